"""Pictures of a plan.

facts    what they show
page     report.html, from page.html, page.css, page.js and charts.js
figures  Matplotlib figures, for notebooks and papers
"""

"""Pictures of a plan.

facts    what they show
figures  Matplotlib figures, for notebooks and papers
data     what the report's scripts need, ready for JSON
page     report.html, from page.html, page.css and the files in scripts/
"""

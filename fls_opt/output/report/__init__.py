"""Pictures of a plan.

facts    what they show
figures  Matplotlib figures, for notebooks and papers
page     report.html, from the plan's data, page.html, page.css and the files in scripts/
"""

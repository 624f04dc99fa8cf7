"""Pictures of a plan.

facts    what they show
figures  Matplotlib figures, for notebooks and papers
morning  what needs a decision, for the report and the board
page     report.html, from the plan's data, page.html, the style sheets and the files in scripts/
"""

"""What planners ask of a plan.

replanning  from a night's arguments to its instance, and what it starts from
old_plan    last night's plan, as tonight's order book sees it
history     what has run since, and what that means for the instance
changes     what has moved since
work_lists  what each line is to run in the next days
retiming    times for a planner's order
lateness    why coils are late or left out
findings    where a plan pays under a rule, in the plant's words
explaining  both of those, for some coils
tables      dates for upstream, and the daily table
validation  load against capacity, before any plan
loners      coils that weld to nothing
what_if     changed copies of an instance
quoting     dates for new orders
editing     reordering one campaign
"""

"""What planners ask of a plan.

replanning  from a night's arguments to its instance, and what it starts from
old_plan    last night's plan, as tonight's order book sees it
history     what has run since, and what that means for the instance
changes     what has moved since
work_lists  what each line is to run in the next days
retiming    times for a planner's order
lateness    why coils are late or left out
tables      dates for upstream, the daily table, and load against capacity
quoting     dates for new orders
editing     reordering one campaign
"""

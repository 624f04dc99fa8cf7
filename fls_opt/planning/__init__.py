"""What planners ask of a plan.

replanning  from a night's arguments to its instance, and what it starts from
old_plan    last night's plan, as tonight's order book sees it
history     what has run since, and what that means for the instance
changes     what has moved since
retiming    times for a planner's order
validation  load against capacity, before any plan
loners      coils that weld to nothing
what_if     changed copies of an instance
quoting     dates for new orders
comparing   plans side by side
editing     reordering one campaign
"""

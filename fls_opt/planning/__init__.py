"""What planners ask of a plan.

nightly     tonight's instance, from last night's plan and what has run
editor      a draft of a plan, with its edits and their history
validation  load against capacity, and operations that are bound to cause trouble
what_if     changed copies of an instance
retiming    times for a planner's order of operations
quoting     dates for new orders
scenarios   what a changed plant would bring, starting from today's plan
sweeping    one term against the rest of the cost
comparing   several plans side by side
"""

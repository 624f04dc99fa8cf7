"""The next night.

replanning  from the arguments of a night's run to its instance, and to the schedule that it starts from
old_plan    last night's plan, matched with tonight's order book
history     the operations that have run since the old plan was made
updating    when each coil is ready, and each line's previous campaign, given that history
changes     what differs between the old plan and the new one
"""

"""What planners ask of a plan.

replanning  going on from an old schedule
lateness    why coils are late or left out
tables      dates for upstream, the daily table, and load against capacity
quoting     dates for new orders
editing     reordering one campaign
"""

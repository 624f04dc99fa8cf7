"""The next night, and the one idea of "now" that every command shares.

replanning  from the arguments of a night's run to its instance
resuming    the instance of a command that is given a plan, as that plan left it
old_plan    last night's plan, matched with tonight's order book
history     the operations that have run since the old plan was made
actuals     what the mill says has run, and the safe reading where that can't be so
updating    each line's previous campaign, given that history; and the pins and promises that go on
releasing   when each coil is ready, and what is remembered of coils that have left the order book
decisions   holds, priorities, stops and pins from the board
adherence   what each line has run, against what it was to run
starting    the old schedule as the search gets it, and its frozen part
changes     what differs between the old plan and the new one
"""

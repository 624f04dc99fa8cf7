"""Anneals one subproblem. `chain` sets up the kernels' `state`, with the rules for welds in `slots`.

The kernels, in the order in which a move meets them:

    loop       tries one move after another
    survey     finds the dear spots, where many moves start
    partners   says which jobs a move brings together
    moves      draws a change
    screen     rejects most hopeless changes at little cost
    draft      writes a change into the draft, and in the end keeps it or takes it back
    timing     gives each campaign that it disturbs its jobs, its `dummies` and its start
    pricing    prices each exactly, with its `welds`, its `own_rules` and its `pins`
    day_totals prices the totals by day, once all is timed
"""

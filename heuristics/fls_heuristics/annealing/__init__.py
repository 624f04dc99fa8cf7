"""The hybrid's search: simulated annealing over pieces of a plant, side by side. docs/search.md explains it.

A job is a coil's operation, or those of a lot. A line is a row of jobs, cut into campaigns.

What steers it:

    tuning     the numbers that stay the same during a cooling
    move_kinds the list of moves, which that gives their shares
    courses    the coolings, with the temperatures and prices of each
    climate    what those mean, and their units

From the whole plant down to a piece:

    cooling    waves of pieces, each a little colder
    layout     a plan while it is searched
    regions    divides it by process and time
    pieces     cuts a region out, and puts it back
    jobs       a piece's jobs, and the dates that their routes give them
    slots      the rules for welds, as tables
    chain      anneals one piece

Other uses:

    squeezing  fits new coils into a plan without harming it
    recutting  times a given order
    relaying   puts lots where an old plan had their coils

The kernels, in the order in which a move meets them:

    state      their arrays
    loop       tries one move after another
    survey     finds the dear spots, where many moves start
    partners   says which jobs a move brings together
    moves      draws a change
    screen     rejects most hopeless changes at little cost
    edits      writes a change into the draft
    timing     goes over the campaigns that it disturbs
    forming    gives each its jobs and its start, by the hard rules
    pricing    prices each exactly
    welding    prices its welds
    own_rules  prices its places, limits and waits
    keeping    keeps the draft, or takes it back
"""

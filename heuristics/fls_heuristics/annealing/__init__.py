"""The hybrid's search: simulated annealing over pieces of a plant, side by side.

A job is a coil's operation, or those of a lot. A line is a row of jobs, cut into campaigns.

From the whole plant down to a piece:

    cooling    waves of pieces, each a little colder
    courses    the coolings, and their tuning
    climate    what steers a piece
    layout     a plan while it is searched
    regions    divides it by process and time
    pieces     cuts a region out, and puts it back
    jobs       a piece's jobs, and the dates that their routes give them
    slots      the rules for welds, as tables
    chain      anneals one piece
    squeezing  fits new coils into a plan without harming it
    recutting  times a given order
    relaying   puts lots where an old plan had their coils

The kernels:

    state      their arrays
    loop       try a move; keep it or take it back
    survey     where the dear spots are
    partners   which jobs a move brings together
    moves      which change to try
    screen     rejects most hopeless changes at little cost
    edits      drafts a change, keeps it or takes it back
    timing     re-times what it disturbs, and prices it exactly
    welding    the price of welds
    own_rules  and of places, limits and waits
"""

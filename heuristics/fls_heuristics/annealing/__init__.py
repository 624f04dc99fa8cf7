"""Simulated annealing over the campaigns of a whole plant, or of one process between fixed neighbours.

A job is an operation of the instance searched: a coil's, or a lot's. A line is a row of jobs, cut into
campaigns, and each campaign starts as soon as all of its jobs can run without a pause.

    state        the arrays
    partners     which jobs the moves start from, and which they bring together
    moves        which change to try
    screen       rejects most hopeless changes in constant time
    edits        makes a change, then keeps it or takes it back
    timing       re-times what the change touched, and prices it exactly
    welding      the price of welds
    loop         the kernels
    chain        their Python face
    mending      reheats the surroundings of dear spots
    whole_plant  cools chains that follow every route
    by_process   cools chains of single coils, a process at a time
    squeezing    fits new coils into a plan without harming it
"""

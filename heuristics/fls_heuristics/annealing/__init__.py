"""Simulated annealing over the campaigns of a whole plant, or of one process between fixed neighbours.

A job is an operation of the instance searched: a coil's, or a lot's. A line is a row of jobs, cut into
campaigns, and each campaign starts as soon as all of its jobs can run without a pause.

    state    the arrays
    moves    which change to try
    screen   rejects most hopeless changes in constant time
    edits    makes a change, then keeps it or takes it back
    timing   re-times what the change touched, and prices it exactly
    loop     the kernels
    chain    their Python face
"""

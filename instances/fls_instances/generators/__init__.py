"""Seeded, synthetic instances. Times here are minutes, as in the files.

    kinds        the kinds that `fls generate` offers, and their arguments
    named        the set of instances that never change, with our best plans
    paper        the experiment of the paper's section 3
    mill         an order book that is drawn around a rough plan, so that a good schedule exists
    book         an order book with no plan behind it
    own_rules    a mill that has one rule of its own of every kind
    real_line    a mill with threaded lines, dummy coils, yards, a daily tonnage and pins
    mill_plant   the plant that the last four share
    mill_coils   the coils and orders that they share
    drawing      units of time, and ranges to draw numbers from

A seed gives the same instance only while the random numbers are drawn in the same order. The examples and the figures
in the manual rest on that, so a test holds each kind to its present output.
"""

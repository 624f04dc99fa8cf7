"""Lower bounds from linear relaxations of the coil-level problem. docs/bounds.md says why each holds.

lateness   what is late whatever happens, and where the rest of the tardiness is charged
campaigns  one process over time: capacity, changeovers and gaps
welds      a predecessor for each coil
highs      solves an LP, and proves its bound from the duals
ladder     solves finer and finer LPs, and adds up their bounds
"""

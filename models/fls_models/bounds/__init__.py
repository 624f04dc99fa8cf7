"""Lower bounds from relaxations of the coil-level problem. docs/bounds.md says why each holds.

tuning     every tuning number of the bounds
shapes     the coils of a type that look alike to the weld rules
due_dates  due dates moved upstream, and the shares of their prices
islands    forbidden welds and short runs that no order avoids
welds      the paths of welds: a predecessor for each coil, by its dates
flow       the LP of one process on a grid of time
grids      that LP on finer and finer grids
combining  shares out the prices and the time, and adds up the bounds
"""

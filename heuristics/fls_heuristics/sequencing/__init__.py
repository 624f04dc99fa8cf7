"""Orders the coils of a campaign, or the stops of any tour, as a TSP with time windows (the paper's section 7).

tuning        the numbers that steer the search
state         a tour under search, and the exact evaluation of a change to it
moves         2-opt and path-move: estimating one, and making it
local_search  which moves are tried, with the active list; and the kicks, which the paper doesn't have
addition      the construction
neighbours    which stops the search tries to bring together
sequencer     the Python face of all these kernels
coil_tours    a segment of coils as a tour
campaigns     sequences the campaigns of a schedule
line_order    the campaigns of a line as a tour
"""

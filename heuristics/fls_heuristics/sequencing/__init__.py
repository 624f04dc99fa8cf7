"""Orders the coils of a campaign, or the stops of any tour, as a TSP with time windows (section 7).

state         the arrays, and the exact evaluation
local_search  2-opt and path-move, in two stages, with the active list
addition      the construction
kicks         the hybrid's perturbation
neighbours    which stops the search tries to bring together
sequencer     their Python face
campaigns     from a schedule to tours and back
line_order    the campaigns of a line as a tour
search        a tour on its own
"""

"""The numbers that steer the sequencer. Kernels compile them in."""

# Neighbour lists. Longer ones find more moves, and make each descent slower.
NEIGHBOURS = 8  # stops that are tried as a stop's successor
WAIT_WEIGHT = 0.2  # units of travel that a unit of unavoidable waiting counts as, when neighbours are chosen
SHORT_PATH = 3  # stops; a path this short is tried whether or not its far end has a neighbour there

# Prices that lead the search out of tours that break a rule.
MISS_PRICE = 10.0  # dearest arcs, for a missed window: no saving on arcs repays one
MISS_SCALE = 100.0  # units of time by which a miss costs twice the least, so that smaller misses are preferred
EXCESS_SHARE = 0.01  # of a forbidden weld's price, for each allowance that it is over: this finds bridging coils
WORST_RATIO = 20  # allowances; a weld that is further over costs no more

# A kick is a few random path-moves near one stop.
FEWEST_MOVES = 2  # in a kick, since the descent would just undo a single one
MOST_MOVES = 4
TRIES = 8  # for each move, to find one that can be made
WANDER = 3  # positions from the kicked stop, either way, within which the first cut falls
GUIDED = 0.7  # share of cuts that follow the neighbour lists, so that the new arcs are cheap
LONGEST_PATH = 30  # positions by which any other cut lies further on

# The temperature is the mean rise in cost that is accepted after a kick.
HOTTEST = 1.0  # typical arcs, at the start of the budget
COLDEST = 0.02  # typical arcs, at its end
LATENESS_HEAT = 0.15  # how much late stops add to a typical arc, since lateness can dwarf the arcs

# Sizes and times.
LONGEST = 800  # stops in the tour of a campaign or a line, whose tables grow with the square
CYCLE_SECONDS = 3e-5  # times the square of the stops; a tour on its own gains more from a fresh start after that
SHORTEST_CYCLE = 0.05  # seconds, or setting up would take most of a cycle
BURST = 2_000_000  # units of work between two looks at the clock: a few milliseconds
COOLING_STEPS = 20  # bursts are shortened, up to this many times, so that a short budget still cools gradually

# What work costs in a budget that counts it.
WORK_SECONDS = 3e-9  # a unit of work
ESTIMATE_WORK = 2  # units, for estimating a move
ARRIVAL_WORK = 3  # units, for each stop of an exact evaluation
TABLE_SECONDS = 1e-7  # for each pair of coils in a tour's tables

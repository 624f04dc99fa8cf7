"""The tuning numbers of the bounds, by the module that uses them.

They decide how high a bound gets in its time. A bound holds whatever they are.
"""

from fls_instances.clock import DAY, HOUR, MINUTE

# combining: the shares of three weights that the paths of welds borrow. They need just enough to deter what no plan
# would do, and the other relaxations lose as much.

LENT = {"tardiness": 0.01, "short": 0.02, "forbidden": 0.02}
MOST_FOR_DUMMY_TIME = 0.5  # share of the weight of `forbidden` that the flow may borrow
LEAST_GAIN_OF_DATES = 1e-6  # a cost that only breaks ties between the processes that claim a due date

# combining: the time, as shares of what is left of the budget, at most.

WELD_SHARE = 0.25  # for the islands and the paths, whose programs are small
STRIP_SHARE = 0.5  # of that, for the strips of threaded lines
ISLAND_SHARE = 0.5  # of the rest, for the islands
CLAIMS_SHARE = 0.5  # for a coarse grid of each process, which shows what due dates add to it
SHARING_SHARE = 0.3  # for the coarse grids that try the ways of sharing out the due dates
SURVEY_SHARE = 0.12  # for one finer grid of each process, which shows where the rest of the time pays
LEAST_CLAIM = 0.02  # of the whole bound, added to each process's claim so that one without a bound gets some time

# due_dates: the shares of their prices.

LEAST_DATE_SHARE = 0.01  # a smaller one proves nothing, and would take one of the flow's few prices of lateness

# islands: the visits that due dates force.

MOST_MOMENTS = 64  # at which an island may be visited; its releases are rounded down to them

# welds and flow: their rounds of cuts.

LEAST_VIOLATION = 0.02  # of a visit, or of a step; a cut that is missed by less isn't worth its row
LEAST_GAIN = 0.004  # of the bound; a round that gains less is the last

# welds: the paths.

NEAREST = 16  # predecessors that get a column, which keeps the LP small; any other is priced as the next nearest
LEAST_FLOW = 0.01  # of a weld; one that is used less doesn't join its shapes in the search for loops

# grids: which grid comes next.

# Seconds. Each step divides a day or is whole days, since the price of gaps changes at midnight.
STEPS = (
    *(2**power * DAY for power in range(12, -1, -1)),
    *(hours * HOUR for hours in (12, 8, 6, 4, 3, 2, 1)),
    *(minutes * MINUTE for minutes in (30, 15, 10, 5, 1)),
)
FIRST_STEPS = 12  # of the first grid, at least; a coarser one proves next to nothing
MOST_REFINEMENT = 6  # times the steps of the last grid; further than that, its time predicts little
GROWTH = 1.8  # the time of a solve is taken to grow as this power of its steps
ROUNDS = 3  # solves that a grid should have time for, since its cuts come in rounds
EXACT_ROUNDS = 0.3  # the same for a grid that rounds nothing: it is far tighter, and faster than its size suggests
MISFIT = 1.5  # a step that divides none of the sizes is only as good as one that is this share longer
MOST_COLUMNS = 400_000  # of a grid, which caps the memory
COLUMNS_A_TYPE = 20  # on a line in one step, besides one for the change to each type; for estimates
COLUMN_SECONDS = 2e-5  # for each column, at the least; a first grid that would take longer isn't begun

# grids: the first days, in whole numbers.

FEWEST_WHOLE_STEPS = 8  # of the first try; fewer hold hardly a changeover
WHOLE_GROWTH = 1.4  # times the steps of the last try; small, since the time grows steeply with them
WHOLE_COLUMN_SECONDS = 5e-4  # for each column, at the least; a try that would take longer isn't begun

# flow: the LP on one grid.

ROOM = 1.15  # times the work of the busiest line, that a grid covers, to allow for setups and downtimes
CHANCE_REACH = 2  # times that span, up to which a grid goes on to the end of the last chance
EARLY = 4 * DAY  # seconds; runs that begin later have a gap price too low to repay a state for each way out
LONGEST_EARLY_RUN = 14 * DAY  # seconds for which those states last beyond that, unless the type's maximum is less
RATES = 2  # prices of lateness that are told apart, such as low and high priority; each takes its own backlogs
RATE_CANDIDATES = 24  # quantiles of the operations' prices, among which those are chosen

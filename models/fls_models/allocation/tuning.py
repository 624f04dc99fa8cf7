"""The tuning numbers of CP-SAT allocation, by the module that uses them.

Prices are in units of the plan's cost. They only steer the search: a schedule is always judged by the checker.
"""

# search: the time. Seconds are those of the budget.

FIRST_FILL_SHARE = 0.7  # of the budget, at most; without a first fill there is no result at all
STRETCH_SECONDS = 1.8  # for one stretch, at most; many short searches gain more than a few proofs
ASSIGNMENT_SECONDS = 0.02  # for each campaign, kept back from the stretches so that the jobs can be assigned
ASSIGNMENT_SHARE = 0.25  # of the budget, at most, so that a long layout leaves time for stretches
PATIENCE = 3.0  # times that failed stretches may cover the layout before the search gives its time back

# search: the stretches.

SHORTEST_SPAN = 4.0  # campaigns of the mean size; fewer leave little to reorder
LONGEST_SPAN = 7.0  # likewise; more make the grid too coarse
LEAD_IN = (0.3, 0.7)  # the range of a stretch's share before its central campaign, so that a second try differs
LINES_AT_ONCE = 2  # lines; the fewest that let work change its line
EVENNESS = 0.1  # of the mean cost, added to each campaign's so that free ones get a stretch too

# filling: the segments into which campaigns are cut. Most distances count in these.

LONGEST_SEGMENT = 8.0  # hours; a job's time is only known to within its segment
MOST_SEGMENTS = 40  # of a campaign, so that a huge one doesn't swell the LP
FIRST_MOVES = (1.0, 0.75, 0.5, 0.25, 0.125)  # segments that campaigns may move in each round, shrinking to settle
MOVES = (0.75, 0.4, 0.15)  # likewise after a stretch, where most campaigns have settled already
BLUR = 0.25  # segments over which a release or a due date is smoothed, so that costs have a slope
CUSHION = 3.0  # segments; a job so near its release or due date leaves the next processes little choice
CUSHION_SHARE = 0.005  # of a job's price for lateness; enough to break ties

# filling: the segments that a job may go to.

FEWEST_CHOICES = 12  # segments for each job; a large process gets no more, so that its LP stays quick
ALL_CHOICES = 12_000  # segments for all jobs together; a small process can afford more for each
LOOK_AHEAD = 30.0  # segments, at most, from a job's present time towards its due date
EARLY_DISTANCE = 4.0  # of an hour before the release, where an hour late is 1: such a choice is seldom usable
MOVED_DISTANCE = 0.3  # of an hour from the job's present time, so that the present fill stays possible

# filling and timing: prices in place of hard rules, so that the LP always has a solution.

EARLY_PRICE = 50.0  # for an hour by which a job is before its release, and so holds its campaign up
STRAY_PRICE = 30.0  # for an hour further than a campaign may move, where what its jobs cost is only a guess
UNFIT_PRICE = 2000.0  # for an hour beyond an opening, or short of a single job; dearer than any true term
LEFT_OUT_PRICE = 1e5  # for a job without a campaign; dearer still

# neighbourhood: the grid of time. The distances of `candidates` and `backlog` count in its steps.

STEPS = 14  # over a stretch; the candidates grow with its square
LONGEST_EXTENT = 2.0  # times the stretch; if its campaigns reach further, the steps grow rather than multiply
SHORTLIST = 800  # candidates that CP-SAT gets; it has to finish within STRETCH_SECONDS
DELAY_PRICE = 1.0  # for an hour without work where nothing is late yet, so that slack isn't used up for nothing

# candidates: which campaigns are worth an arc, and what they cost.

MOST_TYPES = 7  # on a line in a stretch, though a new one always joins; the candidates grow with its square
SMALLEST = 0.6  # times its type's minimum; a shorter campaign hardly ever pays
MOST_EXCESS = 1.0  # steps of a size over its maximum, since the grid may have no size that fits
LONGEST_PAUSE = 1.5  # steps of a gap over its setup; a longer one is made of waiting arcs
NEAREST_TIME = 0.3  # steps between a regular time of the grid and a needed one; a nearer one adds no real choice
ROOM_AT_THE_END = 4.0  # steps after a line's last campaign, so that the line can take on more work
ROUNDING = 0.3  # steps; a size that misses its limit by less is put right by the fill
ROUNDING_SHARE = 0.15  # of the price, which such a size still pays so that one which fits is preferred

# backlog: the jobs, as curves of hours.

AFTERWARDS = (0, 1, 2.5, 4.5, 7, 10, 14, 19)  # steps from a stretch's end to further checkpoints, where delays show
MARGIN = 0.3  # steps that work keeps from its release and its due date, since real jobs aren't fluid
SPARE_HOURS = 0.5  # that a type may lack for nothing, since its hours are rounded
EARLY_WORK_PRICE = 5.0  # for an hour's work that is an hour early; the fill can often move it
MISSING_PRICE = 2.0  # for an hour of work that the type's later campaigns must add
LAST_MISSING_PRICE = 100.0  # for an hour of work that has no later campaign to go to
NEARLY_BINDING = 3.0  # steps; a row that the present layout keeps by more is left out, to keep the model small
DECIMALS = 1  # of an hour, to which work is rounded; CP-SAT is faster with small numbers
RESOLUTION = 10**DECIMALS  # parts of an hour

# assignment: a window that rolls over the campaigns.

DECIDED = 2  # campaigns that one solve decides
IN_VIEW = 4  # campaigns that it looks at, so that it leaves the next ones jobs that fit
SPARE_OPTIONS = 4  # for each campaign in view, besides those that the fill uses, so that sizes can be met exactly
SHIFT_PRICE = 10.0  # for an hour by which a campaign's start or end differs from the fill's, whose regrets hold there
LONGEST_SOLVE = 3.0  # times its even share of the budget, since most solves end long before theirs

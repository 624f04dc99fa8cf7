"""The annealer's tuning numbers. Those that change during a cooling are in `cooling_schedules`.

Each comment gives the unit, and then the reason. None of these numbers can make a plan invalid or its cost wrong.
Numba compiles them into the kernels, so a change here makes the next run compile again.
"""

from enum import IntEnum, auto

from fls_instances.clock import DAY, HOUR


class Kind(IntEnum):
    # Of jobs.
    INSERT = auto()
    SWAP = auto()
    REVERSE_OR_CROSS = auto()
    # Of campaigns.
    ALONG = auto()
    MERGE = auto()
    IN_TIME = auto()
    OTHER_LINE = auto()
    SAME_TIME = auto()
    # Of boundaries.
    SPLIT = auto()
    JOIN = auto()
    SLIDE = auto()
    DELAY = auto()
    # Of pinned jobs.
    PIN = auto()
    WAIT_FOR_PIN = auto()
    # Of routes.
    ROUTE = auto()
    PART_OF_ROUTE = auto()


# --- Units of price, in which the cooling schedules give their temperatures

# Layout units for an hour by which a lot misses its neighbour on the route. It is low, so that campaigns come first.
LINK_UNIT = 0.01

# --- Regions and their turns

# Share of the largest region, down to which regions are split for idle threads. Smaller ones are mostly border.
SMALLEST_REGION = 0.25
# Operations of a campaign that stay put between two regions. A longer campaign mustn't freeze a whole region.
MOST_FOLLOWERS = 200
# Share of a region's size by which its borders move either way, so that no operation stays at a border.
BORDER_SHIFT = 0.4
# Factors on the price of an overrun, where more is at stake than one late job.
CHANCE_PRESSURE = 30.0  # the coil could lose its chance downstream
END_PRESSURE = 100.0  # all that follows the subproblem would be delayed

# --- The menu of moves

# Relative shares within each group. `Parameters` sets the share of each group.
JOB_SHARES = {Kind.INSERT: 50, Kind.SWAP: 35, Kind.REVERSE_OR_CROSS: 15}
CAMPAIGN_SHARES = {
    Kind.ALONG: 38,
    Kind.MERGE: 20,
    Kind.IN_TIME: 8,
    Kind.OTHER_LINE: 12,
    Kind.SAME_TIME: 6,
    Kind.SPLIT: 5,
    Kind.JOIN: 5,
    Kind.SLIDE: 5,
    Kind.DELAY: 1,
}
BOUNDARY_SHARES = {Kind.SPLIT: 35, Kind.JOIN: 15, Kind.SLIDE: 45, Kind.DELAY: 5}
# The kinds that are left where the row of campaigns has to stay. Only a pin may call for a campaign of its own.
KEEPING_THE_ROW = (*JOB_SHARES, Kind.DELAY, Kind.PIN, Kind.WAIT_FOR_PIN)
# More delays for each move of campaigns or boundaries, where coils pay for waiting or a day has a limit.
# No other move makes a line wait.
DELAYS_FOR_WAITS = 0.1
# Share of the moves that follow no whole route, which follow a part of one. They let coils overtake one another.
PARTS_OF_ROUTES = 0.3
# Entries of the menu. They are enough to give the rarest kind about its share, and fit the processor's cache.
MENU_SIZE = 4000

# --- Partners

# Partners kept on each side of a job. Few welds beyond the best are ever worth making.
NEAREST = 16
# Welds priced to find them, among the narrower jobs and again among the wider. It bounds the set-up of a turn.
CANDIDATES = 150
# Candidates that a legal weld counts as, so that an outlier looks further than a common coil.
LEGAL_WELD_COUNTS = 5
# Seconds by which a partner may run outside a job's dates, since the partner's campaign may still move.
WINDOW_SPARE = DAY // 2
# Jobs of the same type, earlier or later, among which a peer is drawn. Those further off rarely suit the job's dates.
PEER_REACH = 150
# Share of partners that are peers, where welds decide the others, so that any two jobs of a type can meet.
PEER_SHARE = 0.03

# --- Moves of jobs

# Shares of the spans, by how their far end is chosen. The rest go to the end of the campaign.
SINGLE_SPANS = 0.5  # one job, which is the cheapest to try
SPANS_BY_WELD = 0.3  # so that the jobs that close up behind it weld well
SPANS_AT_RANDOM = 0.17
# Draws to find such a weld, since most partners lie in other campaigns.
WELD_TRIES = 4
# Share of the spans that arrive reversed. Most campaigns run one way in width, so it seldom pays.
REVERSED_SPANS = 0.15

# --- Moves of campaigns and boundaries

# Shares of the blocks, by what they are made of. Parts are how campaigns are born. The rest are single jobs.
WHOLE_CAMPAIGNS = 0.5
CAMPAIGN_ENDS = 0.2
CAMPAIGN_BEGINNINGS = 0.2
# Share of the blocks that may go on over further campaigns, and how many at most. They keep good changeovers.
LONG_BLOCKS = 0.4
MOST_CAMPAIGNS = 6
# Shares of the blocks, by what happens where they arrive. The rest go between two campaigns.
SWAPPED_BLOCKS = 0.35  # they trade places with another, which shifts the rest of the line least
INSERTED_BLOCKS = 0.1  # they go into a campaign
# Campaigns that a move along a line passes at most, and the share that goes far. Near moves suit the dates best.
NEAR_STEPS = 3
FAR_STEPS = 60
FAR_SHARE = 0.25
# Seconds by which a job is put off at most, since it may have no due date.
LOOK_AHEAD = 10 * DAY
# Seconds either way from which a block is brought to a forbidden weld.
WELD_BLOCK_REACH = 4 * DAY
# Factor on the share of these moves where lines are threaded, and the most that it leads to. Few of them keep the strip
# whole, and the others are rejected at little cost.
THREADED_BLOCKS = 10.0
MOST_THREADED_BLOCKS = 0.5
# Share of the undecided seams that open a campaign at a legal weld or join a forbidden one. A size may call for that.
AGAINST_THE_WELD = 0.1
# Share of the delays that aim at fresh coils, where coils pay for waiting. The rest aim at the next day.
DELAYS_FOR_FRESHNESS = 0.9

# Share of the delays that aim at the totals by day, where there are any, and the most seconds that they shift by.
DELAYS_FOR_DAYS = 0.9
LONGEST_DELAY = DAY

# --- Pins

# Share of all moves. Few pins are broken at a time, and the other moves mend some.
PIN_MOVES = 0.01
# Shares of those moves that only make the job wait, and of the others that go between two campaigns.
WAITS_FOR_PINS = 0.2
PINS_BETWEEN_CAMPAIGNS = 0.3
# Seconds from its present start within which a job looks for a place, on a side where its pin gives no time.
PIN_REACH = 2 * DAY
# Share of a pin's price that each second beyond its times adds, under full guidance; and the most seconds that count.
PIN_SLOPE = 0.002 / HOUR
FARTHEST_MISS = 30 * DAY
# Priority, upstream, of a coil that is pinned to end by some time. It is that of a coil which needs a chance.
PIN_URGENCY = 30.0

# --- Moves of routes

# Share of the moves in which the two coils trade places, which leaves the coils between them at their times.
SWAPPED_ROUTES = 0.3
# Ranks in which a job of the same type is looked for. It bounds the work of a move.
ROUTE_REACH = 100

# --- Judging a move

# Share of the moves of jobs that skip the screen, which is blind to waits and to other processes.
UNSCREENED = 0.003
# Temperatures by which a move changes next to nothing, and the share of those that is tried. Equal coils offer many.
NEUTRAL_CHANGE = 0.02
NEUTRAL_SHARE = 0.1
# A rise in cost that only comes from adding up in another order.
NO_CHANGE = 1e-7
# Share of their cost that campaigns are hoped to lose by only being shifted. With less, re-timing gives up sooner.
HOPE = 0.3
# Share of their cost that the totals by day are hoped to lose in one move. They are priced only after re-timing.
HOPE_FOR_DAYS = 0.02
# Seconds of shift up to which a campaign is priced by its watched jobs alone. More would have too many watched.
SMALL_SHIFT = 5 * HOUR
# Jobs below which a campaign whose type may pause freely takes in the next. Longer ones are slow to re-time.
LOOSE_SIZE = 30
# Price of a second by which a campaign misses its last chance. It leads the search back there.
MISSED_CHANCE_PRICE = 0.05
# Allowed steps of excess, beyond which one forbidden weld is as hopeless as another.
MOST_EXCESS = 10.0

# --- Dear spots

# Layout units for which a spot is listed once, and the most entries of one spot, so that none takes all moves.
SPOT_UNIT = 0.5
MOST_SPOT_ENTRIES = 10
# Fine units that a job at no spot is taken to pay. The spots' share of the moves is weighed against it.
USUAL_PRICE = 0.4
# Jobs on either side of a forbidden weld that belong to its spot, since the cure often lies a few coils away.
WELD_REACH = 6
# Seconds either way over which the price of delaying a job is measured, so that a date close by counts too.
PRESSURE_SHIFT = HOUR // 2

# --- Counting work, so that a work limit takes about as long as a time limit

# Seconds that a unit of work takes on a typical core. A unit is one job looked at.
WORK_SECONDS = 1.4e-8
# Units of work for each step.
PROPOSAL_WORK = 15  # drawing a move and screening it
CAMPAIGN_WORK = 4  # timing a campaign
CANDIDATE_WORK = 8  # pricing a possible partner
SURVEY_WORK = 2  # surveying a job
# Units of work between two looks at the clock, and more for each job, to repay the survey that a burst begins with.
BURST = 50_000
BURST_EACH = 70
# Seconds to extract a parallel round's subproblems and merge them back, and more for each operation.
ROUND_SECONDS = 1e-3
EXTRACTION_SECONDS = 5e-7

# --- Timing a given order

# Seconds of work, and more for each operation. Counting work gives the same plan every time.
RETIMING_SECONDS = 0.1
RETIMING_SECONDS_EACH = 2.5e-5
# Threads. The number is fixed, since the plan depends on it.
RETIMING_THREADS = 2

# --- Inserting new coils

# Layout units that an hour sooner is worth, since the date comes before the cost.
HASTE = 1.0
# Each attempt's share of the time that is left, and how many times harder it holds planned coils to their deadlines.
# Soft deadlines let the new coils in, and hard ones then repair the harm.
INSERTION_ATTEMPTS = ((0.3, 3.0), (0.4, 30.0), (0.5, 1e3), (1.0, 1e5))
# Share of the budget, at most, for a first plan that only uses idle time and so harms nobody.
IDLE_TIME_SHARE = 0.2
# Seconds of work to look for idle time, for each operation of the plan.
LOOKING_SECONDS = 2e-7

# --- Bridging forbidden welds

# Fine units that each bridging coil is taken to cost, for delaying all that follows it on its line.
BRIDGE_COIL_PRICE = 10.0
# Shapes among which a path is looked for, the cheapest first. It bounds the work for one weld.
MOST_BRIDGE_SHAPES = 100
# Seconds of work for one weld.
BRIDGE_SECONDS = 1e-3
# Share of a cooling that lies between two times of bridging, and the most that one of them may take.
BRIDGE_EVERY = 0.05
BRIDGE_SHARE = 0.015

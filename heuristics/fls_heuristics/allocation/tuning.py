"""The numbers that steer allocation, other than the paper's settings. Kernels compile them in."""

from fls_instances.clock import DAY

# The passes.
UPWARD_SHARE = 0.45  # of the time for both; the first process keeps its upward schedule, so this pass has more to do

# The construction.
CONSTRUCTION_SHARE = 0.2  # of a process's time, at most: the local search gains more than further starts do
NOISE = 0.3  # share of the largest template distance by which luck may reorder the types, so that starts differ
USUAL_EXCESS = 2 * DAY  # over its minimum, up to which a campaign of unlimited size is planned

# The local search. Its first descent has two limits, which keep a base's cost from growing with the length of the plan.
PATH_CAMPAIGNS = 3  # that move together, at most
REACH = 12  # transition points that a path may move past, either way
THETA_SHARE = 0.5  # of the search's time, at most, during which theta applies
LEFT_OUT_PRICE = 1e5  # for each second of a job that finds no chance, so that no saving repays leaving it out
LEAST_GAIN = 1e-6  # in cost; less may come from adding up in another order
PATIENCE = 10_000_000  # jobs decoded for one base, after which no longer path is tried; or Ctrl-C would go unheard
BURST = 300_000  # jobs decoded between two looks at the clock: a few milliseconds

# What work costs, in seconds, in a budget that counts it.
SET_UP_SECONDS = 5e-3  # a process
CLUSTERING_SECONDS = 1e-4  # a coil
CONSTRUCTION_SECONDS = 2e-5  # a job
DECODE_SECONDS = 2e-8  # a job
LABEL_SECONDS = 1.5e-8  # a job that the search through the network looks at
LEVEL_SECONDS = 5e-5  # a level of that search

# The network of campaigns, which is not the paper's. A size is the work of a typical campaign at its minimum.
WIDEST_BEAM = 300  # labels on a level; more were no better
LEVELS_A_SIZE = 4  # labels are compared with those that have done about as much work
RING = 32  # levels that are kept at a time
ENTRIES_A_LABEL = 8  # of a level's table of candidates, so that few unlike ones meet in one
MOST_JOBS = 16  # in one step; a longer campaign takes several
IN_VIEW = 48  # jobs of a type, by due date, among which a campaign looks for those that are ready
OVERSIZE = 1.2  # times its type's maximum, beyond which a campaign takes no further job
OUTLOOKS = 4  # times to come at which a label's lateness is worked out; others lie between them
# What is expected to follow a label. No one guess suits every month, so each search draws its own from these ranges.
WAIT_SIZES = (3.0, 6.0)  # that a job waits for its next campaign, at most
CAUTION = (0.2, 0.5)  # the share of its lateness after such a wait that no better plan would avoid
TIME_UNITS = (0.3, 1.0)  # layout units for using a size's time on a line
WORK_UNITS = (0.5, 1.2)  # and what a size's work is worth beyond that
GRAIN_SIZES = (1.0, 2.0)  # of a type's work, within which two labels count as alike
TYPE_UNITS = 0.3  # layout units for a changeover that is still to come

# Types among which the construction chooses a campaign's. With all of them, its work would grow with their square.
MOST_CANDIDATE_TYPES = 16

"""The numbers that steer the paper's allocation, other than its settings. Kernels compile them in."""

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

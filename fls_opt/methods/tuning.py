"""The tuning numbers of the hybrid and of CP-SAT allocation. The annealer's own are in `fls_heuristics.annealing`.

Seconds are those of the run's budget: on the clock, or of counted work under a work limit. A round gives each operator
one turn, and a turn has one or more phases.
"""

from fls_instances.clock import HOUR, NEVER

# The rounds.
FIRST_ROUND_SECONDS = 0.3  # at least; a shorter round would be all set-up
FIRST_ROUND_SECONDS_EACH = 3e-4  # of one core, for each operation: about the least that welds a plan up
GROWTH = 3.0  # the factor from one round's length to the next
LAST_ROUND = 5.0  # times the round before it, at least: it makes the result, and gains little from the earlier ones
LIST_SHARE = 0.5  # of the warm start's time, at most, for the list schedules

# The sizes at which the search changes its ways.
MOST_TO_PROVE = 24  # operations up to which the exact model follows the first round, since it may well finish
PROOF_SHARE = 0.75  # of the time that is then left; the rest is for more rounds, in case there is no proof
FEW_OPERATIONS = 150  # can be annealed all at once, welds and all
FEW_COILS = 300  # can be laid out one by one, and need no lots
MOST_SHOP_OPERATIONS = 5000  # in a search as a hybrid flow shop, where each trial may time them all

# An operator's weight in a round is its prior weight plus its share of all credit.
REMEMBERED = 0.05  # the share of its credit that an operator keeps from one turn to the next; early gains say little
LEAST_PRIOR = 0.01  # of an operator that applies at all, so that it gets the chance to earn credit
TIGHT_SHARE = 0.1  # of the operations; when so many wait for their coil, routes decide the plan
SEQUENCER_PRIOR = 8.0  # where all of the cost is in the welds of one campaign, at which the sequencer is best
PLAIN_SHOP_PRIOR = 12.0  # where lines are plain, so that a list schedule is priced exactly and quickly
SHOP_PRIOR = 0.3  # elsewhere, at most
LEAST_TURN_SECONDS_EACH = 1e-5  # for each operation; a shorter turn would be all set-up, and is skipped

# The phases of a turn at the campaigns, as parts of that turn. `lots` has the rest.
COILS_PART = 0.7  # there are many more coils than lots
COILS_PART_WITHOUT_WELDS = 0.1  # single coils then have little to add
COILS_PART_ON_REAL_LINES = 0.85  # only single coils show which campaign can be welded to which
CPSAT_PART = 0.15  # at most, taken from the others in proportion; what it doesn't earn goes to the stages after it
LOTS_AGAIN_PART = 0.35  # for `lots` on an old plan, where `coils` has the rest

# CP-SAT's trials.
LEAST_CPSAT_SECONDS = 8.0  # for the stage; in a shorter round, annealing still gains faster
TRIAL_SECONDS = 1.5  # about three stretches for each worker; fewer would say little
PROCESSES_TRIED = 2  # the dearest ones
LEAST_GAIN = 0.006  # of the lots' cost: what annealing gains in the whole of the stage's time

# A small instance freezes long before its turn ends, so the turn is divided into several fresh tries.
COOLING_SECONDS = 1e-4  # times the square of the jobs: the length of one cooling
SHORTEST_COOLING_SECONDS = 0.1  # a shorter one would be all set-up
ORDERING_SECONDS = 4e-4  # times the square of the operations: the length of one try at ordering a line

# A turn at the routes melts the plan only as far as it has the time to rebuild it.
REBUILD_SECONDS = 8e-5  # times the coils times the operations: the time to rebuild a plan from full heat
LEAST_HEAT = 0.1  # of full heat, however short the turn; any colder, and no coil would change its place

# The rounds of `--method cpsat`.
FIRST_CPSAT_ROUND_SECONDS_EACH = 7e-4  # of one core, for each operation: the least in which every process gets a hint
CPSAT_GROWTH = 5.0
WARM_START_SHARE = 0.1  # of the first round; it only has to be valid
SEQUENCING_SHARE = 0.03  # of the time, for the sequencer at the end
WELD_PART = 0.5  # of a round
WELD_PART_WITHOUT_WELDS = 0.05
PASS_SECONDS_EACH = 6e-3  # for each lot, at least; with less, a round has fewer upward passes
UPWARD_SHARE = 0.75  # of the time for one; the rest is for making its result valid
TRADING_SHARE = 0.5  # of that rest; the downward pass has what is left
SIZE_WEIGHT = 0.4  # of a process's claim on the time, so that a cheap one gets some too; the rest is by its cost
NETWORK_SHARE = 0.3  # of a process's time, at most, for the hint
PATH_SHARE = 0.8  # of that, for the path itself and not for fitting it
FIT_SECONDS_EACH = 2e-4  # for each lot, to fit a new row of campaigns
# How much sooner a process may hope for its coils, pass by pass. The first is free, and later ones refine it.
LEEWAYS = (NEVER, 24 * HOUR, 12 * HOUR, 48 * HOUR, 12 * HOUR, 6 * HOUR)
SPARE_TIME = 24 * HOUR  # between a wish and the last moment, from which missing the wish has only a share of its price
WISH_SHARE = 0.25
LEAST_WAIT = 16 * HOUR  # that a coil is still expected at each process on its way: about half a cycle of the types

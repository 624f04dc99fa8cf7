"""The tuning numbers of the searches on a hybrid flow shop. None can make a plan invalid. Numba compiles them in."""

# Layout units for each second by which a job overruns its chance, and the seconds that count for one that finds none.
MISSING_UNITS = 10.0
LEFT_OUT_SECONDS = 1e4
# Temperatures beyond which a rise is rejected without drawing a number.
HOPELESS = 12.0
# A rise, as a share of the cost, that only comes from adding up in another order.
NO_RISE = 1e-9

# --- Moves on the orders of lines

OWN_LINE = 0.2  # the share that stays on the job's line, besides those that draw it
SAME_TIME = 0.7  # of those between two lines: the share that keeps the block's time, and so suits its dates
WHOLE_TAILS = 0.03  # and the share in which the two lines trade all that follows
THIRD_CUT_BY_LENGTH = 0.3  # of the guided moves; the others look for a second cheap changeover

# --- Counting work. A unit is one operation timed in a flow shop.

TRIAL_WORK = 50  # drawing and screening a move
JOB_WORK = 6  # timing a job that has a choice of lines or a changeover

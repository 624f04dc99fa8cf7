"""The cooling schedules: for each, the parameters that it passes through.

`Parameters` and `CoolingSchedule` say what each figure means.
Prices of links are in link units, for a lot's worth of coils.
"""

from fls_heuristics.annealing.parameters.definitions import CoolingSchedule, Parameters
from fls_instances.clock import HOUR

FIRM = 3000.0  # the price of a link that is as good as a hard rule

# Lays the campaigns out, on lots. Temperatures are in layout units.
_LOTS_HOT = Parameters(
    temperature=0.8,
    short_share=0.5,  # so that campaigns can be born and die small
    pin_share=0.01,  # or a pin would freeze all that runs before it
    guidance=1.0,
    crowding=1.0,
    tolerance=72 * HOUR,
    margin=2 * HOUR,
    early_price=1.0,
    overrun_price=1.5,
    campaign_share=0.3,
    spot_share=0.3,
)
# By now the row of campaigns hardly changes.
_LOTS_SET = _LOTS_HOT._replace(
    temperature=0.13, short_share=1.0, pin_share=0.1, tolerance=6 * HOUR, early_price=6.0, overrun_price=8.0
)
_LOTS_COLD = _LOTS_SET._replace(
    temperature=0.02, pin_share=1.0, tolerance=0.0, margin=0.0, early_price=FIRM, overrun_price=FIRM, campaign_share=0.1
)
LOTS = CoolingSchedule({0.0: _LOTS_HOT, 0.82: _LOTS_SET, 1.0: _LOTS_COLD}, largest=2000, turns=100, turns_by_cost=0.7)

# The same from an old plan's layout, which is only warmed, so that one night builds on another.
_LOTS_WARM = _LOTS_HOT._replace(
    temperature=0.5, short_share=0.7, tolerance=24 * HOUR, early_price=2.5, overrun_price=3.5
)
LOTS_AGAIN = LOTS._replace(points={0.0: _LOTS_WARM, 0.75: _LOTS_SET, 1.0: _LOTS_COLD})

# These two only trade lots between the campaigns of a given row. The first makes the processes meet, and the second
# puts right the sizes of one process's campaigns.
_TRADING_HOT = _LOTS_HOT._replace(temperature=0.3, crowding=0.0)
TRADING = LOTS._replace(points={**LOTS.points, 0.0: _TRADING_HOT}).keeping_the_row()
_FITTING = _LOTS_COLD._replace(temperature=0.08, campaign_share=0.3, spot_share=0.5)
FITTING = CoolingSchedule(
    {0.0: _FITTING, 1.0: _FITTING._replace(temperature=0.005)}, largest=20_000, turns=3
).keeping_the_row()

# Sorts the coils into those campaigns. Temperatures are in fine units.
_COILS_HOT = Parameters(
    twins=True,
    temperature=1.5,
    forbidden_share=0.02,  # at their full price, the thousands of forbidden welds would tear the campaigns apart
    dummy_share=0.0,  # and at their full time, their dummy coils would delay everything
    pin_share=0.02,
    excess_share=0.3,
    guidance=1.0,
    tolerance=24 * HOUR,
    margin=HOUR,
    early_price=3.0,
    overrun_price=6.0,
    campaign_share=0.06,
    spot_share=0.7,
    spot_heat=0.05,
    penalty_step=0.002,
    penalty_kept=0.96,
)
# Only the hard ones among the forbidden welds are left.
_COILS_WELDED = _COILS_HOT._replace(
    temperature=0.7, forbidden_share=0.3, pin_share=0.2, penalty_step=0.05, early_price=6.0, overrun_price=12.0
)
# No coil starts before it has come.
_COILS_LINKED = _COILS_WELDED._replace(
    temperature=0.12,
    forbidden_share=1.0,
    dummy_share=1.0,
    pin_share=1.0,
    tolerance=0.0,
    early_price=30.0,
    overrun_price=60.0,
    campaign_share=0.015,
)
# From here on, all prices are true.
_COILS_SET = _COILS_LINKED._replace(
    temperature=0.07, guidance=0.0, margin=0.0, early_price=FIRM, overrun_price=FIRM, spot_heat=0.0, penalty_step=0.0
)
_COILS_SINGLE = _COILS_SET._replace(twins=False, temperature=0.03, excess_share=0.0, spot_share=0.3)
_COILS_COLD = _COILS_SINGLE._replace(temperature=0.01)
COILS = CoolingSchedule(
    {0.0: _COILS_HOT, 0.2: _COILS_WELDED, 0.7: _COILS_LINKED, 0.82: _COILS_SET, 0.95: _COILS_SINGLE, 1.0: _COILS_COLD},
    largest=12_000,  # a month of a cold mill
    turns=60,
    least_turn=8.0,  # since finding the partners for welds takes long too
    harmless_haste=2.0,
    turns_by_cost=0.6,
    sorts=True,
    bridges=(0.1, 0.8),
)

# The same where the strip stays threaded or dummy coils take time. A weld then ties one campaign to the next, so it
# starts hot enough for campaigns to change places, and with welds priced from the start.
_REAL_EXCESS_SHARE = 0.09  # low, since a dummy coil costs the same however far its weld is beyond the limit
_REAL_HOT = _COILS_HOT._replace(
    temperature=40.0,
    forbidden_share=0.1,
    excess_share=_REAL_EXCESS_SHARE,
    short_share=0.5,
    crowding=1.0,
    campaign_share=0.09,
    penalty_step=0.001,
)
_REAL_WELDED = _COILS_WELDED._replace(
    temperature=25.0,
    excess_share=_REAL_EXCESS_SHARE,
    short_share=0.7,
    crowding=1.0,
    campaign_share=0.09,
    penalty_step=0.025,
)
_REAL_LINKED = _COILS_LINKED._replace(
    temperature=1.5, excess_share=_REAL_EXCESS_SHARE, campaign_share=0.045, penalty_step=0.025
)
_REAL_SET = _COILS_SET._replace(excess_share=_REAL_EXCESS_SHARE, campaign_share=0.045)
REAL_COILS = COILS._replace(
    points={**COILS.points, 0.0: _REAL_HOT, 0.2: _REAL_WELDED, 0.7: _REAL_LINKED, 0.82: _REAL_SET},
    turns_by_cost=0.8,
)

# Welds new coils into a finished plan, which is too cold to melt.
_MENDING = _COILS_LINKED._replace(campaign_share=0.1)
MENDING = CoolingSchedule(
    {0.0: _MENDING, 0.7: _COILS_SET, 0.9: _COILS_SINGLE, 1.0: _COILS_COLD},
    largest=COILS.largest,
    turns=15,
    bridges=(0.1, 0.6),
)

# Reorders a stretch of one line. The other processes can't give way to it, so its dates are firm from the start.
_STRETCH = _COILS_SET._replace(temperature=1.0, campaign_share=0.05)
STRETCH = CoolingSchedule({0.0: _STRETCH, 0.8: _COILS_SINGLE, 1.0: _COILS_COLD}, largest=COILS.largest, turns=6)

# These only divide a given order into campaigns: boldly, and then more gently from the best so far. Temperatures are
# in layout units.
_BOLD = Parameters(
    temperature=0.3, guidance=1.0, early_price=FIRM, overrun_price=0.1, spot_share=0.5, boundary_share=1.0
)
_CAREFUL = _BOLD._replace(temperature=0.1, overrun_price=1.0)
_STRICT = _BOLD._replace(temperature=0.03, guidance=0.0, overrun_price=FIRM)
_RETIMED = _STRICT._replace(temperature=0.002)
RETIMING = [
    CoolingSchedule({0.0: first, 1.0: _RETIMED}, largest=COILS.largest, turns=10)
    for first in (_BOLD, _CAREFUL, _STRICT)
]

# Searches all processes at once, at true prices. Temperatures are in the unit of the plan's own choices.
_ROUTES_HOT = Parameters(temperature=2.0, early_price=FIRM, overrun_price=FIRM, campaign_share=0.5, spot_share=0.2)
_ROUTES_COOLED = _ROUTES_HOT._replace(temperature=0.3)
_ROUTES_COLD = _ROUTES_HOT._replace(temperature=0.02)
# From this progress on, only this share of the route moves is left, so that coils may overtake one another. Sooner,
# that would blunt the route moves.
OVERTAKING_FROM = 0.77
ROUTE_MOVES_LEFT = 0.6
_ROUTES = CoolingSchedule(
    {0.0: _ROUTES_HOT, 0.75: _ROUTES_COOLED, OVERTAKING_FROM: _ROUTES_COOLED, 1.0: _ROUTES_COLD},
    largest=3000,
    turns=25,
    together=True,
)
GENTLE = 0.05  # fine units: a temperature that leaves a finished plan as it is
LEAST_ROUTE_MOVES = 0.2  # of all moves, however loose the routes are
TIGHT_REGION = 50_000  # operations in a region where routes are tight, since a border would part them


def routes(tightness: float, coldest: float) -> CoolingSchedule:
    """Returns the cooling schedule for routes. The tighter they are, from 0 to 1, the more moves follow them.

    Its last temperature is at most `coldest`.
    """
    share = max(LEAST_ROUTE_MOVES, tightness)
    points = {
        progress: parameters._replace(route_share=share if progress < OVERTAKING_FROM else ROUTE_MOVES_LEFT * share)
        for progress, parameters in _ROUTES.points.items()
    }
    points[1] = points[1]._replace(temperature=min(_ROUTES_COLD.temperature, coldest))
    largest = _ROUTES.largest * (TIGHT_REGION / _ROUTES.largest) ** tightness
    return _ROUTES._replace(points=points, largest=round(largest))

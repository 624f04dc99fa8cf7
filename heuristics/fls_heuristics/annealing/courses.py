"""The coolings, and all of their tuning. Prices of links are for a lot, in hundredths of a layout unit."""

from fls_heuristics.annealing.climate import Climate, Course, Grain
from fls_instances.clock import HOUR, NEVER

# Lays the campaigns out. Temperatures are in layout units. Welds would only hinder: most can be mended later.
_LOTS_HOT = Climate(
    Grain.LOTS,
    temperature=1.0,
    forbidden_share=0.0,
    short_share=0.5,  # so that campaigns can be born and die small
    guidance=1.0,
    crowding=1.0,
    tolerance=24 * HOUR,
    creep=HOUR,
    margin=2 * HOUR,
    early_price=3.0,
    overrun_price=6.0,
    campaign_share=0.3,
    spot_share=0.3,
)
_LOTS_SET = _LOTS_HOT._replace(temperature=0.15, short_share=1.0, tolerance=HOUR, early_price=15.0, overrun_price=30.0)
_LOTS_COLD = _LOTS_SET._replace(
    temperature=0.02, tolerance=0.0, creep=100 * HOUR, margin=HOUR, overrun_price=1000.0, campaign_share=0.1
)
LOTS = Course({0.0: _LOTS_HOT, 0.8: _LOTS_SET, 1.0: _LOTS_COLD}, together=False, turns=80, least_turn=4e-6)

# Sorts the coils into those campaigns. Temperatures are in weld units.
_COILS_HOT = Climate(
    Grain.TWINS,
    temperature=3.0,
    forbidden_share=0.03,  # at their full price, the first forbidden welds would tear the campaigns apart
    excess_share=0.3,
    guidance=1.0,
    tolerance=24 * HOUR,
    creep=HOUR,
    margin=HOUR,
    early_price=3.0,
    overrun_price=6.0,
    campaign_share=0.03,
    spot_share=0.7,
    spot_heat=0.05,
    blame_step=0.1,
)
_COILS_WELDED = _COILS_HOT._replace(temperature=1.0, forbidden_share=1.0, early_price=6.0, overrun_price=12.0)
_COILS_LINKED = _COILS_WELDED._replace(
    temperature=0.15, tolerance=0.0, early_price=30.0, overrun_price=60.0, campaign_share=0.015
)
_COILS_SET = _COILS_LINKED._replace(
    temperature=0.08, guidance=0.0, creep=NEVER, margin=0.0, overrun_price=3000.0, spot_heat=0.0, blame_step=0.0
)
_COILS_SINGLE = _COILS_SET._replace(grain=Grain.COILS, temperature=0.04, excess_share=0.0, spot_share=0.3)
_COILS_COLD = _COILS_SINGLE._replace(temperature=0.01)
COILS = Course(
    {0.0: _COILS_HOT, 0.2: _COILS_WELDED, 0.72: _COILS_LINKED, 0.85: _COILS_SET, 0.94: _COILS_SINGLE, 1.0: _COILS_COLD},
    together=False,
    turns=60,
    least_turn=2e-5,
)

MENDING = Course(
    {0.0: _COILS_WELDED._replace(temperature=0.3), 0.6: _COILS_LINKED, 0.8: _COILS_SET, 0.92: _COILS_SINGLE, 1.0: _COILS_COLD},
    together=False,
    turns=30,
    least_turn=1e-5,
)

# Fits new coils into a finished plan. Temperatures are in weld units.
_SQUEEZING = _COILS_LINKED._replace(grain=Grain.COILS, campaign_share=0.1, spot_heat=0.02)
SQUEEZING = Course(
    {0.0: _SQUEEZING, 0.7: _COILS_SINGLE, 1.0: _COILS_COLD}, together=False, turns=12, least_turn=5e-6
)

GENTLE = 0.05  # fine units: a temperature that leaves a finished plan as it is
LEAST_ROUTE_MOVES = 0.2
RT = [1.0, 0.1, 0.6, 15]


def routes(route_share: float, coldest: float) -> Course:
    """Searches all processes at once, at true prices. Temperatures are shares of the first."""
    hot = Climate(
        temperature=RT[0],
        overrun_price=_COILS_SET.overrun_price,
        route_share=max(LEAST_ROUTE_MOVES, route_share),
        campaign_share=0.5,
        spot_share=0.2,
    )
    cooled = hot._replace(temperature=RT[1])
    # Only now may coils overtake one another where routes are tight: sooner, that would blunt the route moves.
    loosened = cooled._replace(route_share=RT[2] * hot.route_share)
    climates = {0.0: hot, 0.8: cooled, 0.82: loosened, 1.0: loosened._replace(temperature=min(0.02, coldest))}
    return Course(climates, together=True, turns=RT[3], least_turn=1e-5)

"""The coolings, and their tuning. Prices of links are in link units, for a lot's worth of coils."""

from fls_heuristics.annealing.climate import Climate, Course
from fls_instances.clock import HOUR

FIRM = 3000.0  # the price of a link that is as good as a hard rule

# Lays the campaigns out, on lots. Temperatures are in layout units.
_LOTS_HOT = Climate(
    temperature=0.8,
    short_share=0.5,  # so that campaigns can be born and die small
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
    temperature=0.13, short_share=1.0, tolerance=6 * HOUR, early_price=6.0, overrun_price=8.0
)
_LOTS_COLD = _LOTS_SET._replace(
    temperature=0.02, tolerance=0.0, margin=0.0, early_price=FIRM, overrun_price=FIRM, campaign_share=0.1
)
LOTS = Course({0.0: _LOTS_HOT, 0.82: _LOTS_SET, 1.0: _LOTS_COLD}, largest=2000, turns=100, least_turn=1.5e-5)

# The same from an old plan's layout, which is only warmed, so that one night builds on another.
_LOTS_WARM = _LOTS_HOT._replace(
    temperature=0.5, short_share=0.7, tolerance=24 * HOUR, early_price=2.5, overrun_price=3.5
)
LOTS_AGAIN = LOTS._replace(climates={0.0: _LOTS_WARM, 0.75: _LOTS_SET, 1.0: _LOTS_COLD})

# Sorts the coils into those campaigns. Temperatures are in fine units.
_COILS_HOT = Climate(
    twins=True,
    temperature=1.5,
    forbidden_share=0.02,  # at their full price, the thousands of forbidden welds would tear the campaigns apart
    excess_share=0.3,
    guidance=1.0,
    tolerance=24 * HOUR,
    margin=HOUR,
    early_price=3.0,
    overrun_price=6.0,
    campaign_share=0.03,
    spot_share=0.7,
    spot_heat=0.05,
    blame_step=0.002,
    blame_kept=0.96,
)
# Only the hard ones among the forbidden welds are left.
_COILS_WELDED = _COILS_HOT._replace(
    temperature=0.7, forbidden_share=0.3, blame_step=0.05, early_price=6.0, overrun_price=12.0
)
# No coil starts before it has come.
_COILS_LINKED = _COILS_WELDED._replace(
    temperature=0.12, forbidden_share=1.0, tolerance=0.0, early_price=30.0, overrun_price=60.0, campaign_share=0.015
)
# From here on, all prices are true.
_COILS_SET = _COILS_LINKED._replace(
    temperature=0.07, guidance=0.0, margin=0.0, early_price=FIRM, overrun_price=FIRM, spot_heat=0.0, blame_step=0.0
)
_COILS_SINGLE = _COILS_SET._replace(twins=False, temperature=0.03, excess_share=0.0, spot_share=0.3)
_COILS_COLD = _COILS_SINGLE._replace(temperature=0.01)
COILS = Course(
    {0.0: _COILS_HOT, 0.2: _COILS_WELDED, 0.7: _COILS_LINKED, 0.82: _COILS_SET, 0.95: _COILS_SINGLE, 1.0: _COILS_COLD},
    largest=12_000,  # a month of a cold mill
    turns=60,
    least_turn=2e-5,
    sorts=True,
)

# Welds new coils into a finished plan, which is too cold to melt.
_MENDING = _COILS_LINKED._replace(campaign_share=0.1)
MENDING = Course(
    {0.0: _MENDING, 0.7: _COILS_SET, 0.9: _COILS_SINGLE, 1.0: _COILS_COLD},
    largest=COILS.largest,
    turns=15,
    least_turn=5e-6,
)

# Only cut a given order into campaigns: boldly, and then gently from the best so far. Temperatures are in layout units.
_RECUTTING = Climate(temperature=0.3, guidance=1.0, early_price=FIRM, overrun_price=0.1, spot_share=0.5, cut_share=1.0)
_RECUT = _RECUTTING._replace(temperature=0.002, guidance=0.0, overrun_price=FIRM)
RECUTTING = [
    Course({0.0: first, 1.0: _RECUT}, largest=COILS.largest, turns=10, least_turn=5e-6)
    for first in (
        _RECUTTING,
        _RECUTTING._replace(temperature=0.1, overrun_price=1.0),
        _RECUT._replace(temperature=0.03),
    )
]

GENTLE = 0.05  # fine units: a temperature that leaves a finished plan as it is
LEAST_ROUTE_MOVES = 0.2
ROUTE_REGION, TIGHT_ROUTE_REGION = 3000, 50_000  # operations
STILL_ROUTE_MOVES = 0.6  # of them, once coils may overtake one another


def routes(tightness: float, coldest: float) -> Course:
    """Searches all processes at once, at true prices. Temperatures are in the unit of the plan's own choices."""
    hot = Climate(
        temperature=2.0,
        early_price=FIRM,
        overrun_price=FIRM,
        route_share=max(LEAST_ROUTE_MOVES, tightness),
        campaign_share=0.5,
        spot_share=0.2,
    )
    cooled = hot._replace(temperature=0.3)
    # Only now may coils overtake one another where routes are tight: sooner, that would blunt the route moves.
    loosened = cooled._replace(route_share=STILL_ROUTE_MOVES * hot.route_share)
    cold = loosened._replace(temperature=min(0.02, coldest))
    climates = {0.0: hot, 0.75: cooled, 0.77: loosened, 1.0: cold}
    largest = round(ROUTE_REGION * (TIGHT_ROUTE_REGION / ROUTE_REGION) ** tightness)
    return Course(climates, largest=largest, turns=25, least_turn=1e-5, together=True)

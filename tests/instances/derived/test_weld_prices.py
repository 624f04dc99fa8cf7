"""A cluster's entry, exit and inner price, and the sizes and templates that allocators get from them."""

import numpy as np
import pytest

from builders import one_line, starting_at
from fls_heuristics.clustering.lots import form_lots
from fls_instances.clock import HOUR, NEVER
from fls_instances.derived.clusters import merge
from fls_instances.derived.weld_prices import seeing_welds, weld_prices
from fls_instances.generators.mill import mill_instance
from fls_instances.scoring.checker import check
from fls_instances.timing.windows import earliest_starts
from fls_opt.methods.lots import lots_of
from fls_opt.methods.options import Options
from fls_opt.methods.search import RunState, Search, Task

RULES = {"max_widening_mm": 20, "max_narrowing_mm": 50}


def coils(*widths, **process):
    rows = [width if isinstance(width, dict) else {"width_mm": width} for width in widths]
    return one_line(rows, {"A": {"min_minutes": 120}, "B": {}}, rules=RULES, **process)


def prices_of(instance, groups):
    return weld_prices(instance, merge(instance, groups), instance.plant.lines[0], earliest_starts(instance))


def apart(instance):
    return merge(instance, [[row] for row in range(len(instance))])


def test_each_coil_that_could_bridge_an_end_halves_its_price():
    prices = prices_of(coils(1000, 975, 1040, 1030, 1030, 930), [[0, 1], [2], [3], [4], [5]])
    assert (prices.entry[0], prices.exit[0]) == (500 / 4, 500 / 2)
    assert prices.inner.tolist() == [0.5, 0, 0, 0, 0]


def test_a_forbidden_weld_inside_a_cluster_counts_unless_it_is_likely_to_be_bridged():
    assert prices_of(coils(1000, 900), [[0, 1]]).inner[0] == 501
    assert prices_of(coils(1000, 900, 950), [[0, 1], [2]]).inner[0] == 251


@pytest.mark.parametrize("bridge", [{"type": "B"}, {"release": 9 * 24 * 60}])
def test_a_coil_of_another_type_or_time_is_no_bridge(bridge):
    assert prices_of(coils(1000, {"width_mm": 1010} | bridge), [[0], [1]]).entry[0] == 500


def test_outliers_lower_their_types_maximum_so_that_long_campaigns_pay():
    outliers, dense = coils(*range(500, 1700, 100)), coils(*range(1000, 1012))
    one_campaign = starting_at(*range(0, 720, 60))
    assert check(seeing_welds(outliers, apart(outliers)).instance, one_campaign).terms["long"] == pytest.approx(9.4)
    assert check(seeing_welds(dense, apart(dense)).instance, one_campaign).terms["long"] == 0


def test_on_a_threaded_line_a_changeover_pays_for_its_weld_and_excuses_none():
    instance = coils(1000, {"type": "B", "width_mm": 960}, threaded=True, template={"default": 1})
    seen = seeing_welds(instance, apart(instance)).instance
    assert check(seen, starting_at(0, 60)).cost + 500 == pytest.approx(check(seen, starting_at(60, 0)).cost)
    assert seen.plant.lines[0].types[0].maximum == NEVER


def test_the_lots_that_both_allocators_get_allow_for_their_welds():
    mill = mill_instance(0, 2)
    lots = lots_of(Search(Task(mill, Options()), RunState()))
    maxima = [[kind.maximum for line in each.plant.lines for kind in line.types] for each in (mill, lots.instance)]
    assert (np.diff(maxima, axis=0) <= 0).all()
    assert np.diff(maxima, axis=0).min() < -HOUR


def test_changeovers_between_many_types_take_little_room():
    """Types of even numbers are narrow, and the others wide."""
    names = [f"T{number}" for number in range(300)]
    rows = [{"type": name, "width_mm": 1000 + 500 * (number % 2)} for number, name in enumerate(names)]
    coils = one_line(rows, {name: {} for name in names}, threaded=True, rules={"max_widening_mm": 50})
    template = seeing_welds(coils, form_lots(coils, 0)).instance.plant.lines[0].template
    assert (template[0, 1], template[1, 0], template[298, 299]) == (500, 0, 125)
    assert len(template.between) < 30

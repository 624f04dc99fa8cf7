"""The weld stage, which `cpsat` and the hybrid share."""

import pytest
from hypothesis import given

from builders import one_line, random_instance, rows_of_campaigns, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_instances.budget import Budget
from fls_opt.methods.coolings import weld_coils
from fls_opt.methods.options import Options
from fls_opt.methods.search import RunState, Search, Task


def welded(instance, draft, keeps_row):
    search = Search(Task(instance, Options()), RunState(draft=draft))
    weld_coils(search, Budget(0.05, counted=True), keeps_row)
    return search


@given(seeds)
def test_it_keeps_the_row_of_campaigns_that_it_was_given(seed):
    instance = random_instance(seed, 14, processes=1 + seed % 2, real_line=False)
    draft = bucket_schedule(instance)
    if draft.placed.all() and (found := welded(instance, draft, keeps_row=True).best).placed.all():
        assert rows_of_campaigns(instance, found) == rows_of_campaigns(instance, draft)


def test_it_trades_coils_between_campaigns_of_one_type_for_their_welds():
    coils = [{"width_mm": 900}, {"width_mm": 1500}, {"type": "B"}, {"width_mm": 910}, {"width_mm": 1510}]
    instance = one_line(coils, rules={"max_widening_mm": 50, "max_narrowing_mm": 50})
    search = welded(instance, starting_at(0, 60, 120, 180, 240), keeps_row=True)
    assert search.state.score.terms["forbidden"] == 0


@pytest.mark.parametrize(("keeps_row", "campaigns"), [(True, 3), (False, 2)])
def test_only_the_hybrids_may_empty_a_campaign(keeps_row, campaigns):
    instance = one_line([{"type": name} for name in "AABA"], template={"default": 5})
    assert welded(instance, starting_at(0, 60, 120, 180), keeps_row).state.score.campaigns == campaigns

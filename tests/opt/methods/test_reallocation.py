"""CP-SAT's stage in the hybrid."""

import pytest

from builders import one_line, starting_at
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.generators.paper import paper_instance
from fls_opt.methods import reallocation
from fls_opt.methods.hybrid import stages
from fls_opt.methods.options import Options, Settings
from fls_opt.methods.search import RunState, Search, Task


@pytest.mark.parametrize(("gaining", "expected"), [(0, 1), (2, 3)])
def test_in_the_hybrid_cpsat_goes_on_only_while_it_gains(monkeypatch, gaining, expected):
    instance, tried = one_line([{"due": 0}]), []

    def sooner(data, start, *_):
        tried.append(start)
        return starting_at(start.start[0] / 60 - 60 * (len(tried) <= gaining))

    monkeypatch.setattr(reallocation, "allocate_process", sooner)
    search = Search(Task(instance, Options()), RunState())
    search.go_on_from(starting_at(600))
    reallocation.try_cpsat(search, Budget(100, counted=True))
    assert (len(tried), search.best.start[0]) == (expected, (10 - gaining) * HOUR)


def test_the_hybrid_has_the_stage_unless_it_is_switched_off():
    def names(**given):
        return {stage.name for stage in stages(Search(Task(paper_instance(0, 0.1), Options(**given)), RunState()))}

    assert names() - names(settings=Settings(cpsat=False)) == {"cpsat"}

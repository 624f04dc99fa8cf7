"""What a cluster's workers are asked to do, with the cluster mocked."""

from unittest.mock import Mock

import pytest

from builders import one_line
from fls_instances.budget import Budget
from fls_opt.solving import distributed


@pytest.mark.parametrize(
    ("rules", "kernel"), [({}, "annealing"), ({"max_wait_minutes": 60}, "annealing with own rules")]
)
def test_a_worker_loads_the_plants_kernels_before_its_first_subproblem(monkeypatch, rules, kernel):
    def submit(function, *arguments, **_):
        function(*arguments)
        return Mock(status="finished")

    loaded = []
    monkeypatch.setattr(distributed, "connect", lambda _: Mock(submit=submit, nthreads=lambda: {"worker": 1}))
    monkeypatch.setattr(distributed, "solver_slots", lambda _: {"worker": 1})
    monkeypatch.setattr(distributed, "load_kernels", loaded.append)
    executor = distributed.DistributedExecutor("mocked", one_line([{}], **rules).plant, 1, pytest.fail, {})
    assert executor.capacity(Budget(60)) == 2
    assert loaded == [kernel]


def test_a_lost_worker_is_noted_and_gets_no_more_subproblems(monkeypatch):
    workers, notes = {"first": 1, "second": 1}, []
    client = Mock(submit=lambda *_, **__: Mock(status="finished"), nthreads=lambda: workers)
    monkeypatch.setattr(distributed, "connect", lambda _: client)
    monkeypatch.setattr(distributed, "solver_slots", lambda _: dict(workers))
    monkeypatch.setattr(distributed, "LOOK_EVERY", 0)
    executor = distributed.DistributedExecutor("mocked", one_line([{}]).plant, 1, notes.append, {})
    assert executor.capacity(Budget(60)) == 3
    del workers["first"]
    assert (executor.capacity(Budget(60)), executor.free) == (2, ["second"])
    assert "worker first was lost" in notes[0]

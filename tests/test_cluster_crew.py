"""What a cluster's workers are asked to do, with the cluster mocked."""

from unittest.mock import Mock

import pytest

from builders import one_line
from fls_instances.budget import Budget
from fls_opt.solving import cluster


@pytest.mark.parametrize(
    ("rules", "kernel"), [({}, "annealing"), ({"max_wait_minutes": 60}, "annealing with own rules")]
)
def test_a_worker_loads_the_plants_kernels_before_its_first_piece(monkeypatch, rules, kernel):
    def submit(function, *arguments, **_):
        function(*arguments)
        return Mock(status="finished")

    loaded = []
    monkeypatch.setattr(cluster, "connect", lambda _: Mock(submit=submit, nthreads=lambda: {"worker": 1}))
    monkeypatch.setattr(cluster, "solver_slots", lambda _: {"worker": 1})
    monkeypatch.setattr(cluster, "load_kernels", loaded.append)
    crew = cluster.ClusterCrew("mocked", one_line([{}], **rules).plant, 1, pytest.fail, {})
    assert crew.free_hands(Budget(60)) == 2
    assert loaded == [kernel]

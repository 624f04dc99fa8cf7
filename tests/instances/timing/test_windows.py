"""When operations may start and should end, along their routes."""

from fls_instances.clock import HOUR
from fls_instances.files.order_book.operations import instance_from
from fls_instances.timing.windows import CHANCE_URGENCY, earliest_starts, latest_ends, urgency

CHANCE = {"A": {}, "K": {"chance": True}}


def test_windows_are_propagated_along_the_route(tiny):
    assert (earliest_starts(tiny)[:2] / HOUR).tolist() == [1, 4.5]
    assert (latest_ends(tiny)[:2] / HOUR).tolist() == [4, 9]


def along_one_route(last_cells, **last_line):
    """Each coil takes an hour at each of the processes P, Q and R. The arguments concern R."""
    processes = [{"name": name, "types": CHANCE} for name in "PQR"]
    lines = [{"name": f"{name}1", "process": name} | (last_line if name == "R" else {}) for name in "PQR"]
    rows = [
        {"coil": f"c{number}", "process": name, "type": "A", "minutes": 60} | (cells if name == "R" else {})
        for number, cells in enumerate(last_cells)
        for name in "PQR"
    ]
    return instance_from({"format": 1, "process": processes, "line": lines}, rows, "test")


def test_a_coil_is_as_urgent_upstream_as_where_it_is_due_or_needs_a_chance():
    chances = [{"type": "K", "from": 0, "to": 500}]
    instance = along_one_route([{"due": 600, "priority": 3}, {}, {"type": "K"}], chances=chances)
    assert urgency(instance).tolist() == [3, 3, 3, 0, 0, 0, CHANCE_URGENCY, CHANCE_URGENCY, 0]

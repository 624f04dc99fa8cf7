"""A cluster as one operation of a smaller instance."""

import numpy as np

from builders import one_line
from fls_instances.clock import HOUR
from fls_instances.derived.clusters import merge

RULES = {"max_widening_mm": 20, "max_narrowing_mm": 30}


def coils(*rows):
    return one_line([row if isinstance(row, dict) else {"width_mm": row} for row in rows], rules=RULES)


def test_a_cluster_has_the_dates_of_its_strictest_member():
    coils = one_line([{"release": 0, "due": 300}, {"release": 180, "due": 600}])
    cluster = merge(coils, [[0, 1]]).instance.operations
    assert (cluster.release[0], cluster.due[0], cluster.priority[0]) == (2 * HOUR, 6 * HOUR, 2)


def test_a_cluster_may_use_only_the_lines_of_all_its_members(mill):
    pair = mill.take(mill.by_type()[0][:2])
    allowed = np.ones_like(pair.operations.allowed)
    allowed[1, 0] = False
    assert merge(pair.changed(allowed=allowed), [[0, 1]]).instance.operations.allowed.tolist() == [allowed[1].tolist()]

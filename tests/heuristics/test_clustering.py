"""The paper's sections 4 and 5, and the hybrid's lots."""

import numpy as np
import pytest
from hypothesis import given

from builders import faults, one_line, random_instance, seeds
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.allocation.engine import EngineSettings, cluster
from fls_heuristics.clustering.fragments import Fragments, PerformanceSettings, cluster_for_performance
from fls_heuristics.clustering.graph import on_any_line, transition_graph
from fls_heuristics.clustering.lots import form_lots
from fls_heuristics.clustering.outliers import (
    INCOMING,
    OUTGOING,
    Connector,
    End,
    OutlierSettings,
    central_oval,
    cluster_outliers,
    middle_range,
)
from fls_instances.clock import DAY, HOUR, NEVER

RULES = {"max_widening_mm": 20, "max_narrowing_mm": 30}
MIDDLE = [{"width_mm": 1000 + at, "minutes": 10} for at in range(10)]


def coils(*rows):
    return one_line([row if isinstance(row, dict) else {"width_mm": row} for row in rows], rules=RULES)


def edges(graph):
    return dict(zip(zip(graph.source.tolist(), graph.target.tolist(), strict=True), graph.cost, strict=True))


def chains_of(instance, method, settings):
    graph, fragments = transition_graph(instance, 16), Fragments(instance.operations)
    method(instance, graph, fragments, settings)
    return [chain for chain in fragments.chains() if len(chain) > 1]


def test_the_papers_edge_costs():
    assert edges(transition_graph(coils(1020, 1000), 4)) == pytest.approx({(0, 1): 20 / 30, (1, 0): 20 / 20})


def test_edges_need_a_legal_weld_and_windows_that_meet():
    assert list(edges(transition_graph(coils(1030, 1000), 4))) == [(0, 1)]
    assert not edges(transition_graph(coils({"due": 100}, {"release": 101}), 4))


def test_the_graph_is_sparse():
    assert len(transition_graph(coils(*[1000] * 2000), 16).cost) <= 2 * 16 * 2000


def test_the_queue_takes_high_priority_and_then_few_connections():
    instance = coils(1000, 1010, {"width_mm": 1020, "priority": "high"}, 1050)
    graph, fragments = transition_graph(instance, 4), Fragments(instance.operations)
    connector = Connector(instance, graph, fragments, np.zeros(4, dtype=bool), OutlierSettings(), 0)
    connector.enqueue_all([0, 1, 2, 3])
    first_ends = [entry.end for entry in sorted(connector.queue)[:4]]
    assert first_ends == [(2, OUTGOING), (2, INCOMING), (3, INCOMING), (3, OUTGOING)]


def test_a_connection_removes_the_edges_that_it_rules_out():
    instance = coils(1000, 1005, 1010)
    graph, fragments = transition_graph(instance), Fragments(instance.operations)
    connector = Connector(instance, graph, fragments, np.zeros(3, dtype=bool), OutlierSettings(), 0)
    connector.enqueue_all([0, 1, 2])
    connector.connect_end(End(0, OUTGOING), connector.edges.pop(End(0, OUTGOING)))
    assert fragments.following[0] == 1
    assert list(connector.edges[2, OUTGOING]) == [0]  # coil 1 has its predecessor
    assert list(connector.edges[1, OUTGOING]) == [2]  # coil 0 would close a cycle


def test_the_oval_follows_the_cloud_and_holds_its_share(rng):
    along = rng.normal(size=1000)
    cloud = np.c_[1000 + 100 * along, 1 + 0.1 * along + 0.01 * rng.normal(size=1000)]
    # Both are one deviation from the centre in each dimension, but only the first lies along the cloud.
    inside = central_oval(np.r_[cloud, [[1100, 1.1], [1100, 0.9]]], 0.7)
    assert inside[-2:].tolist() == [True, False]
    assert inside.mean() == pytest.approx(0.7, abs=0.01)
    assert central_oval(np.full((3, 2), np.nan), 0.7).all()


def test_the_middle_range_is_central_and_well_connected():
    instance = coils(*MIDDLE, {"width_mm": 1004, "release": 9000, "due": 9100}, *[1025] * 2)
    instance = instance.changed(due=np.where(np.arange(13) == 10, 9100, 600) * 60)
    middle = middle_range(instance, transition_graph(instance), OutlierSettings(middle_share=0.85))
    assert np.flatnonzero(~middle).tolist() == [10, 11, 12]


@given(seeds)
def test_every_cluster_can_be_welded_in_its_order_on_one_line(seed):
    instance = random_instance(seed, 40, processes=1)
    for rows in cluster(instance, EngineSettings()):
        assert instance.operations.allowed[rows].all(axis=0).any()
        assert len(set(instance.operations.type[rows])) == 1
        assert not on_any_line(instance, list(instance.plant.lines), rows[:-1], rows[1:])[0].any()


def test_the_engine_runs_both_clusterings():
    instance = coils(1095, 1065, 1035, *MIDDLE)
    outliers, performance = OutlierSettings(middle_share=1, middle_degree=7), PerformanceSettings(HOUR // 3)
    only_outliers = [rows.tolist() for rows in cluster(instance, EngineSettings(outliers, None))]
    assert only_outliers[0][:3] == [0, 1, 2]
    assert len(cluster(instance, EngineSettings(outliers, performance))) < len(only_outliers) < len(instance)


@pytest.mark.parametrize(("share", "size"), [(1, 4), (0.5, 2)])
def test_performance_clusters_grow_up_to_the_minimum_campaign_size(share, size):
    instance = one_line([{}] * 9, {"A": {"min_minutes": 240}})
    chains = chains_of(instance, cluster_for_performance, PerformanceSettings(size_share=share))
    assert max(map(len, chains)) == size


def test_an_outlier_cluster_is_limited_only_by_the_largest_campaign():
    rows = [*({"width_mm": 1000 + 30 * step, "minutes": 120} for step in range(8, 0, -1)), *MIDDLE]
    settings = OutlierSettings(middle_share=1, middle_degree=7)
    (chain,) = chains_of(one_line(rows, rules=RULES), cluster_outliers, settings)
    assert chain[:8] == list(range(8))
    limited = one_line(rows, {"A": {"max_minutes": 360}}, rules=RULES)
    assert max(map(len, chains_of(limited, cluster_outliers, settings))) == 3


def test_an_outlier_is_led_to_the_middle_range():
    (chain,) = chains_of(
        coils(1095, 1065, 1035, *MIDDLE), cluster_outliers, OutlierSettings(middle_share=1, middle_degree=7)
    )
    assert chain[:3] == [0, 1, 2]
    assert chain[3] >= 3


def test_relaxed_windows_connect_a_coil_that_is_left_over():
    instance = coils({"width_mm": 1030, "due": 60}, *(coil | {"release": 600} for coil in MIDDLE))
    assert not chains_of(instance, cluster_outliers, OutlierSettings(middle_share=1, relaxations=()))
    assert chains_of(instance, cluster_outliers, OutlierSettings(middle_share=1))[0][0] == 0


def test_fragments_refuse_cycles_and_propagate_windows():
    fragments = Fragments(coils({"due": 500}, {"release": 300, "due": 400}, {"release": 480}).operations)
    both = fragments.join(0, 1)
    assert (both.earliest, both.latest) == (240 * 60, 280 * 60)
    assert fragments.joined(1, 0, NEVER, NEVER) is None
    assert fragments.joined(1, 2, NEVER, 0) is None
    assert fragments.joined(1, 2, NEVER, 2 * HOUR).last == 2


def test_fragments_need_a_line_that_all_of_their_coils_may_use():
    allowed = np.array([[True, False], [True, True], [False, True]])
    fragments = Fragments(coils({}, {}, {}).changed(allowed=allowed).operations)
    assert fragments.joined(1, 2, NEVER, 0)
    fragments.join(0, 1)
    assert fragments.joined(1, 2, NEVER, 0) is None


@pytest.mark.parametrize(
    ("rows", "settings", "chains"),
    [
        ((1020, 1010, 1009), {"max_duration": 2 * HOUR}, [[1, 2]]),
        ((1020, 1000), {"max_edge_cost": 0.6}, []),
        (({}, {"release": 121}), {"max_est_gap": 2 * HOUR}, []),
        (({"due": 200}, {"due": 321}), {"max_lst_gap": 2 * HOUR}, []),
        (({}, {"release": 119}), {"max_est_gap": 2 * HOUR}, [[0, 1]]),
    ],
)
def test_performance_clustering_keeps_its_limits(rows, settings, chains):
    assert (
        chains_of(coils(*rows), cluster_for_performance, PerformanceSettings(**{"max_duration": DAY} | settings))
        == chains
    )


def test_the_less_disruptive_of_equal_edges_wins():
    # The two edges into coil 1 cost the same, but coil 0 has another way out, to coil 3.
    lines = [{"width_mm": width, "due": due} for width, due in ((1025, 9000), (1000, 90), (1025, 90))]
    instance = coils(*lines, {"width_mm": 996, "release": 5000, "due": 9000})
    graph = transition_graph(instance, 16)
    kept = graph.cost > 0.5
    fragments = Fragments(instance.operations)
    settings = PerformanceSettings(2 * HOUR, 1, 10 * DAY, 10 * DAY)
    cluster_for_performance(
        instance,
        graph._replace(source=graph.source[kept], target=graph.target[kept], cost=graph.cost[kept]),
        fragments,
        settings,
    )
    assert sorted(fragments.chains()) == [[0, 3], [2, 1]]


def test_clusters_hold_each_coil_once_and_are_far_fewer(mill):
    found = cluster(mill, EngineSettings())
    assert sorted(np.concatenate(found)) == list(range(len(mill)))
    assert len(found) < len(mill) / 3


@given(seeds)
def test_what_is_valid_for_lots_is_valid_for_their_coils(seed):
    instance = random_instance(seed, 25)
    lots = form_lots(instance, 12 * HOUR)
    assert faults(instance, lots.expand(bucket_schedule(lots.instance))) == ()


def test_lots_join_coils_that_weld_and_run_from_wide_to_narrow():
    rows = [{"width_mm": width, "due": 6000} for width in (1000, 1500, 1020, 1480)]
    lots = form_lots(one_line(rows, rules={"max_narrowing_mm": 100}), 2 * HOUR)
    assert sorted(lots.members.reshape(2, 2).tolist()) == [[1, 3], [2, 0]]
    assert lots.cluster.tolist() == [0, 0, 1, 1]


def test_fragments_whose_nearest_coils_are_all_taken_still_join():
    instance = one_line([{"width_mm": 1000 - row // 40 * 25, "minutes": 1} for row in range(80)], rules=RULES)
    assert len(chains_of(instance, cluster_for_performance, PerformanceSettings(max_duration=DAY))) == 1


def test_an_odd_temperature_makes_an_outlier():
    rows = [row | {"temperature_c": 800} for row in MIDDLE] + [MIDDLE[5] | {"temperature_c": 830}]
    instance = one_line(rows, rules=RULES)
    middle = middle_range(instance, transition_graph(instance), OutlierSettings(middle_share=0.7))
    assert (middle[5], middle[-1]) == (True, False)

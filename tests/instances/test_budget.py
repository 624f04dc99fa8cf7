"""How a budget hands out its time. All of these count work, so no clock decides."""

from fls_instances.budget import Budget


def spend_all(_, part):
    part.spend(part.seconds)
    return part.seconds


def test_what_a_part_spends_is_charged_to_the_whole():
    whole = Budget(10, counted=True)
    whole.share(0.5).part(4).spend(2)
    assert whole.left == 8
    assert (whole.share(0.5).seconds, whole.part(100).seconds) == (4, 8)


def test_tasks_side_by_side_cost_the_time_of_one():
    whole = Budget(12, counted=True)
    assert whole.share(0.5).divide(spend_all, range(4), workers=2) == [3, 3, 3, 3]
    assert whole.left == 6


def test_a_counted_pool_gives_each_task_the_same_whichever_comes_first():
    assert Budget(6, counted=True).pool(spend_all, range(3), workers=1) == [2, 2, 2]


def test_stopping_ends_every_part():
    whole = Budget(10, counted=True)
    part = whole.share(0.5).part(1)
    assert not part.over
    whole.stop.set()
    assert part.over

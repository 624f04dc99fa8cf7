"""Which of two schedules is better."""

import pytest

from fls_instances.model.plant import DEFAULT_WEIGHTS, Terms
from fls_instances.scoring.checker import Score
from fls_instances.scoring.ranking import beats, standing

# Rankings


def ranked(ranking, unscheduled=0, **amounts):
    """Return the standing of a schedule that has these terms."""
    terms = Terms(**amounts)
    cost = terms.cost(DEFAULT_WEIGHTS)
    score = Score(unscheduled, cost, terms._asdict(), broken=(), operations=1, campaigns=1, late=0)
    return standing(score, DEFAULT_WEIGHTS, ranking)


@pytest.mark.parametrize("ranking", ["cost", "paper"])
def test_fewer_operations_left_out_beat_any_cost(ranking):
    assert beats(ranked(ranking, tardiness=1e9), ranked(ranking, unscheduled=1))


def test_the_papers_ranking_compares_tier_by_tier():
    assert beats(ranked("cost", tardiness=1), ranked("cost", template=100))
    assert beats(ranked("paper", template=100), ranked("paper", tardiness=1))
    assert beats(ranked("paper", long=100), ranked("paper", template=1))
    assert beats(ranked("paper", forbidden=100), ranked("paper", long=1))
    assert beats(ranked("paper", tardiness=49), ranked("paper", short=1))  # weights count inside a tier


def test_rounding_decides_no_tier():
    assert beats(ranked("paper", tardiness=1 + 1e-9), ranked("paper", tardiness=1, template=1))
    assert not beats(ranked("cost", tardiness=1), ranked("cost", tardiness=1 + 1e-9))

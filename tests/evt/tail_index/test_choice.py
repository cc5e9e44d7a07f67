import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evt.core.errors import EvtError
from evt.data.sample import Sample
from evt.tail_index.choice import Amse, ChengPeng, HallWelsh, ReissThomas, running_deviations
from evt.tail_index.estimators import hill
from evt.tail_index.index import estimate_tail_index

RULES = [ReissThomas(), ChengPeng(), HallWelsh(), Amse()]


def frechet(count, seed=0):
    return np.random.default_rng(seed).standard_exponential(count) ** -0.5


@given(st.lists(st.integers(-5, 5), min_size=1, max_size=30))
def test_running_deviations_follow_the_median(numbers):
    values, weights = np.array(numbers, dtype=float), np.arange(1, len(numbers) + 1) ** 0.3
    expected = [weights[:k] @ abs(values[:k] - np.median(values[:k])) for k in range(1, len(values) + 1)]
    assert running_deviations(values, weights) == pytest.approx(expected, abs=1e-9)


def test_reiss_thomas_minimises_its_criterion_above_the_floor():
    losses = frechet(500)
    path = hill(np.sort(losses)[::-1])
    criterion = {
        k: np.mean(np.arange(1, k + 1) ** 0.3 * abs(path[:k] - np.median(path[:k]))) for k in range(40, 500)
    }
    assert estimate_tail_index(Sample(losses), k=ReissThomas(40)).k == min(criterion, key=criterion.get)


@pytest.mark.parametrize("rule", [HallWelsh(), Amse()])
def test_the_error_rules_come_near_the_known_optimum(rule):
    """For a Fréchet law Hill's squared error is least at k = 2·n^(2/3)."""
    chosen = [estimate_tail_index(Sample(frechet(20_000, seed)), k=rule).k for seed in range(15)]
    assert 1 / 3 < np.median(chosen) / (2 * 20_000 ** (2 / 3)) < 1.5


@pytest.mark.parametrize("rule", RULES)
def test_the_currency_unit_does_not_move_k(rule):
    assert len({estimate_tail_index(Sample(frechet(2000) * unit), k=rule).k for unit in (1, 1e-6, 1e9)}) == 1


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_says_when_it_finds_no_k(rule):
    with pytest.raises(EvtError, match=f"{rule.method} rule finds no k: it needs 30"):
        estimate_tail_index(Sample(frechet(20)), k=rule)
    with pytest.raises(EvtError, match="ties") as refusal:
        estimate_tail_index(Sample([1.0] + [2.0] * 400), k=rule)
    assert refusal.value.code == "no_usable_k"


def test_cheng_peng_needs_enough_positive_values():
    with pytest.raises(EvtError, match="to be positive"):
        estimate_tail_index(Sample(np.append(frechet(100), np.zeros(900))), k=ChengPeng())

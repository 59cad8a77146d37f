import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

from lnat_gym.offline import best_stock, cheapest_schedule

from oracles import box_points, generators, on_duty, small_keywords, true_answered


@given(generators)
def test_millers_minimum_equals_brute_force_over_every_outcome(rng):
    tables, prices = rng.dirichlet(np.ones(4), 3), rng.uniform(0, 1, 3)
    points = box_points([0] * 3, [3] * 3)
    chances = np.prod(list(itertools.product(*tables)), axis=1)
    costs = points @ prices + 4 * (points[None] - points[:, None]).max(axis=2).clip(0) @ chances
    found = best_stock([tables[0], list(tables[1]), dict(enumerate(tables[2]))], prices, penalty=4)
    assert found.cost == pytest.approx(costs.min())
    assert found.truncation_error == 0


@pytest.mark.parametrize("tolerance", [1e-9, 1e-2])
def test_millers_truncation_error_is_true(tolerance):
    parts, prices = [stats.poisson(4), stats.nbinom(2, 0.3)], np.array([0.05, 0.1])
    points, more = box_points([0, 0], [20, 30]), np.arange(400)
    covered = parts[0].cdf(points[:, :1] + more) * parts[1].cdf(points[:, 1:] + more)
    costs = points @ prices + (1 - covered).sum(axis=1)
    found = best_stock(parts, prices, tolerance=tolerance)
    true = costs[(points == found.action).all(axis=1)].item()
    assert found.cost <= costs.min() + 1e-12
    assert true <= found.cost + found.truncation_error + 1e-12
    assert found.truncation_error <= tolerance


def test_one_part_is_the_newsvendor():
    assert best_stock([stats.poisson(30)], 1, penalty=10).action == stats.poisson.ppf(0.9, 30)
    assert best_stock([stats.poisson(30)], 1, penalty=10, max_stock=12).action == 12


@pytest.mark.parametrize(
    ("distribution", "cause"),
    [
        ([0.5, 0.4], "add up to 0.9"),
        (stats.gamma(2), "whole numbers"),
        (stats.randint(-2, 3), "no negative"),
        (stats.zipf(1.5), "finite mean"),
    ],
)
def test_miller_refuses_a_bad_distribution(distribution, cause):
    with pytest.raises(ValueError, match=rf"distributions\[1\].*{cause}"):
        best_stock([[1.0], distribution], 1)


@settings(max_examples=60)
@given(generators)
def test_the_cheapest_schedule_equals_brute_force_under_true_erlang_c(rng):
    keywords, target = small_keywords("CallCenter", rng), rng.uniform(0.05, 0.6)
    calls = keywords.pop("arrivals")[:2] + 1
    plans = box_points(0 * keywords["max_per_shift"], keywords["max_per_shift"])

    def level(plan):
        heads = on_duty(plan, keywords["shift_starts"], keywords["shift_length"], 6)
        return sum(sum(map(true_answered, day, heads)) for day in calls) / calls.sum()

    wages = [plan @ keywords["labor_costs"] for plan in plans if level(plan) >= target]
    if not wages:
        with pytest.raises(ValueError, match="out of reach"):
            cheapest_schedule(calls, target, **keywords)
        return
    found = cheapest_schedule(calls, target, **keywords)
    assert found.cost == pytest.approx(min(wages))
    assert found.service_level == pytest.approx(level(found.action))
    assert (found.exact, found.gap) == (True, 0)


def test_a_schedule_cut_short_is_feasible_and_gives_its_gap(bank_case):
    with pytest.warns(UserWarning, match="Raise time_limit, which is 1e-06 seconds"):
        found = cheapest_schedule(bank_case["arrivals"], 0.8, time_limit=1e-6)
    assert found.service_level >= 0.8
    assert not found.exact
    assert 0 < found.gap <= 1


def test_a_floor_keeps_an_interval_that_the_daily_target_would_give_up():
    keywords = {"shift_starts": [0, 1], "shift_length": 1}
    assert cheapest_schedule([100, 10], 0.8, **keywords).action.tolist() == [14, 0]
    needed = next(n for n in range(9) if true_answered(10, n) >= 0.9 * 10)
    floored = cheapest_schedule([100, 10], 0.8, interval_floor=0.9, **keywords)
    assert floored.action.tolist() == [15, needed]
    with pytest.raises(ValueError, match="out of reach at 07:30"):
        cheapest_schedule([100, 10], 0.5, interval_floor=0.5, shift_starts=[0], shift_length=1)


def test_the_unit_of_money_does_not_change_the_cheapest_schedule():
    calls, wages = [40, 90, 150, 120, 80, 100, 60, 30], np.array([80, 83, 91, 77, 85])
    shifts = {"shift_starts": range(5), "shift_length": 4}
    plain, tiny = (
        cheapest_schedule(calls, 0.8, labor_costs=wages * u, **shifts) for u in (1, 1e-10)
    )
    assert tiny.action @ wages == plain.cost

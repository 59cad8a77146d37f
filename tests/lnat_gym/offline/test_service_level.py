"""The cheapest schedule for a service level, on the environment's own shifts."""

import numpy as np
import pytest
from hypothesis import given, settings

from lnat_gym.offline import cheapest_schedule

from oracles import box_points, generators, on_duty, small_keywords, true_answered


@pytest.mark.slow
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

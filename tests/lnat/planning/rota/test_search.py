"""Simulated annealing, against HiGHS and against every staffing of a small day."""

from itertools import product

import numpy as np
import pytest

from lnat.planning.rota.search import Search
from lnat_gym.offline.programme import Programme
from lnat_gym.offline.service_curves import service_curve
from lnat_gym.scenarios.call_center.abandonment import queue_for

HOURS = np.arange(8, 20, 0.5)
SHIFTS = [(8, 16), (12, 20), (10, 14), (16, 20)]
COVER = np.array([[start <= hour < end for start, end in SHIFTS] for hour in HOURS], float)
WAGES = np.array([160.0, 160, 80, 80])
CALLS = np.random.default_rng(0).poisson(15 + 15 * np.sin((HOURS - 8) / 4), (3, 24)) * 1.0


def one_day(calls, least, most):
    """The programme for these scenarios of calls, with the same limits on every shift."""
    queue = queue_for(180, 30, 20, None)
    return Programme(
        cover=COVER,
        wages=WAGES,
        least=np.full(4, float(least)),
        most=np.full(4, float(most)),
        curves=[service_curve(queue, interval) for interval in calls.T],
        calls=calls.mean(axis=0),
        groups=np.zeros(24, int),
        roughness=0.01,
    )


@pytest.mark.parametrize(("target", "call_value"), [(0.8, 0), (0, 5)])
def test_the_quick_search_brackets_the_exact_optimum(target, call_value):
    programme = one_day(30 * CALLS, least=0, most=200)
    floors = programme.heads_for(0.5)
    best = programme.solve(floors, target, call_value)
    relaxed = programme.relaxed(floors, target, call_value)
    search = Search(programme, floors, np.array([target], float), call_value, 4, np.inf)
    staff = search.cheapest(relaxed.staff.astype(np.int64), sweeps=1)

    least = programme.cost(best.staff, call_value)
    cost = programme.cost(staff, call_value)
    assert relaxed.bound - 1e-6 <= least <= cost + 1e-4 * abs(least)
    assert cost <= least + 0.01 * abs(least)
    assert programme.levels(staff) >= target
    assert (COVER @ staff >= floors).all()


def test_within_hard_limits_the_search_comes_as_near_to_the_target_as_any_staffing():
    programme = one_day(CALLS, least=1, most=4)
    search = Search(programme, np.zeros(24), np.array([0.99]), 0, 4, most_a_day=10)
    staff = search.cheapest(np.ones(4), sweeps=1)

    allowed = [each for each in product(range(1, 5), repeat=4) if sum(each) <= 10]
    most_service = max(programme.levels(np.array(each))[0] for each in allowed)
    assert most_service < 0.99
    assert tuple(staff) in allowed
    assert programme.levels(staff)[0] == pytest.approx(most_service)

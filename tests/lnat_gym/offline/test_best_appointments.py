"""The best appointment times, against Kaandorp and Koole (2007) and brute force."""

import itertools

import numpy as np
import pytest

from lnat_gym.offline import best_appointments
from lnat_gym.offline.appointments import mean_minutes, over_sessions, usual_times
from lnat_gym.scenarios.appointments import appointments

# Their Table 1: wait, idle time, overtime and objective, by the cost of waiting.
TABLE = {
    0.5: (26.46, 21.86, 7.99, 25.59),
    1: (19.90, 36.69, 9.60, 36.83),
    2: (15.35, 54.02, 12.61, 54.12),
    10: (9.85, 88.58, 29.79, 146.00),
}
RULES = np.array([(12.37, 72.14, 19.62), (16.75, 50.07, 11.42)])


@pytest.mark.parametrize("wait_cost", TABLE)
def test_the_published_optima(wait_cost):
    best = best_appointments(wait_cost=wait_cost)
    assert best.exact
    assert (best.wait, best.idle, best.overtime, best.cost) == pytest.approx(
        TABLE[wait_cost], abs=0.005
    )


def test_the_published_rules_by_formula_and_by_the_environments_own_sessions():
    scenario, times = appointments(None), np.array([*usual_times(10, 240).values()])
    assert mean_minutes(scenario)[0](times) == pytest.approx(RULES, abs=0.005)
    sessions = scenario.source.rounds(0, np.random.default_rng(0).random((1, 200_000, 10)))[0]
    assert over_sessions(scenario.model, sessions, times) == pytest.approx(RULES, rel=0.015)


@pytest.mark.parametrize(
    "keywords",
    [{"n_patients": 4, "no_show": 0.3}, {"durations": [[9, 30, 4, 8], [np.nan, 7, 22, 3]]}],
)
def test_the_best_times_are_those_of_brute_force(keywords):
    keywords = keywords | {"session_minutes": 60, "slot_minutes": 6}
    times = 6.0 * np.array([*itertools.combinations_with_replacement(range(10), 4)])
    costs = mean_minutes(appointments(None, **keywords))[0](times) @ [2, 0.2, 1]
    assert best_appointments(**keywords).cost == pytest.approx(costs.min())


def test_lognormal_durations_have_the_mean_and_spread_asked_for_and_claim_no_proof():
    source = appointments(None, distribution="lognormal", variation=0.3, no_show=0).source
    minutes = source.rounds(0, np.random.default_rng(0).random((1, 10_000, 10)))
    assert (minutes.mean(), minutes.std()) == pytest.approx((20, 6), rel=0.01)
    assert not best_appointments(distribution="lognormal", n_patients=3).exact

"""Appointments, against Kaandorp and Koole (2007), brute force and a session worked by hand."""

import itertools

import numpy as np
import pytest

from lnat_gym.convex.chain import Chain
from lnat_gym.offline import best_appointments
from lnat_gym.offline.appointments import mean_minutes, over_sessions, usual_times
from lnat_gym.scenarios.appointments import appointments
from lnat_gym.scenarios.base import CostModel

from oracles import make

# Their Table 1: wait, idle time, overtime and objective, by the cost of waiting.
TABLE = {
    0.5: (26.46, 21.86, 7.99, 25.59),
    1: (19.90, 36.69, 9.60, 36.83),
    2: (15.35, 54.02, 12.61, 54.12),
    10: (9.85, 88.58, 29.79, 146.00),
}
RULES = np.array([(12.37, 72.14, 19.62), (16.75, 50.07, 11.42)])


def test_a_session_worked_by_hand():
    env = make(
        "Appointments", durations=[[12, np.nan, 10, 20]], session_minutes=40, render_mode="ansi"
    )
    env.reset()
    # Booked at 0, 5, 10 and 30: the third waits 2, the doctor idles 8, and ends at 50.
    assert -env.step(np.array([0, 1, 1, 4]))[1] == pytest.approx(2 * 2 / 3 + 0.2 * 8 + 10)
    assert ["seen at" in line for line in env.render().splitlines()[1:]] == [
        True,
        False,
        True,
        True,
    ]
    assert "seen at 12" in env.render()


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


@pytest.mark.parametrize("slot", [1, 5, 30])
def test_one_pass_prices_a_long_chain_as_its_points_do(slot):
    rng = np.random.default_rng(slot)
    scenario = appointments(None, n_patients=40, mean_minutes=6, slot_minutes=slot)
    model, data = scenario.model, scenario.source.rounds(0, rng.random((1, 50, 40)))[0]
    chain = Chain(
        model.lattice,
        rng.uniform(0, min(12 / slot, model.domain.upper[0]), (50, 40)).cumsum(axis=1),
    )
    assert model.increments(data, chain)[:, 1:-1] == pytest.approx(
        CostModel.increments(model, data, chain)[:, 1:-1], abs=1e-9
    )


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"no_show": 1}, "no one comes"),
        ({"durations": [[-1, 2]]}, "durations"),
        ({"durations": [[1, 2]], "n_patients": 2}, "synthetic"),
        ({"variation": 1}, "lognormal"),
    ],
)
def test_a_bad_keyword_is_named(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        make("Appointments", **keywords)

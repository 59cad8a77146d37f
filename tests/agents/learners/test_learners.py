"""What our learners claim, on instances and seeds that were not used to tune them."""

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given

from agents import make_agent, run
from agents.learners.flip_flop import FlipFlop
from lnat_gym import Problem
from lnat_gym.convex import Domain

from oracles import cost_functions, generators, make, points_of, small_keywords

POISSON = {"max_stock": 20, "horizon": 10_000}


def regret(agent, scenario, runs=4, **keywords):
    return run(agent, gym.make_vec(f"lnat/{scenario}-v0", runs, **keywords), seed=0).regret.mean()


def full_feedback_regrets(scenario, **keywords):
    found = {name: regret(name, scenario, 2, **keywords) for name in ("leader", "hedged")}
    return found | {
        name: regret(name, scenario, 8, **keywords) for name in ("subgradient", "adaptive")
    }


@pytest.mark.parametrize("agent", ["adaptive", "hedged", "tracking", "contextual"])
def test_it_finds_the_optimum_of_a_steady_demand(agent):
    # With no noise, the best stock is the demand itself, at a cost of 3 + 14 a round.
    demand = np.tile([3, 14], (400, 1))
    env = make("SpareParts", demand=demand, unit_costs=1, penalty=10, max_stock=20)
    costs = run(agent, env, seed=0).costs
    assert np.median(costs[-100:]) == 17


def test_smoothed_centres_its_search_on_the_minimum_of_a_bowl():
    player = make_agent("smoothed", Problem(Domain(0, [40, 40]), feedback="bandit"), seed=0)
    actions = []
    for _ in range(600):
        actions.append(player.act())
        player.update(-float(((actions[-1] - [8, 31]) ** 2).sum()))
    assert np.median(actions[-100:], axis=0).tolist() == [8, 31]


@pytest.mark.slow
def test_on_the_poisson_case():
    found = full_feedback_regrets("SpareParts", **POISSON)
    assert found["adaptive"] <= found["subgradient"]
    assert found["hedged"] <= 1.2 * min(found["leader"], found["adaptive"])
    assert regret("tracking", "SpareParts", **POISSON) <= 1.5 * found["adaptive"]


def test_on_the_yaz_case(yaz_case):
    found = full_feedback_regrets("SpareParts", **yaz_case)
    assert found["adaptive"] <= 0.3 * found["subgradient"]
    assert regret("hedged", "SpareParts", 8, **yaz_case) <= 1.2 * min(
        found["leader"], found["adaptive"]
    )


def test_on_the_bank_case(bank_case):
    found = full_feedback_regrets("CallCenter", **bank_case)
    assert found["adaptive"] <= 0.2 * found["subgradient"]
    assert found["hedged"] <= 1.2 * min(found["leader"], found["adaptive"])
    assert found["subgradient"] / 164 == pytest.approx(37_000, rel=0.02)
    assert found["leader"] / 164 == pytest.approx(610, rel=0.02)


@pytest.mark.slow
def test_tracking_stays_within_three_percent_of_the_regimes_own_optima():
    rng, optima = np.random.default_rng(0), 0
    regimes = rng.poisson(rng.uniform(1, 14, (5, 1, 10)), (5, 2000, 10))
    prices = {"unit_costs": rng.uniform(0.5, 2, 10), "max_stock": 20}
    for demand in regimes:
        result = run("constant", make("SpareParts", demand=demand, **prices))
        optima += result.costs.sum() - result.regret
    env = make("SpareParts", demand=np.vstack(regimes), **prices)
    assert run("tracking", env, seed=0).costs.sum() <= 1.03 * optima


@pytest.mark.slow
def test_smoothed_pays_a_tenth_of_the_papers_bandit():
    keywords = POISSON | {"feedback": "bandit", "runs": 32}
    assert regret("smoothed", "SpareParts", **keywords) <= 0.1 * regret(
        "bandit", "SpareParts", **keywords
    )


@pytest.mark.parametrize("horizon", [400, pytest.param(6400, marks=pytest.mark.slow)])
def test_alternating_signs_ruin_the_leader_but_not_hedged(horizon):
    keywords = {"signs": "alternating", "horizon": horizon}
    assert regret("leader", "Rademacher", 1, **keywords) >= 0.49 * 10 * horizon
    for agent in ("adaptive", "hedged"):
        assert regret(agent, "Rademacher", **keywords) <= 10 * np.sqrt(4 * horizon)


@pytest.mark.parametrize("scenario", ["SpareParts", "CallCenter", "Custom"])
@given(rng=generators)
def test_the_leader_plays_the_optimum_of_the_past(scenario, rng):
    env = make(scenario, **small_keywords(scenario, rng))
    player, points, past = make_agent("leader", env), points_of(env.unwrapped.problem.domain), []
    for cost in cost_functions(env):
        action = player.act()
        assert sum(f(action) for f in past) == pytest.approx(
            np.min(sum(f(points) for f in past)), abs=1e-8
        )
        player.update(0.0, {"cost_fn": cost})
        past.append(cost)


def test_hedged_solves_a_logarithmic_number_of_times(monkeypatch):
    from lnat_gym.scenarios.spare_parts.solver import CumulativeStockCost

    sizes, solve = [], CumulativeStockCost.minimum
    monkeypatch.setattr(
        CumulativeStockCost, "minimum", lambda self: sizes.append(self._rounds) or solve(self)
    )
    run("hedged", make("SpareParts", horizon=5000), seed=0)
    assert len(sizes) < 320
    assert sum(sizes) < 55 * 5000


@given(generators)
def test_flip_flop_keeps_up_with_the_best_expert_against_an_adversary(rng):
    """The adversary charges the favourite, with costs of a size that the layer is not told."""
    size, rounds, judge = 10.0 ** rng.integers(-3, 4), 300, FlipFlop(1, 3)
    weights, totals, paid = np.array([1.0, 0, 0]), np.zeros(3), 0
    for _ in range(rounds):
        costs = size * np.where(np.arange(3) == weights.argmax(), 1, rng.random(3) / 4)
        paid, totals = paid + weights @ costs, totals + costs
        weights = judge.update_and_mix(costs[:, None], np.eye(3)[:, None])[0]
    assert paid - totals.min() <= 3 * size * np.sqrt(rounds * np.log(3))

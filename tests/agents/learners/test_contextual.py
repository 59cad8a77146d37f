"""`contextual` profits from what is known beforehand, and from nothing later."""

import numpy as np
import pandas as pd
import pytest

from agents import make_agent, run
from lnat_gym import Problem
from lnat_gym.convex import Domain

from oracles import make


def actions(env):
    agent, (observation, _), taken = make_agent("contextual", env, seed=0), env.reset(seed=0), []
    for _ in range(env.unwrapped.problem.horizon):
        taken.append(agent.act(observation).tolist())
        observation, reward, _, _, info = env.step(taken[-1])
        agent.update(reward, info)
    return taken


@pytest.mark.parametrize("name", ["SpareParts", "CallCenter", "Custom"])
def test_no_decision_changes_with_later_data_or_later_features(name):
    rng = np.random.default_rng(0)
    features = rng.random((60, 3))
    data = rng.poisson(20 + 60 * features[:, :1], (60, 8))

    def decisions(data, features):
        given = {
            "SpareParts": {"demand": data, "max_stock": 150},
            "CallCenter": {"arrivals": data, "max_per_shift": 40},
            "Custom": {"domain": Domain(0, [150]), "cost": lambda t, z: abs(z[0] - data[t, 0])},
        }
        return actions(make(name, horizon=60, features=features, **given[name]))

    plain, later = decisions(data, features), np.arange(60)[:, None] >= 40
    # Round 40's decision may use its features, but not its data.
    other_data = decisions(np.where(later, 3 * data, data), features)
    other_features = decisions(data, np.where(later, 1 - features, features))
    assert plain[:41] == other_data[:41]
    assert plain[:40] == other_features[:40]
    assert other_data != plain != other_features


@pytest.mark.parametrize("name", ["SpareParts", "CallCenter", "Pricing"])
def test_it_beats_every_fixed_action_where_features_tell(name):
    assert run("contextual", make(name, process="contextual", horizon=200), seed=0).regret < 0


def test_it_beats_every_fixed_action_on_a_season_with_no_features():
    env = make("SpareParts", process="seasonal", horizon=400)
    assert run("contextual", env, seed=0).regret < min(0, run("hedged", env, seed=0).regret)


@pytest.mark.slow
def test_fifty_useless_features_cost_under_one_percent():
    env = make("SpareParts", horizon=300, features=np.random.default_rng(0).random((300, 50)))
    assert (
        run("contextual", env, seed=0).costs.sum() < 1.01 * run("hedged", env, seed=0).costs.sum()
    )


@pytest.mark.slow
def test_a_feature_that_turns_false_and_an_adversary_do_little_harm():
    # The feature foretells the target for 200 rounds, and from then on lies at random.
    rng = np.random.default_rng(0)
    hints = rng.integers(0, 2, 600)
    targets = np.where(np.arange(600) < 200, 10 * hints, 10 * rng.integers(0, 2, 600))
    env = make(
        "Custom",
        domain=Domain(0, [10]),
        cost=lambda t, z: abs(z[0] - targets[t]),
        horizon=600,
        features=hints,
    )
    assert run("contextual", env, seed=0).regret < 0
    env = make("Rademacher", signs="alternating", horizon=400)
    assert run("contextual", env, seed=0).regret < 10 * np.sqrt(400)


def test_a_plain_function_and_a_problem_with_features_are_enough():
    rng, agent = (
        np.random.default_rng(0),
        make_agent("contextual", Problem(Domain(0, [99]), n_features=1), seed=0),
    )
    for heat in rng.uniform(0, 3, 150):
        demand = 20 + 20 * heat + rng.normal(0, 3)

        def cost(z, demand=demand):
            return max(z[0] - demand, 9 * (demand - z[0]))

        agent.update(-cost(agent.act([heat])), {"cost_fn": cost})
    # The newsvendor's answer is the mean plus 1.28 standard deviations.
    assert [agent.act([heat])[0] for heat in (0.5, 2.5)] == pytest.approx([33.8, 73.8], abs=3)
    with pytest.raises(ValueError, match="has 1 features"):
        agent.act()


def test_on_yaz_it_pays_well_under_hedged(real_data, yaz_case):
    table = pd.read_csv(real_data / "yaz_features.csv").drop(columns="date")
    env = make("SpareParts", features=pd.get_dummies(table), **yaz_case)
    assert (
        run("contextual", env, seed=0).costs.sum() < 0.92 * run("hedged", env, seed=0).costs.sum()
    )

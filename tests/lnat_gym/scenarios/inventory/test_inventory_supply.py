"""Inventory's past, first stock, late deliveries and SciPy distributions."""

import pickle

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy import stats

import lnat
from agents import run

from oracles import generators, make, small_keywords


def supplied(rng, late):
    case = small_keywords("Inventory", rng)
    rounds, parts = case["demand"].shape
    case["initial_stock"] = rng.integers(-4 * (case["unmet"] == "backorder"), 9, parts)
    case["initial_pipeline"] = rng.integers(0, 6, (parts, rng.integers(0, 6)))
    if late:
        case["actual_lead_times"] = rng.choice([0, 1, 2, 5, np.inf], (rounds, parts))
    return case


def simulated(case, j, rule):
    """Part j's cost and position in each period, when `rule(t, position)` is its order."""
    on_hand, costs, positions = case["initial_stock"][j], [], []
    on_way = list(enumerate(case["initial_pipeline"][j]))
    for t, wanted in enumerate(case["demand"][:, j]):
        positions.append(on_hand + sum(units for _, units in on_way))
        lead = case["lead_times"][j]
        lead = case["actual_lead_times"][t, j] if "actual_lead_times" in case else lead
        on_way.append((t + lead, rule(t, positions[-1])))
        on_hand += sum(units for due, units in on_way if due == t) - wanted
        on_way = [(due, units) for due, units in on_way if due > t]
        costs.append(max(case["holding_costs"][j] * on_hand, -case["shortage_costs"][j] * on_hand))
        on_hand = max(on_hand, 0) if case["unmet"] == "lost" else on_hand
    return np.array([costs, positions])


@pytest.mark.slow
@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("feedback", ["full", "bandit"])
@given(rng=generators)
def test_costs_positions_and_regret_equal_a_plain_simulation(late, feedback, rng):
    case = supplied(rng, late)
    env = gym.make_vec("lnat/Inventory-v0", 2, feedback=feedback, **case)
    rounds, parts = case["demand"].shape
    orders = rng.integers(0, case["max_order"] + 1, (rounds, 2, parts))
    costs, positions = np.array(
        [simulated(case, j, lambda t, _, j=j: orders[t, 1, j]) for j in range(parts)]
    ).transpose(1, 2, 0)
    seen, _ = env.reset(seed=0)
    for t in range(rounds):
        assert seen in env.observation_space
        assert env.problem.stock.read(seen)[1][1].sum(axis=0).tolist() == positions[t].tolist()
        seen, reward, *_, info = env.step(orders[t])
        if feedback == "full":
            assert -reward[1] == info["cost_fn"][1](orders[t, 1]) == pytest.approx(costs[t].sum())
    totals = np.array(
        [
            [
                simulated(case, j, lambda _, at, s=s, cap=cap: np.clip(s - at, 0, cap))[0].sum()
                for s in range(rounds * cap + 40)
            ]
            + [np.inf] * (rounds * (8 - cap))
            for j, cap in enumerate(case["max_order"])
        ]
    )
    assert env.hindsight_optimum().action[1].tolist() == totals.argmin(axis=1).tolist()
    assert env.regret()[1] == pytest.approx(costs.sum() - totals.min(axis=1).sum())


def test_nothing_shown_tells_of_a_delivery_before_it_is_in():
    shown = []
    for second in (1, 3, np.inf):
        leads = [1, second, 1, 1]
        env = make("Inventory", demand=[[1]] * 4, max_order=9, actual_lead_times=leads)
        steps = env.reset(seed=0), env.step([5]), env.step([7]), env.unwrapped.problem
        shown.append((pickle.dumps(steps), env.observation_space))
    assert shown[0] == shown[1] == shown[2]
    # The 5 came early, and the 7 is first due and then overdue.
    assert [env.step([0])[0][4:].tolist() for _ in range(2)] == [[3, 0, 7], [2, 0, 7]]


def test_the_agent_is_shown_the_past_and_nothing_of_the_demand_to_come():
    past = {"history": [[3, 0], [5, 1]], "in_stock": [[True, False], [True, True]]}
    past |= {"dates": pd.date_range("2026-01-05", periods=3, freq="7D"), "groups": ["b", "a"]}
    one, other = (
        make("Inventory", demand=[[d, d]], features=[7, 8, 9], **past) for d in (1, 10**4)
    )
    assert one.action_space == other.action_space
    rules = one.unwrapped.problem.stock
    assert (rules.history.tolist(), rules.in_stock.tolist()) == (past["history"], past["in_stock"])
    assert (str(rules.dates[2]), rules.groups.tolist()) == ("2026-01-19", [[1], [0]])
    assert (rules.past_features.tolist(), one.reset()[0][-1]) == ([[7], [8]], 9)


@pytest.mark.parametrize(
    ("distribution", "below"),
    [
        (stats.nbinom(3, 0.4), stats.nbinom(3, 0.4).cdf),
        (stats.gamma(4), lambda k: stats.gamma(4).cdf(k + 0.5)),
        (stats.norm(1, 3), lambda k: stats.norm(1, 3).cdf(k + 0.5)),
        (stats.Normal(mu=6, sigma=2), lambda k: stats.norm(6, 2).cdf(k + 0.5)),
        (stats.zipf(3.5), stats.zipf(3.5).cdf),
    ],
    ids=["discrete", "continuous", "below zero", "new style", "heavy tail"],
)
def test_demand_follows_any_scipy_distribution(distribution, below):
    env = make("Inventory", distribution=distribution, n_parts=1, horizon=20_000)
    env.reset(seed=0)
    drawn, counts = env.unwrapped.game.all_rounds(), np.arange(12)
    assert (drawn <= counts).mean(axis=0) == pytest.approx(below(counts), abs=0.015)


@pytest.mark.slow
def test_a_sweep_on_a_scipy_distribution_resumes_and_tells_it_from_another(tmp_path):
    def sweep(mean):
        where = {"out": tmp_path, "jobs": 1, "progress": False, "seeds": 1, "horizon": 5}
        return lnat.compare("Inventory", "constant", distribution=stats.poisson(mean), **where)

    assert sweep(4).to_dict() == sweep(4).to_dict()
    with pytest.raises(ValueError, match="different experiment"):
        sweep(5)


def test_a_slot_with_late_deliveries_plays_as_a_single_environment():
    leads = np.random.default_rng(0).choice([1, 3, np.inf], (30, 3))
    case = {"horizon": 30, "actual_lead_times": leads, "feedback": "bandit", "initial_stock": 4}
    batch = run("capped", gym.make_vec("lnat/Inventory-v0", 2, **case), seed=3)
    assert batch.regret[1] == run("capped", make("Inventory", **case), seed=4).regret


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"history": [[1, 2]]}, r"history must be a table of periods × parts \(1\)"),
        ({"history": [1], "in_stock": [1, 1]}, "in_stock must be true or false for each cell"),
        ({"dates": ["2026-01-01"]}, "dates must have one for each"),
        ({"dates": ["2026-01-02", "2026-01-01"]}, "dates must rise"),
        ({"dates": [1, 2]}, "dates must be dates"),
        ({"initial_stock": -1}, "initial_stock is -1"),
        ({"initial_pipeline": [[1], [2]]}, "initial_pipeline must be a table of parts"),
        ({"actual_lead_times": [1]}, "actual_lead_times has 1 rows"),
        ({"actual_lead_times": [1, np.nan]}, r"actual_lead_times\[1\] is nan"),
        ({"groups": ["a", "b"]}, "groups must have a label"),
        ({"demand": None, "distribution": stats.poisson}, "with its parameters"),
        ({"demand": None, "distribution": stats.cauchy()}, "finite mean"),
        ({"demand": None, "distribution": stats.poisson(2), "mean_demand": 3}, "its own mean"),
    ],
)
def test_a_bad_keyword_is_named(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        make("Inventory", **{"demand": [[1], [2]]} | keywords)

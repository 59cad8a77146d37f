"""Inventory against a plain simulation of Zipkin's order of events."""

import pickle

import numpy as np
import pytest
from hypothesis import given

from agents import run

from oracles import generators, make, small_keywords


def simulated(case, j, rule, rounds):
    """Part j's cost in each period, when `rule(t, position)` is its order."""
    on_hand, on_way, costs = 0, [0] * case["lead_times"][j], []
    for t, wanted in enumerate(case["demand"][:rounds, j]):
        on_way.append(rule(t, on_hand + sum(on_way)))
        on_hand += on_way.pop(0) - wanted
        costs.append(max(case["holding_costs"][j] * on_hand, -case["shortage_costs"][j] * on_hand))
        on_hand = max(on_hand, 0) if case["unmet"] == "lost" else on_hand
    return np.array(costs)


@pytest.mark.parametrize("feedback", ["full", "bandit"])
@given(rng=generators)
def test_costs_levels_and_regret_equal_a_plain_simulation(feedback, rng):
    case = small_keywords("Inventory", rng)
    env, (rounds, parts) = make("Inventory", feedback=feedback, **case), case["demand"].shape
    orders = rng.integers(0, case["max_order"] + 1, (rounds, parts))
    true = sum(simulated(case, j, lambda t, _, j=j: orders[t, j], rounds) for j in range(parts))
    hidden = (
        case["demand"] @ case["shortage_costs"] * (feedback == "bandit" and case["unmet"] == "lost")
    )
    env.reset()
    for t in range(rounds):
        observation, reward, *_ = env.step(orders[t])
        assert observation in env.observation_space
        assert reward == pytest.approx(hidden[t] - true[t])
        if t not in (2, rounds - 1):
            continue
        totals = np.array(
            [
                [
                    simulated(case, j, lambda _, at, s=s, cap=cap: min(s - at, cap), t + 1).sum()
                    for s in range(90)
                ]
                for j, cap in enumerate(case["max_order"])
            ]
        )
        assert env.unwrapped.hindsight_optimum().action.tolist() == totals.argmin(axis=1).tolist()
        assert env.unwrapped.regret() == pytest.approx(
            true[: t + 1].sum() - totals.min(axis=1).sum()
        )


def test_the_observation_shows_sales_stock_and_what_is_on_its_way():
    env = make("Inventory", demand=[[9], [9], [9], [1]], lead_times=3, feedback="bandit")
    env.reset()
    seen = [env.step([order])[0][3:].tolist() for order in (4, 5, 6, 7)]
    assert seen == [[0, 0, 0, 4], [0, 0, 4, 5], [0, 4, 5, 6], [1, 8, 6, 7]]


@pytest.mark.parametrize("render_mode", ["ansi", "rgb_array"])
def test_lost_demand_does_not_leak(render_mode):
    seen = []
    for demand in ([[7], [5], [1]], [[20], [40], [1]]):
        env = make(
            "Inventory",
            demand=demand,
            lead_times=1,
            max_order=9,
            feedback="bandit",
            render_mode=render_mode,
        )
        shown = env.reset(seed=0), env.step([4]), env.step([4]), env.render()
        seen.append((pickle.dumps(shown), env.observation_space, env.unwrapped.problem.cost_bound))
    assert seen[0] == seen[1]


def test_the_regret_curve_is_the_same_under_both_kinds_of_feedback():
    full, bandit = (
        run("random", make("Inventory", horizon=80, feedback=f), seed=2) for f in ("full", "bandit")
    )
    assert bandit.curve == pytest.approx(full.curve)
    assert full.curve[-1] == pytest.approx(full.regret)


def test_a_comparison_reports_the_true_cost_where_only_sales_were_seen(cli):
    words = "compare Inventory --agents constant --horizon 30 --seeds 1 --jobs 1 --json --feedback"
    full, bandit = (cli(*words.split(), kind).json["results"][0] for kind in ("full", "bandit"))
    paid = run("constant", make("Inventory", horizon=30), seed=0).costs.sum()
    assert full["cost_mean"] == bandit["cost_mean"] == paid

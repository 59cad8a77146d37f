"""Perishable and DualSourcing against a plain simulation that follows each unit."""

import pickle
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

from lnat_gym.scenarios.inventory import hindsight_exhaustive

from oracles import generators, make, small_keywords

NAMES = ["Perishable", "DualSourcing"]


def of_part(case, name, j, default=0):
    return np.broadcast_to(case.get(name, default), case["demand"].shape[1])[j]


def simulated(case, j, rule):
    """Part j's cost and lives left in each period. `rule(t, position, soon)` gives both orders."""
    life, lead = of_part(case, "shelf_lives", j, 99), case["lead_times"][j]
    quick, first = of_part(case, "express_lead_times", j), of_part(case, "initial_stock", j)
    # A unit on the shelf is its last period; an order is its arrival, promise and size.
    shelf, owed, costs, lives = [life - 1] * first, 0, [], []
    on_way = [(k, k, n) for k, n in enumerate(case["initial_pipeline"][j])]
    for t, wanted in enumerate(case["demand"][:, j]):
        position = len(shelf) - owed + sum(n for arrival, _, n in on_way if arrival >= t)
        late = sum(n for _, promise, n in on_way if promise > t + quick)
        order, express = rule(t, position, position - late)
        actual = case["actual_lead_times"][t, j] if "actual_lead_times" in case else lead
        on_way += [(t + actual, t + lead, order), (t + quick, t + quick, express)]
        shelf += [t + life - 1] * sum(n for arrival, _, n in on_way if arrival == t)
        for _ in range(min(owed, len(shelf))):
            owed, _ = owed - 1, shelf.pop()
        short = max(wanted - len(shelf), 0)
        shelf = shelf[::-1][wanted:][::-1] if case.get("issue") == "lifo" else shelf[wanted:]
        owed, wasted = owed + short * (case["unmet"] != "lost"), shelf.count(t)
        shelf = shelf[wasted:]
        lives.append([shelf.count(t + 1 + k) for k in range(life - 1)])
        costs.append(
            case["holding_costs"][j] * len(shelf)
            + case["shortage_costs"][j] * max(short, owed)
            + case.get("waste_costs", 0) * wasted
            + case.get("order_costs", 0) * order
            + case.get("express_premiums", 0) * express
        )
    return np.array(costs), lives


def any_case(name, rng):
    case = small_keywords(name, rng)
    shape = case["demand"].shape
    case["initial_stock"] = rng.integers(0, 5, shape[1])
    case["initial_pipeline"] = rng.integers(0, 4, (shape[1], rng.integers(0, 4)))
    if rng.random() < 0.3:
        case["actual_lead_times"] = rng.choice([0, 1, 2, 4, np.inf], shape)
    return case


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("feedback", ["full", "bandit"])
@given(rng=generators)
def test_costs_and_ages_equal_a_plain_simulation(name, feedback, rng):
    case = any_case(name, rng)
    env, (rounds, parts) = make(name, feedback=feedback, **case), case["demand"].shape
    rules = env.unwrapped.problem.stock
    orders = rng.integers(0, case["max_order"] + 1, (rounds, 2, parts))
    orders[:, 1] *= name == "DualSourcing"
    true = [simulated(case, j, lambda t, *_, j=j: orders[t, :, j]) for j in range(parts)]
    hidden = case["demand"] @ case["shortage_costs"] * (feedback == "bandit" and rules.lost)
    env.reset()
    for t in range(rounds):
        action = orders[t, : rules.suppliers].ravel()
        observation, reward, _, _, info = env.step(action)
        assert observation in env.observation_space
        assert reward == pytest.approx(hidden[t] - sum(costs[t] for costs, _ in true))
        assert feedback == "bandit" or info["cost_fn"](action) == -reward
        for j, (_, lives) in enumerate(true if name == "Perishable" else ()):
            assert rules.read_ages(observation[None])[0, : len(lives[t]), j].tolist() == lives[t]


def with_levels(case, j, level, express_level):
    cap = case["max_order"][j]

    def rule(_, position, soon):
        express = 0 if express_level is None else min(max(express_level - soon, 0), cap)
        return min(max(level - position - express, 0), cap), express

    return simulated(case, j, rule)[0].sum()


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=15)
@given(rng=generators)
def test_the_levels_in_hindsight_are_the_best_of_all(name, rng):
    case = any_case(name, rng)
    env, (rounds, parts) = make(name, **case), case["demand"].shape
    env.reset()
    for _ in range(rounds):
        env.step(0 * env.action_space.nvec)
    best, is_dual = env.unwrapped.hindsight_optimum(), name == "DualSourcing"
    tried = [*product(range(36), range(-12, 18))] if is_dual else [(n, None) for n in range(80)]
    least = sum(min(with_levels(case, j, *each) for each in tried) for j in range(parts))
    levels = [(best.action[j], best.action[parts + j] if is_dual else None) for j in range(parts)]
    assert best.exact
    assert best.cost == pytest.approx(sum(with_levels(case, j, *levels[j]) for j in range(parts)))
    assert best.cost <= least + 1e-9


def optimum(name, **keywords):
    env = make(name, n_parts=1, horizon=200, **keywords).unwrapped
    env.reset(seed=0)
    return env.game.foresee()


def test_a_search_that_is_cut_short_is_not_exact(monkeypatch):
    proved = optimum("DualSourcing")
    monkeypatch.setattr(hindsight_exhaustive, "_MOST_WORK", 0)
    found = optimum("DualSourcing")
    assert (proved.exact, found.exact) == (True, False)
    assert found.lower_bound <= proved.cost <= found.cost


def test_a_box_far_too_wide_leaves_the_perishable_optimum_exact():
    wide, narrow = (optimum("Perishable", max_order=n) for n in (10**9, 100))
    assert (wide.exact, wide.cost) == (True, narrow.cost)


@pytest.mark.parametrize("name", NAMES)
def test_lost_demand_does_not_leak(name):
    seen = []
    for demand in ([[7], [5], [9]], [[20], [40], [30]]):
        keywords = {"max_order": 9, "unmet": "lost", "feedback": "bandit", "render_mode": "ansi"}
        env = make(name, demand=demand, **keywords)
        env.reset(seed=0)
        shown = [env.step(0 * env.action_space.nvec + 2) for _ in demand], env.render()
        seen.append((pickle.dumps(shown), env.observation_space))
    assert seen[0] == seen[1]


@pytest.mark.parametrize(
    ("name", "keywords", "cause"),
    [
        ("Perishable", {"shelf_lives": 0}, "shelf_lives is 0"),
        ("Perishable", {"issue": "oldest"}, "fifo, lifo"),
        ("Perishable", {"shelf_life": 2}, "Did you mean 'shelf_lives'"),
        ("Perishable", {"shelf_lives": 10**11}, "A shelf life of"),
        ("DualSourcing", {"express_lead_times": 2}, "shorter than lead_times"),
        ("DualSourcing", {"express_premiums": [1, 2], "n_parts": 3}, "one for each part"),
    ],
)
def test_a_bad_keyword_is_named(name, keywords, cause):
    with pytest.raises(ValueError, match=cause):
        make(name, **keywords)


def test_under_a_tight_cap_the_best_regular_level_may_be_below_the_express_one():
    case = {"demand": 7 * np.array([[0, 1, 0, 1, 0, 1, 1, 0, 0, 0]]).T, "unmet": "backorder"}
    case |= {"lead_times": [1], "max_order": [3], "initial_pipeline": [[1, 0, 0, 0, 4]]}
    case |= {"holding_costs": [1], "shortage_costs": [2], "express_premiums": 0}
    env = make("DualSourcing", **case).unwrapped
    env.reset(seed=0)
    least = min(with_levels(case, 0, *each) for each in product(range(20), repeat=2))
    assert env.game.foresee().cost == least

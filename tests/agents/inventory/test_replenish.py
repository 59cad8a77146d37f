"""The agents for carried stock, from sales alone."""

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from agents import make_agent, run
from agents.episode import play

from oracles import make


def mean_cost(agent, **keywords):
    env = gym.make_vec("lnat/InventoryBandit-v0", 3, **{"horizon": 3000, "n_parts": 1} | keywords)
    return (
        run(agent, env, seed=0).regret + env.hindsight_optimum().cost
    ).mean() / env.problem.horizon


@pytest.mark.slow
def test_on_a_published_case_each_agent_comes_near_the_best_of_its_kind():
    # Zipkin's optimum is 6.53, and his best base stock 6.86.
    ours, capped, base = (mean_cost(a, lead_times=3) for a in ("replenish", "capped", "base_stock"))
    assert ours < 1.025 * 6.53
    assert ours < capped < base < 1.06 * 6.86


@pytest.mark.slow
def test_with_backorders_it_finds_the_newsvendors_level():
    total = stats.poisson(15)
    level = total.ppf(0.9)
    best = total.expect(lambda d: np.maximum(level - d, 9 * (d - level)))
    assert mean_cost("replenish", unmet="backorder") == pytest.approx(best, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [{"process": "shifting"}, {"lead_times": 10}, {"max_order": 500}, {"mean_demand": 300}],
)
def test_it_pays_less_than_the_capped_baseline(case):
    assert mean_cost("replenish", **case) < mean_cost("capped", **case)


def test_a_slow_part_is_not_written_off_for_good():
    demand = np.random.default_rng(0).poisson(2, (400, 1))
    demand[:25] = 0
    demand[25] = 9
    env = make("Inventory", demand=demand, feedback="bandit", shortage_costs=4, max_order=3)
    sold = -run("replenish", env, seed=0).costs[200:].sum()
    # Stocking nothing earns nothing, and the best policy about 5.5 a period.
    assert sold > 4.5 * 200


def orders_of(**keywords):
    env, orders = make("Inventory", **keywords), []
    play(make_agent("replenish", env), env, 0, lambda action, _: orders.append(action.tolist()))
    return orders


@pytest.mark.parametrize("late", [False, True])
def test_no_order_changes_when_later_data_does(late):
    rng = np.random.default_rng(0)
    parts = 3 if late else 60
    sales = rng.poisson(rng.gamma(1, 5, parts) * rng.gamma(4, 0.25, (70, parts)))
    known = {"demand": sales[50:], "features": rng.random((70, 2))}
    known |= {"actual_lead_times": rng.choice([1, 2, 4, np.inf], (20, parts))} if late else {}
    changed = {name: values.copy() for name, values in known.items()}
    for name, values in changed.items():
        # A round's own features are known before its order.
        values[-4 if name == "features" else -5 :] *= 3
    one, other = (orders_of(history=sales[:50], **each) for each in (known, changed))
    assert one[:-4] == other[:-4]
    assert one[-4] != other[-4]


@pytest.mark.slow
def test_it_learns_that_deliveries_come_later_than_promised():
    def paid(promised):
        case = {"horizon": 400, "n_parts": 1, "actual_lead_times": np.full(400, 4)}
        env = make("Inventory", lead_times=promised, max_order=40, **case)
        return run("replenish", env, seed=0).costs[100:].mean()

    assert paid(1) < 1.1 * paid(4)


@pytest.mark.slow
@pytest.mark.parametrize("unmet", ["lost", "backorder"])
def test_it_makes_up_for_orders_that_never_come(unmet):
    leads = np.random.default_rng(0).choice([2, 2, 2, np.inf], 300)
    env = make("Inventory", horizon=300, n_parts=1, actual_lead_times=leads, unmet=unmet)
    # An order-up-to level counts on them for ever, and so runs dry.
    result = run("replenish", env, seed=0)
    assert result.costs.mean() < 20
    assert result.regret < 0

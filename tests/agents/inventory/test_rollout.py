"""The agents on perishable stock and with two suppliers."""

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from agents import make_agent, run
from agents.episode import play
from agents.forecasting.demand import empirical
from lnat_gym.offline import best_policy, best_sourcing

from oracles import make


def mean_cost(name, agent, horizon=2000, options=(), **keywords):
    env = gym.make_vec(f"lnat/{name}Bandit-v0", 2, horizon=horizon, n_parts=1, **keywords)
    regret = run(agent, env, seed=0, **dict(options)).regret
    return (regret + env.hindsight_optimum().cost).mean() / horizon


@pytest.mark.slow
@pytest.mark.parametrize(("issue", "lead"), [("fifo", 2), ("lifo", 0)])
def test_from_sales_alone_each_agent_comes_near_the_perishable_optimum(issue, lead):
    best = best_policy(
        stats.poisson(5), lead_time=lead, shelf_life=2, shortage_cost=9, waste_cost=5, order_cost=2,
        issue=issue,
    ).cost  # fmt: skip
    case = {"lead_times": lead, "shelf_lives": 2, "order_costs": 2, "issue": issue}
    ours, base = (mean_cost("Perishable", agent, **case) for agent in ("replenish", "base_stock"))
    assert ours == pytest.approx(best, rel=0.02)
    assert ours < base < 1.1 * best


@pytest.mark.slow
def test_each_agent_comes_near_the_dual_optimum_of_a_flat_distribution():
    demand = stats.randint(0, 7)
    best = best_sourcing(demand, lead_time=3, express_premium=2, shortage_cost=9).cost
    agents = ("replenish", "dual_index", "capped")
    ours, *others = (
        mean_cost("DualSourcing", a, distribution=demand, lead_times=3) for a in agents
    )
    assert ours == pytest.approx(best, rel=0.03)
    assert ours < min(others) <= max(others) < 1.25 * best


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Perishable", "DualSourcing"])
def test_it_follows_demand_that_shifts(name):
    ours, capped = (mean_cost(name, a, 500, process="shifting") for a in ("replenish", "capped"))
    assert ours < 0.9 * capped


@pytest.mark.parametrize("name", ["Perishable", "DualSourcing"])
@pytest.mark.parametrize("late", [False, True])
def test_no_order_changes_when_later_data_does(name, late):
    rng = np.random.default_rng(0)
    history, demand, played = rng.poisson(4, (30, 2)), rng.poisson(4, (20, 2)), []
    leads = {"actual_lead_times": rng.integers(1, 5, (20, 2))} if late else {}
    for later in (demand[10:], 3 * demand[10:]):
        env, orders = make(name, history=history, demand=[*demand[:10], *later], **leads), []
        play(make_agent("replenish", env), env, 0, lambda a, _, to=orders: to.append(a.tolist()))
        played.append(orders)
    assert played[0][:11] == played[1][:11]
    assert played[0] != played[1]


def test_the_dual_index_needs_an_express_supplier():
    with pytest.raises(ValueError, match="an express supplier"):
        make_agent("dual_index", make("Perishable"))


def test_quantiles_from_censored_sales_are_those_of_the_demand():
    rng = np.random.default_rng(0)
    demand, stock = rng.integers(0, 10, (20_000, 1)), rng.integers(0, 12, (20_000, 1))
    found = empirical.quantiles(np.minimum(demand, stock), demand >= stock, np.full((1, 10), 30.0))
    assert found.tolist() == [list(range(10))]


def test_the_watch_tells_a_shift_from_steady_demand():
    rng, watch = np.random.default_rng(0), empirical.ShiftTest(2)
    usual = np.tile(stats.poisson(5).ppf((np.arange(200) + 0.5) / 200), (2, 1))
    for period in range(3000):
        demand = rng.poisson([5, 9 if period >= 2950 else 5])
        watch.add(np.minimum(demand, 7), demand >= 7, usual)
    assert watch.moved.tolist() == [False, True]


def test_on_constant_demand_the_dual_index_learns_to_pay_nothing():
    env = make("DualSourcing", demand=[[4]] * 40, max_order=20)
    assert not run("dual_index", env, seed=0).costs[-10:].any()

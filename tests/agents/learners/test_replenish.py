"""The agents for carried stock, from sales alone."""

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from agents import run
from agents.learners.censored import BINS, estimate


def mean_cost(agent, **keywords):
    env = gym.make_vec("lnat/InventoryBandit-v0", 3, **{"horizon": 3000, "n_parts": 1} | keywords)
    return (
        run(agent, env, seed=0).regret + env.hindsight_optimum().cost
    ).mean() / env.problem.horizon


@pytest.mark.parametrize(
    "chances", [stats.poisson(6).pmf(range(BINS)), np.bincount([0, 0, 3, 9], minlength=BINS) / 4]
)
def test_the_estimate_sees_through_an_empty_shelf(chances):
    rng = np.random.default_rng(0)
    demand, stock = rng.choice(BINS, 20_000, p=chances), rng.integers(0, 12, 20_000)
    found = np.empty(BINS)
    assert (
        estimate(np.where(demand >= stock, -1 - stock, demand).astype(np.float32), 1.0, found) == 1
    )
    assert found == pytest.approx(chances, abs=0.03)


def test_on_a_published_case_each_agent_comes_near_the_best_of_its_kind():
    # Zipkin's optimum is 6.53, and his best base stock 6.86.
    ours, capped, base = (mean_cost(a, lead_times=3) for a in ("replenish", "capped", "base_stock"))
    assert ours < 1.025 * 6.53
    assert ours < capped < base < 1.06 * 6.86


def test_with_backorders_it_finds_the_newsvendors_level():
    total = stats.poisson(15)
    level = total.ppf(0.9)
    best = total.expect(lambda d: np.maximum(level - d, 9 * (d - level)))
    assert mean_cost("replenish", unmet="backorder") == pytest.approx(best, rel=0.05)


@pytest.mark.parametrize(
    "case",
    [{"process": "shifting"}, {"lead_times": 10}, {"max_order": 500}, {"mean_demand": 300}],
)
def test_it_pays_less_than_the_capped_baseline(case):
    assert mean_cost("replenish", **case) < mean_cost("capped", **case)

"""Synthetic counts follow their distribution and their process."""

import numpy as np
from scipy import stats

from oracles import make


def demand_of(**keywords):
    env = make("SpareParts", **keywords)
    env.reset(seed=0)
    return env.unwrapped.game.all_rounds()


def test_synthetic_demand_is_poisson_with_the_instances_rates():
    demand = demand_of(horizon=50_000, instance=3)
    for column, rate in zip(
        demand.T, np.random.default_rng(3).uniform(1, 14, 10).round(2), strict=True
    ):
        counts = np.arange(40)
        observed = (column[:, None] <= counts).mean(axis=0)
        assert np.abs(observed - stats.poisson.cdf(counts, rate)).max() < 0.009


def test_lumpy_demand_is_mostly_zero_with_the_same_means():
    demand = demand_of(horizon=50_000, distribution="lumpy")
    assert ((demand == 0).mean(axis=0) > 0.69).all()
    np.testing.assert_allclose(
        demand.mean(axis=0), np.random.default_rng(0).uniform(1, 14, 10), rtol=0.05
    )


def test_shifting_demand_has_five_steady_regimes():
    halves = demand_of(horizon=10_000, process="shifting").reshape(5, 2, 1000, 10).mean(axis=2)
    assert np.abs(halves[:, 0] - halves[:, 1]).max() < 0.7
    assert (np.abs(np.diff(halves[:, 0], axis=0)).max(axis=1) > 3).all()


def test_seasonal_demand_swings_by_half_over_a_year():
    weeks = demand_of(horizon=364 * 100, process="seasonal").reshape(100, 52, 7, 10).mean((0, 2))
    np.testing.assert_allclose(weeks.max(axis=0) / weeks.mean(axis=0), 1.5, atol=0.1)

"""The exact solvers, against HiGHS on the plain linear programme.

python benchmarks/solvers.py [FOLDER]   # FOLDER holds raf.xls, if you have it
"""

import sys
import time
import warnings
from pathlib import Path

import gymnasium as gym
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from agents import make_agent
from agents.episode import play
from lnat_gym.convex import Domain, minimize
from lnat_gym.data import read_demand

from common import at_least, at_most, print_rows

# HiGHS is stopped here; the ratio is then a lower bound.
PATIENCE = 60


def highs(demand, prices, penalty, limits):
    """Seconds and optimum, with a row z[j] + s[t] ≥ demand[t, j] for each positive demand."""
    rounds, parts = demand.shape
    t, j = np.nonzero(demand)
    rows = np.arange(len(t))
    matrix = sparse.csr_array((-np.ones(2 * len(t)), (np.r_[rows, rows], np.r_[j, parts + t])))
    matrix.resize(len(t), parts + rounds)
    bounds = [(0, limit) for limit in limits] + [(0, None)] * rounds
    costs, started = np.r_[rounds * prices, np.full(rounds, penalty)], time.perf_counter()
    result = linprog(costs, matrix, -demand[t, j], bounds=bounds, options={"time_limit": PATIENCE})
    return time.perf_counter() - started, result.fun if result.success else None


def hindsight(case, demand, prices, penalty):
    keywords = {"unit_costs": prices, "penalty": penalty}
    for rounds in (2, len(demand)):
        env = gym.make("lnat/SpareParts-v0", demand=demand[:rounds], **keywords)
        play(make_agent("constant", env), env, 0, lambda *_: None)
        started = time.perf_counter()
        best = env.unwrapped.hindsight_optimum()
        ours = time.perf_counter() - started
    theirs, optimum = highs(demand, prices, penalty, demand.max(axis=0))
    assert optimum is None or np.isclose(optimum, best.cost, rtol=1e-9)
    against = "HiGHS" if optimum else "HiGHS, stopped unfinished"
    return at_least(f"Hindsight optimum, {case}: against {against}", ours, theirs, 1)


def from_values(width):
    """`minimize` on 50 parts and 100 rounds: its seconds, the points priced, HiGHS's seconds."""
    rng, priced = np.random.default_rng(0), []
    means, prices = rng.uniform(0.1, 0.7, 50), rng.uniform(0.5, 2, 50)
    demand, penalty = (width * means * rng.gamma(30, 1 / 30, (100, 50))).round(), 3 * prices.sum()

    def cost(z):
        priced.append(len(z))
        return 100 * z @ prices + penalty * (demand - z[:, None]).max(axis=2).clip(0).sum(axis=1)

    started = time.perf_counter()
    best = minimize(cost, Domain(0, [width] * 50), vectorized=True)
    ours = time.perf_counter() - started
    theirs, optimum = highs(demand, prices, penalty, [width] * 50)
    assert best.exact
    assert np.isclose(optimum, best.cost, rtol=1e-9)
    return ours, sum(priced), theirs


if __name__ == "__main__":
    rng, rows = np.random.default_rng(0), []
    if len(sys.argv) > 1 and (path := Path(sys.argv[1]) / "raf.xls").exists():
        with warnings.catch_warnings(action="ignore"):
            raf = read_demand(path)
        rows.append(hindsight("5,000 RAF parts", raf.values, raf.unit_costs, 10_000))
    demand, prices = rng.poisson(rng.uniform(1, 14, 10), (100_000, 10)), rng.uniform(0.5, 2, 10)
    rows.append(hindsight("d = 10, T = 100,000", demand, prices, 3 * prices.sum()))
    from_values(2)
    for width in (100, 1000, 10_000, 1_000_000):
        ours, priced, theirs = from_values(width)
        case = f"minimize, d = 50, N = {width:,} ({priced:,} points priced): against HiGHS"
        rows.append(at_most(case, ours, theirs, None))
    print_rows(rows)

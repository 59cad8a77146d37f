"""The lost-sales test bed of Zipkin (2008): python benchmarks/zipkin.py [AGENT ...]

Each agent sees only sales, and its cost over the first 5,000 periods is set against the optimum.
"""

import itertools
import sys
import time

import gymnasium as gym
import numpy as np
from scipy import stats
from tabulate import tabulate

from agents import run
from lnat.comparing.cases import SEEDS
from lnat.comparing.contenders import Contender
from lnat_gym.offline import best_policy

DEMANDS = {"poisson": stats.poisson(5), "geometric": stats.geom(1 / 6, loc=-1)}
CASES = list(itertools.product(DEMANDS, [4, 9, 19, 39], [1, 2, 3, 4]))
HORIZON = 5000


def optimum(distribution, shortage, lead):
    return best_policy(DEMANDS[distribution], lead_time=lead, shortage_cost=shortage).cost


def mean_costs(agent, seeds, **keywords):
    """Each seed's true cost a period."""
    env = gym.make_vec(
        "lnat/InventoryBandit-v0", len(seeds), **{"horizon": HORIZON, "n_parts": 1} | keywords
    )
    contender = Contender.parse(agent)
    regret = run(contender.name, env, seed=list(seeds), **contender.options).regret
    return (regret + env.hindsight_optimum().cost) / env.problem.horizon


def main(agents):
    optimum(*CASES[0])
    started = time.perf_counter()
    optima = [optimum(*case) for case in CASES]
    print(f"All 32 optima: {time.perf_counter() - started:.1f} s\n")
    rows = []
    for agent in agents:
        # Every case has seeds of its own, so that their errors average out.
        seeds = SEEDS if Contender.parse(agent).batched else SEEDS[:2]
        gaps = np.array(
            [
                mean_costs(
                    agent,
                    [s + 10 * n for s in seeds],
                    distribution=d,
                    shortage_costs=p,
                    lead_times=lead,
                )
                / best
                - 1
                for n, ((d, p, lead), best) in enumerate(zip(CASES, optima, strict=True))
            ]
        )
        half = stats.t.ppf(0.975, gaps.size - len(gaps)) * np.sqrt(
            gaps.var(axis=1, ddof=1).mean() / gaps.size
        )
        shares = [gaps[:16].mean(), gaps[16:].mean(), gaps.mean(axis=1).max()]
        rows.append(
            [f"`{agent}`", f"{gaps.mean():.2%} ± {half:.2%}", *(f"{s:.2%}" for s in shares)]
        )
    print(
        tabulate(
            rows, ["above the optimum", "all 32", "Poisson", "geometric", "worst case"], "github"
        )
    )


if __name__ == "__main__":
    main(sys.argv[1:] or ["replenish", "capped", "base_stock", "ppo:preset=stock"])

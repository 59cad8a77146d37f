"""Bandit problems drawn at random, to choose constants on. None is a case of the leaderboard.

python benchmarks/random_cases.py compares agents on draws that no tuning used.
"""

import gymnasium as gym
import numpy as np

from agents import run
from lnat_gym.convex import Domain

HELD_OUT = (100, 101)
# The baselines have the settings that were best on the first draw.
PLAYERS = {
    "surrogate": {},
    "smoothed": {},
    "exp3": {"rate": 6.0},
    "tbpsa": {"population": 4},
    "optuna": {},
}


def _parts(rng, **keywords):
    return "SpareParts", {
        "n_parts": int(rng.integers(3, 11)),
        "instance": int(rng.integers(100, 1000)),
    } | keywords


def _week_of_demand(rng, rounds):
    """Columns that rise and fall together, through the week and from month to month."""
    means, days = rng.uniform(3, 35, rng.integers(4, 9)), np.arange(rounds)
    level = rng.uniform(0.7, 1.4, 7)[days % 7] * (1 + 0.15 * np.sin(days / 50))
    demand = rng.poisson(means * (level * rng.gamma(25, 1 / 25, rounds))[:, None])
    return "SpareParts", {
        "demand": demand,
        "penalty": rng.uniform(8, 40),
        "max_stock": int(demand.max()),
    }


def _weeks_of_calls(rng, rounds):
    hours, days = np.linspace(0, 1, rng.integers(18, 30)), np.arange(rounds)
    shape = rng.uniform(200, 1200) * (0.25 + np.sin(np.pi * hours ** rng.uniform(0.6, 1)))
    level = rng.uniform(0.9, 1.15, 5)[days % 5] * rng.normal(1, 0.05, rounds)
    calls = rng.poisson(level[:, None] * shape)
    return "CallCenter", {
        "arrivals": calls,
        "max_per_shift": int(rng.uniform(0.06, 0.13) * calls.max()),
    }


def _bowl(rng, rounds):
    dim, width = int(rng.integers(2, 7)), int(rng.choice([8, 20, 100]))
    targets = width * (
        rng.uniform(0.15, 0.85, dim) + rng.normal(0, rng.uniform(0.03, 0.2), (rounds, dim))
    )
    return "Custom", {
        "domain": Domain(0, [width] * dim, {(0, 1): width // 4}),
        "cost": lambda t, z: np.abs(z - targets[t]).sum() + np.abs(np.diff(z)).sum() / 2,
        "horizon": rounds,
    }


def random_cases(seed):
    """One case of each kind, as (scenario, keywords). Size, width and noise vary with the seed."""
    rng = np.random.default_rng(seed)

    def rounds(usual):
        return int(usual * rng.uniform(0.6, 1.4))

    nodes = int(rng.integers(6, 20))
    return [
        _parts(rng, max_stock=int(rng.integers(15, 35)), horizon=rounds(5000)),
        _week_of_demand(rng, rounds(700)),
        _weeks_of_calls(rng, rounds(200)),
        (
            "CallCenter",
            {
                "n_intervals": int(rng.integers(14, 28)),
                "calls_per_hour": rng.uniform(100, 900),
                "horizon": rounds(1500),
            },
        ),
        _parts(rng, distribution="lumpy", horizon=rounds(1000)),
        _parts(rng, process="shifting", max_stock=int(rng.integers(15, 30)), horizon=rounds(1000)),
        (
            "Pricing",
            {
                "n_products": int(rng.choice([3, 4, 6, 8])),
                "max_steps": int(rng.integers(6, 15)),
                "horizon": rounds(1000),
            },
        ),
        (
            "GraphCut",
            {
                "node_costs": rng.normal(0, 0.5, nodes),
                "edges": rng.integers(0, nodes, (nodes, 2)),
                "horizon": rounds(1000),
            },
        ),
        _bowl(rng, rounds(1000)),
        (
            "Appointments",
            {
                "n_patients": int(rng.integers(5, 13)),
                "wait_cost": rng.uniform(0.5, 5),
                "horizon": rounds(1000),
            },
        ),
    ]


if __name__ == "__main__":
    regrets = {agent: [] for agent in PLAYERS}
    for scenario, keywords in (case for seed in HELD_OUT for case in random_cases(seed)):
        env = gym.make(f"lnat/{scenario}Bandit-v0", **keywords)
        for agent, options in PLAYERS.items():
            regrets[agent].append(max(run(agent, env, seed=0, **options).regret, 1.0))
    for agent, own in regrets.items():
        ratios = np.divide(own, regrets["smoothed"])
        wins = np.less(regrets["surrogate"], own).sum()
        print(f"{agent}: {np.exp(np.log(ratios).mean()):.2f}× smoothed; surrogate wins {wins}")

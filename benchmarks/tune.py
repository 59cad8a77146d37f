"""Tune a bandit agent's options: python benchmarks/tune.py ppo --minutes 12

Every agent gets the same cases, score and search. A trial is scored by its geometric mean regret
on instances and seeds that the leaderboard does not use. The first fifth of the time draws
settings at random, and the rest changes one or two options of the best so far. With
--confirm, the best few are then played on two more seeds, since one lucky seed can win the search.
The suite "sales" has sales feedback, and the others have bandit feedback.
"""

import argparse
import functools
import json
import random
import time

import gymnasium as gym
import numpy as np
from random_cases import random_cases

import lnat_gym  # noqa: F401
from agents import run
from agents.catalogue import AGENTS, agent_class

from informed import Informed

SEED = 1000
# The search ends early if this many draws in a row have all been tried already.
MOST_REPEATS = 1000
CONTEXTUAL = {"process": "contextual", "horizon": 2000}
# For each suite: scenario, keywords and weight in the score.
SUITES = {
    "bandit": [
        ("SpareParts", {"instance": 100, "max_stock": 20, "horizon": 10_000}, 2),
        ("CallCenter", {"horizon": 2000}, 1),
        ("Pricing", {"horizon": 1000}, 1),
    ],
    "sales": [
        ("SpareParts", {"instance": 100, "max_stock": 20, "horizon": 4000}, 1),
        ("SpareParts", {"instance": 101, "distribution": "lumpy", "horizon": 1000}, 1),
        ("SpareParts", {"instance": 102, "process": "shifting", "horizon": 1000}, 1),
    ],
    "random": [(scenario, keywords, 1) for scenario, keywords in random_cases(0)],
    "features": [
        ("SpareParts", CONTEXTUAL | {"instance": 100}, 1),
        ("CallCenter", CONTEXTUAL, 1),
        ("Pricing", CONTEXTUAL, 1),
    ],
    "stock": [
        ("Inventory", {"mean_demand": [8], "shortage_costs": 6, "horizon": 5000}, 1),
        (
            "Inventory",
            {
                "distribution": "geometric",
                "mean_demand": [3],
                "lead_times": 3,
                "shortage_costs": 25,
                "horizon": 5000,
            },
            1,
        ),
    ],
}
NETWORKS = [{"net_arch": []}, {"net_arch": [16]}, {"net_arch": [64, 64]}]
# The first value of each option is where the search starts.
SPACES: dict[str, dict[str, list]] = {
    "ppo": {
        "gamma": [0.0],
        "observe": [False, True],
        "n_steps": [64, 16, 32, 128],
        "batch_size": [128],
        "n_epochs": [10, 2, 4],
        "learning_rate": [1e-2, 1e-3, 3e-3, 2e-2, 4e-2],
        "ent_coef": [0.0, 0.01],
        "clip_range": [0.2, 0.4, 0.8],
        "policy_kwargs": NETWORKS,
    },
    "a2c": {
        "gamma": [0.0],
        "observe": [False, True],
        "n_steps": [8, 4, 16, 32],
        "learning_rate": [3e-2, 3e-3, 1e-2, 2e-2, 5e-2, 0.1],
        "ent_coef": [0.0, 0.01, 0.03],
        "use_rms_prop": [True, False],
        "policy_kwargs": NETWORKS,
    },
    "sac": {
        "gamma": [0.0],
        "buffer_size": [100_000],
        "observe": [False, True],
        "train_freq": [4, 8],
        "batch_size": [128, 64, 256],
        "learning_rate": [3e-3, 3e-4, 1e-3, 1e-2],
        "ent_coef": [0.03, 0.003, 0.01, 0.1, "auto_0.1"],
        "learning_starts": [100, 20],
        "policy_kwargs": [{"net_arch": [64, 64]}, {"net_arch": [32, 32]}],
    },
    "tbpsa": {
        "sigma": [0.3, 0.03, 0.06, 0.1, 0.15, 0.2, 0.5, 1.0],
        "population": [None, 4, 8, 16, 32, 64],
    },
    "exp3": {
        "rate": [2.0, 0.5, 1.0, 1.4, 2.8, 4.0, 6.0, 8.0],
        "caution": [0.5, 0.0, 0.1, 0.25, 1.0, 2.0, 4.0],
        "memory": [100.0, 10.0, 30.0, 300.0, 1000.0],
    },
    "surrogate": {
        "boldness": [0.65, 0.4, 0.5, 0.8, 1.0],
        "misfit": [0.5, 0.2, 1.2],
        "radius": [None, 0.07, 0.14, 0.2],
    },
    "optuna": {
        "sampler": ["cmaes", "cmaes_margin", "cmaes_adaptive"],
        "sigma": [0.17, 0.1, 0.25],
        "population": [None, 16, 32],
    },
    "kaplan_meier": {
        "growth": [0.05, 0.02, 0.1],
        "tail": [0.2, 0.0, 0.05, 0.1, 0.35, 0.6],
        "optimism": [1, 2, 3, 5],
    },
    "base_stock": {"rate": [0.1, 0.02, 0.03, 0.05, 0.07, 0.15, 0.2, 0.3]},
    "capped": {"rate": [0.1, 0.02, 0.03, 0.05, 0.07, 0.15, 0.2, 0.3]},
    "smoothed": {
        "radius": [None, 0.06, 0.09, 0.12, 0.16, 0.22],
        "mean_rate": [1.7, 0.8, 1.2, 2.3, 3.2],
        "radius_rate": [0.65, 0.3, 0.45, 0.9, 1.3],
    },
}


# What a suite changes in the spaces above.
CHANGES = {
    "features": {"observe": ["features", True]},
    "stock": {
        "observe": [True],
        "ceiling": [0.6, 0.45, 0.3, 1.0],
        "gamma": [0.8, 0.7, 0.9],
        "gae_lambda": [0.9, 0.5, 1.0],
        "n_steps": [64, 128, 256],
        "learning_rate": [3e-3, 1e-3, 1e-2],
    },
}


@functools.cache
def yardstick(suite: str, case: int, seed: int) -> float:
    """The regret from which a case's is counted, so that it is above 0."""
    if suite != "features":
        return 0.0
    scenario, keywords, _ = SUITES[suite][case]
    env = gym.make(f"lnat/{scenario}-v0", **keywords)
    return run(Informed(env), env, seed=seed).regret


def score(agent: str, suite: str, options: dict, seed: int = SEED) -> tuple[float, list[float]]:
    """The weighted geometric mean regret, and the mean regret on each case."""
    runs = 8 if AGENTS[agent].batched else 1
    feedback = "sales" if suite == "sales" else "bandit"
    regrets = []
    for case, (scenario, keywords, _) in enumerate(SUITES[suite]):
        env = gym.make_vec(f"lnat/{scenario}-v0", runs, feedback=feedback, **keywords)
        regret = run(agent, env, seed=seed, **options).regret.mean()
        # A good policy beats every order-up-to level, so stock is scored by its whole cost.
        regret += env.hindsight_optimum().cost.mean() * (suite == "stock")
        regrets.append(float(regret - yardstick(suite, case, seed)))
    weights = [weight for *_, weight in SUITES[suite]]
    return float(np.exp(np.average(np.log(regrets), weights=weights))), regrets


def confirm(agent: str, suite: str, scores: dict[str, float], count: int) -> dict:
    """The best of the `count` best settings, by geometric mean over three seeds."""
    means = {}
    for key in sorted(scores, key=scores.get)[:count]:
        more = [score(agent, suite, json.loads(key), SEED + 100 * n)[0] for n in (1, 2)]
        means[key] = float(np.exp(np.log([scores[key], *more]).mean()))
        print(f"Confirmed {means[key]:,.0f}", [round(each) for each in more], key, flush=True)
    return best_of(means)


def search_space(agent: str, suite: str) -> dict[str, list]:
    """The values that each of the agent's options may take on this suite."""
    space = SPACES[agent]
    if "observe" in space:
        return space | CHANGES.get(suite, {})
    return space


def opening_trials(agent: str, suite: str) -> list[dict]:
    """The settings that the search tries first."""
    first_values = {name: values[0] for name, values in search_space(agent, suite).items()}
    if suite not in ("random", "sales"):
        return [first_values]
    # These suites start from the agent's own setting.
    kind = agent_class(agent)
    own = getattr(kind, "presets", {}).get("tuned") or kind.__init__.__kwdefaults__
    own = {"policy_kwargs": NETWORKS[-1]} | own
    start = {name: own.get(name, value) for name, value in first_values.items()}
    if suite == "sales" and "observe" in start:
        # Sales are in the observation, so reading it is tried with each network.
        return [start, *(start | {"observe": True, "policy_kwargs": net} for net in NETWORKS)]
    return [start]


def search(agent: str, suite: str, seconds: float) -> dict[str, float]:
    """The score of each setting that there was time to try, by its JSON."""
    space = search_space(agent, suite)
    free = [name for name, values in space.items() if len(values) > 1]
    rng = random.Random(0)
    waiting = opening_trials(agent, suite)
    scores: dict[str, float] = {}
    repeats = 0

    def draw() -> dict:
        # The suite "random" only looks near its start.
        is_exploring = time.process_time() < seconds / 5 and suite != "random"
        changed = free if is_exploring else rng.sample(free, min(len(free), rng.randint(1, 2)))
        return best_of(scores) | {name: rng.choice(space[name]) for name in changed}

    while not scores or (time.process_time() < seconds and repeats < MOST_REPEATS):
        options = waiting.pop(0) if waiting else draw()
        if "n_epochs" in options:
            options["batch_size"] = options["n_steps"]
        key = json.dumps(options)
        if key in scores:
            repeats += 1
            continue
        repeats = 0
        scores[key], regrets = score(agent, suite, options)
        print(f"{scores[key]:,.0f}", [round(regret) for regret in regrets], key, flush=True)
    return scores


def best_of(scores: dict[str, float]) -> dict:
    """The setting with the lowest score."""
    return json.loads(min(scores, key=scores.__getitem__))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("agent", choices=SPACES)
    parser.add_argument("--suite", choices=SUITES, default="bandit")
    parser.add_argument("--minutes", type=float, default=12, help="processor time to spend")
    parser.add_argument("--confirm", type=int, default=0, help="settings to play again")
    given = parser.parse_args()
    scores = search(given.agent, given.suite, 60 * given.minutes)
    best = best_of(scores)
    if given.confirm:
        best = confirm(given.agent, given.suite, scores, given.confirm)
    print(f"Best of {len(scores)} trials: {json.dumps(best)}")


if __name__ == "__main__":
    main()

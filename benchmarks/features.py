"""`contextual` on the real files: python benchmarks/features.py FOLDER"""

import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
from tabulate import tabulate

from agents import run
from lnat.comparing.cases import CASES, SEEDS

# The ddop developers' study: a day's cost at each service level, with the quantile of the past
# and with their best model on calendar features.
PUBLISHED = {0.5: (194.65, 176.97), 0.75: (168.51, 144.99), 0.9: (101.20, 88.27)}
SCORED_DAYS = 185


def mean_costs(agent, scenario, keywords):
    env = gym.make_vec(f"lnat/{scenario}-v0", len(SEEDS), **keywords)
    costs = run(agent, env, seed=list(SEEDS)).costs.mean(axis=0)
    best = env.hindsight_optimum().action[0]
    return costs, env.game.model.costs(env.game.all_rounds(), np.tile(best, (len(costs), 1)))


def halves(name, scenario, keywords):
    ours, fixed = mean_costs("contextual", scenario, keywords)
    theirs = mean_costs("hedged", scenario, keywords)[0]
    parts = [slice(None), slice(len(ours) // 2), slice(len(ours) // 2, None)]
    if scenario == "CallCenter":
        return [
            f"{name}: a day above the best fixed rota",
            *(f"{(ours - fixed)[p].mean():,.0f}" for p in parts),
        ]
    return [
        f"{name}: cost over hedged's",
        *(f"{ours[p].sum() / theirs[p].sum():.3f}" for p in parts),
    ]


def study(yaz):
    """A unit left costs 10(1 − q) and one short 10q: a newsvendor, less a cost that is fixed."""
    for level, published in PUBLISHED.items():
        prices = {"unit_costs": 10 * (1 - level), "penalty": 10, "machines": range(7)}
        costs = mean_costs("contextual", "SpareParts", yaz | prices)[0]
        costs -= prices["unit_costs"] * yaz["demand"].sum(axis=1)
        yield [level, *published, round(costs[-SCORED_DAYS:].mean(), 2)]


if __name__ == "__main__":
    folder, rng = Path(sys.argv[1]), np.random.default_rng(0)
    yaz, bank = (CASES[name].ready(folder) for name in ("YazFeatures", "BankCalendar"))
    noisy = yaz | {"features": np.hstack([yaz["features"], rng.normal(size=(765, 50))])}
    rows = [
        halves("Yaz", "SpareParts", yaz),
        halves("Yaz, with 50 useless features more", "SpareParts", noisy),
        halves("Yaz, with no features", "SpareParts", yaz | {"features": None}),
        halves(
            "Poisson, only 50 useless features",
            "SpareParts",
            {"instance": 7, "features": rng.normal(size=(1000, 50))},
        ),
        halves("Bank", "CallCenter", bank),
    ]
    print(
        tabulate(
            rows, ["case", "all", "first half", "second half"], "github", disable_numparse=True
        ),
        "\n",
    )
    print(
        tabulate(
            study(yaz),
            ["q", "quantile of the past", "best published", "contextual"],
            "github",
            ".2f",
        )
    )

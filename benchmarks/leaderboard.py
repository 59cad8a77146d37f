"""Write docs/results.md and docs/regret.png: python benchmarks/leaderboard.py FOLDER

FOLDER holds yaz.csv and bank_calls.csv. Runs are kept in results/, so the command resumes. Delete
an agent's runs there after changing it.
"""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path
from string import Template

import gymnasium as gym
import numpy as np

from agents import run
from agents.baselines.sb3 import A2c, Ppo, Sac
from agents.catalogue import AGENTS, agent_class
from lnat.cli.shared import progress_bar
from lnat.comparing.contenders import Contender
from lnat.comparing.experiment import Experiment, find_spec
from lnat.comparing.sweep import compare
from lnat.report.comparison import regret_chart
from lnat.report.content import Table, figure
from lnat_gym.data import read_arrivals, read_demand

from common import hardware

ROOT = Path(__file__).parents[1]
SEEDS = range(5000, 5010)
PARTS = {"instance": 7, "max_stock": 20}
OURS = ["hedged", "adaptive", "tracking", "smoothed"]
BANDIT_BASELINES = ["exp3", "tbpsa", "ppo", "a2c", "sac"]
# Only this one reads the observation. The other bandit agents play the same under both feedbacks.
LIBRARY_PPO = "ppo:preset=library"
PICTURED = ["hedged", "adaptive", "subgradient", "smoothed", "ppo", "bandit"]


def cases(folder):
    with warnings.catch_warnings(action="ignore"):
        yaz = read_demand(folder / "yaz.csv").values
        bank = read_arrivals(folder / "bank_calls.csv").values
    return {
        "Poisson": ("SpareParts", PARTS | {"horizon": 10_000}),
        "Yaz": ("SpareParts", {"demand": yaz, "penalty": 21, "max_stock": 93}),
        "Bank": ("CallCenter", {"arrivals": bank, "max_per_shift": 200}),
        "CallCenter": ("CallCenter", {"horizon": 2000}),
        "Lumpy": ("SpareParts", {"instance": 7, "distribution": "lumpy", "horizon": 1000}),
        "Shifting": ("SpareParts", PARTS | {"process": "shifting", "horizon": 1000}),
        "Pricing": ("Pricing", {"horizon": 1000}),
        "GraphCut": ("GraphCut", {"horizon": 1000}),
        "Custom": ("Custom", {"horizon": 1000}),
        "Rademacher": ("Rademacher", {"horizon": 400}),
        "Alternating": ("Rademacher", {"signs": "alternating", "horizon": 1000}),
    }


def play(name, scenario, keywords, only, jobs):
    """One case under both feedbacks."""
    results = {}
    for feedback in ("full", "bandit"):
        labels = [agent for agent in AGENTS if AGENTS[agent].feedback == feedback] + [LIBRARY_PPO]
        contenders = [Contender.parse(label) for label in labels if not only or label in only]
        if not contenders:
            continue
        experiment = Experiment(find_spec(scenario), keywords | {"feedback": feedback})
        print(f"{name}, {feedback} feedback", flush=True)
        with progress_bar("run") as progress:
            out = ROOT / "results" / f"{name}-{feedback}"
            result = compare(experiment, contenders, SEEDS, jobs=jobs, out=out, progress=progress)
        if result.failures:
            raise SystemExit(result.failures)
        results[feedback] = result
    return results


def markdown(header, rows, text_columns=1):
    return Table("", header, rows, text_columns=text_columns).as_text(style="pipe")


def board(rows, feedback, names):
    """Agents by cases, each as mean ± half its interval, with each case's best in bold."""
    table = []
    for agent in rows[names[0]][feedback]:
        cells = []
        for name in names:
            row, field = rows[name][feedback][agent], rows[name][feedback].values()
            half = round(row["regret_ci"][1] - row["regret_mean"], 6)
            text = f"{figure(row['regret_mean'])} ± {figure(float(f'{half:.2g}'))}"
            cells.append(
                f"**{text}**" if row is min(field, key=lambda r: r["regret_mean"]) else text
            )
        table.append([f"`{agent}`", *cells])
    return markdown(["agent", *names], table)


def times(rows):
    table = [
        [f"`{agent}`", *(round(rows[n][feedback][agent]["seconds_per_round"] * 1e6) for n in rows)]
        for feedback in ("full", "bandit")
        for agent in rows["Poisson"][feedback]
        if (feedback, agent) != ("full", LIBRARY_PPO)
    ]
    return markdown(["agent", *rows], table)


def losses(rows):
    """Each case in which another player's mean regret is below that of all of ours."""
    table = []
    for name, both in rows.items():
        for feedback, field in both.items():
            ranked = sorted(field.values(), key=lambda row: row["regret_mean"])
            best, ours = ranked[0], next(row for row in ranked if row["agent"] in OURS)
            if best is not ours:
                clear = best["regret_ci"][1] < ours["regret_ci"][0]
                pair = [f"`{row['agent']}` {figure(row['regret_mean'])}" for row in (best, ours)]
                table.append([name, feedback, *pair, "apart" if clear else "overlap"])
    return markdown(["case", "feedback", "best", "our best", "intervals"], table, text_columns=5)


def over_regime_optima():
    """`tracking`'s total cost on five regimes of 2,000 rounds, over the sum of their optima."""
    paid = best = 0.0
    for seed in SEEDS:
        env = gym.make("lnat/SpareParts-v0", process="shifting", horizon=10_000, **PARTS)
        paid += run("tracking", env, seed=seed).costs.sum()
        game = env.unwrapped.game
        for demand in np.split(game.all_rounds(), 5):
            tally = game.model.tally()
            tally.add(demand)
            best += tally.minimum().cost
    return paid / best


def targets(rows):
    def ratio(case, agent, *others):
        means = {a: row["regret_mean"] for field in rows[case].values() for a, row in field.items()}
        rival = min(others, key=means.get)
        return f"`{agent}` against `{rival}`", case, means[agent] / means[rival]

    found = [
        (*ratio("Yaz", "adaptive", "subgradient"), 0.3),
        (*ratio("Bank", "adaptive", "subgradient"), 0.2),
        (*ratio("Poisson", "adaptive", "subgradient"), 1.0),
        *((*ratio(c, "hedged", "leader", "adaptive"), 1.2) for c in ("Poisson", "Yaz", "Bank")),
        (*ratio("Poisson", "tracking", "adaptive"), 1.5),
        (
            "`tracking`'s cost against each regime's optimum",
            "5 × 2,000",
            over_regime_optima(),
            1.03,
        ),
        (*ratio("Poisson", "smoothed", "bandit"), 0.1),
        *((*ratio("Poisson", "smoothed", rival), 0.25) for rival in BANDIT_BASELINES),
        (*ratio("CallCenter", "smoothed", *BANDIT_BASELINES), 1.0),
    ]
    table = [
        [what, case, f"{value:.3f}", f"{most:g}", "met" if value <= most else "**missed**"]
        for what, case, value, most in found
    ]
    return markdown(["ratio", "case", "measured", "at most", ""], table, text_columns=2)


def settings():
    tuned = {"ppo": Ppo.tuned, "a2c": A2c.tuned, "sac": Sac.tuned}
    for name in ("tbpsa", "exp3", "smoothed"):
        tuned[name] = agent_class(name).__init__.__kwdefaults__
    return {
        name: ", ".join(f"`{key}={value}`" for key, value in options.items() if key != "start")
        for name, options in tuned.items()
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", help="play just these agents, and write nothing")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    results = {n: play(n, *case, given.only, given.jobs) for n, case in cases(given.folder).items()}
    if given.only:
        return
    rows = {
        name: {
            kind: {row["agent"]: row for row in result.summary()} for kind, result in both.items()
        }
        for name, both in results.items()
    }
    names = list(rows)
    boards = {
        kind: "\n\n".join(board(rows, kind, part) for part in (names[:6], names[6:]))
        for kind in ("full", "bandit")
    }
    template = Template(Path(__file__).with_name("leaderboard.md").read_text(encoding="utf-8"))
    parts = {"targets": targets(rows), "losses": losses(rows), "times": times(rows)}
    page = template.substitute(boards | parts | settings(), hardware=hardware())
    (ROOT / "docs" / "results.md").write_text(page, encoding="utf-8")
    runs = results["Poisson"]["full"].runs | results["Poisson"]["bandit"].runs
    pictured = replace(results["Poisson"]["full"], runs={agent: runs[agent] for agent in PICTURED})
    (ROOT / "docs" / "regret.png").write_bytes(regret_chart(pictured).render("png", width=6))


if __name__ == "__main__":
    main()

"""Store our results, and write docs/results.md: python benchmarks/leaderboard.py FOLDER

FOLDER holds the real files. Runs are kept in results/, so the command resumes. Delete an agent's
runs there after changing it.
"""

import argparse
import json
import re
from pathlib import Path
from string import Template

import gymnasium as gym
import numpy as np

import lnat
from agents import run
from agents.catalogue import AGENTS, agent_class
from lnat.comparing.cases import CASES, RESULTS, SEEDS, as_stored, stored_results
from lnat.comparing.intervals import interval
from lnat.comparing.ranking import BoardSummary, Player, between, has_seeds, verdicts
from lnat.comparing.reports.typesetting import UNPAIRED, emphasised
from lnat.report.content import Table, figure

from informed import Informed
from pretrained import trained
from zipkin import optimum

ROOT = Path(__file__).parents[1]
OURS = ["hedged", "adaptive", "tracking", "contextual", "smoothed", "surrogate"]
# Only this one reads the observation. The other bandit agents play the same under both feedbacks.
LIBRARY_PPO = "ppo:preset=library"
# Optuna's time grows as the square of the horizon.
OPTUNA_ROUNDS = 2000
PICTURED = ["hedged", "adaptive", "subgradient", "surrogate", "ppo", "bandit"]
INFORMED, TRAINED = "knows the distribution", "PPO, trained beforehand"
# For each board, the players under each feedback.
PLAYERS = {
    "plain": {
        feedback: [n for n, entry in AGENTS.items() if entry.feedback == feedback and entry.rounds]
        + [LIBRARY_PPO]
        + ["tbpsa:population=4"] * (feedback == "bandit")
        for feedback in ("full", "bandit")
    },
    "features": {
        "full": ["contextual", "hedged", "tracking", INFORMED],
        "bandit": [f"{agent}:preset=features" for agent in ("ppo", "a2c", "sac")],
    },
}
PLAYERS |= {
    board: {"full": [TRAINED], "bandit": ["replenish", *baselines, "ppo:preset=stock"]}
    for board, baselines in {
        "stock": ["capped", "base_stock"],
        "perishable": ["capped:rate=0.2", "base_stock:rate=0.2"],
        "sourcing": ["dual_index", "capped:rate=0.1"],
    }.items()
}


def play(name, feedback, labels, folder, jobs):
    """Play one case, and store its results."""
    print(f"{name}, {feedback} feedback", flush=True)
    case, out = CASES[name], ROOT / "results" / f"{name}-{feedback}"
    keywords, found = case.ready(folder) | {"feedback": feedback}, {}
    if keywords.get("horizon", 0) > OPTUNA_ROUNDS:
        labels = [label for label in labels if label != "optuna"]
    if INFORMED in labels and case.file is None:
        env = gym.make(f"lnat/{case.scenario}-v0", **keywords)
        policy = Informed(env)
        runs = [run(policy, env, seed=seed) for seed in SEEDS]
        regrets = [float(each.regret) for each in runs]
        mean, *ends = interval(np.array(regrets))
        cost = np.mean([each.costs.sum() for each in runs])
        found[INFORMED] = as_stored(
            {"regret_mean": mean, "regret_ci": ends, "seconds_per_round": 0, "cost_mean": cost}
            | {"regrets": regrets}
        )
    if labels := {
        label: trained(case.scenario, keywords) if label == TRAINED else label
        for label in labels
        if label != INFORMED
    }:
        result = lnat.compare(case.scenario, labels, seeds=SEEDS, jobs=jobs, out=out, **keywords)
        if result.failures:
            raise SystemExit(result.failures)
        found |= {row["agent"]: as_stored(row) for row in result.to_dict()["results"]}
    stored = stored_results()
    stored.setdefault(name, {}).setdefault(feedback, {}).update(found)
    store(stored)


def store(stored):
    """One line for each agent, so that a change to one is a change to one line."""
    text = re.sub(r'{\s+("mean"[^}]*?)\s+}', one_line, json.dumps(stored, indent=1))
    RESULTS.write_text(text + "\n", encoding="utf-8")


def one_line(match):
    return "{" + " ".join(match[1].split()).replace("[ ", "[").replace(" ]", "]") + "}"


def markdown(header, rows, text_columns=1):
    return Table("", header, rows, text_columns=text_columns).as_text(style="pipe")


def named(agent):
    return agent if " " in agent else f"`{agent}`"


def fields_of(stored, feedbacks, names):
    return {
        name: {Player(a): row for f in feedbacks for a, row in stored[name].get(f, {}).items()}
        for name in names
    }


def board(stored, feedbacks, names):
    """Agents by cases, each as mean ± half its interval, with each case's leaders marked."""

    def column(field):
        marks = verdicts(field)
        return {player: cell(row, marks.get(player, "")) for player, row in field.items()}

    def cell(row, verdict):
        text = emphasised(spread(row["mean"], row["half"]), verdict)
        return text if has_seeds(row) else f"{text} {UNPAIRED}"

    columns = [*map(column, fields_of(stored, feedbacks, names).values())]
    players = dict.fromkeys(player for each in columns for player in each)
    return markdown(
        ["agent", *names], [[named(p.agent), *(c.get(p, "") for c in columns)] for p in players]
    )


def spread(mean, half):
    return f"{figure(mean)} ± {figure(float(format(half, '.2g')))}"


def summed_up(stored, feedbacks, selections):
    """A column of interquartile means for each selection of cases."""
    columns = [
        BoardSummary.of(fields_of(stored, feedbacks, names), stored).means
        for names in selections.values()
    ]
    players = dict.fromkeys(player for each in reversed(columns) for player in each)
    cell = "{:z.4f} ({:z.4f} to {:z.4f})".format
    rows = [[named(p.agent), *(cell(*c[p]) if p in c else "" for c in columns)] for p in players]
    return markdown(["agent", *selections], rows)


def gaps(stored, names):
    """Each agent's cost above the optimal policy's, on the cases where that can be solved."""
    fields, best = [stored[name]["bandit"] | stored[name]["full"] for name in names], []
    for case in (CASES[name].keywords for name in names):
        best.append(
            case["horizon"]
            * optimum(case["distribution"], case["shortage_costs"], case["lead_times"])
        )
    rows = [
        [
            named(a),
            *(f"{f[a]['cost'] / b - 1:.1%}" for f, b in zip(fields, best, strict=True)),
        ]
        for a in (fields[0] if fields else ())
    ]
    return markdown(["above the optimum", *names], rows or [[""] * (len(names) + 1)])


def times(stored, names):
    fields = [stored[name]["full"] | stored[name]["bandit"] for name in names]
    rows = [
        [f"`{a}`", *(f[a]["microseconds"] if a in f else "" for f in fields)] for a in fields[-1]
    ]
    return markdown(["agent", *names], rows)


def losses(stored):
    """Each case in which another player's mean regret is below that of all of ours."""
    table = []
    for name, both in stored.items():
        for feedback, field in both.items():
            ranked = sorted(field, key=lambda agent: field[agent]["mean"])
            best, ours = ranked[0], next(agent for agent in ranked if agent in OURS)
            if best != ours:
                gap = between(field[ours], field[best])
                pair = [f"`{agent}` {figure(field[agent]['mean'])}" for agent in (best, ours)]
                paired = has_seeds(field[ours]) and has_seeds(field[best])
                cell = spread(gap.mean, gap.half_width) + f" {UNPAIRED}" * (not paired)
                table.append([name, feedback, *pair, cell])
    header = ["case", "feedback", "best", "our best", "paired difference"]
    return markdown(header, table, text_columns=4)


def settings():
    tuned = {
        name if preset == "tuned" else f"{name}_{preset}": options
        for name in ("ppo", "a2c", "sac")
        for preset, options in agent_class(name).presets.items()
    }
    for name in ("tbpsa", "exp3", "optuna", "smoothed", "surrogate"):
        tuned[name] = agent_class(name).__init__.__kwdefaults__
    return {
        name: ", ".join(
            f"`{key}={value}`" for key, value in options.items() if key not in ("start", "seed")
        )
        for name, options in tuned.items()
    }


def write_page():
    stored = stored_results()
    store(stored)
    names = {kind: [n for n in CASES if n in stored and CASES[n].board == kind] for kind in PLAYERS}
    plain = names["plain"]
    parts = {
        kind: "\n\n".join(board(stored, [kind], part) for part in (plain[:6], plain[6:]))
        for kind in ("full", "bandit")
    }
    for kind in ("stock", "perishable", "sourcing"):
        parts[kind] = board(stored, ["bandit", "full"], names[kind])
    parts["gaps"] = gaps(stored, names["stock"][:4])
    parts["features"] = board(stored, ["full", "bandit"], names["features"])
    parts |= {
        "losses": losses({name: stored[name] for name in plain}),
        "times": times(stored, plain),
        "plain_iqm": summed_up(
            stored,
            ["bandit", "full"],
            {"all 12 cases": plain, "without Poisson": [n for n in plain if n != "Poisson"]},
        ),
        "features_iqm": summed_up(stored, ["full", "bandit"], {"all 5 cases": names["features"]}),
        "stock_iqm": summed_up(stored, ["bandit", "full"], {"all 6 cases": names["stock"]}),
    }
    template = Template(Path(__file__).with_name("leaderboard.md").read_text(encoding="utf-8"))
    page = template.substitute(parts | settings())
    (ROOT / "docs" / "results.md").write_text(page, encoding="utf-8")


def draw(jobs):
    """Bandit agents play the same under full feedback, so one comparison holds them all."""
    case, out = CASES["Poisson"], ROOT / "results" / "Poisson-full"
    result = lnat.compare(case.scenario, PICTURED, seeds=SEEDS, jobs=jobs, out=out, **case.keywords)
    result.plot().savefig(ROOT / "docs" / "regret.png", dpi=120)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="*", help="play just these agents; with none, only write")
    parser.add_argument("--cases", nargs="+", default=list(CASES))
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    for name in given.cases:
        for feedback in ("full", "bandit"):
            labels = [
                a
                for a in PLAYERS[CASES[name].board][feedback]
                if given.only is None or a in given.only
            ]
            if labels:
                play(name, feedback, labels, given.folder, given.jobs)
    write_page()
    if given.only is None:
        draw(given.jobs)


if __name__ == "__main__":
    main()

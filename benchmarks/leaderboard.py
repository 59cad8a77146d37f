"""Store our results, and write docs/results.md: python benchmarks/leaderboard.py FOLDER

FOLDER holds the real files. Runs are kept in results/, so the command resumes. Delete an agent's
runs there after changing it.
"""

import argparse
import json
import re
from pathlib import Path

import gymnasium as gym
import numpy as np

import lnat
from agents import run
from agents.catalogue import AGENTS
from lnat.comparing.cases import BOARDS, CASES, RESULTS, SEEDS, as_stored, stored_results
from lnat.comparing.intervals import interval
from lnat_gym.common.feedbacks import FEEDBACKS

from informed import Informed
from pretrained import trained
from results_page import write_page

ROOT = Path(__file__).parents[1]
# It reads the observation, so unlike the other bandit agents it is played under full feedback too.
LIBRARY_PPO = "ppo:preset=library"
# Optuna's time grows as the square of the horizon.
OPTUNA_ROUNDS = 2000
PICTURED = ["hedged", "adaptive", "subgradient", "surrogate", "ppo", "bandit"]
INFORMED = "knows the distribution"
TRAINED = "PPO, trained beforehand"


def needing(feedback):
    """The agents for stateless rounds that need just this feedback."""
    return [name for name, entry in AGENTS.items() if entry.rounds and entry.feedback == feedback]


def with_stock(*baselines):
    """The players of a board on which stock carries over."""
    return {"full": [TRAINED], "bandit": ["replenish", *baselines, "ppo:preset=stock"]}


# An agent that knows the form can infer demand from sales, even if the cost alone is enough for it.
GAIN_FROM_SALES = [name for name in needing("bandit") if AGENTS[name].knows_form]
# For each board, the players under each feedback.
PLAYERS = {
    "plain": {
        "full": [*needing("full"), LIBRARY_PPO],
        "sales": [*GAIN_FROM_SALES, *needing("sales"), "ppo:preset=sales"],
        "bandit": [*needing("bandit"), LIBRARY_PPO, "tbpsa:population=4"],
    },
    "features": {
        "full": ["contextual", "hedged", "tracking", INFORMED],
        "bandit": [f"{agent}:preset=features" for agent in ("ppo", "a2c", "sac")],
    },
    "stock": with_stock("capped", "base_stock"),
    "perishable": with_stock("capped:rate=0.2", "base_stock:rate=0.2"),
    "sourcing": with_stock("dual_index", "capped:rate=0.1"),
}


def can_play(label, case, problem):
    """Whether one of a board's players is played on this case of it."""
    if label == INFORMED:
        return case.file is None
    if label == "optuna":
        return problem.horizon <= OPTUNA_ROUNDS
    return label not in AGENTS or AGENTS[label].fits(problem)


def play(name, feedback, labels, folder, jobs):
    """Play one case with those of the players that can, and store their results."""
    case = CASES[name]
    keywords = case.ready(folder)
    if keywords is None:
        raise SystemExit(f"{name} needs {' and '.join(case.files)}, which {folder} lacks.")
    keywords = keywords | {"feedback": feedback}
    env = gym.make(f"lnat/{case.scenario}-v0", **keywords)
    labels = [label for label in labels if can_play(label, case, env.unwrapped.problem)]
    if not labels:
        return
    print(f"{name}, {feedback} feedback: {', '.join(labels)}", flush=True)

    found = {}
    if INFORMED in labels:
        labels.remove(INFORMED)
        found[INFORMED] = informed_result(env)
    if labels:
        agents = {label: label for label in labels}
        if TRAINED in agents:
            agents[TRAINED] = trained(case.scenario, keywords)
        out = ROOT / "results" / f"{name}-{feedback}"
        result = lnat.compare(case.scenario, agents, seeds=SEEDS, jobs=jobs, out=out, **keywords)
        if result.failures:
            raise SystemExit(result.failures)
        found |= {row["agent"]: as_stored(row) for row in result.to_dict()["results"]}

    stored = stored_results()
    stored.setdefault(name, {}).setdefault(feedback, {}).update(found)
    store(stored)


def informed_result(env):
    """The row of the player that knows the distribution. It is not an agent, and is not timed."""
    policy = Informed(env)
    runs = [run(policy, env, seed=seed) for seed in SEEDS]
    regrets = [float(each.regret) for each in runs]
    mean, *ends = interval(np.array(regrets))
    row = {
        "regret_mean": mean,
        "regret_ci": ends,
        "seconds_per_round": 0,
        "cost_mean": np.mean([each.costs.sum() for each in runs]),
        "regrets": regrets,
    }
    return as_stored(row)


def store(stored):
    """One line for each agent, so that a change to one is a change to one line."""
    text = re.sub(r'{\s+("mean"[^}]*?)\s+}', one_line, json.dumps(stored, indent=1))
    RESULTS.write_text(text + "\n", encoding="utf-8")


def one_line(match):
    return "{" + " ".join(match[1].split()).replace("[ ", "[").replace(" ]", "]") + "}"


def draw(jobs):
    """Bandit agents play the same under full feedback, so one comparison holds them all."""
    case = CASES["Poisson"]
    out = ROOT / "results" / "Poisson-full"
    result = lnat.compare(case.scenario, PICTURED, seeds=SEEDS, jobs=jobs, out=out, **case.keywords)
    result.plot().savefig(ROOT / "docs" / "regret.png", dpi=120)


def arguments():
    everyone = {label for board in BOARDS for labels in PLAYERS[board].values() for label in labels}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--only",
        nargs="*",
        choices=sorted(everyone),
        metavar="AGENT",
        help="play just these agents; with none, only write",
    )
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES), metavar="CASE")
    parser.add_argument("--feedback", nargs="+", choices=FEEDBACKS, default=FEEDBACKS)
    parser.add_argument("--jobs", type=int)
    return parser.parse_args()


def main():
    given = arguments()
    for name in given.cases:
        case = CASES[name]
        for feedback in given.feedback:
            labels = PLAYERS[case.board].get(feedback, [])
            if given.only is not None:
                labels = [label for label in labels if label in given.only]
            if labels and case.takes(feedback):
                play(name, feedback, labels, given.folder, given.jobs)
    write_page(stored_results())
    if given.only is None:
        draw(given.jobs)


if __name__ == "__main__":
    main()

"""Regret on the paper's problem under each feedback: python benchmarks/feedback.py

It draws docs/pictures/feedback.png from the leaderboard's Poisson case, and prints a table for 100
parts. Runs are kept in results/, so the command resumes.
"""

import argparse
from pathlib import Path

import gymnasium as gym
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

import lnat
from lnat.comparing.cases import CASES, SEEDS
from lnat.comparing.intervals import interval

from limit import PoissonParts, estimated_limits

ROOT = Path(__file__).parents[1]
MANY_PARTS = {"n_parts": 100, "instance": 7, "horizon": 10_000}
MANY_PARTS_SEEDS = SEEDS[:3]
MANY_PARTS_AGENTS = {
    "full": ["hedged"],
    "sales": ["structured", "kaplan_meier"],
    "bandit": ["structured", "surrogate", "smoothed", "constant"],
}
# Each curve's feedback, agent, label and colour, and which edge of the label is at its end.
CURVES = [
    ("bandit", "surrogate", "Cost alone, form unknown\n(surrogate)", "#E69F00", "center"),
    ("bandit", "structured", "Cost alone, form known\n(structured)", "#D55E00", "center"),
    ("full", "hedged", "Full feedback, form unknown\n(hedged)", "#0072B2", "bottom"),
    ("sales", "structured", "Sales, form known\n(structured)", "#009E73", "top"),
]


def compare(name, keywords, feedback, agents, seeds, jobs):
    out = ROOT / "results" / f"{name}-{feedback}"
    return lnat.compare(
        "SpareParts", agents, seeds=seeds, jobs=jobs, out=out, feedback=feedback, **keywords
    )


def limits_of(keywords, horizons):
    """The estimated limit at each horizon. The rates are the mean demands of a long episode."""
    env = gym.make("lnat/SpareParts-v0", **keywords).unwrapped
    env.reset(seed=0)
    rates = env.game.all_rounds().mean(axis=0)
    model = env.game.model
    parts = PoissonParts(rates, model.unit_costs, model.penalty, model.domain.greatest)
    return estimated_limits(parts, horizons)


def draw_curve(axes, rounds, regrets, label, colour, edge, style="-"):
    axes.plot(rounds, regrets, style, color=colour)
    end = (rounds[-1], regrets[-1])
    axes.annotate(label, end, (6, 0), textcoords="offset points", color=colour, va=edge)


def draw(jobs):
    keywords = CASES["Poisson"].keywords
    figure = Figure(figsize=(8, 4.6), dpi=100, layout="constrained")
    axes = figure.subplots()
    for feedback, agent, label, colour, edge in CURVES:
        curves = compare("Poisson", keywords, feedback, [agent], SEEDS, jobs).curves
        by_round = curves[curves["agent"] == agent].groupby("round")["regret"]
        rounds = list(by_round.groups)
        means, lows, highs = zip(*(interval(each.to_numpy()) for _, each in by_round), strict=True)
        draw_curve(axes, rounds, means, label, colour, edge)
        axes.fill_between(rounds, lows, highs, color=colour, alpha=0.15, linewidth=0)
    limits = limits_of(keywords, rounds)
    draw_curve(axes, rounds, limits, "Estimated limit\nof the cost alone", "#555555", "top", "--")
    print(f"Estimated limit on Poisson: {limits[-1]:,.0f}")

    axes.set(xlabel="Round", ylabel="Regret", yscale="log", xlim=(0, rounds[-1]))
    axes.set_yticks([1000, 3000, 10_000, 30_000, 100_000])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs" / "pictures" / "feedback.png")


def print_many_parts(jobs):
    for feedback, agents in MANY_PARTS_AGENTS.items():
        print(compare("ManyParts", MANY_PARTS, feedback, agents, MANY_PARTS_SEEDS, jobs))
    (limit,) = limits_of(MANY_PARTS, [MANY_PARTS["horizon"]])
    print(f"Estimated limit with 100 parts: {limit:,.0f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int)
    jobs = parser.parse_args().jobs
    draw(jobs)
    print_many_parts(jobs)


if __name__ == "__main__":
    main()

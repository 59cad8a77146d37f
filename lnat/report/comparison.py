"""What `lnat compare` prints and writes."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from lnat.comparing.sweep import Sweep, interval
from lnat.folder import write_atomically
from lnat.report.charts import GREY, Chart, Line
from lnat.report.content import Invocation, Table, figure, span
from lnat.report.daily import staff_chart
from lnat.report.page import Page
from lnat.report.sheets import write_csv
from lnat_gym.scenarios.call_center.cost import StaffCost
from lnat_gym.scenarios.spare_parts.cost import StockCost

INEXACT = (
    "The hindsight optimum could not be certified, most likely because the cost is not "
    "L♮-convex. True regret may be higher. lnat_gym.convex.find_violation can tell."
)
_AGENTS_DRAWN = 3
_MOST_VALUES_DRAWN = 20_000_000


def as_json(result: Sweep) -> dict[str, Any]:
    """Everything that is printed, as data."""
    identity = result.identity
    return {
        "results": result.summary(),
        "environment": identity["environment"],
        "feedback": identity["settings"]["feedback"],
        "horizon": identity["settings"]["horizon"],
        "seeds": list(result.seeds),
        "failures": [asdict(failure) for failure in result.failures],
    }


def summary_table(result: Sweep) -> Table:
    """Agents from the least regret to the most."""
    settings, count = result.identity["settings"], len(result.seeds)
    rows = [
        [
            row["agent"] + ("" if row["seeds"] == count else f" ({row['seeds']} seeds)"),
            row["regret_mean"],
            span(*row["regret_ci"]),
            row["cost_mean"],
            round(row["seconds_per_round"] * 1e6, 1),
        ]
        for row in _ranked(result)
    ]
    return Table(
        f"{result.identity['environment']}, {settings['feedback']} feedback, "
        f"{settings['horizon']:,} rounds, {count:,} seed{'s' * (count > 1)}",
        ["agent", "regret", "95% interval", "total cost", "µs a round"],
        rows,
        "Regret is the total cost less that of the best fixed action in hindsight.",
    )


def regret_chart(result: Sweep) -> Chart:
    """Each agent's mean regret so far, with its 95% band."""
    lines = []
    for row in _ranked(result):
        runs = result.runs[row["agent"]]
        curves = np.array([[0.0, *run.regrets] for run in runs])
        lines.append(Line(row["agent"], [0, *runs[0].rounds], *interval(curves)))
    caption = "Mean regret against the best fixed action up to that round, with 95% bands."
    return Chart(f"Regret on {result.name}", "round", "regret", lines, caption, "wide")


def curves_table(result: Sweep) -> Table:
    """A row for each checkpoint of each run."""
    rows = [
        [run.agent, run.seed, *point]
        for runs in result.runs.values()
        for run in runs
        for point in zip(run.rounds, run.regrets, strict=True)
    ]
    return Table("curves", ["agent", "seed", "round", "regret"], rows)


def page(result: Sweep, invocation: Invocation) -> Page:
    """The report."""
    parts: list[Any] = [summary_table(result), [regret_chart(result), *_decision_charts(result)]]
    return Page(f"Agents compared on {result.name}", _conclusion(result), parts, invocation)


def write(result: Sweep, folder: Path, invocation: Invocation) -> None:
    """The numbers as CSV, the curves as a picture, and the report."""
    header = "agent seeds regret_mean regret_low regret_high cost_mean seconds_per_round"
    rows = [
        [
            r["agent"],
            r["seeds"],
            r["regret_mean"],
            *r["regret_ci"],
            r["cost_mean"],
            r["seconds_per_round"],
        ]
        for r in result.summary()
    ]
    write_csv(folder / "summary.csv", Table("summary", header.split(), rows))
    rows = [[r.agent, r.seed, r.regret, r.cost] for runs in result.runs.values() for r in runs]
    write_csv(folder / "runs.csv", Table("runs", ["agent", "seed", "regret", "cost"], rows))
    write_csv(folder / "curves.csv", curves_table(result))
    write_atomically(folder / "regret.png", regret_chart(result).render("png", width=6.5))
    page(result, invocation).write(folder)


def _ranked(result: Sweep) -> list[dict[str, Any]]:
    return sorted(result.summary(), key=lambda row: row["regret_mean"])


def _conclusion(result: Sweep) -> str:
    best, *others = _ranked(result)
    text = f"{best['agent']} has {'the lowest' if others else 'a'} mean regret"
    text += f"{',' if others else ' of'} {figure(best['regret_mean'])}."
    if others:
        second = others[0]
        text += f" Next is {second['agent']}, with {figure(second['regret_mean'])}."
        if best["seeds"] == second["seeds"] == len(result.seeds) > 1:
            _, low, _ = interval(np.subtract(second["regrets"], best["regrets"]))
            verdict = "is clear" if low > 0 else "could be chance"
            text += f" Seed by seed, that difference {verdict} at the 95% level."
    for failure in result.failures:
        text += f" {failure}"
    return text if best["exact"] else f"{text} {INEXACT}"


def _decision_charts(result: Sweep) -> list[Chart]:
    """What the best few agents played on the first seed, beside that seed's data."""
    seed = result.seeds[0]
    firsts = [result.runs[row["agent"]][0] for row in _ranked(result)]
    runs = [run for run in firsts if run.seed == seed][:_AGENTS_DRAWN]
    if not runs or result.experiment is None:
        return []
    game, ends = result.experiment.game(seed), runs[0].rounds
    small = game.horizon * len(game.source.high) <= _MOST_VALUES_DRAWN
    data = game.all_rounds()[: ends[-1]] if small else None
    charts = []
    if isinstance(game.model, StaffCost) and data is not None:
        last = {f"{run.agent}, last day": np.array(run.last_action) for run in runs}
        charts.append(staff_chart(game.model, data, last))
    for i, name in enumerate(game.scenario.names[: len(runs[0].actions[0]) - len(charts) * 2]):
        lines = [Line(run.agent, ends, np.array(run.actions)[:, i]) for run in runs]
        caption = f"The mean action over each stretch of rounds, on seed {seed}."
        if isinstance(game.model, StockCost) and data is not None:
            stretches = np.split(data[:, i], ends[:-1])
            low, mean, high = np.array([[s.min(), s.mean(), s.max()] for s in stretches]).T
            lines.append(Line("demand", ends, mean, low, high, colour=GREY))
            caption += " The band runs from the least demand to the most."
        charts.append(Chart(name, "round", "action", lines, caption))
    return charts

"""What `lnat compare` prints and writes."""

import math
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from lnat.common.folder import write_atomically
from lnat.comparing.paired import BEST, Difference, PairedTest, leaders, paired_tests
from lnat.comparing.reports.typesetting import MARKS, Estimate
from lnat.comparing.sweep import Sweep, interval
from lnat.report.charts import GREY, Chart, Line, is_rendered
from lnat.report.content import Invocation, Table, figure, span
from lnat.report.daily import staff_chart
from lnat.report.page import Page
from lnat.report.sheets import write_csv
from lnat_gym.common import checks as check
from lnat_gym.scenarios.call_center.cost import StaffCost
from lnat_gym.scenarios.spare_parts.cost import StockCost

INEXACT = (
    "The hindsight optimum could not be certified, most likely because the cost is not "
    "L♮-convex. True regret may be higher. lnat_gym.convex.find_violation can tell."
)
_REGRET = "Regret is the total cost less that of the best fixed action in hindsight."
_AGENTS_DRAWN = 3
_MOST_VALUES_DRAWN = 20_000_000


def as_json(result: Sweep) -> dict[str, Any]:
    """Everything that is printed, as data."""
    identity, marks = result.identity, _verdicts(result)
    return {
        "results": result.summary(),
        "environment": identity["environment"],
        "feedback": identity["settings"]["feedback"],
        "horizon": identity["settings"]["horizon"],
        "seeds": list(result.seeds),
        "failures": [asdict(failure) for failure in result.failures],
        "winner": next((agent for agent in marks if marks[agent] == BEST), None),
        "leaders": list(marks),
    }


def summary_table(result: Sweep) -> Table:
    """Agents from the least regret to the most."""
    rows = [
        [
            _label(row, result),
            row["regret_mean"],
            span(*row["regret_ci"]),
            row["cost_mean"],
            round(row["seconds_per_round"] * 1e6, 1),
        ]
        for row in _ranked(result)
    ]
    header, note = ["agent", "regret", "95% interval", "total cost", "µs a round"], _REGRET
    if marks := _verdicts(result):
        header.append("verdict")
        for cells, row in zip(rows, _ranked(result), strict=True):
            cells.append(marks.get(row["agent"], "behind"))
        note += (
            "\nVerdicts are from paired differences by seed, at the 5% level."
            if len(result.seeds) > 1
            else "\nOne seed cannot tell agents apart."
        )
    return Table(_title(result), header, rows, note)


def paper_table(result: Sweep) -> Table:
    """Each agent's regret, and its paired difference from the front-runner's."""
    marks, regrets, ranked = _verdicts(result), _regrets(result), _ranked(result)
    several = len(result.seeds) > 1
    columns: dict[str, list[Any]] = {"agent": [], "regret": []}
    for row in ranked:
        mean, high = row["regret_mean"], row["regret_ci"][1]
        half = math.nan if high is None else high - mean
        columns["agent"].append(_label(row, result))
        columns["regret"].append(Estimate(mean, half, marks.get(row["agent"], "") * several))
    notes = [_REGRET] + ["Each figure is a mean ± half its 95% interval."] * several
    if marks and several:
        first = next(iter(marks))
        gaps = {agent: Difference.between(own, regrets[first]) for agent, own in regrets.items()}
        columns["difference"] = [
            None if agent == first else Estimate(gap.mean, gap.half_width)
            for agent, gap in gaps.items()
        ]
        notes += [f"Differences are from {first}, seed by seed.", MARKS]
    notes += [INEXACT] * (not all(row["exact"] for row in ranked))
    return Table.of_columns(_title(result), columns, " ".join(notes))


def versus_table(result: Sweep, agent: str) -> Table:
    """Each other agent's regret less this one's, on the seeds that both played."""
    regrets = _regrets(result)
    if agent not in result.runs and any(agent == each.agent for each in result.failures):
        raise ValueError(f"{agent} failed on every seed, so nothing can be compared with it.")
    check.known("agent", [agent], regrets)
    reference = regrets.pop(agent)
    rows = paired_tests(
        {other: Difference.between(own, reference) for other, own in regrets.items()}
    )
    return Table("versus", ["agent", *PairedTest._fields], [[a, *row] for a, row in rows.items()])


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
    """The numbers as CSV, the curves as pictures, and the report."""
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
    chart, pdf = regret_chart(result), folder / "regret.pdf"
    write_atomically(folder / "regret.png", chart.render("png", width=6.5))
    # A folder that an earlier release wrote may have gained a user's file of this name.
    if pdf.exists() and not (pdf.is_file() and is_rendered(pdf.read_bytes())):
        warnings.warn(f"{pdf} is your own, so it is kept. Move it to get ours.", stacklevel=3)
    else:
        write_atomically(pdf, chart.render("pdf", width=6.5))
    page(result, invocation).write(folder)


def _ranked(result: Sweep) -> list[dict[str, Any]]:
    return sorted(result.summary(), key=lambda row: row["regret_mean"])


def _regrets(result: Sweep) -> dict[str, dict[int, float]]:
    agents = [row["agent"] for row in _ranked(result)]
    return {agent: {run.seed: run.regret for run in result.runs[agent]} for agent in agents}


def _verdicts(result: Sweep) -> dict[str, str]:
    return leaders(_regrets(result), Difference.between)


def _title(result: Sweep) -> str:
    settings, count = result.identity["settings"], len(result.seeds)
    return (
        f"{result.identity['environment']}, {settings['feedback']} feedback, "
        f"{settings['horizon']:,} rounds, {count:,} seed{'s' * (count > 1)}"
    )


def _label(row: dict[str, Any], result: Sweep) -> str:
    return row["agent"] + ("" if row["seeds"] == len(result.seeds) else f" ({row['seeds']} seeds)")


def _conclusion(result: Sweep) -> str:
    best, *others = _ranked(result)
    text = f"{best['agent']} has {'the lowest' if others else 'a'} mean regret"
    text += f"{',' if others else ' of'} {figure(best['regret_mean'])}."
    if others:
        second = others[0]
        text += f" Next is {second['agent']}, with {figure(second['regret_mean'])}."
        first, *tied = _verdicts(result)
        if len(result.seeds) == 1:
            text += " One seed cannot tell agents apart."
        elif tied:
            text += f" Seed by seed, {first} cannot be told from {', '.join(tied)} at the 5% level."
        else:
            text += f" Seed by seed, {first} is better than every other at the 5% level."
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

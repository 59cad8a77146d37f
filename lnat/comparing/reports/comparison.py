"""What `lnat compare` prints and writes: its tables, its conclusion and its files."""

import math
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from lnat.common.folder import write_atomically
from lnat.comparing.paired import BEHIND, BEST, Difference, PairedTest, leaders, paired_tests
from lnat.comparing.reports.sweep_charts import decision_charts, regret_chart
from lnat.comparing.reports.typesetting import FIGURE_INCHES, MARKS, Estimate
from lnat.comparing.sweep import AgentSummary, Scores, Sweep
from lnat.report.charts import is_rendered
from lnat.report.content import Invocation, Table, figure, span
from lnat.report.page import Page
from lnat.report.sheets import write_csv
from lnat_gym.common import checks as check

INEXACT = (
    "The hindsight optimum could not be certified, most likely because the cost is not "
    "L♮-convex. True regret may be higher. lnat_gym.convex.find_violation can tell."
)
_REGRET = "Regret is the total cost less that of the best fixed action in hindsight."
_NO_REGRET = "There is no regret here, so agents are ranked by the total cost that they paid."
_ONE_SEED = "One seed cannot tell agents apart."


def as_json(result: Sweep) -> dict[str, Any]:
    """Everything that is printed, as data."""
    verdicts = _verdicts(result)
    winner = next((agent for agent, verdict in verdicts.items() if verdict == BEST), None)
    return {
        "results": [summary.as_dict() for summary in result.summary()],
        "environment": result.identity["environment"],
        "feedback": result.feedback,
        "horizon": result.horizon,
        "seeds": list(result.seeds),
        "failures": [asdict(failure) for failure in result.failures],
        "winner": winner,
        "leaders": list(verdicts),
    }


def summary_table(result: Sweep) -> Table:
    """The table that is printed, from the least regret to the most."""
    verdicts = _verdicts(result)
    rows = []
    for summary in result.ranked():
        row = [
            _label(summary, result),
            summary.score_mean,
            span(*summary.score_ci),
            *([summary.cost_mean] if result.has_regret else []),
            round(summary.seconds_per_round * 1e6, 1),
        ]
        if verdicts:
            row.append(verdicts.get(summary.agent, BEHIND))
        rows.append(row)

    cost_column = ["total cost"] if result.has_regret else []
    header = ["agent", result.scored_by, "95% interval", *cost_column, "µs a round"]
    notes = [_REGRET if result.has_regret else _NO_REGRET]
    if verdicts:
        header.append("verdict")
        if len(result.seeds) > 1:
            notes.append("Verdicts are from paired differences by seed, at the 5% level.")
        else:
            notes.append(_ONE_SEED)
    return Table(_title(result), header, rows, "\n".join(notes))


def paper_table(result: Sweep) -> Table:
    """The table for a paper: each agent's regret, and its difference from the front-runner's."""
    ranked = result.ranked()
    has_intervals = len(result.seeds) > 1
    verdicts = _verdicts(result) if has_intervals else {}
    columns: dict[str, list[Any]] = {
        "agent": [_label(summary, result) for summary in ranked],
        result.scored_by: [
            _regret_cell(summary, verdicts.get(summary.agent, "")) for summary in ranked
        ],
    }
    notes = [_REGRET if result.has_regret else _NO_REGRET]
    if has_intervals:
        notes.append("Each figure is a mean ± half its 95% interval.")
    if verdicts:
        front_runner = next(iter(verdicts))
        columns["difference"] = _difference_cells(result, front_runner)
        notes += [f"Differences are from {front_runner}, seed by seed.", MARKS]
    if not result.exact:
        notes.append(INEXACT)
    return Table.of_columns(_title(result), columns, " ".join(notes))


def versus_table(result: Sweep, agent: str) -> Table:
    """Each other agent's regret less this one's, on the seeds that both played."""
    has_failed = any(failure.agent == agent for failure in result.failures)
    if has_failed and agent not in result.runs:
        raise ValueError(f"{agent} failed on every seed, so nothing can be compared with it.")
    regrets = _ranked_scores(result)
    check.known("agent", [agent], regrets)
    reference = regrets.pop(agent)
    differences = {other: _between(own, reference) for other, own in regrets.items()}
    rows = [[other, *test] for other, test in paired_tests(differences).items()]
    return Table("versus", ["agent", *PairedTest._fields], rows)


def curves_table(result: Sweep) -> Table:
    """A row for each checkpoint of each run."""
    rows = []
    for runs in result.runs.values():
        for run in runs:
            regrets: list[Any] = run.regrets or [None] * len(run.rounds)
            for round_number, regret in zip(run.rounds, regrets, strict=True):
                rows.append([run.agent, run.seed, round_number, regret])
    return Table("curves", ["agent", "seed", "round", "regret"], rows)


def page(result: Sweep, invocation: Invocation) -> Page:
    """The report, which is report.html and what a notebook shows."""
    charts = [regret_chart(result), *decision_charts(result)]
    parts: list[Any] = [summary_table(result), charts]
    return Page(f"Agents compared on {result.name}", _conclusion(result), parts, invocation)


def write(result: Sweep, folder: Path, invocation: Invocation) -> None:
    """Write the numbers as CSV, the curves as pictures, and the report."""
    write_csv(folder / "summary.csv", _summary_csv(result))
    write_csv(folder / "runs.csv", _runs_csv(result))
    write_csv(folder / "curves.csv", curves_table(result))

    chart = regret_chart(result)
    write_atomically(folder / "regret.png", chart.render("png", width=FIGURE_INCHES))
    pdf = folder / "regret.pdf"
    # Earlier releases wrote no PDF, so a folder of theirs may hold a user's file of this name.
    is_ours = pdf.is_file() and is_rendered(pdf.read_bytes())
    if pdf.exists() and not is_ours:
        warnings.warn(f"{pdf} is your own, so it is kept. Move it to get ours.", stacklevel=3)
    else:
        write_atomically(pdf, chart.render("pdf", width=FIGURE_INCHES))
    page(result, invocation).write(folder)


def _summary_csv(result: Sweep) -> Table:
    header = [
        "agent",
        "seeds",
        "regret_mean",
        "regret_low",
        "regret_high",
        "cost_mean",
        "seconds_per_round",
    ]
    rows = [
        [
            summary.agent,
            summary.seeds,
            summary.regret_mean,
            *summary.regret_ci,
            summary.cost_mean,
            summary.seconds_per_round,
        ]
        for summary in result.summary()
    ]
    return Table("summary", header, rows)


def _runs_csv(result: Sweep) -> Table:
    rows = []
    for runs in result.runs.values():
        rows += [[run.agent, run.seed, run.regret, run.cost] for run in runs]
    return Table("runs", ["agent", "seed", "regret", "cost"], rows)


def _ranked_scores(result: Sweep) -> dict[str, Scores]:
    """Each agent's scores, from the least mean to the most."""
    return {summary.agent: result.scores(summary.agent) for summary in result.ranked()}


def _between(own: Scores, other: Scores) -> Difference:
    """The paired difference. Two agents whose seeds all gave one run have one pair."""
    if own.has_copies and other.has_copies:
        return Difference.between({0: own.values.mean()}, {0: other.values.mean()})
    return Difference.between(_by_seed(own), _by_seed(other))


def _by_seed(scores: Scores) -> dict[int, float]:
    means = np.broadcast_to(scores.values.mean(axis=0), len(scores.seeds))
    return dict(zip(scores.seeds, means, strict=True))


def _verdicts(result: Sweep) -> dict[str, str]:
    """The verdict on each leader, the front-runner first. It is empty for a single agent."""
    return leaders(_ranked_scores(result), _between)


def _regret_cell(summary: AgentSummary, verdict: str) -> Estimate:
    _low, high = summary.score_ci
    half_width = math.nan if high is None else high - summary.score_mean
    return Estimate(summary.score_mean, half_width, verdict)


def _difference_cells(result: Sweep, front_runner: str) -> list[Estimate | None]:
    """Each agent's paired difference from the front-runner, whose own cell is empty."""
    regrets = _ranked_scores(result)
    cells: list[Estimate | None] = []
    for agent, own in regrets.items():
        if agent == front_runner:
            cells.append(None)
        else:
            difference = _between(own, regrets[front_runner])
            cells.append(Estimate(difference.mean, difference.half_width))
    return cells


def _title(result: Sweep) -> str:
    seeds = len(result.seeds)
    parts = [result.identity["environment"]]
    if result.feedback is not None:
        parts.append(f"{result.feedback} feedback")
    if result.horizon is not None:
        parts.append(f"{result.horizon:,} rounds")
    parts.append(f"{seeds:,} seeds" if seeds > 1 else "1 seed")
    return ", ".join(parts)


def _label(summary: AgentSummary, result: Sweep) -> str:
    """The agent's label, with its number of seeds if it did not finish them all."""
    if summary.seeds == len(result.seeds):
        return summary.agent
    return f"{summary.agent} ({summary.seeds} seeds)"


def _conclusion(result: Sweep) -> str:
    """The report's opening paragraph."""
    best, *others = result.ranked()
    if others:
        second = others[0]
        sentences = [
            f"{best.agent} has the lowest mean {result.scored_by}, {figure(best.score_mean)}.",
            f"Next is {second.agent}, with {figure(second.score_mean)}.",
            _significance(result),
        ]
    else:
        sentences = [f"{best.agent} has a mean {result.scored_by} of {figure(best.score_mean)}."]
    sentences += [str(failure) for failure in result.failures]
    if not result.exact:
        sentences.append(INEXACT)
    return " ".join(sentences)


def _significance(result: Sweep) -> str:
    """A sentence on whether the front-runner's lead could be chance."""
    if len(result.seeds) == 1:
        return _ONE_SEED
    front_runner, *tied = _verdicts(result)
    if not tied:
        return f"Seed by seed, {front_runner} is better than every other at the 5% level."
    return f"Seed by seed, {front_runner} cannot be told from {', '.join(tied)} at the 5% level."

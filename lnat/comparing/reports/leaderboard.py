"""What `lnat leaderboard` prints and writes about its cases. Contests make their own tables."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from lnat.common.folder import write_atomically
from lnat.comparing.cases import BOARDS, CASES, SEEDS, CaseResult
from lnat.comparing.paired import BEHIND
from lnat.comparing.ranking import (
    KNOWS_FORM,
    BoardSummary,
    CaseResults,
    Player,
    between,
    half_width,
    has_seeds,
    is_one_run,
    players_in,
    verdicts,
)
from lnat.comparing.reports import typesetting
from lnat.comparing.reports.typesetting import FIGURE_INCHES, MARKS, UNPAIRED, Estimate
from lnat.comparing.scores import profile
from lnat.report.charts import COLOURS, Chart, Line
from lnat.report.content import Table, figure
from lnat.report.sheets import write_csv

_PICTURE_FORMATS = ("pdf", "png")
OUTPUTS = ["summary.csv", "tables.tex", "tables.md"]
OUTPUTS += [f"profile-{board}.{kind}" for board in BOARDS for kind in _PICTURE_FORMATS]
SUMMARY_COLUMNS = ["board", "agent", "yours", "iqm", "low", "high", "cases", "knows_form"]

_REGRET = f"Mean regret ± half its 95% interval, on seeds {SEEDS[0]} to {SEEDS[-1]}."
_NO_SEEDS = f"{UNPAIRED} Each seed's regret is not stored, so the worst pairing is assumed."
_ONE_RUN = "A figure with no ± is of one run, which every seed repeats."
_FORM = f"({KNOWS_FORM}): the agent is told the form of the cost and its prices, but not demand."
_SCORE = "A run scores 1 at its case's lowest stored mean regret, and 0 at the highest."
# In characters, and roughly: a line of LaTeX's article class in small type, the gap between two
# columns, and the ± of an estimate.
_LINE_WIDTH = 76
_GAP_WIDTH = 3
_PLUS_MINUS_WIDTH = 2
# A profile is drawn through this many scores. They reach this far beyond 0, 1 and every mean.
_PROFILE_POINTS = 241
_PROFILE_MARGIN = 0.1


def standings_table(by_case: dict[str, CaseResults], feedback: str) -> Table:
    """Each of the user's agents on each case, beside the best stored one. Results are ranked."""
    rows = []
    for case, results in by_case.items():
        rows += _standings_rows(case, results)
    header = [
        "case",
        "agent",
        "best stored",
        "your regret",
        "its regret",
        "your rank",
        "difference",
        "verdict",
    ]
    notes = [_REGRET, "The difference is paired by seed, and the verdict is against all players."]
    if not all(has_seeds(results[_best_stored(results)]) for results in by_case.values()):
        notes.append(_NO_SEEDS)
    rivals = [_best_stored(results) for results in by_case.values()]
    yours = [player for player in players_in(by_case) if player.yours]
    for results, rival in zip(by_case.values(), rivals, strict=True):
        if any(is_one_run(results[player]) for player in [*yours, rival] if player in results):
            notes.append(_ONE_RUN)
            break
    notes += _form_notes([*yours, *rivals])
    title = f"The leaderboard, {feedback} feedback"
    return Table(title, header, rows, "\n".join(notes), text_columns=3)


def summary_table(summary: BoardSummary) -> Table:
    """A board in one figure for each player."""
    rows = [
        [str(player), f"{mean.estimate:z.4f}", f"{mean.low:z.4f} to {mean.high:z.4f}"]
        for player, mean in summary.means.items()
    ]
    notes = [
        "IQM is the interquartile mean of the scores, with a stratified bootstrap interval.",
        _SCORE,
        f"Cases: {', '.join(summary.cases)}.",
    ]
    if summary.absent:
        names = ", ".join(str(player) for player in summary.absent)
        notes.append(f"Left out, for want of a result on all of them: {names}.")
    unpaired = [player for player in summary.left_out if player not in summary.absent]
    if unpaired:
        names = ", ".join(str(player) for player in unpaired)
        notes.append(f"Left out, for want of each seed's regret on all of them: {names}.")
    notes += _form_notes([*summary.means, *summary.left_out])
    title = f"The {summary.board} board in one figure"
    return Table(title, ["agent", "IQM", "95% interval"], rows, "\n".join(notes))


def case_tables(by_case: dict[str, CaseResults], feedback: str) -> list[Table]:
    """Players by cases, for a paper. Each table has cases of one board, and fits a page's width."""
    groups: list[dict[str, CaseResults]] = []
    for case, results in by_case.items():
        if groups and _fits_one_table(groups[-1] | {case: results}, feedback):
            groups[-1][case] = results
        else:
            groups.append({case: results})
    return [_case_table(group, feedback) for group in groups]


def profile_chart(summary: BoardSummary) -> Chart:
    """The performance profile of the user's agents, and of the best stored ones."""
    yours = [player for player in summary.means if player.yours]
    stored = [player for player in summary.means if not player.yours]
    # Stored players take the colours that are left, and at least one is drawn.
    stored_drawn = max(1, len(COLOURS) - len(yours))
    drawn = yours + stored[:stored_drawn]

    means = [summary.means[player].estimate for player in drawn]
    lowest = min(0, *means) - _PROFILE_MARGIN
    highest = max(1, *means) + _PROFILE_MARGIN
    thresholds = np.linspace(lowest, highest, _PROFILE_POINTS)
    lines = []
    for player in drawn:
        share, low, high = profile(summary.scores[player], thresholds)
        lines.append(Line(str(player), thresholds, share, low, high))
    return Chart(
        f"Performance profile, {summary.board} board",
        "normalised score",
        "share of runs above that score",
        lines,
        caption=f"{_SCORE} The bands are pointwise 95% intervals.",
        scale="fractions",
    )


def write(summaries: list[BoardSummary], tables: list[Table], folder: Path) -> None:
    """Write the summaries as CSV, their profiles as pictures, and the tables for a paper."""
    write_csv(folder / "summary.csv", _summary_csv(summaries))
    write_atomically(folder / "tables.tex", typesetting.to_latex(tables))
    write_atomically(folder / "tables.md", typesetting.to_markdown(tables))
    for summary in summaries:
        chart = profile_chart(summary)
        for kind in _PICTURE_FORMATS:
            picture = chart.render(kind, width=FIGURE_INCHES)
            write_atomically(folder / f"profile-{summary.board}.{kind}", picture)


def _summary_csv(summaries: list[BoardSummary]) -> Table:
    rows = []
    for summary in summaries:
        cases = " ".join(summary.cases)
        for row in summary.rows():
            cells = row | {"cases": cases}
            rows.append([cells[column] for column in SUMMARY_COLUMNS])
    return Table("summary", SUMMARY_COLUMNS, rows)


def _form_notes(shown: Iterable[Player]) -> list[str]:
    """The meaning of the mark, if any of these players has it."""
    return [_FORM] if any(player.knows_form for player in shown) else []


def _best_stored(ranked_results: CaseResults) -> Player:
    return next(player for player in ranked_results if not player.yours)


def _standings_rows(case: str, ranked_results: CaseResults) -> list[list[Any]]:
    rival = _best_stored(ranked_results)
    rival_result = ranked_results[rival]
    leading = verdicts(ranked_results)
    rows = []
    for rank, (player, result) in enumerate(ranked_results.items(), start=1):
        if not player.yours:
            continue
        difference = between(result, rival_result)
        rows.append(
            [
                case,
                player.marked(player.agent),
                rival.marked(rival.agent),
                _plus_minus(result["mean"], half_width(result)),
                _plus_minus(rival_result["mean"], half_width(rival_result)),
                f"{rank} of {len(ranked_results)}",
                _plus_minus(difference.mean, difference.half_width) + _dagger(rival_result),
                leading.get(player, BEHIND),
            ]
        )
    return rows


def _case_table(by_case: dict[str, CaseResults], feedback: str) -> Table:
    """A column for each case, and a row for each player, with the user's first."""
    columns = [_estimates(results) for results in by_case.values()]
    rows = []
    for player in sorted(players_in(by_case), key=lambda player: not player.yours):
        rows.append([str(player), *(column.get(player) for column in columns)])
    notes = [_REGRET, MARKS]
    if not all(has_seeds(result) for results in by_case.values() for result in results.values()):
        notes.append(_NO_SEEDS)
    if any(is_one_run(result) for results in by_case.values() for result in results.values()):
        notes.append(_ONE_RUN)
    notes += _form_notes(players_in(by_case))
    return Table(f"Regret under {feedback} feedback", ["agent", *by_case], rows, " ".join(notes))


def _estimates(results: CaseResults) -> dict[Player, Estimate]:
    leading = verdicts(results)
    estimates = {}
    for player, result in results.items():
        verdict = leading.get(player, "")
        estimates[player] = Estimate(result["mean"], half_width(result), verdict, _dagger(result))
    return estimates


def _fits_one_table(by_case: dict[str, CaseResults], feedback: str) -> bool:
    boards = {CASES[case].board for case in by_case}
    return len(boards) == 1 and _table_width(_case_table(by_case, feedback)) <= _LINE_WIDTH


def _table_width(table: Table) -> int:
    """About how many characters wide the table is in LaTeX."""
    rows = typesetting.written_rows(table)
    width = 0
    for column, heading in enumerate(table.header):
        widest_text = max(len(row[column].text) for row in rows)
        widest_half = max(len(row[column].half_width) for row in rows)
        cell_width = widest_text + _PLUS_MINUS_WIDTH + widest_half
        width += max(len(heading), cell_width) + _GAP_WIDTH
    return width


def _plus_minus(mean: float, half: float) -> str:
    return figure(mean) if math.isnan(half) else f"{figure(mean)} ± {figure(half)}"


def _dagger(result: CaseResult) -> str:
    return "" if has_seeds(result) else UNPAIRED

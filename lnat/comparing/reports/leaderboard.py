"""What `lnat leaderboard` prints and writes about its cases."""

from pathlib import Path

import numpy as np

from lnat.common.folder import write_atomically
from lnat.comparing.cases import CASES, SEEDS, Result
from lnat.comparing.ranking import BoardSummary, Field, Player, between, has_seeds, verdicts
from lnat.comparing.reports import typesetting as paper
from lnat.comparing.scores import profile
from lnat.report.charts import COLOURS, Chart, Line
from lnat.report.content import Table, figure
from lnat.report.sheets import write_csv

_BOARDS = dict.fromkeys(case.board for case in CASES.values())
OUTPUTS = ["summary.csv", "tables.tex", "tables.md"]
OUTPUTS += [f"profile-{board}.{kind}" for board in _BOARDS for kind in ("pdf", "png")]

_REGRET = f"Mean regret ± half its 95% interval, on seeds {SEEDS[0]} to {SEEDS[-1]}."
_NO_SEEDS = f"{paper.UNPAIRED} Each seed's regret is not stored, so the worst pairing is assumed."
_SCORE = "A run scores 1 at its case's lowest stored mean regret, and 0 at the highest."
# About what LaTeX's article class holds on a line in small type, and what parts two columns.
_LINE_CHARACTERS, _GAP_CHARACTERS = 76, 3
_THRESHOLDS, _MARGIN = 241, 0.1


def standings_table(fields: dict[str, Field], feedback: str) -> Table:
    """Each of your agents on each case, beside the best stored one."""
    rows, unpaired = [], False
    for case, field in fields.items():
        best, marks = next(player for player in field if not player.yours), verdicts(field)
        unpaired |= not has_seeds(field[best])
        for rank, (player, result) in enumerate(field.items(), start=1):
            if player.yours:
                gap = between(result, field[best])
                cells = [_cell(each["mean"], each["half"]) for each in (result, field[best])]
                cells += [
                    f"{rank} of {len(field)}",
                    _cell(gap.mean, gap.half_width) + _dagger(field[best]),
                ]
                rows.append([case, player.agent, best.agent, *cells, marks.get(player, "behind")])
    header = ["case", "agent", "best stored", "your regret", "its regret", "your rank"]
    notes = [_REGRET, "The difference is paired by seed, and the verdict is against all players."]
    return Table(
        f"The leaderboard, {feedback} feedback",
        [*header, "difference", "verdict"],
        rows,
        "\n".join(notes + [_NO_SEEDS] * unpaired),
        text_columns=3,
    )


def summary_table(summary: BoardSummary) -> Table:
    """A board in one figure for each player."""
    rows = [
        [str(player), f"{mean:z.4f}", f"{low:z.4f} to {high:z.4f}"]
        for player, (mean, low, high) in summary.means.items()
    ]
    notes = [
        "IQM is the interquartile mean of the scores, with a stratified bootstrap interval.",
        _SCORE,
        f"Cases: {', '.join(summary.cases)}.",
    ]
    if summary.left_out:
        names = ", ".join(map(str, summary.left_out))
        notes.append(f"Left out, for want of each seed's regret on all of them: {names}.")
    title = f"The {summary.board} board in one figure"
    return Table(title, ["agent", "IQM", "95% interval"], rows, "\n".join(notes))


def case_tables(fields: dict[str, Field], feedback: str) -> list[Table]:
    """Players by cases, for a paper. Each table has cases of one board, and fits a page's width."""
    groups: list[dict[str, Field]] = []
    for case, field in fields.items():
        wider = (groups[-1] if groups else {}) | {case: field}
        one_board = len({CASES[each].board for each in wider}) == 1
        if groups and one_board and _width(_case_table(wider, feedback)) <= _LINE_CHARACTERS:
            groups[-1] = wider
        else:
            groups.append({case: field})
    return [_case_table(group, feedback) for group in groups]


def profile_chart(summary: BoardSummary) -> Chart:
    """The performance profile of your agents, and of as many of the best stored as have colours."""
    yours = [player for player in summary.means if player.yours]
    stored = [player for player in summary.means if not player.yours]
    drawn = yours + stored[: max(1, len(COLOURS) - len(yours))]
    means = [summary.means[player][0] for player in drawn]
    thresholds = np.linspace(min(0, *means) - _MARGIN, max(1, *means) + _MARGIN, _THRESHOLDS)
    lines = [Line(str(p), thresholds, *profile(summary.scores[p], thresholds)) for p in drawn]
    return Chart(
        f"Performance profile, {summary.board} board",
        "normalised score",
        "share of runs above that score",
        lines,
        f"{_SCORE} The bands are pointwise 95% intervals.",
        "fractions",
    )


def write(summaries: list[BoardSummary], tables: list[Table], folder: Path) -> None:
    """The summaries as CSV, their profiles as pictures, and the tables for a paper."""
    header = ["board", "agent", "yours", "iqm", "low", "high"]
    rows = [
        [*(row[key] for key in header), " ".join(row["cases"])]
        for summary in summaries
        for row in summary.rows()
    ]
    write_csv(folder / "summary.csv", Table("summary", [*header, "cases"], rows))
    write_atomically(folder / "tables.tex", paper.to_latex(tables))
    write_atomically(folder / "tables.md", paper.to_markdown(tables))
    for summary in summaries:
        chart = profile_chart(summary)
        for kind in ("pdf", "png"):
            picture = chart.render(kind, width=6.5)
            write_atomically(folder / f"profile-{summary.board}.{kind}", picture)


def _case_table(fields: dict[str, Field], feedback: str) -> Table:
    players = dict.fromkeys(player for field in fields.values() for player in field)
    columns = [_estimates(field) for field in fields.values()]
    rows = [
        [str(player), *(column.get(player) for column in columns)]
        for player in sorted(players, key=lambda player: not player.yours)
    ]
    unpaired = not all(has_seeds(each) for field in fields.values() for each in field.values())
    note = " ".join([_REGRET, paper.MARKS] + [_NO_SEEDS] * unpaired)
    return Table(f"Regret under {feedback} feedback", ["agent", *fields], rows, note)


def _estimates(field: Field) -> dict[Player, paper.Estimate]:
    marks = verdicts(field)
    return {
        player: paper.Estimate(each["mean"], each["half"], marks.get(player, ""), _dagger(each))
        for player, each in field.items()
    }


def _width(table: Table) -> int:
    columns = zip(
        table.header, *([c[:2] for c in row] for row in paper.written_rows(table)), strict=True
    )
    return sum(
        max(len(name), sum(max(map(len, part)) for part in zip(*cells, strict=True)) + 2)
        + _GAP_CHARACTERS
        for name, *cells in columns
    )


def _cell(mean: float, half: float) -> str:
    return f"{figure(mean)} ± {figure(half)}"


def _dagger(result: Result) -> str:
    return "" if has_seeds(result) else paper.UNPAIRED

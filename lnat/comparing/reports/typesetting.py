"""Tables for a paper, in LaTeX and Markdown. A user's text stays text in both."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from lnat.comparing.paired import BEST, TIED
from lnat.report.content import Table

MARKS = (
    "Bold: better than every other, by paired t-tests at the 5% level with Holm's correction. "
    "Italics: cannot be told from the best."
)
# Marks a stored result that lacks each seed's regret.
UNPAIRED = "†"
# The width of a figure: a letter page between margins of an inch.
FIGURE_INCHES = 6.5

# A column's decimals show this many digits of its smallest number.
_DIGITS_SHOWN = 2
# A number counts as rounding error if it is below this share of the column's largest. A column
# whose largest is below _LEAST_SCALE is measured against that instead.
_NEGLIGIBLE = 1e-7
_LEAST_SCALE = 1e-2
# A hyphen that stands for a minus sign: before a digit, and not inside a word.
_MINUS = re.compile(r"(?<!\w)-(?=\d)")

_GREEK_LETTERS = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
# The names of LaTeX's commands for mathematical symbols.
_SYMBOLS = dict(zip(_GREEK_LETTERS, _GREEK_NAMES.split(), strict=True))
_SYMBOLS |= {"µ": "mu", "±": "pm", "×": "times", "÷": "div", "≤": "le", "≥": "ge", "♮": "natural"}
_LATEX_ESCAPES = str.maketrans(
    {character: rf"\{character}" for character in "&%#_{}"}
    # After the end of a row, a bracket or a star would be read as its argument.
    | {character: "{" + character + "}" for character in "[]*"}
    | {character: rf"$\{name}$" for character, name in _SYMBOLS.items()}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # In text mode these two come from a font that a small TeX has only as Type 3.
        "$": r"$\$$",
        "`": r"$\grave{\ }$",
        '"': r"\texttt{\char34}",
        "−": "$-$",
        UNPAIRED: r"$^\dagger$",
    }
)
_MARKDOWN_ESCAPES = str.maketrans(
    {character: rf"\{character}" for character in "\\`*_{}[]|~^$#@"}
    | {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
)
_LATEX_FONTS = {BEST: r"\textbf", TIED: r"\textit"}
_MARKDOWN_STARS = {BEST: "**", TIED: "*"}


@dataclass(frozen=True)
class Estimate:
    """A cell of a `Table` that is written as mean ± half-width.

    `half_width` is NaN if there is no interval. `verdict` is BEST or TIED if the agent leads, and
    `suffix` follows the half-width.
    """

    mean: float
    half_width: float = math.nan
    verdict: str = ""
    suffix: str = ""


class WrittenCell(NamedTuple):
    """A cell as plain text. Only an `Estimate` has a `half_width` or a `verdict`."""

    text: str
    half_width: str = ""
    verdict: str = ""


def to_latex(tables: Iterable[Table]) -> str:
    """A `table` environment for each, which needs only the booktabs package."""
    return "\n".join(_latex_table(table) for table in tables)


def to_markdown(tables: Iterable[Table]) -> str:
    """A pipe table for each, between its title and its note."""
    return "\n".join(_markdown_table(table) for table in tables)


def emphasised(text: str, verdict: str) -> str:
    """In Markdown, put a winner in bold, and one that could be the best in italics."""
    stars = _MARKDOWN_STARS.get(verdict, "")
    return stars + text + stars


def written_rows(table: Table) -> list[list[WrittenCell]]:
    """Each cell as text. Estimates have the same decimals all the way down a column."""
    decimals = [_decimals(column) for column in zip(*table.rows, strict=True)]
    # `Table` writes every other kind of cell.
    other_cells = [
        [None if isinstance(cell, Estimate) else cell for cell in row] for row in table.rows
    ]
    other_texts = replace(table, rows=other_cells).cells()

    rows = []
    for row, texts in zip(table.rows, other_texts, strict=True):
        written = []
        for column, cell in enumerate(row):
            if isinstance(cell, Estimate):
                written.append(_written_estimate(cell, decimals[column]))
            elif table.is_text(column):
                written.append(WrittenCell(texts[column]))
            else:
                written.append(WrittenCell(_MINUS.sub("−", texts[column])))
        rows.append(written)
    return rows


def _decimals(column: Iterable[Any]) -> int:
    """The decimals that show the smallest of a column's means and half-widths."""
    numbers = []
    for cell in column:
        if isinstance(cell, Estimate):
            numbers += [cell.mean, cell.half_width]
    sizes = [abs(number) for number in numbers if math.isfinite(number)]
    scale = max([*sizes, _LEAST_SCALE])
    sizes = [size for size in sizes if size > _NEGLIGIBLE * scale]
    if not sizes:
        return 0
    leading_digit = math.floor(math.log10(min(sizes)))
    return max(0, _DIGITS_SHOWN - 1 - leading_digit)


def _written_estimate(cell: Estimate, decimals: int) -> WrittenCell:
    half_width = _written_number(cell.half_width, decimals)
    if half_width:
        half_width += cell.suffix
    return WrittenCell(_written_number(cell.mean, decimals), half_width, cell.verdict)


def _written_number(number: float, decimals: int) -> str:
    if math.isnan(number):
        return ""
    # The "z" drops the sign of a negative number that rounds to zero.
    return f"{number:z,.{decimals}f}".replace("-", "−")


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _escape_latex(text: str) -> str:
    escaped = _printable(text).translate(_LATEX_ESCAPES)
    # Doubled, these characters would join into dashes and quotation marks.
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)


def _escape_markdown(text: str) -> str:
    return _printable(text).translate(_MARKDOWN_ESCAPES)


class _LatexColumn(NamedTuple):
    """A column's `alignment` in the tabular's preamble, its heading and its cells, all in LaTeX."""

    alignment: str
    heading: str
    cells: list[str]


def _latex_table(table: Table) -> str:
    rows = written_rows(table)
    columns = [
        _latex_column(heading, [row[number] for row in rows], table.is_text(number))
        for number, heading in enumerate(table.header)
    ]
    alignments = " ".join(column.alignment for column in columns)
    body = zip(*(column.cells for column in columns), strict=True)
    caption = _escape_latex(f"{table.title}. {table.note}".strip())
    lines = [
        r"\begin{table}[htbp]",
        r"\centering\small",
        r"\caption{" + caption + "}",
        r"\smallskip",
        r"\begin{tabular}{" + alignments + "}",
        r"\toprule",
        _latex_row(column.heading for column in columns),
        r"\midrule",
        *(_latex_row(cells) for cells in body),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _latex_row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _latex_column(heading: str, cells: list[WrittenCell], is_text: bool) -> _LatexColumn:
    if any(cell.half_width for cell in cells):
        # The mean, the ± and the half-width each get a column, so that all their digits line up.
        return _LatexColumn(
            alignment="r@{}c@{}r",
            heading=r"\multicolumn{3}{r}{" + _escape_latex(heading) + "}",
            cells=[_latex_three_cells(cell) for cell in cells],
        )
    return _LatexColumn(
        alignment="l" if is_text else "r",
        heading=_escape_latex(heading),
        cells=[_in_latex_font(_escape_latex(cell.text), cell.verdict) for cell in cells],
    )


def _latex_three_cells(cell: WrittenCell) -> str:
    mean = _in_latex_font(_escape_latex(cell.text), cell.verdict)
    if not cell.half_width:
        return mean + " & &"
    # The dagger hangs in the margin, or it would push the digits out of line.
    dagger = _escape_latex(UNPAIRED)
    half_width = _escape_latex(cell.half_width).replace(dagger, r"\rlap{" + dagger + "}")
    return mean + r" & ${}\pm{}$ & " + _in_latex_font(half_width, cell.verdict)


def _in_latex_font(latex: str, verdict: str) -> str:
    if verdict not in _LATEX_FONTS:
        return latex
    return _LATEX_FONTS[verdict] + "{" + latex + "}"


def _markdown_table(table: Table) -> str:
    from tabulate import tabulate

    header = [_escape_markdown(heading) for heading in table.header]
    rows = [[_markdown_cell(cell) for cell in row] for row in written_rows(table)]
    sides = ["left" if table.is_text(column) else "right" for column in range(len(header))]
    parts = [
        f"**{_escape_markdown(table.title)}**",
        tabulate(rows, header, "pipe", disable_numparse=True, colalign=sides),
        _escape_markdown(str(table.note)),
    ]
    return "\n\n".join(part for part in parts if part) + "\n"


def _markdown_cell(cell: WrittenCell) -> str:
    text = " ± ".join(part for part in (cell.text, cell.half_width) if part)
    return emphasised(_escape_markdown(text), cell.verdict)

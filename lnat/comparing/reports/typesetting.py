"""Tables for a paper, in LaTeX and Markdown. A user's text stays text in both."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from lnat.comparing.paired import BEST, TIED
from lnat.report.content import Table

MARKS = (
    "Bold: better than every other, by paired t-tests at the 5% level with Holm's correction. "
    "Italics: cannot be told from the best."
)
UNPAIRED = "†"
FIGURE_INCHES = 6.5
# A column's decimals show two digits of its smallest number, unless that is this far below
# its largest.
_NEGLIGIBLE = 1e-7

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_SYMBOLS = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True))
_SYMBOLS |= {"µ": "mu", "±": "pm", "×": "times", "÷": "div", "≤": "le", "≥": "ge", "♮": "natural"}
_LATEX = str.maketrans(
    {character: rf"\{character}" for character in "&%#_{}"}
    # After the end of a row, a bracket or a star would be read as its argument.
    | {character: f"{{{character}}}" for character in "[]*"}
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
_MARKDOWN = str.maketrans(
    {character: rf"\{character}" for character in "\\`*_{}[]|~^$#@"}
    | {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
)


@dataclass(frozen=True)
class Estimate:
    """A cell: a mean, half its interval if it has one, and BEST or TIED if it leads."""

    mean: float
    half: float = math.nan
    verdict: str = ""
    suffix: str = ""


def to_latex(tables: Iterable[Table]) -> str:
    """A `table` for each, which needs only the booktabs package."""
    return "\n".join(map(_latex_table, tables))


def to_markdown(tables: Iterable[Table]) -> str:
    """A pipe table for each, between its title and its note."""
    return "\n".join(map(_markdown_table, tables))


def emphasised(text: str, verdict: str) -> str:
    """In Markdown, a winner in bold, and one that could be the best in italics."""
    stars = {BEST: "**", TIED: "*"}.get(verdict, "")
    return stars + text + stars


def written(table: Table) -> list[list[tuple[str, str]]]:
    """Each cell as text, and its half-width. Estimates have the same decimals down a column."""
    decimals = [_decimals(column) for column in zip(*table.rows, strict=True)]
    plain = [[None if isinstance(c, Estimate) else c for c in row] for row in table.rows]
    return [
        [
            _estimate(cell, decimals[n])
            if isinstance(cell, Estimate)
            else (text if table.is_text(n) else re.sub(r"(?<!\w)-(?=\d)", "−", text), "")
            for n, (cell, text) in enumerate(zip(row, texts, strict=True))
        ]
        for row, texts in zip(table.rows, replace(table, rows=plain).cells(), strict=True)
    ]


def _decimals(column: Iterable[Any]) -> int:
    numbers = [n for c in column if isinstance(c, Estimate) for n in (c.mean, c.half)]
    sizes = [abs(number) for number in numbers if math.isfinite(number)]
    shown = [size for size in sizes if size > _NEGLIGIBLE * max(*sizes, 1e-2)]
    return max(0, 1 - math.floor(math.log10(min(shown, default=10))))


def _estimate(cell: Estimate, decimals: int) -> tuple[str, str]:
    mean, half = (
        "" if math.isnan(number) else f"{number:z,.{decimals}f}".replace("-", "−")
        for number in (cell.mean, cell.half)
    )
    return mean, half and half + cell.suffix


def _escaped(text: str, escapes: dict[int, str]) -> str:
    return "".join(c if c.isprintable() else " " for c in text).translate(escapes)


def _latex(text: str) -> str:
    # Doubled, these would join into dashes and quotation marks.
    return re.sub(r"([-',])(?=\1)", r"\1{}", _escaped(text, _LATEX))


def _markdown(text: str) -> str:
    return _escaped(text, _MARKDOWN)


def _latex_table(table: Table) -> str:
    cells = written(table)
    # Means and half-widths have a column each, so that the digits of both line up.
    split = [any(row[n][1] for row in cells) for n in range(len(table.header))]
    columns = ["r@{}c@{}r" if two else "lr"[not table.is_text(n)] for n, two in enumerate(split)]
    header = [
        rf"\multicolumn{{3}}{{r}}{{{_latex(name)}}}" if two else _latex(name)
        for name, two in zip(table.header, split, strict=True)
    ]
    rows = [
        [_latex_cell(*text, _verdict(c), two) for c, text, two in zip(*both, split, strict=True)]
        for both in zip(table.rows, cells, strict=True)
    ]
    lines = [
        r"\begin{table}[htbp]",
        r"\centering\small",
        rf"\caption{{{_latex(f'{table.title}. {table.note}'.strip())}}}",
        r"\smallskip",
        rf"\begin{{tabular}}{{{' '.join(columns)}}}",
        r"\toprule",
        " & ".join(header) + r" \\",
        r"\midrule",
        *(" & ".join(row) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _latex_cell(text: str, half: str, verdict: str, split: bool) -> str:
    font = {BEST: r"\textbf{%s}", TIED: r"\textit{%s}"}.get(verdict, "%s")
    if not split:
        return font % _latex(text)
    # The dagger hangs in the margin, or it would push the digits out of line.
    shown = _latex(half).replace(_latex(UNPAIRED), rf"\rlap{{{_latex(UNPAIRED)}}}")
    return font % _latex(text) + (r" & ${}\pm{}$ & " + font % shown if half else " & &")


def _markdown_table(table: Table) -> str:
    from tabulate import tabulate

    rows = [
        [
            emphasised(_markdown(" ± ".join(filter(None, text))), _verdict(cell))
            for cell, text in zip(row, texts, strict=True)
        ]
        for row, texts in zip(table.rows, written(table), strict=True)
    ]
    sides = ["left" if table.is_text(n) else "right" for n in range(len(table.header))]
    header = [*map(_markdown, table.header)]
    body = tabulate(rows, header, "pipe", disable_numparse=True, colalign=sides)
    parts = [f"**{_markdown(table.title)}**", body, _markdown(table.note)]
    return "\n\n".join(filter(None, parts)) + "\n"


def _verdict(cell: Any) -> str:
    return cell.verdict if isinstance(cell, Estimate) else ""

"""Recognise periods, in a header or in a column, whether or not they are dates."""

import re

from lnat_gym.data.cells.dates import MONTHS, WEEKDAY, tokens
from lnat_gym.data.cells.kinds import Kind, kind_of
from lnat_gym.data.tables import headings as words
from lnat_gym.data.tables.headings import plain
from lnat_gym.data.tables.table import Table

_PERIOD_WORD = f"{words.PERIOD}|[wmqtdp]|per|fy|cw|demand|qty|sales"
_YEAR_TOTAL = r"(fy ?)?(19|20)\d\d"
SUBTOTAL = rf"{_YEAR_TOTAL}|(\d{{4}} ?)?[qh][1-4]( \d+)?"


def is_period_label(text: str) -> bool:
    """Tell whether a text names a period without being a date: 7, Week 7, March, Monday."""
    parts = tokens(text)
    name = " ".join(part for part in parts if not part.isdigit())
    if name in MONTHS or re.fullmatch(WEEKDAY, name):
        return True
    return any(map(str.isdigit, parts)) and (not name or bool(re.fullmatch(_PERIOD_WORD, name)))


def _is_dated(table: Table, column: int) -> bool:
    return kind_of(table.headings[column]) == Kind.DATE


def period_headings(table: Table, columns: list[int]) -> list[int]:
    """List the columns headed by a period, without the quarters and years that sum up months."""
    dated = [column for column in columns if _is_dated(table, column)]
    labelled = [column for column in columns if is_period_label(table.headings[column])]
    found = dated if len(dated) > 1 else sorted({*dated, *labelled})
    for coarser in (SUBTOTAL, _YEAR_TOTAL):
        if len(finer := table.not_headed(coarser, found)) > 1:
            return finer
    return found


def has_periods_across(table: Table, across: list[int]) -> bool:
    """Headings such as 1042 or P1 may as well be parts, so they need a column of parts too."""
    dated = sum(_is_dated(table, column) for column in across)
    texts = [column for column in table.holding(Kind.TEXT) if not holds_periods(table, column)]
    has_parts = bool(table.not_headed(words.PERIOD, texts) or table.headed(words.ANY_PART))
    if year_column(table, across):
        return True
    if table.holding(Kind.DATE) or table.headed(words.PERIOD):
        return len(across) > 1 and ((has_parts and dated > 1) or _lists_parts(table, across))
    return 2 * dated >= len(across) > 0 or (len(across) > 1 and has_parts)


def _lists_parts(table: Table, across: list[int]) -> bool:
    """Tell a column of parts beside weeks and a date of last order from a long list."""
    others = sorted(set(table.columns) - set(across))
    named = table.headed(f"{words.PART_NUMBER}|{words.PART}", others)
    return bool(named) and not table.headed(words.QUANTITY, others)


def year_column(table: Table, across: list[int]) -> list[int]:
    """Find the column of years that goes with the headings Jan to Dec."""
    months = all(plain(table.headings[column]) in MONTHS for column in across)
    return table.headed(words.YEAR)[:1] if months and len(across) > 1 else []


def holds_periods(table: Table, column: int) -> bool:
    """Tell whether a column of text names periods. P1 and D4 are as likely to be parts."""
    labels = table.examples(column)
    fits = sum(is_period_label(text) and not re.match(r"[PDTM]?\W?\d", text) for text in labels)
    return 2 * fits > len(labels) and not words.means(table.headings[column], words.ANY_PART)

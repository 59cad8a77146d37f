"""Tell which way a table of demand is laid out, and what each column is for."""

from dataclasses import dataclass, field, replace

import pandas as pd

from lnat_tables.cells.clock import split_stamp
from lnat_tables.cells.kinds import Kind, kind_of
from lnat_tables.demand.prices import find_price_column
from lnat_tables.demand.quantity import NOT_QUANTITY, find_quantity
from lnat_tables.files.grid import BLANK
from lnat_tables.findings import FindingKind, Text
from lnat_tables.options import each_of
from lnat_tables.report import LayoutError, counted
from lnat_tables.tables import headings as words
from lnat_tables.tables.apart import splitting
from lnat_tables.tables.measures import is_money_or_share
from lnat_tables.tables.period_labels import (
    SUBTOTAL,
    has_periods_across,
    holds_periods,
    period_headings,
    periods_ago,
    unit_of,
    year_column,
)
from lnat_tables.tables.stamps import calendar_columns, date_columns
from lnat_tables.tables.table import RawTable

_PEEK_ROWS = 2000
# Up to this share of rows with the period of another may be stray duplicates.
_REPEATED = 0.1
# Parts come up in more than so many periods each, on average, in a list of at least so many rows.
_RECURRING, _FEWEST_TO_RECUR = 1.25, 12
# Where headings name parts, "Flow rate sensor" and "Pallet EUR" are parts.
_MONEY_ALONE = rf"{words.MAYBE_MONEY}|revenue|turnover|umsatz|share|margin|(net|total) \w+"
# What follows a sale does not date its demand, and a ledger goes by the day of posting.
_LATER = (
    r"(.* )?(modified|updated|changed|paid|fulfilled|cancel\w*|refunded|expir\w+|printed)( .*)?"
)
_DUE = r"(.* )?(due date|date due|fallig\w*|echeance|vencimiento)( .*)?"
_POSTED = r"(.* )?(posting|sale|buchungsdatum|budat|contabilizacion|lancamento)( .*)?"
_NOT_A_PART = (
    rf"{words.NOTE}|(.* )?(customer|client|buyer|kunde|order|invoice|receipt|document|transaction"
    "|supplier|vendor|user|cashier|employee|email|payment|movement|direction|status)( .*)?"
    "|((event|entry) )?type|.* (center|centre)"
)
_NOT_A_PERIOD = f"{words.PRICE}|{words.ATTRIBUTE}|{words.ON_HAND}|{words.LIKE_TOTAL}"
# Dates that repeat in more than this share of the rows suggest a long list.
_REPEATED_DATES = 0.25

LAYOUT_HAS_NO_PARTS = FindingKind(
    "[--layout {layout}] has no columns of parts.",
    advice="Leave out [--part-column].",
    page="The layout {layout} has no columns of parts. Give no column [--part-column].",
)
LAYOUT_HAS_NO_COUNT = FindingKind(
    "[--layout {layout}] has no one column of counts.",
    advice="Leave out [--count-column].",
    page="The layout {layout} has no one column of counts. Give no column [--count-column].",
)
LOOKS_LIKE_CALLS = FindingKind(
    "it has many times a day and no column of parts, like calls.",
    advice="If it is demand, [pass --layout period-rows] to add up each day, or [--part-column].",
    page_advice="If it is demand, [pass --layout period-rows] to add up each day, or "
    "[pass --part-column].",
)
SEVERAL_ROWS_A_PERIOD = FindingKind(
    "rows of one period differ in {columns}.",
    advice="For a list, [pass --part-column] and [--count-column]. If each column of numbers is "
    "a part, [pass --layout period-rows].",
    page_advice="For a list, give one column [--part-column] and one [--count-column]. If each "
    "column of numbers is a part, [pass --layout period-rows].",
)
EITHER_WAY_ROUND = FindingKind(
    "its rows and its columns could each be the periods.",
    advice="[Pass --layout part-rows] if each row is a part, or else [--layout period-rows].",
    page_advice="[Pass --layout part-rows] if each row is a part, or else to period-rows.",
)
NO_PERIODS = FindingKind(
    "found no dates or periods, in a column or in the header.",
    advice="Name their column with [--time-column], or [pass --layout part-rows].",
)
NO_COUNTS = FindingKind(
    "found no column of counts among {columns}.",
    advice="Check [--separator], [--header-row] and [--layout].",
)
PARTS_OR_PERIODS = FindingKind(
    "cannot tell whether column {column} names parts or periods.",
    advice="[Pass --layout part-rows], or name it with [--time-column].",
)
DROPPED_COLUMNS = FindingKind("dropped {columns} {why}")
_OF_TOTALS = FindingKind("of totals. [--totals keep] reads them as parts.")


@dataclass(frozen=True)
class Layout:
    """The roles of a table's columns. `time` has several when year and month stand apart.

    The columns of the `key` name a part together.
    """

    name: str
    counts: list[int]
    time: list[int]
    key: list[int] = field(default_factory=list)
    price: int | None = None


def detect_layout(
    table: RawTable,
    name: str | None,
    time: int | None,
    key: list[int],
    counts: list[int],
    price: int | None,
) -> Layout:
    """Settle whatever the options leave open."""
    main = (table.headed(words.ANY_PART, key) or key)[:1]
    if len(key) > 1:
        if name == "period-rows":
            raise LAYOUT_HAS_NO_PARTS(layout=name).error()
        rest = replace(table, reserved=table.reserved | set(key) - set(main))
        return replace(detect_layout(rest, name, time, main, counts, price), key=key)
    part = key[0] if key else None
    if counts and name not in (None, "list"):
        raise LAYOUT_HAS_NO_COUNT(layout=name).error()
    across = period_headings(table, [c for c in table.columns if c not in (time, part, *counts)])
    if name is None and time is None and not counts:
        counts_back = periods_ago([table.headings[column] for column in across])
        is_wide = (part is not None or (counts_back and _is_of_names(table, 0))) and len(across) > 2
        if has_periods_across(table, across) or (is_wide and not table.holding(Kind.DATE)):
            name = "part-rows"
        else:
            _check_way_round(table, across)
    if name == "part-rows":
        return _part_rows(table, across, part, price)
    times = [time] if time is not None else _find_time(table, part, counts)
    others = [column for column in table.columns if column not in (*times, *counts)]
    if name != "period-rows" and part is None:
        part = _find_listed_part(table, times, others, sure=name == "list" or bool(counts))
    is_list = part is not None or counts or (times and _lacks_only_parts(table, others))
    if name == "list" or (name is None and is_list):
        return _list(table, times, part, counts, price)
    if name is None and times and _is_within_days(table, times[0]):
        raise table.unfit(LOOKS_LIKE_CALLS())
    if name is None and times and len({*others} & {*table.holding(Kind.NUMBER)}) > 1:
        _check_one_row_a_period(table, times, others)
    return _period_rows(table, times)


def _check_one_row_a_period(table: RawTable, times: list[int], others: list[int]) -> None:
    """Where text tells a period's rows apart, it may name the parts under an unknown heading."""
    when = pd.MultiIndex.from_arrays(table.codes[:, times].T)
    texts = [c for c in others if table.kinds[c] == Kind.TEXT and not _has_counts(table, c)]
    texts = table.not_headed(f"{_NOT_A_PART}|{words.PLACE}|{words.CALENDAR}", texts)
    if when.duplicated().mean() > _REPEATED and (texts := splitting(table, texts, when.to_numpy())):
        raise table.unfit(SEVERAL_ROWS_A_PERIOD(columns=table.titles(texts)))


def _is_of_names(table: RawTable, column: int) -> bool:
    return table.kinds[column] == Kind.TEXT and not any(map(unit_of, table.examples(column)))


def _check_way_round(table: RawTable, across: list[int]) -> None:
    """Rows and columns that are both only numbered could each be the periods."""
    numbered = [table.headings[column] for column in across] == [
        str(n + 1) for n in range(len(across))
    ]
    if (
        numbered
        and len(across) >= max(12, len(table.rows))
        and not table.holding(Kind.DATE)
        and not table.headed(words.PERIOD)
    ):
        raise table.error(EITHER_WAY_ROUND())


def _lacks_only_parts(table: RawTable, others: list[int]) -> bool:
    """Tell a list whose column of parts is empty, or absent, from a part a column."""
    empty = table.headed(words.ANY_PART, table.holding(Kind.EMPTY))
    quantities = table.headed(words.QUANTITY, table.not_headed(NOT_QUANTITY, others))
    if empty and (quantities or table.headed(words.MAYBE_QUANTITY, others)):
        return True
    rest = [c for c in others if table.kinds[c] == Kind.NUMBER and c not in quantities]
    money = [c for c in rest if table.headed(words.PRICE, [c]) or is_money_or_share(table, c)]
    return len(quantities) == 1 and bool(rest) and money == rest


def _part_rows(table: RawTable, across: list[int], part: int | None, price: int | None) -> Layout:
    year = year_column(table, across)
    others = sorted(set(table.columns) - {*across, *year})
    if part is None:
        part = _naming_column(table, others)
    others = [column for column in others if column != part]
    price = find_price_column(table, others) if price is None else price
    if not across:
        numeric = [column for column in others if table.kinds[column] == Kind.NUMBER]
        across = table.not_headed(f"{_NOT_A_PERIOD}|{words.GROUP}", numeric)
    if not across:
        raise LayoutError(f"{table.reading.source}: no column holds a period's demand.")
    _account_for_columns(table, across, sorted(set(others) - {*across, price}))
    return Layout("part-rows", across, year, each_of(part), price)


def _naming_column(table: RawTable, columns: list[int]) -> int | None:
    """Choose the column that names a row: a number before a name, and one that tells rows apart."""
    columns = [column for column in columns if (table.sample[:, column] != BLANK).any()]
    numbers = table.headed(words.PART_NUMBER, columns) + table.headed(f"{words.PART}|id", columns)
    texts = [column for column in columns if table.kinds[column] == Kind.TEXT]
    names = table.headed(words.PART_NAME, columns) + texts
    for ranked in (numbers, names):
        if ranked:
            return next((column for column in ranked if _differs(table, column)), ranked[0])
    return next(iter(table.not_headed(_NOT_A_PERIOD, columns[:1])), None)


def _account_for_columns(table: RawTable, across: list[int], unused: list[int]) -> None:
    """Leave out no column of figures that could be a period without saying so."""
    unused = [
        c
        for c in table.not_headed(f"{words.DUE}|{words.GROUP}", unused)
        if table.kinds[c] == Kind.NUMBER
    ]
    totals = table.headed(f"{words.LIKE_TOTAL}|{SUBTOTAL}", unused)
    _warn_of_columns(table, totals, "of totals.")
    money = table.headed(rf"(.* )?({words.MAYBE_MONEY}|{words.MONEY})( .*)?", unused)
    money = table.headed(r".*\d.*", sorted(set(money) - set(totals)))
    _warn_of_columns(table, money, "of money.")
    unused = sorted(set(unused) - {*totals, *money})
    between = [column for column in unused if across[0] < column < across[-1]]
    numbered = table.headed(r".*\d.*", unused)
    if len(between) == 1 and between[0] in numbered:
        raise table.error(
            f"the heading of column {between[0] + 1}, {table.title(between[0])}, is not a period "
            "like its neighbours. Fix it, or remove the column."
        )
    _warn_of_columns(table, sorted({*between, *numbered}), "not headed like the periods.")


def _differs(table: RawTable, column: int) -> bool:
    return len(pd.unique(table.codes[:, column])) == len(table.rows)


def _find_time(table: RawTable, part: int | None, counts: list[int]) -> list[int]:
    dated = [column for column in date_columns(table) if column not in (part, *counts)]
    calendar = calendar_columns(table)
    coarse = f"{words.YEAR}|{words.QUARTER}|{words.MONTH}|{words.WEEK}"
    dated = [column for column in dated if column not in calendar]
    dated = table.not_headed(coarse, dated) or table.not_headed(words.YEAR, dated) or dated
    if len(dated) > 1:
        # A date that never changes is the export's; a period's end adds nothing to its start.
        dated = [c for c in dated if len(pd.unique(table.codes[:, c])) > 1] or dated[:1]
        dated = table.headed("date|datum", dated) or table.not_headed(words.END, dated) or dated
        dated = table.not_headed(_LATER, dated) or dated
        dated = table.not_headed(_DUE, dated) or dated
        dated = table.headed(_POSTED, dated) or dated
    if (column := table.only(dated, "date", "time_column")) is not None:
        return [column]
    if calendar:
        return calendar
    filled = [c for c in table.columns if table.kinds[c] != Kind.EMPTY and c not in (part, *counts)]
    labelled = [column for column in table.holding(Kind.TEXT) if holds_periods(table, column)]
    is_list = part is not None or table.headed(words.ANY_PART)
    maybe = table.headed(words.MAYBE_PERIOD, filled if is_list else filled[:1])
    # Under "Date stamp", small numbers are a part's demand, not periods.
    headed = [
        column
        for column in table.headed(words.PERIOD, filled)
        if table.kinds[column] != Kind.NUMBER
        or column == 0
        or is_list
        or words.means(table.headings[column], words.CALENDAR)
    ]
    return (headed or labelled or maybe)[:1]


def _find_listed_part(
    table: RawTable, times: list[int], others: list[int], *, sure: bool
) -> int | None:
    """Find the column of parts in a long list; None says that the parts are the columns."""
    others = [column for column in others if table.kinds[column] != Kind.EMPTY]
    others = _without_false_names(table, times, others)
    if named := table.headed(words.PART_NUMBER, others):
        return table.only(named, "part", "part_column")
    repeated = (
        bool(times) and pd.DataFrame(table.codes[:, times]).duplicated().mean() > _REPEATED_DATES
    )
    repeated = repeated or (bool(times) and _is_within_days(table, times[0]))
    if named := table.headed(words.PART, others):
        # Among one row a period, figures under "Spare" or "Material" are that part's demand.
        is_text = table.kinds[named[0]] != Kind.NUMBER
        if is_text or repeated or sure or not times or table.headed(words.QUANTITY):
            return table.only(named, "part", "part_column")
    if not times:
        return None
    texts = [c for c in others if table.kinds[c] == Kind.TEXT and not holds_periods(table, c)]
    numbers = [column for column in others if table.kinds[column] == Kind.NUMBER]
    quantities = table.not_headed(NOT_QUANTITY, numbers)
    one_quantity = sure or len(quantities) == 1 or bool(table.headed(words.QUANTITY, numbers))
    if not one_quantity:
        return None
    if named := table.headed(words.PART_NAME, texts):
        sure = sure or bool(table.headed(words.PRICE, numbers))
        return named[0] if repeated or sure or table.not_headed(words.NOTE, named) else None
    if not repeated:
        return None
    # With no heading to go by, parts show themselves by coming up in one period after another.
    texts = [c for c in texts if (table.sample[:, c] != BLANK).all()]
    unknown = table.not_headed(f"{words.QUANTITY}|{words.MAYBE_QUANTITY}", quantities)
    candidates = texts or table.headed("id", numbers) or (unknown if len(quantities) > 1 else [])
    candidates = table.not_headed(_NOT_A_PART, candidates)
    is_short = len(table.rows) < _FEWEST_TO_RECUR
    recurring = [c for c in candidates if is_short or _recurs(table, c, times)]
    varied = [column for column in recurring if len(pd.unique(table.codes[:, column])) > 1]
    return table.only(varied or recurring[:1], "part", "part_column")


def _recurs(table: RawTable, column: int, times: list[int]) -> bool:
    """Tell whether a column's values come up in several periods, as an order's number does not."""
    values = table.codes[:, column]
    pairs = pd.DataFrame(table.codes[:, [column, *times]]).drop_duplicates()
    return len(pairs) > _RECURRING * len(pd.unique(values))


def _without_false_names(table: RawTable, times: list[int], others: list[int]) -> list[int]:
    """Of several columns headed like parts, drop those whose cells say that they are not."""
    named = table.headed(words.ANY_PART, others)
    if len(named) < 2 or not times:
        return others
    filled = [c for c in named if (table.sample[:, c] != BLANK).mean() > 0.5] or named
    likely = [column for column in filled if _recurs(table, column, times)] or filled
    return [column for column in others if column in likely or column not in named]


def _list(
    table: RawTable, times: list[int], part: int | None, counts: list[int], price: int | None
) -> Layout:
    if not times:
        raise table.unfit(NO_PERIODS())
    others = [column for column in table.columns if column not in (*times, part)]
    counts = counts or [find_quantity(table, others)]
    if price is None:
        rest = [column for column in others if column not in counts]
        price = find_price_column(table, rest, [counts[0], *each_of(part)])
    return Layout("list", counts, times, each_of(part), price)


def _is_within_days(table: RawTable, time: int) -> bool:
    stamps = [split_stamp(text) for text in table.grid.texts(table.codes[:_PEEK_ROWS, time])]
    timed = table.holding(Kind.TIME) or len({clock for _, clock in stamps}) > 1
    return bool(timed) and 2 * len({date for date, _ in stamps}) < len(stamps)


def _period_rows(table: RawTable, times: list[int]) -> Layout:
    others = [column for column in table.columns if column not in times]
    numeric = set(table.holding(Kind.NUMBER))
    numeric |= set(table.not_headed(words.NOTE, table.holding(Kind.EMPTY)))
    numeric |= {column for column in table.holding(Kind.TEXT) if _has_counts(table, column)}
    aside = set(table.headed(f"{words.CALENDAR}|{words.ROW_NUMBER}|(unit )?(price|cost)"))
    aside |= {c for c in table.headed(_MONEY_ALONE, numeric) if is_money_or_share(table, c)}
    counts = [column for column in others if column in numeric and column not in aside]
    if not set(counts) & set(table.holding(Kind.NUMBER)):
        raise table.unfit(NO_COUNTS(columns=table.titles(others)))
    if not times and table.kinds[0] == Kind.TEXT and 0 not in numeric and _differs(table, 0):
        raise table.unfit(PARTS_OR_PERIODS(column=table.title(0)))
    _warn_of_columns(table, sorted(set(others) - set(counts)), "not holding a part's demand.")
    totals = table.headed(words.TOTAL, counts) if table.options.totals == "drop" else []
    if 0 < len(totals) < len(counts):
        _warn_of_columns(table, totals, _OF_TOTALS())
        counts = [column for column in counts if column not in totals]
    return Layout("period-rows", counts, times)


def _has_counts(table: RawTable, column: int) -> bool:
    """A part's column may be mostly "n/a"; its bad cells must be named, not passed over."""
    if words.means(table.headings[column], words.NOTE):
        return False
    texts = set(table.examples(column))
    return 2 * sum(kind_of(text) == Kind.NUMBER for text in texts) >= len(texts)


def _warn_of_columns(table: RawTable, columns: list[int], why: Text) -> None:
    if columns:
        found = f"{counted(len(columns), 'column')} ({table.titles(columns)})"
        table.reading.warn(DROPPED_COLUMNS(columns=found, why=why))

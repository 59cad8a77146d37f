"""The readers' options, each declared once.

The readers' signatures, docstrings and checks come from these fields. So do the command's flags,
`help(lnat.plan)`, the settings file and the page's form. To add an option, add a field to
`ReaderOptions`, or to `Options` if the code that opens any table needs it, and use it in a reader.
`Declaration` explains the keywords. Nothing here imports pandas, so `lnat --help` stays fast.
"""

# The fields' defaults are calls that return `dataclasses.field`, which ruff cannot see.
# ruff: noqa: RUF009

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from lnat_tables.declaration import Declaration, Group, Reader, declare
from lnat_tables.findings import FindingKind

if TYPE_CHECKING:
    import datetime as dt
    import os

    import pandas as pd
    from numpy.typing import ArrayLike

    TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame
    PartSource: TypeAlias = TableSource | Mapping[str, float]

Column: TypeAlias = str | int | None
Columns: TypeAlias = Column | Sequence[str | int]
Where: TypeAlias = str | Sequence[str] | Mapping[str, object] | None

# The choices of `layout` for each reader, with what each means.
LAYOUTS = {
    Reader.DEMAND: {
        "period-rows": "a period a row, a part a column",
        "part-rows": "a part a row, a period a column",
        "list": "a list of period, part and quantity",
    },
    Reader.CALLS: {
        "counts": "an interval a row",
        "log": "a call a row",
        "day-rows": "a day a row, an interval a column",
        "day-columns": "an interval a row, a day a column",
    },
    Reader.VISITS: {
        "list": "a patient a row",
        "session-rows": "a session a row, a patient a column",
    },
}

BAD_CHOICE = FindingKind("[--{option}] is {value!r}; choose from {choices}.")

_TIME_UNITS = ("ms", "seconds", "minutes", "hours", "days")
_PART_TABLES = "Stock, suppliers and open orders"
_OF_COUNTS = (Reader.DEMAND, Reader.CALLS)
_table = partial(declare, Group.TABLE, readers=tuple(Reader))
_demand = partial(declare, Group.DEMAND, readers=(Reader.DEMAND,))
_calls = partial(declare, Group.CALLS, readers=(Reader.CALLS,))
_visits = partial(declare, Group.VISITS, readers=(Reader.VISITS,))
_untidy = partial(declare, Group.UNTIDY, readers=tuple(Reader))


def _layouts(reader: Reader) -> str:
    *others, last = LAYOUTS[reader]
    return f"{', '.join(others)} or {last}"


# Options are never compared or printed, and making those methods would slow `lnat --help`.
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Options:
    """How to open a file and treat its cells. Every reader accepts these.

    None leaves the choice to the reader.
    """

    sheet: str | int | None = _table(
        "NAME",
        "Sheet of the workbook, by name or number.",
        doc="A workbook's sheet. Sheets and columns go by name, or by number from 1.",
        opens_file=True,
        listed_before="layout",
    )
    where: Where = _table(
        "COLUMN=VALUE",
        "Keep these rows (!= drops them); may be repeated.",
        doc='The rows to keep: "site=North", "type!=Return", a list of these, or a dictionary.',
        label="Rows to keep",
        repeats=True,
    )
    ignore: Columns = _table("COLUMN", "Give this column no role; may be repeated.", repeats=True)
    period_order: str | None = _demand(
        ("oldest-first", "newest-first"),
        "Order of undated periods in the file.",
        listed_before="period",
    )
    missing: str | None = _untidy(
        ("zero", "drop", "error"),
        "Blank and unreadable cells (default: blanks are 0).",
        doc="For blank and unreadable cells. By default a blank is 0, and other text is an error.",
        label="Blank cells",
        suits_any_file=True,
    )
    gaps: str | None = _untidy(
        ("zero", "skip", "error"),
        "Periods and days that are absent.",
        doc="For absent periods. By default they are 0 in a list, and are otherwise left out.",
        readers=_OF_COUNTS,
    )
    negatives: str | None = _untidy(
        ("zero", "net", "flip", "error"),
        "Negative counts (default zero); flip negates all.",
        readers=_OF_COUNTS,
    )
    fractions: str = _untidy(
        ("round", "up", "down", "keep", "error"),
        "Fractional counts (default round; an order list keeps them).",
        readers=_OF_COUNTS,
        default="round",
    )
    duplicates: str = _untidy(
        ("sum", "first", "last", "error"),
        "Repeated periods or parts (default sum).",
        readers=_OF_COUNTS,
        default="sum",
    )
    totals: str = _untidy(
        ("drop", "keep"), "Rows and columns of totals (default drop).", default="drop"
    )
    unlabelled: str | None = _untidy(
        ("drop", "above", "error"),
        "Rows with no date or part.",
        doc='For rows with no date or part, where "above" repeats the label above.',
        suits_any_file=True,
    )
    date_order: str | None = _untidy(
        ("dmy", "mdy", "ymd"), "How to read 03/04/2024.", suits_any_file=True
    )
    decimal: str | None = _untidy(
        (".", ","), "The decimal mark.", label="Decimal mark", suits_any_file=True
    )
    header_row: int | None = _untidy("N", "Row of the column names; 0 for none.", opens_file=True)
    separator: str | None = _untidy(
        "CHAR", "Separator of a text file: a character, tab or space.", opens_file=True
    )
    encoding: str | None = _untidy(
        "NAME",
        "Encoding of a text file, such as cp1250.",
        doc='That of a text file, such as "cp1250". Like the four above, it is detected.',
        opens_file=True,
        suits_any_file=True,
    )
    feature_columns: Sequence[str] = declare(
        Group.PYTHON_ONLY,
        "COLUMN",
        "Headings of columns that hold features, and so are not demand.",
        readers=_OF_COUNTS,
        default=(),
    )

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if choices := DECLARED[name].choices:
                check_choice(name, value, choices)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReaderOptions(Options):
    """All the options of a history. A reader accepts those below only if they name it."""

    layout: str | None = _table(
        "NAME",
        f"{_layouts(Reader.DEMAND)}; for calls {_layouts(Reader.CALLS)}; "
        f"for visits {_layouts(Reader.VISITS)}.",
        page_help="What a row holds.",
    )
    time_column: Column = _table(
        "COLUMN",
        "Column of periods or arrival times, by heading or number.",
        label="Date or time",
        readers=_OF_COUNTS,
    )
    count_column: Columns = _table(
        "COLUMN",
        "Column of quantities or calls; repeat to add up.",
        label="Quantity",
        readers=_OF_COUNTS,
        repeats=True,
        adds_up=True,
    )

    part_column: Columns = _demand(
        "COLUMN", "Column that names the parts; repeat for store and product.", repeats=True
    )
    price_column: Column = _demand("COLUMN", "Column of unit prices.")
    parts: Sequence[str | int] | str | None = _demand(
        "LIST",
        "Keep these parts: A,B,C or COLUMN=VALUE or a file.",
        doc='The parts to keep, in this order. "column=value" keeps the rows that have it.',
        repeats=True,
    )
    prices: PartSource | Sequence[PartSource] | None = _demand(
        "FILE",
        "Table of parts, with price, lead time, stock.",
        doc="A table of parts, or a mapping from part to price. It wins over the demand file. "
        "Of several, later ones fill what earlier ones leave unknown.",
        label=_PART_TABLES,
        repeats=True,
    )
    part_table: PartSource | Sequence[PartSource] | None = _demand(
        "FILE",
        "Stock, suppliers or open orders; may be repeated.",
        doc="Like `prices`, for stock, suppliers or open orders. A price needs its heading.",
        label=_PART_TABLES,
        repeats=True,
    )
    prices_sheet: str | int | Sequence[str | int] | None = _demand(
        "NAME",
        "Sheets of the first table, or of --data.",
        doc="The sheets of the first such table; of `source`, if no other file is given.",
        page_help="Sheets of the first table, or of the history.",
        label="Sheet of stock or prices",
        repeats=True,
    )
    in_stock: TableSource | ArrayLike | None = _demand(
        "FILE",
        "Table like --data, false where the shelf ran empty.",
        doc="False where the shelf ran empty: a table in the layout of `source`, or an array of "
        "periods × parts or in the shape of that table's counts.",
        page_help="Table like the history, false where the shelf ran empty.",
        label="Periods in stock",
    )
    description_column: Column = _demand(
        "COLUMN",
        "Column of descriptions.",
        doc="Column of descriptions. This and the columns below may be in either table.",
    )
    lead_time_column: Column = _demand("COLUMN", "Column of lead times.")
    lead_time_unit: str | None = _demand(
        ("days", "workdays", "weeks", "months", "quarters", "years", "periods"),
        "Unit of lead times.",
        doc="The unit of lead times that are bare numbers.",
    )
    shelf_life_column: Column = _demand("COLUMN", "Column of shelf lives.")
    on_hand_column: Column = _demand("COLUMN", "Column of stock on hand.")
    on_order_column: Columns = _demand(
        "COLUMN", "Column of stock on order; repeat for each period ahead.", repeats=True
    )
    minimum_order_column: Column = _demand("COLUMN", "Column of minimum orders.")
    backorder_column: Column = _demand("COLUMN", "Column of units owed to customers.")
    reserved_column: Column = _demand("COLUMN", "Column of reserved stock.")
    available_column: Column = _demand("COLUMN", "Column of stock less what is reserved.")
    site_column: Column = _demand("COLUMN", "Column of the sites whose stock is added up.")
    due_date_column: Column = _demand("COLUMN", "Column of the dates on which open orders are due.")
    received_column: Column = _demand("COLUMN", "Column of what has come of each order line.")
    pack_size_column: Column = _demand("COLUMN", "Column of the units in a pack.")
    supplier_column: Column = _demand("COLUMN", "Column of suppliers.")
    supplier_code_column: Column = _demand("COLUMN", "Column of the suppliers' own part numbers.")
    preferred_column: Column = _demand(
        "COLUMN", "Column that flags each part's preferred supplier."
    )
    supplier_rule: str = _demand(
        ("cheapest", "fastest", "first"), "Which supplier (default cheapest).", default="cheapest"
    )
    reorder_point_column: Column = _demand("COLUMN", "Column of the present minimums of stock.")
    maximum_column: Column = _demand("COLUMN", "Column of the present maximums of stock.")
    reorder_quantity_column: Column = _demand("COLUMN", "Column of the present reorder quantities.")
    service_target_column: Column = _demand(
        "COLUMN", "Column of service targets.", doc="Column of each part's target fill rate."
    )
    machine_column: Column = _demand("COLUMN", "Column of the parts' machines.")
    group_column: Columns = _demand(
        "COLUMN",
        "Column of product groups; may be repeated.",
        doc="Columns of product groups, besides those whose headings show it.",
        repeats=True,
        is_saved=False,
    )
    period: str | None = _demand(
        ("day", "week", "month", "quarter", "year"), "Add demand up to this period."
    )

    date_column: Column = _calls(
        "COLUMN",
        "Column of dates, if the time stands apart.",
        readers=(Reader.CALLS, Reader.VISITS),
    )
    handle_column: Columns = _calls(
        "COLUMN",
        "Column of handle times; repeat to add up.",
        doc="The column of handle times, or several to add up, such as talk, hold and wrap-up.",
        label="Handle time",
        repeats=True,
        adds_up=True,
    )
    handle_unit: str | None = _calls(
        _TIME_UNITS, "Unit of handle times.", doc="The unit of handle times that are bare numbers."
    )
    # The command takes this with the calls, and hands it to `read_shifts`.
    shifts: TableSource | None = _calls(
        "FILE", "Table of shifts: hours, cost, breaks, days, limits.", readers=()
    )
    interval_minutes: int | None = _calls("N", "Length of an interval (default 30).")
    opens: str | dt.time | None = _calls(
        "HH:MM",
        "Start of the first interval.",
        doc='The start of the first interval, such as "08:00".',
    )
    closes: str | dt.time | None = _calls(
        "HH:MM",
        "End of the last interval.",
        doc="The end of the day. At or before `opens`, it is on the next day.",
    )
    timezone: str | None = _calls("ZONE", "Convert times to this zone, such as Europe/Paris.")

    session_column: Columns = _visits(
        "COLUMN",
        "Column of sessions; may be repeated.",
        doc="What tells a day's sessions apart. With it, no pause ends a session.",
        repeats=True,
    )
    doctor_column: Columns = _visits(
        "COLUMN",
        "Column of doctors or rooms; may be repeated.",
        doc="The doctor or room, each of which has its own sessions.",
        repeats=True,
    )
    duration_column: Column = _visits("COLUMN", "Column of what each visit took.")
    duration_unit: str | None = _visits(
        _TIME_UNITS, "Unit of durations.", doc="The unit of durations that are bare numbers."
    )
    start_column: Column = _visits("COLUMN", "Column of the times at which visits began.")
    end_column: Column = _visits("COLUMN", "Column of the times at which they ended.")
    status_column: Columns = _visits(
        "COLUMN",
        "Column that says who was seen.",
        doc="Whether the patient was seen, did not come, or cancelled.",
        repeats=True,
    )
    seen_status: Columns = _visits(
        "VALUE", "Status of one who was seen; may be repeated.", repeats=True
    )
    no_show_status: Columns = _visits(
        "VALUE", "Status of a no-show; may be repeated.", repeats=True
    )
    kind_column: Column = _visits("COLUMN", "Column of kinds of visit, such as first and return.")

    partial: str = _untidy(
        ("drop", "keep"),
        "Periods, days and intervals cut short (default drop).",
        doc="For a first or last period or day, or a last interval, that is covered only in part.",
        label="Partial periods",
        readers=_OF_COUNTS,
        default="drop",
    )

    @classmethod
    def checked(cls, reader: Reader, given: Mapping[str, Any]) -> ReaderOptions:
        """Check the keywords that a reader was called with."""
        for name in given:
            if name not in SHARED and name not in options_of(reader):
                raise TypeError(f"The reader of {reader.value} takes no keyword {name!r}.")
        check_choice("layout", given.get("layout"), tuple(LAYOUTS[reader]))
        return cls(**given)


def _in_order_of_help() -> dict[str, Declaration]:
    """Sort the options by group. Within each, a reader's own come before the shared ones."""
    declared = {each.name: each.metadata[Declaration] for each in fields(ReaderOptions)}
    groups = list(Group)
    names = sorted(declared, key=lambda name: (groups.index(declared[name].group), name in SHARED))
    for name, declaration in declared.items():
        if declaration.listed_before:
            names.remove(name)
            names.insert(names.index(declaration.listed_before), name)
    return {name: declared[name] for name in names}


SHARED = frozenset(each.name for each in fields(Options))
DECLARED = _in_order_of_help()


def options_of(reader: Reader) -> list[str]:
    """Name the options that have an effect on a reader."""
    return [name for name, declaration in DECLARED.items() if reader in declaration.readers]


def opening_options(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Pick the keywords that are needed just to see a table's headings."""
    return {
        name: value
        for name, value in keywords.items()
        if name in DECLARED and DECLARED[name].opens_file
    }


def each_of(given: Any) -> list[Any]:
    """List the values of an option that may be left out, given once or repeated."""
    if given is None:
        return []
    is_several = isinstance(given, Sequence) and not isinstance(given, str)
    return list(given) if is_several else [given]


def check_choice(option: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse a value that is given but is not one of the option's choices."""
    if value is not None and value not in choices:
        raise BAD_CHOICE(option=option, value=value, choices=", ".join(choices)).error()

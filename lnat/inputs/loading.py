"""The options that describe a user's files, and loading them for a scenario.

The readers need pandas, so they are imported only when a file is read: `lnat --help` stays fast.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lnat.inputs.options import Option, flag

if TYPE_CHECKING:
    from lnat_gym.data import Arrivals, Demand, Shifts, Visits

SPARE_PARTS, CALL_CENTER, INVENTORY = "SpareParts", "CallCenter", "Inventory"
APPOINTMENTS = "Appointments"
SCENARIOS = (SPARE_PARTS, CALL_CENTER)
_CARRIED = (INVENTORY, "Perishable", "DualSourcing")
# Whose reader each scenario uses.
READS = dict.fromkeys(_CARRIED, SPARE_PARTS) | {SPARE_PARTS: SPARE_PARTS, CALL_CENTER: CALL_CENTER}


_table = partial(Option, group="Finding the table")
_demand = partial(Option, only=SPARE_PARTS, group="Files of demand")
_calls = partial(Option, only=CALL_CENTER, group="Files of calls")
_visits = partial(Option, only=APPOINTMENTS, group="Files of visits")
_untidy = partial(Option, group="Untidy files")
OPTIONS = {
    "sheet": _table("NAME", "Sheet of the workbook, by name or number."),
    "layout": _table(
        "NAME",
        "period-rows, part-rows or list; for calls counts, log, day-rows or day-columns; for "
        "visits list or session-rows.",
    ),
    "time_column": _table("COLUMN", "Column of periods or arrival times, by heading or number."),
    "count_column": _table(
        "COLUMN", "Column of quantities or calls; repeat to add up.", repeats=True
    ),
    "where": _table(
        "COLUMN=VALUE", "Keep these rows (!= drops them); may be repeated.", repeats=True
    ),
    "ignore": _table("COLUMN", "Give this column no role; may be repeated.", repeats=True),
    "part_column": _demand(
        "COLUMN",
        "Column that names the parts; repeat for store and product.",
        repeats=True,
    ),
    "price_column": _demand("COLUMN", "Column of unit prices."),
    "parts": _demand("LIST", "Keep these parts: A,B,C or COLUMN=VALUE or a file.", repeats=True),
    "prices": _demand(
        "FILE", "Table of parts, with price, lead time, stock.", type=Path, repeats=True
    ),
    "part_table": _demand(
        "FILE",
        "Stock, suppliers or open orders; may be repeated.",
        type=Path,
        repeats=True,
    ),
    "prices_sheet": _demand("NAME", "Sheets of the first table, or of --data.", repeats=True),
    "in_stock": _demand("FILE", "Table like --data, false where the shelf ran empty.", type=Path),
    "description_column": _demand("COLUMN", "Column of descriptions."),
    "lead_time_column": _demand("COLUMN", "Column of lead times."),
    "lead_time_unit": _demand(
        "days|workdays|weeks|months|quarters|years|periods", "Unit of lead times."
    ),
    "shelf_life_column": _demand("COLUMN", "Column of shelf lives."),
    "on_hand_column": _demand("COLUMN", "Column of stock on hand."),
    "on_order_column": _demand(
        "COLUMN",
        "Column of stock on order; repeat for each period ahead.",
        repeats=True,
    ),
    "minimum_order_column": _demand("COLUMN", "Column of minimum orders."),
    "backorder_column": _demand("COLUMN", "Column of units owed to customers."),
    "reserved_column": _demand("COLUMN", "Column of reserved stock."),
    "available_column": _demand("COLUMN", "Column of stock less what is reserved."),
    "site_column": _demand("COLUMN", "Column of the sites whose stock is added up."),
    "due_date_column": _demand("COLUMN", "Column of the dates on which open orders are due."),
    "received_column": _demand("COLUMN", "Column of what has come of each order line."),
    "pack_size_column": _demand("COLUMN", "Column of the units in a pack."),
    "supplier_column": _demand("COLUMN", "Column of suppliers."),
    "supplier_code_column": _demand("COLUMN", "Column of the suppliers' own part numbers."),
    "preferred_column": _demand("COLUMN", "Column that flags each part's preferred supplier."),
    "supplier_rule": _demand("cheapest|fastest|first", "Which supplier (default cheapest)."),
    "reorder_point_column": _demand("COLUMN", "Column of the present minimums of stock."),
    "maximum_column": _demand("COLUMN", "Column of the present maximums of stock."),
    "reorder_quantity_column": _demand("COLUMN", "Column of the present reorder quantities."),
    "service_target_column": _demand("COLUMN", "Column of service targets."),
    "machine_column": _demand("COLUMN", "Column of the parts' machines."),
    "group_column": _demand("COLUMN", "Column of product groups; may be repeated.", repeats=True),
    "period_order": _demand("oldest-first|newest-first", "Order of undated periods in the file."),
    "period": _demand("day|week|month|quarter|year", "Add demand up to this period."),
    "date_column": _calls("COLUMN", "Column of dates, if the time stands apart."),
    "handle_column": _calls("COLUMN", "Column of handle times; repeat to add up.", repeats=True),
    "handle_unit": _calls("ms|seconds|minutes|hours|days", "Unit of handle times."),
    "shifts": _calls("FILE", "Table of shifts: hours, cost, breaks, days, limits.", type=Path),
    "interval_minutes": _calls("N", "Length of an interval (default 30).", type=int),
    "opens": _calls("HH:MM", "Start of the first interval."),
    "closes": _calls("HH:MM", "End of the last interval."),
    "timezone": _calls("ZONE", "Convert times to this zone, such as Europe/Paris."),
    "session_column": _visits("COLUMN", "Column of sessions; may be repeated.", repeats=True),
    "doctor_column": _visits(
        "COLUMN", "Column of doctors or rooms; may be repeated.", repeats=True
    ),
    "duration_column": _visits("COLUMN", "Column of what each visit took."),
    "duration_unit": _visits("ms|seconds|minutes|hours|days", "Unit of durations."),
    "start_column": _visits("COLUMN", "Column of the times at which visits began."),
    "end_column": _visits("COLUMN", "Column of the times at which they ended."),
    "status_column": _visits("COLUMN", "Column that says who was seen.", repeats=True),
    "seen_status": _visits("VALUE", "Status of one who was seen; may be repeated.", repeats=True),
    "no_show_status": _visits("VALUE", "Status of a no-show; may be repeated.", repeats=True),
    "kind_column": _visits("COLUMN", "Column of kinds of visit, such as first and return."),
    "partial": _untidy("drop|keep", "Periods, days and intervals cut short (default drop)."),
    "missing": _untidy("zero|drop|error", "Blank and unreadable cells (default: blanks are 0)."),
    "gaps": _untidy("zero|skip|error", "Periods and days that are absent."),
    "negatives": _untidy(
        "zero|net|flip|error", "Negative counts (default zero); flip negates all."
    ),
    "fractions": _untidy(
        "round|up|down|keep|error", "Fractional counts (default round; an order list keeps them)."
    ),
    "duplicates": _untidy("sum|first|last|error", "Repeated periods or parts (default sum)."),
    "totals": _untidy("drop|keep", "Rows and columns of totals (default drop)."),
    "unlabelled": _untidy("drop|above|error", "Rows with no date or part."),
    "date_order": _untidy("dmy|mdy|ymd", "How to read 03/04/2024."),
    "decimal": _untidy(".|,", "The decimal mark."),
    "header_row": _untidy("N", "Row of the column names; 0 for none.", type=int),
    "separator": _untidy("CHAR", "Separator of a text file: a character, tab or space."),
    "encoding": _untidy("NAME", "Encoding of a text file, such as cp1250."),
}
_SHARED = {"interval_minutes"}
OPENING_OPTIONS = ("sheet", "encoding", "separator", "header_row")
VISIT_OPTIONS = (
    *OPENING_OPTIONS,
    "ignore",
    *("layout", "where", "date_column", "date_order", "decimal", "missing", "totals", "unlabelled"),
    *(name for name, each in OPTIONS.items() if each.only == APPOINTMENTS),
)


@dataclass(frozen=True)
class DataOptions:
    """The file or DataFrame, if any, and the reader options that were given, by keyword."""

    source: Any = None
    given: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Loaded:
    """Keywords for `gym.make`, and the table that they came from, if any."""

    keywords: dict[str, Any]
    table: Demand | Arrivals | None
    data: DataOptions = field(default_factory=DataOptions)
    shifts: Shifts | None = None
    # Whether the shifts are all in `keywords`.
    plain_shifts: bool = True


def load(
    scenario: str,
    data: DataOptions,
    settings: dict[str, Any],
    feature_columns: Sequence[str] = (),
    *,
    any_shifts: bool = False,
) -> Loaded:
    """Read the user's files into a scenario's keywords. `settings` win over the files.

    With `any_shifts`, shifts that the environment cannot play are not refused, or cut to fit.
    """
    if data.source is None:
        if data.given:
            raise ValueError(f"{flag(next(iter(data.given)))} describes a file; add --data FILE.")
        for name in {"kinds", "changeover_minutes"} & settings.keys():
            raise ValueError(f"{flag(name)} is for {APPOINTMENTS}, with --data FILE.")
        return Loaded(dict(settings), None)
    if scenario in _CARRIED:
        loaded = load(SPARE_PARTS, data, {}, feature_columns)
        return replace(loaded, keywords=_stock_keywords(loaded.table) | settings)
    if scenario == APPOINTMENTS:
        return Loaded(_visit_keywords(data, settings), None, data)
    if scenario not in SCENARIOS:
        raise ValueError(
            f"{scenario} reads no file; --data is for {', '.join(SCENARIOS + _CARRIED)} "
            f"and {APPOINTMENTS}."
        )
    _check_options(scenario, data)
    load_scenario = _load_demand if scenario == SPARE_PARTS else _load_calls
    options = {**data.given, "feature_columns": feature_columns}
    keywords, table = load_scenario(data.source, options, settings)
    known = {name: value for name, value in keywords.items() if value is not None}
    loaded = Loaded(known | settings, table, data)
    return _with_shifts(loaded, any_shifts) if "shifts" in data.given else loaded


def load_history(data: DataOptions, feature_columns: Sequence[str] = ()) -> Demand:
    """Read demand for an order list, which keeps fractions unless the options say otherwise."""
    _check_options(SPARE_PARTS, data)
    options = {"fractions": "keep", **data.given, "feature_columns": feature_columns}
    return _read_demand(data.source, options)


def _check_options(scenario: str, data: DataOptions) -> None:
    for name in data.given:
        if OPTIONS[name].only not in (None, scenario):
            raise ValueError(f"{flag(name)} is for {OPTIONS[name].only}, not {scenario}.")


def split_keywords(data: Any, keywords: Mapping[str, Any]) -> tuple[DataOptions, dict[str, Any]]:
    """Sort a call's keywords into those that describe the file and those of the scenario."""
    given = {name: value for name, value in keywords.items() if value is not None}
    for name in ("scenario", "num_envs", "render_mode"):
        if name in given:
            raise ValueError(f"{name} is not a keyword of the scenario.")
    # `interval_minutes` is both, and the readers take it from the scenario's.
    # `in_stock` describes the scenario's `history`, where one is given.
    shared = _SHARED | ({"in_stock"} if "history" in given else set())
    reading = {name: given.pop(name) for name in OPTIONS if name in given.keys() - shared}
    return DataOptions(data, reading), given


def detect_scenario(data: DataOptions) -> str:
    """Tell which scenario a file is for: by the options given, or else by its first rows."""
    from lnat_tables.calls.read import holds_calls
    from lnat_tables.declaration import Reader
    from lnat_tables.options import LAYOUTS
    from lnat_tables.visits.read import holds_visits

    if data.source is None:
        raise ValueError("Name the file to read.")
    opening = {name: data.given[name] for name in OPENING_OPTIONS if name in data.given}
    if data.given.keys() <= set(VISIT_OPTIONS) and (
        any(OPTIONS[name].only == APPOINTMENTS for name in data.given)
        or data.given.get("layout") == "session-rows"
        or (data.given.get("layout", "list") == "list" and holds_visits(data.source, **opening))
    ):
        return APPOINTMENTS
    for name in data.given:
        if only := OPTIONS[name].only:
            return only
    if "layout" in data.given:
        return CALL_CENTER if data.given["layout"] in LAYOUTS[Reader.CALLS] else SPARE_PARTS
    return CALL_CENTER if holds_calls(data.source, **opening) else SPARE_PARTS


def _refuse_fractions(options: dict[str, Any]) -> None:
    if options.get("fractions") == "keep":
        raise ValueError(
            "--fractions keep is for an order list (lnat plan Inventory); here demand is played in "
            "whole units. Pass --fractions round, up or down."
        )


def _load_demand(
    source: Any, options: dict[str, Any], settings: dict[str, Any]
) -> tuple[dict[str, Any], Demand]:
    _refuse_fractions(options)
    demand = _read_demand(source, options)
    if demand.in_stock is not None:
        warnings.warn(
            "--in-stock is for an order list (lnat plan Inventory); here sales count as demand.",
            stacklevel=2,
        )
    return {"demand": demand.values, "names": demand.names, "unit_costs": demand.unit_costs}, demand


def _read_demand(source: Any, options: dict[str, Any]) -> Demand:
    from lnat_gym.data import read_demand
    from lnat_tables.demand.parts import read_part_names

    # The command line gives a tuple of entries; a list from Python holds the names themselves.
    if isinstance(entries := options.get("parts"), str | tuple):
        entries = [entries] if isinstance(entries, str) else entries
        options["parts"] = [name for entry in entries for name in read_part_names(entry)]
    return read_demand(source, **options)


def load_visits(data: DataOptions) -> Visits:
    """Read a clinic's log."""
    from lnat_gym.data import read_visits

    for name in data.given.keys() - set(VISIT_OPTIONS):
        raise ValueError(f"{flag(name)} is not for {APPOINTMENTS}.")
    return read_visits(data.source, **data.given)


def _visit_keywords(data: DataOptions, settings: dict[str, Any]) -> dict[str, Any]:
    from lnat.inputs.session_options import SessionOptions
    from lnat.inputs.sessions import Booking

    return Booking.of(load_visits(data), SessionOptions.among(settings)).keywords(settings)


def _stock_keywords(demand: Any) -> dict[str, Any]:
    """Of a file's facts, the environment takes the lead times, if every part has one."""
    import numpy as np

    keywords = {"demand": demand.values, "names": demand.names}
    if demand.lead_times is not None and not np.isnan(demand.lead_times).any():
        keywords["lead_times"] = whole_periods(demand.lead_times)
    return keywords


def whole_periods(lead_times: Any) -> Any:
    """Lead times rounded up, though 31 days is one month and not two."""
    return (-((0.05 - lead_times) // 1)).astype("int64")


def _load_calls(
    source: Any, options: dict[str, Any], settings: dict[str, Any]
) -> tuple[dict[str, Any], Arrivals]:
    from lnat_gym.data import read_arrivals

    _refuse_fractions(options)
    options.pop("shifts", None)
    minutes = options.pop("interval_minutes", None)
    calls = read_arrivals(source, settings.get("interval_minutes", minutes), **options)
    return _call_keywords(calls, settings), calls


def load_calls(calls: Arrivals, data: DataOptions, settings: dict[str, Any]) -> Loaded:
    """As `load` with any shifts, for calls that have been read."""
    _check_options(CALL_CENTER, data)
    loaded = Loaded(_call_keywords(calls, settings) | settings, calls, data)
    return _with_shifts(loaded, any_shifts=True) if "shifts" in data.given else loaded


def _call_keywords(calls: Arrivals, settings: dict[str, Any]) -> dict[str, Any]:
    from lnat_tables.cells.clock import clock_label, clock_option

    opens_at = calls.interval_starts[0]
    if clock_label(clock_option("opens_at", settings.get("opens_at", opens_at))) != opens_at:
        raise ValueError(
            f"--set opens_at={settings['opens_at']} would move the clock of "
            f"{calls.reading.source}, whose day starts at {opens_at}. Leave it out, and choose "
            "the hours with --opens."
        )
    keywords = {
        "arrivals": calls.values,
        "interval_minutes": calls.interval_minutes,
        "opens_at": opens_at,
        "handle_seconds": calls.handle_seconds,
    }
    return {name: value for name, value in keywords.items() if value is not None}


def _with_shifts(loaded: Loaded, any_shifts: bool) -> Loaded:
    """Add the table of shifts, and its keywords if the environment is to play it."""
    from lnat_gym.data import read_shifts
    from lnat_gym.offline.roster import roster_of

    given, calls = loaded.data.given, loaded.table
    assert calls is not None
    opening = {name: given.get(name) for name in ("encoding", "decimal")}
    shifts = read_shifts(given["shifts"], **opening)
    day = loaded.keywords["opens_at"], loaded.keywords["interval_minutes"], calls.values.shape[1]
    roster = roster_of(shifts, day[2], day[1], day[0], {})
    if any_shifts and not roster.is_plain():
        shares = zip(roster.names, roster.cover([0], [0], 1).T, strict=True)
        for idle in (name for name, share in shares if not share.any()):
            warnings.warn(
                f'{shifts.reading.source}: shift "{idle}" lies outside the hours of '
                "the calls, so it is neither staffed nor paid.",
                stacklevel=2,
            )
        return replace(loaded, shifts=shifts, plain_shifts=False)
    whole = shifts.split(*day)
    starts, lengths = whole.on_intervals(*day)
    keywords = {"shift_starts": starts, "shift_length": lengths, "names": whole.names}
    keywords |= {} if whole.costs is None else {"labor_costs": whole.costs}
    if any_shifts and roster.most.min() < float("inf"):
        load = calls.values.max() * loaded.keywords.get("handle_seconds", 180) / (60 * day[1])
        ample = max(2 * load + 20, *(terms.most or 0 for terms in shifts.terms))
        keywords["max_per_shift"] = roster.most.clip(max=ample).astype(int)
    elif not any_shifts and any(terms != type(terms)(terms.spans[:1]) for terms in shifts.terms):
        warnings.warn(
            f"{shifts.reading.source}: the environment ignores breaks, weekdays and head counts. "
            "`lnat plan` and `lnat solve` keep to them.",
            stacklevel=2,
        )
    return replace(loaded, keywords=keywords | loaded.keywords, shifts=shifts)

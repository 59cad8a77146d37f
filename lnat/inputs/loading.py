"""Load a user's files, and turn them into the keywords of a scenario.

The readers need pandas, so they are imported only when a file is read: `lnat --help` stays fast.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from lnat.inputs.file_options import (
    APPOINTMENTS,
    CALL_CENTER,
    CARRIED_STOCK,
    INVENTORY,
    OPTIONS,
    SPARE_PARTS,
    options_for,
)
from lnat_tables.declaration import Reader
from lnat_tables.findings import FindingKind
from lnat_tables.options import LAYOUTS, opening_options

if TYPE_CHECKING:
    from lnat_gym.data import Arrivals, Demand, Shifts, Visits

# The scenarios whose file is a table of counts: of demand, or of calls.
SCENARIOS = (SPARE_PARTS, CALL_CENTER)
# A lead time is rounded up unless it passes a whole period by less than this share of one. So 31
# days is one month, though the mean month is shorter.
_LEAD_TIME_SLACK = 0.05

NEEDS_A_FILE = FindingKind("[--{option}] describes a file; [add --data FILE].")
NEEDS_VISITS = FindingKind("[--{option}] is for {scenario}, with [--data FILE].")
READS_NO_FILE = FindingKind("{scenario} reads no file; [--data] is for {others} and {last}.")
FOR_ANOTHER_SCENARIO = FindingKind("[--{option}] is for {owner}, not {scenario}.")
NOT_FOR_SCENARIO = FindingKind("[--{option}] is not for {scenario}.")
FRACTIONS_KEPT = FindingKind(
    "[--fractions keep] is for an order list (lnat plan Inventory); here demand is played in "
    "whole units. [Pass --fractions round], up or down.",
    page="Only an order list can keep fractions. [Pass --fractions round], up or down.",
)
IN_STOCK_UNUSED = FindingKind(
    "[--in-stock] is for an order list (lnat plan {scenario}); here sales count as demand."
)
CLOCK_MOVED = FindingKind(
    "[--set opens_at={given}] would move the clock of {file}, whose day starts at {opens_at}. "
    "Leave it out, and choose the hours with [--opens]."
)


@dataclass(frozen=True)
class DataOptions:
    """The file or DataFrame, if any, and the reader options that were given, by keyword."""

    source: Any = None
    given: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Loaded:
    """A scenario's keywords, and what they were made from.

    Attributes:
        keywords: Those for `gym.make`.
        table: The history of demand or of calls, if there is one.
        data: The files and the options that they were read with.
        shifts: The table of shifts, if there is one.
        plain_shifts: False if the environment cannot play the shifts, so `keywords` lacks them.
    """

    keywords: dict[str, Any]
    table: Demand | Arrivals | None
    data: DataOptions = field(default_factory=DataOptions)
    shifts: Shifts | None = None
    plain_shifts: bool = True


def split_keywords(data: Any, keywords: Mapping[str, Any]) -> tuple[DataOptions, dict[str, Any]]:
    """Sort a call's keywords into those that describe the file and those of the scenario."""
    given = {name: value for name, value in keywords.items() if value is not None}
    for name in ("scenario", "num_envs", "render_mode"):
        if name in given:
            raise ValueError(f"{name} is not a keyword of the scenario.")
    # `interval_minutes` is of both sorts, and the reader of calls takes it from the scenario's.
    of_the_scenario = {"interval_minutes"}
    if "history" in given:
        # Then `in_stock` describes that history, and not the file.
        of_the_scenario.add("in_stock")
    of_the_file = [name for name in OPTIONS if name in given and name not in of_the_scenario]
    reading = {name: given.pop(name) for name in of_the_file}
    return DataOptions(data, reading), given


def detect_scenario(data: DataOptions) -> str:
    """Tell which scenario a file is for: by the options given, or else by its first rows."""
    from lnat_tables.calls.read import holds_calls

    if data.source is None:
        raise ValueError("Name the file to read.")
    if _is_of_visits(data):
        return APPOINTMENTS
    for name in data.given:
        if owner := OPTIONS[name].only:
            return owner
    if "layout" in data.given:
        is_of_calls = data.given["layout"] in LAYOUTS[Reader.CALLS]
    else:
        is_of_calls = holds_calls(data.source, **opening_options(data.given))
    return CALL_CENTER if is_of_calls else SPARE_PARTS


def _is_of_visits(data: DataOptions) -> bool:
    from lnat_tables.visits.read import holds_visits

    if not data.given.keys() <= options_for(APPOINTMENTS).keys():
        return False
    if any(OPTIONS[name].only == APPOINTMENTS for name in data.given):
        return True
    layout = data.given.get("layout", "list")
    if layout == "list":  # Demand may be a list too.
        return holds_visits(data.source, **opening_options(data.given))
    return layout in LAYOUTS[Reader.VISITS]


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
        _check_no_file_is_needed(data, settings)
        return Loaded(dict(settings), None)
    if scenario == APPOINTMENTS:
        return Loaded(_visit_keywords(data, settings), None, data)
    if scenario == CALL_CENTER:
        calls = _read_calls(data, settings, feature_columns)
        return _loaded_calls(calls, data, settings, any_shifts)
    if scenario == SPARE_PARTS:
        demand = _read_whole_units(data, feature_columns)
        return Loaded(_spare_part_keywords(demand) | settings, demand, data)
    if scenario in CARRIED_STOCK:
        demand = _read_whole_units(data, feature_columns)
        return Loaded(_stock_keywords(demand) | settings, demand, data)
    others = ", ".join(SCENARIOS + CARRIED_STOCK)
    raise READS_NO_FILE(scenario=scenario, others=others, last=APPOINTMENTS).error()


def load_history(data: DataOptions, feature_columns: Sequence[str] = ()) -> Demand:
    """Read demand for an order list, which keeps fractions unless the options say otherwise."""
    _check_options(SPARE_PARTS, data)
    options = {"fractions": "keep", **data.given, "feature_columns": feature_columns}
    return _read_demand(data.source, options)


def load_calls(calls: Arrivals, data: DataOptions, settings: dict[str, Any]) -> Loaded:
    """As `load` with any shifts, for calls that have been read."""
    _check_options(CALL_CENTER, data)
    return _loaded_calls(calls, data, settings, any_shifts=True)


def load_visits(data: DataOptions) -> Visits:
    """Read a clinic's log."""
    from lnat_gym.data import read_visits

    usable = options_for(APPOINTMENTS)
    for name in data.given:
        if name not in usable:
            raise NOT_FOR_SCENARIO(option=name, scenario=APPOINTMENTS).error()
    return read_visits(data.source, **data.given)


def whole_periods(lead_times: Any) -> Any:
    """Round an array of lead times up to whole periods, with a little slack."""
    import numpy as np

    return np.ceil(lead_times - _LEAD_TIME_SLACK).astype(np.int64)


def _check_no_file_is_needed(data: DataOptions, settings: dict[str, Any]) -> None:
    if data.given:
        raise NEEDS_A_FILE(option=next(iter(data.given))).error()
    for name in ("kinds", "changeover_minutes"):
        if name in settings:
            raise NEEDS_VISITS(option=name, scenario=APPOINTMENTS).error()


def _check_options(scenario: str, data: DataOptions) -> None:
    for name in data.given:
        owner = OPTIONS[name].only
        if owner not in (None, scenario):
            raise FOR_ANOTHER_SCENARIO(option=name, owner=owner, scenario=scenario).error()


def _refuse_fractions(data: DataOptions) -> None:
    if data.given.get("fractions") == "keep":
        raise FRACTIONS_KEPT().error()


def _read_whole_units(data: DataOptions, feature_columns: Sequence[str]) -> Demand:
    """Read demand for an environment, which plays whole units and knows of no empty shelves."""
    _check_options(SPARE_PARTS, data)
    _refuse_fractions(data)
    demand = _read_demand(data.source, {**data.given, "feature_columns": feature_columns})
    if demand.in_stock is not None:
        warnings.warn(IN_STOCK_UNUSED(scenario=INVENTORY).warning(), stacklevel=2)
    return demand


def _read_demand(source: Any, options: dict[str, Any]) -> Demand:
    from lnat_gym.data import read_demand
    from lnat_tables.demand.parts import read_part_names

    # The command gives a tuple of entries, each a file or several names with commas. A list from
    # Python holds the names themselves.
    parts = options.get("parts")
    if isinstance(parts, str | tuple):
        entries = [parts] if isinstance(parts, str) else parts
        options["parts"] = [name for entry in entries for name in read_part_names(entry)]
    return read_demand(source, **options)


def _spare_part_keywords(demand: Demand) -> dict[str, Any]:
    keywords = {"demand": demand.values, "names": demand.names}
    if demand.unit_costs is not None:
        keywords["unit_costs"] = demand.unit_costs
    return keywords


def _stock_keywords(demand: Demand) -> dict[str, Any]:
    """Of all that a file says of its parts, these environments take only the lead times."""
    import numpy as np

    keywords = {"demand": demand.values, "names": demand.names}
    if demand.lead_times is not None and not np.isnan(demand.lead_times).any():
        keywords["lead_times"] = whole_periods(demand.lead_times)
    return keywords


def _visit_keywords(data: DataOptions, settings: dict[str, Any]) -> dict[str, Any]:
    from lnat.inputs.session_options import SessionOptions
    from lnat.inputs.sessions import Booking

    return Booking.of(load_visits(data), SessionOptions.among(settings)).keywords(settings)


def _read_calls(
    data: DataOptions, settings: dict[str, Any], feature_columns: Sequence[str]
) -> Arrivals:
    from lnat_gym.data import read_arrivals

    _check_options(CALL_CENTER, data)
    _refuse_fractions(data)
    options = {**data.given, "feature_columns": feature_columns}
    options.pop("shifts", None)
    minutes = options.pop("interval_minutes", None)
    return read_arrivals(data.source, settings.get("interval_minutes", minutes), **options)


def _loaded_calls(
    calls: Arrivals, data: DataOptions, settings: dict[str, Any], any_shifts: bool
) -> Loaded:
    """Make the keywords for the calls, and for the table of shifts if there is one."""
    loaded = Loaded(_call_keywords(calls, settings) | settings, calls, data)
    if "shifts" not in data.given:
        return loaded

    from lnat.inputs.shift_keywords import shift_keywords
    from lnat_gym.data import read_shifts

    shifts = read_shifts(
        data.given["shifts"], encoding=data.given.get("encoding"), decimal=data.given.get("decimal")
    )
    keywords = shift_keywords(shifts, calls, loaded.keywords, any_shifts=any_shifts)
    if keywords is None:
        return replace(loaded, shifts=shifts, plain_shifts=False)
    return replace(loaded, shifts=shifts, keywords=keywords | loaded.keywords)


def _call_keywords(calls: Arrivals, settings: dict[str, Any]) -> dict[str, Any]:
    from lnat_tables.cells.clock import clock_label, clock_option

    opens_at = calls.interval_starts[0]
    given = settings.get("opens_at", opens_at)
    if clock_label(clock_option("opens_at", given)) != opens_at:
        raise CLOCK_MOVED(given=given, file=calls.reading.source, opens_at=opens_at).error()
    keywords = {
        "arrivals": calls.values,
        "interval_minutes": calls.interval_minutes,
        "opens_at": opens_at,
    }
    if calls.handle_seconds is not None:
        keywords["handle_seconds"] = calls.handle_seconds
    return keywords

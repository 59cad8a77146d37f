"""How `lnat inspect` lays out a file for a terminal: its facts, and a corner of its numbers."""

from typing import Any

from tabulate import tabulate

from lnat.inputs.file_options import APPOINTMENTS
from lnat.inputs.inspection import InspectedHistory, minutes_by_session, part_attributes
from lnat.report.content import Table, printable
from lnat_gym.data import Arrivals, Demand, Visits

# The corner has at most this many rows and columns.
_CORNER = 6
_LONGEST_NAME = 24
_MEASURED_IN_PERIODS = ("lead_times", "shelf_lives")


def history_as_text(history: InspectedHistory) -> str:
    """A file of demand or of calls, and then any shifts."""
    table = history.table
    facts = {"file": table.reading.source, "for": history.scenario} | table.reading.details
    if isinstance(table, Demand):
        facts |= _demand_summary(table, history.total)
        corner = _corner(table.values, table.periods, table.names)
    else:
        facts |= _calls_summary(table, history.total)
        corner = _corner(table.values, table.days, table.interval_starts)

    blocks = [tabulate(facts.items(), tablefmt="plain", disable_numparse=True), corner]
    if history.shifts:
        rows = [shift._asdict() for shift in history.shifts]
        blocks.append(tabulate(rows, headers="keys", disable_numparse=[0]))
    return "\n\n".join(blocks)


def _demand_summary(demand: Demand, total: float) -> dict[str, str]:
    facts = {
        "periods": _count_and_range(demand.periods),
        "parts": f"{len(demand.names):,}",
        "total": f"{total:,}",
        "prices": "none; see --prices FILE, or --prices-sheet NAME for another sheet",
    }
    prices = demand.unit_costs
    if prices is not None:
        price_range = f"{prices.min():,.10g} to {prices.max():,.10g}"
        facts["prices"] = f"{price_range}, sum {prices.sum():,.12g}"

    for name, values in part_attributes(demand).items():
        if values is not None:
            unit = f" {demand.period or 'period'}s" if name in _MEASURED_IN_PERIODS else ""
            facts[name.replace("_", " ")] = _attribute_summary(values, unit)
    return facts


def _attribute_summary(values: list[Any], unit: str) -> str:
    """How many parts have a value, with an example of a text or the range of the numbers."""
    known = [value for value in values if value not in (None, "")]
    count = f"for {len(known):,} of {len(values):,} parts"
    if not known:
        return count
    if isinstance(known[0], str):
        return f"{count}, such as {_short(known[0])}"
    return f"{count}, {min(known):,.6g} to {max(known):,.6g}{unit}"


def _calls_summary(calls: Arrivals, total: float) -> dict[str, str]:
    starts = calls.interval_starts
    handle_time = "not read; see --handle-column"
    if calls.handle_seconds is not None:
        handle_time = f"{calls.handle_seconds:.1f} s"
    return {
        "days": _count_and_range(calls.days),
        "intervals": f"{len(starts)} of {calls.interval_minutes} minutes, "
        f"starting {starts[0]} to {starts[-1]}",
        "total": f"{total:,} of {calls.calls_in_file:,} calls in the file",
        "handle time": handle_time,
    }


def _corner(values: Any, row_labels: list[str], column_labels: list[str]) -> str:
    header = ["", *map(_short, column_labels[:_CORNER])]
    cells = values[:_CORNER, :_CORNER].tolist()
    rows = [[_short(label), *row] for label, row in zip(row_labels[:_CORNER], cells, strict=True)]
    # The labels in column 0 stay as they are, even if they look like numbers.
    return tabulate(rows, header, disable_numparse=[0]) + _note_on_size(values.shape)


def visits_as_text(visits: Visits) -> str:
    """A clinic's log."""
    # This imports Numba, which a file of demand need not wait for.
    from lnat.inputs.what_was_read import summary

    facts = {"file": visits.reading.source, "for": APPOINTMENTS} | visits.reading.details
    facts |= summary(visits)
    rows = [[item, text] for item, text in facts.items()]
    listed = Table("", ["", ""], rows, text_columns=2).as_text(style="plain")
    # The blank header leaves an empty first line.
    return f"{listed.lstrip()}\n\n{_corner_of_visits(visits)}"


def _corner_of_visits(visits: Visits) -> str:
    _, most_patients = visits.values.shape
    width = min(_CORNER, most_patients)
    header = ["minutes", *(f"patient {number}" for number in range(1, width + 1))]

    rows = []
    sessions = zip(visits.sessions[:_CORNER], minutes_by_session(visits)[:_CORNER], strict=True)
    for label, durations in sessions:
        cells = ["no-show" if each is None else round(each, 1) for each in durations[:width]]
        blanks = [None] * (width - len(cells))
        rows.append([label, *cells, *blanks])
    return Table("", header, rows).as_text() + _note_on_size(visits.values.shape)


def _note_on_size(shape: tuple[int, ...]) -> str:
    """A further line for under the corner, if that is not the whole table."""
    rows, columns = shape
    if max(rows, columns) <= _CORNER:
        return ""
    return f"\n(the top left of {rows:,} × {columns:,})"


def _count_and_range(labels: list[str]) -> str:
    return f"{len(labels):,}, from {_short(labels[0])} to {_short(labels[-1])}"


def _short(name: str) -> str:
    """A name from a file, made unable to stretch the table or move the terminal's cursor."""
    return printable(name[:_LONGEST_NAME])

"""What was read from a file, in words: its span, its totals and what went unused."""

from collections.abc import Collection

from lnat.inputs.sessions import usual_size
from lnat.report.content import Table, listing
from lnat_gym.data import Arrivals, Demand, Reading, Visits
from lnat_tables.findings import Text
from lnat_tables.report import counted

_MOST_KINDS = 12
# The readers' details that say nothing about which cells were used.
_UNSHOWN_DETAILS = {"format", "encoding", "separator", "header", "dates", "decimal mark"}
# The attributes of `Demand` that a plan owns up to ignoring, with what its note calls them.
_PART_COLUMNS = {
    "lead_times": "lead times",
    "on_hand": "stock on hand",
    "on_order": "stock on order",
    "minimum_orders": "minimum orders",
    "backorders": "backorders",
    "reserved": "reserved stock",
    "shelf_lives": "shelf lives",
    "pack_sizes": "pack sizes",
    "service_targets": "service targets",
    "machines": "machines",
}


def read_table(table: Demand | Arrivals, used: Collection[str], more: dict[str, str]) -> Table:
    """The table "What was read" for a history: its sheet, columns, span and totals.

    Args:
        table: The history.
        used: The attributes of the parts that the plan used. A note names the file's others.
        more: Further rows for the end of the table.
    """
    extent = _demand_extent(table) if isinstance(table, Demand) else _calls_extent(table)
    facts = file_facts(table.reading) | extent | more
    return facts_table(facts, _note_on_unused(table, used), table.reading)


def facts_table(facts: dict[str, str], note: Text, reading: Reading | None) -> Table:
    """The table "What was read", with a row for each fact."""
    rows = [[item, text] for item, text in facts.items()]
    return Table("What was read", ["item", "as read"], rows, note, text_columns=2, reading=reading)


def file_facts(reading: Reading) -> dict[str, str]:
    """The file's name, and which of its sheets, rows and columns were used."""
    shown = {name: text for name, text in reading.details.items() if name not in _UNSHOWN_DETAILS}
    return {"file": reading.source} | shown


def _demand_extent(demand: Demand) -> dict[str, str]:
    _, parts = demand.values.shape
    return {
        "periods": _count_and_range(demand.periods),
        "total": f"{round(demand.values.sum()):,} units of {parts:,} parts",
    }


def _calls_extent(calls: Arrivals) -> dict[str, str]:
    _, intervals = calls.values.shape
    return {
        "days": _count_and_range(calls.days),
        "total": f"{round(calls.values.sum()):,} calls, in {intervals} intervals a day of "
        f"{calls.interval_minutes} minutes from {calls.interval_starts[0]}",
    }


def _count_and_range(labels: list[str]) -> str:
    return f"{len(labels):,}, from {labels[0]} to {labels[-1]}"


def _note_on_unused(table: Demand | Arrivals, used: Collection[str]) -> str:
    unused = [
        words
        for name, words in _PART_COLUMNS.items()
        if name not in used and getattr(table, name, None) is not None
    ]
    if not unused:
        return ""
    note = f"This plan did not use the file's {listing(unused)}."
    # Only an order list uses more than the machines, and it should not recommend itself.
    is_order_list = any(name != "machines" for name in used)
    if not is_order_list:
        note += " `lnat plan Inventory` does."
    return note


def summary(visits: Visits) -> dict[str, str]:
    """The sessions, patients, durations and kinds of a clinic's log, in words."""
    table = visits.table
    minutes = table.minutes

    patients = f"usually {usual_size(visits)} a session"
    sizes = table.groupby("session").size()
    if sizes.nunique() > 1:
        patients += f" ({sizes.min()} to {sizes.max()})"

    facts = {
        "sessions": _count_and_range(visits.sessions),
        "patients": patients,
        "visits": f"{minutes.count():,} seen, and {counted(minutes.isna().sum(), 'no-show')}",
        "minutes": f"{minutes.mean():.1f} on average, from {minutes.min():.3g} to "
        f"{minutes.max():.3g}; {minutes.sum():,.0f} in all",
    }

    commonest_first = table.kind[table.kind != ""].value_counts().index
    for kind in commonest_first[:_MOST_KINDS]:
        durations = minutes[table.kind == kind]
        text = f"{durations.count():,} seen"
        if durations.count():
            text += f", {durations.mean():.1f} minutes on average"
        facts[f'kind "{kind}"'] = text
    return facts

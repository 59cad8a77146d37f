"""What was read from a file, in words: its span, its totals and what went unused."""

from collections.abc import Collection
from typing import Any

from lnat.inputs.sessions import usual_size
from lnat.report.content import Table, listing
from lnat_gym.data import Arrivals, Demand, Visits
from lnat_tables.report import counted

_MOST_KINDS = 12
# The readers' details that say nothing about which cells were used.
UNSHOWN = {"format", "encoding", "separator", "header", "dates", "decimal mark"}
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
    """The sheet, columns, span and totals, and which of the parts' columns the plan left unused."""
    facts = {"file": table.reading.source}
    facts |= {name: text for name, text in table.reading.details.items() if name not in UNSHOWN}
    if hasattr(table, "periods"):
        labels, unit = table.periods, "periods"
        totals = f"{round(table.values.sum()):,} units of {table.values.shape[1]:,} parts"
    else:
        labels, unit = table.days, "days"
        totals = (
            f"{round(table.values.sum()):,} calls, in {table.values.shape[1]} intervals a day of "
        )
        totals += f"{table.interval_minutes} minutes from {table.interval_starts[0]}"
    facts |= {unit: f"{len(labels):,}, from {labels[0]} to {labels[-1]}", "total": totals} | more
    unused = [
        words
        for name, words in _PART_COLUMNS.items()
        if name not in used and getattr(table, name, None) is not None
    ]
    note = f"This plan did not use the file's {listing(unused)}." if unused else ""
    note += " `lnat plan Inventory` does." if unused and not set(used) - {"machines"} else ""
    rows: list[list[Any]] = [*map(list, facts.items())]
    return Table("What was read", ["item", "as read"], rows, note, 2, table.reading)


def summary(visits: Visits) -> dict[str, str]:
    """The sessions, patients, durations and kinds of a file, in words."""
    table, labels = visits.table, visits.sessions
    sizes, minutes = table.groupby("session").size(), table.minutes
    spread = f" ({sizes.min()} to {sizes.max()})" if sizes.nunique() > 1 else ""
    facts = {
        "sessions": f"{len(labels):,}, from {labels[0]} to {labels[-1]}",
        "patients": f"usually {usual_size(visits)} a session{spread}",
        "visits": f"{minutes.count():,} seen, and {counted(minutes.isna().sum(), 'no-show')}",
        "minutes": f"{minutes.mean():.1f} on average, from {minutes.min():.3g} to "
        f"{minutes.max():.3g}; {minutes.sum():,.0f} in all",
    }
    for kind in table.kind[table.kind != ""].value_counts().index[:_MOST_KINDS]:
        own = minutes[table.kind == kind]
        mean = f", {own.mean():.1f} minutes on average" if own.count() else ""
        facts[f'kind "{kind}"'] = f"{own.count():,} seen{mean}"
    return facts

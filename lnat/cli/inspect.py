"""`lnat inspect`: show how a file was understood, before anything is planned from it."""

from __future__ import annotations

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lnat.cli.reading import data_options
from lnat.inputs.loading import (
    APPOINTMENTS,
    SCENARIOS,
    SPARE_PARTS,
    DataOptions,
    Loaded,
    detect_scenario,
    load,
    load_history,
    load_visits,
)

if TYPE_CHECKING:
    from lnat_gym.data import Arrivals, Demand, Visits

_SHOWN = 6
_KEPT = (
    "descriptions",
    "lead_times",
    "shelf_lives",
    "on_hand",
    "on_order",
    "minimum_orders",
    "service_targets",
    "machines",
    "backorders",
    "reserved",
    "available",
    "pack_sizes",
    "suppliers",
    "supplier_codes",
    "reorder_points",
    "maximums",
    "reorder_quantities",
)


@click.command()
@click.argument("targets", nargs=-1, metavar="[SCENARIO] [FILE]")
@data_options
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of tables.")
def inspect(targets: tuple[str, ...], data: DataOptions, as_json: bool) -> None:
    """Show how a file of demand, calls or visits is read.

    SCENARIO is SpareParts, CallCenter or Appointments. Without it, the file decides.
    """
    from lnat_gym.data import Demand

    scenario, data = _resolve(targets, data)
    if scenario == APPOINTMENTS:
        visits = load_visits(data)
        click.echo(json.dumps(_visit_facts(visits)) if as_json else _visits_as_text(visits))
        return
    if scenario == SPARE_PARTS:
        loaded = Loaded({}, load_history(replace(data, given={"fractions": "round", **data.given})))
    else:
        loaded = load(scenario, data, {}, any_shifts=True)
    table = loaded.table
    assert table is not None
    facts = _demand_facts(table) if isinstance(table, Demand) else _call_facts(table)
    shifts = _shifts(loaded)
    if as_json:
        reading = table.reading
        report: dict[str, Any] = {
            "scenario": scenario,
            "source": reading.source,
            "details": reading.details,
        }
        report |= {"shape": table.values.shape, "total": _total(table)} | facts
        click.echo(json.dumps(report | {"shifts": shifts, "warnings": reading.warnings}))
    else:
        click.echo(_as_text(scenario, table, shifts))


def _resolve(targets: tuple[str, ...], data: DataOptions) -> tuple[str, DataOptions]:
    """Sort the arguments into a scenario and a file."""
    known = {name.casefold(): name for name in (*SCENARIOS, APPOINTMENTS)}
    known["inventory"] = SCENARIOS[0]
    scenario = known.get(targets[0].casefold()) if targets else None
    files = [*map(Path, targets[bool(scenario) :]), *filter(None, [data.source])]
    if len(files) > 1 and not files[0].exists():
        raise ValueError(
            f"{files[0]} is neither a file nor {' or '.join(SCENARIOS)} or {APPOINTMENTS}."
        )
    if len(files) != 1:
        raise ValueError("Name one file to inspect, as in: lnat inspect demand.xlsx")
    data = replace(data, source=files[0])
    return scenario or detect_scenario(data), data


def _total(table: Demand | Arrivals) -> float:
    return round(table.values.sum().item(), 6)


def _demand_facts(demand: Demand) -> dict[str, Any]:
    return {
        "names": demand.names,
        "keys": demand.keys,
        "groups": demand.groups,
        "periods": demand.periods,
        "part_totals": demand.values.sum(axis=0).tolist(),
        "period_totals": demand.values.sum(axis=1).tolist(),
        "unit_costs": None if demand.unit_costs is None else demand.unit_costs.tolist(),
        "period": demand.period,
        "due": None if demand.due is None else [*map(_numbers, demand.due)],
        "periods_out_of_stock": None
        if demand.in_stock is None
        else (~demand.in_stock).sum(axis=0).tolist(),
        "blank_cells": None if demand.recorded is None else int((~demand.recorded).sum()),
    } | {name: _per_part(demand, name) for name in _KEPT}


def _per_part(demand: Demand, name: str) -> list[Any] | None:
    values = getattr(demand, name)
    return values if values is None or isinstance(values, list) else _numbers(values)


def _numbers(values: Any) -> list[float | None]:
    """JSON has no NaN, so an unknown number is None."""
    return [None if math.isnan(value) else value for value in values.tolist()]


def _kept(demand: Demand) -> dict[str, str]:
    """Sum up what is known of the parts besides demand and price."""
    lines = {}
    for name in _KEPT:
        if (values := _per_part(demand, name)) is None:
            continue
        known = [value for value in values if value not in (None, "")]
        line = f"for {len(known):,} of {len(values):,} parts"
        if known and isinstance(known[0], str):
            line += f", such as {_printable(known[0])}"
        elif known:
            unit = f" {demand.period or 'period'}s" if name in ("lead_times", "shelf_lives") else ""
            line += f", {min(known):,.6g} to {max(known):,.6g}{unit}"
        lines[name.replace("_", " ")] = line
    return lines


def _call_facts(calls: Arrivals) -> dict[str, Any]:
    return {
        "calls_in_file": calls.calls_in_file,
        "days": calls.days,
        "interval_starts": calls.interval_starts,
        "interval_minutes": calls.interval_minutes,
        "day_totals": calls.values.sum(axis=1).tolist(),
        "interval_totals": calls.values.sum(axis=0).tolist(),
        "handle_seconds": calls.handle_seconds,
    }


def _visit_facts(visits: Visits) -> dict[str, Any]:
    from lnat.inputs.sessions import usual_size

    table, sessions = visits.table, visits.table.groupby("session")
    return {
        "scenario": APPOINTMENTS,
        "source": visits.reading.source,
        "details": visits.reading.details,
        "shape": visits.values.shape,
        "total": round(float(table.minutes.sum()), 6),
        "sessions": visits.sessions,
        "patients": sessions.size().tolist(),
        "usual_patients": usual_size(visits),
        "seen": int(table.minutes.count()),
        "no_shows": int(table.minutes.isna().sum()),
        "minutes": [_numbers(own) for _, own in sessions.minutes],
        "kinds": [own.tolist() for _, own in sessions.kind] if table.kind.any() else None,
        "warnings": visits.reading.warnings,
    }


def _visits_as_text(visits: Visits) -> str:
    from lnat.inputs.what_was_read import summary
    from lnat.report.content import Table

    lines = {"file": visits.reading.source, "for": APPOINTMENTS} | visits.reading.details
    facts = Table("", ["", ""], [*map(list, (lines | summary(visits)).items())], text_columns=2)
    width, rows = min(_SHOWN, visits.values.shape[1]), []
    for number, label in enumerate(visits.sessions[:_SHOWN]):
        own = _numbers(visits.table.minutes[visits.table.session == number])
        cells = ["no-show" if minutes is None else round(minutes, 1) for minutes in own]
        rows.append([label, *(cells + [None] * width)[:width]])
    corner = Table("", ["minutes", *(f"patient {n + 1}" for n in range(width))], rows).as_text()
    if max(shape := visits.values.shape) > _SHOWN:
        corner += f"\n(the top left of {shape[0]:,} × {shape[1]:,})"
    return f"{facts.as_text(style='plain').lstrip()}\n\n{corner}"


def _shifts(loaded: Loaded) -> list[dict[str, Any]]:
    from lnat_gym.offline.roster import roster_of

    if loaded.shifts is None or loaded.table is None:
        return []
    day = (
        loaded.table.values.shape[1],
        loaded.keywords["interval_minutes"],
        loaded.keywords["opens_at"],
    )
    roster, rows = roster_of(loaded.shifts, *day, {}), []
    for shift, cover in enumerate(roster.cover([0], [0], 1).T):
        intervals = float(cover.sum())
        rows.append(
            {
                "name": roster.names[shift],
                "first_interval": int((cover > 0).argmax()),
                "intervals": int(intervals) if intervals % 1 == 0 else intervals,
                "cost": None if loaded.shifts.costs is None else float(roster.wages[shift]),
            }
        )
    return rows


def _as_text(scenario: str, table: Demand | Arrivals, shifts: list[dict[str, Any]]) -> str:
    from tabulate import tabulate

    from lnat_gym.data import Demand

    total = f"{_total(table):,}"
    if isinstance(table, Demand):
        rows, columns, prices = table.periods, table.names, table.unit_costs
        summary = {
            "periods": _span(rows),
            "parts": f"{len(columns):,}",
            "total": total,
            "prices": "none; see --prices FILE, or --prices-sheet NAME for another sheet"
            if prices is None
            else f"{prices.min():,.10g} to {prices.max():,.10g}, sum {prices.sum():,.12g}",
        } | _kept(table)
    else:
        rows, columns, handle = table.days, table.interval_starts, table.handle_seconds
        summary = {
            "days": _span(rows),
            "intervals": f"{len(columns)} of {table.interval_minutes} minutes, "
            f"starting {columns[0]} to {columns[-1]}",
            "total": f"{total} of {table.calls_in_file:,} calls in the file",
            "handle time": "not read; see --handle-column" if handle is None else f"{handle:.1f} s",
        }
    lines = {"file": table.reading.source, "for": scenario} | table.reading.details | summary
    corner = [
        [_printable(label), *values]
        for label, values in zip(
            rows[:_SHOWN], table.values[:_SHOWN, :_SHOWN].tolist(), strict=True
        )
    ]
    blocks = [
        tabulate(lines.items(), tablefmt="plain", disable_numparse=True),
        tabulate(corner, ["", *map(_printable, columns[:_SHOWN])], disable_numparse=[0]),
    ]
    if max(table.values.shape) > _SHOWN:
        blocks[-1] += f"\n(the top left of {len(rows):,} × {len(columns):,})"
    if shifts:
        blocks.append(tabulate(shifts, "keys", disable_numparse=[0]))
    return "\n\n".join(blocks)


def _span(labels: list[str]) -> str:
    return f"{len(labels):,}, from {_printable(labels[0])} to {_printable(labels[-1])}"


def _printable(name: str) -> str:
    """A name from a file must not move the terminal's cursor or stretch the table."""
    return "".join(char if char.isprintable() else " " for char in name[:24])

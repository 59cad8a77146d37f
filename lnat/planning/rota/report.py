"""The report of a rota: a few lines, the grid of shifts by days, and then the detail."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from agents.forecasting.calls.history import CallHistory
from lnat.common.calendar import WEEKDAYS
from lnat.inputs.loading import DataOptions
from lnat.planning.rota import tables
from lnat.planning.rota.charts import charts
from lnat.planning.rota.faults import faults
from lnat.planning.rota.options import USUAL_LEVEL
from lnat.planning.rota.result import Rota
from lnat.planning.rota.summary import summary, verdict
from lnat.planning.shared.backtest import Backtest
from lnat.planning.shared.planned import Planned, command
from lnat.report.content import Table
from lnat_tables.findings import Finding, FindingKind, Text, joined

# What the report says chose the staff, when no agent did.
BY_FORECAST = "forecast"

STAFF_FOR_SERVICE = FindingKind(
    "To staff for {level:.0%} in time, run: {command}",
    page="To staff for {level:.0%} in time, [pass --service-level {level}].",
)


class Context(NamedTuple):
    """How a rota came about."""

    files: DataOptions
    history: CallHistory
    read: Table  # How the files were understood.
    chosen_by: str  # The agent's label, or BY_FORECAST.
    remarks: list[Text]  # Further lines of the summary.
    cautions: list[Text]  # Those about the data. The rota's own faults are found here.


def planned(rota: Rota, backtest: Backtest | None, context: Context) -> Planned:
    """The rota, as it is shown."""
    found = faults(rota)
    # A rota for profit that serves badly is shown beside one for the usual service level.
    has_alternative = bool(found) and rota.centre.target is None and rota.expected.calls.any()

    cautions = list(context.cautions)
    if has_alternative:
        cautions.insert(0, _with_alternative(found, rota, context))
    elif found:
        cautions.insert(0, joined(found))

    sheets = {"Plan": tables.plan_table(rota), "Grid": tables.grid_table(rota)}
    if has_alternative:
        sheets["Instead"] = tables.instead_table(rota)
    sheets["Days"] = tables.day_table(rota)
    sheets["Intervals"] = tables.interval_table(rota)
    if backtest:
        sheets["Backtest"] = backtest.as_table()
    sheets |= tables.assumed_tables(rota)

    lines = [
        *summary(rota, is_sound=not found),
        *context.remarks,
        *verdict(rota, backtest, is_sound=not cautions),
    ]
    return Planned(
        title="Rota",
        cautions=cautions,
        read=context.read,
        conclusion=joined(lines, "\n"),
        sheets=sheets,
        charts=partial(charts, rota, context.history),
        data=_as_json(rota, backtest, context),
        detail=[name for name in ("Plan", "Intervals", "Economics") if name in sheets],
        summary_first=True,
    )


def _with_alternative(found: list[Finding], rota: Rota, context: Context) -> Text:
    """The faults of a rota for profit, and the way to plan for a service level instead."""
    is_unusable = context.chosen_by != BY_FORECAST or not rota.grid.any()
    opening = "Do not act on this plan." if is_unusable else ""
    instead = command("plan", "CallCenter", context.files, "--service-level", str(USUAL_LEVEL))
    return joined([opening, *found, STAFF_FOR_SERVICE(level=USUAL_LEVEL, command=instead)])


def _as_json(rota: Rota, backtest: Backtest | None, context: Context) -> dict[str, Any]:
    """What --json prints. docs/rotas.md explains the keys."""
    centre = rota.centre
    expected = rota.expected

    # With no dates, the entries by date and by weekday are empty, and the first date is None.
    staff_by_date = {
        date: staff
        for day, staff in zip(rota.start_days, rota.grid, strict=True)
        if (date := centre.date(day))
    }
    first = min(staff_by_date, default=None)
    first_week = [date for date in staff_by_date if first and (date - first).days < 7]
    nobody = np.zeros_like(rota.grid[0])
    all_dates = sorted({*staff_by_date, *rota.closed_dates})

    mean, low, high = rota.days[0].bands()
    present = None
    if rota.present is not None:
        present = {"service_level": rota.present.level(), "wages": rota.present.wages}
    return {
        "action": rota.grid[0],
        "names": centre.roster.names,
        "date": first.isoformat() if first else None,
        "agent": context.chosen_by,
        "rota": {date.isoformat(): staff_by_date.get(date, nobody) for date in all_dates},
        "closed": [date.isoformat() for date in rota.closed_dates],
        "outside": {str(centre.date(day)): staff for day, staff in rota.outside().items()},
        "weekday": WEEKDAYS[first.weekday()] if first else None,
        "by_weekday": {WEEKDAYS[date.weekday()]: staff_by_date[date] for date in first_week},
        "forecast": {"mean": mean, "low": low, "high": high},
        "target": centre.target,
        "service_level": expected.level(),
        "service_range": np.array(expected.likely_range),
        "abandoned": expected.abandoned_share(),
        "wages": expected.wages,
        "gap": rota.gap,
        "head_count": rota.people.heads if rota.people else None,
        "full_time_equivalents": rota.people.full_time if rota.people else None,
        "present": present,
        "economics": _economics(rota),
        "notes": [str(remark) for remark in context.remarks],
        "backtest": backtest.as_json() if backtest else {"periods": 0},
    }


def _economics(rota: Rota) -> dict[str, Any]:
    figures = rota.centre.figures
    economics = {
        "labor_costs": rota.centre.roster.wages,
        "handle_seconds": float(figures["handle_seconds"].mean()),
    }
    if rota.centre.target is None:
        economics["profit"] = figures["profit"]
        economics["loss_probability"] = figures["loss_probability"]
    economics["wait_seconds"] = figures["wait_seconds"]
    economics["patience_seconds"] = figures["patience_seconds"]
    return economics

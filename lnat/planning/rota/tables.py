"""The tables of a rota, which are also the sheets of its workbook."""

from dataclasses import replace
from typing import Any

import numpy as np

from lnat.common.calendar import WEEKDAYS
from lnat.planning.rota.expected import Expected
from lnat.planning.rota.options import USUAL_LEVEL
from lnat.planning.rota.result import Rota
from lnat.planning.rota.staffing import best_staff
from lnat.planning.shared.planned import figures_table
from lnat.report.content import Share, Table
from lnat_gym.common.kernel import Floats
from lnat_gym.scenarios.call_center.shifts import clock
from lnat_tables.findings import FindingKind

# Of more shifts than this, only those with staff are listed.
_FEW_SHIFTS = 12
# A longer gap in a shift is shown as a split, and not taken for a break.
_LONGEST_BREAK_MINUTES = 90
# A share below this would be shown as 0.0%, so it gets no note.
_LEAST_SHOWN = 5e-4

_PLAN_HEADER = ["date", "shift", "staff", "start", "end", "hours", "wages", "paid hours"]
# Users' programs expect one day's plan for profit to start with the shift and its staff.
_ONE_DAY_HEADER = ["shift", "staff", "start", "end", "hours", "date", "wages", "paid hours"]

# The ways to set a figure, given its name.
_BY_KEYWORD = FindingKind("[--set {name}=N]")
_BY_SHIFTS = FindingKind("[--shifts FILE] or [--set {name}=N]")
_BY_COLUMN = FindingKind("[--handle-column], or [--set {name}=N]")
_BY_SHARE = FindingKind("[--{name} SHARE]")
# Each figure's meaning, and the way to set it.
_BASIC_FIGURES = {
    "labor_costs": ("wages of one person for one shift", _BY_SHIFTS),
    "handle_seconds": ("seconds to handle a call", _BY_COLUMN),
    "wait_seconds": ("an answer is late after this many seconds", _BY_KEYWORD),
}
_SERVICE_FIGURES = {
    "patience_seconds": ("mean seconds before a caller hangs up", _BY_KEYWORD),
    "shrinkage": ("paid time away from calls", _BY_SHARE),
    "interval_floor": ("least service level of an interval", _BY_SHARE),
    "max_occupancy": ("most occupancy of an interval", _BY_SHARE),
}
_PROFIT_FIGURES = {
    "profit": ("profit from a call", _BY_KEYWORD),
    "loss_probability": ("chance that a late answer loses that profit", _BY_KEYWORD),
}


def plan_table(rota: Rota) -> Table:
    """A row for each shift that is offered on each day; with --by, a column for each weekday."""
    centre = rota.centre
    if centre.options.by:
        return _weekday_table(rota)
    is_one_day_for_profit = centre.target is None and len(rota.start_days) == 1
    lists_empty_shifts = is_one_day_for_profit or centre.n_shifts <= _FEW_SHIFTS
    header = _ONE_DAY_HEADER if is_one_day_for_profit else _PLAN_HEADER

    rows = []
    for day, staff, paid_hours in zip(rota.start_days, rota.grid, rota.paid_hours, strict=True):
        wages = staff * centre.wages(day)
        hours_gained = centre.hours_gained(day)
        is_listed = centre.offered(day) & ((staff > 0) | lists_empty_shifts)
        for shift in np.flatnonzero(is_listed).tolist():
            hours = centre.roster.hours(shift)
            cells = {
                "date": centre.date(day),
                "shift": centre.roster.names[shift],
                "staff": int(staff[shift]),
                "start": hours.start,
                "end": hours.end,
                "hours": hours.on_duty + hours_gained[shift],
                "wages": wages[shift],
                "paid hours": round(paid_hours[shift], 2),
            }
            rows.append([cells[heading] for heading in header])
    note = "Hours are those on duty, without breaks."
    return Table("Each shift", list(header), rows, note, text_columns=header.index("staff"))


def _weekday_table(rota: Rota) -> Table:
    centre = rota.centre
    # The first ordinal was a Monday.
    by_weekday = {
        (day - 1) % 7: staff.tolist() for day, staff in zip(rota.start_days, rota.grid, strict=True)
    }
    hours = [centre.roster.hours(shift) for shift in range(centre.n_shifts)]
    columns: dict[str, Any] = {"shift": centre.roster.names}
    for weekday in sorted(by_weekday):
        columns[WEEKDAYS[weekday]] = by_weekday[weekday]
    columns["start"] = [shift.start for shift in hours]
    columns["end"] = [shift.end for shift in hours]
    columns["hours"] = [shift.on_duty for shift in hours]
    columns["next date"] = [centre.date(rota.start_days[0])] * centre.n_shifts
    return Table.of_columns("Each shift", columns)


def grid_table(rota: Rota) -> Table:
    """Shifts by days. A longer rota has its weeks one below the other."""
    centre = rota.centre
    first = rota.start_days[0]
    week_starts = range(first, rota.start_days[-1] + 1, 7)
    is_one_week = len(week_starts) == 1
    # There is a column for each of these numbers of days into a week.
    days_in = sorted({(day - first) % 7 for day in rota.start_days})

    labels = ["shift", "time"] if is_one_week else ["week from", "shift", "time"]
    headings = []
    for date in (centre.date(first + n) for n in days_in):
        if date is None:
            headings.append("staff")
        else:
            weekday = WEEKDAYS[date.weekday()][:3]
            headings.append(f"{weekday} {date.day}" if is_one_week else weekday)

    rows = []
    for start in week_starts:
        for row in _grid_rows(rota, [start + n for n in days_in]):
            rows.append(row if is_one_week else [centre.date(start), *row])
    runs_past_midnight = 1 in centre.covers
    note = "A shift that runs past midnight is dated by its start." if runs_past_midnight else ""
    return Table("Staff on each shift", labels + headings, rows, note, text_columns=len(labels))


def _grid_rows(rota: Rota, days: list[int]) -> list[list[Any]]:
    """A row for each shift, and one of totals. A cell is blank where there can be no one."""
    centre = rota.centre
    staff = dict(zip(rota.start_days, rota.grid.tolist(), strict=True))
    rows: list[list[Any]] = []
    for shift, name in enumerate(centre.roster.names):
        has_staff = any(staff[day][shift] for day in days if day in staff)
        if has_staff or centre.n_shifts <= _FEW_SHIFTS:
            cells = [
                staff[day][shift] if day in staff and centre.offered(day)[shift] else None
                for day in days
            ]
            rows.append([name, _clock_times(centre.roster.duty[shift]), *cells])
    totals = [sum(staff[day]) if day in staff else None for day in days]
    rows.append(["all", "", *totals])
    return rows


def _clock_times(duty: Floats) -> str:
    """A shift's times, from its minutes on duty: with the gap in a split shift, but no breaks."""
    worked = np.flatnonzero(duty)
    gaps = np.diff(worked) - 1
    parts = np.split(worked, np.flatnonzero(gaps > _LONGEST_BREAK_MINUTES) + 1)
    return ", ".join(f"{clock(part[0])}-{clock(part[-1] + 1)}" for part in parts)


def instead_table(rota: Rota) -> Table:
    """The first day's shifts for the usual service level."""
    week = rota.weeks[0]
    staff = week.by_day(best_staff(week, USUAL_LEVEL).staff)
    first_day = staff[week.start_days.index(rota.start_days[0])]
    title = f"Instead: shifts for {USUAL_LEVEL:.0%} of calls in time"
    return Table.of_columns(title, {"shift": rota.centre.roster.names, "staff": first_day.tolist()})


def day_table(rota: Rota) -> Table:
    """Each day's calls, staff and service, with the present rota's beside them."""
    bands = np.array([day.band() for day in rota.days])
    calls, low, high = bands.round().astype(int).T
    columns: dict[str, Any] = {
        "date": [rota.centre.date(day) or "next" for day in rota.open_days],
        "calls": calls.tolist(),
        "low": low.tolist(),
        "high": high.tolist(),
        "staff": [int(rota.staff[day].sum()) for day in rota.open_days],
        "occupancy": _shares(rota.expected.occupancy(axis=1)),
    }
    columns |= _daily_results(rota, rota.expected, prefix="")
    if rota.present is not None:
        columns |= _daily_results(rota, rota.present, prefix="present ")
    note = "Nine days in ten should have calls from low to high."
    return Table.of_columns("Each day", columns, note)


def _daily_results(rota: Rota, expected: Expected, prefix: str) -> dict[str, Any]:
    columns: dict[str, Any] = {
        f"{prefix}wages": [expected.daily_wages[day] for day in rota.open_days],
        f"{prefix}service level": _shares(expected.daily_levels()),
    }
    if expected.abandoned.any():
        columns[f"{prefix}abandoned"] = _shares(expected.abandoned_share(axis=1))
    return columns


def interval_table(rota: Rota) -> Table:
    """Calls, staff and service in each interval of each day."""
    centre = rota.centre
    expected = rota.expected
    intervals = range(expected.calls.shape[1])
    dates = [centre.date(day) for day in rota.open_days for _ in intervals]
    mean_calls, low, high = np.hstack([day.bands() for day in rota.days])

    def shares_of_calls(values: Floats) -> list[Share | None]:
        """Blank where there are no calls."""
        pairs = zip(values.ravel(), mean_calls, strict=True)
        return [Share(value) if calls else None for value, calls in pairs]

    columns: dict[str, Any] = {
        "date": [date or "next" for date in dates],
        "interval": [centre.clock(interval) for interval in intervals] * len(rota.days),
        "calls": mean_calls.round(1).tolist(),
        "low": [round(calls) for calls in low],
        "high": [round(calls) for calls in high],
        "staff": expected.people.round(2).ravel().tolist(),
        "service level": shares_of_calls(expected.interval_levels()),
        "occupancy": _shares(expected.interval_occupancy()),
    }
    if expected.abandoned.any():
        columns["abandoned"] = shares_of_calls(expected.interval_abandoned_shares())
    if rota.present is not None:
        columns["present staff"] = rota.present.people.ravel().tolist()
    if centre.target is None:
        # Users' programs read this column of a plan for profit.
        weekdays = [WEEKDAYS[date.weekday()] if date else None for date in dates]
        columns["day"] = weekdays if centre.options.by else columns["date"]
    note = (
        "Staff is before shrinkage. Someone who works a part of an interval counts in proportion."
    )
    table = Table.of_columns("Calls, staff and service in each interval", columns, note)
    return replace(table, text_columns=2)


def assumed_tables(rota: Rota) -> dict[str, Table]:
    """The figures that the rota rests on, and how to set them, by the name of their sheet."""
    centre = rota.centre
    values = centre.figures | {
        "labor_costs": centre.roster.wages,
        "patience_seconds": centre.figures["patience_seconds"] or "never",
        "shrinkage": Share(centre.options.shrinkage),
        "interval_floor": Share(centre.floor),
        "max_occupancy": Share(centre.options.max_occupancy or 1),
    }
    is_for_profit = centre.target is None
    figures = _BASIC_FIGURES | _SERVICE_FIGURES
    if is_for_profit:
        figures |= _PROFIT_FIGURES
    assumed = figures_table("Assumed", figures, values, centre.given)
    sheets = {"Assumed": replace(assumed, note=_note_on_accuracy(rota))}
    if is_for_profit:
        economics = _BASIC_FIGURES | _PROFIT_FIGURES
        sheets["Economics"] = figures_table("Economics", economics, values, centre.given)
    return sheets


def _note_on_accuracy(rota: Rota) -> str:
    sentences = []
    if abs(rota.offset) > _LEAST_SHOWN:
        sentences.append(
            f"Service is corrected by {-100 * rota.offset:+.1f} points, for what recent forecasts "
            "gave against what they promised."
        )
    if rota.gap > _LEAST_SHOWN:
        sentences.append(f"The cheapest possible rota would save at most {rota.gap:.1%}.")
    return " ".join(sentences)


def _shares(values: Floats) -> list[Share]:
    return [Share(value) for value in values.ravel()]

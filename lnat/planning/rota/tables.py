"""The tables of a rota."""

from dataclasses import replace
from typing import Any

import numpy as np

from lnat.common.calendar import WEEKDAYS
from lnat.planning.rota.options import USUAL_LEVEL
from lnat.planning.rota.result import Rota
from lnat.planning.rota.staffing import best_staff
from lnat.planning.shared.planned import figures_table
from lnat.report.content import Share, Table
from lnat_gym.scenarios.call_center.shifts import clock

# Of more shifts than this, only those with staff are listed.
_FEW_SHIFTS = 12
_LONGEST_BREAK = 90
_OF_THE_DESK = {
    "labor_costs": ("wages of one person for one shift", "--shifts FILE or --set {}=N"),
    "handle_seconds": ("seconds to handle a call", "--handle-column, or --set {}=N"),
    "wait_seconds": ("an answer is late after this many seconds", "--set {}=N"),
}
_OF_THE_SERVICE = {
    "patience_seconds": ("mean seconds before a caller hangs up", "--set {}=N"),
    "shrinkage": ("paid time away from calls", "--shrinkage SHARE"),
    "interval_floor": ("least service level of an interval", "--interval-floor SHARE"),
    "max_occupancy": ("most occupancy of an interval", "--max-occupancy SHARE"),
}
_OF_PROFIT = {
    "profit": ("profit from a call", "--set {}=N"),
    "loss_probability": ("chance that a late answer loses that profit", "--set {}=N"),
}


def plan_table(rota: Rota) -> Table:
    """A row for each shift that is offered on each day; with --by, a column for each weekday."""
    centre, roster, rows = rota.centre, rota.centre.roster, []
    if centre.options.by:
        return _weekday_table(rota)
    every = len(roster.names) <= _FEW_SHIFTS or (centre.target is None and len(rota.started) == 1)
    for number, staff, paid in zip(rota.started, rota.grid, rota.hours, strict=True):
        wages, gained = staff * centre.wages(number), centre.hours_gained(number)
        for n in np.flatnonzero(centre.offered(number) & ((staff > 0) | every)).tolist():
            start, end, hours = roster.hours(n)
            row = [centre.date(number), roster.names[n], int(staff[n]), start, end]
            rows.append([*row, hours + gained[n], wages[n], round(paid[n], 2)])
    header = ["date", "shift", "staff", "start", "end", "hours", "wages", "paid hours"]
    if centre.target is None and len(rota.started) == 1:
        # Programs read such a plan's first two columns as the shift and its staff.
        header, *rows = ([*row[1:6], row[0], *row[6:]] for row in [header, *rows])
    note = "Hours are those on duty, without breaks."
    return Table("Each shift", header, rows, note, text_columns=1 + (header[0] == "date"))


def _weekday_table(rota: Rota) -> Table:
    centre, roster = rota.centre, rota.centre.roster
    # The first ordinal was a Monday.
    week = dict(zip(((n - 1) % 7 for n in rota.started), rota.grid.tolist(), strict=True))
    columns: dict[str, Any] = {"shift": roster.names} | {WEEKDAYS[n]: week[n] for n in sorted(week)}
    hours = zip(*map(roster.hours, range(len(roster.names))), strict=True)
    columns |= dict(zip(("start", "end", "hours"), hours, strict=True))
    columns["next date"] = [centre.date(rota.started[0])] * len(roster.names)
    return Table.of_columns("Each shift", columns)


def grid_table(rota: Rota) -> Table:
    """Shifts by days. A longer rota has its weeks one below the other."""
    centre, roster, first = rota.centre, rota.centre.roster, rota.started[0]
    staff, weeks = (
        dict(zip(rota.started, rota.grid, strict=True)),
        (rota.started[-1] - first) // 7 + 1,
    )
    offsets, rows = sorted({(number - first) % 7 for number in rota.started}), []
    dates = [centre.date(first + offset) for offset in offsets]
    header = [
        "staff" if day is None else WEEKDAYS[day.weekday()][:3] + f" {day.day}" * (weeks == 1)
        for day in dates
    ]
    for start in range(first, first + 7 * weeks, 7):
        days = [staff.get(start + offset) for offset in offsets]
        used = np.any([each for each in days if each is not None] or [0 * rota.grid[0]], axis=0)
        lead: list[Any] = [centre.date(start)] * (weeks > 1)
        for n in np.flatnonzero(used | (len(roster.names) <= _FEW_SHIFTS)).tolist():
            cells = [
                int(each[n]) if each is not None and centre.offered(start + offset)[n] else None
                for offset, each in zip(offsets, days, strict=True)
            ]
            rows.append([*lead, roster.names[n], _stretches(roster.duty[n]), *cells])
        rows.append(
            [*lead, "all", "", *(None if each is None else int(each.sum()) for each in days)]
        )
    lead = ["week from"] * (weeks > 1)
    note = "A shift that runs past midnight is dated by its start." * (1 in centre.covers)
    return Table(
        "Staff on each shift", [*lead, "shift", "time", *header], rows, note, 2 + len(lead)
    )


def _stretches(duty: np.ndarray) -> str:
    """A shift's clock times, with the gap in a split shift but not its breaks."""
    on = np.flatnonzero(duty)
    runs = np.split(on, np.flatnonzero(np.diff(on) > _LONGEST_BREAK + 1) + 1)
    return ", ".join(f"{clock(run[0])}-{clock(run[-1] + 1)}" for run in runs)


def instead_table(rota: Rota) -> Table:
    """The first day's shifts for the usual service level."""
    week, names = rota.weeks[0], rota.centre.roster.names
    staff = best_staff(week, USUAL_LEVEL).staff.reshape(-1, len(names))[
        week.start_days.index(rota.started[0])
    ]
    title = f"Instead: shifts for {USUAL_LEVEL:.0%} of calls in time"
    return Table.of_columns(title, {"shift": names, "staff": staff.tolist()})


def day_table(rota: Rota) -> Table:
    """Each day's calls, staff and service, with the present rota's beside them."""
    numbers = [day.number for day in rota.days]
    calls = np.array([day.band() for day in rota.days]).round().astype(int).T.tolist()
    columns: dict[str, Any] = {"date": [rota.centre.date(number) or "next" for number in numbers]}
    columns |= dict(zip(("calls", "low", "high"), calls, strict=True))
    columns["staff"] = [int(rota.staff[number].sum()) for number in numbers]
    columns["occupancy"] = [*map(Share, rota.expected.occupancy(axis=1))]
    for prefix, expected in {"": rota.expected, "present ": rota.present}.items():
        if expected is not None:
            columns[f"{prefix}wages"] = [expected.daily_wages[number] for number in numbers]
            columns[f"{prefix}service level"] = [*map(Share, expected.daily_levels())]
            if expected.abandoned.any():
                lost = expected.abandoned.sum(axis=1) / np.maximum(expected.calls.sum(axis=1), 1e-9)
                columns[f"{prefix}abandoned"] = [*map(Share, lost)]
    note = "Nine days in ten should have calls from low to high."
    return Table.of_columns("Each day", columns, note)


def interval_table(rota: Rota) -> Table:
    """Calls, staff and service in each interval of each day."""
    centre, ours, intervals = rota.centre, rota.expected, rota.expected.calls.shape[1]
    dates = [centre.date(day.number) for day in rota.days for _ in range(intervals)]
    mean, low, high = np.hstack([day.bands() for day in rota.days])

    def shares(values: np.ndarray) -> list[Share | None]:
        pairs = zip(values.ravel(), mean, strict=True)
        return [Share(value) if calls else None for value, calls in pairs]

    columns: dict[str, Any] = {
        "date": [date or "next" for date in dates],
        "interval": [*map(centre.clock, range(intervals))] * len(rota.days),
        "calls": mean.round(1).tolist(),
        "low": [*map(round, low)],
        "high": [*map(round, high)],
        "staff": ours.people.round(2).ravel().tolist(),
        "service level": shares(ours.interval_levels()),
        "occupancy": [*map(Share, ours.interval_occupancy().ravel())],
    }
    columns |= (
        {"abandoned": shares(ours.interval_abandoned_shares())} if ours.abandoned.any() else {}
    )
    columns |= {"present staff": rota.present.people.ravel().tolist()} if rota.present else {}
    if centre.target is None:
        weekdays = [date and WEEKDAYS[date.weekday()] for date in dates]
        columns["day"] = weekdays if centre.options.by else columns["date"]
    note = (
        "Staff is before shrinkage. Someone who works a part of an interval counts in proportion."
    )
    return replace(
        Table.of_columns("Calls, staff and service in each interval", columns, note), text_columns=2
    )


def assumed_tables(rota: Rota) -> dict[str, Table]:
    """The figures that the rota rests on, and how to set them."""
    centre = rota.centre
    values = centre.figures | {
        "labor_costs": centre.roster.wages,
        "patience_seconds": centre.figures["patience_seconds"] or "never",
        "shrinkage": Share(centre.options.shrinkage),
        "interval_floor": Share(centre.floor),
        "max_occupancy": Share(centre.options.max_occupancy or 1),
    }
    words = _OF_THE_DESK | _OF_THE_SERVICE | (_OF_PROFIT if centre.target is None else {})
    table = figures_table("Assumed", words, values, centre.given)
    corrected = f"Service is corrected by {-100 * rota.offset:+.1f} points, for what recent "
    corrected += "forecasts gave against what they promised. "
    note = corrected * (abs(rota.offset) > 5e-4)
    note += f"The cheapest possible rota would save at most {rota.gap:.1%}." * (rota.gap > 5e-4)
    sheets = {"Assumed": replace(table, note=note.strip())}
    economics = figures_table("Economics", _OF_THE_DESK | _OF_PROFIT, values, centre.given)
    return sheets | ({"Economics": economics} if centre.target is None else {})

"""The report of a rota: a few lines, the grid of shifts by days, and then the detail."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from agents.forecasting.calls.forecast import CallHistory
from lnat.common.calendar import WEEKDAYS
from lnat.inputs.loading import DataOptions
from lnat.planning.rota import notes, tables
from lnat.planning.rota.backtest import PADDED
from lnat.planning.rota.charts import charts
from lnat.planning.rota.dates import PlanDates
from lnat.planning.rota.options import USUAL_LEVEL
from lnat.planning.rota.result import Rota
from lnat.planning.shared.backtest import PLAN, RULE, Backtest
from lnat.planning.shared.planned import Planned, command
from lnat.report.content import Table, figure

_HARD_WORK, _WELL_OVER, _LEVEL_WITH = 0.92, 0.03, 0.005
_FEWEST_DAYS_OF_A_WEEK, _FEWEST_RANGES, _SMALL_TEAM = 5, 4, 50
_SHORT = {
    "labor_costs": "wages",
    "handle_seconds": "handle time",
    "profit": "profit",
    "loss_probability": "lost calls",
}


class Context(NamedTuple):
    """How a rota came about. `remarks` are lines of its summary, and `agent` chose its staff."""

    files: DataOptions
    history: CallHistory
    read: Table
    agent: str
    remarks: list[str]
    cautions: list[str]
    span: PlanDates | None


def planned(rota: Rota, test: Backtest | None, context: Context) -> Planned:
    """The rota, as it is shown."""
    centre, faults = rota.centre, notes.faults(rota)
    sheets = {"Plan": tables.plan_table(rota), "Grid": tables.grid_table(rota)}
    if faults and centre.target is None and rota.expected.calls.any():
        way = command("plan", "CallCenter", context.files, "--service-level", str(USUAL_LEVEL))
        opening = "Do not act on this plan. " * (context.agent != "forecast" or not rota.grid.any())
        faults = [f"{opening}{faults[0]} To staff for {USUAL_LEVEL:.0%} in time, run: {way}"]
        sheets["Instead"] = tables.instead_table(rota)
    sheets |= {"Days": tables.day_table(rota), "Intervals": tables.interval_table(rota)}
    sheets |= {"Backtest": test.as_table()} if test else {}
    sheets |= tables.assumed_tables(rota)
    cautions, content = faults + context.cautions, _as_json(rota, context)
    lines = (
        _summary(rota, content, not faults)
        + context.remarks
        + _verdict(rota, test, sound=not cautions)
    )
    return Planned(
        "Rota",
        cautions,
        context.read,
        "\n".join(lines),
        sheets,
        partial(charts, rota, context.history),
        content | {"backtest": test.as_json() if test else {"periods": 0}},
        detail=[name for name in ("Plan", "Intervals", "Economics") if name in sheets],
        summary_first=True,
    )


def _summary(rota: Rota, content: dict[str, Any], sound: bool) -> list[str]:
    centre, ours, options = rota.centre, rota.expected, rota.centre.options
    dates = [centre.date(rota.days[n].number) for n in (0, -1)]
    named = [f"{WEEKDAYS[day.weekday()][:3]} {day}" for day in dict.fromkeys(dates) if day]
    when = " to ".join(named) or "The next day"
    lines = [f"{when}: {rota.grid.sum():,} shifts, {figure(ours.wages)} in wages."]
    low, high = content["service_range"]
    service = f"Expect {ours.level():.1%} of calls within {centre.figures['wait_seconds']:g} s: "
    service += f"from {low:.0%} to {high:.0%}, nine times in ten."
    service += f" {content['abandoned']:.1%} hang up." * bool(ours.abandoned.any())
    lines += [service] * bool(ours.calls.any())
    if centre.target is not None and ours.level() > centre.target + _WELL_OVER and ours.calls.any():
        causes = ["whole shifts"] * bool(rota.grid.sum(axis=1).mean() < _SMALL_TEAM)
        causes += ["--interval-floor"] * bool(centre.floor) + ["--max-occupancy"] * bool(
            options.max_occupancy
        )
        causes += ["the least staff of a shift"] * bool(centre.roster.least.any())
        lines += [f"It is held above the target by {' or '.join(causes)}."] * bool(causes)
    if (full_time := content["full_time_equivalents"]) is not None:
        heads = "" if content["head_count"] is None else f"{content['head_count']:,} people, or "
        lines.append(
            f"A week takes {heads}{full_time:,.1f} full-time equivalents, at "
            f"{options.weekly_hours:g} hours with {options.days_off} days off."
        )
    if (present := rota.present) is not None:
        lines.append(
            f"Your present rota would answer {present.level():.1%}, for {figure(present.wages)}."
        )
    if (busy := ours.occupancy()) > _HARD_WORK and sound and options.max_occupancy is None:
        lines.append(f"Staff would be busy {busy:.0%} of the time; --max-occupancy eases that.")
    return lines


def _verdict(rota: Rota, test: Backtest | None, sound: bool) -> list[str]:
    if test is None or not test.periods:
        return []
    centre, plan = rota.centre, test.records[PLAN].figures
    served = {key: each.figures["service_level"] for key, each in test.records.items()}
    text = f"In the backtest it answered {served[PLAN]:.1%} in time, "
    text += f"and the Erlang C rule {served[RULE]:.1%}"
    if plan["rotas"] >= _FEWEST_RANGES:
        text += f"; {plan['rotas_in_range']} of {plan['rotas']} rotas fell in their range"
    if not sound:
        return [f"{text}.", "No saving is claimed: see the warning."]
    if centre.target is not None and abs(served[PADDED] - served[PLAN]) > _LEVEL_WITH:
        return [f"{text}."]
    used = list(_SHORT)[: 4 if centre.target is None else 2]
    rule = "the Erlang C rule"
    rival = (RULE, rule) if centre.target is None else (PADDED, f"{rule} at the same service")
    return [
        f"{text}.",
        test.claim(*rival, [_SHORT[name] for name in used if name not in centre.given]),
    ]


def _as_json(rota: Rota, context: Context) -> dict[str, Any]:
    centre, ours, present, span = rota.centre, rota.expected, rota.present, context.span
    names = ["profit", "loss_probability"] * (centre.target is None)
    economics = {
        "labor_costs": centre.roster.wages,
        "handle_seconds": float(centre.figures["handle_seconds"].mean()),
    } | {name: centre.figures[name] for name in [*names, "wait_seconds", "patience_seconds"]}
    pairs = zip(map(centre.date, rota.start_days), rota.grid, strict=True)
    dated = {day: staff for day, staff in pairs if day}
    first = next(iter(dated), None)
    closed = sorted(day for day, why in span.closed.items() if why) if span else []
    week = max(rota.start_days[-1] - rota.start_days[0] + 1, len({*dated, *closed}))
    heads, full_time = rota.people() if week >= _FEWEST_DAYS_OF_A_WEEK else (None, None)
    return {
        "action": rota.grid[0],
        "names": centre.roster.names,
        "date": first and first.isoformat(),
        "agent": context.agent,
        "rota": {
            day.isoformat(): dated.get(day, 0 * rota.grid[0]) for day in sorted({*dated, *closed})
        },
        "closed": [day.isoformat() for day in closed],
        "outside": {str(centre.date(number)): staff for number, staff in rota.outside().items()},
        "weekday": first and WEEKDAYS[first.weekday()],
        "by_weekday": {
            WEEKDAYS[day.weekday()]: dated[day] for day in dated if first and (day - first).days < 7
        },
        "forecast": dict(zip(("mean", "low", "high"), rota.days[0].bands(), strict=True)),
        "target": centre.target,
        "service_level": ours.level(),
        "service_range": np.array(ours.likely_range),
        "abandoned": ours.abandoned.sum() / max(ours.calls.sum(), 1e-9),
        "wages": ours.wages,
        "gap": rota.gap,
        "head_count": heads,
        "full_time_equivalents": full_time,
        "present": present and {"service_level": present.level(), "wages": present.wages},
        "economics": economics,
        "notes": context.remarks,
    }

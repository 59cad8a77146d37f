"""From a file of calls, or the planner's own forecast, to a rota."""

import warnings
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from agents.forecasting.calls.forecast import Day
from lnat.common.progress import progress_bar
from lnat.comparing.contenders import Contender
from lnat.inputs.loading import CALL_CENTER, Loaded, load, load_calls
from lnat.inputs.options import flag
from lnat.inputs.what_was_read import read_table
from lnat.planning.rota import notes
from lnat.planning.rota.by_agent import learnt_staff
from lnat.planning.rota.centre import centre_of
from lnat.planning.rota.dates import date_of, dates_of
from lnat.planning.rota.history import history_of
from lnat.planning.rota.options import RotaOptions
from lnat.planning.rota.own_forecast import OwnForecast, read_own_forecast
from lnat.planning.rota.report import Context, planned
from lnat.planning.rota.result import foresee, make_rota
from lnat.planning.shared.cautions import few_weeks, short_history
from lnat.planning.shared.job import Job
from lnat.planning.shared.planned import Planned
from lnat.planning.shared.replay import weekday_groups
from lnat_gym.data import Arrivals

_BEYOND_AN_AGENT = (
    "service_level", "shrinkage", "max_occupancy", "interval_floor", "max_staff", "forecast",
)  # fmt: skip


def make(job: Job, options: RotaOptions) -> Planned:
    """Read, forecast, staff, and report."""
    if options.by and options.days not in (None, 1, 7):
        raise ValueError("--by weekday plans one week, so leave out --days.")
    order = job.files.given.get("date_order")
    start = None if options.start is None else date_of("start", options.start, order)
    options = replace(
        options, start=start, closed=dates_of("closed", options.closed, order) or None
    )
    loaded, theirs = _read(job, options)
    table, centre = loaded.table, centre_of(loaded, job.settings, options)
    assert isinstance(table, Arrivals)
    agent, seen = _agent(job, loaded, options), job.files.source is not None
    weekdays = weekday_groups(table.dates) if options.by and agent else None
    history, span, features, summary = history_of(job, options, table, theirs)
    closed = frozenset(day.toordinal() for day in span.closed) if span else frozenset()
    centre, learnt = replace(centre, dated=span is not None, closed=closed), None
    if agent is not None:
        rows = learnt_staff(agent, loaded.keywords, features, history.dates, bool(options.by))
        learnt = dict(zip(history.numbers.tolist(), rows, strict=True))
    if seen:
        ahead = (span.opened[-1] - span.opened[0]).days + 1 if span else 1
        ahead = 7 if options.by else options.days or ahead
        with progress_bar("step", job.progress) as bar:
            days, offset, test = foresee(
                centre, history, ahead, learnt, bar if job.backtest else None
            )
    else:
        nothing = np.zeros(table.values.shape[1])
        days = [Day(n, np.zeros(1), nothing, nothing) for n in history.numbers.tolist()]
        offset, test = 0.0, None
    if theirs is not None:
        days, offset = theirs.override(days, table, options.forecast_error), 0.0
    days = days[len(span.lead) :] if span else days
    after = days.pop() if span and span.after else None
    rota = make_rota(centre, days, after, offset, learnt)
    cautions = short_history(len(history.calls), "day") if seen and theirs is None else []
    cautions = cautions or (few_weeks(weekdays.values()) if weekdays else [])
    cautions += [notes.EVEN] if not seen and theirs and theirs.intervals is None else []
    facts = {"features": summary} if seen else {}
    facts |= {"your forecast": theirs.reading.source} if theirs else {}
    remarks = notes.remarks(rota, span, table if seen else None, theirs)
    read, label = read_table(table, [], facts), agent.label if agent else "forecast"
    return planned(rota, test, Context(job.files, history, read, label, remarks, cautions, span))


def _read(job: Job, options: RotaOptions) -> tuple[Loaded, OwnForecast | None]:
    """The history up to the first day to plan, and the planner's forecast."""
    files, minutes, theirs = job.files, job.settings.get("interval_minutes"), None
    if options.forecast is not None:
        theirs = read_own_forecast(options.forecast, files, minutes)
        if files.source is None:
            return load_calls(theirs.as_calls(files, minutes), files, job.settings), theirs
    elif options.forecast_error is not None:
        raise ValueError("--forecast-error goes with --forecast.")
    loaded = load(CALL_CENTER, files, job.settings, job.features.columns, any_shifts=True)
    table = loaded.table
    assert isinstance(table, Arrivals)
    if not (options.start and table.dates and options.start <= table.dates[-1]):
        return loaded, theirs
    if not (kept := bisect_left(table.dates, options.start)):
        raise ValueError(
            f"--start {options.start} leaves no history: the file begins on {table.dates[0]}."
        )
    warnings.warn(
        f"--start {options.start} is within the file, so the {len(table.dates) - kept:,} day(s) "
        "from then on are left out of the history.",
        stacklevel=3,
    )
    cut = {name: getattr(table, name) for name in ("values", "days", "dates", "handle_by_day")}
    table = replace(
        table, unfinished=None, **{n: v[:kept] for n, v in cut.items() if v is not None}
    )
    return replace(
        loaded, table=table, keywords=loaded.keywords | {"arrivals": table.values}
    ), theirs


def _agent(job: Job, loaded: Loaded, options: RotaOptions) -> Contender | None:
    if options.agent is None:
        return None
    for name in _BEYOND_AN_AGENT:
        if (value := getattr(options, name)) is not None and not (
            name == "shrinkage" and not value
        ):
            raise ValueError(f"{flag(name)} makes a rota from the forecast, so leave out --agent.")
    if not loaded.plain_shifts:
        warnings.warn("--agent is not used: these shifts need an integer programme.", stacklevel=3)
        return None
    agent = Contender.of(options.agent)
    if job.features.explicit and (options.by or (agent.name and not agent.forecasts)):
        warnings.warn("Features are not used with --by, or by that --agent.", stacklevel=3)
    return agent

"""What a rota's forecast learns from: the calls, their handle times, and the days' features."""

import datetime as dt

import numpy as np

from agents.forecasting.calls.forecast import CallHistory
from lnat.common.calendar import WEEKDAYS
from lnat.inputs.dated import SEASONAL
from lnat.inputs.features import Known, known
from lnat.inputs.options import flag
from lnat.planning.rota.dates import PlanDates, plan_dates
from lnat.planning.rota.options import RotaOptions
from lnat.planning.rota.own_forecast import OwnForecast
from lnat.planning.shared.job import Job
from lnat_gym.data import Arrivals

# The year's seasons are learnt from a history of at least so many days.
_SEASONED = 400
# The height of a wave among the features, beside a flag's 1.
_WAVE = 0.3


def history_of(
    job: Job, options: RotaOptions, table: Arrivals, theirs: OwnForecast | None
) -> tuple[CallHistory, PlanDates | None, np.ndarray, str]:
    """The history, the dates to plan, all the features for an agent, and their summary."""
    seen = job.files.source is not None
    calls, past, span = table.values.astype(float)[: None if seen else 0], table.dates, None
    if past is None:
        features = known(job.features, job.files, len(calls), None, ahead=1)
        past = features.dates and features.dates[: len(calls)]
    if past:
        totals = dict(zip(past, calls.sum(axis=1).tolist(), strict=False))
        span = plan_dates(totals, theirs.totals if theirs else {}, options, job.features.holidays)
        dates: list[dt.date] = [*totals, *span.lead, *span.opened]
        if not seen:
            dates += [span.after] if span.after else []
            return (
                CallHistory(calls, np.empty(0), dates, np.empty((len(dates), 0))),
                span,
                calls,
                "",
            )
        features = known(job.features, job.files, len(calls), dates, len(dates) - len(calls))
    else:
        asked = {name: getattr(options, name) for name in ("start", "closed", "forecast", "by")}
        asked["days"] = None if options.days == 1 else options.days
        for name in (name for name, value in asked.items() if value is not None):
            raise ValueError(f"{flag(name)} needs dates, and the file has none. See --date-column.")
    values, all_dates = features.values, features.dates
    calendar = _calendar(features, seasoned=bool(past and (past[-1] - past[0]).days >= _SEASONED))
    own = np.hstack([calendar, values[:, features.built :]])
    if span and span.after and all_dates:
        # Only its morning matters, so it need not have features of its own.
        values, own = (np.vstack([each, each[-1]]) for each in (values, own))
        all_dates = [*all_dates, span.after]
    paces = np.full(len(calls), np.nan)
    if table.handle_by_day is not None and "handle_seconds" not in job.settings:
        usual = calls @ table.handle_by_interval
        np.divide(table.handle_by_day * calls.sum(axis=1), usual, out=paces, where=usual > 0)
    history = CallHistory(
        calls, paces, all_dates, own, span.holidays if span else {}, calendar.shape[1]
    )
    return history, span, values, features.summary


def _calendar(features: Known, seasoned: bool) -> np.ndarray:
    """The date's features, from 0 to 1. Weekdays and holidays are learnt apart from them."""
    built = dict(zip(features.names[: features.built], features.values.T, strict=False))
    columns = [
        values for name, values in built.items() if name not in (*SEASONAL, "holiday", "holidays")
    ]
    waves = [built[name] for name in SEASONAL[len(WEEKDAYS) :] if built and seasoned]
    if "day of month" in built:
        # Bills and pay days give many desks a cycle of a month, or of half a month.
        turn = 2 * np.pi * built["day of month"]
        waves += [wave(n * turn) for n in (1, 2) for wave in (np.sin, np.cos)]
    columns += [0.5 + _WAVE * wave for wave in waves]
    return np.reshape(columns, (len(columns), len(features.values))).T

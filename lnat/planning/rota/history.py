"""What a rota's forecast learns from: the calls, their handle times, and the days' features."""

import datetime as dt
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from agents.forecasting.calls.history import CallHistory
from lnat.common.calendar import WEEKDAYS
from lnat.inputs.dated import SEASONAL
from lnat.inputs.features import Known, known
from lnat.planning.rota.dates import PlanDates, plan_dates
from lnat.planning.rota.options import RotaOptions
from lnat.planning.shared.job import Job
from lnat_gym.common.kernel import Floats
from lnat_gym.data import Arrivals
from lnat_tables.findings import FindingKind

# The year's seasons are learnt only from a history that spans so many days: a little over a year.
_DAYS_FOR_SEASONS = 400
_YEARLY_WAVES = SEASONAL[len(WEEKDAYS) :]
# The forecaster learns weekdays and holidays by other means, and the waves are rescaled first.
_LEFT_OUT = (*SEASONAL, "holiday", "holidays")
# The amplitude of a wave among the features, where a flag is 0 or 1. Its tuning is not recorded.
_WAVE_AMPLITUDE = 0.3

NEEDS_DATES = FindingKind("[--{option}] needs dates, and the file has none. See [--date-column].")


class Prepared(NamedTuple):
    """A history whose features go on through the dates to plan."""

    history: CallHistory
    dates: PlanDates | None  # None if the calls have no dates.
    agent_features: Floats  # Every feature, unscaled, for --agent.
    feature_summary: str


def prepare_history(
    job: Job, options: RotaOptions, table: Arrivals, own_forecast: Mapping[dt.date, float]
) -> Prepared:
    """Choose the dates to plan, and gather the features of those and of the past."""
    if job.files.source is None:
        return _without_history(job, options, table, own_forecast)
    calls = table.values.astype(float)
    n_past = len(calls)

    past_dates = table.dates
    if past_dates is None:
        # A file of features may have the dates that the calls lack.
        features = known(job.features, job.files, n_past, None, ahead=1)
        past_dates = features.dates[:n_past] if features.dates else None

    dates = None
    has_seasons = False
    if past_dates:
        daily_calls = dict(zip(past_dates, calls.sum(axis=1).tolist(), strict=False))
        dates = plan_dates(daily_calls, own_forecast, options, job.features.holidays)
        row_dates = [*daily_calls, *dates.lead_in, *dates.opened]
        features = known(job.features, job.files, n_past, row_dates, len(row_dates) - n_past)
        has_seasons = (past_dates[-1] - past_dates[0]).days >= _DAYS_FOR_SEASONS
    else:
        _refuse_options_that_need_dates(options)

    calendar = _calendar_features(features, has_seasons)
    users_features = features.values[:, features.built :]
    forecast_features = np.hstack([calendar, users_features])
    agent_features = features.values
    all_dates = features.dates
    if dates and dates.after and all_dates:
        # Only the morning of the day after matters, so it borrows the last day's features.
        forecast_features = np.vstack([forecast_features, forecast_features[-1]])
        agent_features = np.vstack([agent_features, agent_features[-1]])
        all_dates = [*all_dates, dates.after]

    history = CallHistory(
        calls=calls,
        paces=_paces(table, calls, is_overridden="handle_seconds" in job.settings),
        dates=all_dates,
        features=forecast_features,
        holidays=dates.holidays if dates else {},
        calendar=calendar.shape[1],
    )
    return Prepared(history, dates, agent_features, features.summary)


def _without_history(
    job: Job, options: RotaOptions, table: Arrivals, own_forecast: Mapping[dt.date, float]
) -> Prepared:
    """An empty history, for a rota from the planner's own forecast alone."""
    dates = plan_dates({}, own_forecast, options, job.features.holidays)
    row_dates = [*dates.opened, dates.after] if dates.after else list(dates.opened)
    no_features = np.empty((len(row_dates), 0))
    history = CallHistory(
        calls=np.empty((0, table.values.shape[1])),
        paces=np.empty(0),
        dates=row_dates,
        features=no_features,
    )
    return Prepared(history, dates, no_features, feature_summary="")


def _refuse_options_that_need_dates(options: RotaOptions) -> None:
    needing_dates = {
        "start": options.start,
        "closed": options.closed,
        "forecast": options.forecast,
        "by": options.by,
        "days": None if options.days == 1 else options.days,
    }
    for name, value in needing_dates.items():
        if value is not None:
            raise NEEDS_DATES(option=name).error()


def _paces(table: Arrivals, calls: Floats, is_overridden: bool) -> Floats:
    """Each day's handle time, over that which is usual for its mix of intervals; NaN if unknown."""
    paces = np.full(len(calls), np.nan)
    if table.handle_by_day is None or table.handle_by_interval is None or is_overridden:
        return paces
    seconds = table.handle_by_day * calls.sum(axis=1)
    usual_seconds = calls @ table.handle_by_interval
    return np.divide(seconds, usual_seconds, out=paces, where=usual_seconds > 0)


def _calendar_features(features: Known, has_seasons: bool) -> Floats:
    """The features that follow from the date, from 0 to 1: (days, features)."""
    names = features.names[: features.built]
    by_name = {name: features.values[:, column] for column, name in enumerate(names)}
    columns = [values for name, values in by_name.items() if name not in _LEFT_OUT]

    waves = []
    if by_name and has_seasons:
        waves += [by_name[name] for name in _YEARLY_WAVES]
    if "day of month" in by_name:
        # Bills and pay days give many call centres a cycle of a month, or of half a month.
        angle = 2 * np.pi * by_name["day of month"]
        waves += [np.sin(angle), np.cos(angle), np.sin(2 * angle), np.cos(2 * angle)]
    columns += [0.5 + _WAVE_AMPLITUDE * wave for wave in waves]
    # The shape is spelt out, since there may be no columns.
    return np.reshape(columns, (len(columns), len(features.values))).T

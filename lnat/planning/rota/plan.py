"""From a file of calls, or the planner's own forecast, to a rota."""

import warnings
from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.forecasting.calls.day import Day
from agents.forecasting.calls.forecast import CallForecaster
from agents.forecasting.calls.history import CallHistory
from lnat.common.progress import Progress, progress_bar
from lnat.comparing.contenders import Contender
from lnat.inputs.file_options import CALL_CENTER
from lnat.inputs.loading import Loaded, load, load_calls
from lnat.inputs.what_was_read import read_table
from lnat.planning.rota.backtest import first_tested, run_backtest
from lnat.planning.rota.by_agent import learnt_staff
from lnat.planning.rota.calibration import REMEMBERED_DAYS, ServiceCalibration
from lnat.planning.rota.centre import CallCentre, Staff, centre_of
from lnat.planning.rota.dates import PlanDates, date_of, dates_of
from lnat.planning.rota.history import prepare_history
from lnat.planning.rota.options import RotaOptions
from lnat.planning.rota.own_forecast import OwnForecast, read_own_forecast
from lnat.planning.rota.remarks import remarks
from lnat.planning.rota.report import BY_FORECAST, Context, planned
from lnat.planning.rota.result import make_rota
from lnat.planning.rota.rolling import forecasts_by_row, rolling_forecasts
from lnat.planning.shared.backtest import Backtest
from lnat.planning.shared.cautions import few_weeks, short_history
from lnat.planning.shared.job import Job
from lnat.planning.shared.planned import Planned
from lnat.planning.shared.replay import weekday_groups
from lnat_gym.common.kernel import Ints
from lnat_gym.data import Arrivals
from lnat_tables.findings import FindingKind, Text

# The backtest plans as far ahead as the rota does, if that leaves it so many rotas. Otherwise it
# plans at most a week ahead.
_FEWEST_TESTED_ROTAS = 4
# An agent learns from profit alone, and so cannot follow these options.
_NOT_FOR_AN_AGENT = (
    "service_level",
    "shrinkage",
    "max_occupancy",
    "interval_floor",
    "max_staff",
    "forecast",
)

BY_WITH_DAYS = FindingKind("[--by weekday] plans one week, so leave out [--days].")
ERROR_WITHOUT_FORECAST = FindingKind("[--forecast-error] goes with [--forecast].")
START_BEFORE_HISTORY = FindingKind(
    "[--start {start}] leaves no history: the file begins on {first}."
)
START_WITHIN_HISTORY = FindingKind(
    "[--start {start}] is within the file, so the {days:,} day(s) from then on are left out of "
    "the history.",
    page="[--start] is {start}, which is within the file, so the {days:,} day(s) from then on are "
    "left out of the history.",
)
OPTION_WITH_AGENT = FindingKind(
    "[--{option}] makes a rota from the forecast, so leave out [--agent]."
)
AGENT_NOT_USED = FindingKind("[--agent] is not used: these shifts need an integer programme.")
FEATURES_NOT_USED = FindingKind("Features are not used with [--by], or by that [--agent].")
SPREAD_EVENLY = FindingKind(
    "Your forecast is by day, and there is no history to show when in the day calls come, so they "
    "are spread evenly and any peak will be short of staff. Give it by interval, or [add --data]."
)


class _Outlook(NamedTuple):
    """What the history says of the days to come."""

    days: list[Day]  # A forecast for each row after the history.
    offset: float  # The calibration offset.
    backtest: Backtest | None


def make(job: Job, options: RotaOptions) -> Planned:
    """Read, forecast, staff, and report."""
    options = _checked(options, job.files.given.get("date_order"))
    has_history = job.files.source is not None
    loaded, own_forecast = _read(job, options)
    table = loaded.table
    assert isinstance(table, Arrivals)
    centre = centre_of(loaded, job.settings, options)
    agent = _agent(job, loaded, options)
    # An agent for each weekday needs daily dates. That is checked before the dates are planned.
    weekdays = weekday_groups(table.dates) if agent and options.by else None

    prepared = prepare_history(job, options, table, own_forecast.totals if own_forecast else {})
    history = prepared.history
    dates = prepared.dates
    centre = _on_dates(centre, dates)

    learnt = None
    if agent is not None:
        rows = learnt_staff(
            agent, loaded.keywords, prepared.agent_features, history.dates, bool(options.by)
        )
        learnt = dict(zip(history.numbers.tolist(), rows, strict=True))

    if has_history:
        with progress_bar("step", job.progress) as progress:
            ahead = _days_ahead(options, dates)
            outlook = _outlook(centre, history, ahead, learnt, progress if job.backtest else None)
    else:
        outlook = _Outlook(_days_without_calls(history), offset=0.0, backtest=None)
    if own_forecast is not None:
        # The offset was measured on our forecasts, and says nothing of the planner's.
        theirs = own_forecast.override(outlook.days, table, options.forecast_error)
        outlook = outlook._replace(days=theirs, offset=0.0)

    days, after = _days_to_staff(outlook.days, dates)
    closed_dates = sorted(dates.closed) if dates else []
    rota = make_rota(centre, days, after, closed_dates, outlook.offset, learnt)

    sources = {}
    if has_history:
        sources["features"] = prepared.feature_summary
    if own_forecast is not None:
        sources["your forecast"] = own_forecast.reading.source
    context = Context(
        files=job.files,
        history=history,
        read=read_table(table, [], sources),
        chosen_by=agent.label if agent else BY_FORECAST,
        remarks=remarks(rota, dates, table if has_history else None, own_forecast),
        cautions=_cautions_on_data(history, own_forecast, weekdays),
    )
    return planned(rota, outlook.backtest, context)


def _checked(options: RotaOptions, date_order: str | None) -> RotaOptions:
    """The options, with `start` as a date and `closed` as a set of dates, or each None."""
    if options.by and options.days not in (None, 1, 7):
        raise BY_WITH_DAYS().error()
    start = None if options.start is None else date_of("start", options.start, date_order)
    closed = dates_of("closed", options.closed, date_order) or None
    return replace(options, start=start, closed=closed)


def _read(job: Job, options: RotaOptions) -> tuple[Loaded, OwnForecast | None]:
    """The history up to the first day to plan, and the planner's forecast.

    With no history, the forecast stands in for one, to give the day its intervals.
    """
    minutes = job.settings.get("interval_minutes")
    own_forecast = None
    if options.forecast is not None:
        own_forecast = read_own_forecast(options.forecast, job.files, minutes)
        if job.files.source is None:
            calls = own_forecast.as_calls(job.files, minutes)
            return load_calls(calls, job.files, job.settings), own_forecast
    elif options.forecast_error is not None:
        raise ERROR_WITHOUT_FORECAST().error()
    loaded = load(CALL_CENTER, job.files, job.settings, job.features.columns, any_shifts=True)
    return _before_start(loaded, options), own_forecast


def _before_start(loaded: Loaded, options: RotaOptions) -> Loaded:
    """Leave out the days from --start on, if it lies within the file."""
    table = loaded.table
    assert isinstance(table, Arrivals)
    if not options.start or not table.dates or options.start > table.dates[-1]:
        return loaded
    kept = bisect_left(table.dates, options.start)
    if kept == 0:
        raise START_BEFORE_HISTORY(start=options.start, first=table.dates[0]).error()
    left_out = START_WITHIN_HISTORY(start=options.start, days=len(table.dates) - kept)
    warnings.warn(left_out.warning(), stacklevel=4)
    table = replace(
        table,
        values=table.values[:kept],
        days=table.days[:kept],
        dates=table.dates[:kept],
        handle_by_day=None if table.handle_by_day is None else table.handle_by_day[:kept],
        unfinished=None,
    )
    return replace(loaded, table=table, keywords=loaded.keywords | {"arrivals": table.values})


def _agent(job: Job, loaded: Loaded, options: RotaOptions) -> Contender | None:
    """The agent that is to choose the staff, if one was asked for and can play these shifts."""
    if options.agent is None:
        return None
    for name in _NOT_FOR_AN_AGENT:
        value = getattr(options, name)
        is_default = value is None or (name == "shrinkage" and not value)
        if not is_default:
            raise OPTION_WITH_AGENT(option=name).error()
    if not loaded.plain_shifts:
        warnings.warn(AGENT_NOT_USED().warning(), stacklevel=3)
        return None
    agent = Contender.of(options.agent)
    ignores_features = options.by or (agent.name and not agent.forecasts)
    if job.features.explicit and ignores_features:
        warnings.warn(FEATURES_NOT_USED().warning(), stacklevel=3)
    return agent


def _on_dates(centre: CallCentre, dates: PlanDates | None) -> CallCentre:
    if dates is None:
        return replace(centre, dated=False)
    closed = [*dates.closed, *dates.closed_beside]
    return replace(centre, closed=frozenset(date.toordinal() for date in closed))


def _days_ahead(options: RotaOptions, dates: PlanDates | None) -> int:
    """The calendar days that the rota is for."""
    if options.by:
        return 7
    if options.days:
        return options.days
    return (dates.opened[-1] - dates.opened[0]).days + 1 if dates else 1


def _outlook(
    centre: CallCentre,
    history: CallHistory,
    ahead: int,
    learnt: Staff | None,
    progress: Progress | None,
) -> _Outlook:
    """Walk the forecaster through the history. There is a backtest only if `progress` is given."""
    n_past = len(history.calls)
    tested_from = first_tested(n_past)
    if n_past - tested_from < _FEWEST_TESTED_ROTAS * ahead:
        ahead = min(ahead, 7)

    # Calibration looks back from the first rota that is planned, which may be the backtest's.
    first_planned = tested_from if progress else n_past
    first_forecast = first_planned - REMEMBERED_DAYS - ahead
    forecaster = CallForecaster(history)
    blocks = rolling_forecasts(forecaster, history, first_forecast, ahead, centre.joins_days)
    calibration = ServiceCalibration(centre, history, forecasts_by_row(blocks))

    backtest = None
    if progress:
        tested = [block for block in blocks if block.origin >= tested_from] or blocks[-1:]
        backtest = run_backtest(centre, history, tested, calibration, learnt, progress)
    days = forecaster.days(n_past, range(n_past, len(history.features)))
    return _Outlook(days, calibration.offset(n_past), backtest)


def _days_without_calls(history: CallHistory) -> list[Day]:
    """Empty forecasts, for the planner's own to override."""
    zeros = np.zeros(history.calls.shape[1])
    return [
        Day(number, totals=np.zeros(1), shares=zeros, noise=zeros)
        for number in history.numbers.tolist()
    ]


def _days_to_staff(days: list[Day], dates: PlanDates | None) -> tuple[list[Day], Day | None]:
    """Drop the forecasts of the lead-in, and set apart that of the day after the rota."""
    if dates is None:
        return days, None
    days = days[len(dates.lead_in) :]
    return (days[:-1], days[-1]) if dates.after else (days, None)


def _cautions_on_data(
    history: CallHistory, own_forecast: OwnForecast | None, weekdays: dict[str, Ints] | None
) -> list[Text]:
    """`weekdays` has the rows of each weekday, if each has an agent of its own."""
    if own_forecast is not None:
        knows_shape_of_day = own_forecast.intervals is not None or len(history.calls) > 0
        return [] if knows_shape_of_day else [SPREAD_EVENLY()]
    cautions = short_history(len(history.calls), "day")
    if weekdays and not cautions:
        return few_weeks(weekdays.values())
    return cautions

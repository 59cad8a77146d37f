"""The charts of a rota."""

import numpy as np

from agents.forecasting.calls.history import CallHistory
from lnat.common.calendar import WEEKDAYS
from lnat.planning.rota.expected import Expected
from lnat.planning.rota.result import Rota
from lnat.planning.rota.staffing import least_wages
from lnat.report.charts import GREY, Chart, Line
from lnat.report.content import figure, span
from lnat.report.forecast_chart import forecast_chart

_MOST_DAYS_DRAWN = 14
# The service levels at which the least wages are drawn.
_LEVELS = np.array([0.6, 0.7, 0.8, 0.85, 0.9, 0.95])


def charts(rota: Rota, history: CallHistory) -> list[Chart]:
    """Each day's staff against its load, the forecast, and the price of service."""
    drawn = [_day_chart(rota, n) for n in range(min(len(rota.days), _MOST_DAYS_DRAWN))]
    if len(history.calls):
        drawn.append(_calls_chart(rota, history))
    drawn.append(_wages_chart(rota))
    return drawn


def _day_chart(rota: Rota, n: int) -> Chart:
    """The staff and the load through the rota's nth open day."""
    centre = rota.centre
    day = rota.days[n]
    # Interval i is drawn from i − 0.5 to i + 0.5, and each of its slices at its own middle.
    intervals = np.arange(len(day.means))
    slices = (np.arange(centre.roster.intervals) + 0.5) / centre.slices - 0.5
    lines = [
        Line(label, slices, expected.on_duty[n], steps=True)
        for label, expected in _rotas_by_label(rota).items()
    ]
    load, low_load, high_load = centre.loads(np.array(day.bands()), day.pace)
    lines.append(Line("load", intervals, load, low_load, high_load, colour=GREY))

    calls, low_calls, high_calls = np.round(day.band())
    caption = (
        f"{figure(calls)} calls ({span(low_calls, high_calls)}), "
        f"and {rota.expected.daily_levels()[n]:.1%} in time. "
        "Load is the number of staff that the calls keep busy."
    )
    date = centre.date(day.number)
    title = f"{WEEKDAYS[date.weekday()]} {date}" if date else "Staff against load"
    times = [centre.clock(interval) for interval in intervals.tolist()]
    return Chart(title, "time of day", "staff", lines, caption, x_names=times)


def _calls_chart(rota: Rota, history: CallHistory) -> Chart:
    """The latest days' calls, and then the forecast with its band."""
    bands = np.array([day.band() for day in rota.days]).T
    past_dates = history.dates[: len(history.calls)] if history.dates else None
    return forecast_chart(history.calls.sum(axis=1), bands, past_dates, "day", "calls")


def _wages_chart(rota: Rota) -> Chart:
    """The efficient frontier of wages against service, with a point for each rota."""
    ours, *others = (
        Line(label, [100 * expected.level()], [expected.wages])
        for label, expected in _rotas_by_label(rota).items()
    )
    weekly = [least_wages(week, _LEVELS + rota.offset) for week in rota.weeks]
    frontier = Line("least wages", 100 * _LEVELS, np.sum(weekly, axis=0))
    caption = "For the planned days, with the same floor. The line allows fractions of a person."
    lines = [ours, frontier, *others]
    return Chart("Wages against service level", "service level, %", "wages", lines, caption)


def _rotas_by_label(rota: Rota) -> dict[str, Expected]:
    rotas = {"this rota": rota.expected}
    if rota.present is not None:
        rotas["present rota"] = rota.present
    return rotas

"""The charts of a rota."""

import numpy as np

from agents.forecasting.calls.forecast import CallHistory
from lnat.common.calendar import WEEKDAYS
from lnat.planning.rota.result import Rota
from lnat.planning.rota.staffing import least_wages
from lnat.report.charts import GREY, Chart, Line
from lnat.report.content import figure, span
from lnat.report.daily import forecast_chart

_MOST_DAYS_DRAWN = 14
_LEVELS = np.array([0.6, 0.7, 0.8, 0.85, 0.9, 0.95])


def charts(rota: Rota, history: CallHistory) -> list[Chart]:
    """Each day's staff against its load, the forecast, and the price of service."""
    centre, ours, drawn = rota.centre, rota.expected, []
    rotas = {"this rota": ours} | ({"present rota": rota.present} if rota.present else {})
    places = np.arange(ours.calls.shape[1])
    clock, slices = (
        [*map(centre.clock, range(len(places)))],
        (np.arange(ours.on_duty.shape[1]) + 0.5) / centre.slices - 0.5,
    )
    for n, day in enumerate(rota.days[:_MOST_DAYS_DRAWN]):
        lines = [Line(label, slices, each.on_duty[n], steps=True) for label, each in rotas.items()]
        mean, low, high = centre.loads(day.bands(), day.pace)
        lines.append(Line("load", places, mean, low, high, colour=GREY))
        calls, date = day.band().round(), centre.date(day.number)
        caption = f"{figure(calls[0])} calls ({span(calls[1], calls[2])}), "
        caption += f"and {ours.daily_levels()[n]:.1%} in time. "
        caption += "Load is the number of staff that the calls keep busy."
        title = f"{WEEKDAYS[date.weekday()]} {date}" if date else "Staff against load"
        drawn.append(Chart(title, "time of day", "staff", lines, caption, x_names=clock))
    if count := len(history.calls):
        bands = np.array([day.band() for day in rota.days]).T
        drawn.append(
            forecast_chart(
                history.calls.sum(axis=1),
                bands,
                history.dates and history.dates[:count],
                "day",
                "calls",
            )
        )
    lines = [Line(label, [100 * each.level()], [each.wages]) for label, each in rotas.items()]
    least = np.sum([least_wages(week, _LEVELS + rota.offset) for week in rota.weeks], axis=0)
    lines.insert(1, Line("least wages", 100 * _LEVELS, least))
    caption = "For the planned days, with the same floor. The line allows fractions of a person."
    return [
        *drawn,
        Chart("Wages against service level", "service level, %", "wages", lines, caption),
    ]

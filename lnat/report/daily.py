"""The charts of a forecast, and of staff against load through the day."""

import datetime as dt

import numpy as np

from lnat.common.calendar import spacing
from lnat.report.charts import GREY, Chart, Line
from lnat_gym.common.kernel import Floats
from lnat_gym.scenarios.call_center.cost import StaffCost

_PERIODS_DRAWN = 30


def band(scenarios: Floats) -> Floats:
    """The mean over axis 0, and the limits that hold nine scenarios in ten."""
    return np.array([scenarios.mean(axis=0), *np.quantile(scenarios, [0.05, 0.95], axis=0)])


def forecast_chart(
    totals: Floats,
    bands: Floats,
    dates: list[dt.date] | None,
    unit: str = "period",
    of: str = "total",
) -> Chart:
    """The last periods' totals, then the forecast with its band: (3, coming periods)."""
    past = totals[-_PERIODS_DRAWN:]
    coming = len(past) + np.arange(bands.shape[1])
    mean, low, high = bands.repeat(2, axis=1)
    # A band needs some width to show at a single period.
    places = np.ravel(coming[:, None] + [-0.4, 0.4])
    lines = [
        Line("forecast", places, mean, low, high),
        Line("history", np.arange(len(past)), past, colour=GREY),
    ]
    style = "%d %b" if spacing(dates or []) < 28 else "%b %y"
    names = [day.strftime(style) for day in (dates or [])[-len(past) :]]
    caption = f"The total of each {unit}. Nine in ten should fall inside the band."
    return Chart("Forecast", unit, of, lines, caption, x_names=names or None)


def staff_chart(model: StaffCost, calls: Floats, staffings: dict[str, np.ndarray]) -> Chart:
    """Staff on duty under each staffing, over the load of the days in `calls`."""
    load, places = calls * model.queue.load, np.arange(model.shifts.intervals)
    mean, low, high = band(load)
    lines = [
        Line(label, places, model.shifts.on_duty(staff), steps=True)
        for label, staff in staffings.items()
    ]
    return Chart(
        "Staff against load",
        "time of day",
        "staff",
        [*lines, Line("load", places, mean, low, high, colour=GREY)],
        "Load is the number of staff that the calls keep busy: the mean, with nine days in ten "
        "inside the band.",
        x_names=[model.shifts.clock(i) for i in range(len(places))],
    )

"""The chart of a forecast, and the band that holds nine of its scenarios in ten."""

import datetime as dt
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lnat.common.calendar import SHORTEST_MONTH, spacing
from lnat.report.charts import GREY, Chart, Line
from lnat_gym.common.kernel import Floats

_PERIODS_DRAWN = 30
# The captions say "nine in ten", and must change with these.
_BAND_QUANTILES = (0.05, 0.95)
# A period's forecast is drawn this far to each side of it, or a lone band would have no width.
_HALF_WIDTH = 0.4


class ScenarioBand(NamedTuple):
    """The mean of some scenarios, and the limits between which nine in ten of them fall."""

    mean: Floats
    low: Floats
    high: Floats


def band(scenarios: Floats) -> ScenarioBand:
    """The band of each column of `scenarios`, which has a row for each scenario."""
    low, high = np.quantile(scenarios, _BAND_QUANTILES, axis=0)
    return ScenarioBand(scenarios.mean(axis=0), low, high)


def forecast_chart(
    totals: Floats,
    bands: ArrayLike,
    dates: list[dt.date] | None,
    unit: str = "period",
    of: str = "total",
) -> Chart:
    """The totals of the last periods, and then the forecast with its band.

    Args:
        totals: The total of each past period.
        bands: The forecast's mean, low and high limit: (3, coming periods).
        dates: The date of each past period, if they have dates.
        unit: What a period is called, for the x axis.
        of: What is counted, for the y axis.
    """
    past = totals[-_PERIODS_DRAWN:]
    history = Line("history", np.arange(len(past)), past, colour=GREY)

    # Each coming period is a level stretch between two points, so each of its values comes twice.
    coming = len(past) + np.arange(np.shape(bands)[1])
    edges = np.column_stack([coming - _HALF_WIDTH, coming + _HALF_WIDTH]).ravel()
    mean, low, high = np.repeat(bands, 2, axis=1)
    forecast = Line("forecast", edges, mean, low, high)

    names = None
    if dates:
        style = "%d %b" if spacing(dates) < SHORTEST_MONTH else "%b %y"
        names = [date.strftime(style) for date in dates[-len(past) :]]
    caption = f"The total of each {unit}. Nine in ten should fall inside the band."
    return Chart("Forecast", unit, of, [forecast, history], caption, x_names=names)

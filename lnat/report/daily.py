"""The chart of staff against load through the day."""

import numpy as np

from lnat.report.charts import GREY, Chart, Line
from lnat_gym.common.kernel import Floats
from lnat_gym.scenarios.call_center.cost import StaffCost


def staff_chart(model: StaffCost, calls: Floats, staffings: dict[str, np.ndarray]) -> Chart:
    """Agents on duty under each staffing, over the load of the days in `calls`."""
    load, places = calls * model.queue.load, np.arange(model.shifts.intervals)
    low, high = np.quantile(load, [0.05, 0.95], axis=0)
    lines = [
        Line(label, places, model.shifts.on_duty(staff), steps=True)
        for label, staff in staffings.items()
    ]
    return Chart(
        "Staff against load",
        "time of day",
        "agents",
        [*lines, Line("load", places, load.mean(axis=0), low, high, colour=GREY)],
        "Load is the number of agents that the calls keep busy: the mean, with nine days in ten "
        "inside the band.",
        x_names=[model.shifts.clock(i) for i in range(len(places))],
    )

"""The charts of a comparison: regret against rounds, and what the best agents played."""

import numpy as np

from lnat.comparing.intervals import interval
from lnat.comparing.run import Run
from lnat.comparing.sweep import Sweep
from lnat.report.charts import GREY, Chart, Line
from lnat.report.forecast_chart import band
from lnat_gym.common.kernel import Floats
from lnat_gym.scenarios.call_center.cost import StaffCost
from lnat_gym.scenarios.spare_parts.cost import StockCost

# The actions of this many of the best agents are drawn.
_AGENTS_DRAWN = 3
# An episode's data is drawn only up to this many values, since all of it is held in memory.
_MOST_VALUES_DRAWN = 20_000_000
# The chart of a day's staff takes the place of this many charts of one coordinate.
_STAFF_CHART_PLACES = 2


def regret_chart(result: Sweep) -> Chart:
    """Each agent's mean regret so far, with its 95% band."""
    lines = []
    for summary in result.ranked():
        curves = result.curves(summary.agent)
        # Seeds × checkpoints. Every curve starts at 0 after no rounds.
        mean, low, high = interval(np.pad(curves.values.mean(axis=0), ((0, 0), (1, 0))))
        lines.append(Line(summary.agent, [0, *curves.rounds], mean, low, high))
    caption = "Mean regret against the best fixed action up to that round, with 95% bands."
    if not result.has_regret:
        caption = "Mean total cost up to that round, with 95% bands."
    title = f"{result.scored_by.capitalize()} on {result.name}"
    return Chart(title, "round", result.scored_by, lines, caption, scale="wide")


def decision_charts(result: Sweep) -> list[Chart]:
    """What the best few agents played on the first seed, beside that seed's data.

    A sweep that was loaded from a folder has none, since its data is not stored.
    """
    seed = result.seeds[0]
    first_runs = [result.runs[summary.agent][0] for summary in result.ranked()]
    runs = [run for run in first_runs if run.seed == seed][:_AGENTS_DRAWN]
    if not runs or result.experiment is None or not result.experiment.is_ours:
        return []

    game = result.experiment.game(seed)
    # Rounds × values: the demand or the calls that the agents met.
    data = None
    if game.horizon * len(game.source.high) <= _MOST_VALUES_DRAWN:
        rounds_played = runs[0].rounds[-1]
        data = game.all_rounds()[:rounds_played]

    charts = []
    coordinates_drawn = len(runs[0].actions[0])
    if isinstance(game.model, StaffCost) and data is not None:
        staffings = {f"{run.agent}, last day": np.array(run.last_action) for run in runs}
        charts.append(_staff_against_load(game.model, data, staffings))
        coordinates_drawn -= _STAFF_CHART_PLACES
    for coordinate, name in enumerate(game.scenario.names[:coordinates_drawn]):
        demand = None
        if isinstance(game.model, StockCost) and data is not None:
            demand = data[:, coordinate]
        charts.append(_action_chart(name, runs, coordinate, demand))
    return charts


def _action_chart(name: str, runs: list[Run], coordinate: int, demand: Floats | None) -> Chart:
    """One coordinate of the runs' actions, beside each round's demand for it if that is given."""
    checkpoints = runs[0].rounds
    lines = [Line(run.agent, checkpoints, np.array(run.actions)[:, coordinate]) for run in runs]
    caption = f"The mean action over each stretch of rounds, on seed {runs[0].seed}."
    if demand is not None:
        lines.append(_demand_line(demand, checkpoints))
        caption += " The band runs from the least demand to the most."
    return Chart(name, "round", "action", lines, caption)


def _demand_line(demand: Floats, checkpoints: list[int]) -> Line:
    stretches = np.split(demand, checkpoints[:-1])
    return Line(
        "demand",
        x=checkpoints,
        y=np.array([stretch.mean() for stretch in stretches]),
        low=np.array([stretch.min() for stretch in stretches], float),
        high=np.array([stretch.max() for stretch in stretches], float),
        colour=GREY,
    )


def _staff_against_load(model: StaffCost, calls: Floats, staffings: dict[str, np.ndarray]) -> Chart:
    """The staff on duty in each interval, over the offered load.

    Args:
        model: The call centre.
        calls: The days whose load is drawn: (days, intervals).
        staffings: The staff on each shift, under the label of each line.
    """
    intervals = np.arange(model.shifts.intervals)
    lines = [
        Line(label, intervals, model.shifts.on_duty(staff), steps=True)
        for label, staff in staffings.items()
    ]
    load = band(calls * model.queue.load)
    lines.append(Line("load", intervals, load.mean, load.low, load.high, colour=GREY))

    caption = (
        "Load is the number of staff that the calls keep busy: the mean, with nine days in ten "
        "inside the band."
    )
    times = [model.shifts.clock(interval) for interval in range(len(intervals))]
    return Chart("Staff against load", "time of day", "staff", lines, caption, x_names=times)

"""Rotas planned through the history, as far ahead as the one asked for, beside the usual rules."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from agents.forecasting.calls.forecast import CallHistory, Day, Seen
from lnat.common.progress import Progress
from lnat.planning.rota.centre import CallCentre, Staff
from lnat.planning.rota.expected import Expected
from lnat.planning.rota.options import USUAL_LEVEL
from lnat.planning.rota.promises import Calibration, rates_behind
from lnat.planning.rota.staffing import Choice, best_staff, erlang_rule_staff, staff_weeks
from lnat.planning.rota.week import Week
from lnat.planning.shared.backtest import BEST, PLAN, REPEAT, RULE, UNINFORMED, Backtest, Record
from lnat.report.content import Share
from lnat_gym.common.kernel import Floats, Ints

PADDED, PRESENT = "padded_rule", "present"
_FIRST_DAY, _MOST_DAYS = 20, 150
_SAME_WEEKDAYS, _RECENT = 6, 28
# The rule's forecast is raised or lowered, at most this far, in so many tries.
_PADDINGS, _TRIES = (-0.6, 0.6), 5
_METHODS = {
    PLAN: "this plan",
    RULE: "the Erlang C rule",
    PADDED: "the rule, forecast {:+.1%}",
    REPEAT: "the best rota for the last day",
    UNINFORMED: "the best rota for the last four weeks",
    BEST: "best fixed rota in hindsight",
    PRESENT: "your present rota",
}
# Between two paddings this close, the result is interpolated.
_CLOSE_PADDINGS = 0.041


class Block(NamedTuple):
    """The forecasts, made at row `origin`, for the rows from it on, and for the day after them."""

    origin: int
    days: list[Day]
    after: Day | None


def first_tested(days: int) -> int:
    """Day 21, or halfway through a short history."""
    return max(_FIRST_DAY if days >= 1.5 * _FIRST_DAY else days // 2, days - _MOST_DAYS, 1)


def blocks_of(history: CallHistory, first: int, ahead: int) -> list[range]:
    """The rows from `first` on, in runs of `ahead` calendar days that end with the history."""
    rows, numbers = range(max(first, 1), len(history.calls)), history.numbers
    runs = [
        [*run] for _, run in groupby(rows, lambda row: (numbers[rows[-1]] - numbers[row]) // ahead)
    ]
    return [range(run[0], run[-1] + 1) for run in runs]


@dataclass(frozen=True)
class _Past:
    """The tested `rows`, with the `rates` that lay behind their calls."""

    centre: CallCentre
    history: CallHistory
    blocks: list[Block]
    rows: list[int]
    rates: Floats

    def planned(
        self, calls: Callable[[int, int], Floats], choose: Callable[[Week], Choice]
    ) -> Staff:
        """The shifts chosen for the scenarios `calls(origin, row)`."""
        staff: Staff = {}
        for origin, days, after in self.blocks:
            seen: list = [
                each and Seen.of(each.number, calls(origin, row), each.pace)
                for row, each in enumerate([*days, after], origin)
            ]
            staff_weeks(self.centre, seen[:-1], seen[-1], choose, staff)
        return staff

    def fixed(self, staff: Ints) -> Staff:
        """The same on every day that offers them."""
        return self.centre.every_day(staff, self.history.numbers[self.rows].tolist())

    def served(self, staff: Staff) -> Floats:
        """Each day's wages, and its calls in time on its rates and on its counts: (3, days)."""
        centre, history = self.centre, self.history
        numbers, paces = history.numbers[self.rows].tolist(), history.pace(self.rows)
        on_duty = np.array([centre.on_duty(staff, number) for number in numbers])
        # A night shift that starts on a closed day is paid with the morning that it serves.
        wages = [
            sum(staff[n] @ centre.wages(n) for n in range(before + 1, number + 1) if n in staff)
            for before, number in zip([numbers[0] - 1, *numbers], numbers, strict=False)
        ]
        both = self.rates, history.calls[self.rows]
        return np.array(
            [wages, *(centre.served(each, on_duty, paces)[0].sum(axis=1) for each in both)]
        )


def run_backtest(
    centre: CallCentre,
    history: CallHistory,
    blocks: list[Block],
    promises: Calibration,
    learnt: Staff | None,
    progress: Progress,
) -> Backtest:
    """`learnt` are an agent's shifts, which are then scored in place of the solver's."""
    calls, call_value = history.calls, centre.call_value
    means = {row: day.means for block in blocks for row, day in enumerate(block.days, block.origin)}
    rows = [row for row in means if calls[row].any()]
    columns = {"wages": "outlay", "service level": "service_level"}
    columns = ({"cost": "cost"} if centre.target is None else {}) | columns
    columns["on raw counts"] = "service_level_on_counts"
    if not rows:
        return Backtest({}, columns, "day", "")
    rates = rates_behind(calls[rows], np.array([means[row] for row in rows]))
    past, steps = _Past(centre, history, blocks, rows, rates), 2 * len(blocks)
    staff, ranges = dict(learnt or {}), []
    for done, (origin, days, after) in enumerate(blocks):
        progress(done, steps)
        offset = promises.offset(origin)
        if learnt is None:
            target = centre.target and centre.target + offset
            staff_weeks(centre, days, after, partial(best_staff, target=target), staff)
        ranges.append(Expected(centre, days, [], staff, offset).likely_range)
    served, padding = {PLAN: past.served(staff)}, 0.0

    def rule(padding: float) -> Floats:
        progress(min(len(blocks) * (_TRIES + len(tried)) // _TRIES, steps - 1), steps)
        forecast = partial(_usual_forecast, history, 1 + padding)
        covering = partial(erlang_rule_staff, level=centre.target or USUAL_LEVEL)
        return past.served(past.planned(forecast, covering))

    tried: dict[float, Floats] = {}
    tried[0.0] = served[RULE] = rule(0.0)
    if centre.target is None:
        best = partial(best_staff, target=None)
        served[REPEAT] = past.served(past.planned(lambda now, _: calls[now - 1 : now], best))
        served[UNINFORMED] = past.served(past.planned(lambda now, _: calls[:now][-_RECENT:], best))
        every_day = Week(replace(centre, dated=False), [Seen.of(0, rates)], None, {})
        served[BEST] = past.served(past.fixed(best(every_day).staff))
    else:
        served[PADDED], padding = _padded(rule, tried, served[PLAN][1].sum())
    if centre.roster.present is not None:
        served[PRESENT] = past.served(past.fixed(centre.roster.present))
    progress(steps, steps)
    records = {}
    for key, (wages, answered, on_counts) in served.items():
        costs = wages - call_value * answered
        figures = {"cost": costs.sum(), "outlay": wages.sum()}
        figures["service_level"] = Share(answered.sum() / max(rates.sum(), 1e-9))
        figures["service_level_on_counts"] = Share(on_counts.sum() / calls[rows].sum())
        records[key] = Record(_METHODS[key].format(padding), costs, figures)
    which = np.searchsorted([block.origin for block in blocks], rows, side="right") - 1
    _, answered, on_counts = served[PLAN]
    got, came = (
        np.bincount(which, each, len(blocks)) for each in (on_counts, calls[rows].sum(axis=1))
    )
    # A range is for the calls as they fall, though without the bias of counting chance twice.
    got += came * (answered.sum() / max(rates.sum(), 1e-9) - got.sum() / came.sum())
    low, high = np.array(ranges).T * came
    inside = (low - 1e-6 <= got) & (got <= high + 1e-6) & (came > 0)
    records[PLAN].figures.update(rotas=int((came > 0).sum()), rotas_in_range=int(inside.sum()))
    longest = max(len(block.days) for block in blocks)
    note = "Money is per day. " + "Cost is wages less the profit of calls in time. " * bool(
        call_value
    )
    reach = f"up to {longest} days" if longest > 1 else "a day"
    note += f"Each rota was planned beforehand, for {reach}. "
    note += (
        "Service on raw counts takes each interval's count for its rate, which counts chance twice."
    )
    return Backtest(records, columns, "day", note)


def _usual_forecast(history: CallHistory, scale: float, origin: int, row: int) -> Floats:
    """The mean of the last six same weekdays, or else of the last six days, that had calls."""
    opened = np.flatnonzero(history.calls[:origin].any(axis=1))
    same = history.numbers[:origin] % 7 == history.numbers[row] % 7
    days = opened[same[opened]] if history.dates and same.any() else opened
    days = days[-_SAME_WEEKDAYS:]
    return scale * history.calls[days].sum(axis=0, keepdims=True) / max(len(days), 1)


def _padded(
    rule: Callable[[float], Floats], tried: dict[float, Floats], wanted: float
) -> tuple[Floats, float]:
    """The rule with its forecast scaled, in hindsight, to answer as many calls in time."""
    step = 0.04
    while True:
        below = [padding for padding, each in tried.items() if each[1].sum() <= wanted]
        above = [padding for padding in tried if padding not in below]
        if below and above:
            low, high = max(below), min(above)
            ends = tried[low][1].sum(), tried[high][1].sum()
            share = (wanted - ends[0]) / (ends[1] - ends[0])
            if len(tried) >= _TRIES or abs(high - low) < _CLOSE_PADDINGS:
                return tried[low] + share * (tried[high] - tried[low]), low + share * (high - low)
            padding = (low + high) / 2
        else:
            nearest = max(below) if below else min(above)
            padding = float(np.clip(nearest + (step if below else -step), *_PADDINGS))
            if padding in tried:
                return tried[nearest], nearest
            step *= 2
        tried[padding] = rule(padding)

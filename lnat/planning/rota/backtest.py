"""A walk-forward backtest: rotas planned through the history, beside the usual rules.

Each rota is planned from the days before it, and as far ahead as the one that was asked for.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from agents.forecasting.calls.day import Seen
from agents.forecasting.calls.history import CallHistory
from lnat.common.progress import Progress
from lnat.planning.rota.calibration import ServiceCalibration
from lnat.planning.rota.centre import CallCentre, Staff
from lnat.planning.rota.erlang_rule import USUAL_TRIES, ErlangRule
from lnat.planning.rota.expected import Expected
from lnat.planning.rota.past import Past, PastOutcome
from lnat.planning.rota.rolling import Block, forecasts_by_row
from lnat.planning.rota.service_range import ServiceRange
from lnat.planning.rota.staffing import best_staff, staff_weeks
from lnat.planning.rota.week import Week
from lnat.planning.shared.backtest import BEST, PLAN, REPEAT, RULE, UNINFORMED, Backtest, Record
from lnat.report.content import Share
from lnat_gym.common.kernel import Floats

PADDED = "padded_rule"
PRESENT = "present"
_LABELS = {
    PLAN: "this plan",
    RULE: "the Erlang C rule",
    PADDED: "the rule, forecast {padding:+.1%}",
    REPEAT: "the best rota for the last day",
    UNINFORMED: "the best rota for the last four weeks",
    BEST: "best fixed rota in hindsight",
    PRESENT: "your present rota",
}
_FOUR_WEEKS = 28

# These are judgements. The first rows are only learnt from, unless the history is short.
_WARM_UP_DAYS = 20
_SHORT_HISTORY_DAYS = 30
_MOST_TESTED_DAYS = 150

# Stands for no calls in a divisor.
_TINY = 1e-9
# A rota that is within so many calls of its range is in it.
_ROUNDING = 1e-6


def first_tested(days: int) -> int:
    """The first row to test, in a history of so many days."""
    warm_up = days // 2 if days < _SHORT_HISTORY_DAYS else _WARM_UP_DAYS
    return max(warm_up, days - _MOST_TESTED_DAYS, 1)


def run_backtest(
    centre: CallCentre,
    history: CallHistory,
    blocks: list[Block],
    calibration: ServiceCalibration,
    learnt: Staff | None,
    progress: Progress,
) -> Backtest:
    """Score each method on the blocks' days. An agent's `learnt` staff replace the solver's."""
    rows = [row for row in forecasts_by_row(blocks) if history.calls[row].any()]
    if not rows:
        return Backtest({}, _columns(centre), "day", "")
    past = Past(centre, history, blocks, rows)

    # Our plan has the first half of the progress bar, and the rule's tries share the second.
    steps = 2 * len(blocks)

    def show_tries(tries: int) -> None:
        done = len(blocks) + len(blocks) * tries // USUAL_TRIES
        progress(min(done, steps - 1), steps)

    staff = dict(learnt or {})
    ranges = []
    for done, block in enumerate(blocks):
        progress(done, steps)
        offset = calibration.offset(block.origin)
        if learnt is None:
            choose = partial(best_staff, target=centre.calibrated_target(offset))
            staff_weeks(centre, block.days, block.after, choose, staff)
        ranges.append(Expected(centre, block.days, [], staff, offset).likely_range)

    rule = ErlangRule(past, show_tries)
    outcomes = {PLAN: past.outcome(staff), RULE: rule.outcome()}
    padding = 0.0
    if centre.target is None:
        outcomes |= _rivals_for_profit(past)
    else:
        outcomes[PADDED], padding = rule.matching(outcomes[PLAN].in_time.sum())
    if centre.roster.present is not None:
        outcomes[PRESENT] = past.fixed(centre.roster.present)
    progress(steps, steps)

    records = {
        method: _record(past, _LABELS[method].format(padding=padding), outcome)
        for method, outcome in outcomes.items()
    }
    records[PLAN].figures.update(_coverage(past, outcomes[PLAN], ranges))
    return Backtest(records, _columns(centre), "day", _note(centre, blocks))


def _rivals_for_profit(past: Past) -> dict[str, PastOutcome]:
    """The most profitable rotas for three sets of days, each taken as the scenarios."""
    calls = past.history.calls
    most_profit = partial(best_staff, target=None)

    def last_day(origin: int, row: int) -> Floats:
        return calls[origin - 1 : origin]

    def last_four_weeks(origin: int, row: int) -> Floats:
        return calls[:origin][-_FOUR_WEEKS:]

    # One undated day, whose scenarios are all the tested days, stands for every day.
    any_day = Week(replace(past.centre, dated=False), [Seen.of(0, past.rates)], None, {})
    return {
        REPEAT: past.replan(last_day, most_profit),
        UNINFORMED: past.replan(last_four_weeks, most_profit),
        BEST: past.fixed(most_profit(any_day).staff),
    }


def _record(past: Past, label: str, outcome: PastOutcome) -> Record:
    costs = outcome.wages - past.centre.call_value * outcome.in_time
    figures = {
        "cost": costs.sum(),
        "outlay": outcome.wages.sum(),
        "service_level": Share(_service_level(past, outcome)),
        "service_level_on_counts": Share(outcome.in_time_on_counts.sum() / past.counts.sum()),
    }
    return Record(label, costs, figures)


def _service_level(past: Past, outcome: PastOutcome) -> float:
    return outcome.in_time.sum() / max(past.rates.sum(), _TINY)


def _coverage(past: Past, outcome: PastOutcome, ranges: list[ServiceRange]) -> dict[str, int]:
    """How many of the blocks' rotas had calls, and how many of those fell in their stated range."""
    origins = [block.origin for block in past.blocks]
    block_of_row = np.searchsorted(origins, past.rows, side="right") - 1
    calls = np.bincount(block_of_row, past.counts.sum(axis=1), len(origins))
    in_time = np.bincount(block_of_row, outcome.in_time_on_counts, len(origins))
    # A range is for the calls as they fall, so it is judged on the counts. But those count chance
    # twice, which lowers service, so the mean of that bias is added back.
    bias = _service_level(past, outcome) - in_time.sum() / calls.sum()
    in_time = in_time + calls * bias

    low, high = np.array(ranges).T * calls
    had_calls = calls > 0
    in_range = had_calls & (low - _ROUNDING <= in_time) & (in_time <= high + _ROUNDING)
    return {"rotas": int(had_calls.sum()), "rotas_in_range": int(in_range.sum())}


def _columns(centre: CallCentre) -> dict[str, str]:
    """The table's headings, each with the key of its figure."""
    columns = {
        "cost": "cost",
        "wages": "outlay",
        "service level": "service_level",
        "on raw counts": "service_level_on_counts",
    }
    if centre.target is not None:
        # The cost is then just the wages.
        del columns["cost"]
    return columns


def _note(centre: CallCentre, blocks: list[Block]) -> str:
    sentences = ["Money is per day."]
    if centre.call_value:
        sentences.append("Cost is wages less the profit of calls in time.")
    longest = max(len(block.days) for block in blocks)
    length = f"up to {longest} days" if longest > 1 else "a day"
    sentences.append(f"Each rota was planned beforehand, for {length}.")
    sentences.append(
        "Service on raw counts takes each interval's count for its rate, which counts chance twice."
    )
    return " ".join(sentences)

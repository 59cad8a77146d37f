"""How each method fared on the past, and what the plan saved, for every kind of plan.

Each kind replays its own history. This module compares the costs that come of that, by a paired
Student's t interval with an AR(1) correction for autocorrelation, and lays the result out.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lnat.comparing.intervals import interval
from lnat.report.content import Table, figure, listing, span
from lnat_gym.common.kernel import Floats
from lnat_tables.findings import Text

# The keys of the methods in `Backtest.records`, and so in the JSON.
PLAN = "plan"
BEST = "best_fixed"
REPEAT = "repeat_last"
RULE = "rule_of_thumb"
UNINFORMED = "no_forecast"

# These figures are totals in the JSON, and are divided by the number of periods in the table.
_TOTALS = ("cost", "outlay")
_SAVING_HEADINGS = ("above this plan", "95% from", "95% to")
# The correction grows without bound as the autocorrelation nears 1. This cap, a judgement, lets it
# widen an interval about sixfold.
_MOST_AUTOCORRELATION = 0.95


class Saving(NamedTuple):
    """A mean saving a period, with its 95% interval. With too few periods, the ends are None."""

    mean: float
    low: float | None
    high: float | None

    @property
    def clear(self) -> bool:
        """Whether the interval leaves out 0, on either side."""
        if self.low is None or self.high is None:
            return False
        return self.low > 0 or self.high < 0


def saving(theirs: Floats, ours: Floats) -> Saving:
    """What we saved a period, from both methods' costs in the same periods.

    Savings tend to run in streaks, which makes n periods worth fewer independent ones. For an AR(1)
    series with autocorrelation r, the effective sample size is n (1 − r) / (1 + r), and Student's
    interval is widened to match. It is never narrowed.
    """
    differences = theirs - ours
    mean, low, _ = interval(differences)
    if low is None:
        return Saving(float(mean), None, None)

    autocorrelation = _lag_one_autocorrelation(differences - mean)
    autocorrelation = float(np.clip(autocorrelation, 0, _MOST_AUTOCORRELATION))
    widening = math.sqrt((1 + autocorrelation) / (1 - autocorrelation))
    half_width = (mean - low) * widening
    return Saving(float(mean), float(mean - half_width), float(mean + half_width))


def _lag_one_autocorrelation(centred: Floats) -> float:
    if not centred.any():
        return 0.0
    return float(centred[1:] @ centred[:-1] / (centred @ centred))


class Record(NamedTuple):
    """How one method fared: its cost in each tested period, and its figures by their JSON keys."""

    label: str
    costs: Floats
    figures: dict[str, Any]


@dataclass(frozen=True)
class Backtest:
    """The plan's record beside those of its baselines.

    Attributes:
        records: Each method's record by its key, with `PLAN` among them. It is empty if the history
            is too short to test on.
        columns: The headings of the table, each with the key of the figure that it shows.
        unit: What a period is called, such as "day".
        note: What stands below the table.
    """

    records: dict[str, Record]
    columns: dict[str, str]
    unit: str
    note: Text

    @property
    def periods(self) -> int:
        """How many periods were tested."""
        return len(self.records[PLAN].costs) if self.records else 0

    def saving(self, over: str) -> Saving:
        """What the plan saved a period over the baseline with this key."""
        return saving(self.records[over].costs, self.records[PLAN].costs)

    def claim(self, over: str, other: str, defaults: list[str]) -> str:
        """A sentence on the saving over a baseline, which claims only what its interval supports.

        Args:
            over: The baseline's key.
            other: What the sentence calls that baseline.
            defaults: What it calls each cost that the user left at its default.
        """
        saved = self.saving(over)
        if saved.low is None or saved.high is None or not saved.clear:
            return f"The backtest cannot tell its cost from that of {other}."

        subject = f"With default figures for {listing(defaults)}, it" if defaults else "It"
        amount = f"{figure(abs(saved.mean))} a {self.unit}"
        if saved.mean > 0:
            outcome = f"saved {amount} over"
            ends = span(saved.low, saved.high)
        else:
            outcome = f"cost {amount} more than"
            ends = span(-saved.high, -saved.low)
        return f"{subject} {outcome} {other} (95% interval {ends})."

    def as_json(self) -> dict[str, Any]:
        """Each method's figures, with what the plan saved over each baseline."""
        content: dict[str, Any] = {"periods": self.periods}
        for key, record in self.records.items():
            content[key] = dict(record.figures)
            if key != PLAN:
                saved = self.saving(key)
                content[key] |= {"saving": saved.mean, "saving_ci": [saved.low, saved.high]}
        return content

    def as_table(self) -> Table:
        """A row for each method."""
        header = ["method", *self.columns, *_SAVING_HEADINGS]
        if not self.periods:
            blanks = [None] * (len(header) - 1)
            return Table("Backtest", header, [["too little history", *blanks]])

        units = self.unit if self.periods == 1 else f"{self.unit}s"
        title = f"Backtest on the last {self.periods:,} {units}"
        return Table(title, header, [self._row(key) for key in self.records], self.note)

    def _row(self, key: str) -> list[Any]:
        record = self.records[key]
        row: list[Any] = [record.label]
        for name in self.columns.values():
            value = record.figures[name]
            row.append(value / self.periods if name in _TOTALS else value)
        if key == PLAN:
            return row + [None] * len(_SAVING_HEADINGS)
        return row + list(self.saving(key))

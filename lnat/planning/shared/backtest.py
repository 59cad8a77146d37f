"""How each method fared on the past, and what the plan saved, for every kind of plan."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lnat.comparing.sweep import interval
from lnat.report.content import Table, figure, listing, span
from lnat_gym.common.kernel import Floats

PLAN, BEST, REPEAT, RULE = "plan", "best_fixed", "repeat_last", "rule_of_thumb"
UNINFORMED = "no_forecast"
# These figures are totals in the JSON, and a period's in the table.
_TOTALS = ("cost", "outlay")


class Saving(NamedTuple):
    """A mean saving a period, with its 95% interval; the ends are None after one period."""

    mean: float
    low: float | None
    high: float | None

    @property
    def clear(self) -> bool:
        """Whether the interval leaves out 0, on either side."""
        return self.low is not None and self.high is not None and self.low * self.high > 0


def saving(theirs: Floats, ours: Floats) -> Saving:
    """A Student interval on the differences, widened if each resembles the one before."""
    differences = theirs - ours
    mean, low, _ = interval(differences)
    if low is None:
        return Saving(float(mean), None, None)
    centred = differences - mean
    likeness = centred[1:] @ centred[:-1] / (centred @ centred) if centred.any() else 0.0
    likeness = float(np.clip(likeness, 0, 0.95))
    half = (mean - low) * math.sqrt((1 + likeness) / (1 - likeness))
    return Saving(float(mean), float(mean - half), float(mean + half))


class Record(NamedTuple):
    """A method: its cost in each tested period, and its figures by their JSON keys."""

    label: str
    costs: Floats
    figures: dict[str, Any]


@dataclass(frozen=True)
class Backtest:
    """`records` is empty if the history is too short. `columns` gives each heading its figure."""

    records: dict[str, Record]
    columns: dict[str, str]
    unit: str
    note: str

    @property
    def periods(self) -> int:
        """How many were tested."""
        return len(self.records[PLAN].costs) if self.records else 0

    def saving(self, over: str) -> Saving:
        """What the plan saved a period over a baseline."""
        return saving(self.records[over].costs, self.records[PLAN].costs)

    def claim(self, over: str, other: str, defaults: list[str]) -> str:
        """Claims a saving only if its interval supports one, and names the defaults it rests on."""
        mean, low, high = saved = self.saving(over)
        if not saved.clear or low is None or high is None:
            return f"The backtest cannot tell its cost from that of {other}."
        basis = f"With default figures for {listing(defaults)}, it" if defaults else "It"
        size, ends = f"{figure(abs(mean))} a {self.unit}", span(*sorted([abs(low), abs(high)]))
        verb = f"saved {size} over" if mean > 0 else f"cost {size} more than"
        return f"{basis} {verb} {other} (95% interval {ends})."

    def as_json(self) -> dict[str, Any]:
        """Each record's figures, with what the plan saved over it."""
        found: dict[str, Any] = {"periods": self.periods}
        for key, record in self.records.items():
            mean, *ends = self.saving(key)
            saved = {} if key == PLAN else {"saving": mean, "saving_ci": ends}
            found[key] = record.figures | saved
        return found

    def as_table(self) -> Table:
        """A row for each record."""
        header, count = (
            ["method", *self.columns, "above this plan", "95% from", "95% to"],
            self.periods,
        )
        if not count:
            return Table("Backtest", header, [["too little history"] + [None] * (len(header) - 1)])
        rows = [
            [
                label,
                *(found[k] / count if k in _TOTALS else found[k] for k in self.columns.values()),
                *([None] * 3 if key == PLAN else self.saving(key)),
            ]
            for key, (label, _, found) in self.records.items()
        ]
        title = f"Backtest on the last {count:,} {self.unit}{'s' * (count != 1)}"
        return Table(title, header, rows, self.note)

"""Paired differences between agents that met the same seeds, and the winner that they support."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

LEVEL = 0.05
BEST, TIED = "best", "could be best"
COLUMNS = ["difference", "low", "high", "seeds", "p_value", "verdict"]
# Two sums of the same costs in another order differ by less than this, absolutely or relatively.
_ROUNDING = 1e-9

Key = TypeVar("Key")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Difference:
    """One agent's mean regret less another's, with its standard error, on `seeds` seeds."""

    mean: float
    error: float
    seeds: int

    @classmethod
    def between(cls, own: Mapping[int, float], other: Mapping[int, float]) -> "Difference":
        """From each one's regret by seed. Only the seeds that both played count."""
        pairs = np.array([(own[seed], other[seed]) for seed in own if seed in other])
        if not len(pairs):
            return cls(math.nan, math.nan, 0)
        same = np.isclose(pairs[:, 0], pairs[:, 1], rtol=_ROUNDING, atol=_ROUNDING)
        gaps = np.where(same, 0, pairs[:, 0] - pairs[:, 1])
        error = gaps.std(ddof=1) / math.sqrt(len(gaps)) if len(gaps) > 1 else math.nan
        return cls(float(gaps.mean()), float(error), len(gaps))

    @property
    def half(self) -> float:
        """Half the 95% Student interval; NaN with fewer than two seeds."""
        return self.error * student(self.seeds)

    @property
    def p_value(self) -> float:
        """Of the two-sided paired t-test. One seed shows nothing, and a constant gap is certain."""
        from scipy.special import stdtr

        if math.isnan(self.error) or self.mean == 0:
            return 1.0
        return float(2 * stdtr(self.seeds - 1, -abs(self.mean) / self.error)) if self.error else 0.0


def student(seeds: int) -> float:
    """Standard errors in half a 95% interval."""
    from scipy.special import stdtrit

    return float(stdtrit(seeds - 1, 1 - LEVEL / 2)) if seeds > 1 else math.nan


def judged(differences: Mapping[Key, Difference]) -> dict[Key, dict[str, Any]]:
    """COLUMNS for each difference from one agent. Holm's method allows for their number."""
    adjusted, highest = {}, 0.0
    for rank, key in enumerate(sorted(differences, key=lambda key: differences[key].p_value)):
        highest = max(highest, (len(differences) - rank) * differences[key].p_value)
        adjusted[key] = min(highest, 1.0)
    return {
        key: {
            "difference": each.mean,
            "low": each.mean - each.half,
            "high": each.mean + each.half,
            "seeds": each.seeds,
            "p_value": adjusted[key],
            "verdict": _verdict(each.mean, adjusted[key]),
        }
        for key, each in differences.items()
    }


def leaders(
    field: Mapping[Key, Result], between: Callable[[Result, Result], Difference]
) -> dict[Key, str]:
    """The winner as BEST; or, as TIED, the front-runner and then all that it does not beat.

    `field` runs from the lowest mean regret up. An agent that is alone wins nothing.
    """
    if len(field) < 2:
        return {}
    first, *others = field
    # A mean can be lowest only because it is over easier seeds.
    for key in others:
        if between(field[key], field[first]).mean < 0:
            first = key
    rows = judged({key: between(field[key], field[first]) for key in field if key != first})
    tied = [key for key, row in rows.items() if row["verdict"] != "worse"]
    return dict.fromkeys([first, *tied], TIED if tied else BEST)


def _verdict(difference: float, p_value: float) -> str:
    if p_value >= LEVEL:
        return "unclear"
    return "worse" if difference > 0 else "better"

"""Paired t-tests between agents that met the same seeds, and the winner that they support.

Several tests against one agent are corrected by the Holm–Bonferroni method.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from lnat.comparing.intervals import SIGNIFICANCE, critical_t, standard_error

# An agent's standing among all the others.
BEST = "best"
TIED = "could be best"
BEHIND = "behind"
# An agent's standing against one other.
BETTER = "better"
WORSE = "worse"
UNCLEAR = "unclear"
# Two sums of the same costs in another order differ by less than this, absolutely or relatively.
_ROUNDING = 1e-9

Key = TypeVar("Key")
Regrets = TypeVar("Regrets")


@dataclass(frozen=True)
class Difference:
    """One agent's mean regret less another's, with its standard `error`, on `seeds` seeds."""

    mean: float
    error: float
    seeds: int

    @classmethod
    def between(cls, own: Mapping[int, float], other: Mapping[int, float]) -> "Difference":
        """Pair two agents' regrets, which are given by seed. Only seeds that both played count."""
        shared_seeds = [seed for seed in own if seed in other]
        if not shared_seeds:
            return cls(math.nan, math.nan, 0)
        own_regrets = np.array([own[seed] for seed in shared_seeds])
        other_regrets = np.array([other[seed] for seed in shared_seeds])
        is_same = np.isclose(own_regrets, other_regrets, rtol=_ROUNDING, atol=_ROUNDING)
        gaps = np.where(is_same, 0, own_regrets - other_regrets)
        return cls(float(gaps.mean()), standard_error(gaps), len(gaps))

    @property
    def half_width(self) -> float:
        """Half the 95% Student interval; NaN with fewer than two seeds."""
        return self.error * critical_t(self.seeds)

    @property
    def p_value(self) -> float:
        """The p-value of the two-sided paired t-test."""
        # This is the CDF of Student's t.
        from scipy.special import stdtr

        has_too_few_seeds = math.isnan(self.error)
        if has_too_few_seeds or self.mean == 0:
            return 1.0
        if self.error == 0:
            # The gap is the same on every seed.
            return 0.0
        t_statistic = abs(self.mean) / self.error
        return float(2 * stdtr(self.seeds - 1, -t_statistic))


class PairedTest(NamedTuple):
    """One agent against a reference. These fields are the columns that `versus` returns.

    `low` and `high` are the ends of the difference's 95% interval, `p_value` is after Holm's
    correction, and `verdict` is BETTER, WORSE or UNCLEAR.
    """

    difference: float
    low: float
    high: float
    seeds: int
    p_value: float
    verdict: str


def paired_tests(differences: Mapping[Key, Difference]) -> dict[Key, PairedTest]:
    """Test several agents' differences from one reference, allowing for their number."""
    p_values = _holm_adjusted({key: each.p_value for key, each in differences.items()})
    return {
        key: PairedTest(
            difference=difference.mean,
            low=difference.mean - difference.half_width,
            high=difference.mean + difference.half_width,
            seeds=difference.seeds,
            p_value=p_values[key],
            verdict=_verdict(difference.mean, p_values[key]),
        )
        for key, difference in differences.items()
    }


def leaders(
    regrets: Mapping[Key, Regrets], between: Callable[[Regrets, Regrets], Difference]
) -> dict[Key, str]:
    """The winner as BEST; or else, each as TIED, the front-runner and all that it does not beat.

    `regrets` runs from the lowest mean up, in whatever form `between` takes. An agent that is alone
    wins nothing. Those that are left out of the result are BEHIND.
    """
    if len(regrets) < 2:
        return {}
    front_runner, *others = regrets
    # A mean can be the lowest only because it is over easier seeds, so look at shared seeds too.
    for key in others:
        if between(regrets[key], regrets[front_runner]).mean < 0:
            front_runner = key

    differences = {
        key: between(own, regrets[front_runner])
        for key, own in regrets.items()
        if key != front_runner
    }
    unbeaten = [key for key, test in paired_tests(differences).items() if test.verdict != WORSE]
    if not unbeaten:
        return {front_runner: BEST}
    return dict.fromkeys([front_runner, *unbeaten], TIED)


def _holm_adjusted(p_values: dict[Key, float]) -> dict[Key, float]:
    """Multiply the least of n p-values by n, the next by n − 1, and so on, and keep their order."""
    adjusted = {}
    highest_so_far = 0.0
    for rank, key in enumerate(sorted(p_values, key=lambda key: p_values[key])):
        tests_left = len(p_values) - rank
        highest_so_far = max(highest_so_far, tests_left * p_values[key])
        adjusted[key] = min(highest_so_far, 1.0)
    return adjusted


def _verdict(difference: float, p_value: float) -> str:
    if p_value >= SIGNIFICANCE:
        return UNCLEAR
    return WORSE if difference > 0 else BETTER

"""Drawing counts by inverse-transform sampling, with a guide table (Chen and Asau's method).

A count is the least k whose CDF exceeds a uniform number. The guide says where that search starts
for each of 256 slices of [0, 1), so it seldom takes more than a step. This is about ten times as
fast as `Generator.poisson`, and it makes a count a function of one uniform number.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, kernel

# A family of distributions, as the function (count, mean) -> P(X ≤ count). It takes arrays.
Distribution = Callable[[Any, Any], Any]

# Counts are cut off where this much probability is left, which gives true bounds on them.
_TAIL = 1e-9
# The slices in a guide. No tuning of this is recorded.
_SLICES = 256
# The search for a quantile starts with an upper end of this × (the mean + 1), and doubles it as
# need be. So the number changes only the time taken.
_FIRST_BRACKET = 80


class CountTables:
    """A table of the CDF for each of some means, from its least likely count to its greatest.

    Attributes:
        means: The mean of each table.
        largest: The largest count that each table can give.
    """

    def __init__(self, distribution: Distribution, means: Floats) -> None:
        self.means = means
        self._distribution = distribution
        least = self.quantiles(_TAIL)
        self.largest = self.quantiles(1 - _TAIL)

        # The tables lie end to end in `_cdf`. A place in it, plus its table's offset, is a count.
        sizes = self.largest - least + 1
        starts = np.cumsum(sizes) - sizes
        self._offsets = least - starts
        counts = np.arange(sizes.sum()) + np.repeat(self._offsets, sizes)
        self._cdf = distribution(counts, np.repeat(means, sizes))
        # Each table ends at 1, so that no search runs on into the next.
        self._cdf[starts + sizes - 1] = 1.0
        self._guide = _guide(self._cdf, starts)

    @property
    def size(self) -> int:
        """The count of entries in all the tables."""
        return len(self._cdf)

    def quantiles(self, share: float) -> Ints:
        """For each mean, the least count whose CDF is at least `share`, found by bisection."""
        low = np.zeros(len(self.means), np.int64)
        high = (_FIRST_BRACKET * self.means + _FIRST_BRACKET).astype(np.int64)
        while (is_too_low := self._distribution(high, self.means) < share).any():
            high[is_too_low] *= 2
        while (low < high).any():
            middle = (low + high) // 2
            is_enough = self._distribution(middle, self.means) >= share
            low = np.where(is_enough, low, middle + 1)
            high = np.where(is_enough, middle, high)
        return low

    def draw(self, uniforms: Floats, phases: Ints, table_numbers: Ints) -> Floats:
        """Draw the counts of some rounds.

        Args:
            uniforms: (runs, rounds, more than `columns`). A round's first numbers give its columns'
                counts, and the next picks its level.
            phases: The phase of each round.
            table_numbers: The table to draw from, (phases, levels, columns).

        Returns:
            Counts, (runs, rounds, columns).
        """
        return _draw(uniforms, phases, table_numbers, self._guide, self._cdf, self._offsets)


@kernel
def _guide(cdf: Floats, starts: Ints) -> np.ndarray:
    """For each table and each slice of [0, 1), the place in `cdf` where the search begins."""
    guide = np.empty((len(starts), _SLICES), np.uint32)
    for table in range(len(starts)):
        place = starts[table]
        for part in range(_SLICES):
            while cdf[place] <= part / _SLICES:
                place += 1
            guide[table, part] = place
    return guide


@kernel
def _draw(
    uniforms: Floats,
    phases: Ints,
    table_numbers: Ints,
    guide: np.ndarray,
    cdf: Floats,
    offsets: Ints,
) -> Floats:
    runs, rounds, _ = uniforms.shape
    _, levels, columns = table_numbers.shape
    counts = np.empty((runs, rounds, columns))
    for run in range(runs):
        for n in range(rounds):
            level = int(uniforms[run, n, columns] * levels)
            tables = table_numbers[phases[n], level]
            for column in range(columns):
                uniform = uniforms[run, n, column]
                # Unsigned indices spare each look-up Numba's test for a negative one.
                table = np.uint64(tables[column])
                place = np.uint64(guide[table, np.uint32(uniform * _SLICES)])
                # One step is common, and taking it without a branch is faster.
                place += np.uint64(cdf[place] <= uniform)
                while cdf[place] <= uniform:
                    place += np.uint64(1)
                counts[run, n, column] = offsets[table] + np.int64(place)
    return counts

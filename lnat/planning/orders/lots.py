"""Packs and minimums: the orders that a supplier will take."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from lnat_gym.common.kernel import Floats

# Orders are whole units, so packs of 2.5 go in twos. No more packs than this are put together.
_MOST_TOGETHER = 10


@dataclass(frozen=True)
class Lots:
    """Each part's orders are whole `multiples`, and none but 0 is below its `least`."""

    multiples: Floats
    least: Floats

    @classmethod
    def of(cls, packs: Floats, minimums: Floats) -> "Lots":
        """Make them from a file's figures, in which NaN and 0 set no limit."""
        sizes, size_of_part = np.unique(np.nan_to_num(packs), return_inverse=True)
        whole = [Fraction(size).limit_denominator(_MOST_TOGETHER).numerator for size in sizes]
        multiples = np.maximum(np.array(whole, float), 1)[size_of_part]
        least = np.ceil(np.nan_to_num(minimums) / multiples) * multiples
        return cls(multiples, least)

    @property
    def smallest(self) -> Floats:
        """Each part's smallest order above 0."""
        return np.maximum(self.multiples, self.least)

    @property
    def matter(self) -> bool:
        """Whether some whole number of units could not be ordered."""
        return bool(self.smallest.max() > 1)

    def order(self, wanted: Floats) -> Floats:
        """Give the least orders that cover what is wanted. Parts are on the last axis."""
        units = needed(wanted)
        packed = np.ceil(units / self.multiples) * self.multiples
        return np.where(units > 0, np.maximum(packed, self.least), 0.0)

    def nearest(self, wanted: Floats) -> Floats:
        """Give the orders that are nearest to what is wanted, which may be none."""
        packed = np.floor(wanted / self.multiples + 0.5) * self.multiples
        return np.where(wanted >= self.smallest / 2, np.maximum(packed, self.least), 0.0)


def needed(wanted: Floats) -> Floats:
    """Give the whole units that cover what is wanted, if any number could be ordered."""
    # Adding 0 clears -0.0, which a report would print with its sign.
    return round_up(wanted).clip(0) + 0.0


def round_up(units: Floats) -> Floats:
    """Round up to whole units, but not for an excess that is only a rounding error."""
    return np.ceil(units.round(6))

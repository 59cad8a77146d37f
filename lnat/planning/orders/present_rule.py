"""The rule that the file says is in use: a minimum with a maximum, or with a reorder quantity."""

from dataclasses import dataclass

import numpy as np

from lnat_gym.common.kernel import Bools, Floats
from lnat_gym.data import Demand

KEY, NAME = "present", "the present minimum and maximum"


@dataclass(frozen=True)
class PresentRule:
    """At or below its point a part is brought up to its maximum, or else gets whole quantities.

    These are the (s, S) and (s, nQ) policies. Only the `known` parts have such figures.
    """

    points: Floats
    maximums: Floats
    quantities: Floats
    known: Bools

    @classmethod
    def of(cls, table: Demand) -> "PresentRule | None":
        """None if no part has enough figures. A maximum alone is an order-up-to level."""
        points, maximums, quantities = (
            np.full(len(table.names), np.nan) if each is None else each
            for each in (table.reorder_points, table.maximums, table.reorder_quantities)
        )
        # Beside a row of demand, "min" and "max" may be that row's own.
        ends = table.values.min(axis=0), table.values.max(axis=0)
        if np.allclose(maximums, ends[1]) and not (abs(points - ends[0]) > 0).any():
            return None
        # Systems write 0 for a maximum that is not set.
        by_quantity = ~(maximums > 0) & (quantities > 0) & ~np.isnan(points)
        known = by_quantity | ~np.isnan(maximums)
        points = np.where(np.isnan(points), maximums, points)
        if not (by_quantity | (np.fmax(points, maximums) > 0) & known).any():
            return None
        maximums = np.where(by_quantity, points + quantities, np.fmax(points, maximums))
        return cls(points, maximums, np.where(by_quantity, quantities, np.nan), known)

    def wanted(self, position: Floats) -> Floats:
        """What it would order at this inventory position, before packs and minimums."""
        batches = (np.floor((self.points - position) / self.quantities) + 1) * self.quantities
        wanted = np.where(np.isnan(self.quantities), self.maximums - position, batches)
        return np.where(self.known & (position.round(6) <= self.points), wanted, 0.0)

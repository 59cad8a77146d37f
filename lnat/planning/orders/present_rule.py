"""The rule that the file says is in use: an (s, S) or an (s, nQ) policy for each part."""

from dataclasses import dataclass

import numpy as np

from lnat.planning.orders.assumptions import or_unknown
from lnat_gym.common.kernel import Bools, Floats
from lnat_gym.data import Demand

# Its key in the backtest's JSON, and its name in the report.
KEY = "present"
NAME = "the present minimum and maximum"


@dataclass(frozen=True)
class PresentRule:
    """A part orders when its inventory position is at or below its reorder point.

    Attributes:
        points: The reorder points.
        maximums: The levels to order up to. With a reorder quantity, that is added to the point.
        quantities: The reorder quantities, of which a part orders a whole number. They are NaN for
            the parts that order up to their maximum.
        known: The parts that have such figures. The others order nothing by this rule.
    """

    points: Floats
    maximums: Floats
    quantities: Floats
    known: Bools

    @classmethod
    def of(cls, table: Demand) -> "PresentRule | None":
        """Give None if no part has enough figures. A maximum alone is an order-up-to level."""
        parts = len(table.names)
        points = or_unknown(table.reorder_points, parts)
        maximums = or_unknown(table.maximums, parts)
        quantities = or_unknown(table.reorder_quantities, parts)
        if _is_range_of_demand(points, maximums, table.values):
            return None

        # Systems write 0 for a maximum that is not set.
        by_quantity = ~(maximums > 0) & (quantities > 0) & ~np.isnan(points)
        known = by_quantity | ~np.isnan(maximums)
        points = np.where(np.isnan(points), maximums, points)
        levels = np.fmax(points, maximums)
        ever_orders = by_quantity | (known & (levels > 0))
        if not ever_orders.any():
            return None
        maximums = np.where(by_quantity, points + quantities, levels)
        return cls(points, maximums, np.where(by_quantity, quantities, np.nan), known)

    def wanted(self, position: Floats) -> Floats:
        """Give what it would order at this inventory position, before packs and minimums."""
        batches = np.floor((self.points - position) / self.quantities) + 1
        up_to_maximum = self.maximums - position
        wanted = np.where(np.isnan(self.quantities), up_to_maximum, batches * self.quantities)
        is_due = self.known & (position.round(6) <= self.points)
        return np.where(is_due, wanted, 0.0)


def _is_range_of_demand(points: Floats, maximums: Floats, demand: np.ndarray) -> bool:
    """Tell whether columns headed "min" and "max" only summarise each row of demand."""
    # A blank minimum is NaN, which differs from nothing.
    any_minimum_differs = (abs(points - demand.min(axis=0)) > 0).any()
    return np.allclose(maximums, demand.max(axis=0)) and not any_minimum_differs

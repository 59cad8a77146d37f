"""How long each part keeps, and how old its stock is taken to be."""

from dataclasses import dataclass

import numpy as np

from lnat.planning.orders.assumptions import Assumption
from lnat.planning.orders.options import LONGEST_LIFE
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.data import Demand
from lnat_tables.findings import FindingKind

# Lives are rounded down after adding this share of a period, so that 365 days are 12 months.
_NEARLY = 0.05

_SET_LIVES = FindingKind("a column, or [--shelf-life N]")
_AGES = Assumption(
    "age of stock on hand",
    "evenly spread over the shelf life; deliveries are fresh, and the oldest go first",
    "leave out what is about to expire",
)


@dataclass(frozen=True)
class ShelfLife:
    """Each array has an entry for each part.

    Attributes:
        periods: The periods in which a unit can be used, that of its arrival included. It is 0 for
            a part that keeps for ever.
        costs: The cost of a unit thrown away.
        brief: The parts whose life is less than one period, and is taken as one.
    """

    periods: Ints
    costs: Floats
    brief: Bools

    @classmethod
    def of(
        cls, table: Demand, given: int | None, costs: Floats, assumed: list[Assumption]
    ) -> "ShelfLife | None":
        """Give None if nothing perishes. A `given` life is every part's, whatever the file says."""
        parts = len(table.names)
        lives = np.full(parts, given) if given else table.shelf_lives
        if lives is None:
            return None
        # Systems write 0, or 9999, for a life that is not set.
        perishes = (lives > 0) & (lives <= LONGEST_LIFE)
        if not perishes.any():
            return None

        if not perishes.all():
            value = f"no end, for {(~perishes).sum():,} of {parts:,} parts"
            assumed.append(Assumption("shelf life", value, _SET_LIVES()))
        assumed.append(_AGES)
        whole = np.floor(np.where(perishes, lives, 0) + _NEARLY).astype(np.int64)
        brief = perishes & (whole == 0)
        return cls(np.where(brief, 1, whole), costs, brief)

    def ages(self, on_hand: Floats) -> Floats:
        """Spread the stock on hand evenly over the lives that it could have left.

        Row k of the result is the units with k + 1 periods left. The stock has been there for a
        period at least, so none of it has a whole life left, unless that life is one period.
        """
        periods_from_now = np.arange(self.periods.max() + 1)[:, None]
        share_expired = periods_from_now / np.maximum(self.periods - 1, 1)
        in_whole_units = np.minimum((on_hand * share_expired).round(), on_hand)
        expired = np.where(share_expired < 1, in_whole_units, on_hand)
        return np.diff(expired, axis=0) * (self.periods > 0)

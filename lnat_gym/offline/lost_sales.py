"""The optimal policy for one part with lost sales and a lead time, by relative value iteration."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common import memory
from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.offline.distributions import cut_cdf

_TOLERANCE, _MOST_SWEEPS = 1e-8, 100_000
# Steps of one sweep, beyond which the answer would take hours.
_MOST_WORK = 2e10
# A share of the old values is kept, or a demand that never varies would make them cycle.
_DAMPING = 0.1


class Policy:
    """`cost` is the least mean cost of a period.

    A state is the stock on hand, once the period's delivery is in, and the `lead_time` − 1 orders
    on their way, soonest first. Morton (1969) bounds the states that matter: the best order is at
    most the newsvendor's for one period, and leaves a position of at most his for `lead_time` + 1.
    """

    def __init__(self, cdf: Floats, lead_time: int, holding: float, shortage: float) -> None:
        self._cdf, self._lead_time = cdf, lead_time
        self._holding, self._shortage = holding, shortage
        critical = shortage / (shortage + holding) * (1 - 1e-12)
        self._largest = int(np.searchsorted(cdf, critical))
        self._require_room(self._largest, self._largest)
        chances = np.diff(cdf, prepend=0.0)
        size = len(chances) * (lead_time + 1)
        total = np.fft.irfft(np.fft.rfft(chances, size) ** (lead_time + 1), size)
        self._ceiling = max(self._largest, int((total.cumsum() >= critical).argmax()))
        self.cost = self._solve()

    def order(self, on_hand: int, pipeline: ArrayLike = ()) -> int:
        """The best order in this state."""
        on_hand, due = self._checked(on_hand, pipeline)
        if on_hand + due.sum() >= self._ceiling:
            return 0
        if not self._lead_time:
            return self._ceiling - on_hand
        row = self._row(due)
        return int(self._orders[row, on_hand])

    def value(self, on_hand: int, pipeline: ArrayLike = ()) -> float:
        """How much more is paid in all from this state than from an empty shelf."""
        on_hand, due = self._checked(on_hand, pipeline)
        if not self._lead_time or on_hand + due.sum() > self._ceiling:
            raise ValueError(f"Values need a lead time, and a position of at most {self._ceiling}.")
        row = self._row(due)
        return float(self._values[row, on_hand])

    def __repr__(self) -> str:
        return f"Policy(lead_time={self._lead_time}, cost={self.cost:.6g})"

    def _checked(self, on_hand: int, pipeline: ArrayLike) -> tuple[int, Ints]:
        due, count = check.integers("pipeline", pipeline, least=0), max(self._lead_time - 1, 0)
        if due.shape != (count,):
            raise ValueError(
                f"pipeline must hold the {count} order(s) on their way, soonest first, with this "
                f"period's delivery already in on_hand; got shape {due.shape}."
            )
        return check.whole("on_hand", on_hand, least=0), due

    def _row(self, due: Ints) -> int:
        if due.max(initial=0) > self._largest:
            # This policy never orders so much, but another may have.
            self._largest = int(due.max())
            self._solve()
        return int(due @ (self._largest + 1) ** np.arange(len(due)))

    def _require_room(self, largest: int, ceiling: int) -> None:
        if not self._lead_time:
            return
        pipelines = float(largest + 1) ** min(self._lead_time, 20) * 2.0 ** min(
            max(self._lead_time - 20, 0), 99
        )
        what = f"A lead time of {self._lead_time}, with orders of up to {largest:,},"
        remedy = "The state space is too large. Use larger units or longer periods, or `replenish`."
        memory.require(pipelines * (16 + 40 * (ceiling + 1) / (largest + 1)), what, remedy)
        if pipelines * ceiling**2 / 2 > _MOST_WORK:
            raise ValueError(f"{what} would take hours. {remedy}")

    def _solve(self) -> float:
        cdf = self._cdf.take(np.arange(self._ceiling + 1), mode="clip")
        left = np.concatenate([[0.0], cdf.cumsum()[:-1]])
        lost = (1 - self._cdf).sum() - np.arange(len(cdf)) + left
        costs = self._holding * left + self._shortage * lost
        if not self._lead_time:
            return float(costs[self._ceiling])
        self._require_room(self._largest, self._ceiling)
        choices, totals = self._largest + 1, np.zeros(1, np.int64)
        for _ in range(self._lead_time):
            totals = (np.arange(choices)[:, None] + totals).ravel()
        reached = totals[: len(totals) // choices, None] + np.arange(len(cdf)) <= self._ceiling
        values, self._orders = np.zeros(reached.shape), np.zeros(reached.shape, np.int64)
        chances, sold_out = np.diff(cdf, prepend=0.0), 1 - np.concatenate([[0.0], cdf[:-1]])
        for _ in range(_MOST_SWEEPS):
            ahead = np.full(reached.shape, np.inf)
            _sweep(values, ahead, self._orders, totals, chances, sold_out)
            gains = (ahead + costs - values)[reached]
            values[reached] += (1 - _DAMPING) * (gains - gains[0])
            # The least and the greatest gain bracket the optimal cost.
            if np.ptp(gains) <= _TOLERANCE * costs.max():
                self._values = values
                return float(gains.max() + gains.min()) / 2
        raise ArithmeticError(f"The cost is from {gains.min()} to {gains.max()}, and not settled.")


def best_policy(
    distribution: Any, *, lead_time: int, holding_cost: float = 1.0, shortage_cost: float
) -> Policy:
    """One part's optimal policy when unmet demand is lost. See docs/inventory.md.

    `distribution` is as for `best_stock`. A state space that will not fit is refused.
    """
    return Policy(
        cut_cdf("distribution", distribution, 1e-11)[0],
        check.whole("lead_time", lead_time, least=0),
        check.number("holding_cost", holding_cost, positive=True),
        check.number("shortage_cost", shortage_cost),
    )


@kernel
def _sweep(
    values: Floats, ahead: Floats, orders: Ints, totals: Ints, chances: Floats, sold_out: Floats
) -> None:
    """Set each state's least expected next value, and the order that gives it.

    The digits of a pipeline's number are its orders, with the soonest last and the new one first.
    """
    rows, stocks = values.shape
    choices = len(totals) // rows
    for pipeline in range(len(totals)):
        arriving, following = pipeline % choices, pipeline // choices
        row, order = pipeline % rows, pipeline // rows
        for on_hand in range(stocks - totals[pipeline]):
            expected = sold_out[on_hand] * values[following, arriving]
            for sold in range(on_hand):
                expected += chances[sold] * values[following, arriving + on_hand - sold]
            if expected < ahead[row, on_hand]:
                ahead[row, on_hand], orders[row, on_hand] = expected, order

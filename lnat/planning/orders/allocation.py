"""A fill rate or a budget, turned into costs.

A Lagrange multiplier prices a unit short, and each part weighs that against the value of its
stock. The answer is each part's chance of no shortage, for which `replenish` then orders.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from agents.forecasting.demand.distribution import interpolate
from agents.inventory.service_curves import Prospects
from lnat.planning.orders.goal import Goal
from lnat_gym.common.kernel import Bools, Floats, Ints

# No part is stocked past this fill rate for the sake of the others, however cheap it is.
_AMPLE = 0.998
# Surplus stock counts towards the fill rate. But one part's glut must not starve the others, so
# the levels alone may fall short by only so many times what was asked.
_SURPLUS_CREDIT = 1.6
# What a budget has left is offered to so many parts, or to more where lots leave more over.
_TOP_UPS, _TOP_UPS_IN_LOTS = 3, 30
# The search's bounds on the log of the Lagrange multiplier, over a typical unit's outlay.
_LOG_MULTIPLIERS = (-12.0, 14.0)


@dataclass(frozen=True)
class CandidateLevels(Prospects):
    """For each part, what some rising `services` would give.

    Parts that are not `in_use` are not stocked, and the share `unforeseen` of all demand is
    for those. `burden` is the waste of a level, as the stock that would cost as much to hold.
    """

    in_use: Bools
    unforeseen: float = 0.0
    burden: Floats | float = 0.0

    @classmethod
    def of(cls, prospects: Prospects, steps: Floats, in_use: Bools) -> "CandidateLevels":
        """In the file's units, from the agent's `steps` of them."""
        figures = dict(vars(prospects))
        for name in ("levels", "tied", "held", "now_held", "demand", "waiting"):
            figures[name] = (figures[name].T / steps).T
        return cls(**figures, in_use=in_use)

    def discounted(self, optimism: float, unforeseen: float) -> "CandidateLevels":
        """With every fill rate discounted."""
        filled, now = (discounted(each, optimism) for each in (self.filled, self.now_filled))
        return replace(self, filled=filled, now_filled=now, unforeseen=unforeseen)

    def at(self, values: Floats, chosen: Ints) -> Floats:
        """Each part's entry of `levels`, `filled` or `held`."""
        return values[np.arange(len(chosen)), chosen]

    def reaching(self, levels: Floats) -> tuple[Floats, Floats]:
        """The fill rate and the mean stock at other levels, (parts, any number)."""
        filled, held = (interpolate(levels, self.levels, each) for each in (self.filled, self.held))
        return filled, held + (levels - self.levels[:, -1:]).clip(0)

    def afford(self, goal: Goal, prices: Floats, reached: Floats) -> Ints:
        """As `choose` for a budget, where ordering for each level gives the position `reached`."""
        assert goal.budget is not None
        tied = np.maximum(self.tied, reached).clip(0)
        filled = np.minimum(self.reaching(reached)[0], _AMPLE)
        real, floors = replace(self, tied=tied, filled=filled), goal.floors.copy()
        # One part's large minimum must not cost all the others their floors, so those go first.
        least = real._least(floors)
        outlay, bare = (prices * self.at(tied, each) for each in (least, 0 * least))
        excess = outlay - np.maximum(prices * np.ceil(self.at(self.tied, least)), bare)
        worst = np.argsort(-excess, kind="stable")[: np.count_nonzero(excess > 0)]
        freed = (outlay - bare)[worst]
        floors[worst[outlay.sum() - (freed.cumsum() - freed) > goal.budget]] = 0
        return real._within(goal.budget, floors, prices, _TOP_UPS_IN_LOTS)

    def choose(self, goal: Goal, prices: Floats) -> Ints:
        """For each part, the number of its level. Costs have made the first one the best."""
        if goal.costs is not None:
            return self._least(goal.floors)
        if goal.budget is not None:
            return self._within(goal.budget, goal.floors, prices, _TOP_UPS)
        return self._to_fill_rate(goal, prices)[1]

    def multipliers(self, goal: Goal, prices: Floats) -> Floats:
        """For each part, the value of the stock that a fill rate or a budget holds to meet a unit.

        That is the Lagrange multiplier. A part with its own target has the one at that target.
        """
        if goal.budget is None:
            outlay = prices[:, None] * (self.held + self.burden)
            shared = self._to_fill_rate(goal, prices)[2]
        else:
            outlay, budget = prices[:, None] * np.ceil(self.tied.round(6)), goal.budget
            shared = self._search(
                outlay, self.demand, 0 * goal.floors, lambda n: self.at(outlay, n).sum() > budget
            )[2]
        least = self._least(goal.floors)
        gains = (self.at(self.filled, least)[:, None] - self.filled) * self.demand[:, None]
        slopes = (self.at(outlay, least)[:, None] - outlay) / np.where(gains > 1e-9, gains, np.inf)
        return np.where(goal.pooled, shared, slopes.max(axis=1))

    def _to_fill_rate(self, goal: Goal, prices: Floats) -> tuple[Ints, Ints, float]:
        pooled, asked = self.demand * goal.pooled * self.in_use, goal.fill_rate or 0.0
        # The parts in use make up for the others, though not at any price.
        short = max(1 - asked / max(1 - self.unforeseen, 1e-9), (1 - asked) / 3) * pooled.sum()

        def enough(chosen: Ints) -> bool:
            alone, now = (1 - self.at(each, chosen) for each in (self.filled, self.now_filled))
            return bool(pooled @ now <= short and pooled @ alone <= _SURPLUS_CREDIT * short)

        return self._search(
            prices[:, None] * (self.held + self.burden), pooled, goal.floors, enough
        )

    def _within(self, budget: float, floors: Floats, prices: Floats, top_ups: int) -> Ints:
        """The floors give way, all together, if they alone are over the budget."""
        outlay = prices[:, None] * np.ceil(self.tied.round(6))
        for share in np.linspace(1, 0, 21):
            if self.at(outlay, self._least(share * floors)).sum() <= budget:
                break
        chosen = self._search(
            outlay, self.demand, share * floors, lambda n: self.at(outlay, n).sum() > budget
        )[0]
        # A steady part's next step may be a long one. What that leaves goes where it does most.
        for _ in range(top_ups):
            spent = self.at(outlay, chosen)
            gains = (self.filled - self.at(self.filled, chosen)[:, None]) * self.demand[:, None]
            gains *= (outlay - spent[:, None] <= budget - spent.sum()) & self.in_use[:, None]
            part, level = np.unravel_index(gains.argmax(), gains.shape)
            if gains[part, level] <= 0:
                break
            chosen[part] = level
        return chosen

    def _search(
        self, outlay: Floats, weights: Floats, floors: Floats, enough: Callable[[Ints], bool]
    ) -> tuple[Ints, Ints, float]:
        """The choices on either side of `enough` as the Lagrange multiplier rises; its value."""
        least, met = self._least(floors), weights[:, None] * np.minimum(self.filled, _AMPLE)
        if enough(least):
            return least, least, 0.0
        low, high = _LOG_MULTIPLIERS
        unit = float(np.median(outlay[:, -1] / np.maximum(self.levels[:, -1], 1e-9))) or 1.0
        sides = [least, self._best(outlay - unit * np.exp(2 * high) * met, least)]
        for _ in range(18):
            middle = (low + high) / 2
            chosen = self._best(outlay - unit * np.exp(middle) * met, least)
            side = bool(enough(chosen))
            sides[side], (low, high) = chosen, (low, middle) if side else (middle, high)
        # Parts that are alike all jump at once, so only as many are raised as it takes.
        jumping = np.flatnonzero(sides[0] != sides[1])
        while len(jumping) > 1:
            chosen, half = sides[0].copy(), len(jumping) // 2
            chosen[jumping[:half]] = sides[1][jumping[:half]]
            side = bool(enough(chosen))
            sides[side], jumping = chosen, jumping[:half] if side else jumping[half:]
        return sides[0], sides[1], unit * float(np.exp(high))

    def _least(self, floors: Floats) -> Ints:
        reachable = np.minimum(floors, self.filled[:, -1])[:, None]
        return (self.filled >= reachable).argmax(axis=1) * self.in_use

    def _best(self, costs: Floats, least: Ints) -> Ints:
        allowed = np.arange(costs.shape[1]) >= least[:, None]
        return np.where(allowed, costs, np.inf).argmin(axis=1) * self.in_use


def discounted(shares: Floats, optimism: float) -> Floats:
    """Shares with lower odds: by the factor exp(optimism) near 1, where a forecast's tails tell."""
    return shares / (shares + (1 - shares) * np.exp(optimism * shares**2))

"""What each order-up-to level would give a part, and the best mix of levels for a goal."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from agents.forecast.catalogue import Outlook
from lnat_gym.common.kernel import Floats, Ints, kernel

_CANDIDATES = 48
# No part is stocked past this fill rate for the sake of the others, however cheap it is.
_AMPLE = 0.998
# A part less likely than this to be in use is left to run down.
IN_USE = 0.4


@dataclass(frozen=True)
class Goal:
    """One of a fill rate, a budget or costs; and each part's least fill rate, in `floors`.

    The fill rate is of the parts marked in `pooled`, and the others keep to their floors.
    """

    floors: Floats
    pooled: np.ndarray
    fill_rate: float | None = None
    budget: float | None = None
    costs: tuple[Floats, Floats] | None = None


@dataclass(frozen=True)
class Options:
    """For each part, some `levels`, with the share of demand `filled` and the mean stock `held`.

    `demand` is the mean of a period, and `waiting` that of a lead time. The share `unforeseen` of
    all demand is for parts that are not in use, and so not stocked.
    """

    levels: Floats
    filled: Floats
    held: Floats
    demand: Floats
    waiting: Floats
    in_use: np.ndarray
    unforeseen: float = 0.0

    @classmethod
    def of(cls, outlook: Outlook) -> "Options":
        waiting, size, chance, alive = outlook
        # Every whole number where demand is small, and further apart where it is large.
        top, steps = (waiting + size).max(axis=1, keepdims=True), np.arange(_CANDIDATES)
        low = np.maximum(waiting.min(axis=1, keepdims=True) - 1, 0)
        levels = np.maximum(steps, (low + (top - low) * (steps / steps[-1]) ** 1.6).round())
        levels[:, 0] = 0
        met, left = _means(waiting, size, levels)
        mean = size.mean(axis=1)
        held = alive[:, None] * (left - chance[:, None] * met) + (1 - alive[:, None]) * levels
        filled = np.divide(met, mean[:, None], out=np.ones_like(met), where=mean[:, None] > 0)
        return cls(
            levels,
            filled,
            held,
            alive * chance * mean,
            alive * waiting.mean(axis=1),
            alive >= IN_USE,
        )

    def discounted(self, optimism: float, unforeseen: float) -> "Options":
        """With every fill rate discounted."""
        return replace(self, filled=discounted(self.filled, optimism), unforeseen=unforeseen)

    def at(self, values: Floats, chosen: Ints) -> Floats:
        """Each part's entry of `levels`, `filled` or `held`."""
        return values[np.arange(len(chosen)), chosen]

    def choose(self, goal: Goal, prices: Floats) -> Ints:
        """For each part, the number of its level."""
        if goal.costs is not None:
            holding, shortage = (each[:, None] for each in goal.costs)
            short = self.held - self.levels + (self.waiting + self.demand)[:, None]
            return self._best(holding * self.held + shortage * short, self._least(goal.floors))
        if goal.budget is not None:
            return self._within(goal.budget, goal.floors, prices)
        pooled, asked = self.demand * goal.pooled * self.in_use, goal.fill_rate or 0.0
        # The parts in use make up for the others, though not at any price.
        wanted = min(asked / max(1 - self.unforeseen, 1e-9), 1 - (1 - asked) / 3) * pooled.sum()
        outlay = prices[:, None] * self.held
        return self._search(
            outlay, pooled, goal.floors, lambda n: pooled @ self.at(self.filled, n) >= wanted
        )[1]

    def _within(self, budget: float, floors: Floats, prices: Floats) -> Ints:
        """The floors give way, all together, if they alone are over the budget."""
        outlay = prices[:, None] * self.levels
        for share in np.linspace(1, 0, 21):
            if self.at(outlay, self._least(share * floors)).sum() <= budget:
                break
        return self._search(
            outlay, self.demand, share * floors, lambda n: self.at(outlay, n).sum() > budget
        )[0]

    def _search(
        self, outlay: Floats, weights: Floats, floors: Floats, enough: Callable[[Ints], bool]
    ) -> tuple[Ints, Ints]:
        """The choices on either side of `enough`, as the worth of a unit met rises."""
        least, met = self._least(floors), weights[:, None] * np.minimum(self.filled, _AMPLE)
        if enough(least):
            return least, least
        low, high = -12.0, 14.0
        unit = float(np.median(outlay[:, -1] / self.levels[:, -1])) or 1.0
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
        return sides[0], sides[1]

    def _least(self, floors: Floats) -> Ints:
        reachable = np.minimum(floors, self.filled[:, -1])[:, None]
        return (self.filled >= reachable).argmax(axis=1) * self.in_use

    def _best(self, costs: Floats, least: Ints) -> Ints:
        allowed = np.arange(_CANDIDATES) >= least[:, None]
        return np.where(allowed, costs, np.inf).argmin(axis=1) * self.in_use


def discounted(shares: Floats, optimism: float) -> Floats:
    """Shares with lower odds: by the factor exp(optimism) near 1, where a forecast's tails tell."""
    return shares / (shares + (1 - shares) * np.exp(optimism * shares**2))


@kernel
def _means(waiting: Floats, size: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """At each level: the mean met of a demand, and the mean stock that is there to meet it."""
    met, left = np.empty(levels.shape), np.empty(levels.shape)
    for j in range(len(levels)):
        for k in range(levels.shape[1]):
            level, total_met, total_left = int(levels[j, k]), 0, 0
            for n in range(waiting.shape[1]):
                stock = max(level - int(waiting[j, n]), 0)
                total_met, total_left = total_met + min(stock, int(size[j, n])), total_left + stock
            met[j, k], left[j, k] = total_met / waiting.shape[1], total_left / waiting.shape[1]
    return met, left

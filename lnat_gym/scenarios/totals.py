"""The total cost of actions over a growing history of rounds, with memoisation."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.common.streams import block_rounds

# Both are judgements: the count of actions beyond which all totals are forgotten, and the rounding
# error that each round may add to a total, as a share of the largest cost seen.
_MOST_REMEMBERED = 200_000
_ERROR_A_ROUND = 1e-13


class _Total(NamedTuple):
    """An action's cost over the first so many rounds."""

    rounds: int
    cost: float


_NOTHING_YET = _Total(rounds=0, cost=0.0)


class RememberedTotals:
    """Keeps the rounds and each action's total so far, so an action is priced once a round.

    Args:
        costs: A model's `costs(data, actions)`.
    """

    def __init__(self, costs: Callable[[Floats, Ints], Floats]) -> None:
        self._costs = costs
        self._blocks: list[Floats] = []
        self._rounds = 0
        # The key is an action's bytes.
        self._totals: dict[bytes, _Total] = {}
        self._largest_cost = 0.0

    def add(self, data: Floats) -> None:
        """Add rounds, one a row."""
        self._blocks.append(data.copy())
        self._rounds += len(data)

    def forget_if_full(self) -> None:
        """Drop the remembered totals if there are too many. The rounds are kept."""
        if len(self._totals) > _MOST_REMEMBERED:
            self._totals.clear()

    def rounding_error(self) -> float:
        """How far any total may be out. Costs that cancel leave more error than the total shows."""
        return _ERROR_A_ROUND * self._largest_cost * self._rounds

    def of(self, actions: Ints) -> Floats:
        """The total cost of each row of `actions` over all the rounds."""
        if len(self._blocks) > 1:
            self._blocks = [np.concatenate(self._blocks)]
        history = self._blocks[0]
        keys = [action.tobytes() for action in actions]
        distinct = dict(zip(keys, actions, strict=True))

        # Actions that have been priced up to the same round are brought up to date together.
        by_rounds_priced = defaultdict(list)
        for key in distinct:
            total = self._totals.setdefault(key, _NOTHING_YET)
            by_rounds_priced[total.rounds].append(key)
        for priced, behind in by_rounds_priced.items():
            if priced == self._rounds:
                continue
            extras = self._sums(history[priced:], np.array([distinct[key] for key in behind]))
            for key, extra in zip(behind, extras.tolist(), strict=True):
                self._totals[key] = _Total(self._rounds, self._totals[key].cost + extra)
        return np.array([self._totals[key].cost for key in keys])

    def _sums(self, data: Floats, actions: Ints) -> Floats:
        """Each action's total over these rounds."""
        sums = np.zeros(len(actions))
        block_size = block_rounds(actions.size)
        for start in range(0, len(data), block_size):
            rounds = data[start : start + block_size]
            # A round's rows are side by side, so a user's vectorized cost gets them in one call.
            costs = self._costs(
                np.repeat(rounds, len(actions), axis=0), np.tile(actions, (len(rounds), 1))
            )
            self._largest_cost = max(self._largest_cost, float(np.abs(costs).max()))
            sums += costs.reshape(len(rounds), -1).sum(axis=0)
        return sums

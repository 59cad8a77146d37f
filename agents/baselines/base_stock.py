"""Base-stock policies, learnt by descent on the derivative of the cost along the path played."""

import numpy as np

from agents.base import Seed
from agents.stock import StockAgent
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Bools, Floats
from lnat_gym.problem import Problem


class BaseStock(StockAgent):
    """Orders up to a level. It follows the last unit of that level through the pipeline.

    On the shelf, that unit saves a shortage if the shelf empties and is held otherwise, which
    sales alone reveal. The level takes AdaGrad steps of `rate` times its own size. Until the
    shelf first has stock left, it also doubles with every lead time.
    """

    capped = False

    def __init__(self, problem: Problem, *, seed: Seed = None, rate: float = 0.05) -> None:
        super().__init__(problem, seed=seed)
        self._rate = check.number("rate", rate, positive=True)
        # The level and the cap; and the derivative, by each, of the stock in each slot.
        self._settings = np.array([self.guess * (self.leads + 2), 1.5 * self.guess])
        self._derivatives = np.zeros((2, len(self.leads), self.rules.slots + 1))
        self._squares = np.full(self._settings.shape, 1e-12)
        self._items, self._periods = np.arange(len(self.leads)), 0
        self._starved = np.ones(len(self.leads), bool)

    def orders(self, stock: Floats) -> Floats:
        level, cap = np.ceil(self._settings)
        wanted, cap = level - stock.sum(axis=1), cap if self.capped else self.limits
        self._change = -self._derivatives.sum(axis=2)
        self._change[0] += 1
        self._change *= (wanted > 0) & (wanted <= cap)
        self._change[1] += (wanted > cap) * self.capped
        return np.minimum(wanted, cap)

    def observe(self, seen: Floats, emptied: Bools) -> None:
        derivatives = self._derivatives
        derivatives[:, self._items, self.leads] += self._change
        slopes = derivatives[..., 0] * (1 - self.critical - emptied)
        derivatives[..., 1] += derivatives[..., 0] * ~(emptied & self.rules.lost)
        derivatives[..., :-1], derivatives[..., -1] = derivatives[..., 1:].copy(), 0.0
        self._squares += slopes**2
        self._settings -= self._rate * (self._settings + 1) * slopes / np.sqrt(self._squares)
        self._periods, self._starved = self._periods + 1, self._starved & emptied
        rising = (
            self._starved
            & (self._periods > self.leads)
            & (self._settings[0] < self.limits * (self.leads + 1))
        )
        self._settings *= 2 ** (rising / (self.leads + 1))
        self._settings = np.maximum(self._settings, 0.01)
        self._settings[1] = np.minimum(self._settings[1], self.limits)


class Capped(BaseStock):
    """The same, but no order exceeds a cap, which is learnt in the same way (Xin's policy)."""

    capped = True

"""Base-stock policies, learnt by descent on the derivative of the cost along the path played."""

import numpy as np

from agents.base import Seed
from agents.inventory.stock import StockAgent
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Bools, Floats
from lnat_gym.problem import Problem
from lnat_gym.scenarios.inventory import terms as of
from lnat_gym.scenarios.inventory.simulation import CAP, EXPRESS_LEVEL, LEVEL

# The cap on orders starts here, in units, and no level or cap steps below the second number.
_FIRST_CAP, _LEAST_SETTING = 1.5, 0.01


class BaseStock(StockAgent):
    """Orders up to a level. It follows the last unit of that level through the pipeline.

    On the shelf, that unit saves a shortage if the shelf empties and is held or wasted otherwise,
    which sales alone reveal. The level takes AdaGrad steps of `rate` times its own size. Until the
    shelf first has stock left, it also doubles with every lead time. With two suppliers, it learns
    an express level in the same way, which makes it a dual index.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        rate: The size of an AdaGrad step, as a share of the order-up-to level.
    """

    capped = False

    def __init__(self, problem: Problem, *, seed: Seed = None, rate: float = 0.05) -> None:
        super().__init__(problem, seed=seed)
        self._rate = check.number("rate", rate, positive=True)
        self._terms = terms = self.by_item(of.terms_of(self.rules).T)
        self._quick = terms[of.EXPRESS_LEAD].astype(np.int64)
        self._scale = 1 / np.maximum(terms[of.HOLDING] + terms[of.SHORTAGE], 1e-300)
        # The policy; and the derivative, by each of its numbers, of the stock in each slot, and
        # of the units on hand that have at most 1, 2, … periods left.
        self._settings = self.guess * np.array(
            [self.leads + 2, self._quick + 2, 0 * self.leads + _FIRST_CAP]
        )
        self._derivatives = np.zeros((3, len(self.leads), self.rules.slots + 1))
        self._of_older = np.zeros((3, len(self.leads), self.rules.ages + 1))
        self._squares = np.full(self._settings.shape, 1e-12)
        self._items, self._periods = np.arange(len(self.leads)), 0
        self._starved = np.ones(len(self.leads), bool)

    def orders(self, stock: Floats) -> Floats:
        level, express_level, cap = np.ceil(self._settings)
        express, self._express_change = np.zeros(len(level)), np.zeros(self._settings.shape)
        if self.rules.suppliers > 1:
            soon = np.arange(stock.shape[1] + 1) <= self._quick[:, None]
            wanted = express_level - (stock * soon[:, :-1]).sum(axis=1)
            self._express_change -= (self._derivatives * soon).sum(axis=2)
            self._express_change[EXPRESS_LEVEL] += 1
            self._express_change *= (wanted > 0) & (wanted <= self.limits)
            express = wanted.clip(0, self.limits)
        wanted, cap = level - stock.sum(axis=1) - express, cap if self.capped else self.limits
        self._change = -self._derivatives.sum(axis=2) - self._express_change
        self._change[LEVEL] += 1
        self._change *= (wanted > 0) & (wanted <= cap)
        self._change[CAP] += (wanted > cap) * self.capped
        self._placed = wanted.clip(0, cap)
        return np.array([self._placed, express][: self.rules.suppliers])

    def observe(self, seen: Floats, emptied: Bools) -> None:
        derivatives, terms = self._derivatives, self._terms
        derivatives[:, self._items, self.leads] += self._change
        slopes = np.zeros(self._settings.shape)
        if self.rules.suppliers > 1:
            derivatives[:, self._items, self._quick] += self._express_change
            slopes += self._express_change * terms[of.PREMIUM] * self._scale
        slopes += derivatives[..., 0] * (1 - self.critical - emptied)
        if self.rules.shelf_lives is not None:
            wasted = self._age(seen, emptied)
            paid = wasted * (terms[of.WASTE] - terms[of.HOLDING]) + self._change * terms[of.PRICE]
            slopes += paid * self._scale
            derivatives[..., 0] -= wasted
        derivatives[..., 1] += derivatives[..., 0] * ~(emptied & self.rules.lost)
        derivatives[..., :-1], derivatives[..., -1] = derivatives[..., 1:].copy(), 0.0
        self._squares += slopes**2
        self._settings -= self._rate * (self._settings + 1) * slopes / np.sqrt(self._squares)
        self._periods, self._starved = self._periods + 1, self._starved & emptied
        rising = (
            self._starved
            & (self._periods > self.leads)
            & (self._settings[LEVEL] < self.limits * (self.leads + 1))
        )
        self._settings *= 2 ** (rising / (self.leads + 1))
        self._settings = np.maximum(self._settings, _LEAST_SETTING)
        self._settings[CAP] = np.minimum(self._settings[CAP], self.limits)

    def _age(self, seen: Floats, emptied: Bools) -> Floats:
        """Age the units that are followed, and give the derivative of the waste."""
        on_hand = self._derivatives[..., :1]
        is_all = np.arange(self.ages.shape[1]) >= self._terms[of.LIFE, :, None] - 1
        older = self.ages.cumsum(axis=1) + is_all * (self._placed * (self.leads == 0))[:, None]
        of_older = np.where(is_all, on_hand, self._of_older)
        if self.rules.issue == "lifo":
            left = np.where(older <= older[:, -1:] - seen[:, None], of_older, on_hand)
        else:
            left = of_older * (older > seen[:, None])
        left *= ~emptied[:, None]
        self._of_older[..., :-1] = left[..., 1:] - left[..., :1]
        return left[..., 0]


class Capped(BaseStock):
    """A learnt order-up-to level, as in `BaseStock`, with a learnt cap on each regular order.

    That is Xin's policy, and with two suppliers Sun and Van Mieghem's capped dual index.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        rate: The size of an AdaGrad step, as a share of the order-up-to level.
    """

    capped = True

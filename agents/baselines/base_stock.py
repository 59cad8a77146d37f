"""Base-stock policies, learnt by online gradient descent with infinitesimal perturbation analysis.

The agent follows how the stock on the path that it really played would change with each parameter
of its policy. That is the derivative of `period.play_period`, and not another simulation. The tests
compare it with finite differences of that step.
"""

import numpy as np

from agents.base import Seed
from agents.inventory.stock import StockAgent
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Bools, Floats
from lnat_gym.problem import Problem
from lnat_gym.scenarios.inventory.terms import term_columns, terms_table

# The first axis of the parameters, and of every derivative, has these three rows.
_LEVEL, _EXPRESS_LEVEL, _CAP = range(3)
# The cap on orders starts at this many times the guess of mean demand. It is a judgement.
_FIRST_CAP = 1.5
# Steps are in proportion to a parameter, so it is kept above 0.
_LEAST_PARAMETER = 0.01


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
        items = len(self.leads)
        self._items = np.arange(items)
        self._terms = term_columns(np.tile(terms_table(self.rules), (self.runs, 1)))
        self._express_leads = self._terms.express_lead_time.astype(np.int64)
        # Gradients are in units of the holding and the shortage cost together.
        both_costs = self._terms.holding_cost + self._terms.shortage_cost
        self._cost_scale = 1 / np.maximum(both_costs, 1e-300)

        # Each level starts with its lead time, the period of delivery, and a period to spare.
        periods = np.array([self.leads + 2, self._express_leads + 2, np.full(items, _FIRST_CAP)])
        self._parameters = self.guess * periods
        self._sum_of_squares = np.full(self._parameters.shape, 1e-12)
        self._periods = 0
        self._always_emptied = np.ones(items, bool)

        # The derivatives by each parameter, as 3 × items × …, of the units in each slot of stock,
        # of the units on hand with at most 1, 2, … periods left, and of the two latest orders.
        self._d_stock = np.zeros((3, items, self.rules.slots + 1))
        self._d_older = np.zeros((3, items, self.rules.ages + 1))
        self._d_order = np.zeros((3, items))
        self._d_express = np.zeros((3, items))
        self._last_order = np.zeros(items)

    def orders(self, stock: Floats) -> Floats:
        level, express_level, cap = np.ceil(self._parameters)
        if not self.capped:
            cap = self.limits
        wanted = level - stock.sum(axis=1)
        d_wanted = -self._d_stock.sum(axis=2)
        has_express = self.rules.suppliers > 1
        if has_express:
            express = self._express_orders(express_level, stock)
            wanted -= express
            d_wanted -= self._d_express
        d_wanted[_LEVEL] += 1

        # An order at 0 does not move with the parameters, and one at the cap moves only with that.
        self._d_order = d_wanted * ((wanted > 0) & (wanted <= cap))
        if self.capped:
            self._d_order[_CAP] += wanted > cap
        self._last_order = wanted.clip(0, cap)
        return np.array([self._last_order, express]) if has_express else self._last_order

    def _express_orders(self, express_level: Floats, stock: Floats) -> Floats:
        """Give the express orders, and note their derivative."""
        is_due_in_time = np.arange(stock.shape[1] + 1) <= self._express_leads[:, None]
        wanted = express_level - (stock * is_due_in_time[:, :-1]).sum(axis=1)
        d_wanted = -(self._d_stock * is_due_in_time).sum(axis=2)
        d_wanted[_EXPRESS_LEVEL] += 1
        self._d_express = d_wanted * ((wanted > 0) & (wanted <= self.limits))
        return wanted.clip(0, self.limits)

    def observe(self, seen: Floats, emptied: Bools) -> None:
        gradient = self._differentiate_period(seen, emptied)
        self._sum_of_squares += gradient**2
        steps = self._rate * (self._parameters + 1) * gradient / np.sqrt(self._sum_of_squares)
        self._parameters -= steps
        self._grow_while_starved(emptied)
        self._parameters = np.maximum(self._parameters, _LEAST_PARAMETER)
        self._parameters[_CAP] = np.minimum(self._parameters[_CAP], self.limits)

    def _differentiate_period(self, seen: Floats, emptied: Bools) -> Floats:
        """Carry the derivatives through the period just played, and give that of its cost."""
        terms = self._terms
        d_stock = self._d_stock
        d_stock[:, self._items, self.leads] += self._d_order
        gradient = np.zeros(self._parameters.shape)
        if self.rules.suppliers > 1:
            d_stock[:, self._items, self._express_leads] += self._d_express
            gradient += self._d_express * terms.express_premium * self._cost_scale

        # One more unit on hand saves a shortage if the shelf emptied, and is held otherwise.
        gradient += d_stock[..., 0] * (1 - self.critical - emptied)
        if self.rules.shelf_lives is not None:
            d_wasted = self._differentiate_expiry(seen, emptied)
            d_waste_cost = d_wasted * (terms.waste_cost - terms.holding_cost)
            gradient += (d_waste_cost + self._d_order * terms.order_cost) * self._cost_scale
            d_stock[..., 0] -= d_wasted

        # That unit carries over, unless it met a sale that would have been lost. Then every slot
        # comes a period nearer.
        d_stock[..., 1] += d_stock[..., 0] * ~(emptied & self.rules.lost)
        d_stock[..., :-1] = d_stock[..., 1:].copy()
        d_stock[..., -1] = 0.0
        return gradient

    def _differentiate_expiry(self, seen: Floats, emptied: Bools) -> Floats:
        """Carry `_d_older` through the period, and give the derivative of the waste."""
        d_on_hand = self._d_stock[..., :1]
        # Column k is the units with at most k + 1 periods left. From the shelf life on, that is
        # all of them, with any order that arrived at once.
        is_all = np.arange(self.ages.shape[1]) >= self._terms.shelf_life[:, None] - 1
        arrived_at_once = self._last_order * (self.leads == 0)
        older = self.ages.cumsum(axis=1) + is_all * arrived_at_once[:, None]
        d_older = np.where(is_all, d_on_hand, self._d_older)

        if self.rules.issue == "lifo":
            # What is left of them is the lesser of themselves and all that is left.
            all_left = older[:, -1:] - seen[:, None]
            d_left = np.where(older <= all_left, d_older, d_on_hand)
        else:
            # What is left of them is their excess over the demand.
            d_left = d_older * (older > seen[:, None])
        d_left *= ~emptied[:, None]

        d_wasted = d_left[..., 0]
        self._d_older[..., :-1] = d_left[..., 1:] - d_wasted[..., None]
        return d_wasted

    def _grow_while_starved(self, emptied: Bools) -> None:
        """Until an item first has stock left, double its parameters with every lead time."""
        self._periods += 1
        self._always_emptied &= emptied
        has_had_delivery = self._periods > self.leads
        can_order_more = self._parameters[_LEVEL] < self.limits * (self.leads + 1)
        growing = self._always_emptied & has_had_delivery & can_order_more
        self._parameters *= 2 ** (growing / (self.leads + 1))


class Capped(BaseStock):
    """A learnt order-up-to level, as in `BaseStock`, with a learnt cap on each regular order.

    That is Xin's policy, and with two suppliers Sun and Van Mieghem's capped dual index.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        rate: The size of an AdaGrad step, as a share of the order-up-to level.
    """

    capped = True

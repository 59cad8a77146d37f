"""The environment's state: every run's stock on hand and on its way, and what agents see of it."""

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, in_place
from lnat_gym.problem import StockRules
from lnat_gym.scenarios.base import State
from lnat_gym.scenarios.inventory.opening import Supply
from lnat_gym.scenarios.inventory.period import Shelf, play_period, ring_size
from lnat_gym.scenarios.inventory.terms import NO_EXPRESS, terms_of_part, terms_table

# Beside the last action, an observation opens with the share of the horizon gone and the last cost.
_SCALARS = 2


class Shelves(State):
    """The stock of a batch of runs, where every order arrives when it is promised.

    Args:
        rules: The lead times and costs.
        supply: The stock and the open orders at the start.
        max_order: Each part's largest order.
        max_demand: A bound on each part's demand in a period.
        horizon: The most rounds that an episode can have.
        runs: The number of runs.
        full: Whether feedback is full. If not, lost sales are hidden from the agents.
    """

    def __init__(
        self,
        rules: StockRules,
        supply: Supply,
        max_order: Ints,
        max_demand: Floats,
        horizon: int,
        runs: int,
        full: bool,
    ) -> None:
        parts = len(max_order)
        self._rules = rules
        self._terms = terms_table(rules)
        self._censored = rules.lost and not full

        # Slot 0 is on hand, with the coming period's delivery. Slot k is due in k periods.
        self._stock = np.zeros((runs, rules.slots, parts), np.int64)
        self._stock[:, : len(supply.pipeline)] = supply.pipeline
        self._stock[:, 0] += supply.stock
        # Entry k is the units on hand with k + 1 periods of life left. Fresh ones are not in it.
        self._age_rows = rules.ages
        self._by_expiry = np.zeros((runs, parts, ring_size(self._age_rows + 1)))
        self._dated = np.zeros((runs, parts))

        # The kernel writes the first two or three blocks of data that `PeriodCost` describes.
        self._kernel_width = parts * (2 if rules.shelf_lives is None else 3)
        self.width = self._kernel_width
        self._set_bounds(supply, max_order, max_demand, horizon)

    def _set_bounds(
        self, supply: Supply, max_order: Ints, max_demand: Floats, horizon: int
    ) -> None:
        """Bound the observation's rows: demand, stock on hand, what is due, and ages."""
        rules = self._rules
        parts = len(max_order)
        most_ordered = rules.suppliers * np.maximum(max_order, 1).astype(np.float64)
        most_stock = horizon * most_ordered + supply.inflow
        most_due = most_ordered + supply.pipeline.max(axis=0, initial=0)
        # Where lost sales are hidden, the bound must not tell of demand either.
        most_seen = most_stock if self._censored else np.maximum(max_demand, 1)

        on_the_way = [most_due] * (rules.slots - 1)
        if rules.uncertain:
            # Any number of orders may be overdue at once.
            on_the_way[-1] = most_stock
        self.high = np.concatenate([most_seen, most_stock, *on_the_way, *[most_stock] * rules.ages])
        self.low = np.zeros(len(self.high))
        if not rules.lost:
            self.low[parts : 2 * parts] -= horizon * max_demand + supply.owed

    def labels(self, names: list[str]) -> list[str]:
        rules = self._rules
        rows = ["last sales" if self._censored else "last demand", "on hand"]
        rows += [f"due in {periods}" for periods in range(1, rules.slots)]
        if rules.uncertain:
            rows[-1] = "due now or overdue"
        rows += [f"on hand with life {periods}" for periods in range(1, rules.ages + 1)]
        # Any further names are those of the express orders.
        parts = names[: len(rules.lead_times)]
        return [f"{row}: {part}" for row in rows for part in parts]

    def opening(self) -> np.ndarray:
        runs, _, parts = self._stock.shape
        no_demand = np.zeros((runs, 1, parts), np.int64)
        no_ages = np.zeros((runs, self._age_rows, parts), np.int64)
        return np.concatenate([no_demand, self._stock, no_ages], axis=1).reshape(runs, -1)

    def step(
        self, paid: Floats, actions: Ints, drawn: Floats, share: float
    ) -> tuple[np.ndarray, Floats, Floats]:
        return self._play(self._stock, self._terms, paid, actions, drawn, share)

    def _play(
        self, stock: Ints, terms: Floats, paid: Floats, actions: Ints, drawn: Floats, share: float
    ) -> tuple[np.ndarray, Floats, Floats]:
        """Do as `step` does, on this stock and these terms. The stock is changed in place."""
        runs, slots, parts = stock.shape
        width = _SCALARS + actions.shape[1] + parts * (1 + slots + self._age_rows)
        observations = np.empty((runs, width), np.float32)
        costs = np.empty(runs)
        data = np.empty((runs, self._kernel_width))
        _play_round(
            observations, costs, data, stock, self._by_expiry, self._dated, paid,
            actions, drawn, share, terms, self._censored,
        )  # fmt: skip
        return observations, costs, data

    def unseen_costs(self, drawn: Floats) -> Floats:
        if not self._censored:
            return np.zeros(drawn.shape[:-1])
        return drawn @ self._rules.shortage_costs


@in_place
def _play_round(
    observations: np.ndarray,
    costs: Floats,
    data: Floats,
    stock: Ints,
    by_expiry: Floats,
    dated: Floats,
    paid: Floats,
    orders: Ints,
    demand: Floats,
    share: float,
    table: Floats,
    censored: bool,
) -> None:
    """Play one period of every run and part.

    It fills in `observations`, `costs` and `data`, which agents may see. It moves `stock`,
    `by_expiry` and `dated` on by a period, and adds the true cost to `paid`.
    """
    runs, slots, parts = stock.shape
    # Where the observation's blocks begin. Each of their rows has a number for every part.
    demand_at = _SCALARS + orders.shape[1]
    stock_at = demand_at + parts
    ages_at = stock_at + parts * slots
    age_rows = (observations.shape[1] - ages_at) // parts

    for run in range(runs):
        true_cost = 0.0
        shown_cost = 0.0
        for part in range(parts):
            terms = terms_of_part(table, part)
            life = terms.shelf_life
            ages = by_expiry[run, part]
            wanted = demand[run, part]
            order = orders[run, part]
            express = 0 if terms.express_lead_time == NO_EXPRESS else orders[run, parts + part]

            on_hand = float(stock[run, 0, part])
            delivery = 0.0
            if terms.lead_time == 0:
                delivery += order
            if terms.express_lead_time == 0:
                delivery += express
            seen = min(on_hand + delivery, wanted) if censored else wanted
            data[run, part] = seen
            data[run, parts + part] = on_hand
            if life:
                data[run, 2 * parts + part] = ages[0] if life > 1 else 0.0

            # Dates are counted from the present, so this is always period 0.
            shelf = Shelf(on_hand, dated[run, part], 0)
            outcome = play_period(terms, shelf, ages, 0, delivery, wanted)
            dated[run, part] = outcome.shelf.dated
            for k in range(age_rows):
                ages[k] = ages[k + 1] if k + 1 < life else 0.0
                observations[run, ages_at + parts * k + part] = ages[k]

            other_costs = (
                outcome.waste_cost + order * terms.order_cost + express * terms.express_premium
            )
            true_cost += outcome.stock_cost + other_costs
            # A credit for each sale stands in for the cost of the lost sales that are hidden.
            left = on_hand + delivery - seen
            shown_cost += terms.holding_cost * left - terms.shortage_cost * seen + other_costs

            # Everything on its way comes a period nearer, and the new orders join it.
            for slot in range(slots):
                units = stock[run, slot + 1, part] if slot + 1 < slots else 0
                if slot == 0:
                    units += int(outcome.shelf.on_hand)
                if terms.lead_time == slot + 1:
                    units += order
                if terms.express_lead_time == slot + 1:
                    units += express
                stock[run, slot, part] = units
                observations[run, stock_at + parts * slot + part] = units
            observations[run, demand_at + part] = seen

        paid[run] += true_cost
        costs[run] = shown_cost if censored else true_cost
        observations[run, 0] = share
        for column in range(orders.shape[1]):
            observations[run, 1 + column] = orders[run, column]
        observations[run, demand_at - 1] = costs[run]

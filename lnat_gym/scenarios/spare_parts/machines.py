"""Parts that serve several machines, each of which waits only for its own."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.convex.chain import Chain
from lnat_gym.convex.functions import Minimum
from lnat_gym.scenarios.base import CumulativeCost, certain
from lnat_gym.scenarios.spare_parts.cost import PENALTY_OVER_PRICES, StockCost
from lnat_gym.scenarios.spare_parts.form import StockForm
from lnat_gym.scenarios.spare_parts.solver import CumulativeStockCost

# A unit that breaks even, to within this relative rounding error, is not stocked.
_TIE_SLACK = 1e-12


def machine_cost(machines: Any, unit_costs: Floats, penalty: Any, limits: Ints) -> "MachineCost":
    """The model for the keywords `machines` and `penalty` of `spare_parts`, which it checks."""
    is_list = isinstance(machines, Iterable) and not isinstance(machines, str)
    labels = [str(label) for label in machines] if is_list else []
    if len(labels) != len(unit_costs):
        raise ValueError(
            f"machines must have a label for each part ({len(unit_costs)}); got {len(labels)}."
        )
    # Machines are numbered in the order in which they first appear.
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    machine = np.array([numbers[label] for label in labels])
    if penalty is None:
        penalty = PENALTY_OVER_PRICES * np.bincount(machine, unit_costs)
    elif isinstance(penalty, Mapping):
        penalty = _in_order(penalty, list(numbers))
    penalties = check.floats("penalty", penalty, least=0)
    penalties = check.one_each("penalty", penalties, len(numbers), "machine")
    return MachineCost(unit_costs, penalties, limits, machine)


def _in_order(penalties: Mapping[Any, Any], labels: list[str]) -> list[Any]:
    """A dict of penalties as a list in the order of `labels`, each of which it must have."""
    by_label = {str(label): value for label, value in penalties.items()}
    check.known("machine", by_label, labels)
    for label in labels:
        if label not in by_label:
            raise ValueError(f"penalty has no entry for the machine {label!r}.")
    return [by_label[label] for label in labels]


class MachineCost(StockCost):
    """Part j serves `machine[j]`, which pays its own `penalty` on its own largest shortage."""

    def __init__(self, unit_costs: Floats, penalty: Floats, max_stock: Ints, machine: Ints) -> None:
        super().__init__(unit_costs, penalty, max_stock, machine)
        self.machine = machine

    def costs(self, data: Floats, actions: Ints) -> Floats:
        return _costs(data, actions, self.unit_costs, self.penalty, self.machine)

    def form(self) -> StockForm:
        return StockForm(self, self.machine)

    def increments(self, data: Floats, chain: Chain) -> Floats:
        return _increments(
            data, chain.base, chain.step, chain.links, self.unit_costs, self.penalty, self.machine
        )

    def tally(self) -> CumulativeCost:
        return _CumulativeMachineCost(self)

    def tally_bytes(self, rounds: int, width: int) -> int:
        # A lone part's count takes 8 bytes, and is held three times while it is joined and sorted.
        return rounds * (24 * width + 120)

    def worst_penalty(self, peaks: Floats) -> float:
        worst = np.zeros(len(self.penalty))
        np.maximum.at(worst, self.machine, peaks)
        return float(self.penalty @ worst)


class _CumulativeMachineCost(CumulativeCost):
    """Each machine is a separate problem. One that has a lone part is a newsvendor's."""

    def __init__(self, model: MachineCost) -> None:
        self._model = model
        part_counts = np.bincount(model.machine)
        self._lone_parts = np.flatnonzero(part_counts[model.machine] == 1)
        self._lone_demand: list[Floats] = []
        # For each machine with several parts, their numbers and their cumulative cost.
        self._larger_machines: list[tuple[Ints, CumulativeStockCost]] = []
        for number in np.flatnonzero(part_counts > 1):
            parts = np.flatnonzero(model.machine == number)
            tally = CumulativeStockCost(
                model.unit_costs[parts], float(model.penalty[number]), model.domain.greatest[parts]
            )
            self._larger_machines.append((parts, tally))

    def add(self, data: Floats) -> None:
        self._lone_demand.append(data[:, self._lone_parts])
        for parts, tally in self._larger_machines:
            tally.add(data[:, parts])

    def minimum(self) -> Minimum:
        stock = np.zeros(self._model.domain.dim, np.int64)
        lone_stock, cost = self._newsvendors()
        stock[self._lone_parts] = lone_stock
        for parts, tally in self._larger_machines:
            best = tally.minimum()
            stock[parts] = best.action
            cost += best.cost
        return certain(stock, cost)

    def _newsvendors(self) -> tuple[Ints, float]:
        """The best stock of each lone part, which is a quantile of its demand, and their cost."""
        model = self._model
        parts = self._lone_parts
        demand = np.sort(np.concatenate(self._lone_demand), axis=0)
        self._lone_demand = [demand]
        rounds = len(demand)
        prices = model.unit_costs[parts]
        penalties = model.penalty[model.machine[parts]]

        # A unit pays for itself if it is needed in more than this share of the rounds.
        break_even = np.divide(prices, penalties, out=np.ones(len(parts)), where=penalties > prices)
        rounds_short = np.floor(rounds * break_even * (1 + _TIE_SLACK)).astype(np.int64)
        rank = rounds - 1 - rounds_short
        quantiles = np.where(rank >= 0, demand[rank.clip(0), np.arange(len(parts))], 0)
        stock = np.minimum(quantiles, model.domain.greatest[parts]).astype(np.int64)

        shortages = (demand - stock).clip(0).sum(axis=0)
        return stock, rounds * prices @ stock + shortages @ penalties


@kernel
def _costs(
    demand: Floats, stock: Ints, unit_costs: Floats, penalty: Floats, machine: Ints
) -> Floats:
    costs = np.zeros(len(stock))
    # Each machine's largest shortage. It is set back to 0 for the next run.
    shortage = np.zeros(len(penalty))
    for run in range(len(stock)):
        for j in range(len(machine)):
            costs[run] += unit_costs[j] * stock[run, j]
            shortage[machine[j]] = max(shortage[machine[j]], demand[run, j] - stock[run, j])
        for m in range(len(penalty)):
            costs[run] += penalty[m] * shortage[m]
            shortage[m] = 0.0
    return costs


@kernel
def _increments(
    demand: Floats,
    base: Ints,
    step: Ints,
    links: int,
    unit_costs: Floats,
    penalty: Floats,
    machine: Ints,
) -> Floats:
    """A machine's shortage falls by one at the step that raises the last of its shortest parts."""
    increments = np.zeros((len(base), links + 2))
    # For each machine, its largest shortage and that step. They are set back for the next run.
    shortage = np.zeros(len(penalty))
    relief_step = np.zeros(len(penalty), np.int64)
    for run in range(len(base)):
        for j in range(len(machine)):
            increments[run, step[run, j]] = unit_costs[j]
            m = machine[j]
            short = demand[run, j] - base[run, j]
            ties_and_rises_later = short == shortage[m] and step[run, j] > relief_step[m]
            if short > shortage[m] or ties_and_rises_later:
                shortage[m] = short
                relief_step[m] = step[run, j]
        for m in range(len(penalty)):
            if shortage[m] > 0:
                increments[run, relief_step[m]] -= penalty[m]
            shortage[m] = 0.0
            relief_step[m] = 0
    return increments

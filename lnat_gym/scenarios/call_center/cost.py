"""The cost of a day's staffing, and its exact minimum over many days."""

from dataclasses import astuple

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.convex.chain import Chain
from lnat_gym.convex.coordinates import PrefixSums
from lnat_gym.convex.domain import Domain
from lnat_gym.convex.functions import Minimum
from lnat_gym.convex.pairwise import PairwiseSolver
from lnat_gym.scenarios.base import CostModel, CumulativeCost, View, certain
from lnat_gym.scenarios.call_center.erlang import Queue, answered
from lnat_gym.scenarios.call_center.shifts import ShiftGrid


class StaffCost(CostModel):
    """Wages, less `call_value` for each call answered in time."""

    counts = True

    def __init__(
        self, shifts: ShiftGrid, queue: Queue, wages: Floats, call_value: float, limits: Ints
    ) -> None:
        super().__init__(
            Domain(0, limits),
            *(shifts.starts, shifts.ends, *astuple(queue), wages, call_value),
            coordinates=PrefixSums(shifts.order),
        )
        self.shifts, self.queue, self.wages, self.call_value = shifts, queue, wages, call_value
        # Raising one prefix sum moves an agent from the next shift to this one.
        self.lattice_wages = -np.diff(wages[shifts.order], append=0.0)
        self.pairs = np.column_stack([shifts.last, shifts.before])
        # HiGHS's tolerances are absolute, so it is given wages in thousandths of the highest.
        self.wage_unit = float(wages.max()) / 1000 or 1.0
        self.most_on_duty = max(1, int(shifts.on_duty(limits).max()))

    def costs(self, data: Floats, actions: Ints) -> Floats:
        return _costs(
            data, actions, self.shifts.order, self.pairs, self.wages, self.call_value,
            *self.queue.arguments(),
        )  # fmt: skip

    def increments(self, data: Floats, chain: Chain) -> Floats:
        return _increments(
            data, chain.base, chain.step, chain.links, self.pairs, self.lattice_wages, self.call_value,
            *self.queue.arguments(),
        )  # fmt: skip

    def tally(self) -> CumulativeCost:
        return _CumulativeStaffCost(self)

    def add_days(self, tables: Floats, calls: Floats) -> None:
        """Add these days' cost of each head count to each interval's table."""
        _add_days(tables, np.sort(calls, axis=0), self.call_value, *self.queue.arguments())

    def tally_bytes(self, rounds: int, width: int) -> int:
        return 16 * width * min(self.most_on_duty, 100_000)

    def view(self, names: list[str], action: np.ndarray, data: Floats | None) -> View:
        clock = [self.shifts.clock(i) for i in range(len(self.pairs))]
        load = None if data is None else data * self.queue.load
        most = self.domain.greatest.max()
        return View(clock, self.shifts.on_duty(action), most, load, "on duty", "load")

    def true_costs(self, data: Floats, actions: Ints) -> Floats:
        in_time = self.queue.answered(data, self.shifts.on_duty(actions)).sum(axis=-1)
        return actions @ self.wages - self.call_value * in_time

    def service_level(self, calls: Floats, staff: ArrayLike) -> float:
        """The true share of `calls` (days, intervals) answered in time.

        `staff` is one plan, or one for each day.
        """
        total = calls.sum()
        in_time = self.queue.answered(calls, self.shifts.on_duty(staff)).sum()
        return float(in_time / total) if total else 1.0


class _CumulativeStaffCost(CumulativeCost):
    """Keeps the total cost of each head count in each interval, so its size is fixed."""

    def __init__(self, model: StaffCost) -> None:
        self._model, self._days = model, 0
        self._tables = np.zeros((len(model.pairs), 2))
        terms = np.column_stack([model.pairs, np.zeros(len(model.pairs), np.int64)])
        self._solver = PairwiseSolver(model.lattice, terms)

    def add(self, data: Floats) -> None:
        queue = self._model.queue
        missing = (
            min(self._model.most_on_duty, queue.enough(data.max())) + 1 - self._tables.shape[1]
        )
        if missing > 0:
            self._tables = np.pad(self._tables, ((0, 0), (0, missing)), mode="edge")
        self._model.add_days(self._tables, data)
        self._days += len(data)

    def minimum(self) -> Minimum:
        point, cost = self._solver.solve(self._days * self._model.lattice_wages, self._tables)
        return certain(self._model.coordinates.to_action(point), cost)


@kernel
def _costs(
    calls: Floats,
    staff: Ints,
    order: Ints,
    pairs: Ints,
    wages: Floats,
    call_value: float,
    load: float,
    patience: float,
    memo: Floats,
) -> Floats:
    costs, sums = np.empty(len(staff)), np.empty(len(order) + 1, np.int64)
    sums[-1] = 0
    for run in range(len(staff)):
        paid = in_time = 0.0
        for k in range(len(order)):
            sums[k] = sums[k - 1] + staff[run, order[k]]
            paid += wages[k] * staff[run, k]
        for i in range(len(pairs)):
            servers = sums[pairs[i, 0]] - sums[pairs[i, 1]]
            in_time += answered(calls[run, i], servers, load, patience, memo)
        costs[run] = paid - call_value * in_time
    return costs


@kernel
def _increments(
    calls: Floats,
    base: Ints,
    step: Ints,
    links: int,
    pairs: Ints,
    wages: Floats,
    call_value: float,
    load: float,
    patience: float,
    memo: Floats,
) -> Floats:
    """An interval's head count moves when one of its two sums rises, and back with the other."""
    increments = np.zeros((len(base), links + 2))
    sums, rises = np.empty(len(wages) + 1, np.int64), np.empty(len(wages) + 1, np.int64)
    sums[-1], rises[-1] = 0, links + 1
    for run in range(len(base)):
        for k in range(len(wages)):
            sums[k], rises[k] = base[run, k], step[run, k]
            increments[run, rises[k]] += wages[k]
        for i in range(len(pairs)):
            gains, loses = rises[pairs[i, 0]], rises[pairs[i, 1]]
            if gains != loses:
                servers = sums[pairs[i, 0]] - sums[pairs[i, 1]] - (loses < gains)
                extra = answered(calls[run, i], servers + 1, load, patience, memo)
                extra -= answered(calls[run, i], servers, load, patience, memo)
                increments[run, gains] -= call_value * extra
                increments[run, loses] += call_value * extra
    return increments


@kernel
def _add_days(
    tables: Floats, calls: Floats, call_value: float, load: float, patience: float, memo: Floats
) -> None:
    """Each column of `calls` is sorted, so that days with the same count are priced together.

    A day's curve is a straight line, a bend, and then level. Only the bend is added head by head.
    """
    heads = tables.shape[1]
    # At each head count: the slopes of the lines that end there, and the levels that begin there.
    slopes, levels = np.empty(heads), np.empty(heads + 1)
    for i in range(len(tables)):
        days, line_start = 0, 0.0
        for servers in range(heads):
            slopes[servers] = levels[servers] = 0.0
        for t in range(len(calls)):
            days += 1
            if t + 1 < len(calls) and calls[t + 1, i] == calls[t, i]:
                continue
            volume, weight = calls[t, i], call_value * days
            bend = min(int(volume * load), heads - 1)
            first = answered(volume, 0, load, patience, memo)
            in_time, servers = answered(volume, bend, load, patience, memo), bend + 1
            line_start += weight * first
            slopes[bend] += weight * (in_time - first) / max(bend, 1)
            levels[servers] -= weight * in_time
            while servers < heads and in_time < volume:
                in_time = answered(volume, servers, load, patience, memo)
                tables[i, servers] -= weight * in_time
                servers += 1
            levels[servers] += weight * in_time
            days = 0
        slope = 0.0
        for servers in range(heads - 1, -1, -1):
            slope += slopes[servers]
            slopes[servers] = slope
        value = line_start
        for servers in range(heads):
            value += levels[servers] + (slopes[servers] if servers else 0.0)
            tables[i, servers] -= value

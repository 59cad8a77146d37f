"""The cost of a day's staffing, and its exact minimum over many days.

The cost is wages, less a value for each call answered in time. It is multimodular in the staff on
each shift, which is to say L♮-convex in their prefix sums: an interval's staff is the difference of
two prefix sums, and its cost is convex in that difference.
"""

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
from lnat_gym.scenarios.call_center.shifts import ENDED, STARTED, ShiftGrid

# In the estimate of a tally's memory, limits on staff above this are taken never to be reached.
_MOST_STAFF_TALLIED = 100_000


class StaffCost(CostModel):
    """Wages, less `call_value` for each call answered in time under Erlang C.

    A round's data is the calls in each interval. `wages` and `limits` are for each shift.
    """

    counts = True

    def __init__(
        self, shifts: ShiftGrid, queue: Queue, wages: Floats, call_value: float, limits: Ints
    ) -> None:
        parameters = (shifts.starts, shifts.ends, *astuple(queue), wages, call_value)
        super().__init__(Domain(0, limits), *parameters, coordinates=PrefixSums(shifts.order))
        self.shifts = shifts
        self.queue = queue
        self.wages = wages
        self.call_value = call_value
        # Raising one prefix sum moves a person from the next shift to this one.
        self.lattice_wages = -np.diff(wages[shifts.order], append=0.0)
        self.most_on_duty = max(1, int(shifts.on_duty(limits).max()))

    def costs(self, data: Floats, actions: Ints) -> Floats:
        return _costs(
            data,
            actions,
            self.shifts.order,
            self.shifts.bounding_sums,
            self.wages,
            self.call_value,
            *self.queue.arguments(),
        )

    def increments(self, data: Floats, chain: Chain) -> Floats:
        return _increments(
            data,
            chain.base,
            chain.step,
            chain.links,
            self.shifts.bounding_sums,
            self.lattice_wages,
            self.call_value,
            *self.queue.arguments(),
        )

    def tally(self) -> CumulativeCost:
        return _CumulativeStaffCost(self)

    def add_days(self, tables: Floats, calls: Floats) -> None:
        """Take the value of these days' calls in time off tables[interval, staff], in place."""
        _add_days(tables, np.sort(calls, axis=0), self.call_value, *self.queue.arguments())

    def tally_bytes(self, rounds: int, width: int) -> int:
        # An entry has 8 bytes, and a table is copied when it grows.
        return 16 * width * min(self.most_on_duty, _MOST_STAFF_TALLIED)

    def view(self, names: list[str], action: np.ndarray, data: Floats | None) -> View:
        return View(
            labels=[self.shifts.clock(interval) for interval in range(self.shifts.intervals)],
            supply=self.shifts.on_duty(action),
            most=self.domain.greatest.max(),
            need=None if data is None else data * self.queue.load,
            supply_name="on duty",
            need_name="load",
        )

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


class ImpatientCost(StaffCost):
    """The same cost under Erlang A. It uses NumPy, since the kernels below are for Erlang C."""

    def costs(self, data: Floats, actions: Ints) -> Floats:
        in_time = self.queue.answered(data, self.shifts.on_duty(actions), concave=True)
        return (actions * self.wages).sum(axis=1) - self.call_value * in_time.sum(axis=1)

    def increments(self, data: Floats, chain: Chain) -> Floats:
        return CostModel.increments(self, data, chain)

    def add_days(self, tables: Floats, calls: Floats) -> None:
        for table, interval_calls in zip(tables, calls.T, strict=True):
            volumes, days = np.unique(interval_calls, return_counts=True)
            curves = self.queue.answered(volumes[:, None], np.arange(len(table)), concave=True)
            table -= self.call_value * days @ curves


class _CumulativeStaffCost(CumulativeCost):
    """Keeps a total for each interval and each number of staff, so it does not grow with days."""

    def __init__(self, model: StaffCost) -> None:
        self._model = model
        self._days = 0
        intervals = model.shifts.intervals
        # The solver needs at least two entries in a table. Each starts at no staff.
        self._tables = np.zeros((intervals, 2))
        origins = np.zeros(intervals, np.int64)
        terms = np.column_stack([model.shifts.bounding_sums, origins])
        self._solver = PairwiseSolver(model.lattice, terms)

    def add(self, data: Floats) -> None:
        most_useful = min(self._model.most_on_duty, self._model.queue.enough(data.max()))
        missing = most_useful + 1 - self._tables.shape[1]
        if missing > 0:
            # More staff would have added nothing on the earlier days.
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
    bounding_sums: Ints,
    wages: Floats,
    call_value: float,
    load: float,
    allowed_wait: float,
    memo: Floats,
) -> Floats:
    """The cost of staff[run] on calls[run], for each run."""
    costs = np.empty(len(staff))
    # The extra last entry is the empty sum, which the first shift also reads, as sums[-1].
    sums = np.empty(len(order) + 1, np.int64)
    sums[-1] = 0
    for run in range(len(staff)):
        paid = 0.0
        for shift in range(len(order)):
            sums[shift] = sums[shift - 1] + staff[run, order[shift]]
            paid += wages[shift] * staff[run, shift]
        in_time = 0.0
        for interval in range(len(bounding_sums)):
            started = bounding_sums[interval, STARTED]
            ended = bounding_sums[interval, ENDED]
            servers = sums[started] - sums[ended]
            in_time += answered(calls[run, interval], servers, load, allowed_wait, memo)
        costs[run] = paid - call_value * in_time
    return costs


@kernel
def _increments(
    calls: Floats,
    base: Ints,
    step: Ints,
    links: int,
    bounding_sums: Ints,
    lattice_wages: Floats,
    call_value: float,
    load: float,
    allowed_wait: float,
    memo: Floats,
) -> Floats:
    """The change in cost at each step of each run's chain: (runs, links + 2).

    The chain starts from the prefix sums `base`, and raises sum k by one at step[run, k]. So an
    interval gains a person at the step of its `started` sum, and loses one at that of its `ended`
    sum. Only two numbers of staff need to be priced for it, however long the chain is.
    """
    increments = np.zeros((len(base), links + 2))
    n_sums = len(lattice_wages)
    sums = np.empty(n_sums + 1, np.int64)
    raised_at = np.empty(n_sums + 1, np.int64)
    # The extra last entry is the empty sum. Its step lies beyond the chain, so it is never raised.
    sums[-1] = 0
    raised_at[-1] = links + 1
    for run in range(len(base)):
        for k in range(n_sums):
            sums[k] = base[run, k]
            raised_at[k] = step[run, k]
            increments[run, raised_at[k]] += lattice_wages[k]
        for interval in range(len(bounding_sums)):
            started = bounding_sums[interval, STARTED]
            ended = bounding_sums[interval, ENDED]
            gains_at = raised_at[started]
            loses_at = raised_at[ended]
            if gains_at == loses_at:
                continue
            # The lower of the two numbers of staff that the interval has along the chain.
            fewer = sums[started] - sums[ended]
            if loses_at < gains_at:
                fewer -= 1
            extra_calls = answered(calls[run, interval], fewer + 1, load, allowed_wait, memo)
            extra_calls -= answered(calls[run, interval], fewer, load, allowed_wait, memo)
            increments[run, gains_at] -= call_value * extra_calls
            increments[run, loses_at] += call_value * extra_calls
    return increments


@kernel
def _add_days(
    tables: Floats,
    sorted_calls: Floats,
    call_value: float,
    load: float,
    allowed_wait: float,
    memo: Floats,
) -> None:
    """Take the value of these days' calls in time off tables[interval, staff].

    A day's curve of calls in time has three parts: a straight line while the queue is unstable, a
    short bend, and a level once every call is in time. Only the bend is written entry by entry. The
    lines and levels of all the days are gathered as difference arrays, and summed in one pass.

    Each column of `sorted_calls` is sorted, so that days with equal calls are priced together.
    """
    width = tables.shape[1]
    # For each number of staff: the total slope of the lines that end there, and the total jump.
    slopes = np.empty(width)
    jumps = np.empty(width + 1)
    for interval in range(len(tables)):
        for servers in range(width):
            slopes[servers] = 0.0
            jumps[servers] = 0.0
        value_with_no_staff = 0.0
        equal_days = 0
        for day in range(len(sorted_calls)):
            volume = sorted_calls[day, interval]
            equal_days += 1
            if day + 1 < len(sorted_calls) and sorted_calls[day + 1, interval] == volume:
                continue
            weight = call_value * equal_days
            equal_days = 0

            # The line runs from no staff to `line_end`, and a jump down removes it after that.
            line_end = min(int(volume * load), width - 1)
            unstaffed = answered(volume, 0, load, allowed_wait, memo)
            in_time = answered(volume, line_end, load, allowed_wait, memo)
            value_with_no_staff += weight * unstaffed
            slopes[line_end] += weight * (in_time - unstaffed) / max(line_end, 1)
            servers = line_end + 1
            jumps[servers] -= weight * in_time

            # The bend goes straight into the table, and a jump up begins the level.
            while servers < width and in_time < volume:
                in_time = answered(volume, servers, load, allowed_wait, memo)
                tables[interval, servers] -= weight * in_time
                servers += 1
            jumps[servers] += weight * in_time

        # The slope on the way to a number of staff is that of all the lines that reach so far.
        slope = 0.0
        for servers in range(width - 1, -1, -1):
            slope += slopes[servers]
            slopes[servers] = slope
        value = value_with_no_staff
        for servers in range(width):
            value += jumps[servers] + (slopes[servers] if servers else 0.0)
            tables[interval, servers] -= value

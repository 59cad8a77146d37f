"""Relative value iteration for one part's stock, sped up by modified policy iteration.

Read `decision_process.py` first: it defines shelves, pipelines, regular and instant orders, and
the numbers of states. A sweep applies the Bellman operator in two stages, the later choice first:

    regular(state)   = shelf cost + the least, over regular orders, of
                       (the order's cost + the expected value of the next state)
    backed_up(state) = the least, over instant orders, of
                       (the order's cost + regular(the state with those units added))

The code keeps both in one array, `backed_up`, which the second stage changes in place.

Values are kept relative to that of the empty state. A state's gain is backed_up − value. The least
and the greatest gain bracket the optimal mean cost of a period (Odoni's bounds), and the iteration
stops when they meet.

The cost of an order comes only from the tables `Process.regular_costs` and
`Process.instant_costs`. To change it, change `_order_costs` in `lost_sales_process.py`, or
`SourcingPolicy._process` in `sourcing.py`. The bounds on orders and stock in `lost_sales.py` hold
only for a cost that is proportional to the order's size.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common.kernel import Floats, Ints, in_place, inlined
from lnat_gym.offline import markov_chain
from lnat_gym.offline.decision_process import Process, Transitions, from_digits, pipeline_length

# These constants are judgements; no tuning of them is recorded.
# The bounds on the mean cost must meet to within _TOLERANCE × a scale. The scale is 100 times the
# cost, which gives about six digits. It is at most the cost of the dearest shelf, and at least a
# small share of that, since rounding error would keep the bounds on a cost of 0 from meeting.
_TOLERANCE = 1e-8
_SCALE_OVER_COST = 100
_LEAST_SCALE_SHARE = 1e-5
_MOST_SWEEPS = 100_000
# Each sweep keeps this share of the old values (the aperiodicity transformation). Without it, a
# demand that never varies would make the values cycle.
_DAMPING = 0.1
# Once a sweep changes the regular order in no more than _SETTLED_SHARE of the states, it is
# followed by up to _EVALUATION_SWEEPS that keep those orders, which cost far less than a search.
_SETTLED_SHARE = 0.05
_EVALUATION_SWEEPS = 12


class Decisions(NamedTuple):
    """What a policy does in each of some states. `shelves` are those after the instant order."""

    instant_orders: np.ndarray
    shelves: Ints
    pipelines: Ints
    regular_orders: np.ndarray


class Optimum:
    """The optimal policy of a process, and its values. Making one solves the process.

    Attributes:
        process: The process that was solved.
        on_order: For each pipeline, the total of its orders.
        values: For each state, how much more is paid in all from there than from the empty state.
    """

    def __init__(self, process: Process, discount: float = 1.0) -> None:
        self.process = process
        self.on_order = _pipeline_totals(process)
        self._pipeline_count = len(self.on_order)
        self._empty_state = process.empty_shelf * self._pipeline_count
        state_count = len(process.shelf_costs) * self._pipeline_count
        self.values = np.zeros(state_count)
        # A regular order is looked up by the state that the instant order leads to.
        self._instant_orders = np.zeros(state_count, np.int32)
        self._regular_orders = np.zeros(state_count, np.int32)
        self._is_reported = np.zeros(state_count, bool)
        self._discount = discount
        self._gain = self._iterate()

    @property
    def cost(self) -> float:
        """The policy's long-run mean cost of a period, undiscounted."""
        if self._discount < 1:
            # The gain of a discounted process is not its mean cost.
            return self._stationary_cost()
        return self._gain

    def state(self, shelf: int, due: ArrayLike) -> int:
        """The number of the state with this shelf and these orders on their way."""
        return shelf * self._pipeline_count + from_digits(due, self.process.radix)

    def orders(self, state: int) -> tuple[int, int]:
        """The best regular order and the best instant order in one state."""
        instant = int(self._instant_orders[state])
        regular = int(self._regular_orders[state + instant * self._pipeline_count])
        return regular, instant

    def decisions(self, states: Ints) -> Decisions:
        """What the policy does in each of these states."""
        instant_orders = self._instant_orders[states]
        topped_up = states + instant_orders * self._pipeline_count
        shelves, pipelines = np.divmod(topped_up, self._pipeline_count)
        return Decisions(instant_orders, shelves, pipelines, self._regular_orders[topped_up])

    def newly_reached(self, state: int) -> Ints:
        """The states that the policy can lead to from this one, less those of earlier calls."""
        return markov_chain.reachable(
            self.process, self._instant_orders, self._regular_orders, state, self._is_reported
        )

    def _iterate(self) -> float:
        """Sweep until the least and the greatest gain meet, and return their midpoint."""
        process = _discounted(self.process, self._discount)
        dearest_shelf = float(process.shelf_costs.max())
        backed_up = np.empty(len(self.values))
        scratch = np.empty(self._pipeline_count * process.radix)
        sweeps = 0
        while sweeps < _MOST_SWEEPS:
            changed = _improve_regular_orders(
                process, self.on_order, self.values, backed_up, self._regular_orders, scratch
            )
            least, most = self._finish_sweep(backed_up)
            sweeps += 1
            if _have_met(least, most, dearest_shelf):
                # No cost is negative, so a mean below 0 could only be rounding error.
                return max(least + most, 0.0) / 2
            if changed > _SETTLED_SHARE * len(backed_up):
                continue
            for _ in range(min(_EVALUATION_SWEEPS, _MOST_SWEEPS - sweeps)):
                # Numba takes microseconds to unpack a named tuple, which is longer than a small
                # process takes to sweep. Most sweeps are these, so their arrays go one by one.
                _evaluate_regular_orders(
                    *process.transitions,
                    process.shelf_costs,
                    process.regular_costs,
                    process.room,
                    process.radix,
                    self.on_order,
                    self.values,
                    backed_up,
                    self._regular_orders,
                )
                least, most = self._finish_sweep(backed_up)
                sweeps += 1
                if _have_met(least, most, dearest_shelf):
                    # That gives only the cost of these orders. A search must confirm them.
                    break
        raise ArithmeticError(f"The cost is from {least} to {most}, and not settled.")

    def _finish_sweep(self, backed_up: Floats) -> tuple[float, float]:
        """Choose the instant orders and update the values. Return the least and greatest gain."""
        if len(self.process.instant_costs) > 1:
            _improve_instant_orders(
                self.process.instant_costs,
                self.process.shelves_a_block,
                self._pipeline_count,
                backed_up,
                self._instant_orders,
            )
        return _update_values(self.values, backed_up, self._empty_state)

    def _stationary_cost(self) -> float:
        """The mean cost under the stationary distribution that the empty state leads to."""
        process = self.process
        is_seen = np.zeros(len(self.values), bool)
        states = markov_chain.reachable(
            process, self._instant_orders, self._regular_orders, self._empty_state, is_seen
        )
        chosen = self.decisions(states)
        offsets = chosen.pipelines * process.radix + chosen.regular_orders
        shares = markov_chain.stationary_shares(
            process.transitions, states, chosen.shelves, offsets, len(self.values)
        )
        order_costs = (
            process.regular_costs[chosen.regular_orders]
            + process.instant_costs[chosen.instant_orders]
        )
        return float(shares @ (process.shelf_costs[chosen.shelves] + order_costs))


def _pipeline_totals(process: Process) -> Ints:
    """The sum of the digits of each pipeline's number."""
    totals = np.zeros(1, np.int64)
    for _ in range(pipeline_length(process.lead_time)):
        totals = (totals[:, None] + np.arange(process.radix)).ravel()
    return totals


def _discounted(process: Process, discount: float) -> Process:
    """The process with the discount folded into its probabilities."""
    chances = discount * process.transitions.chances
    return process._replace(transitions=process.transitions._replace(chances=chances))


def _have_met(least_gain: float, most_gain: float, dearest_shelf: float) -> bool:
    """Whether the bounds on the mean cost are close enough to stop."""
    scale = max(_SCALE_OVER_COST * most_gain, _LEAST_SCALE_SHARE * dearest_shelf)
    return most_gain - least_gain <= _TOLERANCE * min(scale, dearest_shelf)


@in_place
def _improve_regular_orders(
    process: Process,
    on_order: Ints,
    values: Floats,
    backed_up: Floats,
    orders: np.ndarray,
    expected: Floats,
) -> int:
    """Write each state's best regular order to `orders`, and its cost to `backed_up`.

    A state in which no order is allowed costs infinity. `expected` is scratch space: for the shelf
    in hand, entry pipeline × radix + order is the expected value of the next state.

    Returns:
        The count of states whose order changed.
    """
    pipeline_count = len(on_order)
    radix = process.radix
    order_costs = process.regular_costs
    changed = 0
    for shelf in range(len(process.shelf_costs)):
        room = process.room[shelf]
        # If even the fullest pipeline leaves room for any order, the whole of `expected` is
        # needed. One long loop fills it faster than a short loop for each pipeline would. The test
        # asks for one unit more than the largest order, which is safe: only speed depends on it.
        has_room_for_all = room >= on_order[-1] + radix
        if has_room_for_all:
            _expect(process.transitions, shelf, values, expected, 0, len(expected))
        for pipeline in range(pipeline_count):
            state = shelf * pipeline_count + pipeline
            choices = min(len(order_costs), room - on_order[pipeline] + 1)
            if choices <= 0:
                backed_up[state] = np.inf
                continue
            first = pipeline * radix
            if not has_room_for_all:
                _expect(process.transitions, shelf, values, expected, first, choices)
            best_cost = np.inf
            best_order = 0
            for order in range(choices):
                cost = expected[first + order] + order_costs[order]
                if cost < best_cost:
                    best_cost = cost
                    best_order = order
            if best_order != orders[state]:
                changed += 1
            orders[state] = best_order
            backed_up[state] = process.shelf_costs[shelf] + best_cost
    return changed


@inlined
def _expect(
    transitions: Transitions, shelf: int, values: Floats, expected: Floats, first: int, count: int
) -> None:
    """Fill `count` entries of `expected`, from `first` on, with means over this shelf's demand."""
    # The indices are unsigned so that the loops are vectorised; see `Transitions.targets`.
    start = np.uint64(first)
    length = np.uint64(count)
    for i in range(length):
        expected[start + i] = 0.0
    for entry in range(transitions.starts[shelf], transitions.starts[shelf + 1]):
        chance = transitions.chances[entry]
        target = transitions.targets[entry] + start
        for i in range(length):
            expected[start + i] += chance * values[target + i]


@in_place
def _evaluate_regular_orders(
    starts: Ints,
    targets: np.ndarray,
    chances: Floats,
    shelf_costs: Floats,
    order_costs: Floats,
    room: Ints,
    radix: int,
    on_order: Ints,
    values: Floats,
    backed_up: Floats,
    orders: np.ndarray,
) -> None:
    """Write to `backed_up` each state's cost with the regular order that it already has."""
    pipeline_count = len(on_order)
    for shelf in range(len(shelf_costs)):
        for pipeline in range(pipeline_count):
            state = shelf * pipeline_count + pipeline
            if on_order[pipeline] > room[shelf]:
                backed_up[state] = np.inf
                continue
            offset = np.uint64(pipeline * radix + orders[state])
            cost = order_costs[orders[state]]
            for entry in range(starts[shelf], starts[shelf + 1]):
                cost += chances[entry] * values[targets[entry] + offset]
            backed_up[state] = shelf_costs[shelf] + cost


@in_place
def _improve_instant_orders(
    order_costs: Floats,
    shelves_a_block: int,
    pipeline_count: int,
    backed_up: Floats,
    orders: np.ndarray,
) -> None:
    """Write each state's best instant order to `orders`, and lower `backed_up` to its cost.

    An order leads to a later state, whose entry is still its cost with no instant order.
    """
    for state in range(len(backed_up)):
        place_in_block = (state // pipeline_count) % shelves_a_block
        choices = min(len(order_costs), shelves_a_block - place_in_block)
        orders[state] = 0
        for order in range(1, choices):
            cost = backed_up[state + order * pipeline_count] + order_costs[order]
            if cost < backed_up[state]:
                backed_up[state] = cost
                orders[state] = order


@in_place
def _update_values(values: Floats, backed_up: Floats, empty_state: int) -> tuple[float, float]:
    """Move the values towards `backed_up`, keeping the empty state's at 0.

    Returns:
        The least and the greatest gain of the states in which some order is allowed.
    """
    empty_gain = backed_up[empty_state] - values[empty_state]
    least = empty_gain
    most = empty_gain
    for state in range(len(values)):
        if backed_up[state] < np.inf:
            gain = backed_up[state] - values[state]
            least = min(least, gain)
            most = max(most, gain)
            values[state] += (1 - _DAMPING) * (gain - empty_gain)
    return least, most

"""The Markov chain that a fixed policy makes of a `Process`: where it goes, and how often.

Reachable states are found by breadth-first search, and the stationary distribution by power
iteration. `decision_process.py` explains the numbers of states.
"""

import numpy as np

from lnat_gym.common.kernel import Bools, Floats, Ints, in_place
from lnat_gym.offline.decision_process import Process, Transitions

# Power iteration stops once a step changes the shares by less than this in all, or else after this
# many steps. Both are judgements.
_TOLERANCE = 1e-9
_MOST_STEPS = 100_000


def reachable(
    process: Process,
    instant_orders: np.ndarray,
    regular_orders: np.ndarray,
    start: int,
    is_seen: Bools,
) -> Ints:
    """The states not yet seen that a policy can lead to from `start`, which comes first.

    They are marked in `is_seen`. The policy is its two orders for each state.
    """
    if is_seen[start]:
        return np.empty(0, np.int64)
    queue = np.empty(len(is_seen), np.int64)
    count = _search(process, instant_orders, regular_orders, start, is_seen, queue)
    return queue[:count]


def stationary_shares(
    transitions: Transitions, states: Ints, shelves: Ints, offsets: Ints, state_count: int
) -> Floats:
    """The long-run share of periods spent in each of `states`, starting from the first.

    Args:
        transitions: What demand does to each shelf.
        states: Every state that the policy can reach.
        shelves: For each of those, the shelf that faces demand.
        offsets: For each of those, pipeline × radix + the regular order.
        state_count: The count of all the states of the process.
    """
    shares = np.zeros(state_count)
    shares[states[0]] = 1.0
    _power_iteration(transitions, states, shelves, offsets, shares, np.zeros(state_count))
    return shares[states]


@in_place
def _search(
    process: Process,
    instant_orders: np.ndarray,
    regular_orders: np.ndarray,
    start: int,
    is_seen: Bools,
    queue: Ints,
) -> int:
    """Write the states that are found to `queue`, and return their count."""
    starts, targets, _ = process.transitions
    pipeline_count = len(is_seen) // len(process.shelf_costs)
    queue[0] = start
    is_seen[start] = True
    count = 1
    done = 0
    while done < count:
        state = queue[done]
        done += 1
        topped_up = state + instant_orders[state] * pipeline_count
        shelf = topped_up // pipeline_count
        pipeline = topped_up % pipeline_count
        offset = pipeline * process.radix + regular_orders[topped_up]
        for entry in range(starts[shelf], starts[shelf + 1]):
            following = np.int64(targets[entry]) + offset
            if not is_seen[following]:
                is_seen[following] = True
                queue[count] = following
                count += 1
    return count


@in_place
def _power_iteration(
    transitions: Transitions,
    states: Ints,
    shelves: Ints,
    offsets: Ints,
    shares: Floats,
    moved: Floats,
) -> None:
    """Step `shares` forward until they settle. `moved` is scratch space, full of zeros."""
    starts, targets, chances = transitions
    for _ in range(_MOST_STEPS):
        for n, state in enumerate(states):
            for entry in range(starts[shelves[n]], starts[shelves[n] + 1]):
                moved[np.int64(targets[entry]) + offsets[n]] += chances[entry] * shares[state]
        change = 0.0
        for state in states:
            change += abs(moved[state] - shares[state])
            # Half of each share stays put (a lazy chain), so that a periodic chain settles too.
            shares[state] = (shares[state] + moved[state]) / 2
            moved[state] = 0.0
        if change < _TOLERANCE:
            return

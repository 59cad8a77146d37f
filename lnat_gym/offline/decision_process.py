"""One part's stock as a Markov decision process: its states, their numbers, and its costs.

Lost sales, perishable stock and dual sourcing are each written as a `Process`, which
`value_iteration.py` solves. A period has four steps:

1. An *instant order* is placed, and goes on the shelf at once. It is the express order in dual
   sourcing, and the only order of a part whose lead time is 0.
2. A *regular order* is placed, and joins the end of the pipeline. With a lead time of 0 there is
   no pipeline, and this order is always 0.
3. Demand takes stock from the shelf, and holding, shortage and waste are paid for.
4. The first order in the pipeline is delivered to the shelf.

A state is a shelf and a pipeline, as they stand before step 1. Each has a number:

- The *shelf* is the stock on hand. The builder of a process numbers the shelves as it likes,
  provided that a delivery of one unit adds 1 to the number. For stock that keeps, it is simply the
  units. For stock that perishes, its digits are the units of each age, oldest first.
- The *pipeline* is the `lead_time` − 1 regular orders on their way. They are the digits of its
  number, soonest first, in base `radix`, which is one more than the largest order.
- The *state* is shelf × (the count of pipelines) + pipeline.

Take a lead time of 3 and a radix of 10. With 7 units on hand, and orders of 4 and then 2 on their
way, the state is 742. An order of 6 is written after the pipeline's digits, which gives 426. A
demand of 5 leaves 2 units, which with an empty pipeline is state 200. The next state is their sum,
626: the order of 4 has moved into the shelf's place, and so has been delivered. In general,

    next state = (the shelf after demand) × (the count of pipelines) + pipeline × radix + order.

So the states that follow from different orders lie side by side in memory, and the solver can
price them all in one vectorised loop.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common import memory
from lnat_gym.common.kernel import Floats, Ints

# A sweep of more multiplications than this is refused, since the answer would take hours. The
# limit is a judgement, and the two sizes are round estimates of the solver's arrays.
_MOST_WORK_A_SWEEP = 2e10
_BYTES_A_STATE = 40
_BYTES_A_TRANSITION = 40
_REMEDY = "The state space is too large. Use larger units or longer periods, or `replenish`."


class Transitions(NamedTuple):
    """What demand does to each shelf, as a matrix in compressed sparse row (CSR) form.

    Attributes:
        starts: A shelf's entries are those from `starts[shelf]` up to `starts[shelf + 1]`.
        targets: For each entry, the state that has the shelf after demand and an empty pipeline.
            They are unsigned, which spares each look-up Numba's test for a negative index. That
            test would keep the solver's loops from being vectorised.
        chances: For each entry, its probability.
    """

    starts: Ints
    targets: np.ndarray
    chances: Floats


class Process(NamedTuple):
    """A Markov decision process for one part. The solver knows of no cost but the three tables.

    Attributes:
        transitions: What demand does to each shelf.
        shelf_costs: For each shelf, the expected cost of holding, shortage and waste in a period.
        regular_costs: Entry q is the whole cost of a regular order of q units. No order beyond
            the end of the table is allowed. It has at most `radix` entries.
        instant_costs: The same for an instant order. Entry 0 must be 0.
        room: For each shelf, the most units that may be on order, the new order included. If it
            is negative, the shelf may not face demand, and an instant order must add to it. Dual
            sourcing uses that to cut off the deepest backorders.
        lead_time: The periods from a regular order to its delivery.
        radix: The base in which a pipeline is written. It is 1 if the lead time is 0.
        shelves_a_block: The shelves come in blocks of this many, within which they differ only in
            their fresh units. An instant order cannot take a shelf beyond the end of its block.
            With perishable stock, for example, shelves 340 to 349 are a block if `radix` is 10.
        empty_shelf: The number of the shelf with nothing on hand and nothing owed.
    """

    transitions: Transitions
    shelf_costs: Floats
    regular_costs: Floats
    instant_costs: Floats
    room: Ints
    lead_time: int
    radix: int
    shelves_a_block: int
    empty_shelf: int


def transitions_from(targets: Ints, chances: Floats) -> Transitions:
    """Compress a table of targets, (shelves, demands), given the probability of each demand.

    Neighbouring demands with the same target, such as all that empty a shelf, become one entry.
    """
    is_possible = chances > 0
    targets = targets[:, is_possible]
    chances = chances[is_possible]
    starts_entry = np.ones(targets.shape, bool)
    starts_entry[:, 1:] = targets[:, 1:] != targets[:, :-1]
    return Transitions(
        starts=np.append(0, starts_entry.sum(axis=1).cumsum()),
        targets=targets[starts_entry].astype(np.uint64),
        chances=np.add.reduceat(np.tile(chances, len(targets)), np.flatnonzero(starts_entry)),
    )


def pipeline_length(lead_time: int) -> int:
    """How many orders are on their way once the period's delivery is in."""
    return max(lead_time - 1, 0)


def from_digits(digits: ArrayLike, radix: int) -> int:
    """The number that has these digits, most significant first."""
    number = 0
    for digit in np.asarray(digits).tolist():
        number = number * radix + digit
    return number


def checked_pipeline(pipeline: ArrayLike, lead_time: int, stock_name: str) -> Ints:
    """A user's orders on their way. An error calls the stock on hand `stock_name`."""
    due = check.integers("pipeline", pipeline, least=0)
    count = pipeline_length(lead_time)
    if due.shape != (count,):
        raise ValueError(
            f"pipeline must hold the {count} order(s) on their way, soonest first, with this "
            f"period's delivery already in {stock_name}; got shape {due.shape}."
        )
    return due


def require_solvable(
    subject: str, shelves: float, demands: float, lead_time: int, largest_order: int
) -> None:
    """Refuse a process that will not fit in memory, or would take hours.

    Args:
        subject: The words with which the error begins.
        shelves: The count of shelves.
        demands: About how many transitions a shelf has.
        lead_time: The periods from a regular order to its delivery.
        largest_order: The largest regular order.
    """
    pipelines = saturating_power(largest_order + 1, pipeline_length(lead_time))
    bytes_a_shelf = _BYTES_A_STATE * pipelines + _BYTES_A_TRANSITION * demands
    memory.require(shelves * bytes_a_shelf, subject, _REMEDY)
    work = shelves * demands * saturating_power(largest_order + 1, lead_time)
    if work > _MOST_WORK_A_SWEEP:
        raise ValueError(f"{subject} would take hours. {_REMEDY}")


def saturating_power(base: int, exponent: int) -> float:
    """A stand-in for base ** exponent that cannot overflow, for estimates of size.

    It is exact for a base of up to 10⁹ and an exponent of up to 12. Each further factor counts as
    2, for up to 99 of them, so the result stays finite and is enormous if the true power is.
    """
    exact_factors = min(exponent, 12)
    further_factors = min(exponent - exact_factors, 99)
    return min(float(base), 1e9) ** exact_factors * 2.0**further_factors

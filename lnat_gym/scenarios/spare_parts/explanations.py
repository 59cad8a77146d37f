"""The ways in which the machines' largest shortages can add up to the penalty that was paid.

With one machine, the penalty gives its largest shortage. With several, it gives only a weighted
sum of theirs. The sum is then cut into cells, and the forward-backward algorithm goes through the
machines to weigh every way of reaching it.
"""

import math
from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Bools, Floats, Ints, inner, kernel

# A penalty that several machines may share is resolved to one part in so many. The time of a round
# grows with it.
_CELLS = 512


class ShortageRanges(NamedTuple):
    """Ranges of each machine's largest shortage, listed machine by machine.

    Attributes:
        firsts: Where each machine's ranges start in the lists below, and then where they all end.
        lows, highs: A range holds the shortages above its low, up to its high.
        cells: How many cells of the penalty a shortage in that range accounts for.
        fewest_cells, most_cells: One range of each machine explains the penalty if their cells add
            up to a number between these. The two differ by the rounding to cells.
    """

    firsts: Ints
    lows: Floats
    highs: Floats
    cells: Ints
    fewest_cells: int
    most_cells: int


@kernel
def candidates(
    paid: float, penalties: Floats, machine: Ints, may_be_short: Bools
) -> ShortageRanges:
    """The ranges that could be part of an explanation of the penalty `paid`.

    `penalties` has an entry for each machine, and the last two have one for each part.
    """
    is_suspect = np.zeros(len(penalties), np.bool_)
    suspects = 0
    for j in range(len(machine)):
        if may_be_short[j] and penalties[machine[j]] > 0 and not is_suspect[machine[j]]:
            is_suspect[machine[j]] = True
            suspects += 1
    if paid > 0 and suspects > 1:
        # Each suspect's penalty is rounded by up to half a cell, and the errors tend to cancel.
        rounding = math.ceil(min(suspects / 2, math.sqrt(suspects)))
        return _shared_ranges(paid / _CELLS, penalties, is_suspect, rounding)
    return _certain_ranges(paid, penalties, is_suspect)


@inner
def _certain_ranges(paid: float, penalties: Floats, is_suspect: Bools) -> ShortageRanges:
    """One range a machine. That of a machine which cannot have added to the penalty is open."""
    machines = len(penalties)
    firsts = np.zeros(machines + 1, np.int64)
    lows = np.empty(machines)
    highs = np.empty(machines)
    for machine in range(machines):
        firsts[machine + 1] = machine + 1
        if is_suspect[machine]:
            highs[machine] = np.floor(paid / penalties[machine] + 0.5)
            lows[machine] = highs[machine] - 1
        else:
            highs[machine] = np.inf
            lows[machine] = -1
    return ShortageRanges(firsts, lows, highs, np.zeros(machines, np.int64), 0, 0)


@inner
def _shared_ranges(
    cell_size: float, penalties: Floats, is_suspect: Bools, rounding: int
) -> ShortageRanges:
    """For each suspect and each cell, the shortages whose penalty rounds to that cell, if any."""
    machines = len(penalties)
    firsts = np.zeros(machines + 1, np.int64)
    lows = np.empty(machines * (_CELLS + 1))
    highs = np.empty(len(lows))
    cells = np.empty(len(lows), np.int64)
    count = 0
    for machine in range(machines):
        low = -1.0
        for cell in range(_CELLS + 1):
            high = np.inf
            if is_suspect[machine]:
                high = np.floor((cell + 0.5) * cell_size / penalties[machine])
            if high > low:
                lows[count] = low
                highs[count] = high
                cells[count] = cell
                count += 1
                low = high
        firsts[machine + 1] = count
    fewest = _CELLS - rounding
    most = _CELLS + rounding
    return ShortageRanges(firsts, lows[:count], highs[:count], cells[:count], fewest, most)


@inner
def chances_of_the_rest(ranges: ShortageRanges, chances: Floats) -> Floats:
    """For each range, the chance that the other machines account for the rest of the penalty.

    `chances` has that of each range, before the penalty is seen.
    """
    machines = len(ranges.firsts) - 1
    length = ranges.most_cells + 1
    # forward[m, c] is the chance that the machines before m account for c cells.
    forward = np.zeros((machines, length))
    forward[0, 0] = 1.0
    for machine in range(machines - 1):
        for i in range(ranges.firsts[machine], ranges.firsts[machine + 1]):
            source = forward[machine]
            target = forward[machine + 1, ranges.cells[i] :]
            for c in range(len(target)):
                target[c] += chances[i] * source[c]

    # backward[c] is the chance that the machines after the present one complete c cells.
    backward = np.zeros(length)
    for c in range(ranges.fewest_cells, length):
        backward[c] = 1.0
    rest = np.zeros(len(chances))
    for machine in range(machines - 1, -1, -1):
        earlier = np.zeros(length)
        for i in range(ranges.firsts[machine], ranges.firsts[machine + 1]):
            completions = backward[ranges.cells[i] :]
            total = 0.0
            for c in range(len(completions)):
                total += forward[machine, c] * completions[c]
                earlier[c] += chances[i] * completions[c]
            rest[i] = total
        backward = earlier
    return rest

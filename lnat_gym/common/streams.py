"""Random numbers for a batch of runs, in which no run depends on the others.

Each run has its own generator, and takes a fixed count of numbers from it in each round. So a run
gets the same numbers alone as in a batch, however many rounds are drawn at a time.
"""

from collections.abc import Sequence

import numpy as np

from lnat_gym.common.kernel import Floats

# A block holds at most this many numbers, which is 2 MiB, and at most this many rounds. Both limits
# are judgements. They affect speed and memory, and not the numbers drawn.
_BLOCK_VALUES = 2**18
_BLOCK_ROUNDS = 1024


def block_rounds(values_a_round: int) -> int:
    """How many rounds to draw at once.

    It is enough to make the cost of a call negligible, and few enough to stay in the CPU's cache.
    """
    rounds_that_fit = _BLOCK_VALUES // max(1, values_a_round)
    return max(1, min(_BLOCK_ROUNDS, rounds_that_fit))


class Streams:
    """A generator for each run, which gives `width` numbers a round.

    The numbers are uniform on [0, 1), or standard normal if `normal` is set. Use either `draw` or
    `next` on one object, and not both, because `next` draws ahead.
    """

    def __init__(
        self, seeds: Sequence[int | np.random.SeedSequence], width: int, *, normal: bool = False
    ) -> None:
        self._generators = [np.random.default_rng(seed) for seed in seeds]
        self._width = width
        self._normal = normal
        # The rounds that `next` has drawn ahead, (rounds, runs, width), and how many it has given.
        self._block = np.empty((0, len(seeds), width))
        self._used = 0

    def draw(self, rounds: int) -> Floats:
        """The numbers of the next `rounds` rounds, with shape (runs, rounds, width)."""
        block = np.empty((len(self._generators), rounds, self._width))
        if not self._width:
            return block
        for generator, rows in zip(self._generators, block, strict=True):
            if self._normal:
                generator.standard_normal(out=rows)
            else:
                generator.random(out=rows)
        return block

    def next(self) -> Floats:
        """The numbers of the next round, with shape (runs, width)."""
        if self._used == len(self._block):
            rounds = block_rounds(len(self._generators) * self._width)
            # With rounds on the first axis, each round's numbers are contiguous, as kernels need.
            self._block = np.ascontiguousarray(self.draw(rounds).swapaxes(0, 1))
            self._used = 0
        self._used += 1
        return self._block[self._used - 1]

"""Random numbers for a batch of runs, in which no run depends on the others."""

from collections.abc import Sequence

import numpy as np

from lnat_gym.common.kernel import Floats

_BLOCK_VALUES = 2**18
_BLOCK_ROUNDS = 1024


def block_rounds(values_a_round: int) -> int:
    """How many rounds to draw at once: enough to hide the calls, few enough to stay in cache."""
    return max(1, min(_BLOCK_ROUNDS, _BLOCK_VALUES // max(1, values_a_round)))


class Streams:
    """One generator a run, each giving `width` numbers a round whatever the size of a draw."""

    def __init__(
        self, seeds: Sequence[int | np.random.SeedSequence], width: int, *, normal: bool = False
    ) -> None:
        self._generators = [np.random.default_rng(seed) for seed in seeds]
        self._width = width
        self._normal = normal
        self._block = np.empty((0, len(seeds), width))
        self._used = 0

    def draw(self, rounds: int) -> Floats:
        """The next rounds' numbers, uniform on [0, 1) or normal: (runs, rounds, width)."""
        block = np.empty((len(self._generators), rounds, self._width))
        if self._width:
            for generator, rows in zip(self._generators, block, strict=True):
                (generator.standard_normal if self._normal else generator.random)(out=rows)
        return block

    def next(self) -> Floats:
        """One round's numbers, (runs, width), drawn ahead in blocks. Do not mix with `draw`."""
        if self._used == len(self._block):
            rounds = block_rounds(len(self._generators) * self._width)
            self._block = np.ascontiguousarray(self.draw(rounds).swapaxes(0, 1))
            self._used = 0
        self._used += 1
        return self._block[self._used - 1]

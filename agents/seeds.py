"""Seeds for users' agents, and the global random generators that they may draw from."""

import random
import sys
from typing import Any

import numpy as np

_OWN_KEY = 0x5EED
# NumPy's type stubs leave out the two functions that swap its global generator.
_numpy_global: Any = np.random


class OwnSeed(int):
    """What a user's agent gets as its seed. A simulator reset with it plays another episode.

    `Agent` keys its random streams apart from an environment's anyway, so it goes by the seed of
    the `run`, and an agent built from the kit draws what ours draw.
    """

    run: int


def own_seed(seed: int | None) -> OwnSeed | None:
    """The agent's seed for a run with this seed. It fits in 31 bits, as every library accepts."""
    if seed is None:
        return None
    own = OwnSeed(np.random.SeedSequence(seed, spawn_key=[_OWN_KEY]).generate_state(1)[0] >> 1)
    own.run = seed
    return own


class OwnGenerators:
    """Inside it, the global generators of Python, NumPy and PyTorch are one run's own.

    It may be entered many times, and goes on where it left off. With no seed it does nothing.
    """

    def __init__(self, seed: int | None) -> None:
        self._seed = None if seed is None else int(seed)
        self._python, self._numpy = random.Random(self._seed).getstate(), np.random.MT19937(seed)
        self._torch: Any = None

    def __enter__(self) -> None:
        if self._seed is not None and self._torch is None and "torch" in sys.modules:
            self._torch = sys.modules["torch"].Generator().manual_seed(self._seed).get_state()
        self._swap()

    def __exit__(self, *_: Any) -> None:
        self._swap()

    def _swap(self) -> None:
        if self._seed is None:
            return
        theirs = random.getstate(), _numpy_global.get_bit_generator()
        random.setstate(self._python)
        _numpy_global.set_bit_generator(self._numpy)
        self._python, self._numpy = theirs
        if self._torch is not None:
            torch = sys.modules["torch"]
            ours, self._torch = self._torch, torch.get_rng_state()
            torch.set_rng_state(ours)

"""Seeds for users' agents, and the global random generators that those agents may draw from."""

import random
import sys
from typing import Any

import numpy as np

# Sets the seed of a user's agent apart from all else that is derived from the run's seed.
_OWN_KEY = 0x5EED
# NumPy's type stubs leave out the two functions that swap its global generator.
_numpy_global: Any = np.random


class OwnSeed(int):
    """The seed that a user's agent is given, which differs from the seed of its run.

    If the two were equal, an agent could reset an environment of its own with it, and so see the
    rounds to come.

    Attributes:
        run: The seed of the run. `Agent` goes by this one, since it keeps its random numbers apart
            from an environment's anyway. A user's subclass then draws what our own agents draw.
    """

    run: int


def own_seed(seed: int | None) -> OwnSeed | None:
    """The seed of a user's agent in a run with this seed."""
    if seed is None:
        return None
    sequence = np.random.SeedSequence(seed, spawn_key=[_OWN_KEY])
    # One of the 32 bits is dropped, since some libraries take only a signed 32-bit seed.
    own = OwnSeed(sequence.generate_state(1)[0] >> 1)
    own.run = seed
    return own


class OwnGenerators:
    """A context in which the global generators of Python, NumPy and PyTorch are one run's own.

    It may be entered many times, and the generators go on where they left off. On leaving, the
    caller's generators are put back as they were. With no seed it does nothing.
    """

    def __init__(self, seed: int | None) -> None:
        self._seed = None if seed is None else int(seed)
        # These hold the run's generators outside the context, and the caller's inside it.
        self._python = random.Random(self._seed).getstate()
        self._numpy = np.random.MT19937(seed)
        self._torch: Any = None

    def __enter__(self) -> None:
        if self._seed is None:
            return
        # PyTorch is slow to import, so it is covered only once something else has imported it.
        if self._torch is None and "torch" in sys.modules:
            generator = sys.modules["torch"].Generator().manual_seed(self._seed)
            self._torch = generator.get_state()
        self._swap()

    def __exit__(self, *_: Any) -> None:
        if self._seed is not None:
            self._swap()

    def _swap(self) -> None:
        """Exchange the generators that are held here with the global ones."""
        python_state = random.getstate()
        random.setstate(self._python)
        self._python = python_state

        numpy_generator = _numpy_global.get_bit_generator()
        _numpy_global.set_bit_generator(self._numpy)
        self._numpy = numpy_generator

        if self._torch is not None:
            torch = sys.modules["torch"]
            torch_state = torch.get_rng_state()
            torch.set_rng_state(self._torch)
            self._torch = torch_state

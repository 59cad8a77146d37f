"""The array types and the Numba decorator that every hot loop shares."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first call, and keep the result on disk if there is anywhere to write."""
    try:
        return cast(F, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:
        # Numba found neither the install nor the user's cache folder writable.
        return cast(F, numba.njit(error_model="numpy")(function))


def inlined(function: F) -> F:
    """A helper that is pasted into the kernels that call it, which saves counting references."""
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))

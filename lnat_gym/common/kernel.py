"""The array types and the Numba decorators that every hot loop shares."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])

# No kernel is passed as a function pointer, so none needs a wrapper for C.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F, **options: Any) -> F:
    """Compile on first call, and keep the result on disk if there is anywhere to write."""
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS, **options)(function))
    except RuntimeError:
        # Numba found neither the install nor the user's cache folder writable.
        return cast(F, numba.njit(**_OPTIONS, **options)(function))


def in_place(function: F) -> F:
    """A kernel that makes no array. With no references to count, it compiles much sooner."""
    return kernel(function, _nrt=False)


def inner(function: F) -> F:
    """A helper that only kernels call. It has no wrapper to compile, and from Python it is slow."""
    return register_jitable(**_OPTIONS)(function)


def inlined(function: F) -> F:
    """An `inner` helper that LLVM pastes into its callers, which saves counting references."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)

"""The array types and the Numba decorators that every hot loop shares.

A kernel is a function that Numba compiles. Choose its decorator by who calls it:

- `kernel`: Python calls it.
- `in_place`: Python calls it, and it allocates no array.
- `inner`: only kernels call it.
- `inlined`: only kernels call it, in a loop where the cost of the call would show.

Numba's cache on disk does not notice a change to a helper in another file. After such a change,
delete the callers' .nbi files, which are in `__pycache__`.
"""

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

# With NumPy's error model, a division by zero gives inf or NaN, and no division needs a check.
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
    """Compile a kernel that allocates no array, and so writes its results into its arguments.

    This turns off Numba's runtime (NRT). With no references to count, it compiles much sooner.
    """
    return kernel(function, _nrt=False)


def inner(function: F) -> F:
    """Mark a helper that only kernels call.

    This saves compiling a wrapper for Python. Called from Python, the helper runs uncompiled.
    """
    return register_jitable(**_OPTIONS)(function)


def inlined(function: F) -> F:
    """Mark an `inner` helper that LLVM must paste into its callers.

    This saves counting references to the arrays that are passed to it.
    """
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def inner_in_place(function: F) -> F:
    """Mark an `inner` helper that allocates no array, so that it counts no references.

    Counting them made a simulation of stock up to 40% slower.
    """
    return register_jitable(_nrt=False, **_OPTIONS)(function)

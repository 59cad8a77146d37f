"""`info["cost_fn"]`: the cost of the round just played, as a function of the action.

A single environment gives a `CostFunction`, and the native vector environment `CostFunctions`.
"""

from collections import deque
from collections.abc import Iterator
from itertools import repeat
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.scenarios.base import CostModel


class NoCost(CostModel):
    """The cost before any round has been played, which is 0 for every action."""

    def costs(self, data: Floats, actions: Ints) -> Floats:
        return np.zeros(len(actions))


class RoundCost:
    """A cost model with one round's data, of shape (runs, width). It is immutable.

    Other libraries stack or store the values in `info` as arrays. To them it looks like the array
    of its data, through `shape`, `dtype` and `__array__`.
    """

    __slots__ = ("data", "model")
    model: CostModel
    data: Floats
    # Makes NumPy leave `array == cost_fn` to our own __eq__.
    __array_ufunc__ = None
    dtype = np.dtype(np.float64)

    def __init__(self, model: CostModel, data: Floats) -> None:
        # Our own __setattr__ refuses everything.
        object.__setattr__(self, "model", model)
        object.__setattr__(self, "data", data)

    def _price(self, actions: ArrayLike, leading: tuple[int, ...]) -> Floats:
        """The costs of actions of shape (*leading, ..., d), with that shape less its last axis."""
        points = check.integers("action", actions)
        dim = self.model.domain.dim
        starts_right = points.shape[: len(leading)] == leading
        ends_right = points.ndim > len(leading) and points.shape[-1] == dim
        if not (starts_right and ends_right):
            wanted = ", ".join(map(str, (*leading, "...", dim)))
            raise ValueError(f"Actions must have shape ({wanted}); got {points.shape}.")
        rows = points.reshape(-1, dim)
        # The model prices action n on row n of the data.
        actions_a_run = len(rows) // len(self.data)
        data = np.repeat(self.data, actions_a_run, axis=0)
        return self.model.costs(data, rows).reshape(points.shape[:-1])

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the round's data."""
        return self.data.shape

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.data.reshape(self.shape), dtype)

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError("A cost function is immutable.")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, type(self))
            and np.array_equal(self.data, other.data)
            and self.model == other.model
        )

    def __hash__(self) -> int:
        return hash(self.data.tobytes())

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.model, self.data)


class CostFunction(RoundCost):
    """Prices one action, or an array of shape (..., d), on the round just played."""

    __slots__ = ()

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the round's data, without the axis of its one run."""
        return self.data.shape[1:]

    def __call__(self, actions: ArrayLike) -> Any:
        costs = self._price(actions, ())
        return costs if costs.ndim else float(costs)


class CostFunctions(RoundCost):
    """The cost function of each slot of a vector environment.

    Index it for one slot's, or call it on actions of shape (num_envs, ..., d).
    """

    __slots__ = ()

    def __call__(self, actions: ArrayLike) -> Floats:
        return self._price(actions, (len(self),))

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, slot: int) -> CostFunction:
        return CostFunction(self.model, self.data[slot].reshape(1, -1).copy())

    def __iter__(self) -> Iterator[CostFunction]:
        return (self[slot] for slot in range(len(self)))

    def views(self) -> list[CostFunction]:
        """Each slot's function, on a view of the data and not a copy.

        This equals `[CostFunction(self.model, row) for row in self.data[:, None]]`, in about half
        the time. That saves some 50 µs in each step of `make_vec_env(..., cost_fn=True)` with 256
        slots. It makes empty objects, and fills them through the descriptors of their `__slots__`,
        so that no Python code runs for a slot.
        """
        functions = list(map(object.__new__, repeat(CostFunction, len(self))))
        set_model = vars(RoundCost)["model"].__set__
        set_data = vars(RoundCost)["data"].__set__
        # A deque of no length runs an iterator to its end, and keeps nothing.
        deque(map(set_model, functions, repeat(self.model)), maxlen=0)
        deque(map(set_data, functions, self.data[:, None]), maxlen=0)
        return functions

"""What other tools need in order to convert, send and store our environments and their `info`."""

import contextlib
import copy
import dataclasses
import json
from collections.abc import Iterable
from multiprocessing.reduction import ForkingPickler
from typing import Any

import cloudpickle
import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.error import DependencyNotInstalled

from lnat_gym.envs.cost_function import CostFunction, CostFunctions, RoundCost


class PortableSpec(EnvSpec):
    """A spec whose keywords may hold arrays, which JSON refuses, and lambdas, which pickle does."""

    @classmethod
    def of(cls, spec: EnvSpec) -> "PortableSpec":
        """The same spec, of this class."""
        return cls(**_fields(spec))

    def to_json(self) -> str:
        """As Gymnasium's, with arrays and tables written as lists."""
        plain = {name: _as_json(name, value) for name, value in self.kwargs.items()}
        return EnvSpec(**_fields(self) | {"kwargs": plain}).to_json()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, EnvSpec):
            return NotImplemented
        ours, theirs = _fields(self), _fields(other)
        mine, yours = ours.pop("kwargs"), theirs.pop("kwargs")
        same = ours == theirs and mine.keys() == yours.keys()
        return same and all(np.array_equal(mine[name], yours[name]) for name in mine)

    def __deepcopy__(self, memo: dict[int, Any]) -> "PortableSpec":
        return PortableSpec(**copy.deepcopy(_fields(self), memo))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle_spec, (cloudpickle.dumps(_fields(self)),)


def _fields(spec: EnvSpec) -> dict[str, Any]:
    return {each.name: getattr(spec, each.name) for each in dataclasses.fields(spec) if each.init}


def _unpickle_spec(packed: bytes) -> PortableSpec:
    return PortableSpec(**cloudpickle.loads(packed))


def _as_json(name: str, value: Any) -> Any:
    def listed(part: Any) -> Any:
        if hasattr(part, "isoformat"):
            return part.isoformat()
        if not (hasattr(part, "__array__") or isinstance(part, range)):
            raise TypeError(
                f"The keyword {name} holds a {type(part).__name__}, which JSON cannot. Register it "
                "under an ID of its own with lnat_gym.register, and store that ID."
            )
        return np.asarray(part).tolist()

    return json.loads(json.dumps(value, default=listed))


def _for_pipe(function: RoundCost) -> tuple[Any, ...]:
    function.model.before_sending(function.data)
    return function.__reduce__()


def _pass_through_conversions() -> None:
    """Have `NumpyToTorch` and its kin leave cost functions as they are, alone or in an array."""
    from gymnasium.wrappers.array_conversion import array_conversion

    convert = array_conversion.dispatch(np.ndarray)

    def convert_numbers(array: np.ndarray, *arguments: Any, **keywords: Any) -> Iterable[Any]:
        ours = array.dtype == object and any(isinstance(each, RoundCost) for each in array.flat)
        return array if ours else convert(array, *arguments, **keywords)

    array_conversion.register(np.ndarray, convert_numbers)
    for kind in (CostFunction, CostFunctions):
        array_conversion.register(kind, lambda function, *_, **__: function)


ForkingPickler.register(CostFunction, _for_pipe)
# Those wrappers cannot be imported without array-api-compat.
with contextlib.suppress(ImportError, DependencyNotInstalled):
    _pass_through_conversions()

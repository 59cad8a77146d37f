"""What other libraries need in order to store, send and convert our specs and cost functions.

Importing this module registers cost functions with `multiprocessing`, and with Gymnasium's
wrappers that convert arrays.
"""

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
    """An `EnvSpec` that can be compared, pickled and written as JSON, whatever its keywords.

    Gymnasium's own fails on arrays in `==` and `to_json`, and on lambdas in `pickle`.
    """

    @classmethod
    def of(cls, spec: EnvSpec) -> "PortableSpec":
        """The same spec, as an instance of this class."""
        return cls(**_fields(spec))

    def to_json(self) -> str:
        """The spec as JSON, with arrays and tables written as lists."""
        fields = _fields(self)
        fields["kwargs"] = {name: _as_json(name, value) for name, value in self.kwargs.items()}
        return EnvSpec(**fields).to_json()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, EnvSpec):
            return NotImplemented
        our_fields = _fields(self)
        their_fields = _fields(other)
        our_keywords = our_fields.pop("kwargs")
        their_keywords = their_fields.pop("kwargs")
        if our_fields != their_fields or our_keywords.keys() != their_keywords.keys():
            return False
        return all(np.array_equal(our_keywords[key], their_keywords[key]) for key in our_keywords)

    def __deepcopy__(self, memo: dict[int, Any]) -> "PortableSpec":
        # Otherwise `deepcopy` would go through `__reduce__`, and pickle the user's functions.
        return PortableSpec(**copy.deepcopy(_fields(self), memo))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle_spec, (cloudpickle.dumps(_fields(self)),)


def _fields(spec: EnvSpec) -> dict[str, Any]:
    """The arguments that would make this spec again."""
    return {each.name: getattr(spec, each.name) for each in dataclasses.fields(spec) if each.init}


def _unpickle_spec(packed: bytes) -> PortableSpec:
    """Load a pickled spec. Users' stored pickles name this function, so it must not move."""
    return PortableSpec(**cloudpickle.loads(packed))


def _as_json(keyword: str, value: Any) -> Any:
    """A keyword's value in JSON's own types, with dates as text and arrays as lists."""

    def convert(part: Any) -> Any:
        if hasattr(part, "isoformat"):
            return part.isoformat()
        if hasattr(part, "__array__") or isinstance(part, range):
            return np.asarray(part).tolist()
        raise TypeError(
            f"The keyword {keyword} holds a {type(part).__name__}, which JSON cannot. Register it "
            "under an ID of its own with lnat_gym.register, and store that ID."
        )

    return json.loads(json.dumps(value, default=convert))


def _reduce_for_pipe(function: RoundCost) -> tuple[Any, ...]:
    """Pickle a cost function for another process, once its model has had the chance to prepare."""
    function.model.before_sending(function.data)
    return function.__reduce__()


def _exempt_from_array_conversion() -> None:
    """Have `NumpyToTorch` and its kin leave cost functions as they are, alone or in an array.

    Those wrappers pass each value of `info` to `array_conversion`, a `functools.singledispatch`.
    """
    from gymnasium.wrappers.array_conversion import array_conversion

    convert_array = array_conversion.dispatch(np.ndarray)

    def leave_alone(function: RoundCost, *_arguments: Any, **_keywords: Any) -> RoundCost:
        return function

    def convert_other_arrays(array: np.ndarray, *arguments: Any, **keywords: Any) -> Iterable[Any]:
        if array.dtype == object and any(isinstance(each, RoundCost) for each in array.flat):
            return array
        return convert_array(array, *arguments, **keywords)

    array_conversion.register(np.ndarray, convert_other_arrays)
    array_conversion.register(CostFunction, leave_alone)
    array_conversion.register(CostFunctions, leave_alone)


ForkingPickler.register(CostFunction, _reduce_for_pipe)
# Without array-api-compat those wrappers cannot be imported, so there is nothing to exempt from.
with contextlib.suppress(ImportError, DependencyNotInstalled):
    _exempt_from_array_conversion()

"""A digest of a user's agent: its code, and the helpers, constants and weights that it reaches.

It reads the live objects, not files, so it also serves a class that was typed into a notebook.
Comments and line numbers do not count. Files that the agent opens by itself are not seen.
"""

import dis
import hashlib
import sys
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from lnat.notices import is_installed, is_ours

_BOOKKEEPING = {
    "__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__slotnames__",
    "__annotations__", "__dataclass_fields__", "_abc_impl",
}  # fmt: skip


class Fingerprint:
    """`digest` stands for the agent with its options. `modules` are the user's that it reaches."""

    def __init__(self, agent: Any, options: dict[str, Any]) -> None:
        # The agent's own package counts as the user's, even if it has been installed.
        home = agent.__module__ if isinstance(agent, type | FunctionType) else ""
        self._home = home.partition(".")[0]
        self._seen: dict[int, tuple[int, Any]] = {}
        self._hash = hashlib.sha256()
        self.modules: list[ModuleType] = []
        self._add((agent, options))
        self.digest = self._hash.hexdigest()[:16]

    def _add(self, first: Any) -> None:
        waiting = [first]
        while waiting:
            value = waiting.pop()
            if value is None or isinstance(value, int | float | complex | str | bytes):
                self._hash.update(repr(value).encode())
            elif id(value) in self._seen and not isinstance(value, tuple):
                self._hash.update(f"again {self._seen[id(value)][0]}".encode())
            else:
                if not isinstance(value, tuple):
                    # Holding the value keeps its id from being used again.
                    self._seen[id(value)] = len(self._seen), value
                parts = self._parts(value)
                self._hash.update(f"{type(value).__name__} {len(parts)}".encode())
                waiting += parts

    def _parts(self, value: Any) -> list[Any]:
        """What decides how the value behaves."""
        if isinstance(value, ModuleType | type | FunctionType):
            return self._definition(value)
        if isinstance(value, list | tuple):
            return list(value)
        if isinstance(value, dict):
            return list(value.items())
        if isinstance(value, set | frozenset):
            return sorted(value, key=repr)
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, property | cached_property):
            return [value.fget if isinstance(value, property) else value.func]
        if isinstance(value, np.ndarray) and value.dtype != object:
            return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()]
        try:
            if hasattr(value, "__wrapped__"):
                return [value.__wrapped__]
            if hasattr(value, "state_dict"):
                return [type(value), repr(value), dict(value.state_dict())]
            if hasattr(value, "detach"):
                return [value.detach().cpu().numpy()]
            reduced = value.__reduce_ex__(4)
            return [list(part) if isinstance(part, Iterator) else part for part in reduced]
        except Exception:
            return [type(value)]

    def _definition(self, value: Any) -> list[Any]:
        name = (value.__name__ if isinstance(value, ModuleType) else value.__module__) or ""
        package, module = name.partition(".")[0], sys.modules.get(name)
        file = getattr(module, "__file__", None) or ""
        borrowed = package in sys.stdlib_module_names or is_installed(file) or is_ours(file)
        if borrowed and package != self._home:
            version = vars(sys.modules.get(package, sys)).get("__version__")
            return [name, getattr(value, "__qualname__", ""), str(version)]
        if module is not None and name != "__main__" and module not in self.modules:
            self.modules.append(module)
        if isinstance(value, ModuleType):
            return [item for item in vars(value).items() if not item[0].startswith("__")]
        if isinstance(value, type):
            own = [item for item in vars(value).items() if item[0] not in _BOOKKEEPING]
            return [*value.__bases__, *sorted(own, key=lambda item: item[0])]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, *_reads(value)]


def _reads(function: FunctionType) -> list[tuple[str, Any]]:
    """The globals and enclosed variables that it reads, but not the logs that it appends to."""
    scope = dict(function.__globals__)
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            scope[name] = cell.cell_contents
        except ValueError:
            continue
    names = {
        step.argval
        for code in _nested(function.__code__)
        for step, following in pairwise(dis.get_instructions(code))
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF")
        and following.argval not in ("append", "extend")
    }
    return [(name, scope[name]) for name in sorted(names) if name in scope]


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)

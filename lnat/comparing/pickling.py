"""Pickling a user's agent or environment, so that a worker runs the code that is in memory here.

A plain pickle holds only a class's name. The worker would import the class's file, which may have
been edited since, or may not exist on the worker's machine.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any

import cloudpickle
import gymnasium as gym
from gymnasium.envs.registration import EnvSpec, load_env_creator

from lnat.common.notices import is_installed, is_ours

# How an entry point begins if it was defined in the script or notebook that is running.
_IN_SCRIPT = "__main__:"


def pickle_agent(agent: Any) -> bytes:
    """Pickle an agent, with as much of the user's own modules as it reaches."""
    try:
        with _pickled_by_value(_users_modules()):
            return cloudpickle.dumps(agent)
    except Exception:
        # A module may hold what cannot be pickled, such as an open file. The worker imports it.
        return cloudpickle.dumps(agent)


def unpickle_agent(pickled: bytes) -> Any:
    """A new copy of the agent that `pickle_agent` was given."""
    return cloudpickle.loads(pickled)


def pack_definitions(spec: EnvSpec) -> bytes:
    """Pickle what a new process lacks to make this environment, if a script defined it.

    That is the script's classes which specs give by name, and the user's other IDs, since an entry
    point may make any of them.
    """
    others = []
    for other in filter(_is_users_spec, gym.registry.values()):
        # An ID that cannot be sent is most likely not needed.
        with suppress(Exception):
            others.append(_packed_spec(other))
    return cloudpickle.dumps((others, _packed_spec(spec)))


def unpack_definitions(packed: bytes) -> None:
    """Give this process what `pack_definitions` took from another."""
    others, own = cloudpickle.loads(packed)
    for pickled in others:
        with suppress(Exception):
            spec = _unpack_spec(pickled)
            gym.registry[spec.id] = spec
    _unpack_spec(own)


def _is_users_spec(spec: EnvSpec) -> bool:
    is_gymnasiums = isinstance(spec.entry_point, str) and spec.entry_point.startswith("gymnasium.")
    return spec.namespace != "lnat" and not is_gymnasiums


def _packed_spec(spec: EnvSpec) -> bytes:
    """The spec, with the script's own definitions that it names."""
    entry_points = [spec.entry_point, *(each.entry_point for each in spec.additional_wrappers)]
    named = {
        entry_point.removeprefix(_IN_SCRIPT): load_env_creator(entry_point)
        for entry_point in entry_points
        if isinstance(entry_point, str) and entry_point.startswith(_IN_SCRIPT)
    }
    return cloudpickle.dumps((spec, named))


def _unpack_spec(pickled: bytes) -> EnvSpec:
    spec, named = cloudpickle.loads(pickled)
    vars(sys.modules["__main__"]).update(named)
    return spec


@contextmanager
def _pickled_by_value(modules: list[ModuleType]) -> Iterator[None]:
    """Have cloudpickle send these modules' code, in place of their names."""
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _users_modules() -> list[ModuleType]:
    """The imported modules that are neither ours nor installed."""
    already_by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
    return [
        module
        for name, module in list(sys.modules.items())
        if name not in already_by_value and _is_users_module(name, module)
    ]


def _is_users_module(name: str, module: Any) -> bool:
    if not isinstance(module, ModuleType):
        return False
    # Asking a lazy module for an attribute could import it, so its dictionary is read instead.
    namespace = vars(module)
    is_alias = namespace.get("__name__") != name
    if is_alias:
        return False
    file = str(namespace.get("__file__"))
    return file.endswith(".py") and not (is_installed(file) or is_ours(file))

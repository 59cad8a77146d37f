"""Pickling a user's agent with its code, so that a worker runs what is in memory here.

A plain pickle holds only a class's name. The worker would import the class's file, which may have
been edited since, or may not exist on the worker's machine.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import cloudpickle

from lnat.common.notices import is_installed, is_ours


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

"""Libraries that come with an extra."""

from importlib import import_module
from types import ModuleType


def import_extra(module: str, extra: str) -> ModuleType:
    """Import a module, or say which command installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{module} is needed but could not be imported ({error}). Install the {extra} extra: "
            f'pip install "lnat-gym[{extra}]", or in a checkout pip install ".[{extra}]".'
        ) from error

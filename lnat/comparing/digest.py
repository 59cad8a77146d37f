"""A digest of an agent's own code, options and weights, to tell whether it has changed.

The main test of a saved agent is to play one seed again (see store.py). The digest also catches
the plainest edits, which might show on some other seed alone. It hashes the bytecode of the
agent's own methods, and follows nothing that they call or read.

Digests are stored in results folders. A change to what is hashed would make every user's saved
runs look like those of another agent.
"""

import hashlib
import inspect
import re
from collections.abc import Iterable, Iterator
from types import CodeType, FunctionType
from typing import Any

from agents.training.model import Model
from lnat.common.notices import is_installed, is_ours

_HEX_DIGITS = 16
# The address in an object's default repr, which differs from one process to the next.
_ADDRESS = re.compile(r" at 0x\w+")


def digest(agent: Any, options: dict[str, Any]) -> str:
    """A short hash that is the same in every process, and that comments do not change."""
    written_options = without_addresses(repr(sorted(options.items())))
    return _hash_lines([written_options, *_describe_agent(agent)])


def code_digest(definitions: Iterable[Any]) -> str:
    """The same kind of hash, of the user's own code in these classes and functions."""
    return _hash_lines([line for each in definitions for line in _describe_agent(each)])


def without_addresses(text: str) -> str:
    """A repr without what differs from one process to the next."""
    return _ADDRESS.sub("", text)


def _hash_lines(lines: list[str]) -> str:
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:_HEX_DIGITS]


def _describe_agent(agent: Any) -> Iterator[str]:
    """The lines of text that stand for an agent. Any other callable object gives none."""
    if isinstance(agent, Model):
        yield from _describe_model(agent)
    elif isinstance(agent, type):
        yield from _describe_class(agent)
    elif inspect.isfunction(agent):
        yield from _describe_function(agent)
    elif isinstance(agent, str):
        yield agent


def _describe_model(model: Model) -> Iterator[str]:
    """Its class, whether it is deterministic, and a hash of each of its PyTorch tensors."""
    yield from _describe_class(type(model.predictor))
    yield str(model.deterministic)
    if not hasattr(model.predictor, "state_dict"):
        return
    for weights in model.predictor.state_dict().values():
        is_tensor = hasattr(weights, "detach")
        if is_tensor:
            values = weights.detach().cpu().double().numpy()
            yield hashlib.sha256(values.tobytes()).hexdigest()


def _describe_class(agent_class: type) -> Iterator[str]:
    """Its methods and properties, with those that it inherits."""
    for ancestor in agent_class.__mro__:
        for member in vars(ancestor).values():
            function = _function_behind(member)
            if inspect.isfunction(function):
                yield from _describe_function(function)


def _function_behind(member: Any) -> Any:
    if isinstance(member, property):
        return member.fget
    if isinstance(member, staticmethod | classmethod):
        return member.__func__
    return member


def _describe_function(function: FunctionType) -> Iterator[str]:
    """Its bytecode and its defaults, if it is the user's own. Libraries have version numbers."""
    code = function.__code__
    if is_ours(code.co_filename) or is_installed(code.co_filename):
        return
    positional_defaults = function.__defaults__ or ()
    keyword_defaults = function.__kwdefaults__ or {}
    yield from _describe_constants([code, *positional_defaults, *keyword_defaults.values()])


def _describe_constants(values: Iterable[Any]) -> Iterator[str]:
    """Code and plain values. Anything else is skipped, since its repr may not be stable."""
    for value in values:
        if isinstance(value, CodeType):
            yield f"{value.co_code.hex()} {value.co_names}"
            yield from _describe_constants(value.co_consts)
        elif isinstance(value, tuple):
            yield from _describe_constants(value)
        elif isinstance(value, frozenset):
            # A set's order differs from one process to the next.
            yield from sorted(_describe_constants(value))
        elif value is None or isinstance(value, int | float | str):
            yield repr(value)

"""A digest of an agent's own code, options and weights.

Saved runs are checked by playing a seed again. This adds the plainest edits, which might show on
some other seed alone. It follows nothing that the code calls or reads.
"""

import hashlib
import inspect
import re
from collections.abc import Iterable, Iterator
from types import CodeType
from typing import Any

from agents.training.model import Model
from lnat.common.notices import is_installed, is_ours


def digest(agent: Any, options: dict[str, Any]) -> str:
    """The same in every process, and whatever the comments."""
    parts = [re.sub(r" at 0x\w+", "", repr(sorted(options.items()))), *_parts(agent)]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]


def _parts(agent: Any) -> Iterator[str]:
    if isinstance(agent, Model):
        yield from _parts(type(agent.predictor))
        yield str(agent.deterministic)
        for weights in getattr(agent.predictor, "state_dict", dict)().values():
            if hasattr(weights, "detach"):
                yield hashlib.sha256(weights.detach().cpu().double().numpy().tobytes()).hexdigest()
    elif isinstance(agent, type):
        for member in (each for kind in agent.__mro__ for each in vars(kind).values()):
            function = member.fget if isinstance(member, property) else member
            if isinstance(member, staticmethod | classmethod):
                function = member.__func__
            yield from _parts(function) if inspect.isfunction(function) else ()
    elif inspect.isfunction(agent):
        file = agent.__code__.co_filename
        if not (is_ours(file) or is_installed(file)):
            defaults = [*(agent.__defaults__ or ()), *(agent.__kwdefaults__ or {}).values()]
            yield from _constants([agent.__code__, *defaults])
    elif isinstance(agent, str):
        yield agent


def _constants(values: Iterable[Any]) -> Iterator[str]:
    for value in values:
        if isinstance(value, CodeType):
            yield f"{value.co_code.hex()} {value.co_names}"
            yield from _constants(value.co_consts)
        elif isinstance(value, tuple | frozenset):
            yield from (sorted if isinstance(value, frozenset) else list)(_constants(value))
        elif value is None or isinstance(value, int | float | str):
            yield repr(value)

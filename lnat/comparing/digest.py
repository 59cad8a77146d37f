"""A digest of an agent's own code, options and weights.

Saved runs are checked by playing a seed again. This adds the plainest edits, which might show on
some other seed alone. It follows nothing that the code calls or reads.
"""

import hashlib
import inspect
import re
from collections.abc import Iterator
from types import CodeType
from typing import Any

from agents.trained.model import Model
from lnat.notices import is_installed, is_ours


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
            yield from _parts(member) if inspect.isfunction(member) else ()
    elif inspect.isfunction(agent):
        file = agent.__code__.co_filename
        yield from () if is_ours(file) or is_installed(file) else _code(agent.__code__)
    elif isinstance(agent, str):
        yield agent


def _code(code: CodeType) -> Iterator[str]:
    yield f"{code.co_code.hex()} {code.co_names}"
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code(constant)
        elif isinstance(constant, int | float):
            yield repr(constant)

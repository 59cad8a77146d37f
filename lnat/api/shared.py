"""What the functions share: finding the problem, and recording how a result was made."""

import reprlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lnat.common.notices import collected, typed_command
from lnat.comparing.experiment import Experiment, find_spec
from lnat.inputs.features import Request
from lnat.inputs.loading import Loaded, load, split_keywords
from lnat.report.content import Invocation


def experiment_from(
    scenario: str, data: Any, keywords: dict[str, Any], features: Request | None = None
) -> tuple[Experiment, Loaded]:
    """The experiment that a call describes, with its files read."""
    if not isinstance(scenario, str):
        raise ValueError(
            f'scenario must be a name or an ID, such as "SpareParts"; got {scenario!r}.'
        )
    spec, columns = find_spec(scenario), features.columns if features else ()
    loaded = load(spec.name.removesuffix("Bandit"), *split_keywords(data, keywords), columns)
    return Experiment(spec, loaded.keywords), loaded


@contextmanager
def recorded(function: str, *arguments: Any, **keywords: Any) -> Iterator[Invocation]:
    """The call, or the command behind it, with the warnings that it goes on to give."""
    given = [_brief(argument) for argument in arguments]
    given += [f"{name}={_brief(value)}" for name, value in keywords.items() if value is not None]
    with collected() as warnings:
        yield Invocation(typed_command.get() or f"lnat.{function}({', '.join(given)})", warnings)


def _brief(value: Any) -> str:
    if shape := getattr(value, "shape", None):
        return f"<{type(value).__name__} {' × '.join(map(str, shape))}>"
    return repr(value) if isinstance(value, str) else reprlib.repr(value)

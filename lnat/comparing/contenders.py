"""An agent as it enters a comparison: its label, its options, and how it travels."""

import ast
import json
import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from itertools import chain, count
from types import ModuleType
from typing import Any

import cloudpickle

from agents.adapters import as_model, is_model, is_player
from agents.catalogue import AGENTS
from agents.training.model import Model
from lnat.common.notices import is_installed, is_ours
from lnat.comparing.digest import digest
from lnat_gym.common import checks as check

_DRIVE = re.compile(r"(?:(?<=^[A-Za-z])|(?<==[A-Za-z])):(?=[\\/])")


def parse_value(text: str) -> Any:
    """A value typed on the command line: a number, a list, true or false, or else text."""
    for parse in (json.loads, ast.literal_eval):
        try:
            value = parse(text)
        except (ValueError, SyntaxError, TypeError):
            continue
        return list(value) if isinstance(value, tuple) else value
    return text


@dataclass(frozen=True, eq=False)
class Contender:
    """`agent` is the name of one of ours, a user's class, or a `Model`.

    `digest` is empty if the label says all, and otherwise stands for its code and options.
    """

    label: str
    agent: Any
    options: dict[str, Any] = field(default_factory=dict)
    digest: str = ""

    @property
    def name(self) -> str | None:
        """Its name in the catalogue, if it is one of ours."""
        return self.agent if isinstance(self.agent, str) else None

    @property
    def batched(self) -> bool:
        """Whether its runs gain from being played together."""
        return self.name is not None and AGENTS[self.name].batched

    @property
    def forecasts(self) -> bool:
        """Whether it is shown a dated file's calendar without being asked."""
        return self.name is not None and AGENTS[self.name].forecasts

    @classmethod
    def parse(cls, text: str, training: Mapping[str, Any] | None = None) -> "Contender":
        """From `name`, `module.Class` or `model.zip`, then any `:option=value`."""
        # A drive's colon, in the path of a model or of its normaliser, starts no option.
        name, *pairs = (part.replace("\0", ":") for part in split(_DRIVE.sub("\0", text), ":"))
        for pair in pairs:
            if "=" not in pair:
                raise ValueError(
                    f"An agent's option is written {name}:option=value, and your own agent "
                    f"module.Class; got {text!r}."
                )
        options = {key: parse_value(value) for key, _, value in (p.partition("=") for p in pairs)}
        if "." in name:
            found = name if is_model(name) else _imported(name)
            return cls._of_object(found, options, ":".join([name, *pairs]), training)
        check.known("agent", [name.lower()], AGENTS)
        return cls(":".join([name.lower(), *pairs]), name.lower(), options)

    @classmethod
    def of(
        cls, given: Any, label: str | None = None, training: Mapping[str, Any] | None = None
    ) -> "Contender":
        """From text, a class, a `functools.partial` of a class, or a model.

        `training` has keywords of `Model`, for a model that is not one yet.
        """
        if isinstance(given, Contender):
            return given
        if isinstance(given, partial) and not given.args:
            return cls._of_object(given.func, given.keywords, label, training)
        if not isinstance(given, str):
            return cls._of_object(given, {}, label, training)
        parsed = cls.parse(given, training)
        if label in (None, parsed.label):
            return parsed
        return replace(parsed, label=str(label), digest=digest(parsed.agent, parsed.options))

    @classmethod
    def several(cls, given: Any, training: Mapping[str, Any] | None = None) -> list["Contender"]:
        """From one agent, text with commas, a list, or a dict by label.

        Only the same text, or the very same object, comes once for twice.
        """
        if isinstance(given, Mapping):
            found = [cls.of(agent, str(label), training) for label, agent in given.items()]
        else:
            if isinstance(given, str):
                given = filter(None, split(given, ","))
            elif is_model(given) or not isinstance(given, Iterable):
                given = [given]
            unique = {each if isinstance(each, str) else id(each): each for each in given}
            found = [cls.of(agent, None, training) for agent in unique.values()]
        if not found:
            raise ValueError("Name at least one agent. `lnat list` shows them.")
        if training and not any(isinstance(each.agent, Model) for each in found):
            raise ValueError(f"{next(iter(training))} is for a trained model, and there is none.")
        return distinct(found)

    def with_options(self, options: dict[str, Any]) -> "Contender":
        """The same agent with more options, which its label shows."""
        if isinstance(self.agent, Model):
            raise ValueError(f"{self.label} is a trained model, so it has no options for a grid.")
        label, merged = _labelled(self.label, options), self.options | options
        return Contender(label, self.agent, merged, self.digest and digest(self.agent, merged))

    def packed(self) -> "Contender":
        """Ready for another process, which then runs this very code and not the files'."""
        if self.name is not None:
            return self
        modules = _users_modules()
        try:
            for module in modules:
                cloudpickle.register_pickle_by_value(module)
            return replace(self, agent=cloudpickle.dumps(self.agent))
        except Exception:
            # Such as an open file among its module's globals. The worker can import it instead.
            pass
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
        try:
            return replace(self, agent=cloudpickle.dumps(self.agent))
        except Exception as error:
            raise ValueError(
                f"{self.label} cannot be sent to another process ({error}). Use --jobs 1."
            ) from error

    def fresh(self) -> Any:
        """The agent as `agents.run` takes it, with no memory of an earlier episode."""
        agent = cloudpickle.loads(self.agent) if isinstance(self.agent, bytes) else self.agent
        return agent.fresh() if isinstance(agent, Model) else agent

    @classmethod
    def _of_object(
        cls,
        agent: Any,
        options: dict[str, Any],
        label: str | None,
        training: Mapping[str, Any] | None,
    ) -> "Contender":
        name = getattr(agent, "__name__", type(agent).__name__)
        if is_player(agent):
            raise ValueError(
                f"Each seed needs a fresh agent: pass the class {name}, not an object."
            )
        if is_model(agent):
            shared = {} if isinstance(agent, Model) else dict(training or {})
            model = as_model(agent, shared | options)
            return cls(label or model.name, model, {}, digest(model, {}))
        if not callable(agent):
            raise ValueError(
                f"An agent is a name, a class, or a model with predict; got {agent!r}."
            )
        return cls(label or _labelled(name, options), agent, options, digest(agent, options))


def distinct(contenders: list[Contender]) -> list[Contender]:
    """With a number after any label that is taken. One of ours, named twice, comes once."""
    found: dict[str, Contender] = {}
    for each in contenders:
        if each.digest or each.label not in found or found[each.label].digest:
            labels = chain([each.label], (f"{each.label} #{n}" for n in count(2)))
            label = next(label for label in labels if label not in found)
            found[label] = replace(each, label=label)
    return list(found.values())


def _labelled(name: str, options: dict[str, Any]) -> str:
    return ":".join([name, *(f"{key}={value}" for key, value in options.items())])


def _users_modules() -> list[ModuleType]:
    """Those that are neither ours nor installed. Only what an agent reaches of them is sent."""
    skipped, found = {"__main__", *cloudpickle.list_registry_pickle_by_value()}, []
    for name, module in list(sys.modules.items()):
        names = vars(module) if isinstance(module, ModuleType) and name not in skipped else {}
        file = str(names.get("__file__")) if names.get("__name__") == name else ""
        if file.endswith(".py") and not (is_installed(file) or is_ours(file)):
            found.append(module)
    return found


def _imported(path: str) -> Any:
    module, _, name = path.rpartition(".")
    try:
        with redirect_stdout(sys.stderr):
            found = import_module(module)
    except Exception as error:
        raise ValueError(
            f"The agent {path} could not be imported: {type(error).__name__}: {error}. Write it "
            "as module.Class, with the module in the current folder or installed."
        ) from error
    check.known(f"name in {module}", [name], [each for each in vars(found) if each[:2] != "__"])
    return getattr(found, name)


def split(text: str, separator: str) -> list[str]:
    """Split at separators that are not inside brackets."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "[{(") - (character in "]})")
        if character == separator and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]

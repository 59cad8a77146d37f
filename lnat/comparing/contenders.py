"""An agent as it enters a comparison: its label, its options, and which version of it this is."""

import ast
import json
import sys
from collections.abc import Iterable, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from typing import Any

import cloudpickle

from agents.adapters import is_model, is_player
from agents.catalogue import AGENTS
from lnat.comparing.fingerprint import Fingerprint
from lnat_gym.common import checks as check


def parse_value(text: str) -> Any:
    """A value typed on the command line: a number, a list, true or false, or else text."""
    for parse in (json.loads, ast.literal_eval):
        try:
            value = parse(text)
        except (ValueError, SyntaxError, TypeError):
            continue
        return list(value) if isinstance(value, tuple) else value
    return text


@dataclass(frozen=True)
class Contender:
    """`agent` is the name of one of ours, a user's class, or a trained model.

    `version` is empty if the label says all, and otherwise changes whenever the agent does.
    """

    label: str
    agent: Any
    options: dict[str, Any] = field(default_factory=dict)
    version: str = ""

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
    def parse(cls, text: str) -> "Contender":
        """From `name` or `module.Class`, then any `:option=value`."""
        name, *pairs = _split(text, ":")
        for pair in pairs:
            if "=" not in pair:
                raise ValueError(
                    f"An agent's option is written {name}:option=value, and your own agent "
                    f"module.Class; got {text!r}."
                )
        options = {key: parse_value(value) for key, _, value in (p.partition("=") for p in pairs)}
        if "." in name:
            return cls._of_object(_imported(name), options, ":".join([name, *pairs]))
        check.known("agent", [name.lower()], AGENTS)
        return cls(":".join([name.lower(), *pairs]), name.lower(), options)

    @classmethod
    def of(cls, given: Any, label: str | None = None) -> "Contender":
        """From text, a class, a `functools.partial` of a class, or a model."""
        if isinstance(given, Contender):
            return given
        if isinstance(given, partial) and not given.args:
            return cls._of_object(given.func, given.keywords, label)
        if not isinstance(given, str):
            return cls._of_object(given, {}, label)
        parsed = cls.parse(given)
        if label in (None, parsed.label):
            return parsed
        version = Fingerprint(parsed.agent, parsed.options).digest
        return replace(parsed, label=str(label), version=version)

    @classmethod
    def several(cls, given: Any) -> list["Contender"]:
        """From one agent, text with commas, a list, or a dict by label. Each comes once."""
        if isinstance(given, Mapping):
            found = [cls.of(agent, str(label)) for label, agent in given.items()]
        elif isinstance(given, str):
            found = [cls.parse(part) for part in _split(given, ",") if part]
        else:
            alone = is_model(given) or not isinstance(given, Iterable)
            found = [cls.of(agent) for agent in ([given] if alone else given)]
        if not found:
            raise ValueError("Name at least one agent. `lnat list` shows them.")
        distinct = list({(each.label, each.version): each for each in found}.values())
        labels = [each.label for each in distinct]
        counts = [labels[: n + 1].count(label) for n, label in enumerate(labels)]
        return [
            each if count == 1 else replace(each, label=f"{each.label} #{count}")
            for each, count in zip(distinct, counts, strict=True)
        ]

    def packed(self) -> "Contender":
        """Ready for another process, which then runs this very code and not the file's."""
        if self.name is not None:
            return self
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = Fingerprint(self.agent, self.options).modules
        modules = [module for module in modules if module.__name__ not in registered]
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

    def unpacked(self) -> Any:
        """The agent, as `agents.run` takes it."""
        return cloudpickle.loads(self.agent) if isinstance(self.agent, bytes) else self.agent

    @classmethod
    def _of_object(cls, agent: Any, options: dict[str, Any], label: str | None) -> "Contender":
        name = getattr(agent, "__name__", type(agent).__name__)
        if is_player(agent):
            raise ValueError(
                f"Each seed needs a fresh agent: pass the class {name}, not an object."
            )
        if not (callable(agent) or is_model(agent)):
            raise ValueError(
                f"An agent is a name, a class, or a model with predict; got {agent!r}."
            )
        if is_model(agent) and hasattr(agent, "policy") and _from_sb3(agent.predict):
            agent = _Policy(agent)
        label = label or ":".join([name, *(f"{key}={value}" for key, value in options.items())])
        return cls(label, agent, options, Fingerprint(agent, options).digest)


class _Policy:
    """What a Stable-Baselines3 model needs to predict, without its environment, buffers and log."""

    def __init__(self, model: Any) -> None:
        self.predict = model.policy.predict
        self.observation_space, self.action_space = model.observation_space, model.action_space
        self._normaliser = model.get_vec_normalize_env()

    def get_vec_normalize_env(self) -> Any:
        return self._normaliser


def _from_sb3(method: Any) -> bool:
    return getattr(method, "__module__", "").startswith("stable_baselines3")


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


def _split(text: str, separator: str) -> list[str]:
    """Split at separators that are not inside brackets."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "[{(") - (character in "]})")
        if character == separator and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]

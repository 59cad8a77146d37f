"""An agent as it enters a comparison: what to play, with which options, and under what label."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from typing import Any

from agents.adapters import as_model, is_model, is_player
from agents.catalogue import AGENTS
from agents.training.model import Model
from lnat.comparing.digest import digest
from lnat.comparing.pickling import pickle_agent, unpickle_agent
from lnat.comparing.run import Member
from lnat.comparing.syntax import (
    label_with_options,
    parse_value,
    split_agent,
    split_group,
    split_outside_brackets,
)
from lnat_gym.common import checks as check
from lnat_tables.findings import FindingKind

# Keywords of `Model`, such as `wrappers`, for each trained model that is not a `Model` yet.
Training = Mapping[str, Any] | None

NOT_TRAINED_MODELS = FindingKind(
    "{row} is one row, so it must list trained models or their files, one for each training. "
    "Give any other agent a label of its own."
)
MODEL_LISTED_TWICE = FindingKind(
    "{row} lists one model twice, which would count as two trainings. List each once."
)


@dataclass(frozen=True, eq=False)
class Contender:
    """One row of a comparison.

    Attributes:
        label: Its name in tables and in a results folder.
        agent: The name of one of ours, a user's class, or a `Model`. After `packed`, the pickle
            of one of the last two. For several trained models, a tuple of their contenders.
        options: The keywords that the agent is made with.
        digest: Stands for its code and options. It is empty if the label says all there is to
            say, as it does for one of ours under its own name.
        model: Its place among the trained models of its row, from 0.
        models: The number of those, or 1 for any other agent.
    """

    label: str
    agent: Any
    options: dict[str, Any] = field(default_factory=dict)
    digest: str = ""
    model: int = 0
    models: int = 1

    @property
    def member(self) -> Member:
        """What its runs are kept under."""
        return Member(self.label, self.model)

    @property
    def name(self) -> str | None:
        """Its name in the catalogue if it is one of ours, and otherwise None."""
        return self.agent if isinstance(self.agent, str) else None

    @property
    def batched(self) -> bool:
        """Whether its runs gain from being played together."""
        return self.name is not None and AGENTS[self.name].batched

    @property
    def forecasts(self) -> bool:
        """Whether it is shown a dated file's calendar without being asked."""
        return self.name is not None and AGENTS[self.name].forecasts

    @property
    def knows_form(self) -> bool:
        """Whether it is one of ours that is told the form of the cost."""
        return self.name is not None and AGENTS[self.name].knows_form

    @property
    def members(self) -> list["Contender"]:
        """Those who play this row's runs: each of its trained models, or else itself."""
        if not isinstance(self.agent, tuple):
            return [self]
        return [
            replace(each, label=self.label, model=number, models=len(self.agent))
            for number, each in enumerate(self.agent)
        ]

    @property
    def trained_models(self) -> list[Model]:
        """The trained models of this row, if it has any."""
        return [each.agent for each in self.members if isinstance(each.agent, Model)]

    @classmethod
    def parse(cls, text: str, training: Training = None) -> "Contender":
        """Read `name`, `module.Class` or `model.zip`, followed by any `:option=value`.

        Several trained models are written `[first.zip,second.zip]`, with any `label=` before them.
        """
        if group := split_group(text):
            return cls._of_models(group.members, group.label or text, training)
        name, *pairs = split_agent(text)
        options = {}
        for pair in pairs:
            if "=" not in pair:
                raise ValueError(
                    f"An agent's option is written {name}:option=value, and your own agent "
                    f"module.Class; got {text!r}."
                )
            option, _, value = pair.partition("=")
            options[option] = parse_value(value)

        is_users = "." in name
        if is_users:
            agent = name if is_model(name) else _import_agent(name)
            return cls._of_object(agent, options, ":".join([name, *pairs]), training)
        name = name.lower()
        check.known("agent", [name], AGENTS)
        return cls(":".join([name, *pairs]), name, options)

    @classmethod
    def of(cls, given: Any, label: str | None = None, training: Training = None) -> "Contender":
        """Take one agent: text, a class, a `functools.partial` of a class, or a trained model.

        A list of trained models is one agent too.
        """
        if isinstance(given, Contender):
            return given
        if isinstance(given, list | tuple):
            return cls._of_models(given, label, training)
        if isinstance(given, partial) and not given.args:
            return cls._of_object(given.func, given.keywords, label, training)
        if not isinstance(given, str):
            return cls._of_object(given, {}, label, training)
        parsed = cls.parse(given, training)
        if label is None or label == parsed.label:
            return parsed
        if isinstance(parsed.agent, tuple):
            return replace(parsed, label=str(label))
        # The user's label could mean another agent next time, so it needs a digest.
        return replace(parsed, label=str(label), digest=digest(parsed.agent, parsed.options))

    @classmethod
    def several(cls, given: Any, training: Training = None) -> list["Contender"]:
        """Take one agent, text with commas between agents, a list, or a dict by label."""
        if isinstance(given, Mapping):
            contenders = [cls.of(agent, str(label), training) for label, agent in given.items()]
        else:
            contenders = [cls.of(agent, None, training) for agent in _listed_once(given)]
        if not contenders:
            raise ValueError("Name at least one agent. `lnat list` shows them.")
        refuse_unused_training(contenders, training)
        return with_distinct_labels(contenders)

    def with_options(self, options: dict[str, Any]) -> "Contender":
        """The same agent with more options, which its label shows."""
        if self.trained_models:
            raise ValueError(f"{self.label} is a trained model, so it has no options for a grid.")
        all_options = self.options | options
        return Contender(
            label=label_with_options(self.label, options),
            agent=self.agent,
            options=all_options,
            digest=digest(self.agent, all_options) if self.digest else "",
        )

    def packed(self) -> "Contender":
        """A copy that can be sent to another process. One of ours needs only its name there."""
        if self.name is not None:
            return self
        try:
            return replace(self, agent=pickle_agent(self.agent))
        except Exception as error:
            raise ValueError(
                f"{self.label} cannot be sent to another process ({error}). Use --jobs 1."
            ) from error

    def fresh(self) -> Any:
        """The agent as `agents.run` takes it, with no memory of an earlier episode."""
        agent = self.agent
        if isinstance(agent, bytes):
            agent = unpickle_agent(agent)
        return agent.fresh() if isinstance(agent, Model) else agent

    @classmethod
    def _of_models(cls, given: Sequence[Any], label: str | None, training: Training) -> "Contender":
        """Take several trained models, or their files, as one row."""
        members = [cls.of(each, None, training) for each in given]
        subject = "A list" if label is None else label
        if not members or not all(isinstance(each.agent, Model) for each in members):
            raise NOT_TRAINED_MODELS(row=subject).error()
        if len(_listed_once(given)) < len(given):
            raise MODEL_LISTED_TWICE(row=subject).error()
        digests = "".join(each.digest for each in members)
        return cls(label or members[0].label, tuple(members), digest=digests)

    @classmethod
    def _of_object(
        cls, agent: Any, options: dict[str, Any], label: str | None, training: Training
    ) -> "Contender":
        """Take a user's class or function, or a trained model or its file."""
        name = getattr(agent, "__name__", type(agent).__name__)
        if is_player(agent):
            raise ValueError(
                f"Each seed needs a fresh agent: pass the class {name}, not an object."
            )
        if is_model(agent):
            # A `Model` already says how it was trained.
            shared = {} if isinstance(agent, Model) else dict(training or {})
            model = as_model(agent, shared | options)
            return cls(label or model.name, model, {}, digest(model, {}))
        if not callable(agent):
            raise ValueError(
                f"An agent is a name, a class, or a model with predict; got {agent!r}."
            )
        label = label or label_with_options(name, options)
        return cls(label, agent, options, digest(agent, options))


def refuse_unused_training(contenders: list[Contender], training: Training) -> None:
    """Raise ValueError if keywords for a trained model were given, but no such model."""
    has_model = any(contender.trained_models for contender in contenders)
    if training and not has_model:
        keyword = next(iter(training))
        raise ValueError(f"{keyword} is for a trained model, and there is none.")


def with_distinct_labels(contenders: list[Contender]) -> list[Contender]:
    """Add " #2", " #3" and so on to labels that are taken. One of ours, named twice, comes once."""
    by_label: dict[str, Contender] = {}
    for contender in contenders:
        namesake = by_label.get(contender.label)
        # With no digest on either side, equal labels mean the very same agent.
        is_repeat = namesake is not None and not namesake.digest and not contender.digest
        if is_repeat:
            continue
        label = contender.label
        number = 1
        while label in by_label:
            number += 1
            label = f"{contender.label} #{number}"
        by_label[label] = replace(contender, label=label)
    return list(by_label.values())


def _listed_once(given: Any) -> list[Any]:
    """The agents in what a user passed, without repeats of one text or of the very same object."""
    if isinstance(given, str):
        agents = [text for text in split_outside_brackets(given, ",") if text]
    elif is_model(given) or not isinstance(given, Iterable):
        agents = [given]
    else:
        agents = list(given)
    unique = {}
    for agent in agents:
        key = os.fspath(agent) if isinstance(agent, str | os.PathLike) else id(agent)
        unique[key] = agent
    return list(unique.values())


def _import_agent(path: str) -> Any:
    """Import `module.Class`."""
    module_name, _, name = path.rpartition(".")
    try:
        # What the module prints must not land among the results, which go to standard output.
        with redirect_stdout(sys.stderr):
            module = import_module(module_name)
    except Exception as error:
        raise ValueError(
            f"The agent {path} could not be imported: {type(error).__name__}: {error}. Write it "
            "as module.Class, with the module in the current folder or installed."
        ) from error
    names = [each for each in vars(module) if not each.startswith("__")]
    check.known(f"name in {module_name}", [name], names)
    return getattr(module, name)

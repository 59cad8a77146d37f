"""What a sweep is played on: an environment with its settings."""

import re
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

import gymnasium as gym
from gymnasium.envs.registration import EnvSpec

from envs_registry import SCENARIOS
from lnat.comparing.definition import definition_of, foreign_identity
from lnat.comparing.description import Description, describe_settings
from lnat.comparing.identity import Identity, identity_of
from lnat.comparing.trial import repeatable_trial
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats
from lnat_gym.envs.access import rules_of
from lnat_gym.envs.building import UnknownKeyword
from lnat_gym.envs.game import Game
from lnat_gym.envs.single import LnatEnv
from lnat_gym.problem import Problem

_VERSION = re.compile(r"-v\d+$")
OUR_ENTRY_POINTS = (LnatEnv, "lnat_gym.envs.single:LnatEnv")
# `gymnasium.make` adds these, and they change nothing.
_CHECKING_WRAPPERS = (gym.wrappers.OrderEnforcing, gym.wrappers.PassiveEnvChecker)


def find_spec(name: str) -> EnvSpec:
    """Look up a scenario's name in any letter case, a registered ID, or `module:ID`."""
    module, _, wanted = name.rpartition(":")
    if module:
        # Importing the user's module registers its environments.
        import_module(module)
    if wanted in gym.registry:
        return gym.registry[wanted]
    for env_id, spec in gym.registry.items():
        if wanted.lower() in _spellings(env_id, spec):
            return spec
    if "/" in wanted or _VERSION.search(wanted):
        raise ValueError(
            f"{wanted} is not registered. Name the module that does it: module:{wanted}."
        )
    check.known("scenario", [wanted], SCENARIOS)
    raise ValueError(f"{wanted} is not registered.")


def _spellings(env_id: str, spec: EnvSpec) -> list[str]:
    """The names of an environment, in lower case. Ours may drop "lnat/", and then the version."""
    names = [env_id]
    if spec.namespace == "lnat":
        names += [env_id.removeprefix("lnat/"), spec.name]
    return [name.lower() for name in names]


@dataclass(frozen=True)
class Experiment:
    """An environment and the keywords that it is made with.

    `calendar` holds features, rounds × features, that only the agents which forecast are shown.
    With `warm_up`, online agents first learn from the rows before the episode.
    """

    spec: EnvSpec
    keywords: dict[str, Any]
    calendar: Floats | None = None
    warm_up: bool = False

    @property
    def is_bare(self) -> bool:
        """Whether it is one of ours, with no wrapper and no time limit."""
        has_time_limit = self.spec.max_episode_steps or "max_episode_steps" in self.keywords
        is_wrapped = self.spec.additional_wrappers or has_time_limit
        return self.spec.entry_point in OUR_ENTRY_POINTS and not is_wrapped

    @cached_property
    def is_ours(self) -> bool:
        """Whether it is one of ours, under any wrappers, and so has a `game`."""
        if self.is_bare:
            return True
        with self.make_single() as env:
            return isinstance(env.unwrapped, LnatEnv)

    def make_vector(self, runs: int, forecasts: bool = False) -> Any:
        """A vector environment, for one that `is_bare`. A native one would skip any wrapper."""
        assert self.is_bare
        return gym.make_vec(self.spec, runs, **self._keywords_for(forecasts))

    def make_single(self, forecasts: bool = False) -> Any:
        """A single environment. With `forecasts`, it has the calendar."""
        try:
            return gym.make(self.spec, disable_env_checker=True, **self._keywords_for(forecasts))
        except UnknownKeyword as error:
            # Gymnasium raises our error again with every keyword's value added, the data included.
            raise (error.__cause__ or error) from None
        except TypeError as error:
            if self.is_bare or error.__cause__ is None:
                raise
            raise ValueError(f"{self.spec.id} could not be made: {error.__cause__}") from error

    def problem(self) -> Problem:
        """What an agent may know."""
        with self.make_single() as env:
            return rules_of(env)

    def game(self, seed: int = 0) -> Game:
        """The game behind a single environment, reset with this seed."""
        if not self.is_ours:
            raise ValueError(f"{self.spec.id} is not an lnat environment, and this needs one.")
        env = self.make_single()
        env.reset(seed=seed)
        return env.unwrapped.game

    def identity(self) -> Identity:
        """What sets this experiment apart from any other, as plain data."""
        if self.is_ours:
            identity = identity_of(self.spec.id, self.keywords, self.game())
        else:
            identity = foreign_identity(self.spec.id, self.keywords)
        if self.warm_up:
            identity["settings"]["warm_up"] = True
        if not self.is_bare:
            trial = repeatable_trial(self.make_single)
            identity["definition"] = definition_of(self.spec, self.keywords, self._layers(), trial)
        return identity

    def description(self) -> Description:
        """The experiment in words."""
        settings = describe_settings(self.spec, self.keywords, self.is_ours)
        if self.warm_up:
            settings["warm_up"] = "True"
        wrappers = [layer.__name__ for layer in self._layers()[:-1]]
        if wrappers:
            settings["wrappers"] = ", ".join(wrappers)
        return Description(None, settings)

    def _keywords_for(self, forecasts: bool) -> dict[str, Any]:
        if forecasts and self.calendar is not None:
            return self.keywords | {"features": self.calendar}
        return self.keywords

    def _layers(self) -> list[type]:
        """The classes of its wrappers from the outermost, and then its own."""
        layers = []
        with self.make_single() as env:
            layer = env
            while isinstance(layer, gym.Wrapper):
                if type(layer) not in _CHECKING_WRAPPERS:
                    layers.append(type(layer))
                layer = layer.env
        return [*layers, type(layer)]

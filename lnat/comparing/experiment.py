"""What a sweep is played on: an environment with its settings."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

import gymnasium as gym
from gymnasium.envs.registration import EnvSpec

from envs_registry import SCENARIOS
from lnat.comparing.identity import Identity, identity_of
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats
from lnat_gym.envs.access import problem_of
from lnat_gym.envs.building import UnknownKeyword
from lnat_gym.envs.game import Game


def find_spec(name: str) -> EnvSpec:
    """Look up a scenario's name in any letter case, a registered ID, or `module:ID`."""
    module, _, wanted = name.rpartition(":")
    if module:
        # Importing the user's module registers its environments.
        import_module(module)
    for env_id, spec in gym.registry.items():
        if wanted.lower() in _spellings(env_id, spec):
            return spec
    if "/" in wanted:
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
    """

    spec: EnvSpec
    keywords: dict[str, Any]
    calendar: Floats | None = None

    def make_vector(self, runs: int, forecasts: bool = False) -> Any:
        """A vector environment, native if the ID has one. With `forecasts`, it has the calendar."""
        features: dict[str, Any] = {}
        if forecasts and self.calendar is not None:
            features["features"] = self.calendar
        return gym.make_vec(self.spec, runs, **self.keywords, **features)

    def make_single(self) -> Any:
        """A single environment, without the calendar."""
        return gym.make(self.spec, disable_env_checker=True, **self.keywords)

    def game(self, seed: int = 0) -> Game:
        """The game behind a single environment, reset with this seed."""
        try:
            env: Any = gym.make(self.spec, **self.keywords)
        except UnknownKeyword as error:
            # Gymnasium raises our error again with every keyword's value added, the data included.
            raise (error.__cause__ or error) from None
        # This refuses an environment that is not one of ours, and so has no game.
        problem_of(env)
        env.reset(seed=seed)
        return env.unwrapped.game

    def identity(self) -> Identity:
        """What sets this experiment apart from any other, as plain data."""
        return identity_of(self.spec.id, self.keywords, self.game())

"""The methods that the single and the vector environment have in common."""

from gymnasium.envs.registration import EnvSpec
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.game import Game
from lnat_gym.envs.hindsight import Episode
from lnat_gym.envs.interop import PortableSpec
from lnat_gym.problem import Problem, private_copy


class LnatEnvMixin:
    """What both kinds of environment offer beyond Gymnasium's own interface."""

    game: Game
    _spec: EnvSpec | None = None

    @property
    def spec(self) -> EnvSpec | None:
        """What `gymnasium.make` recorded, in a form that can be pickled and written as JSON."""
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        self._spec = spec and PortableSpec.of(spec)

    @property
    def problem(self) -> Problem:
        """What an agent may know. Each read gives a new copy, so editing one changes nothing."""
        return private_copy(self.game.problem)

    @property
    def names(self) -> list[str]:
        """What each coordinate of the action stands for."""
        return list(self.game.scenario.names)

    def latest_episode(self) -> Episode:
        """For this project's loops and wrappers: the episode of the last round played."""
        return self.game.latest()

    def latest_regrets(self) -> Floats:
        """That episode's regret for each run, solved where the environment lives."""
        return self.game.latest().regrets()

    def to_point(self, action: ArrayLike) -> Ints:
        """The point z, of a `Custom` domain, that an action stands for."""
        return self._points("action", action) + self.game.model.origin

    def to_action(self, point: ArrayLike) -> Ints:
        """The action that plays a point z of a `Custom` domain."""
        return self._points("point", point) - self.game.model.origin

    def _points(self, name: str, values: ArrayLike) -> Ints:
        points = check.integers(name, values)
        self.game.domain.check_shape(name, points)
        return points

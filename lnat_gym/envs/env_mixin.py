"""What the single and the vector environment add to Gymnasium's interface in the same way."""

import warnings
from typing import Any

from gymnasium.envs.registration import EnvSpec
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.game import Game
from lnat_gym.envs.hindsight import Episode
from lnat_gym.envs.interop import PortableSpec
from lnat_gym.problem import Problem, private_copy


def warn_of_options(options: dict[str, Any] | None, *known: str) -> None:
    """Warn the caller of `reset` of each option that is not `known`, and so has no effect."""
    for name in options or ():
        if name not in known:
            warnings.warn(
                f"reset() ignores the option {name!r}. Settings such as rows, random_start and "
                "redraw are keywords of gymnasium.make.",
                stacklevel=3,
            )


class LnatEnvMixin:
    """The members that `LnatEnv` and `LnatVectorEnv` share. Each sets `game` when it is made."""

    game: Game
    _spec: EnvSpec | None = None

    @property
    def spec(self) -> EnvSpec | None:
        """What `gymnasium.make` recorded, in a form that can be pickled and written as JSON."""
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        self._spec = None if spec is None else PortableSpec.of(spec)

    @property
    def problem(self) -> Problem:
        """What an agent may know. Each read gives a new copy, so editing one changes nothing."""
        return private_copy(self.game.problem)

    @property
    def names(self) -> list[str]:
        """What each coordinate of the action stands for."""
        return list(self.game.scenario.names)

    def latest_episode(self) -> Episode:
        """The episode of the last round played. It is for this project's loops and wrappers."""
        return self.game.latest()

    def latest_regrets(self) -> Floats:
        """Each run's regret in `latest_episode()`.

        An environment in a subprocess solves it there, and sends back only the numbers.
        """
        return self.game.latest().regrets()

    def to_point(self, action: ArrayLike) -> Ints:
        """The point z, of a `Custom` domain, that an action stands for."""
        return self._checked_points("action", action) + self.game.model.origin

    def to_action(self, point: ArrayLike) -> Ints:
        """The action that plays a point z of a `Custom` domain."""
        return self._checked_points("point", point) - self.game.model.origin

    def _checked_points(self, name: str, values: ArrayLike) -> Ints:
        points = check.integers(name, values)
        self.game.domain.check_shape(name, points)
        return points

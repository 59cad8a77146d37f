"""The Gymnasium environment, which plays a `Game` as a batch of one run."""

from typing import Any

import gymnasium

from lnat_gym.convex.functions import Minimum
from lnat_gym.envs.building import Builder
from lnat_gym.envs.cost_function import CostFunction
from lnat_gym.envs.env_mixin import LnatEnvMixin, warn_of_options
from lnat_gym.envs.game import Game
from lnat_gym.envs.observations import Observations
from lnat_gym.envs.rendering import RENDER_MODES


class LnatEnv(LnatEnvMixin, gymnasium.Env[Observations, Any]):
    """Any scenario as an environment. Build it with `gymnasium.make`.

    A scenario's builder gives its cost, action, observation and keywords. For `SpareParts`, see
    `help("lnat_gym.scenarios.spare_parts.spare_parts")`. The others are named likewise:
    `call_center`, `rademacher`, `pricing`, `graph_cut`, `inventory`, `perishable`, `dual_sourcing`,
    `appointments`, `custom`. The reward is minus the cost.

    Args:
        scenario: A builder, or its "module:function". The ID sets it.
        feedback: "full" puts the round's cost function in `info["cost_fn"]`, and "bandit" gives
            only the cost. "sales", for scenarios with stock, shows the cost and what was sold.
        horizon: The number of rounds: by default 1,000, or the length of replayed data.
        render_mode: "rgb_array" or "ansi".
        **keywords: Those of the builder. Also `features`, a table whose row t is known before round
            t, and `redraw`, `rows` and `random_start`, which
            `help("lnat_gym.envs.variation.Variation")` describes.
    """

    metadata = {"render_modes": RENDER_MODES, "render_fps": 10}  # noqa: RUF012

    def __init__(
        self,
        scenario: Builder,
        *,
        feedback: str = "full",
        horizon: int | None = None,
        render_mode: str | None = None,
        **keywords: Any,
    ) -> None:
        self.render_mode = render_mode
        self.game = Game(scenario, feedback, horizon, render_mode, keywords)
        self.action_space = self.game.action_space
        self.observation_space = self.game.observation_space
        self._shape = (self.game.domain.dim,)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        warn_of_options(options)
        super().reset(seed=seed)
        observation = self.game.reset([self.np_random])[0]
        # Libraries that record episodes need the same keys here as from `step`.
        info: dict[str, Any] = {"cost": 0.0}
        if self.game.full:
            model, data = self.game.zero_cost(runs=1)
            info["cost_fn"] = CostFunction(model, data)
        return observation, info

    def step(self, action: Any) -> tuple[Observations, float, bool, bool, dict[str, Any]]:
        game = self.game
        observations, costs, data = game.step(action, self._shape)
        cost = costs.item()
        info: dict[str, Any] = {"cost": cost}
        if game.full:
            info["cost_fn"] = CostFunction(game.shown_model, data)
        terminated = game.played == game.horizon
        return observations[0], -cost, terminated, False, info

    def render(self) -> Any:
        return self.game.render()[0]

    def hindsight_optimum(self) -> Minimum:
        """The best fixed action over the rounds played so far, and its total cost."""
        return self.game.current().optima()[0]

    def regret(self) -> float:
        """The total cost paid so far, less that of the hindsight optimum."""
        return float(self.game.current().regrets()[0])

    def last_regret(self) -> float:
        """The regret of the last episode to end. It is still there after a reset."""
        return float(self.game.finished().regrets()[0])

"""The native vector environment: all slots advance in one call."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from lnat_gym.common import checks as check
from lnat_gym.common import memory
from lnat_gym.common.kernel import Bools, Floats
from lnat_gym.convex.functions import Minimum
from lnat_gym.envs.cost_function import CostFunctions
from lnat_gym.envs.env_mixin import LnatEnvMixin
from lnat_gym.envs.game import Builder, Game, Observations, warn_of_options
from lnat_gym.envs.single import LnatEnv
from lnat_gym.scenarios.base import CostModel


class LnatVectorEnv(LnatEnvMixin, VectorEnv):
    """Any scenario as a vector environment. Build it with `gymnasium.make_vec`.

    Slot i equals a single environment seeded `seed + i`. All slots end together.

    A scenario's builder gives its cost, action, observation and keywords. For `SpareParts`, see
    `help("lnat_gym.scenarios.spare_parts.spare_parts")`. The others are named likewise:
    `call_center`, `rademacher`, `pricing`, `graph_cut`, `inventory`, `perishable`, `dual_sourcing`,
    `appointments`, `custom`.

    Args:
        scenario: A builder, or its "module:function". The ID sets it.
        num_envs: The number of slots.
        feedback: "full", which puts the round's cost function in `info["cost_fn"]`, or "bandit".
        horizon: The number of rounds: by default 1,000, or the length of replayed data.
        render_mode: "rgb_array" or "ansi".
        autoreset_mode: As in `SyncVectorEnv`.
        **keywords: Those of the builder. Also `features`, a table whose row t is known before round
            t, and `redraw`, `rows` and `random_start`, which
            `help("lnat_gym.envs.variation.Variation")` describes.
    """

    metadata = LnatEnv.metadata | {"autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(
        self,
        scenario: Builder,
        *,
        num_envs: int = 1,
        feedback: str = "full",
        horizon: int | None = None,
        render_mode: str | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        **keywords: Any,
    ) -> None:
        self.num_envs = check.whole("num_envs", num_envs)
        self.render_mode, self.autoreset_mode = render_mode, AutoresetMode(autoreset_mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self.game = Game(scenario, feedback, horizon, render_mode, keywords)
        needed = self.num_envs * (2000 + 100 * len(self.game.observation_space.low))
        memory.require(needed, f"num_envs={num_envs}", "Lower it.")
        self.single_action_space = self.game.action_space
        self.single_observation_space = self.game.observation_space
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self._shape = (self.num_envs, self.game.domain.dim)
        self._generators: list[Any] = [None] * self.num_envs
        self._all, self._none = np.ones(self.num_envs, bool), np.zeros(self.num_envs, bool)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Observations, dict[str, Any]]:
        warn_of_options(options, "reset_mask")
        if options and not np.all(options.get("reset_mask", True)):
            raise ValueError(
                "The slots of this environment share one clock, so reset_mask cannot reset only "
                'some. Pass vectorization_mode="sync" to make_vec for that.'
            )
        self._generators = [
            old if each is None and old is not None else seeding.np_random(each)[0]
            for each, old in zip(slot_seeds(seed, self.num_envs), self._generators, strict=True)
        ]
        if seed is not None:
            super().reset(seed=slot_seeds(seed, self.num_envs)[0])
        observations = self.game.reset(self._generators)
        return observations, self._info(np.zeros(self.num_envs), *self.game.no_round(self.num_envs))

    def step(self, actions: Any) -> tuple[Observations, Floats, Bools, Bools, dict[str, Any]]:
        game = self.game
        if game.played == game.horizon and self.autoreset_mode == AutoresetMode.NEXT_STEP:
            observations, info = self.reset()
            return observations, np.zeros(self.num_envs), self._none.copy(), self._none.copy(), info
        observations, costs, data = game.step(actions, self._shape)
        info = self._info(costs, game.shown_model, data)
        if game.played < game.horizon:
            return observations, -costs, self._none.copy(), self._none.copy(), info
        if self.autoreset_mode == AutoresetMode.SAME_STEP:
            last = np.fromiter(observations, object, self.num_envs)
            final = {"final_obs": last, "final_info": info}
            observations, info = self.reset()
            info |= final | {f"_{key}": self._all.copy() for key in final}
        return observations, -costs, self._all.copy(), self._none.copy(), info

    def _info(self, costs: Floats, model: CostModel, data: Floats) -> dict[str, Any]:
        info: dict[str, Any] = {"cost": costs, "_cost": self._all.copy()}
        if self.game.full:
            functions: Any = CostFunctions(model, data)
            if self.autoreset_mode != AutoresetMode.NEXT_STEP:
                # Slower, but it is what the tools that ask for these modes get from SyncVectorEnv.
                functions = np.fromiter(functions, object, self.num_envs)
            info["cost_fn"], info["_cost_fn"] = functions, self._all.copy()
        return info

    def render(self) -> Any:
        return self.game.render()

    def hindsight_optimum(self) -> Minimum:
        """Each slot's best fixed action over the rounds played so far, and its total cost."""
        optima = self.game.current().optima()
        return Minimum(*map(np.array, zip(*map(astuple, optima), strict=True)))

    def regret(self) -> Floats:
        """Each slot's total cost so far, less that of its hindsight optimum."""
        return self.game.current().regrets()

    def last_regret(self) -> Floats:
        """Each slot's regret in the last episode to end. It is still there after a reset."""
        return self.game.finished().regrets()


def slot_seeds(seed: Any, slots: int) -> list[int | None]:
    """A seed for each slot: `seed + i` from one number, or a list as given."""
    if seed is None:
        return [None] * slots
    if np.ndim(seed) == 0:
        first = check.whole("seed", seed, least=0)
        return list(range(first, first + slots))
    if len(seed) != slots:
        raise ValueError(f"seed must be one number or a list of {slots}; got {len(seed)}.")
    return [None if each is None else check.whole("seed", each, least=0) for each in seed]

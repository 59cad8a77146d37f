"""The native vector environment: all slots advance in one call."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from lnat_gym.common import checks as check
from lnat_gym.common import memory
from lnat_gym.common.kernel import Bools, Floats
from lnat_gym.convex.functions import Minimum
from lnat_gym.envs.building import Builder
from lnat_gym.envs.cost_function import CostFunctions
from lnat_gym.envs.env_mixin import LnatEnvMixin, warn_of_options
from lnat_gym.envs.game import Game
from lnat_gym.envs.observations import Observations
from lnat_gym.envs.single import LnatEnv
from lnat_gym.scenarios.base import CostModel

# Rough allowances for the memory of a slot, in bytes: for the slot itself, and for each number of
# its observation. Their tuning is not recorded.
_BYTES_A_SLOT = 2000
_BYTES_A_NUMBER = 100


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
        feedback: "full" puts the round's cost function in `info["cost_fn"]`, and "bandit" gives
            only the cost. "sales", for scenarios with stock, shows the cost and what was sold.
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
        self.render_mode = render_mode
        self.autoreset_mode = AutoresetMode(autoreset_mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self.game = Game(scenario, feedback, horizon, render_mode, keywords)
        slot_bytes = _BYTES_A_SLOT + _BYTES_A_NUMBER * len(self.game.observation_space.low)
        memory.require(self.num_envs * slot_bytes, f"num_envs={num_envs}", "Lower it.")
        self.single_action_space = self.game.action_space
        self.single_observation_space = self.game.observation_space
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self._shape = (self.num_envs, self.game.domain.dim)
        # Each slot's `np_random`, or None before the first reset.
        self._generators: list[Any] = [None] * self.num_envs
        # Masks of all slots and of none. A step hands out copies, which are quicker than new ones.
        self._all = np.ones(self.num_envs, bool)
        self._none = np.zeros(self.num_envs, bool)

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
        seeds = slot_seeds(seed, self.num_envs)
        for slot, slot_seed in enumerate(seeds):
            # As in a single environment, a reset without a seed goes on with the same generator.
            if slot_seed is not None or self._generators[slot] is None:
                self._generators[slot], _ = seeding.np_random(slot_seed)
        if seed is not None:
            super().reset(seed=seeds[0])
        observations = self.game.reset(self._generators)
        model, data = self.game.zero_cost(self.num_envs)
        return observations, self._info(np.zeros(self.num_envs), model, data)

    def step(self, actions: Any) -> tuple[Observations, Floats, Bools, Bools, dict[str, Any]]:
        game = self.game
        truncated = self._none.copy()
        if game.played == game.horizon and self.autoreset_mode == AutoresetMode.NEXT_STEP:
            # In this mode, the step after an episode's last ignores its actions, and only resets.
            observations, info = self.reset()
            return observations, np.zeros(self.num_envs), self._none.copy(), truncated, info
        observations, costs, data = game.step(actions, self._shape)
        info = self._info(costs, game.shown_model, data)
        if game.played < game.horizon:
            return observations, -costs, self._none.copy(), truncated, info
        if self.autoreset_mode == AutoresetMode.SAME_STEP:
            observations, info = self._reset_in_last_step(observations, info)
        return observations, -costs, self._all.copy(), truncated, info

    def _reset_in_last_step(
        self, final_observations: Observations, final_info: dict[str, Any]
    ) -> tuple[Observations, dict[str, Any]]:
        """Reset, and put what the last step gave into the new `info`, as `SyncVectorEnv` does."""
        observations, info = self.reset()
        info["final_obs"] = np.fromiter(final_observations, object, self.num_envs)
        info["final_info"] = final_info
        info["_final_obs"] = self._all.copy()
        info["_final_info"] = self._all.copy()
        return observations, info

    def _info(self, costs: Floats, model: CostModel, data: Floats) -> dict[str, Any]:
        """A step's `info`. By Gymnasium's convention, "_key" marks the slots that have "key"."""
        info: dict[str, Any] = {"cost": costs, "_cost": self._all.copy()}
        if self.game.full:
            functions: Any = CostFunctions(model, data)
            if self.autoreset_mode != AutoresetMode.NEXT_STEP:
                # An array of objects is slower. But the libraries that ask for these modes expect
                # one, since it is what `SyncVectorEnv` gives.
                functions = np.fromiter(functions, object, self.num_envs)
            info["cost_fn"] = functions
            info["_cost_fn"] = self._all.copy()
        return info

    def generator_of(self, slot: int) -> np.random.Generator | None:
        """What a single environment calls `np_random`. It is None before the first reset.

        Args:
            slot: The number of the slot.
        """
        return self._generators[slot]

    def render(self) -> Any:
        return self.game.render()

    def hindsight_optimum(self) -> Minimum:
        """Each slot's best fixed action over the rounds played so far, and its total cost."""
        optima = self.game.current().optima()
        return Minimum(
            action=np.array([best.action for best in optima]),
            cost=np.array([best.cost for best in optima]),
            lower_bound=np.array([best.lower_bound for best in optima]),
            exact=np.array([best.exact for best in optima]),
        )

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

"""The rules of play that the single and the vector environment share, for a batch of runs.

A run is one slot's episode. At each reset it gets a key, a number from which all of its random data
follows. The data is drawn a block of rounds at a time and then dropped: `hindsight` draws it again
from the key if regret is asked for.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.feedbacks import FEEDBACKS
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.common.streams import Streams, block_rounds
from lnat_gym.convex.functions import Minimum
from lnat_gym.envs.building import Builder, build_scenario, load_builder
from lnat_gym.envs.cost_function import NoCost
from lnat_gym.envs.hindsight import Episode, Hindsight
from lnat_gym.envs.observations import (
    Observations,
    observation_space,
    observed_cost_bound,
    record_round,
)
from lnat_gym.envs.rendering import RENDER_MODES, Screen
from lnat_gym.problem import Problem
from lnat_gym.scenarios.base import CostModel, Scenario, SeparateStates, State
from lnat_gym.scenarios.features import Features

# Rough allowances for the memory of a run, in bytes: for the run itself, for each number of its
# action and of a round's data, and for each number of its state. Their tuning is not recorded.
_BYTES_A_RUN = 4000
_BYTES_A_NUMBER = 100
_BYTES_A_STATE_NUMBER = 16


class EpisodeOver(ResetNeeded, RuntimeError):
    """Raised by a call that needs a reset first."""


class Game:
    """A scenario played by a batch of runs that are all in the same round.

    Attributes:
        model: The cost model that scores the runs. Agents are never handed it.
        shown_model: The model inside `info["cost_fn"]`. Each reset makes it a new copy of `model`,
            so that an agent which edits it changes no score.
        full: Whether feedback is full, so that agents are given each round's cost function.
        played: The number of rounds played since the last reset.
        paid: Each run's total cost over those rounds.
    """

    def __init__(
        self,
        builder: Builder,
        feedback: str,
        horizon: int | None,
        render_mode: str | None,
        keywords: dict[str, Any],
    ) -> None:
        if render_mode is not None:
            check.choice("render_mode", render_mode, RENDER_MODES)
        builder = load_builder(builder)
        check.choice("feedback", feedback, FEEDBACKS)
        built = build_scenario(builder, horizon, keywords)
        self.scenario = built.scenario
        if feedback == "sales":
            _require_sales(self.scenario)
        self.features = built.features
        self._variation = built.variation
        self.model = self.scenario.model
        self.source = self.scenario.source
        self.domain = self.model.domain
        self.horizon = self.source.horizon
        self.full = feedback == "full"
        # A state cuts the data down for itself, and shows sales under bandit feedback too.
        is_stateless = self.scenario.state is None
        self._cuts_to_sales = is_stateless and feedback == "sales"
        self._shows_data = not is_stateless or feedback != "bandit"
        self.problem = Problem(
            self.domain,
            coordinates=self.model.coordinates,
            horizon=self.horizon,
            feedback=feedback,
            lipschitz=self.scenario.lipschitz,
            cost_bound=self.scenario.cost_bound,
            stock=self.scenario.stock,
            form=self.model.form(),
            n_features=0 if self.features is None else len(self.features.low),
        )
        self._render_mode = render_mode
        self._bound = observed_cost_bound(self.scenario)

        # What follows belongs to an episode, and `reset` replaces it.
        self.played = 0
        self.shown_model = self.model
        # Each run's key. The list is empty until the first reset.
        self._keys: list[int] = []
        # The scenario that was dealt to each run, or a single one that they all play.
        self._dealt = [self.scenario]
        # The stock that carries over, if any. A state of no runs is enough to give its bounds.
        self._state = self._new_state(runs=0)
        self._screens: list[Screen] = []
        self._previous: Episode | None = None

        self.action_space = spaces.MultiDiscrete(self.domain.upper + 1)
        self.observation_space: Any = observation_space(
            self.scenario, self._state, self.features, feedback
        )

    def reset(self, generators: Sequence[np.random.Generator]) -> Observations:
        """Start a run for each generator, which gives its key, and return their observations."""
        if self.played:
            self._previous = self.current()
        runs = len(generators)
        self._keys = [int(generator.integers(2**63)) for generator in generators]
        self._dealt = self._variation.deal(self.scenario, self._keys)
        self._streams = Streams(self._keys, self.source.draws)
        # The data drawn ahead, (runs, rounds, width), and the round at which it starts.
        self._block = np.empty((runs, 0, 0))
        self._block_start = 0
        self._state = self._new_state(runs)
        if self.full:
            self.shown_model = self.model.private_copy()
        self._hindsight = Hindsight(self._dealt, self._keys, self.full)
        if self._render_mode is not None:
            self._screens = [
                Screen(self.scenario, self._render_mode, self._cuts_to_sales) for _ in range(runs)
            ]
        self.played = 0
        self.paid = np.zeros(runs)
        return self._first_observations(runs)

    def step(
        self, action: ArrayLike, shape: tuple[int, ...]
    ) -> tuple[Observations, Floats, Floats]:
        """Play a round. A call that raises an error changes nothing.

        Args:
            action: What the agent chose.
            shape: The shape that it must have: (d,) or (runs, d).

        Returns:
            The observations, the costs and the round's data, each with a row for each run. A step
            takes a few microseconds, so this is a plain tuple, which is quicker than a named one.
        """
        if not self._keys:
            raise EpisodeOver("Call reset() before the first step.")
        if self.played == self.horizon:
            raise EpisodeOver(f"The episode ended after {self.horizon} rounds. Call reset().")
        actions = self._checked_actions(action, shape)
        if self.played - self._block_start == self._block.shape[1]:
            self._draw_block()
        # It is copied, since a view would let its holder read the rounds to come.
        data = self._block[:, self.played - self._block_start].copy()
        share_gone = (self.played + 1) / self.horizon
        if self._state is None:
            costs = self.model.costs(data, actions)
            if self._cuts_to_sales:
                data = self.model.sales(data, actions)
            seen = record_round(
                self.paid, costs, actions, data, share_gone, self._bound, self._shows_data
            )
        else:
            # The state also replaces the data with what agents may see of it, such as sales.
            seen, costs, data = self._state.step(self.paid, actions, data, share_gone)
        self.played += 1
        if self._screens:
            self._show_on_screens(actions, costs, data)
        if self.features is not None:
            seen = self._with_features(seen, self.features)
        return seen, costs, data

    def zero_cost(self, runs: int) -> tuple[CostModel, Floats]:
        """The model and data of the cost function that `reset` gives, which is 0 everywhere."""
        width = len(self.source.high) if self._state is None else self._state.width
        return NoCost(self.shown_model.domain), np.zeros((runs, width))

    def render(self) -> tuple[Any, ...]:
        """A frame for each run, or None for each if there is no render mode."""
        if not self._keys:
            raise EpisodeOver("Call reset() before render().")
        if not self._screens:
            return (None,) * len(self._keys)
        return tuple(screen.render() for screen in self._screens)

    def all_rounds(self) -> Floats:
        """The first run's data for all rounds, played or not, as (horizon, width).

        It is for solvers and pictures, and must never reach an agent.
        """
        uniforms = Streams(self._keys[:1], self.source.draws).draw(self.horizon)
        return self._dealt[0].source.rounds(0, uniforms)[0]

    def foresee(self) -> Minimum:
        """The first run's best fixed action over all of its rounds, played or not."""
        first_run = Hindsight(self._dealt[:1], self._keys[:1], self.full)
        return first_run.optima(self.horizon)[0]

    @property
    def first_row(self) -> int:
        """The row of a replayed table at which the first run's episode starts."""
        return self._dealt[0].source.first

    def run_bytes(self) -> int:
        """About how much memory one run takes, with its hindsight optimum."""
        width = len(self.source.high)
        total = _BYTES_A_RUN + _BYTES_A_NUMBER * (width + self.domain.dim)
        if self._state is not None:
            total += _BYTES_A_STATE_NUMBER * len(self._state.low)
        return total + self.model.tally_bytes(self.horizon, width)

    def current(self) -> Episode:
        """The episode in progress, with a warning if a reset has only just replaced another."""
        if not self._keys:
            raise EpisodeOver("Call reset() before asking for regret.")
        if self._has_just_been_reset():
            warnings.warn(
                "No round has been played since the last reset, so the regret is 0. Training and "
                "evaluation loops reset by themselves: for the episode that ended, call "
                "last_regret(), or wrap the environment in lnat_gym.RecordRegret.",
                stacklevel=3,
            )
        return Episode(self._hindsight, self.paid.copy(), self.played)

    def finished(self) -> Episode:
        """The last episode to end, at the horizon or by a reset."""
        if self.played == self.horizon:
            return self.current()
        if self._previous is None:
            raise ValueError("No episode has ended yet. regret() covers the rounds played so far.")
        return self._previous

    def latest(self) -> Episode:
        """The episode of the last round played, whether or not a reset has followed it."""
        return self.finished() if self._has_just_been_reset() else self.current()

    def _has_just_been_reset(self) -> bool:
        """Whether a reset has ended an episode, and no round has been played since."""
        return self.played == 0 and self._previous is not None

    def _new_state(self, runs: int) -> State | None:
        """The stock of the runs before their first round, or None if rounds are stateless."""
        make_state = self._dealt[0].state
        if make_state is None:
            return None
        if make_state is self._dealt[-1].state:
            return make_state(runs, self.full)
        # The state depends on the rows that are replayed, and each run was dealt its own.
        return SeparateStates([own.state(1, self.full) for own in self._dealt if own.state])

    def _first_observations(self, runs: int) -> Observations:
        """Zeros, but for the opening stock and the features of the first round."""
        width = len(self.observation_space.low) - self.problem.n_features
        observations = np.zeros((runs, width), np.float32)
        if self._state is not None:
            observations[:, -len(self._state.low) :] = self._state.opening()
        if self.features is not None:
            return self._with_features(observations, self.features)
        return observations

    def _draw_block(self) -> None:
        """Draw the data, and any features, of the next block of rounds."""
        rounds = block_rounds(len(self._keys) * len(self.source.high))
        uniforms = self._streams.draw(min(rounds, self.horizon - self.played))
        # A shared source makes the data of all runs at once. Otherwise each gets a batch of one.
        batches = [uniforms] if len(self._dealt) == 1 else list(uniforms[:, None])
        feature_blocks = []
        data_blocks = []
        for own, batch in zip(self._dealt, batches, strict=True):
            # Features come first, since a source may overwrite the uniform numbers.
            if self.features is not None:
                feature_blocks.append(self.features.rounds(own.source.first + self.played, batch))
            data_blocks.append(own.source.rounds(self.played, batch))
        if self.features is not None:
            self._feature_block = _joined(feature_blocks)
        self._block = _joined(data_blocks)
        self._block_start = self.played

    def _with_features(self, seen: Observations, features: Features) -> Observations:
        """The observations, with the features of the round to come added at their end."""
        if self.played == self.horizon:
            after = [features.after(own.source.first + self.horizon) for own in self._dealt]
            runs_a_scenario = len(seen) // len(after)
            coming = np.tile(after, (runs_a_scenario, 1))
        else:
            if self.played - self._block_start == self._block.shape[1]:
                self._draw_block()
            coming = self._feature_block[:, self.played - self._block_start]
        return np.concatenate([seen, coming], axis=1, dtype=np.float32)

    def _show_on_screens(self, actions: Ints, costs: Floats, data: Floats) -> None:
        for run, screen in enumerate(self._screens):
            screen.show(actions[run], costs[run], data[run].copy() if self._shows_data else None)

    def _checked_actions(self, action: Any, shape: tuple[int, ...]) -> Ints:
        """The action as (runs, d), or a ValueError that names what is wrong with it."""
        # What our own agents play needs no conversion, which would take longer than the step.
        is_int64_array = type(action) is np.ndarray and action.dtype == np.int64
        array = action if is_int64_array else check.integers("action", action)
        if array.shape != shape:
            # Some libraries hand over an action of one number as that number.
            is_bare_number = array.shape == () and shape == (1,)
            if not is_bare_number:
                raise ValueError(f"action must have shape {shape}; got {array.shape}.")
        actions = np.ascontiguousarray(array).reshape(len(self._keys), -1)
        infeasible_run = self.domain.first_outside(actions)
        if infeasible_run >= 0:
            name = "action" if len(shape) == 1 else f"action[{infeasible_run}]"
            self.domain.require(name, actions[infeasible_run])
        return actions


def _require_sales(scenario: Scenario) -> None:
    """Refuse sales feedback for a scenario that has no sales to show."""
    if scenario.stock is None and not scenario.model.has_sales:
        raise ValueError(
            "This scenario sells nothing from stock, so it has no sales feedback. Set feedback to "
            "full or bandit, or play SpareParts, Inventory, Perishable or DualSourcing."
        )


def _joined(blocks: list[Floats]) -> Floats:
    """Blocks joined along their axis of runs. A single block is not copied."""
    return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)

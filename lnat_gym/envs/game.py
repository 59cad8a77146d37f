"""The rules that the single and the vector environment share, for a batch of runs."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.envs.registration import load_env_creator
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike, NDArray

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.common.streams import Streams, block_rounds
from lnat_gym.convex.functions import Minimum
from lnat_gym.envs.cost_function import NoCost
from lnat_gym.envs.hindsight import Episode, Hindsight
from lnat_gym.envs.rendering import Screen
from lnat_gym.envs.variation import KEYWORDS, Variation
from lnat_gym.problem import FEEDBACKS, Problem
from lnat_gym.scenarios.base import CostModel, Scenario, SeparateStates, State
from lnat_gym.scenarios.features import Features, GivenFeatures

RENDER_MODES = ["rgb_array", "ansi"]
# Observations must be bounded, so a cost with no stated bound is clipped to this in them.
_UNKNOWN_BOUND = 1e30
_RUN_BYTES = 4000

Observations = NDArray[np.float32]
Builder = str | Callable[..., Scenario]


class EpisodeOver(ResetNeeded, RuntimeError):
    """A step that needs a reset first."""


class UnknownKeyword(ValueError, TypeError):
    """A TypeError too, in Python's own words, which is how RL tools learn to drop a keyword."""


def _refuse_unknown(keywords: dict[str, Any], known: list[str]) -> None:
    for name in keywords:
        try:
            check.known("keyword", [name], known)
        except ValueError as error:
            words = f"The environment got an unexpected keyword argument {name!r}."
            raise UnknownKeyword(f"{error} {words}") from None


def warn_of_options(options: dict[str, Any] | None, *known: str) -> None:
    """Warn of each option of `reset` that has no effect."""
    for name in options or ():
        if name not in known:
            warnings.warn(
                f"reset() ignores the option {name!r}. Settings such as rows, random_start and "
                "redraw are keywords of gymnasium.make.",
                stacklevel=3,
            )


def _stacked(blocks: list[Floats]) -> Floats:
    return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)


class Game:
    """A scenario played by a batch of runs that are all in the same round."""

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
        build: Any = load_env_creator(builder) if isinstance(builder, str) else builder
        check.choice("feedback", feedback, FEEDBACKS)
        own = check.keyword_names(build)
        # A user's scenario keeps any keyword of its own that has one of these names.
        varying = [name for name in KEYWORDS if name not in own]
        _refuse_unknown(
            keywords, [*own, "feedback", "horizon", "render_mode", "features", *varying]
        )
        self._variation = Variation(**{k: keywords.pop(k) for k in varying if k in keywords})
        rounds = None if horizon is None else check.whole("horizon", horizon)
        table = keywords.pop("features", None)
        self.scenario: Scenario = build(None if self._variation.windowed else rounds, **keywords)
        self.features = self.scenario.source.features if table is None else self._given(table)
        self.scenario = self._variation.narrowed(self.scenario, rounds, self.features)
        self.model, self.source = self.scenario.model, self.scenario.source
        self.domain, self.horizon = self.model.domain, self.source.horizon
        self.problem = Problem(
            self.domain,
            coordinates=self.model.coordinates,
            horizon=self.horizon,
            feedback=feedback,
            lipschitz=self.scenario.lipschitz,
            cost_bound=self.scenario.cost_bound,
            stock=self.scenario.stock,
            n_features=0 if self.features is None else len(self.features.low),
        )
        self.full = feedback == "full"
        # Each run's own scenario, or one for them all.
        self._dealt = [self.scenario]
        self._state = self._new_state(0)
        self._bound = float(self.scenario.cost_bound or _UNKNOWN_BOUND)
        self.action_space = spaces.MultiDiscrete(self.domain.upper + 1)
        self.observation_space = self._observation_space()
        self.played = 0
        # The model in `info["cost_fn"]`. Each reset makes it a copy, and no score comes from it.
        self.shown_model = self.model
        self._keys: list[int] = []
        self._previous: Episode | None = None
        self._render_mode = render_mode
        self._screens: list[Screen] = []

    def reset(self, generators: Sequence[np.random.Generator]) -> Observations:
        """Start a run for each generator. One number from it fixes all of that run's data."""
        if self.played:
            self._previous = self.current()
        self._keys = [int(generator.integers(2**63)) for generator in generators]
        self._dealt = self._variation.deal(self.scenario, self._keys) or [self.scenario]
        self._streams = Streams(self._keys, self.source.draws)
        self._block, self._block_start = np.empty((len(generators), 0, 0)), 0
        self._state = self._new_state(len(generators))
        if self.full:
            self.shown_model = self.model.private_copy()
        self._hindsight = Hindsight(self._dealt, self._keys, self.full)
        if self._render_mode is not None:
            self._screens = [Screen(self.scenario, self._render_mode) for _ in generators]
        self.played, self.paid = 0, np.zeros(len(generators))
        width = len(self.observation_space.low) - self.problem.n_features
        blank = np.zeros((len(generators), width), np.float32)
        if self._state is not None:
            blank[:, -len(self._state.low) :] = self._state.opening()
        return blank if self.features is None else self._with_features(blank, self.features)

    def step(
        self, action: ArrayLike, shape: tuple[int, ...]
    ) -> tuple[Observations, Floats, Floats]:
        """Play a round. Returns observations, costs and the data; an error changes nothing."""
        if not self._keys:
            raise EpisodeOver("Call reset() before the first step.")
        if self.played == self.horizon:
            raise EpisodeOver(f"The episode ended after {self.horizon} rounds. Call reset().")
        actions = self._checked(action, shape)
        if self.played == self._block_start + self._block.shape[1]:
            self._draw_block()
        # A copy, since a view would let its holder read the rounds to come.
        data = self._block[:, self.played - self._block_start].copy()
        share = (self.played + 1) / self.horizon
        if self._state is None:
            costs = self.model.costs(data, actions)
            seen = _record(self.paid, costs, actions, data, share, self._bound, self.full)
        else:
            seen, costs, data = self._state.step(self.paid, actions, data, share)
        self.played += 1
        for run, screen in enumerate(self._screens):
            shown = self.full or self._state is not None
            screen.show(actions[run], costs[run], data[run].copy() if shown else None)
        if self.features is not None:
            seen = self._with_features(seen, self.features)
        return seen, costs, data

    def no_round(self, runs: int) -> tuple[CostModel, Floats]:
        """The model and data of the cost function that `reset` gives, which is 0 everywhere."""
        width = len(self.source.high) if self._state is None else self._state.width
        return NoCost(self.shown_model.domain), np.zeros((runs, width))

    def render(self) -> tuple[Any, ...]:
        """A frame for each run."""
        if not self._keys:
            raise EpisodeOver("Call reset() before render().")
        return tuple(screen.render() for screen in self._screens) or (None,) * len(self._keys)

    def all_rounds(self) -> Floats:
        """The first run's data, played or not: for solvers and pictures, never for agents."""
        uniforms = Streams(self._keys[:1], self.source.draws).draw(self.horizon)
        return self._dealt[0].source.rounds(0, uniforms)[0]

    def foresee(self) -> Minimum:
        """The first run's best fixed action over all of its rounds, played or not."""
        return Hindsight(self._dealt[:1], self._keys[:1], self.full).optima(self.horizon)[0]

    def run_bytes(self) -> int:
        """About how much memory one run takes, with its hindsight optimum."""
        width = len(self.source.high)
        return (
            _RUN_BYTES
            + 100 * (width + self.domain.dim)
            + (0 if self._state is None else 16 * len(self._state.low))
            + self.model.tally_bytes(self.horizon, width)
        )

    def current(self) -> Episode:
        """The episode in progress, with a warning if a reset has only just replaced another."""
        if not self._keys:
            raise EpisodeOver("Call reset() before asking for regret.")
        if not self.played and self._previous is not None:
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
        return self.current() if self.played or self._previous is None else self._previous

    def _new_state(self, runs: int) -> State | None:
        first = self._dealt[0]
        if first.state is self._dealt[-1].state:
            return first.state and first.state(runs, self.full)
        return SeparateStates([own.state(1, self.full) for own in self._dealt if own.state])

    def _given(self, table: Any) -> Features:
        source = self.scenario.source
        if source.features is not None:
            raise ValueError('process="contextual" makes its own features, so leave features out.')
        rules = self.scenario.stock
        earlier = 0 if rules is None else len(rules.history)
        features = GivenFeatures(table, source.horizon, source.available, earlier)
        if rules is not None:
            self.scenario = replace(
                self.scenario, stock=replace(rules, past_features=features.past)
            )
        return features

    def _draw_block(self) -> None:
        rounds = block_rounds(len(self._keys) * len(self.source.high))
        uniforms = self._streams.draw(min(rounds, self.horizon - self.played))
        shares = [uniforms] if len(self._dealt) == 1 else list(uniforms[:, None])
        pairs = [(own.source, share) for own, share in zip(self._dealt, shares, strict=True)]
        # Features first, since a source may overwrite the uniform numbers.
        if self.features is not None:
            self._feature_block = _stacked(
                [self.features.rounds(source.first + self.played, share) for source, share in pairs]
            )
        self._block = _stacked([source.rounds(self.played, share) for source, share in pairs])
        self._block_start = self.played

    def _with_features(self, seen: Observations, features: Features) -> Observations:
        """The observations, ending with what is known of the round to come."""
        if self.played == self.horizon:
            after = [features.after(own.source.first + self.horizon) for own in self._dealt]
            coming = np.tile(after, (len(seen) // len(after), 1))
        else:
            if self.played == self._block_start + self._block.shape[1]:
                self._draw_block()
            coming = self._feature_block[:, self.played - self._block_start]
        return np.concatenate([seen, coming], axis=1, dtype=np.float32)

    def _checked(self, action: Any, shape: tuple[int, ...]) -> Ints:
        plain = type(action) is np.ndarray and action.dtype == np.int64
        array = action if plain else check.integers("action", action)
        # Some libraries hand over an action of one number as that number.
        if array.shape != shape and (array.shape, shape) != ((), (1,)):
            raise ValueError(f"action must have shape {shape}; got {array.shape}.")
        actions = np.ascontiguousarray(array).reshape(len(self._keys), -1)
        run = self.domain.first_outside(actions)
        if run >= 0:
            self.domain.require("action" if len(shape) == 1 else f"action[{run}]", actions[run])
        return actions

    def _observation_space(self) -> Any:
        low: list[Any] = [[0.0], np.zeros(self.domain.dim), [-self._bound]]
        high: list[Any] = [[1.0], np.maximum(self.domain.upper, 1), [self._bound]]
        if self._state is not None:
            low.append(self._state.low)
            high.append(self._state.high)
        elif self.full:
            # The first observation is all zeros, and Gymnasium warns of a range with no width.
            low.append(np.minimum(self.source.low, 0))
            high.append(np.maximum(self.source.high, 1))
        if self.features is not None:
            low.append(np.minimum(self.features.low, 0))
            high.append(np.maximum(self.features.high, 1))
        return spaces.Box(
            np.concatenate(low, dtype=np.float32), np.concatenate(high, dtype=np.float32)
        )


@kernel
def _record(
    paid: Floats, costs: Floats, actions: Ints, data: Floats, share: float, bound: float, full: bool
) -> Observations:
    """Add the costs to what each run has paid, and build the observations."""
    runs, dim = actions.shape
    shown = data.shape[1] if full else 0
    observations = np.empty((runs, dim + 2 + shown), np.float32)
    for run in range(runs):
        paid[run] += costs[run]
        observations[run, 0] = share
        for i in range(dim):
            observations[run, 1 + i] = actions[run, i]
        observations[run, 1 + dim] = min(max(costs[run], -bound), bound)
        for j in range(shown):
            observations[run, np.uint64(2 + dim + j)] = data[run, j]
    return observations

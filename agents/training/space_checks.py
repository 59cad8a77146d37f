"""Comparing the spaces that a model was trained on with those that it is to play in.

Where its actions would be misread, it is refused. Where it would only be at a disadvantage, there
is a finding. The bounds of observations differ a little between any two tables of data and grow
with the horizon, so only a large difference counts.
"""

import math
from typing import Any, NamedTuple

import gymnasium
import numpy as np
from gymnasium.spaces import Box, Discrete, MultiDiscrete

from agents.training.layout import has_our_layout, single_frame, unwrapped_observation_space
from lnat_gym.common.checks import LARGEST_WHOLE
from lnat_gym.common.kernel import Ints
from lnat_gym.convex.domain import Domain
from lnat_gym.envs.observations import ACTION_START
from lnat_gym.problem import Problem
from lnat_tables.findings import Finding, FindingKind

# A range of observations is unfamiliar if it is more than this many times as wide as in training.
# The factor is a judgement.
_WIDER = 2

_SAME_LIMITS = "Set the same limits for both, or split one table with rows=."
LOWER_LIMITS = FindingKind(
    "{model} was trained on actions of 0 to {trained:,}{where}, and here they go to {played:,}. "
    "It has never tried the larger ones, so its score may understate it.",
    advice=_SAME_LIMITS,
)
HIGHER_LIMITS = FindingKind(
    "{model} was trained on actions of 0 to {trained:,}{where}, and here they go only to "
    "{played:,}. It may choose one that is not allowed.",
    advice=_SAME_LIMITS,
)
UNFAMILIAR_RANGE = FindingKind(
    "{model} was trained where {entry} could range from {trained_low:,.6g} to {trained_high:,.6g}, "
    "and here the range is {played_low:,.6g} to {played_high:,.6g}. It may be shown values unlike "
    "any that it has seen.",
    advice="Unless that is the test, use the same settings, feedback and units as in training.",
)
RESCALED = FindingKind(
    "{model} was trained on observations whose bounds are not the environment's own, so a wrapper "
    "seems to have changed them. It is shown them unchanged here.",
    advice="Pass the wrappers that it was trained with, as wrappers= or make_env=.",
)


class SpaceWarning(UserWarning):
    """A trained model is played in other spaces than those of its training."""


class TrainedSpaces(NamedTuple):
    """A model's name, and the spaces of its training. What is not known is None.

    Attributes:
        model: What findings call it.
        action: The space of its own actions.
        observation: The space of what it saw.
        unwrapped: The space of the observations before any wrapper changed them.
    """

    model: str
    action: Any
    observation: Any
    unwrapped: Any

    def compare(self, env: Any, problem: Problem) -> Finding | None:
        """The difference that matters most, if any. `env` is inside the model's wrappers.

        Raises:
            ValueError: The model cannot be played there.
        """
        shown = getattr(env, "single_observation_space", env.observation_space)
        _require_same_shape(self.observation, shown)
        played = unwrapped_observation_space(env)
        trained = self._unwrapped_frame(shown, played)
        domain = problem.domain
        if trained is not None and not has_our_layout(trained, domain.dim):
            # A normaliser leaves no bounds, and `Model` has its own checks for that.
            return RESCALED(model=self.model) if trained.is_bounded() else None

        limits = None if trained is None else _limits_in_observations(trained, domain)
        taken = getattr(env, "single_action_space", env.action_space)
        if trained is None and self.action != taken:
            limits = _limits_of_actions(self.action, domain)
        if limits is not None and (limits != domain.upper).any():
            _require_same_meaning(self.action, limits, domain.upper)
            return _limits_finding(self.model, limits, domain.upper)
        return None if trained is None else _range_finding(self.model, trained, played, problem)

    def _unwrapped_frame(self, shown: Any, played: Any) -> Box | None:
        """The bounds of one observation in training, before any wrapper, if those are known."""
        if not isinstance(played, Box):
            return None
        width = played.low.size
        if self.unwrapped is not None:
            return self.unwrapped if self.unwrapped.shape == played.shape else None
        wrappers_keep_bounds = single_frame(shown, width) == played
        return single_frame(self.observation, width) if wrappers_keep_bounds else None


class _Range(NamedTuple):
    """The mean bounds of some entries of an observation."""

    low: float
    high: float

    @classmethod
    def of(cls, space: Box, entries: slice) -> "_Range":
        return cls(float(space.low[entries].mean()), float(space.high[entries].mean()))

    @property
    def is_stated(self) -> bool:
        """Whether these are true bounds. Huge ones stand in for those that are not known."""
        return max(-self.low, self.high) < LARGEST_WHOLE / 2


def _require_same_shape(trained_space: Any, played_space: Any) -> None:
    """Refuse observations of another shape than the model's, if the model states one."""
    trained_shape = _shape(trained_space)
    played_shape = _shape(played_space)
    if trained_shape is not None and trained_shape != played_shape:
        raise ValueError(
            f"The model was trained on observations of shape {trained_shape}, and these have shape "
            f"{played_shape}. Use the same scenario, size, feedback and features; and pass the "
            "wrappers that it was trained with, as wrappers=[...] or make_env=."
        )


def _limits_in_observations(trained: Box, domain: Domain) -> Ints:
    """The largest actions of training, from the bounds of the last action in an observation."""
    bounds = trained.high[ACTION_START : ACTION_START + domain.dim]
    # These bounds are 32-bit numbers, and are never below 1.
    is_same = bounds == np.maximum(domain.upper, 1).astype(np.float32)
    return np.where(is_same, domain.upper, bounds.astype(np.int64))


def _limits_of_actions(action_space: Any, domain: Domain) -> Ints | None:
    """The largest actions of training, if the model's actions are amounts."""
    if isinstance(action_space, MultiDiscrete) and action_space.shape == (domain.dim,):
        return action_space.nvec - 1
    if isinstance(action_space, Discrete) and domain.dim == 1 and domain.least[0] == 0:
        return np.array([action_space.n - 1])
    return None


def _require_same_meaning(action_space: Any, limits: Ints, upper: Ints) -> None:
    """Refuse a model whose actions stand for other amounts, now that its `limits` are `upper`."""
    coordinate = _most_changed(limits, upper)
    trained = limits[coordinate]
    played = upper[coordinate]
    is_box = isinstance(action_space, Box)
    if is_box and (action_space.low == -1).all() and (action_space.high == 1).all():
        raise ValueError(
            f"The model's actions are stretched over limits of up to {trained:,}, and those here, "
            f"up to {played:,}, differ. {_SAME_LIMITS}"
        )
    box_size = math.prod((limits + 1).tolist())
    numbers_the_box = isinstance(action_space, Discrete) and action_space.n == box_size
    # With one coordinate a number is an amount, so it keeps its meaning under a higher limit.
    if numbers_the_box and (len(limits) > 1 or trained > played):
        raise ValueError(
            f"The model numbers the actions within limits of {limits.tolist()}, and those here are "
            f"{upper.tolist()}, so its numbers do not fit them. {_SAME_LIMITS}"
        )


def _limits_finding(model: str, limits: Ints, upper: Ints) -> Finding:
    """Say where the `limits` of training differ most from those here."""
    coordinate = _most_changed(limits, upper)
    kind = LOWER_LIMITS if limits[coordinate] < upper[coordinate] else HIGHER_LIMITS
    return kind(
        model=model,
        trained=int(limits[coordinate]),
        played=int(upper[coordinate]),
        where=f" in coordinate {coordinate}" if len(upper) > 1 else "",
    )


def _range_finding(model: str, trained: Box, played: Box, problem: Problem) -> Finding | None:
    """Name the first part of an observation whose range goes far beyond that of training."""
    for entry, entries in _comparable_entries(trained, played, problem).items():
        before = _Range.of(trained, entries)
        now = _Range.of(played, entries)
        span = max(before.high, now.high) - min(before.low, now.low)
        if before.is_stated and now.is_stated and span > _WIDER * (before.high - before.low):
            return UNFAMILIAR_RANGE(
                model=model,
                entry=entry,
                trained_low=before.low,
                trained_high=before.high,
                played_low=now.low,
                played_high=now.high,
            )
    return None


def _comparable_entries(trained: Box, played: Box, problem: Problem) -> dict[str, slice]:
    """The parts of an observation whose bounds do not follow the horizon, by what they show."""
    cost_column = ACTION_START + problem.domain.dim
    data_start = cost_column + 1
    features_start = len(played.high) - problem.n_features
    entries = {}
    if problem.stock is None:
        if data_start < features_start:
            entries["a round's data"] = slice(data_start, features_start)
        entries["the cost"] = slice(cost_column, data_start)
    else:
        parts = len(problem.stock.lead_times)
        demand = slice(data_start, data_start + parts)
        on_hand = slice(demand.stop, demand.stop + parts)
        # Where sales are shown in place of demand, they have the bound of the stock.
        if (trained.high[demand] != trained.high[on_hand]).any():
            entries["the demand or sales shown"] = demand
        has_new_backorders = trained.low[on_hand].min() == 0 and played.low[on_hand].min() < 0
        if has_new_backorders:
            entries["the stock on hand"] = on_hand
    for feature, column in enumerate(range(features_start, len(played.high))):
        entries[f"feature {feature}"] = slice(column, column + 1)
    return entries


def _most_changed(limits: Ints, upper: Ints) -> int:
    return int(np.abs(limits - upper).argmax())


def _shape(space: Any) -> Any:
    """A space's shape, the shape of each part of a `Dict` space, or None if there is no space."""
    if isinstance(space, gymnasium.spaces.Dict):
        return {name: _shape(part) for name, part in space.items()}
    return getattr(space, "shape", None)

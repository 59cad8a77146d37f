"""Taking the wrappers off the environment that a model was trained in, to put them on another."""

import copy
import inspect
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import gymnasium
from gymnasium.wrappers import FlattenObservation, FrameStackObservation, NormalizeObservation

from lnat_gym.envs.wrappers import ACTION_WRAPPERS

# Puts a wrapper around an environment. A wrapper's class is one such function.
Wrap = Callable[[Any], Any]

# The base classes of the wrappers that change what a policy sees or does.
CHANGING_WRAPPERS = (gymnasium.ObservationWrapper, gymnasium.ActionWrapper)
# These change neither within an episode. They go by name, since some are other libraries'.
# `_Watched` is in agents/episode.py.
_BOOKKEEPING = {
    "Autoreset", "HumanRendering", "Monitor", "NormalizeReward", "OrderEnforcing",
    "PassiveEnvChecker", "RecordEpisodeStatistics", "RecordRegret", "RecordVideo",
    "RenderCollection", "TimeLimit", "_Watched",
}  # fmt: skip
# A wrapped environment prints as "<Outer<Inner<LnatEnv<id>>>>".
_NAME_IN_REPR = re.compile(r"<(\w+)(?=<)")


def policy_wrappers(env: Any) -> list[gymnasium.Wrapper]:
    """The environment's wrappers that may matter to a trained policy, from the outermost."""
    found = []
    while isinstance(env, gymnasium.Wrapper):
        is_bookkeeping = type(env).__name__ in _BOOKKEEPING
        if not is_bookkeeping and not isinstance(env, gymnasium.RewardWrapper):
            found.append(env)
        env = env.env
    return found


def transferable_wrappers(env: Any) -> list[Wrap]:
    """What puts those wrappers on another environment, from the innermost.

    Each keeps what it has learnt, such as running statistics. But our own action wrappers hold the
    limits of their environment, so they are made anew from their class.
    """
    return [
        type(wrapper) if type(wrapper) in ACTION_WRAPPERS else _WrapperCopy(wrapper)
        for wrapper in reversed(policy_wrappers(env))
    ]


def stack_frames(env: gymnasium.Env, count: int) -> gymnasium.Env:
    """Show the last `count` observations in one row, as `VecFrameStack` does."""
    return FlattenObservation(FrameStackObservation(env, count, padding_type="zero"))


def missing_wrappers(trained_with: list[Wrap], env: Any) -> list[str]:
    """The names of the copied wrappers of observations or actions that this environment lacks."""
    wanted = {wrap.wrapper_class for wrap in trained_with if isinstance(wrap, _WrapperCopy)}
    present = {type(wrapper) for wrapper in policy_wrappers(env)}
    return sorted(each.__name__ for each in wanted - present if issubclass(each, CHANGING_WRAPPERS))


def shows_foreign_wrappers(env_repr: str) -> bool:
    """Whether an environment's `repr` names more than bookkeeping and our own action wrappers."""
    harmless = _BOOKKEEPING | {each.__name__ for each in ACTION_WRAPPERS}
    return any(name not in harmless for name in _NAME_IN_REPR.findall(env_repr))


@contextmanager
def frozen_statistics(env: Any, trained_with: list[Wrap]) -> Iterator[None]:
    """A context in which the environment's `NormalizeObservation` wrappers learn nothing.

    One that has seen no observation yet is lent the statistics in `trained_with`. On leaving, each
    is put back as it was.
    """
    trained_statistics = [
        wrap.attributes["obs_rms"]
        for wrap in trained_with
        if isinstance(wrap, _WrapperCopy) and "obs_rms" in wrap.attributes
    ]
    with ExitStack() as on_leaving:
        for wrapper in policy_wrappers(env):
            if not isinstance(wrapper, NormalizeObservation):
                continue
            for name in ("obs_rms", "update_running_mean"):
                on_leaving.callback(setattr, wrapper, name, getattr(wrapper, name))
            if has_seen_nothing(wrapper.obs_rms) and trained_statistics:
                wrapper.obs_rms = trained_statistics[0]
            if has_seen_nothing(wrapper.obs_rms):
                raise ValueError(
                    "A new NormalizeObservation lacks the statistics that the model was trained "
                    "with. Set its obs_rms, or pass make_env=lambda: the_training_env."
                )
            wrapper.update_running_mean = False
        yield


def has_seen_nothing(statistics: Any) -> bool:
    """Whether this is a new `RunningMeanStd`, whose count starts just above 0."""
    return hasattr(statistics, "count") and statistics.count < 1


class _WrapperCopy:
    """Puts a copy of one wrapper, as it stood when this was made, around any environment."""

    def __init__(self, wrapper: gymnasium.Wrapper) -> None:
        self.wrapper_class = type(wrapper)
        attributes = {name: value for name, value in vars(wrapper).items() if name != "env"}
        held = _with_enclosed_values(list(attributes.values()))
        if any(isinstance(value, gymnasium.Env) and value is not wrapper for value in held):
            raise ValueError(
                f"The wrapper {self.wrapper_class.__name__} holds on to its own environment, so it "
                "cannot be moved to another. Pass wrappers=[...] with what makes it."
            )
        # Gymnasium caches the spec of the environment inside, which will be another.
        attributes["_cached_spec"] = None
        self.attributes = copy.deepcopy(attributes)

    def __call__(self, env: Any) -> gymnasium.Wrapper:
        # Its constructor's arguments are unknown, so it is filled in as `copy` would do it.
        wrapper = object.__new__(self.wrapper_class)
        vars(wrapper).update(copy.deepcopy(self.attributes), env=env)
        return wrapper


def _with_enclosed_values(values: list[Any]) -> list[Any]:
    """The values, and whatever any function among them holds in its closure."""
    found = list(values)
    for value in values:
        if inspect.isfunction(value):
            found.extend(inspect.getclosurevars(value).nonlocals.values())
    return found

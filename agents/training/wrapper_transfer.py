"""Taking the wrappers off one environment, to put them on another."""

import copy
import inspect
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import gymnasium
from gymnasium.wrappers import NormalizeObservation

from lnat_gym.envs.wrappers import ContinuousAction, DiscreteAction, NearestFeasible

Wrap = Callable[[Any], Any]

# Ours are made anew, since they hold the limits of their environment.
OURS = (ContinuousAction, DiscreteAction, NearestFeasible)
# These change nothing that a policy sees or does within an episode.
_BOOKKEEPING = {
    "Autoreset", "HumanRendering", "Monitor", "NormalizeReward", "OrderEnforcing",
    "PassiveEnvChecker", "RecordEpisodeStatistics", "RecordRegret", "RecordVideo",
    "RenderCollection", "TimeLimit", "_Watched",
}  # fmt: skip


def layers(env: Any) -> Iterator[gymnasium.Wrapper]:
    """The wrappers that matter to a policy, from the outermost."""
    while isinstance(env, gymnasium.Wrapper):
        if not (type(env).__name__ in _BOOKKEEPING or isinstance(env, gymnasium.RewardWrapper)):
            yield env
        env = env.env


def taken_from(env: Any) -> list[Wrap]:
    """Its wrappers from the innermost, each with what it has learnt."""
    inward = list(layers(env))
    return [type(each) if type(each) in OURS else _Copy(each) for each in reversed(inward)]


def left_out(trained: list[Wrap], env: Any) -> list[str]:
    """The `trained` wrappers of observations or actions that this environment lacks."""
    kinds = {each.kind for each in trained if isinstance(each, _Copy)}
    changing = (gymnasium.ObservationWrapper, gymnasium.ActionWrapper)
    kinds -= {type(each) for each in layers(env)}
    return sorted(kind.__name__ for kind in kinds if issubclass(kind, changing))


def others_in(text: str) -> bool:
    """Whether an environment that prints so has wrappers other than ours and the bookkeepers."""
    return bool(set(re.findall(r"<(\w+)(?=<)", text)) - _BOOKKEEPING - {k.__name__ for k in OURS})


@contextmanager
def frozen(env: Any, trained: list[Wrap]) -> Iterator[None]:
    """Inside it, running statistics stand still. New ones are those of the `trained` wrappers."""
    learnt = [each.state for each in trained if isinstance(each, _Copy) and "obs_rms" in each.state]
    with ExitStack() as stack:
        for layer in (each for each in layers(env) if isinstance(each, NormalizeObservation)):
            stack.callback(setattr, layer, "obs_rms", layer.obs_rms)
            stack.callback(setattr, layer, "update_running_mean", layer.update_running_mean)
            if layer.obs_rms.count < 1 and learnt:
                layer.obs_rms = learnt[0]["obs_rms"]
            if layer.obs_rms.count < 1:
                raise ValueError(
                    "A new NormalizeObservation lacks the statistics that the model was trained "
                    "with. Set its obs_rms, or pass make_env=lambda: the_training_env."
                )
            layer.update_running_mean = False
        yield


class _Copy:
    """Puts a copy of one wrapper, as it stood, around any environment."""

    def __init__(self, wrapper: gymnasium.Wrapper) -> None:
        self.kind = type(wrapper)
        own = {name: value for name, value in vars(wrapper).items() if name != "env"}
        functions = filter(inspect.isfunction, own.values())
        enclosed = [v for f in functions for v in inspect.getclosurevars(f).nonlocals.values()]
        held = [*own.values(), *enclosed]
        if any(isinstance(value, gymnasium.Env) and value is not wrapper for value in held):
            raise ValueError(
                f"The wrapper {self.kind.__name__} holds on to its own environment, so it cannot "
                "be moved to another. Pass wrappers=[...] with what makes it."
            )
        self.state = copy.deepcopy(own | {"_cached_spec": None})

    def __call__(self, env: Any) -> gymnasium.Wrapper:
        wrapper = object.__new__(self.kind)
        vars(wrapper).update(copy.deepcopy(self.state), env=env)
        return wrapper

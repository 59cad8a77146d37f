"""A trained model, with what it was trained with."""

import contextlib
import copy
import inspect
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

from agents.trained import sb3
from agents.trained.wrappers import OURS, Wrap, freeze, layers, taken_from
from lnat_gym.envs.access import problem_of


class Model:
    """A trained model, to be played without learning by `run`, `compare` or the leaderboard.

    A Stable-Baselines3 model that still has its environment needs none of the keywords.

    Args:
        model: Any object with `predict(observation)`, or a saved Stable-Baselines3 ".zip".
        wrappers: What was put around its environment, innermost first; each is called on one.
        make_env: In place of `wrappers`, a function that makes the environment, or the `VecEnv`,
            that it was trained in. Only its wrappers are used.
        normalizer: Its `VecNormalize`, or the file that was saved from it. False says that it
            has none, whatever the model seems to show.
        deterministic: Passed on to `predict`, if that takes it.
    """

    def __init__(
        self,
        model: Any,
        *,
        wrappers: Wrap | Iterable[Wrap] | None = None,
        make_env: Callable[[], Any] | None = None,
        normalizer: Any = None,
        deterministic: bool = True,
    ) -> None:
        saved = isinstance(model, str | os.PathLike)
        self.name = Path(model).stem if saved else type(model).__name__
        model = sb3.load_model(Path(model)) if saved else model
        if not hasattr(model, "predict"):
            raise ValueError(f"A model needs predict(observation); got {model!r}.")
        if wrappers is not None and make_env is not None:
            raise ValueError("Give a model wrappers or make_env, and not both.")
        if not isinstance(deterministic, bool | np.bool_):
            raise ValueError(f"deterministic must be True or False; got {deterministic!r}.")
        self.deterministic = bool(deterministic)
        self.observation_space, self.action_space = (
            getattr(model, name, None) for name in ("observation_space", "action_space")
        )
        self._learnt, self._doubt = list[Wrap](), ""
        own = getattr(model, "get_vec_normalize_env", lambda: None)()
        home = make_env() if make_env else model.get_env() if sb3.is_algorithm(model) else None
        try:
            if isinstance(home, gymnasium.Env):
                self._learnt = taken_from(home)
            elif hasattr(home, "env_is_wrapped"):
                self._learnt, found = sb3.taken_from_vec_env(home)
                own = found or own
            elif make_env:
                raise TypeError(f"make_env must give an environment or a VecEnv; got {home!r}.")
        except ValueError as error:
            # This matters only if the wrappers are not given in another way.
            self._doubt = "" if wrappers is not None else str(error)
        except TypeError as error:
            raise ValueError(str(error)) from None
        given = [wrappers] if callable(wrappers) else wrappers
        self.wrappers = self._learnt if given is None else list(given)
        self._trusted, normalizer = normalizer is False, own if normalizer is None else normalizer
        self.normalizer = sb3.load_normalizer(normalizer) if normalizer else None
        self.predictor, self._trace = model, None
        if sb3.is_algorithm(model):
            self._trace = sb3.Trace(model)
            if getattr(model.predict, "__module__", "").startswith("stable_baselines3"):
                # Its environment, buffers and log could not be sent to a worker.
                self.predictor = model.policy

    def fresh(self) -> "Model":
        """A copy, so that what `predict` remembers of one episode reaches no other."""
        model = copy.copy(self)
        # What cannot be copied, such as a handle to an inference engine, is shared.
        with contextlib.suppress(Exception):
            model.predictor = copy.deepcopy(self.predictor)
        return model

    def predicting(self) -> Callable[[Any], Any]:
        """A function from one episode's observations to its actions."""
        predictor, state = self.predictor, [None]
        accepted = inspect.signature(predictor.predict).parameters
        keywords = {"deterministic": self.deterministic} if "deterministic" in accepted else {}

        def act(observation: Any) -> Any:
            if self.normalizer is not None:
                observation = self.normalizer.normalize_obs(observation)
            memory: dict[str, Any] = {} if state[0] is None else {"state": state[0]}
            action = predictor.predict(observation, **memory, **keywords)
            if isinstance(action, tuple) and len(action) == 2 and not np.isscalar(action[1]):
                action, state[0] = action
            return action

        return act

    def wrapped(self, env: Any) -> Any:
        """The environment inside the model's wrappers, unless it has wrappers of its own."""
        vector = not isinstance(env, gymnasium.Env)
        first = getattr(env.unwrapped, "envs", [None])[0] if vector else env
        if any(layers(first)):
            if self.wrappers and self.wrappers is not self._learnt:
                raise ValueError("The environment is wrapped already, so leave wrappers out.")
            return env
        if self._doubt:
            raise ValueError(self._doubt)
        if vector:
            if any(each not in OURS for each in self.wrappers):
                raise ValueError(
                    "The model's wrappers take a single environment. Play one seed at a time, or "
                    "use lnat.compare."
                )
            return env
        for wrap in self.wrappers:
            env = wrap(env)
        freeze(env, self._learnt)
        return env

    def require_fit(self, env: Any, observation_space: Any) -> None:
        """Refuse an environment whose observations are not those that the model was trained on."""
        theirs, ours = _shape(self.observation_space), _shape(observation_space)
        if theirs not in (None, ours):
            raise ValueError(
                f"The model was trained on observations of shape {theirs}, and these have shape "
                f"{ours}. Use the same scenario, size, feedback and features; and pass the "
                "wrappers that it was trained with, as wrappers=[...] or make_env=."
            )
        bare = env.unwrapped
        raw = observation_space is getattr(bare, "single_observation_space", bare.observation_space)
        raw &= not any(any(layers(each)) for each in getattr(bare, "envs", ()))
        if self._trace is None or self._trusted or not raw:
            return
        if self.normalizer is None and self._trace.transformed(problem_of(env).domain.dim):
            raise ValueError(
                "The model was trained on normalised observations, and saving a model leaves its "
                "normaliser out. Pass normalizer= with the VecNormalize or its saved file, or "
                "make_env= if a wrapper did it. If it saw them as they are, pass normalizer=False."
            )
        statistics = self.normalizer and vars(self.normalizer).get("obs_rms")
        if self._trace.trained and getattr(statistics, "count", 1) < 1:
            raise ValueError(
                "The model's VecNormalize is a new one, without the statistics that it was trained "
                "with. Pass normalizer= with the one that was saved."
            )


def _shape(space: Any) -> Any:
    if isinstance(space, gymnasium.spaces.Dict):
        return {name: _shape(part) for name, part in space.items()}
    return getattr(space, "shape", None)

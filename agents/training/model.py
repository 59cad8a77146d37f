"""A trained model, with what it was trained with."""

import contextlib
import copy
import inspect
import os
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from pathlib import Path
from typing import Any

import cloudpickle
import gymnasium
import numpy as np

from agents.training import sb3_inspection as sb3
from agents.training.wrapper_transfer import OURS, Wrap, frozen, layers, left_out, taken_from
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
        self._lent = own is None
        self._trusted, normalizer = normalizer is False, own if normalizer is None else normalizer
        self.normalizer: Any = sb3.load_normalizer(normalizer) if normalizer else None
        self.predictor, self._trace = model, None
        if sb3.is_algorithm(model):
            self._trace = sb3.Trace(model)
            theirs = getattr(model.predict, "__module__", "").startswith("stable_baselines3")
            if theirs and (self.deterministic or not hasattr(model, "exploration_rate")):
                # Its environment and log cannot go to a worker, and its training may go on.
                self.predictor = copied(model.policy)

    def fresh(self) -> "Model":
        """Copy the model, so that what `predict` remembers of one episode reaches no other.

        Returns:
            The copy.
        """
        model = copy.copy(self)
        model.predictor = copied(self.predictor)
        return model

    def predicting(self) -> Callable[[Any], Any]:
        """Start an episode's predictions.

        Returns:
            A function from one episode's observations to its actions.
        """
        predictor, state = self.predictor, [None]
        accepted = inspect.signature(predictor.predict).parameters
        open_ended = any(each.kind is each.VAR_KEYWORD for each in accepted.values())
        told = "deterministic" in accepted or (open_ended and not self.deterministic)
        keywords = {"deterministic": self.deterministic} if told else {}

        def act(observation: Any) -> Any:
            if self.normalizer is not None:
                observation = self.normalizer.normalize_obs(observation)
            memory: dict[str, Any] = {} if state[0] is None else {"state": state[0]}
            action = predictor.predict(observation, **memory, **keywords)
            if isinstance(action, tuple) and len(action) == 2 and not np.isscalar(action[1]):
                action, state[0] = action
            return action

        return act

    @contextlib.contextmanager
    def wrapped(self, env: Any) -> Iterator[Any]:
        """Put the model's wrappers around an environment, in a `with` block.

        Args:
            env: The environment to play.

        Yields:
            The environment inside the model's wrappers, unless it has wrappers of its own.
        """
        vector = not isinstance(env, gymnasium.Env)
        slots = getattr(env.unwrapped, "envs", [None]) if vector else [env]
        if any(layers(slots[0])):
            if self.wrappers and self.wrappers is not self._learnt:
                raise ValueError("The environment is wrapped already, so leave wrappers out.")
            if missing := left_out(self.wrappers, slots[0]):
                raise ValueError(
                    f"The model was trained under {missing[0]}, which is not among the "
                    "environment's wrappers. Add it, or give the environment with none."
                )
        elif self._doubt:
            raise ValueError(self._doubt)
        elif not vector:
            slots = [env := reduce(lambda inner, wrap: wrap(inner), self.wrappers, env)]
        elif any(each not in OURS for each in self.wrappers):
            raise ValueError(
                "The model's wrappers take a single environment. Play one seed at a time, or use "
                "lnat.compare."
            )
        with contextlib.ExitStack() as stack:
            for slot in slots:
                stack.enter_context(frozen(slot, self._learnt))
            yield env

    def require_fit(self, env: Any, observation_space: Any) -> None:
        """Refuse an environment whose observations are not those that the model was trained on.

        Args:
            env: The environment to play.
            observation_space: The space of the observations that the model would be given.
        """
        theirs, ours = _shape(self.observation_space), _shape(observation_space)
        if theirs not in (None, ours):
            raise ValueError(
                f"The model was trained on observations of shape {theirs}, and these have shape "
                f"{ours}. Use the same scenario, size, feedback and features; and pass the "
                "wrappers that it was trained with, as wrappers=[...] or make_env=."
            )
        bare, domain = env.unwrapped, problem_of(env).domain
        first = getattr(bare, "envs", [bare])[0].unwrapped
        raw = observation_space == getattr(
            first, "single_observation_space", first.observation_space
        )
        if raw and theirs and isinstance(self.action_space, gymnasium.spaces.Box):
            # An observation shows the last action, so its bounds tell those of the training.
            limits = getattr(self.observation_space, "high", np.zeros(0))[1 : 1 + domain.dim]
            if np.isfinite(limits).all() and (limits != np.maximum(domain.upper, 1)).any():
                raise ValueError(
                    f"The model's actions are stretched over limits of up to {limits.max():g}, "
                    f"and those here, up to {domain.upper.max()}, differ. Set the same limits for "
                    "both, or split one table with rows=."
                )
        if self._trace is not None and not self._trusted:
            self._require_normalizer(self._trace, domain.dim if raw else None)

    def _require_normalizer(self, trace: sb3.Trace, dim: int | None) -> None:
        normalised = trace.normalised(dim)
        statistics = self.normalizer and vars(self.normalizer).get("obs_rms")
        if self.normalizer is None and normalised:
            raise ValueError(
                "The model was trained on normalised observations, and saving a model leaves its "
                "normaliser out. Pass normalizer= with the VecNormalize or its saved file, or "
                "make_env= if a wrapper did it. If it saw them as they are, pass normalizer=False."
            )
        if trace.trained and getattr(statistics, "count", 1) < 1:
            raise ValueError(
                "The model's VecNormalize is a new one, without the statistics that it was trained "
                "with. Pass normalizer= with the one that was saved."
            )
        if statistics and self.normalizer.norm_obs and normalised is False and self._lent:
            raise ValueError(
                "The model was trained on observations as they are, so it takes no normalizer. "
                "Give each model its own keywords, with agents.Model."
            )


def copied(thing: Any) -> Any:
    """What cannot be copied, such as a handle to an inference engine, is shared."""
    try:
        return copy.deepcopy(thing)
    except Exception:
        pass
    try:
        # PyTorch refuses to copy the tensors that a policy keeps from its last step, not to save.
        return cloudpickle.loads(cloudpickle.dumps(thing))
    except Exception:
        return thing


def _shape(space: Any) -> Any:
    if isinstance(space, gymnasium.spaces.Dict):
        return {name: _shape(part) for name, part in space.items()}
    return getattr(space, "shape", None)

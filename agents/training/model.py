"""A trained model, with the wrappers and the normaliser that it was trained with.

A policy that is shown observations unlike those of its training plays badly, and raises no error.
So `Model` finds out what it can about the training, puts the same around the environment to be
played, and refuses to play where it can tell that the two differ.
"""

import contextlib
import copy
import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import cloudpickle
import gymnasium
import numpy as np

from agents.training import sb3_inspection as sb3
from agents.training.layout import space_under_wrappers, unwrapped_observation_space
from agents.training.seeding import seeds_reached
from agents.training.space_checks import SpaceWarning, TrainedSpaces
from agents.training.wrapper_transfer import (
    Wrap,
    frozen_statistics,
    has_seen_nothing,
    missing_wrappers,
    policy_wrappers,
    transferable_wrappers,
)
from lnat_gym.envs.access import rules_of
from lnat_gym.envs.wrappers import ACTION_WRAPPERS
from lnat_tables.findings import Finding


class Model:
    """A trained model, to be played without learning by `run`, `compare` or the leaderboard.

    A Stable-Baselines3 model that still has its environment needs none of the keywords.
    `training_seeds` holds the seeds whose episodes it was trained on, as far as it shows them.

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
        if isinstance(model, str | os.PathLike):
            self.name = Path(model).stem
            model = sb3.load_model(Path(model))
        else:
            self.name = type(model).__name__
        if not hasattr(model, "predict"):
            raise ValueError(f"A model needs predict(observation); got {model!r}.")
        if wrappers is not None and make_env is not None:
            raise ValueError("Give a model wrappers or make_env, and not both.")
        if not isinstance(deterministic, bool | np.bool_):
            raise ValueError(f"deterministic must be True or False; got {deterministic!r}.")
        self.deterministic = bool(deterministic)
        self.observation_space = getattr(model, "observation_space", None)
        self.action_space = getattr(model, "action_space", None)

        remade_env = None if make_env is None else _remake_env(make_env)
        self.training_seeds: frozenset[int] = frozenset()
        training_env = remade_env
        if sb3.is_algorithm(model):
            self.training_seeds = seeds_reached(model, remade_env)
            if remade_env is None:
                training_env = model.get_env()
        self._unwrapped_space = space_under_wrappers(self.observation_space, training_env)

        setup, fault = _read_training_setup(model, training_env)
        self._training_wrappers = setup.wrappers
        self.wrappers = setup.wrappers if wrappers is None else _as_list(wrappers)
        # The fault is raised only on play, as the environment may come with the wrappers on it.
        self._wrappers_fault = fault if wrappers is None else None

        self._has_own_normalizer = setup.normalizer is not None
        self._denies_normalizer = normalizer is False
        if normalizer is None:
            normalizer = setup.normalizer
        self.normalizer: Any = sb3.load_normalizer(normalizer) if normalizer else None

        self._evidence = sb3.TrainingEvidence(model) if sb3.is_algorithm(model) else None
        self.predictor = _predictor_of(model, self.deterministic)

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
        predictor = self.predictor
        keywords = _keywords_of_predict(predictor, self.deterministic)
        # What a recurrent policy carries from one round to the next.
        hidden_state = None

        def act(observation: Any) -> Any:
            nonlocal hidden_state
            if self.normalizer is not None:
                observation = self.normalizer.normalize_obs(observation)
            if hidden_state is None:
                answer = predictor.predict(observation, **keywords)
            else:
                answer = predictor.predict(observation, state=hidden_state, **keywords)
            if not _is_action_and_state(answer):
                return answer
            action, hidden_state = answer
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
        is_single = isinstance(env, gymnasium.Env)
        slots = _single_environments(env)
        if slots and policy_wrappers(slots[0]):
            self._require_same_wrappers(slots[0])
        elif self._wrappers_fault:
            raise ValueError(self._wrappers_fault)
        elif is_single:
            for wrap in self.wrappers:
                env = wrap(env)
            slots = [env]
        # `ModelPlayer` does the work of our own action wrappers, so only those may be left off.
        elif any(wrap not in ACTION_WRAPPERS for wrap in self.wrappers):
            raise ValueError(
                "The model's wrappers take a single environment. Play one seed at a time, or use "
                "lnat.compare."
            )
        with contextlib.ExitStack() as stack:
            for slot in slots:
                stack.enter_context(frozen_statistics(slot, self._training_wrappers))
            yield env

    def require_fit(self, env: Any, observation_space: Any) -> None:
        """Refuse an environment that the model cannot play, and warn of one unlike its training.

        Args:
            env: The environment to play.
            observation_space: The space of the observations that the model would be given.
        """
        problem = rules_of(env)
        difference = self._spaces(self.name).compare(env, problem)
        if self._evidence is not None and not self._denies_normalizer:
            # Only in observations that no wrapper has changed do we know what each number means.
            is_unchanged = observation_space == unwrapped_observation_space(env)
            action_dim = problem.domain.dim if is_unchanged else None
            self._require_right_normalizer(self._evidence, observation_space, action_dim)
        if difference is not None:
            warnings.warn(difference.warning(SpaceWarning), stacklevel=2)

    def difference_from_training(self, env: gymnasium.Env, label: str) -> Finding | None:
        """Find what playing an environment would warn of, without playing it.

        Args:
            env: A single environment, before the model's wrappers are put on.
            label: What the finding calls the model.

        Returns:
            The finding, or None if the spaces agree.
        """
        with self.wrapped(env) as wrapped:
            return self._spaces(label).compare(wrapped, rules_of(wrapped))

    def _spaces(self, name: str) -> TrainedSpaces:
        return TrainedSpaces(name, self.action_space, self.observation_space, self._unwrapped_space)

    def _require_same_wrappers(self, env: gymnasium.Env) -> None:
        """Check an environment that comes with wrappers, which are used in place of the model's."""
        were_given = self.wrappers is not self._training_wrappers
        if self.wrappers and were_given:
            raise ValueError("The environment is wrapped already, so leave wrappers out.")
        missing = missing_wrappers(self.wrappers, env)
        if missing:
            raise ValueError(
                f"The model was trained under {missing[0]}, which is not among the "
                "environment's wrappers. Add it, or give the environment with none."
            )

    def _require_right_normalizer(
        self, evidence: sb3.TrainingEvidence, observation_space: Any, action_dim: int | None
    ) -> None:
        """Refuse a normaliser that is missing, that is new, or that the model never had."""
        saw_normalised = evidence.saw_normalised(observation_space, action_dim)
        if self.normalizer is None:
            if saw_normalised:
                raise ValueError(
                    "The model was trained on normalised observations, and saving a model leaves "
                    "its normaliser out. Pass normalizer= with the VecNormalize or its saved file, "
                    "or make_env= if a wrapper did it. If it saw them as they are, pass "
                    "normalizer=False."
                )
            return
        # A `VecNormalize` of rewards alone has none.
        statistics = vars(self.normalizer).get("obs_rms")
        if evidence.is_trained and has_seen_nothing(statistics):
            raise ValueError(
                "The model's VecNormalize is a new one, without the statistics that it was trained "
                "with. Pass normalizer= with the one that was saved."
            )
        changes_observations = bool(statistics) and self.normalizer.norm_obs
        if changes_observations and saw_normalised is False and not self._has_own_normalizer:
            raise ValueError(
                "The model was trained on observations as they are, so it takes no normalizer. "
                "Give each model its own keywords, with agents.Model."
            )


def copied(thing: Any) -> Any:
    """A deep copy, or the thing itself if it cannot be copied, like a handle to another program."""
    with contextlib.suppress(Exception):
        return copy.deepcopy(thing)
    # PyTorch will save the tensors that a policy keeps from its last step, but not copy them.
    with contextlib.suppress(Exception):
        return cloudpickle.loads(cloudpickle.dumps(thing))
    return thing


def _remake_env(make_env: Callable[[], Any]) -> Any:
    env = make_env()
    if not (isinstance(env, gymnasium.Env) or sb3.is_vec_env(env)):
        raise ValueError(f"make_env must give an environment or a VecEnv; got {env!r}.")
    return env


def _read_training_setup(model: Any, training_env: Any) -> tuple[sb3.TrainingSetup, str | None]:
    """Read the setup from the model and from its training environment, which may be None.

    Returns:
        The setup, and a fault. If the wrappers cannot be moved to another environment, the setup
        has none, and the fault is the message that says why. Otherwise it is None.
    """
    normalizer = model.get_vec_normalize_env() if hasattr(model, "get_vec_normalize_env") else None
    try:
        if isinstance(training_env, gymnasium.Env):
            return sb3.TrainingSetup(transferable_wrappers(training_env), normalizer), None
        if sb3.is_vec_env(training_env):
            found = sb3.setup_of_vec_env(training_env)
            return sb3.TrainingSetup(found.wrappers, found.normalizer or normalizer), None
    except ValueError as error:
        return sb3.TrainingSetup([], normalizer), str(error)
    except TypeError as error:
        # A wrapper holds something that cannot be copied.
        raise ValueError(str(error)) from None
    return sb3.TrainingSetup([], normalizer), None


def _as_list(wrappers: Wrap | Iterable[Wrap]) -> list[Wrap]:
    return [wrappers] if callable(wrappers) else list(wrappers)


def _predictor_of(model: Any, deterministic: bool) -> Any:
    """What to call `predict` on: a copy of the model's policy if that acts alike, or the model.

    The copy is better. A model's environment and log cannot be sent to a worker, and its weights
    change if its training goes on.
    """
    if not sb3.is_algorithm(model):
        return model
    has_librarys_predict = getattr(model.predict, "__module__", "").startswith("stable_baselines3")
    # DQN explores in the model's `predict`, and not in its policy's.
    explores_outside_policy = not deterministic and hasattr(model, "exploration_rate")
    if has_librarys_predict and not explores_outside_policy:
        return copied(model.policy)
    return model


def _keywords_of_predict(predictor: Any, deterministic: bool) -> dict[str, bool]:
    """Pass `deterministic` if `predict` names it. One that takes `**kwargs` is told only False."""
    parameters = inspect.signature(predictor.predict).parameters
    takes_any_keyword = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    if "deterministic" in parameters or (takes_any_keyword and not deterministic):
        return {"deterministic": deterministic}
    return {}


def _is_action_and_state(answer: Any) -> bool:
    """Whether `predict` gave (action, hidden state), and not just an action, such as (3, 5)."""
    if not isinstance(answer, tuple) or len(answer) != 2:
        return False
    return not np.isscalar(answer[1])


def _single_environments(env: Any) -> list[Any]:
    """The environment itself, or those in a `SyncVectorEnv`. Other vectors have none in reach."""
    if isinstance(env, gymnasium.Env):
        return [env]
    return getattr(env.unwrapped, "envs", [])

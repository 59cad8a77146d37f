"""Optuna's samplers, with an integer parameter for each coordinate."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from lnat_gym.common import checks as check
from lnat_gym.common.extras import import_extra
from lnat_gym.common.kernel import Ints
from lnat_gym.envs.action_maps import NEAREST_THRESHOLD, threshold_round
from lnat_gym.problem import Problem


class _Sampler(NamedTuple):
    """A class in `optuna.samplers`, and the keywords that it is made with."""

    class_name: str
    keywords: dict[str, Any]


_SAMPLERS = {
    "cmaes": _Sampler("CmaEsSampler", {}),
    "cmaes_margin": _Sampler("CmaEsSampler", {"with_margin": True}),
    "cmaes_adaptive": _Sampler("CmaEsSampler", {"lr_adapt": True}),
    "tpe": _Sampler("TPESampler", {"multivariate": True}),
    "gp": _Sampler("GPSampler", {"deterministic_objective": False}),
}
# About a sixth of each width, which is where Optuna itself starts. The search of benchmarks/tune.py
# on its `random` suite kept this value, and the default sampler and population.
_SIGMA = 0.17
# Before this version of Optuna, CMA-ES on a single coordinate is random search.
_ONE_COORDINATE_SINCE = (4, 5)


class Optuna(Agent):
    """An Optuna study with an integer for each coordinate.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        sampler: "cmaes", "cmaes_margin", "cmaes_adaptive", "tpe" or "gp".
        sigma: CMA-ES's first step size, as a share of each width.
        population: CMA-ES's population size. None leaves it to the library.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        seed: Seed = None,
        sampler: str = "cmaes",
        sigma: float = _SIGMA,
        population: int | None = None,
    ) -> None:
        super().__init__(problem, seed=seed)
        optuna = import_extra("optuna", "rl")
        domain = problem.domain
        chosen = _SAMPLERS[check.choice("sampler", sampler, _SAMPLERS)]
        sampler_class = getattr(optuna.samplers, chosen.class_name)
        keywords = chosen.keywords | {"warn_independent_sampling": False}
        if chosen.class_name == "CmaEsSampler":
            free_coordinates = int(np.count_nonzero(domain.least < domain.greatest))
            keywords |= _cmaes_keywords(optuna, free_coordinates, sigma, population)

        # Optuna sorts parameters by name, so the names are padded to keep the coordinates' order.
        bounds = zip(domain.least.tolist(), domain.greatest.tolist(), strict=True)
        self._space = {
            f"{i:06}": optuna.distributions.IntDistribution(least, greatest)
            for i, (least, greatest) in enumerate(bounds)
        }
        self._studies = []
        with _quiet(optuna):
            for sequence in self.seed_sequences():
                run_sampler = sampler_class(seed=int(sequence.generate_state(1)[0]), **keywords)
                self._studies.append(optuna.create_study(sampler=run_sampler))

    def choose(self, observation: Any) -> Ints:
        self._trials = [study.ask(self._space) for study in self._studies]
        points = np.array([list(trial.params.values()) for trial in self._trials], np.float64)
        # The points are whole already, so this changes only those that break a constraint.
        return threshold_round(self.problem, points, np.full((self.runs, 1), NEAREST_THRESHOLD))

    def learn(self, reward: ArrayLike, info: Info) -> None:
        costs = self.paid(reward, info)
        for study, trial, cost in zip(self._studies, self._trials, costs, strict=True):
            study.tell(trial, float(cost))


@contextmanager
def _quiet(optuna: ModuleType) -> Iterator[None]:
    """A context in which Optuna neither logs each new study nor warns of experimental options."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


def _cmaes_keywords(
    optuna: ModuleType, free_coordinates: int, sigma: float, population: int | None
) -> dict[str, Any]:
    """The sampler's keywords, or an error if the installed Optuna would not play as asked."""
    import_extra("cmaes", "rl")
    sigma = check.number("sigma", sigma, positive=True)
    version = optuna.__version__
    major_and_minor = tuple(int(part) for part in version.split(".")[:2])
    if free_coordinates == 1 and major_and_minor < _ONE_COORDINATE_SINCE:
        raise ValueError(
            f"Optuna {version} plays at random in place of CMA-ES when only one coordinate can "
            'vary. Run pip install "optuna>=4.5" "cmaes>=0.12", or use sampler=tpe.'
        )
    if population:
        population = check.whole("population", population, least=2)
    keywords: dict[str, Any] = {"popsize": population}
    # Optuna has announced that `sigma0` goes in 6.0, with nothing in its place.
    if "sigma0" in inspect.signature(optuna.samplers.CmaEsSampler).parameters:
        return keywords | {"sigma0": sigma}
    if sigma != _SIGMA:
        raise ValueError(
            f"Optuna {version} cannot take sigma={sigma:g}: its CMA-ES always starts at a sixth "
            'of each width. Leave sigma out, or run pip install "optuna<6".'
        )
    return keywords

"""Optuna's samplers, with an integer parameter for each coordinate."""

import inspect
import warnings
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from lnat_gym.common import checks as check
from lnat_gym.common.extras import import_extra
from lnat_gym.common.kernel import Ints
from lnat_gym.envs.wrappers import threshold_round
from lnat_gym.problem import Problem

_SAMPLERS: dict[str, tuple[str, dict[str, Any]]] = {
    "cmaes": ("CmaEsSampler", {}),
    "cmaes_margin": ("CmaEsSampler", {"with_margin": True}),
    "cmaes_adaptive": ("CmaEsSampler", {"lr_adapt": True}),
    "tpe": ("TPESampler", {"multivariate": True}),
    "gp": ("GPSampler", {"deterministic_objective": False}),
}
# About a sixth of each width, which is where Optuna itself starts.
_SIGMA = 0.17
# Before this version, CMA-ES on a single coordinate is random search.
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
        optuna, domain = import_extra("optuna", "rl"), problem.domain
        name, options = _SAMPLERS[check.choice("sampler", sampler, _SAMPLERS)]
        kind, options = (
            getattr(optuna.samplers, name),
            options | {"warn_independent_sampling": False},
        )
        if name == "CmaEsSampler":
            free = np.count_nonzero(domain.least < domain.greatest)
            options |= _cmaes_options(optuna, int(free), sigma, population)
        bounds = zip(domain.least.tolist(), domain.greatest.tolist(), strict=True)
        self._space = {
            f"{i:06}": optuna.distributions.IntDistribution(*ends) for i, ends in enumerate(bounds)
        }
        verbosity = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        try:
            with warnings.catch_warnings(action="ignore"):
                self._studies = [
                    optuna.create_study(
                        sampler=kind(seed=int(each.generate_state(1)[0]), **options)
                    )
                    for each in self.seed_sequences()
                ]
        finally:
            optuna.logging.set_verbosity(verbosity)

    def choose(self, observation: Any) -> Ints:
        self._trials = [study.ask(self._space) for study in self._studies]
        points = np.array([[*trial.params.values()] for trial in self._trials], np.float64)
        return threshold_round(self.problem, points, np.full((self.runs, 1), 0.5))

    def learn(self, reward: ArrayLike, info: Info) -> None:
        for study, trial, cost in zip(
            self._studies, self._trials, self.paid(reward, info), strict=True
        ):
            study.tell(trial, float(cost))


def _cmaes_options(
    optuna: ModuleType, coordinates: int, sigma: float, population: int | None
) -> dict[str, Any]:
    """The sampler's keywords, or an error if the installed Optuna would not play as asked."""
    import_extra("cmaes", "rl")
    sigma, version = check.number("sigma", sigma, positive=True), optuna.__version__
    if coordinates == 1 and tuple(map(int, version.split(".")[:2])) < _ONE_COORDINATE_SINCE:
        raise ValueError(
            f"Optuna {version} plays at random in place of CMA-ES when only one coordinate can "
            'vary. Run pip install "optuna>=4.5" "cmaes>=0.12", or use sampler=tpe.'
        )
    options = {"popsize": population and check.whole("population", population, least=2)}
    # Optuna has announced that `sigma0` goes in 6.0, with nothing in its place.
    if "sigma0" in inspect.signature(optuna.samplers.CmaEsSampler).parameters:
        return options | {"sigma0": sigma}
    if sigma != _SIGMA:
        raise ValueError(
            f"Optuna {version} cannot take sigma={sigma:g}: its CMA-ES always starts at a sixth "
            'of each width. Leave sigma out, or run pip install "optuna<6".'
        )
    return options

"""The paper's claims, each checked by an experiment."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np

from agents.catalogue import make_agent
from agents.episode import play
from envs_registry import SCENARIOS, WITH_STATE
from lnat.comparing.intervals import interval
from lnat_gym import Problem, adversary_regret
from lnat_gym.common.kernel import Floats

# A sound agent strays this many standard errors about once in 15,000 checks.
_ERRORS = 4.0
# Room for the lower-order terms that a fitted exponent picks up at finite sizes.
_EXPONENT_SLACK = 0.03
_ADVERSARY = {"dim": 4, "width": 10, "horizon": 400}
# One switch with a steady price: (3dN)³ is 27.
_SMALL = {"node_costs": [-0.5], "noise": 0.5}
# Standard errors on each side of a 95% normal interval.
_NORMAL_95 = 1.96


@dataclass(frozen=True)
class Check:
    """A measured value with its 95% interval, and what it must `equal` or be `at most`.

    A growth check also holds the mean regret, with intervals, at each size of `variable`.
    """

    name: str
    measured: float
    interval: tuple[float, float]
    relation: str
    target: float
    passed: bool
    variable: str = ""
    sizes: list[int] = field(default_factory=list)
    regrets: list[tuple[float, float, float]] = field(default_factory=list)


def full_bound(problem: Problem) -> float:
    """Theorem 1, corrected, from the centre: 15/16 · N · L · √(dT)."""
    assert problem.lipschitz is not None
    assert problem.horizon is not None
    width, dim = int(problem.lattice.widths.max()), problem.lattice.dim
    return 15 / 16 * width * problem.lipschitz * math.sqrt(dim * problem.horizon)


def bandit_bound(problem: Problem) -> float:
    """Theorem 2: 6 · d · N · M · T^(2/3)."""
    assert problem.cost_bound is not None
    assert problem.horizon is not None
    width, dim = int(problem.lattice.widths.max()), problem.lattice.dim
    return 6 * dim * width * problem.cost_bound * problem.horizon ** (2 / 3)


def check_paper(
    *, quick: bool = False, seed: int = 0, progress: Callable[[int, int], None] = lambda *_: None
) -> list[Check]:
    """Run every check."""
    lab = _Laboratory(seed, runs=128 if quick else 1024)
    longest = 3 if quick else 5
    plans: list[Callable[[], Check]] = [
        partial(lab.on_adversary, "subgradient"),
        partial(lab.on_adversary, "bandit"),
        partial(lab.growth, "horizon", [400 * 3**n for n in range(longest)], 0.5),
        partial(lab.growth, "dim", [2**n for n in range(1, longest + 1)], 0.5),
        partial(lab.growth, "width", [3**n for n in range(1, longest + 1)], 1.0),
    ]
    # Long enough that standing still would break Algorithm 2's bound on most scenarios.
    horizon = 400 if quick else 20_000
    covered = [name for name in SCENARIOS if name not in WITH_STATE]
    for agent, bound in (("subgradient", full_bound), ("bandit", bandit_bound)):
        plans += [partial(lab.under_bound, agent, bound, name, horizon) for name in covered]
    plans.append(partial(lab.small_bound, 5000 if quick else 50_000))
    plans.append(partial(lab.bandit_growth, [2000 * 3**n for n in range(longest)]))
    checks: list[Check] = []
    for plan in plans:
        progress(len(checks), len(plans))
        checks.append(plan())
    progress(len(checks), len(plans))
    return checks


class _Laboratory:
    """Gives every experiment seeds of its own, so that their errors are independent."""

    def __init__(self, seed: int, runs: int) -> None:
        self._seed, self._runs = seed, runs

    def on_adversary(self, agent: str) -> Check:
        regrets, _ = self._regrets(agent, "Rademacher", 8 * self._runs, **_ADVERSARY)
        mean, low, high = interval(regrets)
        exact = adversary_regret(**_ADVERSARY)
        passed = abs(mean - exact) <= _ERRORS * _standard_error(regrets)
        return Check(
            f"{agent}: regret on the adversary", mean, (low, high), "equal", exact, bool(passed)
        )

    def growth(self, keyword: str, sizes: list[int], exponent: float) -> Check:
        cases = [_ADVERSARY | {"horizon": 1600, keyword: size} for size in sizes]
        samples = [self._regrets("subgradient", "Rademacher", self._runs, **c)[0] for c in cases]
        variable = {"horizon": "T", "dim": "d", "width": "N"}[keyword]
        return _fit("subgradient", variable, sizes, samples, "equal", exponent)

    def bandit_growth(self, sizes: list[int]) -> Check:
        runs = self._runs // 4
        samples = [self._regrets("bandit", "GraphCut", runs, horizon=n, **_SMALL)[0] for n in sizes]
        return _fit("bandit", "T", sizes, samples, "at most", 2 / 3)

    def small_bound(self, horizon: int) -> Check:
        """The one instance here on which Theorem 2 promises more than any action gives."""
        regrets, problem = self._regrets("bandit", "GraphCut", 32, horizon=horizon, **_SMALL)
        return _at_most("bandit: bound on one switch", regrets, bandit_bound(problem))

    def under_bound(
        self, agent: str, bound: Callable[[Problem], float], scenario: str, horizon: int
    ) -> Check:
        # A cost written in Python is slow, and the adversary's regret varies widely.
        runs = {"Custom": 4, "Rademacher": 128}.get(scenario, 32)
        regrets, problem = self._regrets(agent, scenario, runs, horizon=horizon)
        return _at_most(f"{agent}: bound on {scenario}", regrets, bound(problem))

    def _regrets(
        self, agent: str, scenario: str, runs: int, **keywords: Any
    ) -> tuple[Floats, Problem]:
        feedback = "bandit" if agent == "bandit" else "full"
        env: Any = gym.make_vec(f"lnat/{scenario}-v0", runs, feedback=feedback, **keywords)
        play(make_agent(agent, env, seed=self._seed), env, self._seed, lambda *_: None)
        self._seed += runs
        return env.regret(), env.problem


def _standard_error(samples: Floats) -> float:
    return float(samples.std(ddof=1) / math.sqrt(len(samples)))


def _at_most(name: str, regrets: Floats, bound: float) -> Check:
    mean, low, high = interval(regrets)
    return Check(name, mean, (low, high), "at most", bound, bool(mean <= bound))


def _fit(
    agent: str, variable: str, sizes: list[int], samples: list[Floats], relation: str, target: float
) -> Check:
    """Least squares through log mean regret; each mean's own error gives the slope's."""
    name, means = f"{agent}: exponent of {variable}", np.array([each.mean() for each in samples])
    points = [interval(each) for each in samples]
    if means.min() <= 0:
        return Check(
            name, math.nan, (math.nan, math.nan), relation, target, False, variable, sizes, points
        )
    centred = np.log(sizes) - np.log(sizes).mean()
    leverage = centred / (centred @ centred)
    slope = float(leverage @ np.log(means))
    error = float(np.linalg.norm(leverage * [_standard_error(each) for each in samples] / means))
    excess = abs(slope - target) if relation == "equal" else slope - target
    passed = excess <= _ERRORS * error + _EXPONENT_SLACK
    ends = slope - _NORMAL_95 * error, slope + _NORMAL_95 * error
    return Check(name, slope, ends, relation, target, passed, variable, sizes, points)

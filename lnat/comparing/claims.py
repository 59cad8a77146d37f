"""The paper's claims, as docs/theory.md corrects them, each checked by an experiment.

The agent `subgradient` is the paper's Algorithm 2, and `bandit` is its Algorithm 3. In formulas,
T is the horizon, d the dimension, N the domain's width, L the Lipschitz constant, and M the bound
on a round's cost.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

from agents.catalogue import make_agent
from agents.episode import play
from envs_registry import SCENARIOS, WITH_STATE
from lnat.common.progress import Progress
from lnat.comparing.intervals import ConfidenceInterval, interval, standard_error
from lnat_gym import Problem, adversary_regret
from lnat_gym.common.kernel import Floats

# How a measured value must stand to its target.
EQUAL = "equal"
AT_MOST = "at most"
# A sound agent strays this many standard errors about once in 15,000 checks.
_STANDARD_ERRORS_ALLOWED = 4.0
# Room for the lower-order terms that a fitted exponent picks up at finite sizes. It is a judgement.
_EXPONENT_SLACK = 0.03
# Standard errors on each side of a 95% normal interval.
_NORMAL_95 = 1.96

# The keywords of the scenario Rademacher, which is the adversary of the paper's lower bound. Where
# its dimension or its width grows, its horizon is the second figure.
_ADVERSARY = {"dim": 4, "width": 10, "horizon": 400}
_GROWTH_HORIZON = 1600
# A GraphCut of one switch with a steady price. Theorem 2 says nothing until T passes (3dN)³, and
# here that is only 27.
_ONE_SWITCH = {"node_costs": [-0.5], "noise": 0.5}
_SYMBOLS = {"horizon": "T", "dim": "d", "width": "N"}
# The runs that check a bound. A cost written in Python is slow, and the adversary's regret varies
# widely.
_BOUND_RUNS = 32
_BOUND_RUNS_BY_SCENARIO = {"Custom": 4, "Rademacher": 128}


class _Effort(NamedTuple):
    """How much is played. These are judgements, which trade time against the intervals' width.

    Attributes:
        adversary_runs: The runs that measure the regret on the adversary.
        growth_runs: The runs of Algorithm 2 at each size.
        bandit_growth_runs: The runs of Algorithm 3 at each size.
        sizes: How many sizes an exponent is fitted to.
        bound_horizon: The rounds in which a bound is checked on each scenario.
        one_switch_horizon: The rounds in which Theorem 2 is checked on one switch.
    """

    adversary_runs: int
    growth_runs: int
    bandit_growth_runs: int
    sizes: int
    bound_horizon: int
    one_switch_horizon: int


_QUICK = _Effort(
    adversary_runs=1024,
    growth_runs=128,
    bandit_growth_runs=32,
    sizes=3,
    bound_horizon=400,
    one_switch_horizon=5000,
)
_THOROUGH = _Effort(
    adversary_runs=8192,
    growth_runs=1024,
    bandit_growth_runs=256,
    sizes=5,
    # Long enough that standing still would break Algorithm 2's bound on most scenarios.
    bound_horizon=20_000,
    one_switch_horizon=50_000,
)


@dataclass(frozen=True)
class Check:
    """One claim, and what was measured. These fields are the keys of `checks` in `--json`.

    Attributes:
        name: The agent and the claim.
        measured: A mean regret, or a fitted exponent.
        interval: The ends of its 95% interval.
        relation: EQUAL or AT_MOST.
        target: The value that the paper claims.
        passed: Whether the measurement bears the claim out.
        variable: For an exponent, the symbol of what grows.
        sizes: For an exponent, the values of that variable.
        regrets: For an exponent, the mean regret at each size.
    """

    name: str
    measured: float
    interval: tuple[float, float]
    relation: str
    target: float
    passed: bool
    variable: str = ""
    sizes: list[int] = field(default_factory=list)
    regrets: list[ConfidenceInterval] = field(default_factory=list)


def full_bound(problem: Problem) -> float:
    """Theorem 1, corrected, for a start at the centre: 15/16 · N · L · √(dT)."""
    assert problem.lipschitz is not None
    assert problem.horizon is not None
    width = int(problem.lattice.widths.max())
    return 15 / 16 * width * problem.lipschitz * math.sqrt(problem.lattice.dim * problem.horizon)


def bandit_bound(problem: Problem) -> float:
    """Theorem 2: 6 · d · N · M · T^(2/3)."""
    assert problem.cost_bound is not None
    assert problem.horizon is not None
    width = int(problem.lattice.widths.max())
    return 6 * problem.lattice.dim * width * problem.cost_bound * problem.horizon ** (2 / 3)


def check_paper(
    *, quick: bool = False, seed: int = 0, progress: Progress = lambda done, total: None
) -> list[Check]:
    """Run every check. Each takes the seeds after those of the one before, so order matters."""
    effort = _QUICK if quick else _THOROUGH
    lab = _Laboratory(seed, effort)
    horizons = _geometric(first=400, ratio=3, count=effort.sizes)
    dims = _geometric(first=2, ratio=2, count=effort.sizes)
    widths = _geometric(first=3, ratio=3, count=effort.sizes)
    bandit_horizons = _geometric(first=2000, ratio=3, count=effort.sizes)
    stateless = [name for name in SCENARIOS if name not in WITH_STATE]

    experiments: list[Callable[[], Check]] = [
        partial(lab.regret_on_adversary, "subgradient"),
        partial(lab.regret_on_adversary, "bandit"),
        partial(lab.growth, "horizon", horizons, exponent=0.5),
        partial(lab.growth, "dim", dims, exponent=0.5),
        partial(lab.growth, "width", widths, exponent=1.0),
        *(partial(lab.under_bound, "subgradient", full_bound, name) for name in stateless),
        *(partial(lab.under_bound, "bandit", bandit_bound, name) for name in stateless),
        lab.bandit_bound_on_one_switch,
        partial(lab.bandit_growth, bandit_horizons),
    ]
    checks = []
    progress(0, len(experiments))
    for experiment in experiments:
        checks.append(experiment())
        progress(len(checks), len(experiments))
    return checks


def _geometric(*, first: int, ratio: int, count: int) -> list[int]:
    return [first * ratio**step for step in range(count)]


class _MeasuredRuns(NamedTuple):
    """The regret of each run, and the problem that they were played on."""

    regrets: Floats
    problem: Problem


class _Laboratory:
    """Gives every experiment seeds of its own, so that their errors are independent."""

    def __init__(self, first_seed: int, effort: _Effort) -> None:
        self._next_seed = first_seed
        self._effort = effort

    def regret_on_adversary(self, agent: str) -> Check:
        """Every agent's expected regret on the adversary is the same, and is known exactly."""
        regrets = self._play(agent, "Rademacher", self._effort.adversary_runs, _ADVERSARY).regrets
        mean, low, high = interval(regrets)
        exact = adversary_regret(**_ADVERSARY)
        passed = bool(abs(mean - exact) <= _STANDARD_ERRORS_ALLOWED * standard_error(regrets))
        return Check(f"{agent}: regret on the adversary", mean, (low, high), EQUAL, exact, passed)

    def growth(self, keyword: str, sizes: list[int], exponent: float) -> Check:
        """Algorithm 2's regret on the adversary grows as this power of one of its keywords."""
        samples = []
        for size in sizes:
            keywords = _ADVERSARY | {"horizon": _GROWTH_HORIZON} | {keyword: size}
            runs = self._play("subgradient", "Rademacher", self._effort.growth_runs, keywords)
            samples.append(runs.regrets)
        return _check_exponent("subgradient", _SYMBOLS[keyword], sizes, samples, EQUAL, exponent)

    def bandit_growth(self, horizons: list[int]) -> Check:
        """Algorithm 3's regret on one switch grows no faster than T^(2/3)."""
        samples = []
        for horizon in horizons:
            keywords = _ONE_SWITCH | {"horizon": horizon}
            runs = self._play("bandit", "GraphCut", self._effort.bandit_growth_runs, keywords)
            samples.append(runs.regrets)
        return _check_exponent("bandit", "T", horizons, samples, AT_MOST, 2 / 3)

    def bandit_bound_on_one_switch(self) -> Check:
        """Theorem 2, on the one instance here where its bound is tight enough to be broken."""
        keywords = _ONE_SWITCH | {"horizon": self._effort.one_switch_horizon}
        runs = self._play("bandit", "GraphCut", _BOUND_RUNS, keywords)
        return _check_bound("bandit: bound on one switch", runs.regrets, bandit_bound(runs.problem))

    def under_bound(self, agent: str, bound: Callable[[Problem], float], scenario: str) -> Check:
        """An algorithm's mean regret on a scenario is within its theorem's bound."""
        count = _BOUND_RUNS_BY_SCENARIO.get(scenario, _BOUND_RUNS)
        runs = self._play(agent, scenario, count, {"horizon": self._effort.bound_horizon})
        return _check_bound(f"{agent}: bound on {scenario}", runs.regrets, bound(runs.problem))

    def _play(
        self, agent: str, scenario: str, runs: int, keywords: dict[str, Any]
    ) -> _MeasuredRuns:
        seed = self._next_seed
        # A vector environment gives its runs the seeds from `seed` on.
        self._next_seed += runs
        feedback = "bandit" if agent == "bandit" else "full"
        env: Any = gym.make_vec(f"lnat/{scenario}-v0", runs, feedback=feedback, **keywords)
        play(make_agent(agent, env, seed=seed), env, seed, lambda action, cost: None)
        return _MeasuredRuns(env.regret(), env.problem)


def _check_bound(name: str, regrets: Floats, bound: float) -> Check:
    mean, low, high = interval(regrets)
    return Check(name, mean, (low, high), AT_MOST, bound, passed=bool(mean <= bound))


def _check_exponent(
    agent: str, variable: str, sizes: list[int], samples: list[Floats], relation: str, target: float
) -> Check:
    """Fit the exponent of regret in a variable. `samples` has the runs' regrets at each size."""
    slope, error = _log_log_slope(sizes, samples)
    excess = abs(slope - target) if relation == EQUAL else slope - target
    return Check(
        name=f"{agent}: exponent of {variable}",
        measured=slope,
        interval=(slope - _NORMAL_95 * error, slope + _NORMAL_95 * error),
        relation=relation,
        target=target,
        # A slope of NaN fails this comparison.
        passed=excess <= _STANDARD_ERRORS_ALLOWED * error + _EXPONENT_SLACK,
        variable=variable,
        sizes=sizes,
        regrets=[interval(regrets) for regrets in samples],
    )


class _FittedSlope(NamedTuple):
    slope: float
    standard_error: float


def _log_log_slope(sizes: list[int], samples: list[Floats]) -> _FittedSlope:
    """The least-squares slope of log mean regret on log size; NaN if a mean is not positive."""
    means = np.array([regrets.mean() for regrets in samples])
    if means.min() <= 0:
        return _FittedSlope(math.nan, math.nan)
    centred = np.log(sizes) - np.log(sizes).mean()
    # The slope is a weighted sum of the log means.
    weights = centred / (centred @ centred)
    slope = float(weights @ np.log(means))
    # By the delta method, the error of a log mean is the mean's own error divided by the mean.
    errors = np.array([standard_error(regrets) for regrets in samples])
    return _FittedSlope(slope, float(np.linalg.norm(weights * errors / means)))

"""How the paper's claims are judged and reported, on regrets that are made up."""

import csv
import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from lnat.comparing import claims as reproduce
from lnat.comparing.claims import AT_MOST, EQUAL
from lnat.comparing.reports import claims as reproduction
from lnat.report.content import Invocation

SIZES = [10, 100, 1000]
# Each size's runs are its mean times these.
SPREAD = np.array([0.98, 1.0, 1.02])


def exponent_check(means, relation=EQUAL, target=0.5):
    samples = [mean * SPREAD for mean in means]
    return reproduce._check_exponent("agent", "T", SIZES, samples, relation, target)


def test_the_bounds_are_the_theorems():
    lattice = SimpleNamespace(widths=np.array([1, 2, 1, 1]), dim=4)
    problem = SimpleNamespace(lattice=lattice, lipschitz=8, cost_bound=5, horizon=64)
    assert reproduce.full_bound(problem) == 15 / 16 * 2 * 8 * 16
    assert reproduce.bandit_bound(problem) == pytest.approx(6 * 4 * 2 * 5 * 16)


def test_an_exponent_is_the_least_squares_slope_with_the_means_own_errors():
    means = [3, 11, 30]
    check = exponent_check(means)
    slope = stats.linregress(np.log(SIZES), np.log(means)).slope
    # With three evenly spaced sizes, the slope is (last − first) / log(100).
    error = math.sqrt(2) * stats.sem(SPREAD) / math.log(100)
    assert check.measured == pytest.approx(slope)
    assert check.interval == pytest.approx((slope - 1.96 * error, slope + 1.96 * error))


@pytest.mark.parametrize(
    ("power", "relation", "passes"),
    [(0.5, EQUAL, True), (0.4, EQUAL, False), (0.4, AT_MOST, True), (0.6, AT_MOST, False)],
)
def test_an_exponent_passes_only_near_or_under_its_claim(power, relation, passes):
    assert exponent_check(np.power(SIZES, power), relation).passed is passes


def test_a_regret_that_is_not_positive_fails_and_is_not_drawn(tmp_path):
    failed = exponent_check([-1, 2, 3])
    checks = [exponent_check(np.sqrt(SIZES)), failed, failed, failed]
    reproduction.write(checks, tmp_path, Invocation("lnat reproduce", []))
    rows = list(csv.DictReader((tmp_path / "checks.csv").read_text().splitlines()))
    assert [row["passed"] for row in rows] == ["True", "False", "False", "False"]
    assert [path.name for path in tmp_path.glob("*.png")] == ["growth-subgradient-T.png"]
    assert "3 of 4 checks failed" in (tmp_path / "report.html").read_text("utf-8")

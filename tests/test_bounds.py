"""The ranges in pyproject.toml. `make lowest` runs the code itself at their lower ends."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
RANGES = {
    each.name: each.specifier
    for each in map(Requirement, PROJECT["dependencies"] + EXTRAS["rl"] + EXTRAS["cluster"])
}


def test_every_dependency_has_a_lower_bound():
    for name, limits in RANGES.items():
        assert ">=" in {limit.operator for limit in limits}, name


@pytest.mark.parametrize(
    ("name", "last_for_numpy_1"),
    [
        ("matplotlib", "3.8.3"),
        ("numba", "0.59.1"),
        ("numpy", "1.26.4"),
        ("pandas", "2.2.1"),
        ("pyarrow", "15.0.2"),
        ("scikit-learn", "1.4.1.post1"),
        ("scipy", "1.12.0"),
    ],
)
def test_pip_cannot_choose_a_build_for_numpy_1(name, last_for_numpy_1):
    assert last_for_numpy_1 not in RANGES[name]

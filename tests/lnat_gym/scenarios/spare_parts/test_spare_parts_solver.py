"""The best stock in hindsight, against HiGHS and known optima."""

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linprog

from agents import run
from lnat_gym.data import read_demand

from oracles import generators, make


def optimum(**keywords):
    env = make("SpareParts", **keywords)
    run("constant", env)
    return env.unwrapped.hindsight_optimum()


@given(generators)
def test_the_optimum_equals_highs(rng):
    rounds, parts, most = 30, 8, rng.choice([3, 100, 200_000])
    demand, prices = rng.integers(0, most, (rounds, parts)), rng.uniform(0, 2, parts)
    limits, penalty = rng.integers(most // 2, most, parts), rng.uniform(0, 60)
    rows = np.hstack([np.tile(np.eye(parts), (rounds, 1)), np.repeat(np.eye(rounds), parts, 0)])
    plain = linprog(
        [*(rounds * prices), *[penalty] * rounds],
        -rows,
        -demand.ravel(),
        bounds=[(0, limit) for limit in limits] + [(0, None)] * rounds,
    )
    found = optimum(demand=demand, unit_costs=prices, penalty=penalty, max_stock=limits)
    assert found.cost == pytest.approx(plain.fun, rel=1e-9)


def test_a_free_part_is_not_stocked_beyond_its_use():
    assert optimum(demand=[[3, 4]], unit_costs=[0, 1], max_stock=50).action.tolist() == [3, 4]


def test_the_yaz_optimum(yaz_case):
    assert optimum(**yaz_case).cost == 185_106


@pytest.mark.filterwarnings("ignore::lnat_gym.data.DataWarning")
def test_the_raf_optimum(real_data):
    raf = read_demand(real_data / "raf.xls")
    found = optimum(demand=raf.values, unit_costs=raf.unit_costs, penalty=10_000)
    assert found.cost == pytest.approx(68_499_288.448, abs=1e-3)


@pytest.mark.parametrize("unit", [1, 1e-3, 0.37])
def test_a_tie_goes_to_the_least_stock_in_any_unit_of_money(unit):
    demand = np.repeat([[1, 1, 1], [1, 1, 1], [0, 0, 0]], 1000, axis=0)
    assert optimum(demand=demand, unit_costs=2 * unit, penalty=9 * unit).action.tolist() == [0] * 3

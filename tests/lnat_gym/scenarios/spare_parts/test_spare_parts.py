import numpy as np
import pytest
from hypothesis import given
from scipy import stats
from scipy.optimize import linprog

from agents import run
from lnat_gym.data import read_demand

from oracles import cost_functions, generators, make


def optimum(**keywords):
    env = make("SpareParts", **keywords)
    run("constant", env)
    return env.unwrapped.hindsight_optimum()


def demand_of(**keywords):
    env = make("SpareParts", **keywords)
    env.reset(seed=0)
    return env.unwrapped.game.all_rounds()


def test_cost_is_purchases_plus_the_penalty_on_the_largest_shortage():
    env = make("SpareParts", demand=[[5, 9, 1]], unit_costs=[1, 2, 0.5], penalty=10)
    (cost,) = cost_functions(env)
    assert cost([3, 4, 1]) == 3 + 8 + 0.5 + 10 * 5
    assert cost([5, 9, 1]) == 5 + 18 + 0.5


def test_replayed_data_sets_the_horizon_the_box_and_the_penalty():
    env = make("SpareParts", demand=[[5, 0], [7, 0]], unit_costs=[1, 2])
    assert env.unwrapped.problem.horizon == 2
    assert env.action_space.nvec.tolist() == [8, 2]
    assert cost_functions(env)[0]([4, 0]) == 4 + 9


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


def test_synthetic_demand_is_poisson_with_the_instances_rates():
    demand = demand_of(horizon=50_000, instance=3)
    for column, rate in zip(
        demand.T, np.random.default_rng(3).uniform(1, 14, 10).round(2), strict=True
    ):
        counts = np.arange(40)
        observed = (column[:, None] <= counts).mean(axis=0)
        assert np.abs(observed - stats.poisson.cdf(counts, rate)).max() < 0.009


def test_lumpy_demand_is_mostly_zero_with_the_same_means():
    demand = demand_of(horizon=50_000, distribution="lumpy")
    assert ((demand == 0).mean(axis=0) > 0.69).all()
    np.testing.assert_allclose(
        demand.mean(axis=0), np.random.default_rng(0).uniform(1, 14, 10), rtol=0.05
    )


def test_shifting_demand_has_five_steady_regimes():
    halves = demand_of(horizon=10_000, process="shifting").reshape(5, 2, 1000, 10).mean(axis=2)
    assert np.abs(halves[:, 0] - halves[:, 1]).max() < 0.7
    assert (np.abs(np.diff(halves[:, 0], axis=0)).max(axis=1) > 3).all()


def test_seasonal_demand_swings_by_half_over_a_year():
    weeks = demand_of(horizon=364 * 100, process="seasonal").reshape(100, 52, 7, 10).mean((0, 2))
    np.testing.assert_allclose(weeks.max(axis=0) / weeks.mean(axis=0), 1.5, atol=0.1)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"demand": [[1, -2]]}, r"demand\[0, 1\] is -2"),
        ({"demand": [[1], [np.nan]]}, r"demand\[1, 0\] is nan"),
        ({"demand": [[1.5]]}, "whole number"),
        ({"demand": [1, 2, 3]}, "rounds × parts"),
        ({"demand": [["a"]]}, "array of numbers"),
        ({"demand": [[1]], "horizon": 2}, "only 1 rounds"),
        ({"demand": [[1]], "process": "shifting"}, "process"),
        ({"unit_costs": [1, 2]}, r"unit_costs.*\(10\)"),
        ({"penalty": -1}, "penalty"),
        ({"max_stock": 2.5}, "max_stock"),
        ({"process": "weekly"}, "stationary, seasonal, shifting"),
        ({"n_parts": 0}, "n_parts"),
        ({"n_parts": 10**11}, "GB of memory"),
        ({"penalti": 3}, "Did you mean 'penalty'"),
        ({"horizon": 0}, "horizon"),
        ({"feedback": "partial"}, "full, bandit"),
    ],
)
def test_a_bad_keyword_is_refused_by_name(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        make("SpareParts", **keywords)


def test_changing_the_array_afterwards_changes_nothing():
    demand = np.array([[4.0]])
    env = make("SpareParts", demand=demand, penalty=10)
    demand[:] = 0
    assert cost_functions(env)[0]([0]) == 40


@pytest.mark.parametrize("unit", [1, 1e-3, 0.37])
def test_a_tie_goes_to_the_least_stock_in_any_unit_of_money(unit):
    demand = np.repeat([[1, 1, 1], [1, 1, 1], [0, 0, 0]], 1000, axis=0)
    assert optimum(demand=demand, unit_costs=2 * unit, penalty=9 * unit).action.tolist() == [0] * 3


def test_each_machine_pays_on_its_own_largest_shortage():
    given = {"demand": [[5, 3, 4]], "machines": ["press", "lathe", "press"]}
    for penalty, paid in [(10, 3 + 40 + 20), ({"lathe": 1, "press": 7}, 3 + 28 + 2), (None, 33)]:
        assert cost_functions(make("SpareParts", penalty=penalty, **given))[0]([1, 1, 1]) == paid
    with pytest.raises(ValueError, match=r"one for each machine \(2\)"):
        make("SpareParts", penalty=[1, 2, 3], **given)


def test_one_part_a_machine_is_the_newsvendor():
    demand = np.random.default_rng(0).poisson([4, 20, 9], (101, 3))
    env = make("SpareParts", demand=demand, machines=range(3), penalty=4)
    cost_functions(env)
    quantiles = np.quantile(demand, 0.75, axis=0, method="inverted_cdf")
    assert env.unwrapped.hindsight_optimum().action.tolist() == quantiles.tolist()

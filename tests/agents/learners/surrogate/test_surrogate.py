"""`surrogate`: its curves, its posterior, its descent, and what it learns."""

import numpy as np
import pytest
from hypothesis import given

from agents import make_agent, run
from agents.learners.surrogate.curves import Differences, design_matrix
from agents.learners.surrogate.history import History
from agents.learners.surrogate.local_search import local_minima
from agents.learners.surrogate.posterior import Posterior
from agents.learners.surrogate.subspace import MOST_EXPLORED, in_subspaces
from lnat_gym import Problem
from lnat_gym.convex import Domain, PrefixSums

from oracles import generators, make, points_of, random_domain


def random_fit(rng):
    """The terms of a small problem, its lattice points, and the cost of each under a random fit."""
    domain = random_domain(rng)
    problem = Problem(domain)
    if not domain.differences:
        problem = Problem(domain, coordinates=PrefixSums(rng.permutation(domain.dim)))
    terms, points = Differences(problem), points_of(problem.lattice)
    values = terms.values(points)
    basis = terms.basis(values.mean(axis=0), values.std(axis=0))
    weights = np.where(
        terms.kinds, rng.exponential(3, len(terms.kinds)), rng.normal(size=len(terms.kinds))
    )
    return terms, points, basis, weights, design_matrix(values, basis)[:, :-1] @ weights


@given(generators)
def test_a_fit_is_l_natural_convex(rng):
    _, points, _, _, costs = random_fit(rng)
    cost = dict(zip(map(tuple, points), costs, strict=True))
    for p, q in points[rng.integers(len(points), size=(50, 2))]:
        inner = cost[tuple((p + q) // 2)] + cost[tuple((p + q + 1) // 2)]
        assert inner <= cost[tuple(p)] + cost[tuple(q)] + 1e-9


def test_the_descent_stays_feasible_and_nearly_always_finds_the_minimum():
    found = []
    for rng in map(np.random.default_rng, range(200)):
        terms, points, basis, weights, costs = random_fit(rng)
        start = points[rng.integers(len(points))]
        (end,) = local_minima(terms, basis, weights[None], start, 2, terms.low, terms.high)
        (cost,) = costs[(points == end).all(axis=1)]
        found.append(cost <= costs.min() + 1e-5)
    assert np.mean(found) >= 0.97


def test_with_ample_data_the_posterior_is_least_squares_and_no_draw_is_concave():
    rng, kinds = np.random.default_rng(0), np.array([0, 0, 1, 1, 2])
    rows = np.column_stack([rng.normal(size=(5000, 5)), np.ones(5000)])
    costs = rows @ [1, -1, 2, 0, 0.5, 7] + rng.normal(size=5000)
    posterior = Posterior(kinds)
    for _ in range(10):
        posterior.fit(rows, costs, np.ones(5000))
    assert posterior.mean == pytest.approx(np.linalg.lstsq(rows, costs, rcond=None)[0], abs=0.005)
    draws = posterior.draws(rng.normal(size=(2000, 6)))
    assert draws[:, 0].std() == pytest.approx(5000**-0.5, rel=0.1)
    assert draws[:, 2:].min() == 0


def played(problem, cost, rounds):
    agent, actions = make_agent("surrogate", problem, seed=0), []
    for t in range(rounds):
        actions.append(agent.act())
        agent.update(-cost(t, actions[-1]))
    return np.array(actions)


def test_it_finds_a_minimum_on_a_constraint_with_no_horizon_and_in_any_unit():
    domain, noise = Domain(0, [40, 40, 40], {(0, 1): 5}), np.random.default_rng(0).normal(size=800)
    first, second = (
        played(
            Problem(domain, feedback="bandit"),
            lambda t, z, unit=unit: unit * (((z - [30, 11, 7]) ** 2).sum() + noise[t]),
            800,
        )
        for unit in (1, 2.0**-30)
    )
    assert domain.contains(first).all()
    assert np.median(first[-100:], axis=0).tolist() == [23, 18, 7]
    assert np.array_equal(first, second)


def test_it_follows_a_shift():
    noise = np.random.default_rng(0).normal(size=2000)
    actions = played(
        Problem(Domain(0, [30])), lambda t, z: abs(z[0] - (8 if t < 1200 else 22)) + noise[t], 2000
    )
    assert abs(np.median(actions[1100:1200]) - 8) <= 1
    assert abs(np.median(actions[-100:]) - 22) <= 2


def test_with_no_noise_it_settles():
    actions = played(Problem(Domain(0, [50] * 4)), lambda t, z: abs(z - [3, 40, 22, 9]).sum(), 3000)
    assert abs(actions[500:] - [3, 40, 22, 9]).sum(axis=1).mean() < 0.5


def test_equal_costs_widen_the_search():
    assert np.ptp(played(Problem(Domain(0, [1000])), lambda t, z: 3.0, 100)) == 1000


def test_a_subspace_keeps_a_few_moves_and_the_mean_move():
    best = np.full(100, 10)
    # Half of the coordinates move by 6 and half by −2, so the mean move is 2.
    draws = np.tile(best + np.repeat([6, -2], 50), (200, 1))
    points = in_subspaces(best, draws, np.random.default_rng(0))
    is_explored = points != best + 2
    assert (points == draws + 2)[is_explored].all()
    assert is_explored.sum(axis=1).mean() == pytest.approx(MOST_EXPLORED, rel=0.05)


def test_subspaces_stay_feasible_where_coordinates_are_tied():
    rising = {(i, i + 1): 0 for i in range(34)}
    domain = Domain(2, [30] * 35, rising | {(1, 0): 0})
    actions = played(Problem(domain), lambda t, z: abs(z - np.arange(35)).sum(), 60)
    assert domain.contains(actions).all()
    assert np.ptp(actions[-10:], axis=1).min() > 0


@pytest.mark.slow
def test_with_many_parts_it_is_the_subspaces_that_keep_play_from_spreading(monkeypatch):
    def spread():
        env = make("SparePartsBandit", n_parts=70, instance=100, horizon=20_000)
        env.reset(seed=0)
        problem = env.unwrapped.problem
        return played(problem, lambda t, z: -env.step(z)[1], 300)[-60:].std(axis=0).mean()

    in_a_few = spread()
    monkeypatch.setattr("agents.learners.surrogate.agent.MOST_EXPLORED", 70)
    assert in_a_few < 0.7 * spread()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_with_many_coordinates_a_rise_from_batch_to_batch_is_not_taken_for_drift(seed):
    """The cost is the sum of the coordinates, plus noise, and the batches climb the diagonal."""
    rng = np.random.default_rng(seed)
    dim = MOST_EXPLORED + 1
    terms = Differences(Problem(Domain(0, [40] * dim)))
    history = History(terms, misfit=0)
    for level in [20, *np.repeat(range(20, 26), 2)]:
        points = level + rng.integers(-1, 2, (20, dim))
        history.add_points(points, np.arange(20))
        history.add_costs(list(points.sum(axis=1) + rng.normal(0, 30, 20)))
        history.fit(np.full(dim, level))
    ends = terms.values(np.array([[20] * dim, [25] * dim]))
    low, high = design_matrix(ends, history.basis) @ history.posterior.mean
    assert (high - low) * history._unit == pytest.approx(5 * dim, rel=0.15)


@pytest.mark.slow
def test_it_learns_a_hundred_coordinates():
    env = make("AppointmentsBandit", n_patients=100, session_minutes=2000, horizon=300)
    ours, fixed = (run(agent, env, seed=0).costs.sum() for agent in ("surrogate", "constant"))
    assert ours < 0.5 * fixed


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Pricing", "Custom", "Appointments"])
def test_it_beats_smoothed(name):
    env = make(f"{name}Bandit", horizon=600)
    ours, theirs = (
        sum(run(agent, env, seed=seed).regret for seed in range(4))
        for agent in ("surrogate", "smoothed")
    )
    assert ours < theirs

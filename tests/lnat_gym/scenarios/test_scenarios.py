"""What must hold for every registered scenario, on small random instances."""

import numpy as np
import pytest
from hypothesis import given

from lnat_gym.convex.chain import Chain
from lnat_gym.scenarios.base import CostModel

from oracles import (
    NAMES,
    STATELESS,
    cost_functions,
    generators,
    hull_point,
    make,
    points_of,
    small_keywords,
)


def small_game(name, rng):
    env = make(name, **small_keywords(name, rng, impatient=True))
    return env.unwrapped, env.unwrapped.problem, cost_functions(env, int(rng.integers(100)))


@pytest.mark.parametrize("name", NAMES)
@given(rng=generators)
def test_each_cost_is_midpoint_convex_on_its_lattice(name, rng):
    _, problem, rounds = small_game(name, rng)
    points = points_of(problem.lattice)
    p, q = points[rng.integers(len(points), size=(2, 200))]
    values = rounds[-1](
        problem.coordinates.to_action(np.array([p, q, (p + q) // 2, (p + q + 1) // 2]))
    )
    assert (values[0] + values[1] >= values[2] + values[3] - 1e-9).all()


@pytest.mark.parametrize("name", NAMES)
@given(rng=generators)
def test_the_fast_chain_equals_the_plain_one_and_gives_a_subgradient(name, rng):
    _, problem, rounds = small_game(name, rng)
    points, model, data = points_of(problem.lattice), rounds[0].model, rounds[0].data
    x = hull_point(rng, points)
    chain = Chain(problem.lattice, x[None])
    slope = chain.slopes(model.increments(data, chain))[0]
    plain = chain.slopes(CostModel.increments(model, data, chain))[0]
    np.testing.assert_allclose(slope, plain, atol=1e-9)
    value = chain.weights()[0] @ rounds[0](problem.coordinates.to_action(chain.points()[0]))
    assert (
        rounds[0](problem.coordinates.to_action(points)) >= value + (points - x) @ slope - 1e-8
    ).all()


@pytest.mark.parametrize("name", STATELESS)
@given(rng=generators)
def test_optimum_and_regret_equal_brute_force_after_every_round(name, rng):
    env = make(name, **small_keywords(name, rng, impatient=True)).unwrapped
    points, totals, paid = points_of(env.problem.domain), 0, 0
    env.reset(seed=1)
    assert env.regret() == 0
    for _ in range(env.problem.horizon):
        info = env.step(points[rng.integers(len(points))])[4]
        totals, paid = totals + info["cost_fn"](points), paid + info["cost"]
        best = env.hindsight_optimum()
        assert best.cost == pytest.approx(totals.min(), abs=1e-8)
        assert totals[(points == best.action).all(axis=1)] == pytest.approx([best.cost], abs=1e-8)
        assert env.regret() == pytest.approx(paid - totals.min(), abs=1e-8)


def assert_bounds_hold(problem, rounds, points, first, second):
    """The bounds hold at every point, and between points[first[n]] and points[second[n]]."""
    on_lattice = problem.coordinates.to_lattice(points)
    apart = np.abs(on_lattice[first] - on_lattice[second]).max(axis=1)
    for cost in rounds:
        values = cost(points)
        assert np.abs(values).max() <= problem.cost_bound * (1 + 1e-12)
        changes = np.abs(values[first] - values[second])
        assert (changes <= problem.lipschitz * apart * (1 + 1e-12)).all()


@pytest.mark.parametrize("name", [name for name in NAMES if name != "Custom"])
@given(rng=generators)
def test_the_stated_bounds_are_true(name, rng):
    _, problem, rounds = small_game(name, rng)
    points = points_of(problem.domain)
    if name == "DualSourcing":
        # Two orders a part give too many points to try every pair.
        points = rng.permutation(points)[:200]
    first, second = np.triu_indices(len(points))
    assert_bounds_hold(problem, rounds, points, first, second)


@pytest.mark.parametrize("name", NAMES)
def test_the_stated_bounds_are_true_at_the_defaults(name):
    env, rng = make(name, horizon=40), np.random.default_rng(0)
    upper = env.action_space.nvec - 1
    p = np.vstack(
        [
            rng.integers(0, 2, (100, len(upper))) * upper,
            rng.integers(0, upper + 1, (100, len(upper))),
        ]
    )
    q = (p + rng.integers(-1, 2, p.shape)).clip(0, upper)
    pairs = np.arange(len(p))
    points = np.vstack([p, q])
    assert_bounds_hold(env.unwrapped.problem, cost_functions(env), points, pairs, len(p) + pairs)


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("SpareParts", {}),
        ("SpareParts", {"distribution": "lumpy"}),
        ("SpareParts", {"n_parts": 40}),
        ("CallCenter", {}),
        ("Pricing", {}),
    ],
)
def test_the_defaults_are_worth_learning(name, keywords):
    env = make(name, **keywords)
    rounds, upper = cost_functions(env), env.action_space.nvec - 1
    best = env.unwrapped.hindsight_optimum().action
    assert ((best > 0) & (best < upper)).all()
    assert np.abs(best / upper - 0.5).max() >= 0.3
    assert sum(cost(upper // 2) - cost(best) for cost in rounds) > 0

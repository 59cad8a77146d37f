import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given

from agents import make_agent, run
from agents.paper.bandit import sample
from lnat_gym import Problem
from lnat_gym.convex import Domain, extension
from lnat_gym.convex.chain import Chain

from oracles import (
    cost_functions,
    generators,
    hull_point,
    make,
    points_of,
    random_cost,
    random_domain,
)


def test_subgradient_follows_algorithm_2_written_plainly():
    env = make("SpareParts", n_parts=4, max_stock=12, horizon=200)
    step = np.sqrt(4 * 12**2 / (200 * (1.5 * env.unwrapped.problem.lipschitz) ** 2))
    player, point = make_agent("subgradient", env, seed=0), np.full(4, 6.0)
    for cost in cost_functions(env)[:25]:
        assert np.abs(player.act() - point).max() < 1
        player.update(0.0, {"cost_fn": cost})
        base = np.minimum(np.floor(point), 11)
        order = np.argsort(base - point, kind="stable")
        slope = np.empty(4)
        slope[order] = np.diff(cost(base + np.tri(5, 4, -1)[:, np.argsort(order)]))
        point = np.clip(point - step * slope, 0, 12)
        np.testing.assert_allclose(player._point[0], point, atol=1e-9)


def test_subgradient_steps_and_projects_in_prefix_sums():
    env = make("CallCenter", arrivals=[[90, 10, 60]], shift_starts=[0, 1], shift_length=2)
    (cost,), problem = cost_functions(env), env.unwrapped.problem
    player = make_agent("subgradient", env, eta=0.2, start=[2.25, 3.5])
    player.act()
    player.update(0.0, {"cost_fn": cost})
    _, slope = extension(lambda z: cost(np.diff(z, prepend=0)), problem.lattice, [2.25, 5.75])
    np.testing.assert_allclose(
        player._point[0], problem.lattice.project([2.25, 5.75] - 0.2 * slope)
    )


def test_the_reference_regret_on_the_yaz_case(yaz_case):
    env = gym.make_vec("lnat/SpareParts-v0", 512, **yaz_case)
    assert env.problem.lipschitz == 28
    regrets = run("subgradient", env, seed=0).regret
    assert regrets.mean() == pytest.approx(10_798, abs=4 * regrets.std() / np.sqrt(512))


def test_the_papers_three_quarters_fails_from_a_corner_and_three_halves_holds():
    """Slopes alternate while the point is at the far corner, then push it to the near one."""
    horizon, worst = 900, 0
    for stalling in range(0, horizon, 30):
        slopes = [(-1) ** t for t in range(stalling)] + [1] * (horizon - stalling)
        problem = Problem(Domain(0, [1]), horizon=horizon, lipschitz=1)
        player, paid = make_agent("subgradient", problem, start=[1]), 0
        for slope in slopes:
            player.act()
            paid += slope * player._point.item()
            player.update(0.0, {"cost_fn": lambda z, slope=slope: slope * z[0]})
        worst = max(worst, paid / np.sqrt(horizon))
    assert worst == pytest.approx(1.08, abs=0.02)


@given(generators)
def test_bandit_estimate_averages_to_the_subgradient(rng):
    domain = random_domain(rng)
    cost, x, delta = (
        random_cost(rng, domain.dim),
        hull_point(rng, points_of(domain)),
        rng.uniform(0.05, 1),
    )
    chain = Chain(domain, x[None])
    chances = (1 - delta) * chain.weights()[0] + delta / (chain.links + 1)
    mean = np.zeros(domain.dim)
    for k, chance in enumerate(chances):
        for coin in (0.25, 0.75):
            draws = np.array([[chances[:k].sum() + chance / 2, coin]])
            point, estimator = sample(chain.base, chain.step, chain.weights(), delta, draws)
            assert point[0].tolist() == chain.points()[0, k].tolist()
            mean += chance / 2 * cost(point[0]) * chain.slopes(estimator)[0]
    np.testing.assert_allclose(mean, extension(cost, domain, x)[1], atol=1e-9)


@pytest.mark.parametrize(("horizon", "delta"), [(8, 1), (1000, 4 / 1000 ** (1 / 3))])
def test_the_bandit_takes_theorem_2s_parameters_with_delta_capped(horizon, delta):
    env = make("Rademacher", horizon=horizon)
    given = run("bandit", env, seed=0, delta=delta, eta=10 / (4 * 10 * horizon ** (2 / 3)))
    assert run("bandit", env, seed=0).costs.tolist() == given.costs.tolist()


@pytest.mark.parametrize("agent", ["subgradient", "bandit"])
def test_the_papers_agents_learn_a_small_problem(agent):
    env = gym.make_vec("lnat/GraphCut-v0", 20, node_costs=[-1, 1], edges=[], noise=0, horizon=5000)
    assert run(agent, env, seed=0).costs[:, -500:].mean() < -0.8

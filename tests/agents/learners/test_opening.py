"""The line search that `surrogate` and `smoothed` open with, and how they take over from it."""

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings

from agents import make_agent, run
from agents.learners.opening import openings
from lnat_gym import Problem
from lnat_gym.convex import Domain, PrefixSums

from oracles import generators, make, random_domain

both_agents = pytest.mark.parametrize("agent", ["surrogate", "smoothed"])


def opened(problem, cost):
    """The actions of an opening against a cost function, and what it hands over."""
    opening = openings(problem, runs=1)[0]
    actions = []
    handover = None
    while handover is None:
        actions.append(opening.choose())
        handover = opening.learn(cost(actions[-1]))
    return np.array(actions), handover


def played(agent, problem, cost, rounds, **options):
    player = make_agent(agent, problem, seed=0, **options)
    actions = []
    for _ in range(rounds):
        actions.append(player.act())
        player.update(-float(cost(actions[-1])))
    return np.array(actions)


@pytest.mark.parametrize("share", [0.07, 0.2, 0.5, 0.9])
def test_it_ends_within_a_rung_of_the_minimum_between_any_limits(share):
    domain = Domain([-500, 100], [500, 400])
    target = domain.lower + share * domain.widths
    _, handover = opened(Problem(domain), lambda z: abs(z - target).sum())
    found = (handover.point - domain.lower) / domain.widths
    assert (abs(np.log(found / share)) < np.log(1.25)).all()


def test_noise_seldom_stops_it_far_from_the_minimum():
    rng = np.random.default_rng(0)
    problem = Problem(Domain(0, [100] * 5))
    ends = [opened(problem, lambda z: rng.normal(abs(z[0] - 20), 3))[1].point[0] for _ in range(30)]
    assert np.mean(abs(np.array(ends) - 20) <= 7) >= 0.9


def test_the_scale_falls_with_the_start_but_never_to_nothing():
    def scale(width, target):
        return opened(Problem(Domain(0, [width])), lambda z: abs(z[0] - target))[1].scale

    assert scale(1000, 900) == scale(1000, 500)
    assert scale(1000, 256) / scale(1000, 500) == pytest.approx(256 / 500)
    assert scale(5, 0) > 0.1 * scale(1000, 500)


def test_costs_that_differ_only_by_rounding_leave_it_at_the_centre():
    _, handover = opened(Problem(Domain(0, [100, 100])), lambda z: 0.1 * z[0] + 7.3 - 0.1 * z[1])
    assert handover.point.tolist() == [50, 50]


@pytest.mark.parametrize("unit", [1e-9, 0.3, 1e9])
def test_the_unit_of_money_changes_nothing_even_where_costs_tie(unit):
    def actions(seed, unit):
        rng = np.random.default_rng(seed)
        problem = Problem(Domain(0, [8]))
        return opened(problem, lambda z: unit * abs(z[0] - rng.integers(2, 6)))[0].tolist()

    assert all(actions(seed, unit) == actions(seed, 1) for seed in range(10))


@settings(max_examples=25)
@given(generators)
def test_it_is_feasible_under_constraints_and_takes_little_of_the_horizon(rng):
    small = random_domain(rng)
    differences = {pair: 5 * limit for pair, limit in small.differences.items()}
    # The last coordinate is wide, so that there is an opening whatever the others are.
    domain = Domain([*5 * small.lower, -3], [*5 * small.upper, 9], differences)
    horizon = int(rng.integers(27, 100))
    actions, handover = opened(Problem(domain, horizon=horizon), lambda z: rng.normal())
    assert domain.contains(actions).all()
    assert domain.in_hull(handover.point, slack=1e-9)
    assert len(actions) <= 0.15 * horizon


def test_a_box_of_zeros_and_ones_or_a_few_rounds_get_no_opening():
    assert not openings(Problem(Domain(0, [1] * 8), horizon=1000), runs=1)
    assert not openings(Problem(Domain(0, [50] * 8), horizon=20), runs=1)


@both_agents
@pytest.mark.parametrize("coordinates", [{}, {"coordinates": PrefixSums([2, 0, 3, 1])}])
def test_an_agent_soon_plays_at_the_right_scale_in_a_generous_box(agent, coordinates):
    problem = Problem(Domain(10, [410] * 4), **coordinates)
    actions = played(agent, problem, lambda z: abs(z - 50).sum(), 30)
    assert problem.domain.contains(actions).all()
    assert abs(actions[-6:] - 50).mean() < 15


@both_agents
def test_a_given_start_is_played_from_the_first_round(agent):
    problem = Problem(Domain(0, [1000, 1000]))
    actions = played(agent, problem, np.sum, 4, start=[900, 100], radius=0.001)
    assert abs(actions - [900, 100]).max() <= 5


@both_agents
def test_a_given_radius_is_not_scaled_by_the_opening(agent):
    problem = Problem(Domain(0, [10_000] * 200))

    def cost(z):
        return abs(z - 2000).sum()

    diagonal, handover = opened(problem, cost)
    actions = played(agent, problem, cost, len(diagonal) + 1, radius=0.01)
    assert actions[:-1].tolist() == diagonal.tolist()
    assert (actions[-1] - handover.point).std() == pytest.approx(100, rel=0.2)


@both_agents
def test_a_batch_equals_single_runs_when_their_openings_end_apart(agent):
    keywords = {"n_parts": 3, "distribution": "lumpy", "horizon": 200}
    batch = run(agent, gym.make_vec("lnat/SparePartsBandit-v0", 3, **keywords), seed=0)
    env = make("SparePartsBandit", **keywords)
    lengths = set()
    for seed in range(3):
        assert run(agent, env, seed=seed).costs.tolist() == batch.costs[seed].tolist()
        env.reset(seed=seed)
        actions, _ = opened(env.unwrapped.problem, lambda z: -env.step(z)[1])
        lengths.add(len(actions))
    assert len(lengths) > 1

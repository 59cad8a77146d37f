"""The contract of every agent in the catalogue.

A newly registered agent or scenario is tested here with no further work.
"""

import pickle

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings

from agents import make_agent, run
from agents.catalogue import AGENTS
from agents.episode import play
from lnat_gym import Problem
from lnat_gym.convex import Domain

from oracles import NAMES, STATELESS, generators, make, small_keywords

PAPER = ["subgradient", "bandit"]
NEURAL = ["ppo", "a2c", "sac"]
# These wrap other libraries' objects. They are not pickled, and need longer to start learning.
LIBRARIES = ["tbpsa", *NEURAL]


def fits(agent, scenario):
    entry = AGENTS[agent]
    if entry.knows_form:
        return scenario == "SpareParts"
    if scenario in STATELESS:
        return entry.rounds
    return entry.stock and (entry.suppliers == 1 or scenario == "DualSourcing")


def pairs(scenarios, is_quick=lambda agent, scenario: True):
    """Parametrise a test by each agent on each of these scenarios that it fits."""
    cases = [
        pytest.param(agent, scenario, marks=[] if is_quick(agent, scenario) else pytest.mark.slow)
        for agent in AGENTS
        for scenario in scenarios
        if fits(agent, scenario)
    ]
    return pytest.mark.parametrize(("agent", "scenario"), cases)


def is_paper_or_first_scenario(agent, scenario):
    """The paper's agents are tested everywhere, and our others on the first scenario they fit."""
    first = next(name for name in NAMES if fits(agent, name))
    return agent in PAPER or (scenario == first and agent not in LIBRARIES)


def with_least_feedback(agent, scenario, horizon):
    feedback = AGENTS[agent].feedback if scenario in STATELESS else "full"
    return make(scenario, horizon=horizon, feedback=feedback)


class Checked:
    """Plays an agent, and checks that each action is feasible.

    From round `pickled_at` on, a pickled copy plays beside it, and must choose the same actions.
    """

    def __init__(self, agent, env, seed, pickled_at=None):
        self.players = [make_agent(agent, env, seed=seed)]
        self.domain = env.unwrapped.problem.domain
        self.action_space = env.action_space
        self.pickled_at = pickled_at
        self.rounds = 0

    def act(self, observation):
        if self.rounds == self.pickled_at:
            self.players.append(pickle.loads(pickle.dumps(self.players[0])))
        self.rounds += 1
        action, *copies = [player.act(observation) for player in self.players]
        assert all(each.tolist() == action.tolist() for each in copies)
        assert self.domain.contains(action)
        assert action in self.action_space
        return action

    def update(self, reward, info):
        for player in self.players:
            player.update(reward, info)


@pairs(
    NAMES, lambda agent, scenario: agent not in NEURAL or scenario in ("SpareParts", "Inventory")
)
def test_every_agent_plays_every_scenario_that_it_fits(agent, scenario):
    env = with_least_feedback(agent, scenario, horizon=6)
    result = run(Checked(agent, env, seed=0), env, seed=0)
    assert result.costs.shape == (6,)
    best = env.unwrapped.hindsight_optimum()
    assert result.regret == pytest.approx(result.costs.sum() - best.cost)


@pairs(["SpareParts", "CallCenter", "Custom", "Inventory"], lambda agent, _: agent in PAPER)
@settings(max_examples=12)
@given(rng=generators)
def test_every_action_is_feasible_on_random_instances(agent, scenario, rng):
    keywords = small_keywords(scenario, rng)
    bounds = {"lipschitz": 3, "cost_bound": 10} if scenario == "Custom" else {}
    env = make(scenario, **keywords, **bounds)
    play(Checked(agent, env, seed=0), env, 0, lambda action, cost: None)


@pairs(
    ["SpareParts", "CallCenter", "Inventory", "Perishable", "DualSourcing"],
    is_paper_or_first_scenario,
)
def test_a_slot_of_a_batch_and_a_pickled_copy_play_exactly_as_a_single_run(agent, scenario):
    horizon = 140 if agent in LIBRARIES else 60
    pickled_at = None if agent in LIBRARIES else 15
    env = make(scenario, horizon=horizon)
    alone = run(Checked(agent, env, seed=11, pickled_at=pickled_at), env, seed=11)
    batch = run(agent, gym.make_vec(f"lnat/{scenario}-v0", 2, horizon=horizon), seed=10)
    assert batch.costs[1].tolist() == alone.costs.tolist() != batch.costs[0].tolist()
    assert batch.regret[1] == alone.regret


@pytest.mark.parametrize(
    "agent",
    [
        *PAPER,
        *(
            pytest.param(name, marks=pytest.mark.slow)
            for name in ("random", "adaptive", "smoothed", "exp3")
        ),
    ],
)
def test_an_agents_random_numbers_are_independent_of_the_environments(agent):
    env = gym.make_vec("lnat/Rademacher-v0", 4000, dim=1, width=1, horizon=1)
    # An agent that shared the environment's numbers would know the sign.
    assert abs(run(agent, env, seed=0).costs.mean()) < 4 * np.sqrt(0.5 / 4000)


@pytest.mark.parametrize("agent", ["adaptive", "hedged", "tracking", "smoothed", "leader", "exp3"])
@pytest.mark.parametrize("unit", [2.0**-20, 1024.0])
def test_the_unit_of_money_changes_no_decision(agent, unit):
    def costs(scale):
        env = make("SpareParts", n_parts=3, unit_costs=np.array([1, 0.7, 2]) * scale, horizon=300)
        return run(agent, env, seed=0).costs / scale

    np.testing.assert_allclose(costs(unit), costs(1), rtol=1e-12)


@pytest.mark.parametrize(
    "agent",
    ["adaptive", "hedged", "tracking", "leader", pytest.param("smoothed", marks=pytest.mark.slow)],
)
def test_a_bare_problem_and_plain_functions_are_enough_to_find_the_optimum(agent):
    def cost(z):
        return abs(z[0] - 17) + 2 * abs(z[1] + 4)

    player = make_agent(agent, Problem(Domain([0, -5], [20, 30], {(0, 1): 19})), seed=0)
    actions = []
    for _ in range(2000 if agent == "smoothed" else 200):
        actions.append(player.act(None))
        player.update(-cost(actions[-1]), {"cost_fn": cost})
    assert np.median(actions[-60:], axis=0).tolist() == [15, -4]


@pytest.mark.parametrize(("agent", "seed"), [("tracking", 0), ("adaptive", 10), ("hedged", 16)])
@pytest.mark.slow
def test_ignored_coordinates_on_a_degenerate_domain_do_not_stall_the_projection(agent, seed):
    rows = [(0, 1, -10), (1, 3, -83), (0, 2, -127), (2, 0, 127), (4, 3, -97), (3, 4, 99)]
    rows += [(4, 1, -12), (0, 4, 4), (2, 4, 132)]
    domain = Domain(0, [20, 200, 200, 200, 20], {(i, j): gamma for i, j, gamma in rows})
    slopes = np.random.default_rng(seed).normal(size=(300, 5)) * [1, 0, 0, 1, 0]
    env = make("Custom", domain=domain, cost=lambda t, z: z @ slopes[t], horizon=300)
    assert len(run(agent, env, seed=0).costs) == 300

"""`structured` finds the stock that an exact solver gives for the true demand."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from agents import make_agent, run
from agents.learners.structured.agent import Structured
from lnat_gym.offline import best_stock

from oracles import make

RATES = np.array([2.0, 6.0, 12.0])
PRICES = np.array([1.0, 0.7, 2.0])
PENALTY = 12.0
both_feedbacks = pytest.mark.parametrize("feedback", ["sales", "bandit"])


def replay(rates, feedback, rounds=400, **keywords):
    demand = np.random.default_rng(0).poisson(rates, (rounds, len(PRICES)))
    keywords = {"unit_costs": PRICES, "penalty": PENALTY, "max_stock": 30} | keywords
    return make("SpareParts", demand=demand, feedback=feedback, **keywords)


def final_stock(env, agent=None):
    agent = agent or make_agent("structured", env, seed=0)
    observation, _ = env.reset(seed=0)
    actions = []
    ended = False
    while not ended:
        actions.append(agent.act(observation))
        observation, reward, ended, _, info = env.step(actions[-1])
        agent.update(reward, info)
    return np.median(actions[-20:], axis=0)


def total_cost(env, stock, penalty=PENALTY):
    shortages = (env.unwrapped.game.all_rounds() - stock).max(axis=1).clip(0)
    return (PRICES @ stock + penalty * shortages).sum()


def optimum(rates):
    return best_stock([stats.poisson(rate) for rate in rates], PRICES, penalty=PENALTY).action


@pytest.mark.parametrize("feedback", ["full", "sales", "bandit"])
def test_it_finds_the_optimum_of_the_true_demand(feedback):
    np.testing.assert_allclose(final_stock(replay(RATES, feedback)), optimum(RATES), atol=1)


@both_feedbacks
def test_with_a_machine_for_each_part_it_nears_the_newsvendors_cost(feedback):
    penalties = np.array([20.0, 3.0, 7.0])
    env = replay(RATES, feedback, machines=list("abc"), penalty=penalties)

    def mean_cost(stock):
        shortages = stats.poisson.sf(stock + np.arange(60)[:, None], RATES).sum(axis=0)
        return PRICES @ stock + penalties @ shortages

    quantiles = stats.poisson.ppf(1 - PRICES / penalties, RATES)
    assert mean_cost(final_stock(env)) < 1.05 * mean_cost(quantiles)


@both_feedbacks
def test_it_follows_a_shift(feedback):
    rates = np.repeat([RATES, RATES[::-1]], 250, axis=0)
    stock = final_stock(replay(rates, feedback, rounds=500))
    np.testing.assert_allclose(stock, optimum(RATES[::-1]), atol=2)


@both_feedbacks
@pytest.mark.slow
def test_a_box_that_is_far_too_wide_does_no_lasting_harm(feedback):
    stock = final_stock(replay(RATES, feedback, rounds=800, max_stock=100_000))
    np.testing.assert_allclose(stock, optimum(RATES), atol=2)


@both_feedbacks
@pytest.mark.slow
def test_large_demands_are_stocked_at_nearly_the_least_cost(feedback):
    rates = RATES * 1000
    env = replay(rates, feedback, rounds=800, max_stock=30_000)
    assert total_cost(env, final_stock(env)) < 1.05 * env.unwrapped.hindsight_optimum().cost


@both_feedbacks
@pytest.mark.parametrize(
    ("rates", "keywords"),
    [(0, {}), (RATES, {"penalty": 0}), (500, {"max_stock": 4}), (RATES, {"max_stock": 0})],
)
def test_it_finds_the_least_cost_at_the_edges_of_the_problem(feedback, rates, keywords):
    env = replay(rates, feedback, rounds=60, **keywords)
    cost = total_cost(env, final_stock(env), keywords.get("penalty", PENALTY))
    assert cost == pytest.approx(env.unwrapped.hindsight_optimum().cost, rel=0.01)


def test_a_part_that_is_capped_below_its_demand_is_blamed_for_its_own_shortages():
    env = replay([12, 3, 2], "bandit", max_stock=[1, 20, 20])
    # The capped part is nearly always the shortest, so stock of the others is of no use.
    assert final_stock(env).sum() <= 4
    assert env.unwrapped.hindsight_optimum().action.tolist() == [1, 0, 0]


@both_feedbacks
def test_with_dear_shortages_it_soon_pays_less_than_a_full_shelf(feedback):
    env = replay(RATES, feedback, rounds=1000, penalty=1000, max_stock=60)
    assert run("structured", env, seed=0).costs.mean() < PRICES.sum() * 60


def test_a_reset_is_not_taken_for_a_round_without_sales():
    env = replay(RATES, "sales", rounds=1)
    agent = make_agent("structured", env, seed=0)
    for _ in range(30):
        run(agent, env, seed=0)
    fresh = make_agent("structured", env, seed=0)
    assert agent.act(env.reset()[0]).tolist() == fresh.act().tolist()


def test_it_needs_no_horizon():
    env = replay(RATES, "bandit")
    agent = make_agent("structured", replace(env.unwrapped.problem, horizon=None))
    np.testing.assert_allclose(final_stock(env, agent), optimum(RATES), atol=2)


@both_feedbacks
def test_the_unit_of_money_changes_no_decision(feedback):
    def costs(unit):
        env = replay(RATES, feedback, rounds=60, unit_costs=PRICES * unit, penalty=PENALTY * unit)
        return run("structured", env, seed=0).costs / unit

    np.testing.assert_allclose(costs(2.0**-20), costs(1), rtol=1e-12)


@both_feedbacks
def test_a_slot_of_a_batch_plays_as_a_single_run(feedback):
    keywords = {"n_parts": 3, "horizon": 40, "feedback": feedback}
    batch = run("structured", gym.make_vec("lnat/SpareParts-v0", 2, **keywords), seed=4)
    alone = run("structured", make("SpareParts", **keywords), seed=5)
    assert batch.costs[1].tolist() == alone.costs.tolist()


def test_the_sales_alone_serve_as_the_observation():
    env = replay(RATES, "sales", rounds=30)
    expected = run("structured", env, seed=0).costs
    sales_only = gym.wrappers.TransformObservation(env, lambda seen: seen[-3:], None)
    assert run("structured", sales_only, seed=0).costs.tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("observation", "cause"),
    [
        (None, "reads the last round's sales"),
        ([0.5, 1, 1], "not counts"),
        ([99, 1, 1], "more sales"),
    ],
)
def test_an_observation_without_true_sales_is_refused(observation, cause):
    agent = make_agent("structured", replay(RATES, "sales"))
    stock = agent.act()
    agent.update(-PRICES @ stock)
    with pytest.raises(ValueError, match=cause):
        agent.act(observation)


@pytest.mark.parametrize(
    ("scenario", "feedback", "instead"),
    [
        ("CallCenter", "bandit", "surrogate"),
        ("Pricing", "full", "hedged"),
        ("Inventory", "sales", "replenish"),
    ],
)
def test_where_the_cost_cannot_say_it_is_refused_with_the_agent_to_use(scenario, feedback, instead):
    env = make(scenario, feedback=feedback)
    with pytest.raises(ValueError, match=f"form of the cost.* Use {instead},"):
        make_agent("structured", env)
    with pytest.raises(ValueError, match="needs a problem with a form"):
        Structured(env.unwrapped.problem)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("feedback", "rival"), [("sales", "kaplan_meier"), ("bandit", "surrogate")]
)
def test_knowing_the_form_pays_on_the_papers_problem(feedback, rival):
    keywords = {"instance": 3, "horizon": 2000, "feedback": feedback}
    env = gym.make_vec("lnat/SpareParts-v0", 4, **keywords)
    assert run("structured", env, seed=0).regret.mean() < run(rival, env, seed=0).regret.mean()

"""The optimal policies for perishable or capped stock, against papers and a plain solver."""

from itertools import product

import numpy as np
import published
import pytest
from hypothesis import given, settings
from plain_iteration import solved
from scipy import stats

from lnat_gym.convex import Domain, find_violation
from lnat_gym.offline import best_policy

from oracles import generators, make

GAMMA = published.ROUNDED_GAMMA


def de_moor_case(key):
    """A published case. It is slow if its states have more than four digits."""
    life, lead_time, _, _ = key
    marks = [pytest.mark.slow] if life + lead_time - 1 > 4 else []
    return pytest.param(key, published.DE_MOOR[key], marks=marks, id=str(key))


@pytest.mark.parametrize(("key", "figure"), [de_moor_case(key) for key in published.DE_MOOR])
def test_each_optimum_is_de_moors(key, figure):
    case = published.de_moor(*key)
    policy = best_policy(GAMMA, discount=published.DISCOUNT, **case)
    assert published.year_cost(policy, case) == pytest.approx(figure, abs=1)
    assert policy.cost * (1 - 0.99**365) / 0.01 == pytest.approx(figure, abs=2)


@pytest.mark.parametrize(("life", "profit"), published.HENDRIX.items())
def test_each_optimum_is_hendrixs(life, profit):
    policy = best_policy(stats.poisson(5), **published.hendrix(life))
    assert 5 - policy.cost == pytest.approx(profit, abs=0.01)


@settings(max_examples=25)
@given(rng=generators)
def test_a_perishable_optimum_is_that_of_a_search_over_every_order(rng):
    life, lead, cap = rng.integers(1, 4), rng.integers(0, 2), rng.integers(0, 7)
    holding, shortage, waste, price = rng.integers(0, [3, 12, 8, 3])
    chances, issue = rng.dirichlet(np.ones(4)), rng.choice(["fifo", "lifo"])

    def outcome(state, order, demand):
        shelf = list((*state, order)[:life])
        for age in range(life)[:: -1 if issue == "lifo" else 1]:
            used = min(shelf[age], demand)
            shelf[age], demand = shelf[age] - used, demand - used
        cost = price * order + shortage * demand + waste * shelf[0] + holding * sum(shelf[1:])
        return cost, (*shelf[1:], *(*state, order)[life:])

    best, _ = solved(
        list(product(range(cap + 1), repeat=life + lead - 1)),
        lambda x: [[(p, *outcome(x, q, d)) for d, p in enumerate(chances)] for q in range(cap + 1)],
    )
    policy = best_policy(
        chances, lead_time=lead, holding_cost=holding, shortage_cost=shortage, shelf_life=life,
        waste_cost=waste, order_cost=price, issue=issue, max_order=cap,
    )  # fmt: skip
    assert policy.cost == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize(
    ("lead", "cap", "price"), [(0, 2, 0), (0, None, 2), (1, 2, 1), (1, None, 2)]
)
def test_a_cap_or_a_price_needs_no_shelf_life(lead, cap, price):
    chances = [0.3, 0.3, 0.2, 0.1, 0.1]

    def outcome(stock, order, demand):
        net = stock + order * (lead == 0) - demand
        return price * order + max(net, -19 * net), min(max(net, 0) + order * lead, 25)

    orders = range((cap or 8) + 1)
    best, _ = solved(
        range(26),
        lambda x: [[(p, *outcome(x, q, d)) for d, p in enumerate(chances)] for q in orders],
    )
    policy = best_policy(chances, lead_time=lead, shortage_cost=19, order_cost=price, max_order=cap)
    assert policy.cost == pytest.approx(best, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("lead", [0, 2])
def test_the_perishable_policy_pays_its_cost_in_the_environment(lead):
    policy = best_policy(
        stats.poisson(5), lead_time=lead, shortage_cost=9, shelf_life=2, waste_cost=5
    )
    env, paid = make("Perishable", n_parts=1, lead_times=lead, shelf_lives=2, horizon=10_000), []
    rules, (seen, _) = env.unwrapped.problem.stock, env.reset(seed=0)
    for _ in range(10_000):
        state = rules.read_ages(seen[None])[0, :, 0], rules.read(seen[None])[1][0, 1:, 0]
        seen, reward, *_ = env.step([policy.order(*state)])
        paid.append(-reward)
    assert np.mean(paid) == pytest.approx(policy.cost, rel=0.04)


def violation(value, size, most=10):
    """Among states of up to `most` units an entry, in the sums from each entry to the last."""
    gaps = {(k + 1, k): 0 for k in range(size - 1)} | {(k, k + 1): most for k in range(size - 1)}
    sums = Domain(0, most * np.arange(size, 0, -1), gaps)
    # Rounding to the solver's accuracy would break ties, so a little curvature is added.
    return find_violation(lambda v: value(-np.diff(v, append=0)) + 1e-4 * (v @ v), sums)


def perishable_violation(life, lead, issue, holding):
    policy = best_policy(GAMMA, **published.de_moor(life, lead, issue, 7), holding_cost=holding)
    policy.value([10] * life, [10] * (lead - 1))
    return violation(lambda x: policy.value(x[:life], x[life:]), life + lead - 1)


@pytest.mark.parametrize(("life", "lead"), [(2, 1), (3, 1), (2, 2)])
def test_fifo_is_convex_where_holding_is_free_and_lifo_is_not(life, lead):
    assert perishable_violation(life, lead, "fifo", holding=0) is None
    assert perishable_violation(life, lead, "fifo", holding=1) is not None
    assert perishable_violation(life, lead, "lifo", holding=0) is not None


def test_fifo_with_a_holding_cost_is_convex_once_stock_may_be_thrown_away_early():
    old, fresh, demand = np.ogrid[:11, :11, : len(GAMMA)]
    left = (fresh - (demand - old).clip(0)).clip(0)
    costs = (5 * (demand - old - fresh).clip(0) + 7 * (old - demand).clip(0)) @ GAMMA
    values, units = np.zeros((11, 11)), np.arange(11)
    for _ in range(300):
        kept = np.minimum.accumulate(values + (1 - 7) * units[:, None]) + 7 * units[:, None]
        values = costs + (3 * units + np.einsum("ofdq,d->ofq", kept[left], GAMMA)).min(axis=2)
    assert violation(lambda x: values[tuple(x)], 2) is None


@pytest.mark.parametrize(("life", "lead", "mean"), [(14, 4, 5), (10**9, 1, 5), (3, 1, 5000)])
def test_a_perishable_state_space_that_will_not_fit_is_refused(life, lead, mean):
    with pytest.raises(ValueError, match="state space is too large"):
        best_policy(stats.poisson(mean), lead_time=lead, shortage_cost=9, shelf_life=life)


def test_a_state_of_the_wrong_shape_is_named():
    policy = best_policy(GAMMA, **published.de_moor(2, 1, "fifo", 7))
    with pytest.raises(ValueError, match="1 to 2 periods of life left"):
        policy.order(3)
    with pytest.raises(ValueError, match="needs a shelf_life"):
        best_policy(GAMMA, lead_time=1, shortage_cost=5, waste_cost=1)


def test_a_state_that_is_refused_leaves_the_policy_as_it_was():
    policy = best_policy(stats.poisson(5), lead_time=1, shortage_cost=9, shelf_life=3, waste_cost=5)
    before = policy.order([0, 1, 2]), policy.value([1, 2, 5])
    with pytest.raises(ValueError, match="too large"):
        policy.order([0, 0, 300])
    assert (policy.order([0, 1, 2]), policy.value([1, 2, 5])) == before

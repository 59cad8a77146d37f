"""`moving_average`, against the benchmark's recipe in pandas."""

import numpy as np
import pandas as pd
import pytest

from agents import make_agent, run

from oracles import make


def orders_of(env, **options):
    agent, (seen, _), orders = make_agent("moving_average", env, **options), env.reset(seed=0), []
    for _ in range(env.unwrapped.problem.horizon):
        orders.append(agent.act(seen))
        seen, reward, _, _, info = env.step(orders[-1])
        agent.update(reward, info)
    return np.array(orders).tolist()


@pytest.mark.parametrize(
    ("past", "every", "season"),
    [(110, "W-MON", "%V"), (30, "MS", "%m"), (30, "W-MON", "none"), (110, None, "none")],
)
def test_it_orders_up_to_the_seasonal_moving_average(past, every, season):
    rng, leads, rounds = np.random.default_rng(0), [0, 2, 3], 8
    sales = rng.poisson(np.outer(3 + 2 * np.sin(np.arange(past + rounds) / 2), [5, 20, 9]))
    flags = rng.random(sales.shape) > 0.2
    flags[:, 1] = flags[past:] = True
    dates = pd.date_range("2021-01-04", periods=past + rounds + 5, freq=every or "D")
    keys = dates.strftime(season).to_numpy()
    masked, hand, expected = pd.DataFrame(sales).where(flags), np.zeros(3), []
    due = np.zeros((past + rounds + 4, 3))
    for now in range(past, past + rounds):
        factors = masked[:now].mean(axis=1).groupby(keys[:now]).mean()
        factors = (factors / factors.mean()).reindex(keys).fillna(1).to_numpy()
        level = masked[:now].div(factors[:now], axis=0)[-13:].mean().to_numpy()
        cover = [factors[now : now + lead + 2].sum() for lead in leads]
        expected.append((level * cover - hand - due[now:].sum(axis=0)).round().clip(0).tolist())
        due[np.add(now, leads), range(3)] += expected[-1]
        hand = (hand + due[now] - sales[now]).clip(0)
    env = make(
        "Inventory",
        demand=sales[past:],
        history=sales[:past],
        in_stock=flags[:past],
        dates=every and dates[: past + rounds].to_numpy(),
        lead_times=leads,
    )
    assert orders_of(env) == expected


def test_a_part_that_is_out_of_stock_for_the_whole_average_is_not_ordered():
    past = {"history": [[9, 9], [0, 4]], "in_stock": [[True, True], [False, True]]}
    env = make("Inventory", demand=[[1, 1]], lead_times=1, **past)
    assert (orders_of(env), orders_of(env, periods=1)) == ([[27, 20]], [[0, 12]])


def test_it_finds_the_level_from_sales_alone():
    env = make("Inventory", demand=[[200]] * 300, max_order=1000, feedback="bandit")
    assert orders_of(env)[-20:] == [[200]] * 20


def test_years_without_sales_give_no_orders():
    dates = np.datetime64("2020-01-06") + 7 * np.arange(112)
    env = make("Inventory", demand=[[0]] * 2, history=[[0]] * 110, dates=dates)
    assert run("moving_average", env, seed=0).costs.tolist() == [0, 0]

"""Erlang A against published values, its limits, and a simulation."""

import itertools

import numpy as np
import pytest
from scipy import stats

from lnat_gym.scenarios.call_center.abandonment import ImpatientQueue, queue_for

from oracles import cost_functions, make, true_answered


def test_it_gives_pyworkforces_values():
    queue = queue_for(180, 30, 20, 300)
    _, hang_up, wait = queue.shares(100, 14)
    assert (wait, hang_up) == (pytest.approx(0.14526, abs=5e-6), pytest.approx(0.013984, abs=5e-7))
    assert 10 * (1 - hang_up) / 14 == pytest.approx(0.704297, abs=5e-7)


def test_endless_patience_is_erlang_c():
    assert queue_for(180, 30, 20, 1e9).answered(100, 14) == pytest.approx(true_answered(100, 14))


@pytest.mark.parametrize("agents", [1, 9000, 9900, 10_000, 10_200, 20_000])
def test_at_ten_thousand_erlangs_patience_equal_to_handle_time_gives_a_poisson_count(agents):
    _, hang_up, wait = queue_for(180, 30, 20, 180).shares(100_000, agents)
    callers = np.arange(20_000)
    waiting = stats.poisson(10_000).pmf(callers) @ (callers - agents).clip(0)
    assert wait == pytest.approx(stats.poisson(10_000).sf(agents - 1), abs=1e-9)
    assert hang_up == pytest.approx(waiting / 10_000, abs=1e-9)


@pytest.mark.parametrize(
    ("load", "wait", "abandon_rate"),
    [
        *itertools.product([0.05, 0.9, 3, 10, 157.3], [0, 0.11, 3], [0.01, 0.6, 1, 30]),
        pytest.param(10_000, 0.11, 0.6, marks=pytest.mark.slow),
    ],
)
def test_service_is_convex_up_to_one_knee_and_concave_from_it(load, wait, abandon_rate):
    queue = ImpatientQueue(1.0, wait, abandon_rate)
    heads = np.arange(int(0.85 * load) * (load > 999), queue.enough(load))
    true, model = (queue.answered(load, heads, concave=each) for each in (False, True))
    knee, noise = np.diff(true).argmax(), 1e-9 * load
    assert heads[knee] <= load + 2
    assert (np.diff(true[: knee + 2], 2) >= -noise).all()
    assert (np.diff(model, 2) <= noise).all()
    assert model[knee:] == pytest.approx(true[knee:], abs=noise)
    assert (model <= true + 10 * noise).all()


def test_the_environment_charges_by_erlang_a():
    env = make("CallCenter", arrivals=[[100]], patience_seconds=300)
    expected = 14 * 10 - 4 * queue_for(180, 30, 20, 300).answered(100, 14)
    assert cost_functions(env)[0]([14]) == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize(("agents", "patience"), [(5, None), (3, 120), (4, 400)])
def test_both_queue_models_agree_with_a_simulation_in_ciw(agents, patience):
    import ciw

    leaving = (
        {"reneging_time_distributions": [ciw.dists.Exponential(1 / patience)]} if patience else {}
    )
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(30 / 1800)],
        service_distributions=[ciw.dists.Exponential(1 / 180)],
        number_of_servers=[agents],
        **leaving,
    )
    ciw.seed(0)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(1800 * 2500)
    served, waits = np.array(
        [(r.record_type == "service", r.waiting_time) for r in simulation.get_all_records()]
    ).T
    queue = queue_for(180, 30, 20, patience)
    assert (served * (waits <= 20)).mean() == pytest.approx(
        queue.answered(30, agents) / 30, abs=0.012
    )
    assert 1 - served.mean() == pytest.approx(queue.abandoned(30, agents) / 30, abs=0.01)

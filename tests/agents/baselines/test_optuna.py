"""Optuna's CMA-ES plays as asked or is refused, whichever Optuna is installed."""

import numpy as np
import optuna
import pytest

from agents import make_agent, run

from oracles import make


def shelf(parts=1):
    demand = np.full((200, parts), 20)
    return make("SpareParts", demand=demand, max_stock=100, feedback="bandit")


@pytest.fixture
def without_sigma(monkeypatch):
    """The sampler as announced for Optuna 6."""

    class Sampler(optuna.samplers.CmaEsSampler):
        def __init__(self, *, seed, popsize, warn_independent_sampling):
            super().__init__(seed=seed, popsize=popsize, warn_independent_sampling=False)

    monkeypatch.setattr(optuna.samplers, "CmaEsSampler", Sampler)


@pytest.mark.parametrize("sampler", ["cmaes", pytest.param("cmaes_margin", marks=pytest.mark.slow)])
def test_cmaes_finds_the_best_stock_of_a_single_part(sampler):
    # Stock of 20 costs 20, and at random the mean is over 50.
    assert run("optuna", shelf(), seed=0, sampler=sampler).costs[-50:].mean() < 23


def test_an_optuna_that_would_play_one_coordinate_at_random_is_refused(monkeypatch):
    monkeypatch.setattr(optuna, "__version__", "4.4.0")
    with pytest.raises(ValueError, match=r"Optuna 4\.4\.0 plays at random"):
        make_agent("optuna", shelf())
    make_agent("optuna", shelf(), sampler="tpe")
    make_agent("optuna", shelf(2))


def test_sigma_is_a_share_of_the_width():
    first = run("optuna", shelf(), seed=0, sigma=0.01, population=199).costs[1:]
    assert first.mean() == pytest.approx(50, abs=0.5)
    assert first.std() == pytest.approx(1, abs=0.3)


@pytest.mark.slow
def test_the_default_learns_on_an_optuna_without_sigma(without_sigma):
    assert run("optuna", shelf(), seed=0).costs[-50:].mean() < 23


def test_a_sigma_that_optuna_cannot_take_is_refused(without_sigma):
    with pytest.raises(ValueError, match=r"cannot take sigma=0\.3"):
        make_agent("optuna", shelf(), sigma=0.3)

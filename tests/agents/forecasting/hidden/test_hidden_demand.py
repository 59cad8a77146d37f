"""The filters learn demand that is seen, or seen only through a cost, and notice a shift."""

import numpy as np
import pytest
from scipy import stats

from agents.forecasting.hidden.hypotheses import Hypotheses, Shape, demand_levels
from agents.forecasting.hidden.tracker import DemandTracker
from agents.sightings import cost_alone
from lnat_gym.form import Sighting

from oracles import make

LIMIT = 30


def tracker_and_model(parts):
    problem = make("SpareParts", n_parts=parts, max_stock=LIMIT).unwrapped.problem
    return DemandTracker(problem.form, Hypotheses(problem.domain.greatest)), problem.form.model


def show_demand(tracker, model, rows):
    stock = np.full(rows.shape[1], LIMIT)
    for row in rows.astype(float):
        tracker.add(Sighting(stock, model.costs(row[None], stock[None])[0], row, row))


def means(tracker):
    levels, cdfs = tracker.bank.belief()
    middles = levels - (np.diff(levels, prepend=-1) - 1) / 2
    return np.diff(cdfs, prepend=0) @ middles


@pytest.mark.parametrize("shape", [Shape(0, 0), Shape(0, 0.5), Shape(0.75, 1)])
def test_a_hypothesis_is_a_zero_inflated_negative_binomial(shape):
    hypotheses = Hypotheses(np.array([LIMIT]))
    place = hypotheses.sizes.searchsorted(9)
    mean = shape.mean_rate(hypotheses.sizes[place])
    law = stats.poisson(mean)
    if shape.variation:
        law = stats.nbinom(shape.variation**-2, 1 / (1 + mean * shape.variation**2))
    assert law.var() == pytest.approx(mean + (shape.variation * mean) ** 2)
    expected = shape.idle + (1 - shape.idle) * law.cdf(hypotheses.levels)
    np.testing.assert_allclose(hypotheses.cdfs(shape)[place], expected, atol=1e-12)


def test_the_grid_has_every_small_count_and_stays_short_for_a_huge_box():
    assert demand_levels(20)[:31].tolist() == list(range(31))
    assert len(demand_levels(10**9)) < 400


def test_demand_that_is_seen_is_learnt():
    tracker, model = tracker_and_model(3)
    rows = np.random.default_rng(0).poisson([1, 6, 14], (200, 3))
    show_demand(tracker, model, rows)
    np.testing.assert_allclose(means(tracker), rows.mean(axis=0), atol=0.4)
    assert tracker.shifts == 0


def test_costs_alone_tell_the_parts_apart_when_the_stock_varies():
    rng = np.random.default_rng(0)
    tracker, model = tracker_and_model(3)
    rates = np.array([2, 7, 13])
    for _ in range(400):
        stock = rng.integers(0, 16, 3)
        cost = model.costs(rng.poisson(rates)[None].astype(float), stock[None])[0]
        tracker.add(cost_alone(stock, cost))
    np.testing.assert_allclose(means(tracker), rates, atol=1)


@pytest.mark.parametrize("after", [[14, 3, 9], [3, 3, 3], [12, 12, 12]])
def test_the_past_is_forgotten_after_a_shift(after):
    rng = np.random.default_rng(0)
    tracker, model = tracker_and_model(3)
    show_demand(tracker, model, rng.poisson(7, (150, 3)))
    later = rng.poisson(after, (30, 3))
    show_demand(tracker, model, later)
    assert tracker.shifts == 1
    np.testing.assert_allclose(means(tracker), later.mean(axis=0), atol=1)


def test_a_closed_day_and_a_freak_order_are_no_shift():
    rows = np.random.default_rng(0).poisson(9, (150, 3))
    ordinary = rows.mean(axis=0)
    rows[100] = 0
    rows[120, 0] = 10**7
    tracker, model = tracker_and_model(3)
    show_demand(tracker, model, rows)
    assert tracker.shifts == 0
    np.testing.assert_allclose(means(tracker), ordinary, atol=0.8)

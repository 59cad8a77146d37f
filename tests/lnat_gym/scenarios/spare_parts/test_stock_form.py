"""What the spare parts' form answers, against sums over every possible demand."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

from lnat_gym.form import IMPUTING_DRAWS, Marginals, Sighting
from lnat_gym.offline import best_stock

from oracles import STATELESS, generators, make

PARTS = 3
MOST = 5
# The last two bins hold two demands each.
LEVELS = np.array([0.0, 1, 3, 5])
BIN_OF = np.array([0, 1, 2, 2, 3, 3])
WIDTHS = np.array([1, 1, 2, 2])
DEMANDS = np.array(list(product(range(MOST + 1), repeat=PARTS)), float)
MACHINES = {
    "one": {"penalty": 7.3},
    "two": {"machines": "aba", "penalty": [7.0, 11.0]},
    "equal": {"machines": "abc", "penalty": 4.0},
    "free": {"machines": "aab", "penalty": [0.0, 3.0]},
}
each_layout = pytest.mark.parametrize("layout", MACHINES)


def form_for(layout):
    keywords = dict(MACHINES[layout])
    if "machines" in keywords:
        keywords["machines"] = list(keywords["machines"])
    env = make("SpareParts", n_parts=PARTS, max_stock=4, unit_costs=[1, 0.7, 1.3], **keywords)
    return env.unwrapped.problem.form


def costs_of(form, stock):
    return form.model.costs(DEMANDS, np.tile(stock, (len(DEMANDS), 1)))


def chances_of(pmfs):
    """The chance of each row of DEMANDS, from each part's chance of each demand."""
    return pmfs[np.arange(PARTS), DEMANDS.astype(int)].prod(axis=1)


def random_round(form, feedback, rng):
    """A sighting, and which rows of DEMANDS would have given it."""
    stock = rng.integers(0, 5, PARTS)
    row = rng.integers(len(DEMANDS))
    costs = costs_of(form, stock)
    least = np.zeros(PARTS)
    most = np.full(PARTS, np.inf)
    if feedback == "sales":
        least = np.minimum(DEMANDS[row], stock)
        most = np.where(least == stock, np.inf, least)
    is_within = ((least <= DEMANDS) & (most >= DEMANDS)).all(axis=1)
    return Sighting(stock, costs[row], least, most), is_within & np.isclose(costs, costs[row])


@each_layout
@pytest.mark.parametrize("feedback", ["bandit", "sales"])
@settings(max_examples=15)
@given(rng=generators)
def test_what_a_round_implies_is_bayes_rule(layout, feedback, rng):
    form = form_for(layout)
    sighting, fits = random_round(form, feedback, rng)
    by_bin = rng.dirichlet(np.ones(len(LEVELS)), (2, PARTS))
    implied = form.implication(Marginals(LEVELS, by_bin.cumsum(axis=2)), sighting)
    for belief, bins in enumerate(by_bin):
        joint = chances_of((bins / WIDTHS)[:, BIN_OF]) * fits
        assert implied.log_evidence[belief] == pytest.approx(np.log(joint.sum()))
        for part in range(PARTS):
            posterior = np.bincount(BIN_OF[DEMANDS[:, part].astype(int)], joint) / joint.sum()
            ratios = implied.likelihood_ratios[belief, part]
            np.testing.assert_allclose(ratios * bins[part], posterior, atol=1e-9)


@pytest.mark.parametrize(("layout", "feedback"), [("one", "bandit"), ("two", "sales")])
def test_imputed_demand_follows_the_posterior(layout, feedback):
    rng = np.random.default_rng(0)
    form = form_for(layout)
    bins = rng.dirichlet(np.full(len(LEVELS), 5), PARTS)
    belief = Marginals(LEVELS, bins.cumsum(axis=1))
    rounds = [random_round(form, feedback, rng) for _ in range(30)]
    sighting, fits = max(rounds, key=lambda each: each[1].sum())
    joint = chances_of((bins / WIDTHS)[:, BIN_OF]) * fits

    draws = 3000
    uniforms = rng.random((draws, IMPUTING_DRAWS, PARTS))
    drawn = Counter(tuple(form.impute(belief, sighting, each)) for each in uniforms)
    counts = np.array([drawn[tuple(row)] for row in DEMANDS[fits]])
    assert len(counts) > 3
    assert counts.sum() == draws
    assert stats.chisquare(counts, draws * joint[fits] / joint.sum()).pvalue > 0.001


@pytest.mark.parametrize("penalty_over_prices", [0.9, 1.5, 3, 100])
def test_the_best_action_costs_what_the_exact_solver_finds(penalty_over_prices):
    rng = np.random.default_rng(1)
    prices = rng.uniform(0.5, 2, 6)
    penalty = penalty_over_prices * prices.sum()
    laws = [stats.poisson(rate) for rate in rng.uniform(1, 14, 6)]
    env = make("SpareParts", n_parts=6, unit_costs=prices, penalty=penalty, max_stock=22)
    levels = np.arange(70.0)
    belief = Marginals(levels, np.array([law.cdf(levels) for law in laws]))
    stock = env.unwrapped.problem.form.best_action(belief, np.full(6, 22))

    served = np.prod([law.cdf(z + levels) for law, z in zip(laws, stock, strict=True)], axis=0)
    cost = prices @ stock + penalty * (1 - served).sum()
    exact = best_stock(laws, prices, penalty=penalty, max_stock=22)
    assert cost == pytest.approx(exact.cost, rel=1e-3)


@each_layout
def test_a_trial_costs_the_rise_in_the_mean_cost(layout):
    rng = np.random.default_rng(2)
    form = form_for(layout)
    pmfs = rng.dirichlet(np.ones(MOST + 1), PARTS)
    belief = Marginals(np.arange(MOST + 1.0), pmfs.cumsum(axis=1))
    stock = np.array([3, 1, 2])
    levels = np.tile(np.arange(5), (PARTS, 1))
    trials = form.trials(belief, stock, levels, np.zeros(pmfs.shape))
    for part, level in product(range(PARTS), range(5)):
        moved = np.where(np.arange(PARTS) == part, level, stock)
        rise = chances_of(pmfs) @ (costs_of(form, moved) - costs_of(form, stock))
        assert trials.extra_costs[part, level] == pytest.approx(rise, abs=1e-9)


def test_a_trial_explains_the_variance_of_the_posterior_mean():
    rng = np.random.default_rng(3)
    form = form_for("one")
    others = rng.dirichlet(np.ones(MOST + 1), PARTS - 1)
    # The first part has one of two laws, as likely as each other. Its unknown quantity is ±1.
    laws = rng.dirichlet(np.ones(MOST + 1), 2)
    pmfs = np.vstack([laws.mean(axis=0), others])
    covariances = np.zeros(pmfs.shape)
    covariances[0] = (laws[0] - laws[1]).cumsum() / 2
    belief = Marginals(np.arange(MOST + 1.0), pmfs.cumsum(axis=1))
    trials = form.trials(belief, np.array([4, 3, 2]), np.ones((PARTS, 1), int), covariances)

    _, outcome = np.unique(costs_of(form, np.array([1, 3, 2])), return_inverse=True)
    plus, minus = (np.bincount(outcome, chances_of(np.vstack([law, others]))) / 2 for law in laws)
    posterior_means = (plus - minus) / (plus + minus)
    assert trials.explained_variances[0, 0] == pytest.approx((plus + minus) @ posterior_means**2)


def test_a_cost_below_the_price_of_the_stock_is_refused():
    belief = Marginals(LEVELS, np.ones((1, PARTS, len(LEVELS))))
    sighting = Sighting(np.full(PARTS, 4), 0.1, np.zeros(PARTS), np.full(PARTS, np.inf))
    with pytest.raises(ValueError, match="its stock alone costs 12"):
        form_for("one").implication(belief, sighting)


@pytest.mark.parametrize("scenario", [name for name in STATELESS if name != "SpareParts"])
def test_other_scenarios_give_no_form(scenario):
    assert make(scenario, feedback="bandit").unwrapped.problem.form is None


def test_editing_the_form_changes_no_cost():
    env = make("SpareParts", feedback="bandit", n_parts=2, unit_costs=[1, 2], max_stock=99)
    env.reset(seed=0)
    env.unwrapped.problem.form.model.unit_costs[:] = 0
    assert env.step(np.array([99, 99]))[4]["cost"] == 297

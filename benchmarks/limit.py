"""A Cramér–Rao estimate of the least regret from the cost alone, for Poisson spare parts.

It imagines a player who knows that demand is Poisson and which probes are best, and plays those
first. A probe moves one part away from the best stock. The error in the rates then has the inverse
of the Fisher information as its covariance, and regret is quadratic in that error. This is an
estimate and not a bound: it ignores what a prior knows, and that stocks are whole numbers.
"""

import numpy as np
from scipy import optimize, stats

from lnat_gym.offline import best_stock

# Largest shortages up to this many are counted.
SHORTAGES = np.arange(60)
RATE_STEP = 1e-4


class PoissonParts:
    """The paper's problem with known rates, around its best stock."""

    def __init__(self, rates, prices, penalty, max_stock):
        self.rates = rates
        self.prices = prices
        self.penalty = penalty
        laws = [stats.poisson(rate) for rate in rates]
        self.best = best_stock(laws, prices, penalty=penalty, max_stock=max_stock).action
        self.is_free = self.best < max_stock
        self.units = np.eye(len(rates), dtype=int)

    def shortage_cdf(self, stock, rates):
        return stats.poisson.cdf(stock + SHORTAGES[:, None], rates).prod(axis=1)

    def cost(self, stock, rates):
        return self.prices @ stock + self.penalty * (1 - self.shortage_cdf(stock, rates)).sum()

    def by_rate(self, function):
        """The derivative of a function of the rates, with a row for each rate."""
        steps = RATE_STEP * self.units
        rises = [function(self.rates + step) - function(self.rates - step) for step in steps]
        return np.array(rises) / (2 * RATE_STEP)

    def information(self, stock):
        """The Fisher information on the rates in one cost of this stock."""
        demands = stock + SHORTAGES[:, None]
        cdfs = stats.poisson.cdf(demands, self.rates)
        up_to = cdfs.prod(axis=1)
        # The derivative of a Poisson cdf by its rate is minus its pmf.
        up_to_slopes = -up_to[:, None] * stats.poisson.pmf(demands, self.rates) / cdfs
        chances = np.diff(up_to, prepend=0)
        slopes = np.diff(up_to_slopes, axis=0, prepend=0)
        return slopes.T / np.maximum(chances, 1e-12) @ slopes

    def regret_matrix(self):
        """W, such that an error e in the rates costs e · W e / 2 a round."""
        moves = self.units[self.is_free]

        def gradient(rates):
            rises = [
                self.cost(self.best + e, rates) - self.cost(self.best - e, rates) for e in moves
            ]
            return np.array(rises) / 2

        def second_difference(up, down):
            corners = [(up, 1), (-down, 1), (up - down, -1), (0, -1)]
            return sum(sign * self.cost(self.best + move, self.rates) for move, sign in corners)

        hessian = np.array([[second_difference(up, down) for down in moves] for up in moves])
        mixed = self.by_rate(gradient)
        return mixed @ np.linalg.solve((hessian + hessian.T) / 2, mixed.T)

    def probes(self):
        """Every stock that has one part below its best level."""
        return [
            self.best - drop * unit
            for unit, level in zip(self.units, self.best, strict=True)
            for drop in range(1, level + 1)
        ]


def estimated_limits(parts, horizons):
    """For each horizon, the regret with the best number of each probe."""
    probes = parts.probes()
    least_cost = parts.cost(parts.best, parts.rates)
    prices = np.array([parts.cost(probe, parts.rates) for probe in probes]) - least_cost
    informations = np.array([parts.information(probe) for probe in probes])
    free_information = parts.information(parts.best)
    weights = parts.regret_matrix()

    def regret_and_gradient(roots, horizon):
        # The search is over square roots, which keeps the counts from going below 0.
        counts = roots**2
        covariance = np.linalg.inv(
            horizon * free_information + np.tensordot(counts, informations, 1)
        )
        regret = counts @ prices + horizon * np.trace(weights @ covariance) / 2
        savings = horizon * np.tensordot(informations, covariance @ weights @ covariance) / 2
        return regret, 2 * roots * (prices - savings)

    start = np.ones(len(probes))
    limits = []
    for horizon in horizons:
        best = optimize.minimize(regret_and_gradient, start, (horizon,), "L-BFGS-B", jac=True)
        limits.append(best.fun)
    return limits

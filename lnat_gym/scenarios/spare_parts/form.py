"""The form of the spare parts' cost, for agents that know the prices and infer the demand."""

from functools import cached_property
from typing import Any

import numpy as np

from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.form import CostForm, Implication, Marginals, Sighting, Trials
from lnat_gym.scenarios.spare_parts import expectation, inference
from lnat_gym.scenarios.spare_parts.explanations import ShortageRanges, candidates

# A cost may have lost this share to rounding, as it does in a reward of 32 bits.
_ROUNDING_ERROR = 1e-6
# Keeps a share at 0, and not NaN, where nothing varies.
_TINY_VARIANCE = 1e-300


class StockForm(CostForm):
    """Cost = prices · stock + the sum, over machines, of a penalty × its largest shortage.

    Args:
        model: The `StockCost`.
        machine: The number of the machine that each part serves.
    """

    def __init__(self, model: Any, machine: Ints) -> None:
        self.model = model
        self._machine = machine
        self._prices = model.unit_costs
        self._penalties = np.atleast_1d(model.penalty).astype(np.float64)
        self._limits = model.domain.greatest
        # A cost may be rounded, as to cents. Under half the least penalty counts as no shortage.
        self._slack = self._penalties.min(where=self._penalties > 0, initial=np.inf) / 2

    @cached_property
    def _members(self) -> list[Ints]:
        """The parts of each machine."""
        return [np.flatnonzero(self._machine == each) for each in range(len(self._penalties))]

    def implication(self, beliefs: Marginals, sighting: Sighting) -> Implication:
        parts, ranges = self._read(sighting)
        ratios, log_evidence = inference.likelihood_ratios(*beliefs, parts, ranges)
        return Implication(ratios, log_evidence)

    def impute(self, belief: Marginals, sighting: Sighting, uniforms: Floats) -> Floats:
        parts, ranges = self._read(sighting)
        return inference.draw_demand(*belief, parts, ranges, uniforms)

    def best_action(self, belief: Marginals, start: Ints) -> Ints:
        action = start.copy()
        for parts, penalty in zip(self._members, self._penalties, strict=True):
            stock = action[parts]
            prices = self._prices[parts]
            limits = self._limits[parts]
            expectation.descend(belief.levels, belief.cdfs[parts], prices, penalty, limits, stock)
            action[parts] = stock
        return action

    def trials(self, belief: Marginals, action: Ints, levels: Ints, covariances: Floats) -> Trials:
        rises = np.empty(levels.shape)
        variances = np.empty(levels.shape)
        explained = np.empty(levels.shape)
        present_variances = np.empty(len(self._penalties))
        most = self._limits.max()
        for machine, parts in enumerate(self._members):
            cdfs = belief.cdfs[parts]
            weighed = expectation.weigh_trials(
                belief.levels, cdfs, covariances[parts], action[parts], levels[parts], most
            )
            rises[parts] = weighed.rises
            variances[parts] = weighed.variances
            explained[parts] = weighed.explained
            present_variances[machine] = weighed.present_variance

        purchases = self._prices[:, None] * (levels - action[:, None])
        extra_costs = purchases + self._penalties[self._machine, None] * rises
        return Trials(extra_costs, explained * self._own_shares(variances, present_variances))

    def _own_shares(self, variances: Floats, present_variances: Floats) -> Floats:
        """The share of the cost's variance in each trial that comes from the part's own machine.

        The other machines' penalties blur its shortage, and leave about this share of the lesson.
        """
        by_machine = self._penalties**2 * present_variances
        of_others = (by_machine.sum() - by_machine)[self._machine, None]
        own = self._penalties[self._machine, None] ** 2 * variances
        return own / (own + of_others + _TINY_VARIANCE)

    def _read(self, sighting: Sighting) -> tuple[inference.Parts, ShortageRanges]:
        """The sighting as the kernels take it."""
        stock = sighting.action
        paid = self._penalty_paid(sighting)
        parts = inference.Parts(self._machine, stock, sighting.least, sighting.most)
        return parts, candidates(paid, self._penalties, self._machine, sighting.most > stock)

    def _penalty_paid(self, sighting: Sighting) -> float:
        purchase = self._prices @ sighting.action
        paid = sighting.cost - purchase
        slack = max(self._slack, _ROUNDING_ERROR * purchase)
        if paid < -slack:
            raise ValueError(
                f"The round's cost is {sighting.cost:g}, but its stock alone costs {purchase:g}. "
                "An agent that knows the prices needs the true cost. If a wrapper rescales "
                "rewards, pass the step's info to update(); and pass on no step that only resets."
            )
        return paid if paid > slack else 0.0

"""The order-up-to levels that a goal may choose from, in the file's units."""

from dataclasses import dataclass, replace

import numpy as np

from agents.forecasting.demand.distribution import interpolate
from agents.inventory.service_curves import ServiceCurves
from lnat_gym.common.kernel import Bools, Floats, Ints


@dataclass(frozen=True)
class Candidates(ServiceCurves):
    """The agent's service curves, with what a planner adds. A *point* is a column of them.

    Attributes:
        in_use: The parts that are stocked at all.
        waste_as_stock: Parts × points: a level's waste, as the stock that would cost as much to
            hold for a period.
        chances_of_expiry: Parts × points: the chance that the order's last unit expires.
        unforeseen: The share of all demand that is expected for the parts not in use.
    """

    in_use: Bools
    waste_as_stock: Floats
    chances_of_expiry: Floats
    unforeseen: float = 0.0

    @classmethod
    def of(cls, curves: ServiceCurves, steps: Floats, in_use: Bools) -> "Candidates":
        """Convert curves from the agent's `steps` of a unit, as if nothing expired."""
        by_row = steps[:, None]
        nothing = np.broadcast_to(0.0, curves.levels.shape)
        return cls(
            services=curves.services,
            levels=curves.levels / by_row,
            positions=curves.positions / by_row,
            fill_rates=curves.fill_rates,
            mean_stock=curves.mean_stock / by_row,
            fill_rates_now=curves.fill_rates_now,
            mean_stock_now=curves.mean_stock_now / by_row,
            demand=curves.demand / steps,
            lead_time_demand=curves.lead_time_demand / steps,
            in_use=in_use,
            waste_as_stock=nothing,
            chances_of_expiry=nothing,
        )

    def calibrated(self, offset: float, unforeseen: float) -> "Candidates":
        """Give them with every fill rate corrected by a calibration offset."""
        return replace(
            self,
            fill_rates=calibrate(self.fill_rates, offset),
            fill_rates_now=calibrate(self.fill_rates_now, offset),
            unforeseen=unforeseen,
        )

    def fill_rates_at(self, levels: Floats) -> Floats:
        """Interpolate the fill rate at other levels, given as parts × any number."""
        return interpolate(levels, self.levels, self.fill_rates)

    def mean_stock_at(self, levels: Floats) -> Floats:
        """Interpolate the mean stock likewise. Every unit above the highest level is held."""
        beyond = (levels - self.levels[:, -1:]).clip(0)
        return interpolate(levels, self.levels, self.mean_stock) + beyond

    def least_points(self, floors: Floats) -> Ints:
        """Give each part's first point that meets its least fill rate, or comes nearest to it."""
        reachable = np.minimum(floors, self.fill_rates[:, -1])[:, None]
        return (self.fill_rates >= reachable).argmax(axis=1) * self.in_use


def at(values: Floats, points: Ints) -> Floats:
    """Pick each part's entry from an array of parts × points."""
    return values[np.arange(len(points)), points]


def calibrate(fill_rates: Floats, offset: float) -> Floats:
    """Lower the log-odds of fill rates by an offset, or raise them if it is negative.

    The offset applies in full near 1, where errors in a forecast's tail tell, and fades towards 0.
    """
    return fill_rates / (fill_rates + (1 - fill_rates) * np.exp(offset * fill_rates**2))

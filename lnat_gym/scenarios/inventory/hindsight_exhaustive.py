"""The best fixed levels in hindsight, where stock perishes or there are two suppliers."""

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, inner, kernel
from lnat_gym.convex.functions import Minimum
from lnat_gym.problem import StockRules
from lnat_gym.scenarios.base import CumulativeCost
from lnat_gym.scenarios.inventory import simulation as paths
from lnat_gym.scenarios.inventory import terms as of
from lnat_gym.scenarios.inventory.opening import Supply
from lnat_gym.scenarios.inventory.simulation import EXPRESS_LEVEL, LEVEL, Start, descend, walk

# Periods that the proof may play: for all parts together, and at least so many paths of each.
_MOST_WORK, _FEWEST_PATHS = 2e8, 60


class CumulativePolicyCost(CumulativeCost):
    """The cost is neither convex nor monotone in the levels, so each is played in turn.

    A path is left once it has cost more than the best. If all its orders until then were at their
    cap, any higher level has the same path, and if none was by express, any lower express level.
    Where that takes too long, the answer is a local optimum, and is not `exact`.
    """

    def __init__(self, rules: StockRules, max_order: Ints, supply: Supply) -> None:
        self._rules, self._max_order, self._supply = rules, max_order, supply
        self._blocks: list[Floats] = []

    def add(self, data: Floats) -> None:
        self._blocks.append(np.ascontiguousarray(data.T, np.float64))

    def minimum(self) -> Minimum:
        demand, supply = np.concatenate(self._blocks, axis=1), self._supply
        self._blocks, (parts, rounds) = [demand], demand.shape
        stock = np.zeros((parts, len(supply.pipeline) + 1))
        stock[:, :-1] = supply.pipeline.T
        stock[:, 0] += supply.stock
        actual = supply.actual_lead_times
        leads = np.empty((parts, 0), np.int64) if actual is None else actual[:rounds].T.copy()
        found = _search(
            of.terms_of(self._rules), self._max_order.astype(np.float64), stock, leads, demand,
            paths.DIRECTIONS[: 2 * self._rules.suppliers - 1],
            max(_MOST_WORK / parts, _FEWEST_PATHS * rounds),
        )  # fmt: skip
        levels, costs, proved = found[:, : self._rules.suppliers], found[:, 2], found[:, 3]
        cost, exact = float(costs.sum()), bool(proved.all())
        bound = cost if exact else float(costs @ proved)
        return Minimum(levels.T.ravel().astype(np.int64), cost, bound, exact)


@kernel
def _search(
    terms: Floats,
    limits: Floats,
    stock: Floats,
    leads: Ints,
    demand: Floats,
    directions: Floats,
    allowed: float,
) -> Floats:
    """For each part: its two levels, their cost, and whether they are proved the best."""
    found, policy, none = np.zeros((len(terms), 4)), np.zeros(3), np.zeros((1, 2))
    for j in range(len(terms)):
        start = Start(terms[j], limits[j], stock[j], none[0], leads[j], none)
        work, mean = paths.workspace(start, demand.shape[1]), demand[j].mean()
        policy[LEVEL], policy[paths.CAP] = np.ceil(mean * (terms[j, of.LEAD] + 1)), limits[j]
        policy[EXPRESS_LEVEL] = np.ceil(mean * (terms[j, of.EXPRESS_LEAD] + 1))
        found[j, 2] = descend(start, policy, directions, max(np.floor(mean), 1.0), demand[j], work)
        found[j, LEVEL], found[j, EXPRESS_LEVEL] = policy[LEVEL], policy[EXPRESS_LEVEL]
        found[j, 3] = _prove(start, policy, demand[j], work, found[j], allowed)
    return found


@inner
def _prove(
    start: Start, policy: Floats, demand: Floats, work: Floats, best: Floats, allowed: float
) -> bool:
    """Try express levels from 0 up and then down, each with every level from there up."""
    terms, notes = start.terms, work[3]
    # A first order beyond all that is wanted before its expiry is held or wasted.
    arrival = start.leads[0] if len(start.leads) else int(terms[of.LEAD])
    wanted = demand[: arrival + int(terms[of.LIFE])].sum() + max(-start.stock[0], 0.0)
    over = min(terms[of.WASTE], terms[of.HOLDING]) if terms[of.LIFE] > 1 else terms[of.WASTE]
    over *= arrival < len(demand)
    position = start.stock.sum()
    for sign in (1, -1):
        policy[EXPRESS_LEVEL], further = min(sign, 0), True
        while further:
            policy[LEVEL], further, rising = max(policy[EXPRESS_LEVEL], 0.0), False, True
            if policy[LEVEL] > 0:
                # Unless an express order meets its cap, every lower level orders nothing too.
                walk(start, policy, -1.0, demand, best[2], work)
                policy[LEVEL] *= notes[paths.EXPRESS_UNCAPPED] == notes[paths.PLAYED]
            while rising:
                cost = walk(start, policy, -1.0, demand, best[2], work)
                if cost < best[2] or (cost == best[2] and policy[LEVEL] < best[LEVEL]):
                    best[LEVEL], best[EXPRESS_LEVEL], best[2] = (
                        policy[LEVEL],
                        policy[EXPRESS_LEVEL],
                        cost,
                    )
                allowed -= notes[paths.PLAYED] + work.shape[1]
                if allowed < 0:
                    return False
                further |= notes[paths.EXPRESS_UNCAPPED if sign > 0 else paths.EXPEDITED] > 0
                first = min(policy[LEVEL] - position, start.limit)
                rising = notes[paths.UNCAPPED] > 0
                if terms[of.EXPRESS_LEAD] < 0:
                    rising &= (
                        terms[of.PRICE] * first + over * (first - wanted) * (first > wanted)
                        <= best[2]
                    )
                policy[LEVEL] += 1
            if terms[of.EXPRESS_LEAD] < 0:
                return True
            policy[EXPRESS_LEVEL] += sign
    return True

"""A catalogue's stock in the backtest, with each part in the environment that suits it."""

from typing import Any

import numpy as np

from lnat.planning.orders.catalogue import Catalogue
from lnat.planning.orders.ordering import inventory
from lnat_gym.common.kernel import Floats


class PlayedShelves:
    """Perishable, DualSourcing if `express`, and Inventory for the rest. Units are in `steps`."""

    def __init__(
        self, catalogue: Catalogue, steps: Floats, demand: Floats, stock: Floats, express: bool
    ) -> None:
        self._lives = lives = catalogue.lives
        dual, quick = catalogue.has_express & express, catalogue.express and catalogue.express[0]
        kinds: dict[str, tuple[Any, dict[str, Any]]] = {
            "Perishable": (lives > 0, {"shelf_lives": lives[lives > 0]}),
            "DualSourcing": (dual, {"express_lead_times": quick}),
            "Inventory": ((lives == 0) & ~dual, {}),
        }
        self._envs = [
            (own, inventory(catalogue, steps, demand, name, own, initial_stock=stock[own], **more))
            for name, (own, more) in kinds.items()
            if own.any()
        ]
        self._rules = [env.unwrapped.problem.stock for _, env in self._envs]
        self._slots = max(rules.slots for rules in self._rules)
        self._read([env.reset(seed=0)[0] for _, env in self._envs])

    def step(self, regular: Floats, express: Floats) -> None:
        """Play a period."""
        orders = np.array([regular, express]).round().astype(np.int64)
        pairs = zip(self._envs, self._rules, strict=True)
        self._read([env.step(orders[: r.suppliers, own].ravel())[0] for (own, env), r in pairs])

    def _read(self, observations: list[np.ndarray]) -> None:
        """`stock` is on hand and due in 1, 2, … periods; `ages` has 1, 2, … periods left."""
        self.stock = np.zeros((self._slots, len(self._lives)))
        self.ages = np.zeros((max(self._lives.max(), 1), len(self._lives)))
        for (own, _), rules, seen in zip(self._envs, self._rules, observations, strict=True):
            self.stock[: rules.slots, own] = rules.read(seen[None])[1][0]
            if rules.shelf_lives is not None:
                self.ages[:, own] = rules.read_ages(seen[None])[0]

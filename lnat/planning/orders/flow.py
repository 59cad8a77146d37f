"""The flow of orders under order-up-to levels. What is not in stock is backordered."""

import numpy as np

from lnat_gym.common.kernel import Floats, Ints


def order_for(level: Floats, position: Floats, minimum: Floats) -> Floats:
    """What brings the stock position up to the level, or the minimum order if that is more."""
    return np.where(position < level, np.maximum(np.ceil(level - position), np.ceil(minimum)), 0.0)


class Flow:
    """Several policies side by side. Each starts with its first levels on the shelf."""

    def __init__(self, levels: Floats, leads: Ints, minimum: Floats, prices: Floats) -> None:
        self._leads, self._minimum, self._prices = leads, minimum, prices
        self._net, self._position = levels.copy(), levels.copy()
        self._due = np.zeros((leads.max() + 1, *levels.shape))
        self._parts = np.arange(len(leads))
        # For each period and policy: units met from stock, their value, and the value of the stock.
        self.records: list[Floats] = []
        self.met = np.zeros(levels.shape)

    def advance(self, levels: Floats, demand: Floats, scored: bool = True) -> None:
        """Order, take delivery, and meet a period's demand. `met` adds up the scored periods."""
        orders, now = order_for(levels, self._position, self._minimum), len(self.records)
        self._due[(now + self._leads) % len(self._due), :, self._parts] = orders.T
        self._net += self._due[now % len(self._due)]
        self._due[now % len(self._due)] = 0
        met = np.minimum(self._net.clip(0), demand)
        self._net -= demand
        self._position += orders - demand
        self.met += met * scored
        self.records.append(
            np.array([met.sum(axis=1), met @ self._prices, self._net.clip(0) @ self._prices])
        )

"""The Inventory scenario, in which stock carries over and orders take time.

Perishable and DualSourcing are built from the same parts. Start with `period`, which holds the
dynamics of one period. `shelves` plays them for the environment, and `simulation` plays them under
a fixed policy, for the two `hindsight` searches and for the agents' look-ahead.
"""

from lnat_gym.scenarios.inventory.scenario import inventory

__all__ = ["inventory"]

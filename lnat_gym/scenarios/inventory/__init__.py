"""The Inventory scenario, in which stock carries over and orders take time."""

from lnat_gym.scenarios.inventory.scenario import inventory

__all__ = ["inventory"]

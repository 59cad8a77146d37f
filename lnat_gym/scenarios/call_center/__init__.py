"""The CallCenter scenario. Saved environment specs find its builder under this name."""

from lnat_gym.scenarios.call_center.scenario import call_center

__all__ = ["call_center"]

"""The SpareParts scenario. Saved environment specs find its builder under this name."""

from lnat_gym.scenarios.spare_parts.scenario import spare_parts

__all__ = ["spare_parts"]

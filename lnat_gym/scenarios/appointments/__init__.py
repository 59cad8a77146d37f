"""The Appointments scenario. Saved environment specs find its builder under this name."""

from lnat_gym.scenarios.appointments.cost import SessionCost
from lnat_gym.scenarios.appointments.scenario import appointments

__all__ = ["SessionCost", "appointments"]

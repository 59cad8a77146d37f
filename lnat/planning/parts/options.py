"""What a planner may set for a plan that an agent learns."""

from dataclasses import dataclass
from typing import Any

from lnat.inputs.options import option

_AGENT = "Learning"


@dataclass(frozen=True)
class AgentOptions:
    """Which agent plans, and whether each weekday learns from its own periods alone."""

    agent: Any = option(_AGENT, "NAME", "An agent from `lnat list`, to plan in place of ours.")
    by: str | None = option(_AGENT, "weekday", "Give a plan for each weekday.")

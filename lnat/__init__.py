"""The workbench: compare agents, plan from a file, and solve, as the `lnat` command does."""

from typing import TYPE_CHECKING

from lnat.clash import require_our_agents
from lnat_gym._version import __version__ as __version__
from lnat_gym.common.lazy import lazy_exports

if TYPE_CHECKING:
    from lnat.api.comparing import compare, load
    from lnat.api.leaderboard import leaderboard
    from lnat.api.make_plan import plan
    from lnat.api.solving import solve

__all__ = ["compare", "leaderboard", "load", "plan", "solve"]

require_our_agents()

__getattr__ = lazy_exports(
    __name__,
    {
        "compare": "api.comparing",
        "leaderboard": "api.leaderboard",
        "load": "api.comparing",
        "plan": "api.make_plan",
        "solve": "api.solving",
    },
)

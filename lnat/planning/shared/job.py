"""The request for a plan."""

from typing import TYPE_CHECKING, Any, NamedTuple

from lnat.inputs.loading import DataOptions

if TYPE_CHECKING:
    from lnat.inputs.features import Request


class Job(NamedTuple):
    """What every kind of plan is given. `settings` are the scenario's keywords."""

    files: DataOptions
    settings: dict[str, Any]
    features: "Request"
    backtest: bool
    progress: bool

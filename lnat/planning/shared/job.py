"""The request for a plan."""

from typing import TYPE_CHECKING, Any, NamedTuple

from lnat.inputs.loading import DataOptions

if TYPE_CHECKING:
    from lnat.inputs.features import Request


class Job(NamedTuple):
    """What every kind of plan is given, beside its own options.

    Attributes:
        files: The history, with the options that say how to read it.
        settings: The scenario's keywords, which the command takes with --set.
        features: What --features and --holidays ask for.
        backtest: Whether to score the plan on the past.
        progress: Whether to show a progress bar.
    """

    files: DataOptions
    settings: dict[str, Any]
    features: "Request"
    backtest: bool
    progress: bool

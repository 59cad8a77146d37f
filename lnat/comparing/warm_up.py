"""The rows that an online agent learns from, unscored, before its episode.

A trained model has seen the rows before the test rows. A warm-up shows the others the same ones.
"""

from dataclasses import replace
from typing import Any

from lnat.comparing.experiment import Experiment
from lnat_tables.findings import FindingKind

NO_EARLIER_ROWS = FindingKind(
    "[--warm-up] learns from the rows of a replayed table that come before the episode, and here "
    "there are none. Start later in the table, as with rows=(300, None), or leave it out."
)
ROWS_ARE_FIXED = FindingKind(
    "[--warm-up] makes {environment} again for the earlier rows, and it does not take them. Let "
    "its entry point pass rows, horizon and random_start on, and give those as keywords."
)


def require_earlier_rows(experiment: Experiment) -> None:
    """Refuse a warm-up unless there are rows to learn from before every episode."""
    # This is the earliest row at which any episode can start.
    first_row = experiment.game().source.first if experiment.is_ours else 0
    if first_row == 0:
        raise NO_EARLIER_ROWS().error()
    refusal = ROWS_ARE_FIXED(environment=experiment.spec.id).error()
    try:
        earlier = _on_rows_before(experiment, first_row).game()
    except ValueError as error:
        raise refusal from error
    if earlier.source.first != 0 or earlier.horizon != first_row:
        raise refusal


def warm_up_for(experiment: Experiment, seed: int) -> Experiment:
    """The same experiment on all the rows before this seed's episode."""
    return _on_rows_before(experiment, experiment.game(seed).first_row)


def has_one_start(experiment: Experiment) -> bool:
    """Whether the episodes of all seeds start at the same row."""
    return not (experiment.spec.kwargs | experiment.keywords).get("random_start")


def _on_rows_before(experiment: Experiment, row: int) -> Experiment:
    given = experiment.spec.kwargs | experiment.keywords
    keywords: dict[str, Any] = experiment.keywords | {"rows": (0, row)}
    # A user's entry point need not take a keyword that was not given.
    for name, whole_window in {"horizon": None, "random_start": False}.items():
        if name in given:
            keywords[name] = whole_window
    keywords.pop("max_episode_steps", None)
    spec = replace(experiment.spec, max_episode_steps=None)
    return replace(experiment, spec=spec, keywords=keywords, warm_up=False)

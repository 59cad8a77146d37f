"""Which seeds a comparison plays, so that no model is tested on its training episodes."""

import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from agents.training.seeding import first_test_seed
from lnat.comparing.contenders import Contender
from lnat.comparing.store import has_run_of_format_1
from lnat_gym.common import checks as check
from lnat_tables.findings import FindingKind

TRAINED_ON_SEEDS = FindingKind(
    "{agent} was trained on the episodes of these seeds, so its score may flatter it: {seeds}. "
    "Give no seed, and the comparison plays seeds that training does not reach."
)
FOLDER_STARTS_AT_0 = FindingKind(
    "{folder} was begun on seeds from 0, so those are played. If a model was trained on any of "
    "them, [pass --seed {first}]."
)


def seeds_to_play(
    seeds: int | Iterable[int], first: int | None, contenders: list[Contender], out: Path | None
) -> Sequence[int]:
    """Those listed, without repeats; or a count of them, from `first` if that is given."""
    if first is not None:
        first = check.whole("seed", first, least=0)
    chosen: Sequence[int]
    if isinstance(seeds, Iterable):
        chosen = list(dict.fromkeys(check.whole("seeds", seed, least=0) for seed in seeds))
        if first or not chosen:
            raise ValueError(
                "seeds must be a count, with seed as the first; or a list, without seed."
            )
    else:
        count = check.whole("seeds", seeds)
        if first is None:
            first = _default_first_seed(count, contenders, out)
        chosen = range(first, first + count)

    for contender in contenders:
        if trained_on := _trained_on(contender, chosen):
            listed = ", ".join(map(str, trained_on))
            finding = TRAINED_ON_SEEDS(agent=contender.label, seeds=listed)
            warnings.warn(finding.warning(), stacklevel=3)
    return chosen


def _default_first_seed(count: int, contenders: list[Contender], out: Path | None) -> int:
    trained = [contender for contender in contenders if contender.trained_models]
    if not trained:
        return 0
    models = [model for contender in trained for model in contender.trained_models]
    first = first_test_seed(models, count)

    # The releases that wrote format 1 began at 0 whoever played. Such a folder goes on as it
    # began, unless its seeds are known to be those of training.
    began_at_0 = out is not None and any(has_run_of_format_1(out, each, 0) for each in trained)
    if began_at_0 and not any(_trained_on(each, range(count)) for each in trained):
        warnings.warn(FOLDER_STARTS_AT_0(folder=out, first=first).warning(), stacklevel=4)
        return 0
    return first


def _trained_on(contender: Contender, seeds: Sequence[int]) -> list[int]:
    """Those of the seeds that the training of any of its models is known to have reached."""
    reached = {seed for model in contender.trained_models for seed in model.training_seeds}
    return sorted(seed for seed in reached if seed in seeds)

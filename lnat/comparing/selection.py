"""Which cases and contests `--cases` asks for, and getting the real files of those cases."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from lnat.comparing import datasets
from lnat.comparing.cases import BOARDS, CASES, FEATURES_BOARD, MAIN_BOARD, Case
from lnat.comparing.contests.standings import CONTESTS
from lnat_gym.common import checks as check
from lnat_tables.findings import FindingKind

_DEFAULT_BOARDS = [MAIN_BOARD, FEATURES_BOARD]

LEFT_OUT_FOR_NO_SALES = FindingKind(
    "Left out {cases}: only a scenario with stock has sales feedback."
)
NO_CASE_HAS_SALES = FindingKind(
    "{cases}: only a scenario with stock has sales feedback. Choose from {others}, or "
    "[pass --feedback bandit]."
)


class CaseSelection(NamedTuple):
    """The `cases` and `contests` to play. Those in `named` were asked for by their own names."""

    cases: list[str]
    contests: list[str]
    named: set[str]


def select(given: str | Iterable[str] | None) -> CaseSelection:
    """Read names of cases, boards and contests in any letter case. A board gives all its cases."""
    words = given.split(",") if isinstance(given, str) else given or _DEFAULT_BOARDS
    proper_names = {name.lower(): name for name in [*CASES, *CONTESTS]}
    names = []
    named = set()
    for word in words:
        lowered = word.strip().lower()
        if lowered in BOARDS:
            names += [name for name, case in CASES.items() if case.board == lowered]
        else:
            name = proper_names.get(lowered, word)
            names.append(name)
            named.add(name)
    check.known("case", names, proper_names.values())
    names = list(dict.fromkeys(names))
    return CaseSelection(
        cases=[name for name in names if name in CASES],
        contests=[name for name in names if name in CONTESTS],
        named=named,
    )


def taking_feedback(selection: CaseSelection, feedback: str) -> CaseSelection:
    """Leave out the cases that lack this feedback, with a warning; or an error if none is left."""
    kept = [name for name in selection.cases if CASES[name].takes(feedback)]
    left_out = ", ".join(name for name in selection.cases if name not in kept)
    if not left_out:
        return selection
    if not kept and not selection.contests:
        others = ", ".join(name for name, case in CASES.items() if case.takes(feedback))
        raise NO_CASE_HAS_SALES(cases=left_out, others=others).error()
    warnings.warn(LEFT_OUT_FOR_NO_SALES(cases=left_out).warning(), stacklevel=3)
    return selection._replace(cases=kept)


def playable_cases(selection: CaseSelection, data: Path | None) -> dict[str, dict[str, Any]]:
    """The keywords of each case whose files are in `data` or in the cache.

    Files are fetched only for a case that was named, and only without `data`. A named case that
    lacks its files is an error. One that only came with its board is left out, with a warning.
    """
    playable = {}
    absent = []
    for name in selection.cases:
        may_fetch = name in selection.named and data is None
        keywords = _keywords(CASES[name], data, may_fetch)
        if keywords is None:
            absent.append(name)
        else:
            playable[name] = keywords

    if selection.named.intersection(absent):
        raise ValueError(_how_to_get_files(absent))
    if absent:
        warnings.warn(f"Left out {_how_to_get_files(absent)}", stacklevel=3)
    return playable


def _keywords(case: Case, data: Path | None, may_fetch: bool) -> dict[str, Any] | None:
    keywords = case.ready(data)
    if keywords is not None:
        return keywords
    if may_fetch:
        for name in datasets.holding(case.files):
            datasets.DATA_SETS[name].fetch()
    return case.ready(datasets.cache())


def _how_to_get_files(cases: list[str]) -> str:
    files = sorted({file for name in cases for file in CASES[name].files})
    return (
        f"{', '.join(cases)}: run `lnat data {' '.join(datasets.holding(files))}`, or pass "
        f"--data with a folder that holds {' and '.join(files)}."
    )

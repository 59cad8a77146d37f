"""A user's agents in a contest: playing them, ranking them, and writing their submissions."""

import re
from dataclasses import dataclass
from pathlib import Path

from lnat.common.folder import claim, write_atomically
from lnat.common.progress import progress_bar
from lnat.comparing.contenders import Contender
from lnat.comparing.contests.contest import Contest, Row
from lnat.comparing.contests.inventory_bench import InventoryBench
from lnat.comparing.contests.playing import play_all
from lnat.comparing.contests.vn2 import Vn2
from lnat.comparing.failures import Failure
from lnat.report.content import Table

CONTESTS: dict[str, type[Vn2] | type[InventoryBench]] = {
    Vn2.name: Vn2,
    InventoryBench.name: InventoryBench,
}
_LONGEST_FOLDER_NAME = 100


@dataclass(frozen=True)
class Standings:
    """A contest's ranked rows, the same as a table for reading, and the agents that failed."""

    rows: list[Row]
    table: Table
    failures: list[Failure]


def claim_folders(contenders: list[Contender], out: Path | None) -> None:
    """Take the folders that submissions will go to. One that is not ours is refused."""
    outputs = [contest.folder for contest in CONTESTS.values()]
    for folder in _submission_folders(contenders, out).values():
        claim(folder, "leaderboard", outputs)


def enter(
    contest: Contest,
    contenders: list[Contender],
    out: Path | None,
    jobs: int | None,
    progress: bool,
) -> Standings:
    """Play the user's agents and the contest's rivals, and rank them among the published scores."""
    your_labels = {contender.label for contender in contenders}
    rivals = [Contender.parse(name) for name in contest.rivals if name not in your_labels]
    folders = _submission_folders(contenders, out)
    rows = []
    failures = []
    for contender in contenders + rivals:
        is_yours = contender.label in your_labels
        with progress_bar("episode", progress and is_yours) as bar:
            played = play_all(contender, contest.instances, jobs, bar)
        if isinstance(played, Failure):
            failures.append(played)
            continue
        rows.append({"agent": contender.label, "yours": is_yours} | contest.score(played))
        if contender.label in folders:
            _write_files(folders[contender.label] / contest.folder, contest.submission(played))

    rows += [row | {"yours": False} for row in contest.published()]
    ranked_rows = _ranked(contest, rows)
    return Standings(ranked_rows, contest.table(ranked_rows), failures)


def _ranked(contest: Contest, rows: list[Row]) -> list[Row]:
    """The rows from the best down. Each starts with the keys that every case's rows have."""
    ranked_rows = []
    for rank, row in enumerate(sorted(rows, key=contest.loss), start=1):
        start = {"case": contest.name, "agent": row["agent"], "yours": row["yours"], "rank": rank}
        ranked_rows.append(start | row)
    return ranked_rows


def _submission_folders(contenders: list[Contender], out: Path | None) -> dict[str, Path]:
    """Where each agent's submission goes, by label. Several agents get a folder each in `out`."""
    if out is None:
        return {}
    if len(contenders) == 1:
        return {contenders[0].label: out}
    folders = {}
    for number, contender in enumerate(contenders, start=1):
        # The number keeps apart labels that differ only in characters which a path cannot hold.
        name = re.sub(r"[^\w.=-]+", "_", f"{number}-{contender.label}")
        folders[contender.label] = out / name[:_LONGEST_FOLDER_NAME]
    return folders


def _write_files(folder: Path, files: dict[str, str]) -> None:
    for name, text in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, text)

"""A user's agents in a contest: played, ranked among the others, and their files written."""

import re
from dataclasses import dataclass
from pathlib import Path

from agents.catalogue import require_fit
from lnat.common.folder import claim, write_atomically
from lnat.common.progress import progress_bar
from lnat.comparing.batch import Failure
from lnat.comparing.contenders import Contender
from lnat.comparing.contests.contest import Contest, Row
from lnat.comparing.contests.inventory_bench import InventoryBench
from lnat.comparing.contests.playing import environment, play_all
from lnat.comparing.contests.vn2 import Vn2
from lnat.report.content import Table
from lnat_gym.envs.access import problem_of

CONTESTS: dict[str, type[Vn2] | type[InventoryBench]] = {
    kind.name: kind for kind in (Vn2, InventoryBench)
}


@dataclass(frozen=True)
class Standings:
    """A contest's ranked rows, the same for reading, and the agents that did not finish."""

    rows: list[Row]
    table: Table
    failures: list[Failure]


def admit(contest: Contest, contenders: list[Contender], out: Path | None) -> None:
    """Before any play, refuse an agent that does not fit, or a folder that is not ours."""
    problem = problem_of(environment(contest.instances[0]))
    for contender in contenders:
        if contender.name is not None:
            require_fit(contender.name, problem)
    if out is not None:
        for folder in _folders(contenders, out).values():
            claim(folder, "leaderboard", [kind.folder for kind in CONTESTS.values()])


def enter(
    contest: Contest,
    contenders: list[Contender],
    out: Path | None,
    jobs: int | None,
    progress: bool,
) -> Standings:
    """Play the agents that were admitted, and the contest's rivals."""
    yours = {contender.label for contender in contenders}
    rivals = [Contender.parse(name) for name in contest.rivals if name not in yours]
    folders = {} if out is None else _folders(contenders, out)
    rows, failures = [], []
    for contender in contenders + rivals:
        label = contender.label
        with progress_bar("episode", progress and label in yours) as bar:
            played = play_all(contender, contest.instances, jobs, bar)
        if isinstance(played, Failure):
            failures.append(played)
            continue
        rows.append({"agent": label, "yours": label in yours} | contest.score(played))
        if label in folders:
            _write(folders[label] / contest.folder, contest.submission(played))
    rows += [row | {"yours": False} for row in contest.published()]
    ranked = [
        {"case": contest.name, "agent": row["agent"], "yours": row["yours"], "rank": rank} | row
        for rank, row in enumerate(sorted(rows, key=contest.loss), start=1)
    ]
    return Standings(ranked, contest.table(ranked), failures)


def _folders(contenders: list[Contender], out: Path) -> dict[str, Path]:
    """Where each agent's submission goes. Numbers keep apart labels that are spelt alike."""
    if len(contenders) == 1:
        return {contenders[0].label: out}
    return {
        each.label: out / re.sub(r"[^\w.=-]+", "_", f"{number}-{each.label}")[:100]
        for number, each in enumerate(contenders, start=1)
    }


def _write(folder: Path, files: dict[str, str]) -> None:
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / name, text)

"""What every contest has: episodes to play, a way to score them, and files to submit.

To add a contest, write a subclass of `Contest`, and list it in `CONTESTS` in standings.py.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from lnat.comparing.ranking import Player
from lnat.report.content import Table
from lnat_gym.common.kernel import Floats, Ints

# One player's figures, by the keys that docs/contests.md lists. Each contest has its own.
Row = dict[str, Any]


@dataclass(frozen=True)
class Instance:
    """One episode: its name in messages, and its keywords for `lnat/Inventory-v0`."""

    name: str
    keywords: dict[str, Any]
    hides_horizon: bool = False


@dataclass(frozen=True)
class Played:
    """An episode's orders, rounds × parts, and the cost of each round."""

    orders: Ints
    costs: Floats


class Contest(ABC):
    """A contest whose files have been read.

    A subclass is made from the user's `--data`, which may be None. Wherever a method takes
    `played`, that has one entry for each of `instances`, in order.

    Attributes:
        name: Its name in `--cases`.
        folder: The folder, inside `--out`, that its submission files go in.
        instances: The episodes to play.
        rivals: The names of our agents that are played beside the user's.
    """

    name: ClassVar[str]
    folder: ClassVar[str]
    instances: list[Instance]
    rivals: tuple[str, ...] = ()

    @abstractmethod
    def score(self, played: list[Played]) -> Row:
        """An agent's figures, by the contest's own rules."""

    @abstractmethod
    def published(self) -> list[Row]:
        """Others' figures on these same instances, each with its `agent` and `credit`."""

    @abstractmethod
    def loss(self, row: Row) -> float:
        """What the rows are ranked by, least first."""

    @abstractmethod
    def table(self, rows: list[Row]) -> Table:
        """The ranked rows as a table for reading."""

    @abstractmethod
    def submission(self, played: list[Played]) -> dict[str, str]:
        """The text of each file to submit, by its path in `folder`."""


def player_name(row: Row) -> str:
    """A row's agent, marked if it is the user's."""
    return str(Player(row["agent"], row["yours"]))

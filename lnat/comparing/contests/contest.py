"""What every contest has: episodes to play, a way to score them, and files to submit."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from lnat.report.content import Table
from lnat_gym.common.kernel import Floats, Ints

Row = dict[str, Any]


@dataclass(frozen=True)
class Instance:
    """The keywords of one episode of `Inventory`. It may hide its horizon from the agent."""

    name: str
    keywords: dict[str, Any]
    hides_horizon: bool = False


@dataclass(frozen=True)
class Played:
    """An episode's orders, rounds × parts, and the cost of each round."""

    orders: Ints
    costs: Floats


class Contest(ABC):
    """A contest whose files have been read. `played` always has an entry for each instance."""

    name: ClassVar[str]
    # The folder that its submission files are in.
    folder: ClassVar[str]
    instances: list[Instance]
    # Our agents that are played beside the user's.
    rivals: tuple[str, ...] = ()

    @abstractmethod
    def score(self, played: list[Played]) -> Row:
        """An agent's figures."""

    @abstractmethod
    def published(self) -> list[Row]:
        """Others' figures on these same instances, each with its `agent` and `credit`."""

    @abstractmethod
    def loss(self, row: Row) -> float:
        """What the rows are ranked by, least first."""

    @abstractmethod
    def table(self, rows: list[Row]) -> Table:
        """Ranked rows, for reading."""

    @abstractmethod
    def submission(self, played: list[Played]) -> dict[str, str]:
        """The text of each file, by its path in `folder`."""


def player(row: Row) -> str:
    """A row's agent, marked if it is the user's."""
    return f"{row['agent']} (yours)" if row["yours"] else row["agent"]

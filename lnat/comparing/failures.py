"""Why an agent gave no result. A failure is kept as a record, so that the other agents play on."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Failure:
    """An agent's label, the seeds on which it gave no run, and why.

    A `mistake` is the user's to mend, such as a bad option. It decides the command's exit status.
    """

    agent: str
    seeds: list[int]
    message: str
    mistake: bool = False

    def __str__(self) -> str:
        one_line = " ".join(self.message.split())
        return f"{self.agent} failed on {len(self.seeds)} seed(s): {one_line}"


@dataclass(frozen=True, kw_only=True)
class CaseFailure(Failure):
    """Why an agent has no result on a case of the leaderboard, or in a contest.

    It has no seeds if the agent does not fit the case, and so was never played.
    """

    case: str

    @classmethod
    def of(cls, failure: Failure, case: str) -> "CaseFailure":
        """The same failure, with the case on which it happened."""
        return cls(failure.agent, failure.seeds, failure.message, failure.mistake, case=case)

    def __str__(self) -> str:
        if not self.seeds:
            return f"{self.case}: {self.message}"
        return f"{self.case}: {super().__str__()}"


def is_mistake(error: Exception) -> bool:
    """Whether an error is the user's to mend: a bad value, or a package that is not installed."""
    return isinstance(error, ValueError | ImportError)


def describe_error(error: Exception) -> str:
    """The error's message. A mistake's explains itself, and any other needs its class's name."""
    if is_mistake(error):
        return str(error)
    return f"{type(error).__name__}: {error}"


def first_line(error: Exception) -> str:
    """The first line of an error's message. The rest of a lost worker's is general advice."""
    return str(error).strip().partition("\n")[0]


def merged(failures: list[CaseFailure]) -> list[CaseFailure]:
    """One failure for all the cases on which an agent failed in the same way."""
    groups: dict[tuple[str, str, int], list[CaseFailure]] = {}
    for failure in failures:
        key = (failure.agent, failure.message, len(failure.seeds))
        groups.setdefault(key, []).append(failure)
    result = []
    for group in groups.values():
        cases = ", ".join(failure.case for failure in group)
        result.append(replace(group[0], case=cases))
    return result


def warn_or_raise(failures: Sequence[Failure], *, any_finished: bool) -> None:
    """Tell a caller in Python of failures: a warning for each, or an error if no agent finished.

    Call it straight from a public function, so that the warnings point at that function's caller.
    """
    if failures and not any_finished:
        message = " ".join(str(failure) for failure in failures)
        if all(failure.mistake for failure in failures):
            raise ValueError(message)
        raise RuntimeError(message)
    for failure in failures:
        warnings.warn(str(failure), RuntimeWarning, stacklevel=3)

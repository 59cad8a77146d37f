"""The records of a best fixed action, and their form as JSON."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from lnat_gym.common.kernel import Floats, Ints

# The keys of the three schedules that are compared for a clinic. The last two are the usual rules,
# under the names that `lnat_gym.offline.appointments.usual_times` gives them.
FITTED = "best"
EQUAL_SPACING = "equal_spacing"
BAILEY_WELCH = "bailey_welch"


class CallService(NamedTuple):
    """The shares of all calls that are answered in time, and whose callers hang up."""

    level: float
    abandoned: float


class SessionMeans(NamedTuple):
    """What a clinic's session comes to on average: three figures in minutes, and their cost."""

    wait: float
    idle: float
    overtime: float
    cost: float


class ClockSchedule(NamedTuple):
    """Each patient's time, such as "09:20", and what a session comes to with those times."""

    times: list[str]
    means: SessionMeans


@dataclass(frozen=True, eq=False, kw_only=True)
class BestFixed:
    """The one action that would have cost least over all the rounds.

    Attributes:
        names: The name of each coordinate of the action: a part, a shift or a patient.
        rounds: How many rounds it was chosen on.
        action: The whole numbers to play in every round.
        cost: Its total over the rounds, by the measure that the search minimised.
        cost_per_round: The mean of that.
        true_cost: Its total by the true model. This differs from `cost` only for a call centre,
            whose search uses a convex stand-in.
        lower_bound: A total that no action can beat.
        exact: Whether the action is proved optimal.
        service: For a call centre, the service that these staff give.
        schedules: For a clinic, the action as clock times beside the usual rules, by their keys.
    """

    names: list[str]
    rounds: int
    action: Ints
    cost: float
    cost_per_round: float
    true_cost: float
    lower_bound: float
    exact: bool
    service: CallService | None = None
    schedules: dict[str, ClockSchedule] | None = None

    def as_json(self) -> dict[str, Any]:
        """What `lnat solve --json` prints."""
        content = {
            "names": self.names,
            "rounds": self.rounds,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "exact": self.exact,
            "action": self.action,
            "cost_per_round": self.cost_per_round,
            "true_cost": self.true_cost,
        }
        if self.service is not None:
            content["service_level"] = self.service.level
            content["abandoned"] = self.service.abandoned
        if self.schedules is not None:
            content["schedules"] = {
                rule: {"times": schedule.times} | schedule.means._asdict()
                for rule, schedule in self.schedules.items()
            }
        return content


@dataclass(frozen=True, eq=False, kw_only=True)
class BestShifts(BestFixed):
    """A call centre's best fixed staff, as found by integer programming.

    Attributes:
        gap: How far the cost may be above the best, as a share of it.
        intervals: The time at which each interval of the day starts.
        interval_levels: The service level in each interval.
        target: The service level that had to be met, if any. With one, the cost is wages alone.
    """

    service: CallService
    gap: float
    intervals: list[str]
    interval_levels: Floats
    target: float | None

    def as_json(self) -> dict[str, Any]:
        """What `lnat solve --json` prints."""
        content = {
            "names": self.names,
            "rounds": self.rounds,
            "action": self.action,
            "cost": self.cost,
            "cost_per_round": self.cost_per_round,
            "true_cost": self.true_cost,
            "lower_bound": self.lower_bound,
            "exact": self.exact,
            "gap": self.gap,
            "service_level": self.service.level,
            "abandoned": self.service.abandoned,
            "intervals": self.intervals,
            "interval_levels": self.interval_levels,
        }
        if self.target is not None:
            content["target"] = self.target
        return content

"""The cost of one doctor's session: a single-server queue, played by Lindley's recursion."""

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.convex.chain import Chain
from lnat_gym.convex.coordinates import PrefixSums
from lnat_gym.convex.domain import Domain
from lnat_gym.scenarios.base import CostModel, View

# As a model's `attendance`, this means that of each session itself.
OWN_ATTENDANCE = 0.0
# The places of the three figures in `SessionCost.prices`, and in a row of `SessionCost.minutes`.
_WAIT = 0
_IDLE = 1
_OVERTIME = 2
_FIGURES = 3


class SessionCost(CostModel):
    """cost = `prices` · (mean wait, idle time, overtime). A round's data is the visits' durations.

    Args:
        gaps: The feasible gaps before each patient, in slots. Their prefix sums are the times.
        slot: The minutes in a slot.
        session: The minutes in the session.
        prices: The cost of a minute of each of the three figures.
        attendance: What the total wait is divided by: the number of patients expected to come, or
            `OWN_ATTENDANCE`.
        opens: The minute of the day at which the session starts. It does not change the cost.
    """

    def __init__(
        self,
        gaps: Domain,
        slot: float,
        session: float,
        prices: Floats,
        attendance: float,
        opens: int,
    ) -> None:
        coordinates = PrefixSums(np.arange(gaps.dim))
        super().__init__(gaps, slot, session, prices, attendance, coordinates=coordinates)
        self.slot = float(slot)
        self.session = float(session)
        self.prices = prices
        self.opens = opens
        self._attendance = float(attendance)

    def minutes(self, data: Floats, times: Floats) -> Floats:
        """Mean wait, idle time and overtime, (n, 3), with patients booked at these minutes."""
        return _play(data, times, self.session, self._attendance)

    def costs(self, data: Floats, actions: Ints) -> Floats:
        return _costs(data, actions, self.slot, self.session, self.prices, self._attendance)

    def increments(self, data: Floats, chain: Chain) -> Floats:
        return _increments(
            data, chain.base, chain.step, self.slot, self.session, self.prices, self._attendance
        )

    def view(self, names: list[str], action: np.ndarray, data: Floats | None) -> View:
        booked = self.slot * action.cumsum()
        if data is None:
            return View(names, booked, self.session, supply_name="booked at minute")
        # A visit starts after the work before it and the idle time so far; see `_increments`.
        work_before = data.cumsum() - data
        idle_so_far = np.maximum.accumulate(np.where(data > 0, booked - work_before, -np.inf))
        seen = idle_so_far + work_before
        seen[data == 0] = np.nan
        return View(names, booked, self.session, seen, "booked at minute", "seen at", seen + data)


@kernel
def _play(durations: Floats, times: Floats, session: float, attendance: float) -> Floats:
    minutes = np.empty((len(times), _FIGURES))
    for run in range(len(times)):
        free_at = 0.0
        waited = 0.0
        idle = 0.0
        came = 0
        for i in range(times.shape[1]):
            if durations[run, i] > 0:
                waited += max(free_at - times[run, i], 0.0)
                idle += max(times[run, i] - free_at, 0.0)
                free_at = max(free_at, times[run, i]) + durations[run, i]
                came += 1
        patients = max(came, 1) if attendance == OWN_ATTENDANCE else attendance
        minutes[run, _WAIT] = waited / patients
        minutes[run, _IDLE] = idle
        minutes[run, _OVERTIME] = max(free_at - session, 0.0)
    return minutes


@kernel
def _costs(
    durations: Floats, gaps: Ints, slot: float, session: float, prices: Floats, attendance: float
) -> Floats:
    times = np.empty(gaps.shape)
    for run in range(len(gaps)):
        slots = 0
        for i in range(gaps.shape[1]):
            slots += gaps[run, i]
            times[run, i] = slot * slots
    minutes = _play(durations, times, session, attendance)
    costs = np.zeros(len(gaps))
    for run in range(len(gaps)):
        for figure in range(_FIGURES):
            costs[run] += prices[figure] * minutes[run, figure]
    return costs


@kernel
def _increments(
    durations: Floats,
    base: Ints,
    step: Ints,
    slot: float,
    session: float,
    prices: Floats,
    attendance: float,
) -> Floats:
    """The cost of each step of each chain, in one pass over the patients who come.

    Call a patient's booked time, less the work of those before, the patient's *lead*. The doctor's
    idle time up to a visit is the largest lead so far, and the patient waits for that less their
    own lead. The session ends after all of the idle time and all of the work.

    Each step of the chain books one patient a slot later, which adds a slot to their lead. So the
    idle time up to a visit, as a function of the step, is a rising staircase. Its first `stairs`
    entries are kept in `stair_steps` and `stair_heights`: from that step on, the idle time is that
    height. The patient's wait grows at each stair by its rise.
    """
    runs, patients = base.shape
    increments = np.zeros((runs, patients + 2))
    stair_steps = np.empty(patients, np.int64)
    stair_heights = np.empty(patients)
    for run in range(runs):
        still_to_come = 0
        for i in range(patients):
            still_to_come += durations[run, i] > 0
        divisor = max(still_to_come, 1) if attendance == OWN_ATTENDANCE else attendance
        wait_price = prices[_WAIT] / divisor

        stairs = 0
        work = 0.0
        idle_at_base = 0.0
        for i in range(patients):
            if durations[run, i] <= 0:
                continue
            still_to_come -= 1
            lead = slot * base[run, i] - work
            idle_at_base = max(idle_at_base, lead)
            work += durations[run, i]

            # Being booked a slot later takes a slot off the patient's own wait.
            own_step = step[run, i]
            increments[run, own_step] -= wait_price * slot

            # Insert the patient's stair, in order of step.
            place = stairs
            while place > 0 and stair_steps[place - 1] > own_step:
                stair_steps[place] = stair_steps[place - 1]
                stair_heights[place] = stair_heights[place - 1]
                place -= 1
            stair_steps[place] = own_step
            stair_heights[place] = lead + slot
            stairs += 1

            # Charge for each stair's rise. One that does not rise never will, and is dropped.
            below = idle_at_base
            kept = 0
            for stair in range(stairs):
                height = stair_heights[stair]
                if height <= below:
                    continue
                rise = height - below
                at_step = stair_steps[stair]
                increments[run, at_step] += wait_price * rise
                if still_to_come == 0:
                    # The last patient's staircase is that of the whole session's idle time.
                    spare = session - work
                    overtime = max(height, spare) - max(below, spare)
                    increments[run, at_step] += prices[_IDLE] * rise + prices[_OVERTIME] * overtime
                stair_steps[kept] = at_step
                stair_heights[kept] = height
                kept += 1
                below = height
            stairs = kept
    return increments

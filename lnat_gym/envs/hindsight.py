"""The best fixed action in hindsight, which regret is measured against. It is solved on demand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from lnat_gym.common import memory
from lnat_gym.common.kernel import Floats
from lnat_gym.common.streams import Streams, block_rounds
from lnat_gym.convex.functions import Minimum
from lnat_gym.scenarios.base import CumulativeCost, Scenario, certain

# Rounds are added to a tally this many blocks at a time. Its tuning is not recorded.
_BLOCKS_AT_ONCE = 8


class Hindsight:
    """Solves for each run's best fixed action over the first rounds of an episode.

    Playing stores no data. This draws each run's rounds again from its key, and adds them to a
    tally: their total cost, as a function that can be minimised. The tallies are kept, so asking
    again after more rounds adds only the new ones.

    Args:
        scenarios: The scenario of each run, or a single one that they all play.
        keys: The key of each run.
        full: Whether feedback is full, which decides what part of a cost agents are shown.
    """

    def __init__(self, scenarios: list[Scenario], keys: list[int], full: bool) -> None:
        self._scenarios = scenarios
        self._keys = keys
        self._full = full
        # The scenarios differ only in their data, so any of them gives the model and the sizes.
        self._scenario = scenarios[0]
        # Without randomness, the runs of one scenario see the same rounds, and share one solve.
        is_random = self._scenario.source.draws > 0
        self._distinct_keys = keys if is_random else keys[: len(scenarios)]
        # For each distinct key: its random numbers from round `_rounds_tallied` on, and its tally.
        self._tallies: list[tuple[Streams, CumulativeCost]] = []
        self._rounds_tallied = 0
        self._rounds_solved = 0
        # Over no rounds, every action is best.
        centre = np.floor(self._scenario.model.domain.centre).astype(np.int64)
        self._optima = [certain(centre, 0.0)] * len(self._distinct_keys)

    def optima(self, rounds: int) -> list[Minimum]:
        """Each run's optimum over its first `rounds` rounds, as a copy that the caller may edit.

        From one call to the next, `rounds` may only grow.
        """
        return [replace(best, action=best.action.copy()) for best in self._solve(rounds)]

    def costs(self, rounds: int) -> Floats:
        """The total cost of each run's optimum over its first `rounds` rounds."""
        return np.array([best.cost for best in self._solve(rounds)])

    def costs_at(self, checkpoints: Sequence[int]) -> Floats:
        """The optimum's total cost after each of these numbers of rounds, as (runs, checkpoints).

        Any part of the cost that agents are not shown is left out, so that the result can be
        subtracted from the costs in `info`. No action changes that part, so regret is unaffected.
        """
        # This object may be past the first checkpoint already.
        from_the_start = Hindsight(self._scenarios, self._keys, self._full)
        costs = np.array([from_the_start.costs(rounds) for rounds in checkpoints]).T
        if self._scenario.state is None:
            return costs
        state = self._scenario.state(0, self._full)
        last_rounds = np.array(checkpoints) - 1
        for run, (key, scenario) in enumerate(zip(self._keys, cycle(self._scenarios))):
            uniforms = Streams([key], scenario.source.draws).draw(checkpoints[-1])
            data = scenario.source.rounds(0, uniforms)[0]
            costs[run] -= state.unseen_costs(data).cumsum()[last_rounds]
        return costs

    def __reduce__(self) -> tuple[type, tuple[list[Scenario], list[int], bool]]:
        # A pickle leaves out the tallies, which may be large and can be made again.
        return type(self), (self._scenarios, self._keys, self._full)

    def _solve(self, rounds: int) -> list[Minimum]:
        if rounds > self._rounds_solved:
            self._tally_up_to(rounds)
            self._optima = [tally.minimum() for _, tally in self._tallies]
            self._rounds_solved = rounds
        runs_a_solve = len(self._keys) // len(self._distinct_keys)
        return self._optima * runs_a_solve

    def _tally_up_to(self, rounds: int) -> None:
        """Add to each tally the rounds that it lacks."""
        # The tallies are taken out while they change. If this call is interrupted, the next one
        # then starts afresh, and counts no round twice.
        tallies = self._tallies
        self._tallies = []
        if not tallies:
            tallies = self._empty_tallies(rounds)
            self._rounds_tallied = 0
        at_once = _BLOCKS_AT_ONCE * block_rounds(len(self._scenario.source.high))
        for (streams, tally), scenario in zip(tallies, cycle(self._scenarios)):
            for start in range(self._rounds_tallied, rounds, at_once):
                count = min(at_once, rounds - start)
                # The uniform numbers get no name, so their memory is freed before the tally grows.
                tally.add(scenario.source.rounds(start, streams.draw(count))[0])
        self._tallies = tallies
        self._rounds_tallied = rounds

    def _empty_tallies(self, rounds: int) -> list[tuple[Streams, CumulativeCost]]:
        """A tally for each distinct key, if there is the memory for `rounds` rounds in each."""
        model = self._scenario.model
        source = self._scenario.source
        needed = len(self._distinct_keys) * model.tally_bytes(rounds, len(source.high))
        memory.require(needed, "The hindsight optimum", "Use fewer environments at a time.")
        tallies = []
        for key, scenario in zip(self._distinct_keys, cycle(self._scenarios)):
            # Where stock carries over, the benchmark is a fixed policy, and not a fixed action.
            tally = model.tally() if scenario.policies is None else scenario.policies()
            tallies.append((Streams([key], source.draws), tally))
        return tallies


@dataclass(frozen=True, eq=False)
class Episode:
    """What each run of a batch `paid` over its first `rounds` rounds. It outlives a reset."""

    hindsight: Hindsight
    paid: Floats
    rounds: int

    def optima(self) -> list[Minimum]:
        """Each run's best fixed action."""
        return self.hindsight.optima(self.rounds)

    def regrets(self) -> Floats:
        """Each run's total cost, less that of its best fixed action."""
        return self.paid - self.hindsight.costs(self.rounds)

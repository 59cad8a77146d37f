"""Watching an episode round by round, and turning it into `Run`s."""

from typing import Any

import numpy as np

from agents.episode import checkpoints
from lnat.comparing.run import Member, Run
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.access import call_method
from lnat_gym.envs.game import Game
from lnat_gym.envs.single import LnatEnv

# A run keeps the mean of this many coordinates of its actions, to this many decimals. Both are
# part of the stored format.
RECORDED_COORDINATES = 4
_ACTION_DECIMALS = 3
# Two sums of the same costs differ by less than this share.
_ROUNDING = 1e-9
# Past this, an episode with no time limit is taken to have no end. It is a judgement.
_MOST_ROUNDS_WITH_NO_LIMIT = 1_000_000


class ScenarioRecorder:
    """Records a bare scenario at evenly spaced rounds, in memory that the horizon does not grow."""

    def __init__(self, env: Any, horizon: int, runs: int) -> None:
        self.rounds_played = 0
        self._env = env
        self._runs = runs
        self._due = set(checkpoints(horizon))
        # The sum of the recorded coordinates since the last checkpoint: runs × coordinates.
        self._action_sums: Any = 0
        # These gain an entry at each checkpoint.
        self._rounds: list[int] = []
        self._costs: list[Floats] = []
        self._regrets: list[Floats] = []
        self._mean_actions: list[Floats] = []

    def watch(self, actions: Ints, _costs: Floats) -> None:
        """Note one round of every run."""
        self.rounds_played += 1
        self._last_action = np.array(actions, np.int64).reshape(self._runs, -1)
        self._action_sums = self._action_sums + self._last_action[:, :RECORDED_COORDINATES]
        if self.rounds_played in self._due:
            self._checkpoint()

    def finished_runs(self, member: Member, seeds: list[int], seconds: float) -> list[Run]:
        """A record for each seed. The `seconds` of the whole episode are shared among them."""
        # A native vector environment gives one optimum that holds arrays, and any other gives
        # an optimum for each run.
        optima = np.ravel(call_method(self._env, "hindsight_optimum"))
        exact = np.hstack([optimum.exact for optimum in optima])
        costs = np.stack(self._costs, axis=1)
        regrets = np.stack(self._regrets, axis=1)
        mean_actions = np.stack(self._mean_actions, axis=1)
        return [
            Run(
                agent=member.label,
                seed=seed,
                cost=float(costs[slot, -1]),
                seconds=seconds / self._runs,
                exact=bool(exact[slot]),
                rounds=self._rounds,
                regrets=regrets[slot].tolist(),
                actions=mean_actions[slot].round(_ACTION_DECIMALS).tolist(),
                last_action=self._last_action[slot].tolist(),
                costs=costs[slot].tolist(),
                model=member.model,
            )
            for slot, seed in enumerate(seeds)
        ]

    def _checkpoint(self) -> None:
        rounds_since = self.rounds_played - (self._rounds[-1] if self._rounds else 0)
        self._rounds.append(self.rounds_played)
        # An agent that sees only sales is not shown the whole cost, so the environment is asked.
        episodes = np.ravel(call_method(self._env, "latest_episode"))
        self._costs.append(np.hstack([episode.paid for episode in episodes]))
        self._regrets.append(np.ravel(call_method(self._env, "regret")))
        self._mean_actions.append(self._action_sums / rounds_since)
        self._action_sums = 0


class EpisodeRecorder:
    """Records one episode of any environment. Its length is unknown, so every round is kept."""

    def __init__(self, env: Any) -> None:
        self._env = env
        self._has_limit = isinstance(env.unwrapped, LnatEnv) or bool(
            env.spec and env.spec.max_episode_steps
        )
        self._costs: list[float] = []
        self._actions: list[Floats] = []

    def watch(self, action: Any, cost: float) -> None:
        """Note one round."""
        self._last_action = np.ravel(action)
        self._actions.append(self._last_action[:RECORDED_COORDINATES].astype(float))
        self._costs.append(cost)
        if len(self._costs) > _MOST_ROUNDS_WITH_NO_LIMIT and not self._has_limit:
            raise ValueError(
                f"The episode has not ended after {_MOST_ROUNDS_WITH_NO_LIMIT:,} rounds. "
                "Give it a length, with max_episode_steps."
            )

    def finished_run(self, member: Member, seed: int, seconds: float) -> Run:
        """The record, with regret only if the costs paid were the scenario's own."""
        rounds = checkpoints(len(self._costs))
        costs = np.cumsum(self._costs, dtype=float)[np.array(rounds) - 1]
        if not np.isfinite(costs[-1]):
            raise ValueError(f"The episode's total cost is {costs[-1]}. Costs must be finite.")
        regrets = None
        exact = True
        scenario = self._env.unwrapped
        if isinstance(scenario, LnatEnv) and scenario.latest_episode().rounds == rounds[-1]:
            episode = scenario.latest_episode()
            unseen = _unseen_costs(scenario.game, rounds)
            if np.isclose(costs[-1] + unseen[-1], episode.paid[0], rtol=_ROUNDING):
                regrets = (costs - episode.hindsight.costs_at(rounds)[0]).tolist()
                exact = bool(episode.optima()[0].exact)
            costs += unseen
        stretches = np.split(np.array(self._actions), rounds[:-1])
        mean_actions = np.array([stretch.mean(axis=0) for stretch in stretches])
        return Run(
            agent=member.label,
            seed=seed,
            cost=float(costs[-1]),
            seconds=seconds,
            exact=exact,
            rounds=rounds,
            regrets=regrets,
            actions=mean_actions.round(_ACTION_DECIMALS).tolist(),
            last_action=np.rint(self._last_action).astype(int).tolist(),
            costs=costs.tolist(),
            model=member.model,
        )


def _unseen_costs(game: Game, rounds: list[int]) -> Floats:
    """What was paid up to each of these rounds, but hidden from an agent that sees only sales."""
    if game.scenario.state is None:
        return np.zeros(len(rounds))
    each_round = game.scenario.state(0, game.full).unseen_costs(game.all_rounds())
    return each_round.cumsum()[np.array(rounds) - 1]

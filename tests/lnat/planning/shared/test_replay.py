"""An agent that replays a history decides each period from the earlier ones alone."""

import datetime as dt

import numpy as np
import pytest

from agents.catalogue import AGENTS
from lnat.comparing.contenders import Contender
from lnat.planning.parts.method import make_plan
from lnat.planning.rota.by_agent import learnt_staff

RNG = np.random.default_rng(0)
# Both grow, so that a box sized on the whole history would give the future away.
DEMAND = RNG.poisson(np.linspace([2, 9], [30, 5], 40))
CALLS = RNG.poisson(np.linspace([20] * 10, [150] * 10, 40))

# These agents take seconds to import their libraries.
SLOW_TO_IMPORT = {"ppo", "a2c", "sac", "tbpsa", "optuna"}
PLANNERS = [
    pytest.param(name, marks=[pytest.mark.slow] if name in SLOW_TO_IMPORT else [])
    for name, entry in AGENTS.items()
    if entry.rounds
]


@pytest.mark.parametrize("agent", ["hedged", "tracking", "leader", "subgradient"])
def test_no_decision_sees_later_data(agent):
    agent, decided = Contender.parse(agent), []
    for later in (1, 9):
        demand, calls = (np.vstack([each[:25], later * each[25:]]) for each in (DEMAND, CALLS))
        taken = make_plan({"demand": demand}, None, agent).taken
        staff = learnt_staff(agent, {"arrivals": calls}, np.empty((41, 0)), None, False)
        decided.append([staff[1:], taken["plan"], taken["repeat_last"], taken["rule_of_thumb"]])
    for ours, theirs in zip(*decided, strict=True):
        # Row 24 is for period 25, the first to differ.
        assert ours[:25].tolist() == theirs[:25].tolist()
        assert ours.tolist() != theirs.tolist()


@pytest.mark.parametrize(
    ("dates", "cause"),
    [(None, "needs dates"), ([dt.date(2024, m, 1) for m in (1, 2)], "daily data")],
)
def test_by_weekday_needs_daily_dates(dates, cause):
    with pytest.raises(ValueError, match=cause):
        make_plan({"demand": [[1], [2]]}, dates, by_weekday=True)


@pytest.mark.parametrize("agent", PLANNERS)
def test_any_agent_can_plan_within_a_given_limit(agent):
    keywords = {"demand": DEMAND[:6], "max_stock": 4}
    plan = make_plan(keywords, None, Contender.parse(agent))
    assert max(taken.max() for taken in plan.taken.values()) <= 4

"""`make_agent` refuses by name what it cannot make."""

import sys

import pytest

from agents import make_agent
from agents.catalogue import AGENTS
from lnat_gym import ContinuousAction

from oracles import make

FULL = [name for name in AGENTS if AGENTS[name].feedback == "full"]
OF_ONE_KIND = [n for n, each in AGENTS.items() if each.rounds != each.stock and not each.knows_form]


@pytest.mark.parametrize("agent", FULL)
def test_an_agent_that_needs_full_feedback_says_so_at_once(agent):
    with pytest.raises(ValueError, match=f"{agent} needs full feedback"):
        make_agent(agent, make("SpareParts", feedback="bandit"))


@pytest.mark.parametrize("agent", OF_ONE_KIND)
def test_an_agent_that_does_not_fit_says_so_before_the_first_round(agent):
    entry = AGENTS[agent]
    plays = {"SpareParts": entry.rounds, "Inventory": entry.stock and entry.suppliers == 1}
    for scenario in (name for name in plays if not plays[name]):
        with pytest.raises(ValueError, match=f"{agent} is for problems with .* Choose from"):
            make_agent(agent, make(scenario))


def test_a_named_agent_refuses_a_continuous_action_space():
    with pytest.raises(ValueError, match="without ContinuousAction"):
        make_agent("hedged", ContinuousAction(make("SpareParts")))


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("subgradiant", {}, "Did you mean 'subgradient'"),
        ("subgradient", {"delta": 0.1}, "Unknown subgradient option 'delta'"),
        ("subgradient", {"eta": -1}, "eta"),
        ("bandit", {"delta": 2}, "at most 1"),
        ("hedged", {"start": [99] * 10}, r"start\[0\] is 99"),
        ("random", {"seed": -1}, "seed"),
        ("ppo", {"gama": 0}, "Did you mean 'gamma'"),
        ("ppo", {"batch_size": 1}, "PPO refused"),
    ],
)
def test_a_bad_agent_or_option_is_refused(name, options, cause):
    with pytest.raises(ValueError, match=cause):
        make_agent(name, make("SpareParts"), **options)


@pytest.mark.parametrize(
    ("agent", "module"), [("ppo", "stable_baselines3"), ("tbpsa", "nevergrad")]
)
def test_a_missing_extra_gives_the_command_that_installs_it(agent, module, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r'pip install "lnat-gym\[rl\]"'):
        make_agent(agent, make("SpareParts"))

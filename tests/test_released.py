"""What each release offered is still there. tests/stored/interface-*.json was read from it."""

import inspect
import json
import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import pytest
from gymnasium.envs.registration import load_env_creator

from agents import run
from agents.catalogue import agent_class
from lnat.cli.main import lnat

RELEASES = [json.loads(p.read_text()) for p in Path(__file__).parent.glob("stored/interface-*")]


def each(section):
    return [pytest.param(*item, id=item[0]) for old in RELEASES for item in old[section].items()]


@pytest.mark.parametrize(("name", "released"), each("calls"))
def test_a_released_call_keeps_its_parameters_their_order_and_defaults(name, released):
    found = load_env_creator(name)
    now = inspect.signature(found).parameters if released else {}
    names = [parameter.partition("=")[0] for parameter in released]
    assert set(names) <= set(now)
    positional = [each for each in names if now[each].kind is now[each].POSITIONAL_OR_KEYWORD]
    assert list(now)[: len(positional)] == positional
    assert all(
        f"{n}={now[n].default!r}" == old
        for n, old in zip(names, released, strict=True)
        if "=" in old
    )
    added = [parameter for parameter in now.values() if parameter.name not in names]
    assert all(p.default is not p.empty or p.kind is p.VAR_KEYWORD for p in added)


@pytest.mark.parametrize(("name", "released"), each("attributes"))
def test_a_released_class_keeps_its_attributes(name, released):
    found = load_env_creator(name)
    assert set(released) <= {*dir(found), *getattr(found, "__dataclass_fields__", ())}


@pytest.mark.parametrize(("command", "released"), each("flags"))
def test_a_released_command_keeps_its_flags(command, released):
    assert set(released) <= {
        flag for option in lnat.commands[command].params for flag in option.opts
    }


@pytest.mark.parametrize(("agent", "released"), each("options"))
def test_a_released_agent_keeps_its_options(agent, released):
    assert set(released) <= set(agent_class(agent).option_names())


@pytest.mark.parametrize(("env_id", "released"), each("episodes"))
def test_a_released_environment_keeps_its_observation_and_seeded_numbers(env_id, released):
    env = gym.make(env_id, horizon=20)
    paid = run("random", env, seed=1).costs.sum()
    assert [env.observation_space.shape[0], paid] == pytest.approx(released)


@pytest.mark.parametrize("module", ["agents.cli", "lnat"])
def test_the_command_runs_as_a_module(module):
    command = [sys.executable, "-m", module, "list"]
    assert b"SpareParts" in subprocess.check_output(command, cwd=Path(__file__).parents[1])

"""`help()` is enough to use the environments, the solvers and the agents."""

import inspect
import pydoc
from pathlib import Path

import pytest

import agents
import envs_registry
import lnat_gym
from agents.catalogue import AGENTS, agent_class
from lnat_gym import convex, offline
from lnat_gym.common.docstrings import described
from lnat_gym.envs.single import LnatEnv
from lnat_gym.envs.vector import LnatVectorEnv

ROOT = Path(__file__).parents[1]
BUILDERS = [
    pydoc.locate(f"lnat_gym.scenarios.{module}.{module}")
    for module, _ in envs_registry.SCENARIOS.values()
]


def exported():
    for package in (lnat_gym, convex, offline, agents, envs_registry):
        for thing in (getattr(package, name) for name in package.__all__):
            if inspect.isfunction(thing):
                yield thing
            elif inspect.isclass(thing):
                yield thing
                members = (getattr(thing, name) for name in vars(thing) if name[0] != "_")
                yield from filter(callable, members)


PUBLIC = [*exported(), *BUILDERS, *map(agent_class, AGENTS), LnatEnv, LnatVectorEnv]


@pytest.mark.parametrize("thing", PUBLIC, ids=lambda thing: thing.__qualname__)
def test_help_describes_exactly_the_parameters_and_any_result(thing):
    signature = inspect.signature(thing)
    assert set(described(thing)) == set(signature.parameters) - {"self"}
    if not inspect.isclass(thing) and signature.return_annotation is not None:
        assert {"Returns:", "Yields:"} & set(inspect.getdoc(thing).splitlines())


@pytest.mark.parametrize("builder", BUILDERS, ids=lambda builder: builder.__name__)
def test_a_scenario_opens_with_its_cost_and_the_environment_leads_to_it(builder):
    text = inspect.getdoc(builder)
    assert text.startswith("Cost ")
    assert "The action" in text
    assert "The observation" in text
    assert builder.__name__ in LnatEnv.__doc__


def test_nothing_points_to_the_manual_which_is_not_in_the_wheel():
    for path in [*ROOT.glob("lnat_gym/**/*.py"), *ROOT.glob("agents/**/*.py")]:
        assert "docs/" not in path.read_text(encoding="utf-8"), path

"""`help()` is enough to use the workbench and the readers, and a class's name finds one class."""

import ast
import dataclasses
import inspect
import re
from collections import defaultdict
from pathlib import Path

import pytest

import lnat
from lnat.api.comparison import Comparison
from lnat.api.leaderboard import Leaderboard
from lnat.api.plan import Plan
from lnat.api.solving import AppointmentTimes, Solution
from lnat.inputs.file_options import APPOINTMENTS, OPTIONS
from lnat.inputs.options import declared
from lnat.planning.appointments.options import AppointmentOptions
from lnat.planning.kinds import KINDS
from lnat_gym import data
from lnat_tables.options import Options

ROOT = Path(__file__).parents[1]
EXPORTED = [getattr(package, name) for package in (lnat, data) for name in package.__all__]
CLASSES = [*filter(inspect.isclass, EXPORTED)]
CLASSES += [AppointmentTimes, Comparison, Leaderboard, Plan, Solution]
FUNCTIONS = [*filter(inspect.isfunction, EXPORTED)] + [
    member
    for each in CLASSES
    for name, member in vars(each).items()
    if inspect.isfunction(member) and not name.startswith("_")
]


def name_of(thing):
    return thing.__qualname__


def described(thing, heading):
    sections = re.findall(rf"^{heading}:\n((?:    .*\n)+)", inspect.getdoc(thing) + "\n", re.M)
    return set(re.findall(r"^    \**(\w+): \S", "".join(sections), re.M))


@pytest.mark.parametrize("function", FUNCTIONS, ids=name_of)
def test_a_public_function_describes_its_parameters_and_result(function):
    signature = inspect.signature(function)
    assert described(function, "Args") == signature.parameters.keys() - {"self"}
    assert ("\nReturns:\n" in inspect.getdoc(function)) == (signature.return_annotation is not None)
    assert "docs/" not in function.__doc__


@pytest.mark.parametrize("record", [*filter(dataclasses.is_dataclass, CLASSES)], ids=name_of)
def test_a_public_record_describes_its_fields(record):
    assert described(record, "Attributes") == {each.name for each in dataclasses.fields(record)}


def test_help_lists_the_options_that_go_in_keywords():
    of_plans = {name for kind in KINDS.values() for name in declared(kind.options)}
    of_histories = {name for name, each in OPTIONS.items() if each.only != APPOINTMENTS}
    assert described(lnat.plan, "Keyword Args") == of_plans | of_histories
    assert described(lnat.solve, "Keyword Args") == {*OPTIONS, *declared(AppointmentOptions)}
    assert described(lnat.compare, "Keyword Args") == {*OPTIONS}
    shared = {each.name for each in dataclasses.fields(Options)}
    assert shared <= described(data.read_demand, "(?:Keyword )?Args")


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for package in ("lnat", "lnat_gym", "lnat_tables", "agents"):
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.parse(path.read_text(encoding="utf-8")).body:
                if isinstance(node, ast.ClassDef):
                    homes[node.name].append(str(path.relative_to(ROOT)))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}

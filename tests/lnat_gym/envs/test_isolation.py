"""Nothing that an agent is handed can change its score, or tell it of demand to come."""

import contextlib
import pickle
from types import FunctionType, ModuleType

import gymnasium as gym
import numpy as np
import pytest

from agents import run
from lnat_gym import ContinuousAction, ScaleReward

from oracles import IDS, make

STOCKED = {
    "demand": [[3, 1], [0, 4], [5, 2], [2, 2]],
    "history": [[1, 2], [3, 0]],
    "features": np.arange(6.0),
    "dates": np.arange("2026-01-01", "2026-01-07", dtype="datetime64[D]"),
    "groups": ["a", "b"],
    "initial_pipeline": [[1, 2], [0, 3]],
    "actual_lead_times": [[0, 1], [2, 0], [1, 1], [0, 0]],
}
# The regret of Appointments takes long to solve, and these cases ask for it in every round.
CASES = [
    pytest.param(env_id, {}, marks=pytest.mark.slow if "Appointments" in env_id else [])
    for env_id in IDS
] + [
    ("lnat/Inventory-v0", STOCKED),
    ("lnat/SpareParts-v0", {"n_parts": 3, "machines": list("aab"), "process": "contextual"}),
    ("lnat/SparePartsSales-v0", {"n_parts": 3, "machines": list("aab"), "process": "contextual"}),
    ("lnat/CallCenter-v0", {"patience_seconds": 60}),
]


def reachable(thing, seen):
    """Every array and list behind an object, through its attributes, properties and bases."""
    if id(thing) in seen or isinstance(thing, type | ModuleType | FunctionType):
        return
    seen[id(thing)] = thing
    if isinstance(thing, np.ndarray):
        yield thing
        parts = [thing.base, *(thing.flat if thing.dtype == object else ())]
    elif isinstance(thing, dict | list | tuple):
        parts = list(thing.values() if isinstance(thing, dict) else thing)
        if isinstance(thing, list):
            yield thing
    elif type(thing).__module__.startswith("lnat_gym"):
        parts = []
        for name in dir(thing):
            # A property of something already spoilt may fail.
            with contextlib.suppress(IndexError, ValueError):
                parts += [] if name.startswith("__") else [getattr(thing, name)]
    else:
        return
    for part in parts:
        yield from reachable(part, seen)


def spoil(*things):
    for each in list(reachable(things, {})):
        if isinstance(each, list):
            each.clear()
        elif each.dtype != object:
            with contextlib.suppress(ValueError):
                each[...] = each == 0 if each.dtype == bool else each + 1


def contents(*things):
    found = reachable(things, {})
    return [repr(each if isinstance(each, list) else each.tolist()) for each in found]


def two_episodes(env, touch):
    """All that the rules say, and all that is observed and paid, while `touch` gets everything."""
    inner, record = env.unwrapped, []
    env.action_space.seed(0)
    for seed in (1, 2):
        record.append(contents(inner.problem, inner.names))
        touch(inner.problem, inner.names, env.reset(seed=seed))
        for _ in range(3):
            action = env.action_space.sample()
            outcome = env.step(action)
            best = inner.hindsight_optimum()
            record.append(contents(outcome[:4], best, np.array([outcome[4]["cost"], best.cost])))
            touch(action, outcome, best, inner.problem)
            record.append([np.asarray(inner.regret()).tolist(), env.render()])
    return record


@pytest.mark.parametrize("vector", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("env_id", "keywords"), CASES)
def test_writing_to_everything_handed_over_changes_nothing(env_id, keywords, vector):
    def build():
        given = {"horizon": 4, "render_mode": "ansi", **keywords}
        return gym.make_vec(env_id, 2, **given) if vector else gym.make(env_id, **given).unwrapped

    untouched, used = two_episodes(build(), lambda *_: None), build()
    assert two_episodes(used, spoil) == untouched
    assert two_episodes(pickle.loads(pickle.dumps(used)), spoil) == untouched


def test_a_spoilt_cost_function_does_not_reach_the_next_episode():
    env = make("SpareParts", horizon=2)
    env.reset(seed=0)
    spoil(env.step(np.ones(10, int))[4])
    env.reset(seed=0)
    info = env.step(np.ones(10, int))[4]
    assert info["cost_fn"](np.ones(10, int)) == info["cost"]


def test_a_wrapper_has_its_own_rules():
    env = ContinuousAction(make("SpareParts", n_parts=2, max_stock=6))
    spoil(env.unwrapped.problem)
    assert env.action([-1, 1]).tolist() == [0, 6]


def test_an_agent_that_divides_the_holding_costs_in_place_pays_them_in_full():
    class Divider:
        def __init__(self, problem):
            self.costs = problem.stock.holding_costs
            self.costs /= 10

        def act(self, observation):
            return [4]

        def update(self, reward, info):
            pass

    env = make("Inventory", demand=[[1], [1]], lead_times=0, holding_costs=2, max_order=4)
    first, second = Divider(env.unwrapped.problem), Divider(env.unwrapped.problem)
    assert first.costs == second.costs == 0.2
    # It holds 3 units and then 6, where ordering up to 1 holds none.
    assert run(first, env, seed=0).regret == 2 * (3 + 6)


@pytest.mark.parametrize("unmet", ["lost", "backorder"])
@pytest.mark.parametrize("feedback", ["full", "sales", "bandit"])
def test_with_a_history_no_bound_depends_on_the_demand_to_come(unmet, feedback):
    quiet, busy = (
        make("Inventory", demand=[[1], [peak]], history=[[2], [3]], unmet=unmet, feedback=feedback)
        for peak in (1, 10**9)
    )
    assert pickle.dumps(quiet.unwrapped.problem) == pickle.dumps(busy.unwrapped.problem)
    assert quiet.observation_space == busy.observation_space
    busy.reset()
    assert all(busy.step([60])[0] in busy.observation_space for _ in range(2))
    with pytest.raises(ValueError, match="Inventory with a history has none"):
        ScaleReward(busy)


@pytest.mark.parametrize(
    ("name", "data", "limit"),
    [
        ("SpareParts", "demand", "max_stock"),
        ("Inventory", "demand", "max_order"),
        ("CallCenter", "arrivals", "max_per_shift"),
    ],
)
def test_a_replayed_box_comes_from_the_whole_data_unless_it_is_set(name, data, limit):
    def uppers(**keywords):
        envs = [make(name, **{data: [[1], [peak]]}, horizon=1, **keywords) for peak in (9, 900)]
        return [env.unwrapped.problem.domain.upper[0] for env in envs]

    assert uppers()[0] < uppers()[1]
    assert uppers(**{limit: 7}) == [7, 7]

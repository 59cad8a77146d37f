"""A model that plays in other spaces than it was trained on is warned of, or refused."""

import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecFrameStack

import lnat
from agents import make_vec_env, run
from agents.training import space_checks
from agents.training.wrapper_transfer import stack_frames
from lnat_gym import ContinuousAction, DiscreteAction
from lnat_tables.findings import finding_of

from oracles import make

ONE_PART = {"n_parts": 1, "horizon": 4}


def inventory(**keywords):
    return make("Inventory", **ONE_PART | keywords)


class Saved:
    """Like a saved model, it keeps only the spaces of its environment."""

    def __init__(self, env):
        self.observation_space = env.observation_space
        self.action_space = env.action_space

    def predict(self, observation):
        return np.zeros(self.action_space.shape, self.action_space.dtype)


def findings(model, env, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        run(model, env, seed=0, **options)
    return [finding_of(each.message) for each in caught]


def frames(env):
    return wrappers.FrameStackObservation(env, 3)


def as_dict(env):
    space = gym.spaces.Dict({"all": env.observation_space})
    return wrappers.TransformObservation(env, lambda seen: {"all": seen}, space)


@pytest.mark.parametrize("number", [lambda env: env, DiscreteAction])
@pytest.mark.parametrize("see", [lambda env: env, frames, as_dict])
def test_a_model_trained_on_orders_to_13_is_warned_of_where_they_go_to_35(number, see):
    model = Saved(see(number(inventory(max_order=13))))
    (found,) = findings(model, inventory(max_order=35), wrappers=see)
    assert found.kind == space_checks.LOWER_LIMITS
    assert (found.subject["trained"], found.subject["played"]) == (13, 35)
    assert findings(model, inventory(max_order=13), wrappers=see) == []


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_comparison_warns_once(jobs, capfd):
    agents = {"small": PPO("MlpPolicy", inventory(max_order=13), seed=0)}
    options = {"seeds": 3, "jobs": jobs, "progress": False, "max_order": 35, **ONE_PART}
    with warnings.catch_warnings(record=True, action="always") as caught:
        lnat.compare("Inventory", agents, **options)
    (warning,) = [each for each in caught if each.category is space_checks.SpaceWarning]
    assert finding_of(warning.message).subject["model"] == "small"
    assert warning.filename == __file__
    assert "SpaceWarning" not in capfd.readouterr().err


def test_a_live_model_is_warned_of_through_the_wrappers_that_it_brings():
    model = PPO("MultiInputPolicy", as_dict(DiscreteAction(inventory(max_order=13))))
    (found,) = findings(model, inventory(max_order=35))
    assert (found.kind, found.subject["trained"]) == (space_checks.LOWER_LIMITS, 13)


def test_limits_that_have_shrunk_are_named_by_coordinate_once_for_all_slots():
    model = Saved(inventory(n_parts=2, max_order=[9, 35]))
    slots = gym.make_vec("lnat/Inventory-v0", 3, n_parts=2, horizon=4, max_order=[9, 13])
    (found,) = findings(model, slots)
    assert found.kind == space_checks.HIGHER_LIMITS
    assert "0 to 35 in coordinate 1, and here they go only to 13" in str(found)


def test_continuous_actions_are_not_stretched_to_other_limits_behind_a_stack_of_frames():
    envs = make_vec_env("lnat/Inventory-v0", wrapper_class=ContinuousAction, **ONE_PART)
    stacked = VecFrameStack(envs, 3)
    cases = [
        (Saved(frames(ContinuousAction(inventory()))), {"wrappers": frames}),
        (Saved(stacked), {"wrappers": lambda env: stack_frames(env, 3)}),
        (PPO("MlpPolicy", stacked), {}),
    ]
    for model, options in cases:
        assert findings(model, inventory(), **options) == []
        with pytest.raises(ValueError, match="stretched over limits of up to 13"):
            run(model, inventory(max_order=35), **options)


@pytest.mark.parametrize(("trained", "played"), [([2, 4], [4, 2]), ([13], [3])])
def test_numbered_actions_are_refused_where_the_numbers_mean_other_actions(trained, played):
    model = Saved(DiscreteAction(inventory(n_parts=len(trained), max_order=trained)))
    with pytest.raises(ValueError, match="its numbers do not fit"):
        run(model, inventory(n_parts=len(played), max_order=played))


@pytest.mark.parametrize(
    ("training", "test", "entry"),
    [
        ({}, {"mean_demand": 50}, "the demand or sales shown"),
        ({}, {"feedback": "bandit", "horizon": 50}, "the demand or sales shown"),
        ({}, {"unmet": "backorder"}, "the stock on hand"),
        ({"features": np.eye(4)[:, :1]}, {"features": 100 * np.eye(4)[:, :1]}, "feature 0"),
    ],
)
def test_observations_far_beyond_those_of_training_are_named(training, test, entry):
    model = Saved(inventory(max_order=13, **training))
    (found,) = findings(model, inventory(max_order=13, **test))
    assert (found.kind, found.subject["entry"]) == (space_checks.UNFAMILIAR_RANGE, entry)


def test_a_forgotten_wrapper_that_rescaled_the_observations_is_noticed():
    def rescale(env):
        return wrappers.RescaleObservation(env, np.float32(-1), np.float32(1))

    model = Saved(rescale(inventory()))
    assert [found.kind for found in findings(model, inventory())] == [space_checks.RESCALED]
    assert findings(model, inventory(), wrappers=rescale) == []


DEMAND = np.random.default_rng(0).poisson(5, (60, 3))


@pytest.mark.parametrize("feedback", ["full", "bandit"])
@pytest.mark.parametrize(
    ("name", "limit"),
    [("Inventory", "max_order"), ("Perishable", "max_order"), ("SpareParts", "max_stock")],
)
def test_an_ordinary_split_gets_no_warning(name, limit, feedback):
    splits = [
        ({"horizon": 2, "redraw": True}, {"horizon": 20}),
        (
            {"demand": DEMAND, "rows": (0, 40), "random_start": True, "horizon": 2},
            {"demand": DEMAND, "rows": (40, None)},
        ),
        ({"demand": DEMAND[:40], limit: 15}, {"demand": DEMAND[40:], limit: 15}),
    ]
    for training, test in splits:
        model = Saved(make(name, feedback=feedback, **training))
        assert findings(model, make(name, feedback=feedback, **test)) == []

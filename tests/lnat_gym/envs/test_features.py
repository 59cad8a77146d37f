"""Features end the observation, and come before the round that they describe."""

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env

from oracles import NAMES, feedbacks_of, make

CONTEXTUAL = ["SpareParts", "CallCenter", "Pricing"]


def observations(env, seed=0):
    action = np.zeros(env.action_space.shape, int)
    first = env.reset(seed=seed)[0]
    return np.array([first] + [env.step(action)[0] for _ in range(env.unwrapped.problem.horizon)])


@pytest.mark.parametrize(
    ("name", "feedback"), [(name, feedback) for name in NAMES for feedback in feedbacks_of(name)]
)
def test_row_t_is_shown_before_round_t_and_nothing_else_changes(name, feedback):
    table, given = np.arange(2202.0).reshape(-1, 2) - 9, {"horizon": 1100, "feedback": feedback}
    env = make(name, features=table, **given)
    seen = observations(env)
    assert seen[:, -2:].tolist() == table.tolist()
    assert seen[:, :-2].tolist() == observations(make(name, **given)).tolist()
    assert all(row in env.observation_space for row in seen[[0, 5, -1]])
    assert env.unwrapped.problem.n_features == 2
    vector = gym.make_vec(f"lnat/{name}-v0", 2, features=table, **given)
    assert observations(vector)[:, 0].tolist() == seen.tolist()


def test_without_a_row_to_spare_the_last_observation_ends_in_zeros():
    env = make("SpareParts", demand=[[1], [2]], features=[5, 6])
    assert observations(env)[:, -1].tolist() == [5, 6, 0]


@pytest.mark.parametrize(
    ("features", "cause"),
    [
        ([[1]], "has 1 rows, but there are 2 rounds"),
        ([[1]] * 4, "has 4 rows"),
        ([[1], [np.nan]], r"features\[1, 0\] is nan"),
        (pd.DataFrame({"day": ["MON", "TUE"]}), 'column "day" is not'),
        ([[1], [1e39]], "none above"),
    ],
)
def test_bad_features_are_named(features, cause):
    with pytest.raises(ValueError, match=cause):
        make("SpareParts", demand=[[1], [2]], features=features)


@pytest.mark.parametrize("name", CONTEXTUAL)
@pytest.mark.slow
def test_contextual_data_follows_the_features_shown_before_it(name):
    env = make(name, process="contextual", horizon=2000)
    check_env(env.unwrapped, skip_render_check=True)
    seen, source = observations(env, seed=3), env.unwrapped.game.source
    data, features = env.unwrapped.game.all_rounds(), seen[:-1, -12:]
    uniforms = np.random.default_rng(0).random((100, source.draws))
    errors = data - [source.given(row, uniforms).mean(axis=0) for row in features]
    assert np.abs(errors.mean(axis=0) / data.mean(axis=0)).max() < 0.15
    assert errors.var(axis=0).sum() < 0.7 * data.var(axis=0).sum()
    vector = gym.make_vec(f"lnat/{name}-v0", 2, process="contextual", horizon=2000)
    assert observations(vector, seed=2)[:, 1].tolist() == seen.tolist()

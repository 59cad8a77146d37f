"""A trained model is not tested on the episodes that it was trained on."""

import json

import numpy as np
import pytest

import lnat
from agents import Model
from lnat.comparing.seeds import TRAINED_ON_SEEDS

from comparisons import CASE


class Level:
    def predict(self, observation):
        return np.full(10, 3)


def trained_on(*seeds):
    model = Model(Level())
    model.training_seeds = frozenset(seeds)
    return model


def seeds_played(agents, **keywords):
    return lnat.compare("SpareParts", agents, jobs=1, **CASE | keywords).to_dict()["seeds"]


def test_with_no_trained_model_the_seeds_start_at_0():
    assert seeds_played("constant") == [0, 1]


def test_with_a_trained_model_the_seeds_are_beyond_its_training():
    model = trained_on(0, 1, 10**9 + 1)
    assert seeds_played(["constant", model]) == [10**9 + 2, 10**9 + 3]


@pytest.mark.parametrize("given", [{"seed": 0}, {"seeds": [0, 1]}])
def test_seeds_that_are_given_are_played_with_a_warning_if_training_reached_them(given):
    with pytest.warns(UserWarning, match="was trained on") as caught:
        assert seeds_played([trained_on(1, 2)], **given) == [0, 1]
    finding = caught[0].message.finding
    assert finding.kind == TRAINED_ON_SEEDS
    assert finding.subject["seeds"] == "1"


@pytest.mark.usefixtures("without_report")
def test_a_folder_of_format_1_keeps_its_seeds_unless_training_reached_them(tmp_path):
    seeds_played([trained_on()], seed=0, out=tmp_path)
    first_run = next(tmp_path.glob("runs/*/0.json"))
    first_run.write_text(json.dumps(json.loads(first_run.read_text()) | {"format": 1}))
    with pytest.warns(UserWarning, match="was begun on seeds from 0"):
        assert seeds_played([trained_on()], out=tmp_path) == [0, 1]
    assert seeds_played([trained_on(1)], out=tmp_path) == [10**9, 10**9 + 1]


@pytest.mark.slow
def test_the_command_does_not_test_ppo_on_the_seeds_of_its_training(cli, tmp_path):
    from stable_baselines3 import PPO

    from agents import make_vec_env

    envs = make_vec_env("lnat/SpareParts-v0", 8, horizon=5)
    PPO("MlpPolicy", envs, n_steps=2, batch_size=16, seed=0).learn(16).save(tmp_path / "ppo.zip")
    words = ("compare", "SpareParts", "--horizon", 5, "--json", "--jobs", 1)
    words += ("--agents", tmp_path / "ppo.zip")
    assert min(cli(*words).json["seeds"]) >= 8
    assert "of these seeds" in cli(*words, "--seed", 0).err

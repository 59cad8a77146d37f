"""Several trained models as one row: each plays every seed, and is stored on its own."""

import json

import numpy as np
import pytest

import lnat
from agents import run
from lnat.comparing.syntax import split_group

from comparisons import CASE
from oracles import make

PLAYED = []


class Level:
    def __init__(self, level):
        self.level = level

    def predict(self, observation):
        is_first_round = observation[0] == 0
        if is_first_round:
            PLAYED.append(self.level)
        return np.full(10, self.level)


def compare(*levels, **keywords):
    PLAYED.clear()
    agents = {"PPO": [Level(level) for level in levels], "constant": "constant"}
    return lnat.compare("SpareParts", agents, jobs=1, seed=0, **CASE | keywords)


def regrets(*levels):
    """Models × seeds."""
    env = make("SpareParts", horizon=5)
    return np.array([[run(Level(each), env, seed=s).regret for s in (0, 1)] for each in levels])


def test_the_row_is_the_mean_of_every_model_on_every_seed():
    found = compare(1, 2, 4)
    row = found.to_dict()["results"][0]
    assert (row["agent"], row["models"], row["seeds"], row["runs"]) == ("PPO", 3, 2, 6)
    assert row["regrets"] == pytest.approx(regrets(1, 2, 4).mean(axis=0))
    assert found._result.scores("PPO").values == pytest.approx(regrets(1, 2, 4))


@pytest.mark.usefixtures("without_report")
def test_each_model_is_resumed_on_its_own(tmp_path):
    compare(1, 2, out=tmp_path)
    found = compare(1, 2, 4, out=tmp_path)
    # A saved model plays one seed again, to see that it is the same.
    assert PLAYED == [1, 2, 4, 4]
    assert lnat.load(tmp_path).table.equals(found.table)

    with pytest.warns(UserWarning, match="Model 2 of PPO has changed"):
        compare(1, 3, out=tmp_path)
    assert PLAYED == [1, 3, 3]
    assert lnat.load(tmp_path).table.regrets[0] == pytest.approx(regrets(1, 3).mean(axis=0))


@pytest.mark.usefixtures("without_report")
def test_a_folder_that_was_cut_short_gives_the_seeds_that_every_model_finished(tmp_path):
    compare(1, 2, out=tmp_path)
    (tmp_path / "runs" / "agents.json").unlink()
    next(tmp_path.glob("runs/*-model-1/1.json")).unlink()
    row = lnat.load(tmp_path).table.set_index("agent").loc["PPO"]
    assert (row.models, row.regrets) == (2, [regrets(1, 2)[:, 0].mean()])


def test_a_row_is_not_passed_off_without_a_model_that_failed():
    with pytest.warns(RuntimeWarning, match="PPO failed on 2 seed.*Model 2 of 2"):
        found = compare(1, 1000)
    assert found.table.agent.tolist() == ["constant"]


def test_a_list_must_be_of_distinct_trained_models():
    model = Level(1)
    with pytest.raises(ValueError, match="must list trained models"):
        lnat.compare("SpareParts", {"both": [model, "hedged"]}, **CASE)
    with pytest.raises(ValueError, match="lists one model twice"):
        lnat.compare("SpareParts", {"PPO": [model, model]}, **CASE)
    with pytest.raises(ValueError, match="takes one for each row"):
        lnat.leaderboard({"PPO": [model, Level(2)]}, cases="Pricing")


def test_brackets_make_a_group_unless_they_are_an_options_value():
    assert split_group("PPO=[a.zip:normalizer=a.pkl, b.zip]") == (
        "PPO",
        ["a.zip:normalizer=a.pkl", "b.zip"],
    )
    assert split_group("[a.zip,b.zip]") == ("", ["a.zip", "b.zip"])
    assert split_group("constant:start=[1,2]") is None


@pytest.mark.slow
def test_the_command_plays_several_files_on_workers(cli, tmp_path):
    from stable_baselines3 import A2C

    env = make("SpareParts", horizon=5)
    files = [tmp_path / f"{seed}.zip" for seed in (0, 1)]
    for seed, file in enumerate(files):
        A2C("MlpPolicy", env, seed=seed).learn(5).save(file)
    agents = f"A2C=[{files[0]},{files[1]}],constant"
    words = ("compare", "SpareParts", "--horizon", 5, "--seeds", 2, "--json", "--jobs", 2)
    found = cli(*words, "--agents", agents, "--out", tmp_path / "out").json
    expected = [[run(file, env, seed=seed).regret for seed in found["seeds"]] for file in files]
    assert found["results"][0]["regrets"] == pytest.approx(np.mean(expected, axis=0))
    index = json.loads((tmp_path / "out" / "runs" / "agents.json").read_text())
    assert len(set(index["agents"]["A2C"])) == 2

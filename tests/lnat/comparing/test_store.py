"""A results folder: what is used again, what is played again, and what is refused."""

import errno
import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import lnat
from agents import run
from agents.seeds import own_seed
from lnat.comparing.store import saved_runs

from comparisons import CASE, SMALL, expected, finish, regrets, snapshot
from oracles import make

STORED = Path(__file__).parents[2] / "stored"


def test_a_full_disk_keeps_whole_runs_and_resumes(cli, tmp_path, monkeypatch):
    words, calls, sync = (*SMALL, "--agents", "adaptive,random"), [], os.fsync

    def fill_up(descriptor):
        calls.append(sync(descriptor))
        if len(calls) > 3:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill_up)
        stopped = cli(*words, "--out", tmp_path)
    assert stopped.status == 2
    assert "No space left" in stopped.err
    assert sorted(path.name for path in snapshot(tmp_path)) == ["0.json", "1.json", "lnat.json"]
    assert regrets(cli(*words, "--out", tmp_path).json) == regrets(cli(*words).json)


@pytest.mark.usefixtures("without_report")
def test_a_saved_run_says_where_it_came_from_and_a_damaged_one_is_redone(cli, tmp_path):
    words = (*SMALL, "--agents", "random", "--set", "penalty=9", "--out", tmp_path)
    first, path = cli(*words), tmp_path / "runs" / "random" / "1.json"
    saved = json.loads(path.read_text())
    assert saved["format"] == 2
    assert saved["experiment"]["settings"] == {"feedback": "full", "horizon": 50, "penalty": 9}
    assert {"lnat-gym", "numpy", "gymnasium"} <= set(saved["versions"])
    path.write_text(path.read_text()[:100])
    again = cli(*words)
    assert "damaged" in again.err
    assert regrets(again.json) == regrets(first.json)
    path.write_text(json.dumps(saved | {"format": 99}))
    assert "format 99" in cli(*words).err


def test_a_folder_in_format_1_opens_whole(cli, tmp_path):
    folder = shutil.copytree(STORED / "format-1", tmp_path / "out")
    before = snapshot(folder)
    words = "compare SpareParts --set demand=[[3,1],[0,4],[2,2]] --agents constant --seeds 2 --json"
    done = cli(*words.split(), "--out", folder)
    assert regrets(done.json) == {"constant": [18, 18]}
    assert all(path.read_bytes() == content for path, content in before.items())


def test_a_folder_in_format_1_is_migrated_as_it_is_read(tmp_path):
    folder = shutil.copytree(STORED / "format-1", tmp_path / "out")
    (folder / "runs" / "agents.json").write_text('{"format": 1, "agents": {"constant": ""}}')
    saved = saved_runs(folder)
    first, second = saved.runs["constant"]
    assert (first.regrets, first.cost, second.seed) == ([11, 16, 18], 39, 1)
    assert (first.model, first.costs, first.stock) == (0, None, None)
    assert saved.description == (None, {"demand": "[[3, 1], [0, 4], [2, 2]]"})


@pytest.mark.usefixtures("without_report")
def test_new_runs_join_those_of_format_1(tmp_path):
    folder = shutil.copytree(STORED / "format-1", tmp_path / "out")
    before = snapshot(folder)
    demand = [[3, 1], [0, 4], [2, 2]]
    with pytest.warns(UserWarning, match="other versions of"):
        lnat.compare("SpareParts", "constant", demand=demand, seeds=3, out=folder, jobs=1)
    assert all(path.read_bytes() == content for path, content in before.items())
    assert json.loads((folder / "runs" / "constant" / "2.json").read_text())["format"] == 2
    row = lnat.load(folder).to_dict()["results"][0]
    assert (row["regrets"], row["runs"]) == ([18, 18, 18], 1)


def test_runs_of_format_1_are_not_ranked_by_cost_beside_runs_with_a_wrappers_costs(tmp_path):
    folder = shutil.copytree(STORED / "format-1", tmp_path / "out")
    content = json.loads((STORED / "format-2" / "runs" / "constant" / "0.json").read_text())
    content["run"] |= {"agent": "payer", "regrets": None}
    (folder / "runs" / "payer").mkdir()
    (folder / "runs" / "payer" / "0.json").write_text(json.dumps(content))
    with pytest.warns(UserWarning, match="constant is left out"):
        assert lnat.load(folder).table.agent.tolist() == ["payer"]


def test_a_folder_in_format_2_opens_whole():
    saved = saved_runs(STORED / "format-2")
    assert [(run.costs[-1], run.regrets) for run in saved.runs["constant"]] == [
        (39, [11, 16, 18])
    ] * 2
    assert [(run.model, run.seed, run.last_action) for run in saved.runs["levels"]] == [
        (0, 0, [1, 1]),
        (0, 1, [1, 1]),
        (1, 0, [2, 2]),
        (1, 1, [2, 2]),
    ]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (("--horizon", 1), "its horizon is 2, not 1"),
        (("--set", "penalty=3"), "its penalty is the default, not 3"),
        (("--feedback", "bandit"), "its feedback is full, not bandit"),
        (("--set", "demand=[[1],[3]]"), "its data differs (demand)"),
    ],
)
@pytest.mark.usefixtures("without_report")
def test_a_folder_with_another_experiment_is_refused_and_untouched(cli, tmp_path, change, named):
    words = (
        "compare",
        "SpareParts",
        "--set",
        "demand=[[1],[2]]",
        "--agents",
        "random",
        "--jobs",
        1,
    )
    cli(*words, "--out", tmp_path)
    before, refused = snapshot(tmp_path), cli(*words, "--out", tmp_path, *change)
    assert refused.status == 2
    assert named in refused.err
    assert snapshot(tmp_path) == before


@pytest.mark.slow
@pytest.mark.usefixtures("without_report")
def test_a_changed_cost_function_is_a_different_experiment(slow_problem, tmp_path):
    command = [*slow_problem, "--agents", "constant", "--jobs", "1", "--out", tmp_path / "out"]
    assert finish(command)[0] == 0
    module = tmp_path / "my_problem.py"
    module.write_text(module.read_text().replace("t % 3", "t % 3 - 1"))
    status, _, errors = finish(command)
    assert status == 2
    assert "cost function gives other values" in errors


def test_a_users_own_file_is_never_overwritten(cli, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    assert "report.html" in cli(*SMALL, "--out", tmp_path).err
    assert list(snapshot(tmp_path).values()) == [b"mine"]


@pytest.mark.usefixtures("without_report")
def test_a_changed_agent_is_played_again_and_its_old_runs_are_kept(mine, tmp_path):
    def compare(module):
        found = lnat.compare("SpareParts", module.Mine, out=tmp_path / "out", jobs=1, **CASE)
        assert lnat.load(tmp_path / "out").table.regrets[0] == found.table.regrets[0]
        return found.table.regrets[0], len(module.LOG)

    assert compare(mine()) == (expected(1), 2)
    # One seed is played again, to see that the agent is the same.
    assert compare(mine("def level", "# A comment.\ndef level")) == (expected(1), 1)
    with pytest.warns(UserWarning, match="Mine has changed"):
        assert compare(mine("LOG = 1", "LOG = 4")) == (expected(4), 2)
    with pytest.warns(UserWarning, match="Mine has changed"):
        assert compare(mine()) == (expected(1), 1)
    kept = lnat.load(tmp_path / "out", earlier=True).table.set_index("agent").regrets
    assert kept.to_dict() == {"Mine": expected(1), "Mine (earlier 1)": expected(4)}


@pytest.mark.parametrize(
    "extra",
    [
        "__import__('helper').EXTRA",
        "__import__('helper').dispatched(0)",
        "int(__import__('os').environ['LNAT_TEST_EXTRA'])",
        "int(np.loadtxt(__file__ + '.txt'))",
    ],
    ids=["an import in a method", "singledispatch", "the environment", "a file"],
)
@pytest.mark.usefixtures("without_report")
def test_an_edit_that_no_digest_could_see_gives_new_results(extra, mine, tmp_path, monkeypatch):
    def compare(value):
        (tmp_path / "helper.py").write_text(
            f"import functools\nEXTRA = {value}\ndispatched = functools.singledispatch(str)\n"
            f"dispatched.register(int, lambda _: {value})"
        )
        monkeypatch.delitem(sys.modules, "helper", raising=False)
        monkeypatch.setenv("LNAT_TEST_EXTRA", str(value))
        (tmp_path / "mine.py.txt").write_text(str(value))
        kind = mine("+ EXTRA", f"+ {extra}").Mine
        return lnat.compare("SpareParts", kind, out=tmp_path / "out", jobs=1, **CASE).table.regrets[
            0
        ]

    assert compare(1) == expected(1)
    with pytest.warns(UserWarning, match="Mine has changed"):
        assert compare(3) == expected(3)
    sys.modules.pop("helper", None)


@pytest.mark.usefixtures("without_report")
def test_an_edit_to_the_class_that_shows_on_a_later_seed_alone_is_noticed(mine, tmp_path):
    lnat.compare("SpareParts", mine().Mine, out=tmp_path, jobs=1, **CASE)
    edited = mine("+ more)", f"+ more + (seed == {own_seed(1)}))").Mine
    with pytest.warns(UserWarning, match="Mine has changed"):
        found = lnat.compare("SpareParts", edited, out=tmp_path, jobs=1, **CASE)
    assert found.table.regrets[0] == [expected(1)[0], expected(2)[1]]


@pytest.mark.usefixtures("without_report")
def test_old_runs_of_one_of_our_agents_are_kept_but_not_passed_off_as_new(tmp_path, monkeypatch):
    from agents.baselines.simple import Constant

    with monkeypatch.context() as patch:
        patch.setattr(Constant, "choose", lambda self, _: np.ones((self.runs, 10), int))
        old = lnat.compare("SpareParts", "constant", out=tmp_path, jobs=1, **CASE).table.regrets[0]
    with pytest.warns(UserWarning, match="constant has changed"):
        new = lnat.compare("SpareParts", "constant", out=tmp_path, jobs=1, **CASE).table.regrets[0]
    assert new == [run("constant", make("SpareParts", horizon=5), seed=s).regret for s in (0, 1)]
    assert lnat.load(tmp_path, earlier=True).table.regrets.tolist() == [new, old]


@pytest.mark.slow
@pytest.mark.usefixtures("without_report")
def test_models_that_differ_in_a_plain_attribute_each_get_a_row(tmp_path):
    import torch

    class Net(torch.nn.Module):
        def __init__(self, level):
            super().__init__()
            self.level = level

        def predict(self, observation):
            return np.full(10, self.level)

    def table(levels):
        nets = [Net(level) for level in levels]
        return lnat.compare("SpareParts", nets, jobs=1, out=tmp_path, **CASE).table

    first = table([1, 2, 3])
    assert first.agent.tolist() == ["Net", "Net #2", "Net #3"]
    assert first.regret_mean.nunique() == 3
    with pytest.warns(UserWarning, match="has changed"):
        assert table([3, 2, 1]).regrets.tolist() == first.regrets.tolist()[::-1]


@pytest.mark.slow
def test_a_trained_model_joins_and_more_training_is_a_change(tmp_path):
    from stable_baselines3 import PPO

    env = make("SpareParts", horizon=5)
    model = PPO("MlpPolicy", env, n_steps=8, batch_size=8, seed=0).learn(8)
    found = lnat.compare("SpareParts", [model], seed=5, jobs=2, out=tmp_path, **CASE)
    test_env = make("SpareParts", horizon=5)
    assert found.table.regrets[0] == [run(model, test_env, seed=seed).regret for seed in (5, 6)]
    again = lnat.compare("SpareParts", [model], seed=5, jobs=1, out=tmp_path, **CASE)
    assert again.table.equals(found.table)
    with pytest.warns(UserWarning, match="PPO has changed"):
        lnat.compare("SpareParts", [model.learn(8)], seed=5, jobs=1, out=tmp_path, **CASE)

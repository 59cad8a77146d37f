"""A user's agent in a comparison: on workers, on Dask, and when it changes."""

import functools
import importlib
import json
import subprocess
import sys

import pytest

import lnat
from agents import run
from lnat.comparing.fingerprint import Fingerprint

from oracles import make

SOURCE = """
import numpy as np

EXTRA, LOG = 1, []
print("imported")

def level(seed):
    return seed + EXTRA

class Mine:
    def __init__(self, problem, seed=None, more=0):
        self.action = np.full(problem.domain.dim, level(seed) + more)
        LOG.append(seed)

    def act(self, observation):
        print("acting")
        return self.action

    def update(self, reward, info):
        assert self.action[0] < 9, "too high"
"""
CASE = {"horizon": 5, "seeds": 2, "progress": False}


def expected(first):
    env = make("SpareParts", horizon=5)
    return [run("constant", env, seed=s, start=[first + s] * 10).regret for s in (0, 1)]


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """Write the module, perhaps edited, and import it afresh."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(old="", new=""):
        (tmp_path / "mine.py").write_text(SOURCE.replace(old, new))
        sys.modules.pop("mine", None)
        importlib.invalidate_caches()
        return importlib.import_module("mine")

    yield write
    sys.modules.pop("mine", None)


def test_a_class_runs_on_workers_as_it_is_in_memory(mine, tmp_path):
    kind = mine().Mine
    (tmp_path / "mine.py").write_text("raise SystemExit")
    found = lnat.compare("SpareParts", [kind, functools.partial(kind, more=2)], jobs=2, **CASE)
    assert found.table.set_index("agent").regrets.to_dict() == {
        "Mine": expected(1),
        "Mine:more=2": expected(3),
    }


def test_what_agents_print_stays_out_of_the_json(mine, tmp_path):
    mine()
    words = (
        "compare SpareParts --agents mine.Mine:more=1,ppo:verbose=1 --horizon 5 --seeds 2 --json"
    )
    script = "import sys, lnat.cli.main as m; sys.exit(m.main())"
    done = subprocess.run(
        [sys.executable, "-c", script, *words.split()], cwd=tmp_path, capture_output=True
    )
    assert json.loads(done.stdout)["results"][0]["regrets"] == expected(2)


def test_a_changed_agent_is_played_again_and_its_old_runs_are_kept(mine, tmp_path):
    def compare(module):
        found = lnat.compare("SpareParts", module.Mine, out=tmp_path / "out", jobs=1, **CASE)
        assert lnat.load(tmp_path / "out").table.regrets[0] == found.table.regrets[0]
        return found.table.regrets[0], len(module.LOG)

    first = mine()
    assert compare(first) == compare(first) == (expected(1), 2)
    assert compare(mine("def level", "# A comment.\ndef level")) == (expected(1), 0)
    with pytest.warns(UserWarning, match="Mine has changed"):
        assert compare(mine("LOG = 1", "LOG = 4")) == (expected(4), 2)
    with pytest.warns(UserWarning, match="Mine has changed"):
        assert compare(mine()) == (expected(1), 0)


@pytest.mark.parametrize(
    ("old", "new"), [("seed + EXTRA", "seed * EXTRA"), ("more=0", "more=1"), ("< 9", "< 8")]
)
def test_any_change_that_an_agent_can_reach_changes_its_digest(mine, old, new):
    assert Fingerprint(mine().Mine, {}).digest != Fingerprint(mine(old, new).Mine, {}).digest


def test_an_agents_error_names_its_own_line(mine, cli):
    mine()
    done = cli("compare", "SpareParts", "--agents", "mine.Mine:more=9", "--jobs", 1, "--seeds", 1)
    assert done.status == 1
    assert "AssertionError: too high (in update, " in done.err
    assert "Did you mean 'Mine'" in cli("compare", "SpareParts", "--agents", "mine.Mien").err


def test_a_trained_model_joins_and_more_training_is_a_change(tmp_path):
    from stable_baselines3 import PPO

    env = make("SpareParts", horizon=5)
    model = PPO("MlpPolicy", env, n_steps=8, batch_size=8, seed=0).learn(8)
    found = lnat.compare("SpareParts", [model], jobs=2, out=tmp_path, **CASE)
    assert found.table.regrets[0] == [run(model, env, seed=seed).regret for seed in (0, 1)]
    again = lnat.compare("SpareParts", [model], jobs=1, out=tmp_path, **CASE)
    assert again.table.equals(found.table)
    with pytest.warns(UserWarning, match="PPO has changed"):
        lnat.compare("SpareParts", [model.learn(8)], jobs=1, out=tmp_path, **CASE)


def test_dask_says_when_it_waits_or_stops_and_runs_an_agent_that_it_cannot_import(mine, tmp_path):
    mine()
    (elsewhere := tmp_path / "elsewhere").mkdir()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    piped = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}

    def start(*words, cwd=elsewhere):
        processes.append(subprocess.Popen([sys.executable, "-m", *words], cwd=cwd, **piped))
        return processes[-1]

    def waiting():
        words = "compare SpareParts --agents mine.Mine --horizon 5 --seeds 2 --json --scheduler"
        process = start("lnat", *words.split(), address, cwd=tmp_path)
        assert any("has no workers" in line for line in process.stderr)
        return process

    processes = []
    try:
        scheduler = start("distributed.cli.dask_scheduler", *local, "--port", "0")
        address = next(line for line in scheduler.stderr if "Scheduler at" in line).split()[-1]
        command, worker = (
            waiting(),
            start("distributed.cli.dask_worker", address, *local, "--no-nanny"),
        )
        printed = json.loads(command.communicate(timeout=200)[0])
        assert printed["results"][0]["regrets"] == expected(1)
        worker.kill()
        command = waiting()
        scheduler.kill()
        errors = command.communicate(timeout=100)[1]
        assert (command.returncode, "Traceback" in errors) == (2, False), errors
        assert "stopped answering" in errors
    finally:
        for process in processes:
            with process:
                process.kill()

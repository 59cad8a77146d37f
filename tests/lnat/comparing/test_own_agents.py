"""A user's agent in a comparison: on workers, on Dask, and when it changes."""

import functools
import importlib
import json
import random
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest

import lnat
from agents import run
from agents.seeds import own_seed
from lnat.comparing.digest import digest

from oracles import make

SOURCE = """
import numpy as np

EXTRA, LOG = 1, []
print("imported")

def level(seed):
    return seed % 3 + EXTRA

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
    return [
        run("constant", env, seed=s, start=[first + own_seed(s) % 3] * 10).regret for s in (0, 1)
    ]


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


def test_an_edit_to_the_class_that_shows_on_a_later_seed_alone_is_noticed(mine, tmp_path):
    lnat.compare("SpareParts", mine().Mine, out=tmp_path, jobs=1, **CASE)
    edited = mine("+ more)", f"+ more + (seed == {own_seed(1)}))").Mine
    with pytest.warns(UserWarning, match="Mine has changed"):
        found = lnat.compare("SpareParts", edited, out=tmp_path, jobs=1, **CASE)
    assert found.table.regrets[0] == [expected(1)[0], expected(2)[1]]


def test_old_runs_of_one_of_our_agents_are_kept_but_not_passed_off_as_new(tmp_path, monkeypatch):
    from agents.baselines.simple import Constant

    with monkeypatch.context() as patch:
        patch.setattr(Constant, "choose", lambda self, _: np.ones((self.runs, 10), int))
        old = lnat.compare("SpareParts", "constant", out=tmp_path, jobs=1, **CASE).table.regrets[0]
    with pytest.warns(UserWarning, match="constant has changed"):
        new = lnat.compare("SpareParts", "constant", out=tmp_path, jobs=1, **CASE).table.regrets[0]
    assert new == [run("constant", make("SpareParts", horizon=5), seed=s).regret for s in (0, 1)]
    assert lnat.load(tmp_path, earlier=True).table.regrets.tolist() == [new, old]


def test_an_agent_that_resets_a_simulator_with_its_seed_sees_other_demand():
    class Peeking:
        def __init__(self, problem, seed):
            self.simulator = make("SpareParts", horizon=50)
            self.simulator.reset(seed=seed)

        def act(self, observation):
            return self.simulator.step([0] * 10)[0][-10:].astype(int).clip(max=20)

        def update(self, reward, info):
            pass

    found = lnat.compare("SpareParts", Peeking, jobs=1, **CASE | {"horizon": 50})
    # With the true demand it would pay for no shortage, and beat every fixed action.
    assert min(found.table.regrets[0]) > 0


class Dice:
    def __init__(self, problem, seed, reseeds=True):
        if reseeds:
            np.random.seed(seed)  # noqa: NPY002

    def act(self, observation):
        return np.random.randint(0, 9, 10) + random.randrange(3)  # noqa: NPY002

    def update(self, reward, info):
        pass


class Counting:
    calls = 0

    def predict(self, observation):
        self.calls += 1
        return np.full(10, self.calls % 7)


class Learning(Dice):
    def __init__(self, problem, seed, weights):
        self.weights = weights

    def act(self, observation):
        self.weights[0] += 1
        return np.full(10, self.weights[0])


@pytest.mark.parametrize("agent", [Dice, functools.partial(Dice, reseeds=False), Counting()])
def test_a_batch_changes_nothing_for_an_agent_with_global_or_hidden_state(agent):
    before = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    alone, together = (
        lnat.compare("SpareParts", [agent], jobs=1, batch_size=size, **CASE | {"seeds": 4})
        for size in (1, 4)
    )
    slots = run(agent, gym.make_vec("lnat/SpareParts-v0", 4, horizon=5), seed=0).regret.tolist()
    assert alone.table.regrets[0] == together.table.regrets[0] == slots
    assert before == (random.getstate(), np.random.get_state()[1].tolist())  # noqa: NPY002


def test_an_option_that_an_agent_learns_in_is_not_shared_between_seeds():
    found = lnat.compare("SpareParts", functools.partial(Learning, weights=[0]), jobs=1, **CASE)
    slots = run(Learning, gym.make_vec("lnat/SpareParts-v0", 2, horizon=5), seed=0, weights=[0])
    alone = [run(Learning, make("SpareParts", horizon=5), seed=s, weights=[0]) for s in (0, 1)]
    assert found.table.regrets[0] == slots.regret.tolist() == [each.regret for each in alone]


@pytest.mark.parametrize("edit", [("more=0", "more=1"), ("too high", "too low"), ("< 9", "< 8")])
def test_any_edit_to_the_classs_own_methods_changes_its_digest(mine, edit):
    assert digest(mine().Mine, {}) == digest(mine().Mine, {}) != digest(mine(*edit).Mine, {})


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


@pytest.mark.parametrize(
    ("agents", "grid"),
    [
        ("subgradient", {"eta": np.array([0.5, 2.0])}),
        (None, {"subgradient": {"eta": [0.5, 2.0]}}),
        ("subgradient", ("subgradient:eta=0.5,2.0",)),
    ],
)
def test_a_grid_gives_a_row_for_each_mix_of_options(agents, grid):
    found = lnat.compare("SpareParts", agents, grid=grid, jobs=1, **CASE).table
    env = make("SpareParts", horizon=5)
    assert found.set_index("agent").regrets.to_dict() == {
        f"subgradient:eta={eta}": [run("subgradient", env, seed=s, eta=eta).regret for s in (0, 1)]
        for eta in (0.5, 2.0)
    }


def test_a_grid_serves_a_users_class_beside_other_agents(mine):
    grid = {"Mine": {"more": range(2)}}
    found = lnat.compare("SpareParts", ["constant", mine().Mine], grid=grid, jobs=1, **CASE).table
    assert found.agent.tolist() == ["constant", "Mine:more=0", "Mine:more=1"]
    assert found.regrets.tolist()[1:] == [expected(1), expected(2)]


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

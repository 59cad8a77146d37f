"""`lnat compare`: its numbers, its engines, and that nothing is lost."""

import csv
import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from scipy import stats

from agents import run
from agents.paper.bandit import Bandit

from oracles import make

SMALL = ("compare", "SpareParts", "--horizon", 50, "--seeds", 3, "--json", "--jobs", 1)
LNAT = [sys.executable, "-m", "lnat"]


def regrets(result):
    return {row["agent"]: row["regrets"] for row in result["results"]}


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def test_the_numbers_are_those_of_plain_runs(cli, tmp_path):
    done = cli(*SMALL, "--agents", "hedged,subgradient:eta=0.01", "--seed", 4, "--out", tmp_path)
    row = done.json["results"][1]
    alone = [
        run("subgradient", make("SpareParts", horizon=50), seed=s, eta=0.01) for s in (4, 5, 6)
    ]
    expected = [each.regret for each in alone]
    assert (done.status, row["agent"]) == (0, "subgradient:eta=0.01")
    assert row["regrets"] == pytest.approx(expected)
    assert row["regret_ci"] == pytest.approx(
        stats.t.interval(0.95, 2, sum(expected) / 3, stats.sem(expected))
    )
    assert row["cost_mean"] == pytest.approx(sum(each.costs.sum() for each in alone) / 3)
    curves = list(csv.DictReader((tmp_path / "curves.csv").read_text().splitlines()))
    halfway = [
        r for r in curves if (r["agent"], r["seed"], r["round"]) == (row["agent"], "4", "25")
    ]
    shorter = run("subgradient", make("SpareParts", horizon=25), seed=4, eta=0.01)
    assert float(halfway[0]["regret"]) == pytest.approx(shorter.regret)
    assert (tmp_path / "regret.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("feedback", "first"), [("full", "hedged"), ("bandit", "smoothed")])
def test_default_agents_suit_the_feedback(cli, feedback, first):
    done = cli(*SMALL, "--feedback", feedback)
    assert (done.status, done.json["results"][0]["agent"]) == (0, first)


def test_batch_size_and_jobs_change_no_number(cli):
    words = (*SMALL, "--agents", "hedged,tracking,smoothed,bandit,a2c")
    expected = regrets(cli(*words).json)
    assert regrets(cli(*words, "--batch-size", 1).json) == expected
    assert regrets(cli(*words, "--jobs", 2, "--batch-size", 2).json) == expected


@pytest.fixture
def slow_problem(tmp_path, monkeypatch):
    """A user's module. Its cost is slow, or kills its process, when a marker file says so."""
    (tmp_path / "my_problem.py").write_text(
        f"""
import os, time, traceback
import lnat_gym
from lnat_gym.convex import Domain

def cost(t, z):
    if os.path.exists({str(tmp_path / "slow")!r}):
        time.sleep(0.002)
    playing = any(frame.name == "step" for frame in traceback.extract_stack())
    if z[0] == 9 and playing and os.path.exists({str(tmp_path / "crash")!r}):
        os._exit(1)
    return abs(z[0] - t % 3)

lnat_gym.register("my/Problem-v0", domain=Domain(0, [9]), cost=cost, horizon=12)
"""
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    return [
        *LNAT,
        "compare",
        "my_problem:my/Problem-v0",
        "--json",
        "--seeds",
        "12",
        "--batch-size",
        "1",
    ]


def finish(command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    return done.returncode, json.loads(done.stdout or "null"), done.stderr


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_resumes_to_the_same_numbers(slow_problem, tmp_path, stop):
    command, out = [*slow_problem, "--agents", "adaptive,smoothed"], tmp_path / "out"
    expected = regrets(finish([*command, "--jobs", "1"])[1])
    (tmp_path / "slow").touch()
    process = subprocess.Popen(
        [*command, "--jobs", "2", "--out", out],
        stderr=subprocess.PIPE,
        # A shell that starts the tests in the background has SIGINT ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_for(lambda: any(out.glob("runs/*/*.json")))
    workers = psutil.Process(process.pid).children()
    process.send_signal(stop)
    assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == (130 if stop == signal.SIGINT else -9)
    wait_for(lambda: not any(w.is_running() and w.status() != "zombie" for w in workers))
    kept = {path: path.read_bytes() for path in out.glob("runs/*/*.json")}
    assert 0 < len(kept) < 24
    (tmp_path / "slow").unlink()
    assert regrets(finish([*command, "--jobs", "1", "--out", out])[1]) == expected
    assert all(path.read_bytes() == content for path, content in kept.items())


def test_a_crashed_worker_costs_no_other_agent_its_results(slow_problem, tmp_path):
    (tmp_path / "crash").touch()
    agents = ["--agents", "constant:start=[9],constant", "--seeds", "2", "--jobs", "2"]
    status, result, errors = finish([*slow_problem, *agents])
    assert status == 1
    assert "constant:start=[9] failed on 2 seed(s): Its worker was lost" in errors
    assert list(regrets(result)) == ["constant"]


def test_default_agents_leave_out_one_that_needs_an_unknown_constant(slow_problem):
    status, result, _ = finish([*slow_problem, "--seeds", "1", "--jobs", "1"])
    assert status == 0
    assert list(regrets(result)) == ["hedged", "adaptive", "tracking", "leader", "constant"]


def test_a_changed_cost_function_is_a_different_experiment(slow_problem, tmp_path):
    command = [*slow_problem, "--agents", "constant", "--jobs", "1", "--out", tmp_path / "out"]
    assert finish(command)[0] == 0
    module = tmp_path / "my_problem.py"
    module.write_text(module.read_text().replace("t % 3", "t % 3 - 1"))
    status, _, errors = finish(command)
    assert status == 2
    assert "cost function gives other values" in errors


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_numbers(slow_problem, tmp_path):
    command, out = [*slow_problem, "--agents", "adaptive,smoothed"], tmp_path / "out"
    expected = regrets(finish([*command, "--jobs", "1"])[1])
    (tmp_path / "slow").touch()
    address_file, local = tmp_path / "scheduler.json", ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", address_file]

    def start(module, *words):
        command = [sys.executable, "-m", f"distributed.cli.{module}", *local, *words]
        return subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path)

    processes = [start("dask_scheduler", "--port", "0")]
    try:
        wait_for(lambda: address_file.exists() and address_file.read_text().rstrip().endswith("}"))
        address = json.loads(address_file.read_text())["address"]
        processes += [start("dask_worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        waiting = f"import distributed; distributed.Client({address!r}).wait_for_workers(2)"
        subprocess.run([sys.executable, "-c", waiting], check=True, timeout=120)
        processes.append(
            subprocess.Popen(
                [*command, "--scheduler", address, "--out", out], stdout=subprocess.PIPE
            )
        )
        wait_for(lambda: any(out.glob("runs/*/*.json")))
        processes[1].kill()
        assert len(list(out.glob("runs/*/*.json"))) < 24
        assert regrets(json.loads(processes[-1].communicate(timeout=300)[0])) == expected
    finally:
        for process in processes:
            process.kill()
            process.wait()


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


def test_a_saved_run_says_where_it_came_from_and_a_damaged_one_is_redone(cli, tmp_path):
    words = (*SMALL, "--agents", "random", "--set", "penalty=9", "--out", tmp_path)
    first, path = cli(*words), tmp_path / "runs" / "random" / "1.json"
    saved = json.loads(path.read_text())
    assert saved["format"] == 1
    assert saved["experiment"]["settings"] == {"feedback": "full", "horizon": 50, "penalty": 9}
    assert {"lnat-gym", "numpy", "gymnasium"} <= set(saved["versions"])
    path.write_text(path.read_text()[:100])
    again = cli(*words)
    assert "damaged" in again.err
    assert regrets(again.json) == regrets(first.json)
    path.write_text(json.dumps(saved | {"format": 99}))
    assert "format 99" in cli(*words).err


def test_a_folder_in_format_1_opens_whole(cli, tmp_path):
    folder = shutil.copytree(Path(__file__).parents[2] / "stored" / "format-1", tmp_path / "out")
    before = snapshot(folder)
    words = "compare SpareParts --set demand=[[3,1],[0,4],[2,2]] --agents constant --seeds 2 --json"
    done = cli(*words.split(), "--out", folder)
    assert regrets(done.json) == {"constant": [18, 18]}
    assert all(path.read_bytes() == content for path, content in before.items())


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (("--horizon", 1), "its horizon is 2, not 1"),
        (("--set", "penalty=3"), "its penalty is the default, not 3"),
        (("--feedback", "bandit"), "its feedback is full, not bandit"),
        (("--set", "demand=[[1],[3]]"), "its data differs (demand)"),
    ],
)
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


def test_a_users_own_file_is_never_overwritten(cli, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    assert "report.html" in cli(*SMALL, "--out", tmp_path).err
    assert list(snapshot(tmp_path).values()) == [b"mine"]


def test_one_agents_failure_is_reported_beside_the_others_results(cli, monkeypatch):
    monkeypatch.setattr(Bandit, "learn", lambda *_: 1 / 0)
    done = cli(*SMALL, "--agents", "bandit,random")
    assert (done.status, list(regrets(done.json))) == (1, ["random"])
    assert "bandit failed on 3 seed(s): ZeroDivisionError" in done.err


@pytest.mark.parametrize(
    "size", [("--horizon", 10**12), ("--seeds", 10**10), ("--set", "n_parts=1e11")]
)
def test_a_request_too_large_for_memory_is_refused_with_its_size(cli, size):
    done = cli(*SMALL, *size)
    assert done.status == 2
    assert "would need about" in done.err

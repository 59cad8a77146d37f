"""Where a sweep runs: on workers or on Dask, and what it keeps when they are lost."""

import functools
import json
import signal
import subprocess
import sys

import psutil
import pytest

import lnat

from comparisons import CASE, SMALL, expected, finish, regrets, wait_for


@pytest.mark.slow
def test_batch_size_and_jobs_change_no_number(cli):
    words = (*SMALL, "--agents", "hedged,tracking,smoothed,bandit,a2c")
    expected = regrets(cli(*words).json)
    assert regrets(cli(*words, "--batch-size", 1).json) == expected
    assert regrets(cli(*words, "--jobs", 2, "--batch-size", 2).json) == expected


@pytest.mark.slow
def test_a_class_runs_on_workers_as_it_is_in_memory(mine, tmp_path):
    kind = mine().Mine
    (tmp_path / "mine.py").write_text("raise SystemExit")
    found = lnat.compare("SpareParts", [kind, functools.partial(kind, more=2)], jobs=2, **CASE)
    assert found.table.set_index("agent").regrets.to_dict() == {
        "Mine": expected(1),
        "Mine:more=2": expected(3),
    }


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_crashed_worker_costs_no_other_agent_its_results(slow_problem, tmp_path):
    (tmp_path / "crash").touch()
    agents = ["--agents", "constant:start=[9],constant", "--seeds", "2", "--jobs", "2"]
    status, result, errors = finish([*slow_problem, *agents])
    assert status == 1
    assert "constant:start=[9] failed on 2 seed(s): Its worker was lost" in errors
    assert list(regrets(result)) == ["constant"]


@pytest.mark.slow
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


@pytest.mark.slow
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

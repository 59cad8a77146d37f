"""Worker processes: what a crash costs, and that none is left behind."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor
from contextlib import closing

import psutil
import pytest

from lnat.common.workers import Worker, run_tasks, run_tasks_in_order

PARENT = """
import os, time
from lnat.common.workers import Worker

worker = Worker()
print(worker.submit(os.getpid).result(), flush=True)
worker.submit(time.sleep, 600).result()
"""


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_crash_costs_only_its_own_task():
    def square(number):
        if number == 2:
            os._exit(1)
        return number**2

    first, crashed, third = run_tasks_in_order(square, [1, 2, 3], workers=1)
    assert [first.result(), third.result()] == [1, 9]
    assert isinstance(crashed.exception(), BrokenExecutor)


def test_a_task_that_ends_early_waits_for_its_turn(tmp_path):
    def name_of(task):
        if task == "last":
            (tmp_path / "last").touch()
        while task == "first" and not (tmp_path / "last").exists():
            time.sleep(0.01)
        return task

    tasks = ["first", "second", "last"]
    assert [future.result() for future in run_tasks_in_order(name_of, tasks, workers=2)] == tasks


def test_leaving_early_ends_the_busy_and_the_idle_workers(tmp_path):
    marker = tmp_path / "pid"

    def work(task):
        if task == "endless":
            marker.write_text(str(os.getpid()))
            time.sleep(600)
        while not (marker.exists() and marker.read_text()):
            time.sleep(0.01)
        return os.getpid()

    with closing(run_tasks(work, ["endless", "short"], workers=2)) as finished_tasks:
        finished = next(finished_tasks)
    assert finished.position == 1
    assert not is_alive(finished.future.result())
    assert not is_alive(int(marker.read_text()))


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_a_worker_leaves_ctrl_c_to_its_parent():
    with closing(Worker()) as worker:
        pid = worker.submit(os.getpid).result()
        os.kill(pid, signal.SIGINT)
        assert worker.submit(os.getpid).result() == pid


def test_a_killed_parent_leaves_no_orphan():
    command = [sys.executable, "-c", PARENT]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        pid = int(parent.stdout.readline())
        parent.kill()
    deadline = time.monotonic() + 120
    while is_alive(pid):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)

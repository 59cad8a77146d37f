"""A user's own agent and own problem, as modules on disk."""

import importlib
import sys

import pytest

from comparisons import LNAT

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


@pytest.fixture
def without_report(monkeypatch):
    """Save runs, but draw no charts, which take most of a small comparison's time."""
    monkeypatch.setattr("lnat.comparing.reports.comparison.write", lambda *_: None)

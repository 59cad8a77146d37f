"""What the tests of comparisons share."""

import json
import subprocess
import sys
import time

from agents import run
from agents.seeds import own_seed

from oracles import make

SMALL = ("compare", "SpareParts", "--horizon", 50, "--seeds", 3, "--json", "--jobs", 1)


LNAT = [sys.executable, "-m", "lnat"]


CASE = {"horizon": 5, "seeds": 2, "progress": False}


def regrets(result):
    return {row["agent"]: row["regrets"] for row in result["results"]}


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def finish(command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    return done.returncode, json.loads(done.stdout or "null"), done.stderr


def expected(first):
    """The regrets of `Mine` in CASE, if its EXTRA and its option `more` add up to `first`."""
    env = make("SpareParts", horizon=5)
    return [
        run("constant", env, seed=s, start=[first + own_seed(s) % 3] * 10).regret for s in (0, 1)
    ]

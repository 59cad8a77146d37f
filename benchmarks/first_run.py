"""What compiling costs: the README's program with an empty cache, against the same run again."""

import os
import subprocess
import sys
import tempfile
import time

from envs_registry import SCENARIOS, WITH_STATE

from common import Row, at_most, print_rows

PROGRAM = """
import gymnasium as gym
import lnat_gym
from agents import run

env = gym.make("lnat/{name}-v0", feedback="full", horizon=1000)
print(run("{0}", env, seed=0).regret, run("{1}", env, seed=0).regret)
"""


def seconds(name: str, cache: str) -> float:
    """The whole process, with Numba's cache in this folder."""
    agents = ("replenish", "base_stock") if name in WITH_STATE else ("hedged", "subgradient")
    words, started = [sys.executable, "-c", PROGRAM.format(*agents, name=name)], time.perf_counter()
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run(words, check=True, stdout=subprocess.DEVNULL, env=environment)
    return time.perf_counter() - started


def first_run(name: str) -> Row:
    with tempfile.TemporaryDirectory() as cache:
        first, second = seconds(name, cache), seconds(name, cache)
    return at_most(f"{name}, first run: against the second", first, second, 8)


if __name__ == "__main__":
    print_rows([first_run(name) for name in SCENARIOS])

"""How time and memory grow with the parts and the horizon, and what an import costs."""

import subprocess
import sys
import tracemalloc
from functools import partial
from pathlib import Path

import gymnasium as gym

from agents import run

from common import at_most, best_times, print_rows

LARGEST = """
import gymnasium as gym, resource, lnat_gym
from agents import run
run("subgradient", gym.make("lnat/SpareParts-v0", n_parts=10_000, horizon=10_000), seed=0)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def whole_run(agent, parts, horizon):
    """From `gym.make` to the exact regret."""
    run(agent, gym.make("lnat/SpareParts-v0", n_parts=parts, horizon=horizon), seed=0)


def peak_bytes(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth(case, agent, large, small):
    jobs = [partial(whole_run, agent, *size) for size in (large, small)]
    return [
        at_most(f"{agent}, {case}: time", *best_times(*jobs, repeats=2), 15),
        at_most(f"{agent}, {case}: memory", *map(peak_bytes, jobs), 11, memory=True),
    ]


def command(*words):
    return partial(subprocess.run, words, check=True, capture_output=True)


if __name__ == "__main__":
    # First, since a child's peak memory starts from its parent's.
    peak = int(command(sys.executable, "-c", LARGEST)().stdout) * (
        1 if sys.platform == "darwin" else 1024
    )
    rows = growth("d = 10,000 against 1,000", "subgradient", (10_000, 1000), (1000, 1000))
    for agent in ("subgradient", "hedged"):
        rows += growth("T = 100,000 against 10,000", agent, (10, 100_000), (10, 10_000))
    rows += growth("T = 10,000 against 1,000", "contextual", (10, 10_000), (10, 1000))
    rows += growth("T = 100,000 against 10,000", "surrogate", (10, 100_000), (10, 10_000))
    rows.append(at_most("d = T = 10,000, whole process: against 1 GB", peak, 1e9, 1, True))
    ours, helped, theirs = best_times(
        command(sys.executable, "-c", "import lnat_gym"),
        command(Path(sys.executable).with_name("lnat"), "--help"),
        command(sys.executable, "-c", "import gymnasium"),
    )
    rows.append(at_most("import lnat_gym: against import gymnasium", ours, theirs, 2))
    rows.append(at_most("lnat --help: against import gymnasium", helped, theirs, 2))
    print_rows(rows)

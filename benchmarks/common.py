"""Timing, and the table that every benchmark prints."""

import platform
import time
from collections.abc import Callable
from pathlib import Path

import psutil
from tabulate import tabulate

import lnat_gym  # noqa: F401
from agents import make_agent

Row = tuple[str, str, str, str, str]


def best_times(*jobs: Callable[[], object], repeats: int = 5) -> list[float]:
    """Each job's least seconds. Jobs take turns, after a first call each that compiles."""
    times = [[] for _ in jobs]
    for _ in range(repeats + 1):
        for job, own in zip(jobs, times, strict=True):
            started = time.perf_counter()
            job()
            own.append(time.perf_counter() - started)
    return [min(own[1:]) for own in times]


def episode(agent: str, env, **options) -> Callable[[], None]:
    """The public loop, from making the agent and `reset` to the last round."""

    def job() -> None:
        player = make_agent(agent, env, seed=0, **options)
        observation, _ = env.reset(seed=0)
        for _ in range(env.unwrapped.problem.horizon):
            observation, reward, _, _, info = env.step(player.act(observation))
            player.update(reward, info)

    return job


def at_least(case: str, ours: float, theirs: float, target: float | None) -> Row:
    """A row for "ours is at least `target` times as fast"."""
    ratio = theirs / ours
    goal = "" if target is None else f"at least {target:g}×{'' if ratio >= target else ' MISSED'}"
    return case, duration(ours), duration(theirs), f"{float(f'{ratio:.3g}'):,g}× as fast", goal


def at_most(case: str, ours: float, theirs: float, target: float | None, memory=False) -> Row:
    """A row for "ours takes at most `target` times as much"."""
    ratio, show = ours / theirs, (lambda size: f"{size / 1e6:,.0f} MB") if memory else duration
    goal = "" if target is None else f"at most {target:g}×{'' if ratio <= target else ' MISSED'}"
    return case, show(ours), show(theirs), f"{ratio:.3g}× as much", goal


def duration(seconds: float) -> str:
    size, unit = next(p for p in [(1, "s"), (1e-3, "ms"), (0, "µs")] if seconds >= p[0])
    return f"{seconds / (size or 1e-6):.3g} {unit}"


def print_rows(rows: list[Row]) -> None:
    print(tabulate(rows, ["case", "ours", "against", "ratio", "limit"], "github"), "\n", flush=True)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return (
        f"{names[0] if names else platform.processor()}, {psutil.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}"
    )

"""Show that reading takes time and memory in proportion to the number of rows.

    python benchmarks/reading.py [ROWS ...]

Each file is written afresh and read once, in a process of its own. "Per row" compares each size
with the first: 1.0 is exactly linear, and more is worse. Linux only, for its record of peak memory.
"""

import argparse
import re
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
from tabulate import tabulate

from lnat.common.workers import Worker
from lnat_gym.data import DataWarning, read_arrivals, read_demand
from lnat_tables.files.grid import MAX_ROWS

START = np.datetime64("2020-01-01T00:00:00")
DAYS = 1000


def demand_list(rows: int) -> tuple[pa.Table, int]:
    """A shuffled list of date, part and quantity, and its total."""
    rng = np.random.default_rng(0)
    order, quantities = rng.permutation(rows), rng.poisson(3, rows)
    dates = START.astype("datetime64[D]") + order % DAYS
    return pa.table({"date": dates, "part": order // DAYS, "qty": quantities}), quantities.sum()


def call_log(rows: int) -> tuple[pa.Table, int]:
    """One row a call. Nearly every id and time is distinct, which is the costliest case."""
    rng = np.random.default_rng(0)
    starts = START + rng.integers(0, DAYS * 86_400, rows)
    columns = {"id": np.arange(rows), "start": starts, "duration": rng.integers(0, 900, rows)}
    return pa.table(columns), rows


CASES = {"demand list": (demand_list, read_demand), "call log": (call_log, read_arrivals)}


def peak_megabytes() -> float:
    # Unlike getrusage, this does not inherit the parent's peak.
    status = Path("/proc/self/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024


def measure(read: Callable[[Path], Any], path: Path) -> tuple[float, float, int]:
    """Give the processor seconds, the growth of peak memory, and the total that was read."""
    warnings.simplefilter("ignore", DataWarning)
    memory, started = peak_megabytes(), time.process_time()
    total = read(path).values.sum()
    return time.process_time() - started, peak_megabytes() - memory, total


def seconds_to_refuse(path: Path) -> float:
    path.write_bytes(b"date,part,qty\n" + b"2024-01-01,bolt,1\n" * (MAX_ROWS + 1000))
    started = time.process_time()
    try:
        read_demand(path)
    except ValueError:
        return time.process_time() - started
    raise SystemExit("A file past the limit was read.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=int, default=[1_000_000, 3_000_000, MAX_ROWS])
    sizes = parser.parse_args().rows
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for name, (make, read) in CASES.items():
            per_row = []
            for rows in sizes:
                table, expected = make(rows)
                pyarrow.csv.write_csv(table, path)
                with closing(Worker()) as worker:
                    seconds, megabytes, total = worker.submit(measure, read, path).result()
                if total != expected:
                    raise SystemExit(f"{name}: read {total:,}, not {expected:,}.")
                per_row.append(np.array([seconds, megabytes]) / rows)
                lines.append([name, rows, seconds, megabytes, *(per_row[-1] / per_row[0])])
        refusal = seconds_to_refuse(path)
    headers = ["File", "Rows", "Seconds", "Peak MiB", "Time per row", "Memory per row"]
    formats = ["", "", ".1f", ",.0f", ".2f", ".2f"]
    print(tabulate(lines, headers, "github", floatfmt=formats, intfmt=","))
    print(f"\nA file past the limit is refused in {refusal:.2f} s.")


if __name__ == "__main__":
    main()

"""Order lists on the real catalogues: python benchmarks/order_lists.py FOLDER"""

import sys
import time
import warnings
from functools import partial
from pathlib import Path

import pandas as pd
from tabulate import tabulate

import lnat
from lnat.planning.orders.rules import NAMES
from lnat.report.content import figure

from common import at_most, best_times, print_rows


def row(path, fill_rate):
    started = time.perf_counter()
    found = lnat.plan("Inventory", path, fill_rate=fill_rate, progress=False).to_dict()["backtest"]
    ours, seconds = found["plan"], time.perf_counter() - started
    ratios = [f"{ours['stock_value'] / found[rule]['stock_value']:.2f}×" for rule in NAMES]
    shares = [f"{share:.1%}" for share in (ours["fill_rate"], ours["fill_rate_by_value"])]
    return [
        path.name,
        f"{fill_rate:.0%}",
        *shares,
        figure(ours["stock_value"]),
        *ratios,
        f"{seconds:.0f} s",
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder = Path(sys.argv[1])
    rows = [
        row(folder / name, rate)
        for name in ("raf.xls", "carparts.csv")
        for rate in (0.8, 0.9, 0.95)
    ]
    header = [
        "file",
        "asked",
        "achieved",
        "by value",
        "stock",
        "one quantile",
        "by price",
        "cover",
        "time",
    ]
    print(tabulate(rows, header, "github", disable_numparse=True), "\n", flush=True)
    raf = pd.read_excel(folder / "raf.xls", engine="calamine")
    jobs = [partial(lnat.plan, "Inventory", part, progress=False) for part in (raf, raf[::10])]
    print_rows([at_most("Order list, 5,000 parts against 500", *best_times(*jobs, repeats=1), 15)])

"""Order lists on the real catalogues: python benchmarks/order_lists.py FOLDER [speed]

A plan is made on the first five sevenths of a file. What it states is set beside what the same
goal then gives on the rest, when the list is made again each period.
"""

import os
import resource
import sys
import warnings
from functools import partial
from pathlib import Path
from time import process_time
from timeit import timeit

import numpy as np
import pandas as pd
from tabulate import tabulate

import lnat
from lnat.planning.orders.cautions import OUT_OF_REACH
from lnat.planning.orders.rules import NAMES
from lnat.report.content import figure
from lnat_gym.data import read_demand
from lnat_tables.findings import finding_of

from common import at_most, print_rows

plan = partial(lnat.plan, "Inventory", progress=False)


def catalogues(folder):
    """Each one's facts, its demand with a part a row, and the plan's keywords."""
    for name in ("raf.xls", "carparts.csv", "man.xlsx"):
        yield name, *tidied(read_demand(folder / name)), {}
    sales, flags = (next(folder.glob(f"vn2/Week 0*{end}.csv")) for end in ("Sales", "In Stock"))
    read = read_demand(sales, part_column=["Store", "Product"], in_stock=flags)
    yield "VN2", *tidied(read), {"lead_times": 2, "unmet": "lost", "in_stock": read.in_stock}


def tidied(read):
    facts = {"part": read.names, "price": read.unit_costs, "lead time (periods)": read.lead_times}
    facts = pd.DataFrame({name: each for name, each in facts.items() if each is not None})
    return facts, pd.DataFrame(read.values.T, columns=[str(date) for date in read.dates])


def planned(data, **keywords):
    """A plan's JSON, and the fill rate that it states, with a star if its goal is out of reach."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = plan(data, **keywords).to_dict()
    is_out_of_reach = any(finding_of(each.message).kind == OUT_OF_REACH for each in caught)
    return found, f"{found['fill_rate']:.1%}" + ("*" if is_out_of_reach else "")


def row(name, facts, demand, keywords, fill_rate):
    whole, after = planned(pd.concat([facts, demand], axis=1), fill_rate=fill_rate, **keywords)
    later, ours = whole["backtest"], whole["backtest"]["plan"]
    known = demand.shape[1] - later["periods"]
    keywords = {key: each[:known] if np.ndim(each) else each for key, each in keywords.items()}
    early = pd.concat([facts, demand.iloc[:, :known]], axis=1)
    _, before = planned(early, fill_rate=fill_rate, backtest=False, **keywords)
    ratios = [f"{ours['stock_value'] / later[rule]['stock_value']:.2f}×" for rule in NAMES]
    shares = [f"{ours[key]:.1%}" for key in ("fill_rate", "fill_rate_by_value")]
    return [name, f"{fill_rate:.0%}", before, after, *shares, figure(ours["stock_value"]), *ratios]


def speed(folder):
    raf = pd.concat(tidied(read_demand(folder / "raf.xls")), axis=1)
    tenfold = pd.concat([raf] * 10).assign(part=[f"P{n}" for n in range(10 * len(raf))])
    plan(raf[:100])
    seconds = [timeit(partial(plan, each), number=1, timer=process_time) for each in (tenfold, raf)]
    print_rows([at_most("Order list, 50,000 parts against 5,000", *seconds, 12)])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"Peak memory: {peak:.1f} GB, with {os.cpu_count()} cores")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder = Path(sys.argv[1])
    if sys.argv[2:]:
        sys.exit(speed(folder))
    rows = [row(*each, rate) for each in catalogues(folder) for rate in (0.8, 0.9, 0.95)]
    header = ["file", "asked", "stated before", "stated after", "met", "by value", "stock"]
    header += ["one quantile", "by price", "cover"]
    print(tabulate(rows, header, "github", disable_numparse=True))

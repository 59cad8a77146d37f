"""From a file of demand to an order list."""

import math
from dataclasses import replace

from lnat.common.progress import progress_bar
from lnat.inputs.features import known
from lnat.inputs.loading import load_history
from lnat.planning.orders.assembly import catalogue_of
from lnat.planning.orders.backtest import make_order_list
from lnat.planning.orders.options import OrderOptions
from lnat.planning.orders.report import planned
from lnat.planning.shared.job import Job
from lnat.planning.shared.planned import Planned
from lnat_gym.data import Demand
from lnat_tables.demand.facts import LeadTimeUnitError

# A smaller catalogue is planned before a progress bar could be read.
_SLOW_CELLS = 20_000


def make(job: Job, options: OrderOptions) -> Planned:
    """Read the history, decide the orders, and lay out the report."""
    table = _history(job)
    catalogue = catalogue_of(table, job.settings, options)
    periods = len(table.values)
    ahead = math.ceil(catalogue.leads.max()) + catalogue.review_every
    features = known(job.features, job.files, periods, table.dates, ahead)

    is_slow = table.values.size > _SLOW_CELLS
    with progress_bar("period", job.progress and is_slow) as bar:
        order_list = make_order_list(catalogue, features, job.backtest, bar)
    coming_dates = features.dates[periods:] if features.dates else None
    return planned(catalogue, order_list, coming_dates, job.backtest)


def _history(job: Job) -> Demand:
    """Read the file. The unit of its lead times does not matter if the planner has set others."""
    try:
        return load_history(job.files, job.features.columns)
    except LeadTimeUnitError:
        if "lead_times" not in job.settings:
            raise
    files = replace(job.files, given={**job.files.given, "lead_time_unit": "periods"})
    return load_history(files, job.features.columns)

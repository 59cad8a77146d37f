"""From a file of demand to an order list."""

import math
from dataclasses import replace

from lnat.common.progress import progress_bar
from lnat.inputs.features import known
from lnat.inputs.loading import load_history
from lnat.planning.orders.backtest import make_order_list
from lnat.planning.orders.catalogue import catalogue_of
from lnat.planning.orders.options import OrderOptions
from lnat.planning.orders.report import planned
from lnat.planning.shared.job import Job
from lnat.planning.shared.planned import Planned
from lnat_gym.data import Demand
from lnat_tables.demand.facts import LeadTimeUnitError

# A smaller catalogue is planned before a progress bar could be read.
_SLOW_CELLS = 20_000


def make(job: Job, options: OrderOptions) -> Planned:
    """Read, order, and report."""
    table = _history(job)
    catalogue = catalogue_of(table, job.settings, options)
    periods, ahead = len(table.values), math.ceil(catalogue.leads.max()) + catalogue.review_every
    features = known(job.features, job.files, periods, table.dates, ahead)
    with progress_bar("period", job.progress and table.values.size > _SLOW_CELLS) as bar:
        listed = make_order_list(catalogue, features, job.backtest, bar)
    return planned(catalogue, listed, features.dates and features.dates[periods:], job.backtest)


def _history(job: Job) -> Demand:
    """The unit of the file's lead times need not be asked for if the planner has set others."""
    try:
        return load_history(job.files, job.features.columns)
    except LeadTimeUnitError:
        if "lead_times" not in job.settings:
            raise
    files = replace(job.files, given={**job.files.given, "lead_time_unit": "periods"})
    return load_history(files, job.features.columns)

"""Read users' tables, as they were saved, into arrays. The readers live in `lnat_tables`."""

from lnat_tables.calls.read import Arrivals, read_arrivals
from lnat_tables.calls.shift_table import read_shifts
from lnat_tables.calls.shifts import Shifts
from lnat_tables.demand.part_table import read_prices
from lnat_tables.demand.read import Demand, read_demand
from lnat_tables.report import DataWarning, Reading
from lnat_tables.visits.read import Visits, read_visits

__all__ = [
    "Arrivals",
    "DataWarning",
    "Demand",
    "Reading",
    "Shifts",
    "Visits",
    "read_arrivals",
    "read_demand",
    "read_prices",
    "read_shifts",
    "read_visits",
]

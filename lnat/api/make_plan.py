"""The function `lnat.plan`. The `Plan` that it returns is in plan.py."""

import warnings
from pathlib import Path
from typing import Any

from lnat.api.calls import recorded
from lnat.api.comparing import Folder
from lnat.api.docstrings import list_options, reader_options
from lnat.api.plan import OUTPUTS, Plan
from lnat.common.folder import claim
from lnat.common.notices import typed_command
from lnat.inputs.features import Request
from lnat.inputs.loading import split_keywords
from lnat.inputs.options import declared
from lnat.inputs.settings import check_writable, read_settings, write_settings
from lnat.planning.kinds import KINDS
from lnat.planning.shared.job import Job
from lnat_gym.common import checks as check
from lnat_tables.findings import as_finding


def plan(
    scenario: str,
    data: Any = None,
    *,
    features: Any = None,
    holidays: str | None = None,
    backtest: bool = True,
    out: Folder | None = None,
    progress: bool = True,
    settings: Folder | None = None,
    save_settings: Folder | None = None,
    **keywords: Any,
) -> Plan:
    """Make an order list, a rota, or one period's stock from a history.

    Args:
        scenario: "Inventory" for an order list, "CallCenter" for a rota (a shift schedule), or
            "SpareParts" for one period's stock.
        data: The history of demand or of calls: a path or a DataFrame.
        features: What is known before each period: a table, or columns of `data`.
        holidays: A country whose public holidays count, such as "US" or "DE-BW".
        backtest: Whether to score the plan beside the usual rules, on the past.
        out: A folder for plan.csv, plan.xlsx and report.html.
        progress: Whether to show a progress bar.
        settings: A file of options and columns' roles. Those given here win over it.
        save_settings: Where to write such a file, for next time.
        **keywords: The options below, and figures that win over the file's. Inventory takes
            `lead_times`, `unit_costs`, `holding_costs`, `shortage_costs` and `waste_costs`, each
            one number or one a part. CallCenter takes `wait_seconds` (the time in which to answer),
            `handle_seconds`, `patience_seconds`, `profit` and `loss_probability`; and, for want of
            a table of shifts, `shift_starts`, `shift_length`, `labor_costs` and `max_per_shift`.
            SpareParts takes `unit_costs` and `penalty`, for each unit of the largest shortage.

    Returns:
        A `Plan`, with its `table`, its `backtest` and any `cautions`.

    Raises:
        ValueError: An option or a file cannot be used. The message names the way out.
    """
    name = _kind_named(scenario)
    given = {"data": data, "features": features, "holidays": holidays} | keywords
    with recorded("plan", name, **given, settings=settings) as call:
        if settings is not None:
            given = read_settings(settings).applied(name, given)
        job = _job(given, backtest, progress)

        # Refuse a wrong path now, and not after a long backtest.
        if save_settings is not None:
            check_writable(save_settings)
        if out is not None:
            claim(Path(out), "plan", OUTPUTS)

        planned = KINDS[name].make(job)
        if save_settings is not None:
            write_settings(save_settings, name, given, planned.read.reading)

    result = Plan(planned, call)
    # The command prints the cautions itself, ahead of the plan.
    if not typed_command.get():
        for caution in planned.cautions:
            warnings.warn(as_finding(caution).warning(), stacklevel=2)
    if out is not None:
        result.write(out)
    return result


def _kind_named(scenario: str) -> str:
    """The key of `KINDS` that a name means, in any letter case."""
    by_lower_case = {name.lower(): name for name in KINDS}
    name = by_lower_case.get(str(scenario).lower(), scenario)
    check.known("scenario to plan", [name], KINDS)
    return name


def _job(given: dict[str, Any], backtest: bool, progress: bool) -> Job:
    """Sort a call's keywords into those of the features, of the files, and of the plan."""
    rest = dict(given)
    features = Request.of(rest.pop("features", None), rest.pop("holidays", None))
    source = rest.pop("data", None)
    files, settings = split_keywords(source, rest)
    return Job(files, settings, features, backtest, progress)


list_options(
    plan,
    {f"For {scenario}": declared(kind.options) for scenario, kind in KINDS.items()}
    | reader_options(visits=False),
)

"""From a file of demand to the next period's stock."""

import warnings

from lnat.comparing.contenders import Contender
from lnat.inputs.features import known
from lnat.inputs.file_options import SPARE_PARTS
from lnat.inputs.loading import load
from lnat.planning.parts import method, report
from lnat.planning.parts.options import AgentOptions
from lnat.planning.shared.job import Job
from lnat.planning.shared.planned import Planned
from lnat_gym.data import Demand
from lnat_tables.findings import FindingKind

FEATURES_UNUSED = FindingKind("Features are not used with [--by], or by that [--agent].")


def make(job: Job, options: AgentOptions) -> Planned:
    """Read the history and its features, replay them through the agent, and report."""
    loaded = load(SPARE_PARTS, job.files, job.settings, job.features.columns)
    demand = loaded.table
    assert isinstance(demand, Demand)
    contender = None if options.agent is None else Contender.of(options.agent)

    periods = len(demand.values)
    features = known(job.features, job.files, periods, demand.dates, ahead=1)
    if job.features.explicit and (options.by or _ignores_features(contender)):
        warnings.warn(FEATURES_UNUSED().warning(), stacklevel=3)

    keywords = dict(loaded.keywords)
    if demand.machines:
        keywords.setdefault("machines", demand.machines)
    plan = method.make_plan(
        keywords,
        features.dates[:periods] if features.dates else None,
        contender,
        features=features.values,
        by_weekday=bool(options.by),
        backtest=job.backtest,
    )
    return report.planned(plan, demand, job.files, features.summary, job.backtest)


def _ignores_features(contender: Contender | None) -> bool:
    """Whether it is one of our agents that does not forecast. Of a user's own, we cannot tell."""
    return contender is not None and bool(contender.name) and not contender.forecasts

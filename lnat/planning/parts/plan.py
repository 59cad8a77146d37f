"""From a file of demand to the next period's stock."""

import warnings

from lnat.comparing.contenders import Contender
from lnat.inputs.features import known
from lnat.inputs.loading import SPARE_PARTS, load
from lnat.planning.parts import method, report
from lnat.planning.parts.options import AgentOptions
from lnat.planning.shared.job import Job
from lnat.planning.shared.planned import Planned
from lnat_gym.data import Demand


def make(job: Job, options: AgentOptions) -> Planned:
    """Read, replay, and report."""
    loaded = load(SPARE_PARTS, job.files, job.settings, job.features.columns)
    contender = None if options.agent is None else Contender.of(options.agent)
    assert isinstance(loaded.table, Demand)
    periods, machines = len(loaded.table.values), loaded.table.machines
    features = known(job.features, job.files, periods, loaded.table.dates, ahead=1)
    if job.features.explicit and (
        options.by or (contender and contender.name and not contender.forecasts)
    ):
        warnings.warn("Features are not used with --by, or by that --agent.", stacklevel=3)
    made = method.make_plan(
        ({"machines": machines} if machines else {}) | loaded.keywords,
        features.dates and features.dates[:periods],
        contender,
        features=features.values,
        by_weekday=bool(options.by),
        backtest=job.backtest,
    )
    return report.planned(made, loaded.table, job.files, features.summary, job.backtest)

"""The table of the kinds of plan that `lnat plan` makes.

Each kind has a folder here, with its options, its method and its part of the report. To add one,
write `options.py` with a dataclass of options and `plan.py` with `make(job, options)`, and add a
row to `KINDS`. The command's flags and `help(lnat.plan)` follow from that.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from lnat.inputs.file_options import CALL_CENTER, INVENTORY, SPARE_PARTS
from lnat.inputs.options import declared
from lnat.planning.orders.options import OrderOptions
from lnat.planning.parts.options import AgentOptions
from lnat.planning.rota.options import RotaOptions
from lnat.planning.shared.job import Job
from lnat_tables.findings import FindingKind

if TYPE_CHECKING:
    from lnat.planning.shared.planned import Planned

OPTION_OF_ANOTHER_KIND = FindingKind("[--{option}] is for {scenarios}.")
HISTORY_NEEDED = FindingKind(
    "lnat plan needs your history: [add --data FILE].", page="A plan needs your history."
)


class PlanKind(NamedTuple):
    """One kind of plan: the name of its folder, and the dataclass that declares its options."""

    folder: str
    options: type

    def make(self, job: Job) -> "Planned":
        """Take this kind's options from among the job's settings, check them, and make the plan."""
        own = declared(self.options)
        settings = {name: value for name, value in job.settings.items() if name not in own}
        _refuse_options_of_other_kinds(settings)
        given = {
            name: declaration.checked(name, job.settings[name])
            for name, declaration in own.items()
            if name in job.settings
        }
        # A rota can be made from the user's own forecast, with no history.
        if job.files.source is None and "forecast" not in given:
            raise HISTORY_NEEDED().error()

        # The methods import Numba and pandas, which `lnat --help` should not wait for.
        method = import_module(f"lnat.planning.{self.folder}.plan")
        return method.make(job._replace(settings=settings), self.options(**given))


KINDS = {
    INVENTORY: PlanKind("orders", OrderOptions),
    SPARE_PARTS: PlanKind("parts", AgentOptions),
    CALL_CENTER: PlanKind("rota", RotaOptions),
}


def _refuse_options_of_other_kinds(settings: dict[str, Any]) -> None:
    for name in settings:
        owners = [scenario for scenario, kind in KINDS.items() if name in declared(kind.options)]
        if owners:
            raise OPTION_OF_ANOTHER_KIND(option=name, scenarios=" and ".join(owners)).error()

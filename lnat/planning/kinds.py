"""The kinds of plan. Each has a folder, with its options, its method and its part of the report."""

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from lnat.inputs.loading import CALL_CENTER, INVENTORY, SPARE_PARTS
from lnat.inputs.options import declared, flag
from lnat.planning.orders.options import OrderOptions
from lnat.planning.parts.options import AgentOptions
from lnat.planning.rota.options import RotaOptions
from lnat.planning.shared.job import Job

if TYPE_CHECKING:
    from lnat.planning.shared.planned import Planned


class PlanKind(NamedTuple):
    """Its folder's `plan.py` has `make(job, options)`, which is imported only when it is used."""

    folder: str
    options: type

    def make(self, job: Job) -> "Planned":
        """The plan, with this kind's options taken from among the job's settings."""
        own, settings = declared(self.options), dict(job.settings)
        for name in settings.keys() - own:
            if owners := [n for n, kind in KINDS.items() if name in declared(kind.options)]:
                raise ValueError(f"{flag(name)} is for {' and '.join(owners)}.")
        given = {n: own[n].checked(n, settings.pop(n)) for n in own if n in settings}
        if job.files.source is None and "forecast" not in given:
            raise ValueError("lnat plan needs your history: add --data FILE.")
        method = import_module(f"lnat.planning.{self.folder}.plan")
        return method.make(job._replace(settings=settings), self.options(**given))


KINDS = {
    INVENTORY: PlanKind("orders", OrderOptions),
    SPARE_PARTS: PlanKind("parts", AgentOptions),
    CALL_CENTER: PlanKind("rota", RotaOptions),
}

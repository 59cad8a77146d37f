"""The leaderboard's cases, and our results on them, which `make results` stores."""

import json
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from scipy import stats

from lnat.inputs.features import Request, known
from lnat.inputs.loading import DataOptions, load

SEEDS = range(5000, 5010)
RESULTS = Path(__file__).with_name("leaderboard.json")
_CONTEXTUAL = {"process": "contextual", "horizon": 2000}
_STOCK = {"n_parts": 1, "horizon": 5000}
_PARTS = {"instance": 7, "max_stock": 20}

# The `mean` regret, `half` its 95% interval, `microseconds` a round, the mean total `cost`, and
# the `regrets` of SEEDS, which are None where they were not kept.
Result = dict[str, Any]
# By case, feedback and agent.
Stored = dict[str, dict[str, dict[str, Result]]]


@dataclass(frozen=True)
class Case:
    """A scenario with its keywords. Real data comes from `file`, which must add up to `total`."""

    scenario: str
    keywords: dict[str, Any] = field(default_factory=dict)
    file: str | None = None
    total: int = 0
    # The table that it is shown in, and the value of --features.
    board: str = "plain"
    features: str | None = None

    @property
    def files(self) -> list[str]:
        """The real files that it needs."""
        return [name for name in (self.file, self.features) if name and "." in name]

    def ready(self, folder: Path | None) -> dict[str, Any] | None:
        """All of its keywords, or None if its file is not in the folder."""
        if self.file is None:
            return self.keywords
        if folder is None or not all((folder / name).is_file() for name in self.files):
            return None
        with warnings.catch_warnings(action="ignore"):
            table = load(self.scenario, DataOptions(folder / self.file), {}).table
        assert table is not None
        if table.values.sum() != self.total:
            raise ValueError(
                f"{folder / self.file} adds up to {table.values.sum():,}, and the leaderboard's "
                f"copy to {self.total:,}. `lnat data` fetches that copy."
            )
        keyword = "demand" if self.scenario == "SpareParts" else "arrivals"
        if self.features is None:
            return self.keywords | {keyword: table.values}
        request = Request.of(folder / self.features if self.files[1:] else self.features, None)
        shown = known(request, DataOptions(), len(table.values), table.dates).values
        return self.keywords | {keyword: table.values, "features": shown}


CASES = {
    "Poisson": Case("SpareParts", _PARTS | {"horizon": 10_000}),
    "Yaz": Case("SpareParts", {"penalty": 21, "max_stock": 93}, "yaz.csv", 95_429),
    "Bank": Case("CallCenter", {"max_per_shift": 200}, "bank_calls.csv", 5_312_234),
    "CallCenter": Case("CallCenter", {"horizon": 2000}),
    "Lumpy": Case("SpareParts", {"instance": 7, "distribution": "lumpy", "horizon": 1000}),
    "Shifting": Case("SpareParts", _PARTS | {"process": "shifting", "horizon": 1000}),
    "Pricing": Case("Pricing", {"horizon": 1000}),
    "GraphCut": Case("GraphCut", {"horizon": 1000}),
    "Custom": Case("Custom", {"horizon": 1000}),
    "Appointments": Case("Appointments", {"horizon": 1000}),
    "Rademacher": Case("Rademacher", {"horizon": 400}),
    "Alternating": Case("Rademacher", {"signs": "alternating", "horizon": 1000}),
}
CASES |= {
    "YazFeatures": replace(CASES["Yaz"], board="features", features="yaz_features.csv"),
    "BankCalendar": replace(CASES["Bank"], board="features", features="calendar"),
    "ContextParts": Case("SpareParts", _CONTEXTUAL | {"instance": 7}, board="features"),
    "ContextCalls": Case("CallCenter", _CONTEXTUAL, board="features"),
    "ContextPrices": Case("Pricing", _CONTEXTUAL, board="features"),
}
CASES |= {
    f"{demand.capitalize()}-p{shortage}-L{lead}": Case(
        "Inventory",
        _STOCK | {"distribution": demand, "shortage_costs": shortage, "lead_times": lead},
        board="stock",
    )
    for demand, shortage, lead in [
        ("poisson", 4, 4),
        ("poisson", 39, 2),
        ("geometric", 4, 2),
        ("geometric", 39, 4),
        ("poisson", 9, 10),
    ]
}
CASES["ShiftingStock"] = Case("Inventory", _STOCK | {"process": "shifting"}, board="stock")
_DE_MOOR = _STOCK | {"distribution": stats.gamma(4), "max_order": 10, "shortage_costs": 5}
_DE_MOOR |= {"order_costs": 3, "waste_costs": 7}
_BOETTCHER = _STOCK | {
    "distribution": stats.randint(0, 5),
    "holding_costs": 5,
    "shortage_costs": 95,
}
CASES |= {
    f"Life{life}-L{lead}": Case(
        "Perishable", keywords | {"shelf_lives": life, "lead_times": lead}, board="perishable"
    )
    for life, lead, keywords in [(2, 1, _DE_MOOR), (14, 4, _STOCK)]
}
CASES |= {
    f"Dual-L{lead}": Case(
        "DualSourcing", _BOETTCHER | {"lead_times": lead, "express_premiums": 20}, board="sourcing"
    )
    for lead in (4, 10)
}


def stored_results() -> Stored:
    """Our results."""
    return json.loads(RESULTS.read_text(encoding="utf-8"))


def as_stored(row: dict[str, Any]) -> Result:
    """A row of a comparison, as the leaderboard keeps it."""
    return {
        "mean": round(row["regret_mean"], 3),
        "half": round(row["regret_ci"][1] - row["regret_mean"], 3),
        "microseconds": round(row["seconds_per_round"] * 1e6),
        "cost": round(row["cost_mean"], 3),
        "regrets": [round(regret, 3) for regret in row["regrets"]],
    }

"""The leaderboard's cases, and our own results on them, which `make results` stores.

Cases are grouped into boards. Changing a case or the seeds outdates its rows in leaderboard.json.
"""

import json
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from scipy import stats

from envs_registry import WITH_SALES
from lnat.inputs.features import Request, known
from lnat.inputs.loading import DataOptions, load

# Every case is played on these seeds, and no agent was tuned on them.
SEEDS = range(5000, 5010)
RESULTS = Path(__file__).with_name("leaderboard.json")
# The main leaderboard: stateless rounds with no features. Users and stored files call it "plain".
MAIN_BOARD = "plain"
FEATURES_BOARD = "features"
_STORED_DECIMALS = 3


class CaseResult(TypedDict):
    """One agent on one case, as leaderboard.json keeps it.

    Attributes:
        mean: The mean regret.
        half: Half the width of its 95% interval, or 0 if every seed gave the same run.
        microseconds: The time of a round.
        cost: The mean total cost.
        regrets: The regret on each of SEEDS, or None where those were not kept.
        runs: The number of runs, with copies counted once. Only a user's result has it.
    """

    mean: float
    half: float
    microseconds: int
    cost: float
    regrets: list[float] | None
    runs: NotRequired[int]


# One case's stored results, by feedback and then by agent.
StoredCase = dict[str, dict[str, CaseResult]]


@dataclass(frozen=True)
class Case:
    """One problem of the leaderboard.

    Attributes:
        scenario: The scenario's name.
        keywords: Its keywords, apart from those that come from files.
        file: The real history that it replays, if any.
        total: What that file must add up to, so that another copy is not taken for ours.
        board: The board that it is on.
        features: What `--features` would be given with the file: another file, or "calendar".
    """

    scenario: str
    keywords: dict[str, Any] = field(default_factory=dict)
    file: str | None = None
    total: int = 0
    board: str = MAIN_BOARD
    features: str | None = None

    @property
    def files(self) -> list[str]:
        """The names of the real files that it needs."""
        return [name for name in (self.file, self.features) if name and name != "calendar"]

    def takes(self, feedback: str) -> bool:
        """Whether it can be played under this feedback."""
        return feedback != "sales" or self.scenario in WITH_SALES

    def ready(self, folder: Path | None) -> dict[str, Any] | None:
        """All of its keywords, with its files read; or None if they are not in the folder."""
        if self.file is None:
            return self.keywords
        if folder is None or not all((folder / name).is_file() for name in self.files):
            return None

        history = self._read_history(folder / self.file)
        history_keyword = "demand" if self.scenario == "SpareParts" else "arrivals"
        keywords = self.keywords | {history_keyword: history.values}
        if self.features is not None:
            source = folder / self.features if self.features in self.files else self.features
            request = Request.of(source, None)
            features = known(request, DataOptions(), len(history.values), history.dates)
            keywords["features"] = features.values
        return keywords

    def _read_history(self, path: Path) -> Any:
        # The file is a known one, so the reader's remarks on it are of no use to the user.
        with warnings.catch_warnings(action="ignore"):
            history = load(self.scenario, DataOptions(path), {}).table
        assert history is not None
        if history.values.sum() != self.total:
            raise ValueError(
                f"{path} adds up to {history.values.sum():,}, and the leaderboard's "
                f"copy to {self.total:,}. `lnat data` fetches that copy."
            )
        return history


_PARTS = {"instance": 7, "max_stock": 20}
_MAIN_CASES = {
    "Poisson": Case("SpareParts", _PARTS | {"horizon": 10_000}),
    "Yaz": Case("SpareParts", {"penalty": 21, "max_stock": 93}, file="yaz.csv", total=95_429),
    "Bank": Case("CallCenter", {"max_per_shift": 200}, file="bank_calls.csv", total=5_312_234),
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

_CONTEXTUAL = {"process": "contextual", "horizon": 2000}
_FEATURE_CASES = {
    "YazFeatures": replace(_MAIN_CASES["Yaz"], board=FEATURES_BOARD, features="yaz_features.csv"),
    "BankCalendar": replace(_MAIN_CASES["Bank"], board=FEATURES_BOARD, features="calendar"),
    "ContextParts": Case("SpareParts", _CONTEXTUAL | {"instance": 7}, board=FEATURES_BOARD),
    "ContextCalls": Case("CallCenter", _CONTEXTUAL, board=FEATURES_BOARD),
    "ContextPrices": Case("Pricing", _CONTEXTUAL, board=FEATURES_BOARD),
}

_ONE_PART = {"n_parts": 1, "horizon": 5000}
# The first case of De Moor, Gijsbrechts and Boute (2022).
_DE_MOOR = {
    "distribution": stats.gamma(4),
    "max_order": 10,
    "shortage_costs": 5,
    "order_costs": 3,
    "waste_costs": 7,
}
# A case of Böttcher, Asikis and Fragkos (2023), whose demand is uniform on 0 to 4.
_BOETTCHER = {
    "distribution": stats.randint(0, 5),
    "holding_costs": 5,
    "shortage_costs": 95,
    "express_premiums": 20,
}


def _lost_sales(**keywords: Any) -> Case:
    return Case("Inventory", _ONE_PART | keywords, board="stock")


def _perishable(**keywords: Any) -> Case:
    return Case("Perishable", _ONE_PART | keywords, board="perishable")


def _dual_sourcing(**keywords: Any) -> Case:
    return Case("DualSourcing", _ONE_PART | keywords, board="sourcing")


# In a name, p is the cost of a shortage and L is the lead time. The first four are from Zipkin
# (2008).
_CARRIED_STOCK_CASES = {
    "Poisson-p4-L4": _lost_sales(distribution="poisson", shortage_costs=4, lead_times=4),
    "Poisson-p39-L2": _lost_sales(distribution="poisson", shortage_costs=39, lead_times=2),
    "Geometric-p4-L2": _lost_sales(distribution="geometric", shortage_costs=4, lead_times=2),
    "Geometric-p39-L4": _lost_sales(distribution="geometric", shortage_costs=39, lead_times=4),
    "Poisson-p9-L10": _lost_sales(distribution="poisson", shortage_costs=9, lead_times=10),
    "ShiftingStock": _lost_sales(process="shifting"),
    "Life2-L1": _perishable(**_DE_MOOR, shelf_lives=2, lead_times=1),
    "Life14-L4": _perishable(shelf_lives=14, lead_times=4),
    "Dual-L4": _dual_sourcing(**_BOETTCHER, lead_times=4),
    "Dual-L10": _dual_sourcing(**_BOETTCHER, lead_times=10),
}

CASES = _MAIN_CASES | _FEATURE_CASES | _CARRIED_STOCK_CASES
BOARDS = list(dict.fromkeys(case.board for case in CASES.values()))


def stored_results() -> dict[str, StoredCase]:
    """Our results, by case."""
    return json.loads(RESULTS.read_text(encoding="utf-8"))


def as_stored(row: dict[str, Any]) -> CaseResult:
    """Round one of the `results` in `Comparison.to_dict()`, as the leaderboard keeps it."""
    _low, high = row["regret_ci"]
    # Where every seed gave the same run, there is no interval.
    half_width = 0.0 if high is None else high - row["regret_mean"]
    return {
        "mean": round(row["regret_mean"], _STORED_DECIMALS),
        "half": round(half_width, _STORED_DECIMALS),
        "microseconds": round(row["seconds_per_round"] * 1e6),
        "cost": round(row["cost_mean"], _STORED_DECIMALS),
        "regrets": [round(regret, _STORED_DECIMALS) for regret in row["regrets"]],
    }

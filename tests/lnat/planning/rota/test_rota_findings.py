"""A rota's errors, warnings and cautions are records, which name the options that settle them."""

from pathlib import Path

import pytest

import lnat
from lnat.planning.rota import dates, faults, plan, report
from lnat_tables.findings import finding_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CASES = Path(__file__).parents[3] / "cases" / "calls"


def rota(**keywords):
    """Every weekday has 60 calls an hour from 09:00 to 17:00, and one shift covers them."""
    given = {"shifts": CASES / "day_shift.csv", "service_level": 0.8, "backtest": False}
    return lnat.plan("CallCenter", CASES / "steady.csv", progress=False, **given | keywords)


@pytest.mark.parametrize(
    ("keywords", "kind", "options"),
    [
        ({"start": "soon"}, dates.NOT_A_DATE, ["start"]),
        ({"closed": "2026-11-18..2026-11-16"}, dates.BAD_RANGE, ["closed"]),
        (
            {"start": "2026-11-16", "closed": "2026-11-16"},
            dates.ALWAYS_CLOSED,
            ["closed", "start", "days"],
        ),
        ({"agent": "hedged"}, plan.OPTION_WITH_AGENT, ["service_level", "agent"]),
    ],
)
def test_an_error_carries_its_kind_and_its_options(keywords, kind, options):
    with pytest.raises(ValueError, match="--") as raised:
        rota(**keywords)
    finding = finding_of(raised.value)
    assert finding.kind == kind
    assert list(finding.options) == options


def test_the_warning_of_an_early_start_counts_the_days_left_out():
    with pytest.warns(UserWarning, match="left out") as warned:
        rota(start="2026-11-09")
    findings = [finding_of(warning.message) for warning in warned]
    (finding,) = [each for each in findings if each.kind == plan.START_WITHIN_HISTORY]
    # The file ends on the Friday of that week.
    assert finding.subject["days"] == 5


def test_too_few_staff_miss_the_target_and_the_floor_and_the_limit_is_named(monkeypatch):
    found = []

    def recorded(rota):
        found.extend(faults.faults(rota))
        return found

    monkeypatch.setattr(report, "faults", recorded)
    # Three people cannot keep up with three Erlangs.
    rota(max_staff=3)
    kinds = [finding.kind for finding in found]
    assert kinds == [faults.OUT_OF_REACH, faults.BELOW_FLOOR, faults.ALL_AT_WORK]
    assert list(found[-1].options) == ["max_staff"]

"""A plan keeps its findings for the page, and gives strings to everything else."""

import json
import warnings

import pandas as pd
import pytest

from lnat.api.plan import Plan
from lnat.common.notices import collected
from lnat.inputs.loading import DataOptions
from lnat.planning.shared.cautions import FEW_WEEKS, SHORT_HISTORY, few_weeks, short_history
from lnat.planning.shared.planned import Planned, command
from lnat.report.content import Invocation, Table
from lnat_tables.findings import FindingKind, as_finding

RAISE_IT = FindingKind("Raise [--budget].")()


def test_a_finding_reaches_the_page_as_a_record_and_the_user_as_a_string():
    with pytest.warns(UserWarning, match="Raise"), collected() as said:
        warnings.warn(RAISE_IT.warning(), stacklevel=1)
    table = Table("Orders", ["part", "check"], [["bolt", RAISE_IT]], RAISE_IT)
    read = Table("What was read", ["item", "as read"], [["file", "a.csv"]])
    planned = Planned("Plan", [RAISE_IT], read, RAISE_IT, {"Plan": table}, list, {})
    plan = Plan(planned, Invocation("lnat plan", said))

    assert (
        plan.cautions == json.loads(json.dumps(plan.to_dict()))["cautions"] == ["Raise --budget."]
    )
    assert plan.table.check.tolist() == ["Raise --budget."]
    assert plan.to_text().count("Raise --budget.") == 4
    assert plan._repr_html_().count("Raise --budget.") == 5

    page = plan._page().in_words(lambda text: "+".join(as_finding(text).options))
    shown = page.parts[1]
    places = [*page.cautions, page.conclusion, *page.invocation.warnings]
    assert [*places, shown.note, shown.rows[0][1]] == ["budget"] * 5


def test_too_little_history_is_a_caution():
    assert [each.kind for each in short_history(7)] == [SHORT_HISTORY]
    assert [each.kind for each in few_weeks(["abcd", "abc"])] == [FEW_WEEKS]
    assert short_history(8) == few_weeks(["abcd"]) == []


def test_a_suggested_command_reads_the_files_in_the_same_way():
    given = {"where": ("site=A B", "kind=x"), "shifts": pd.DataFrame()}
    assert command("plan", "CallCenter", DataOptions("c.csv", given), "--days", "2") == (
        "lnat plan CallCenter --data c.csv --where 'site=A B' --where kind=x --shifts FILE --days 2"
    )

"""The record of a finding: its words, its data, and how it travels."""

import dataclasses
import doctest
import pickle
import warnings

import pytest

from lnat_tables import findings
from lnat_tables.findings import PLAIN, FindingKind, Mention, finding_of, found_in, joined
from lnat_tables.report import DataWarning, LayoutError

BLANKS = FindingKind("{column} has blanks. [Pass --missing zero].")


def test_the_guide_is_true():
    assert doctest.testmod(findings) == (0, 4)


@pytest.mark.parametrize(
    ("inside", "expected"),
    [
        ("--opens", Mention("opens", None, "", "--opens")),
        ("Pass --missing zero", Mention("missing", "zero", "Pass", "Pass --missing zero")),
        ("--part-table FILE", Mention("part_table", None, "", "--part-table FILE")),
        ("--set lead_times=N", Mention("lead_times", None, "", "--set lead_times=N")),
        ("--set {name}={n:.0f}", Mention("max_staff", "3", "", "--set max_staff=3")),
        ("add --{name} {n}", Mention("max_staff", "3.2", "add", "add --max-staff 3.2")),
        ("--where {test:shell}", Mention("where", "A B=C", "", "--where 'A B=C'")),
        ("--sheet {sheet}", Mention("sheet", "DATA", "", "--sheet DATA")),
        ("{name}", Mention("max_staff", None, "", "max_staff")),
    ],
)
def test_an_option_in_brackets_is_held_as_data(inside, expected):
    finding = FindingKind(f"Try [{inside}].")(name="max_staff", n=3.2, test="A B=C", sheet="DATA")
    assert [each for each in finding.pieces() if isinstance(each, Mention)] == [expected]
    assert str(finding) == f"Try {expected.spelled}."
    assert finding.options == {expected.option: expected.value}


def test_a_users_text_is_never_taken_for_a_template():
    finding = found_in("{a}.csv", BLANKS(column="[--gaps zero] {b}"), "row 2")
    assert str(finding) == "{a}.csv, row 2: [--gaps zero] {b} has blanks. Pass --missing zero."
    assert finding.options == {"missing": "zero"}


def test_joining_keeps_the_records():
    text = joined(["a", "", FindingKind("[--opens]")(), "c"], ", ", last=" and ")
    assert str(text) == "a, --opens and c"
    assert FindingKind("See {ways}.")(ways=text).options == {"opens": None}
    assert joined(["a", "", "b"]) == "a b"
    assert joined([]) == ""


def test_the_page_may_have_words_of_its_own_even_in_a_clause():
    clause = FindingKind(" Run it with [--by weekday].", page="")()
    finding = FindingKind("Too few.{clause}")(clause=clause)
    assert "".join(finding.pieces(on_page=True)) == "Too few."


@pytest.mark.parametrize("category", [ValueError, LayoutError])
def test_an_error_carries_its_record_between_processes(category):
    finding = BLANKS(column="Qty")
    error = pickle.loads(pickle.dumps(finding.error(category)))
    assert type(error) is category
    assert error.args == ("Qty has blanks. Pass --missing zero.",)
    assert finding_of(error) == finding
    assert finding_of(ValueError("No.")) == PLAIN(text="No.")


def test_a_warning_carries_its_record():
    with pytest.warns(DataWarning, match="^Qty has blanks") as caught:
        warnings.warn(BLANKS(column="Qty").warning(DataWarning), stacklevel=1)
    assert finding_of(caught[0].message).kind == BLANKS


def test_advice_can_be_left_off_or_put_differently_on_the_page():
    finding = FindingKind("No header.", advice="[Pass --header-row 1].", page_advice="Say so.")()
    assert str(finding) == "No header. Pass --header-row 1."
    assert finding.advice.options == {"header_row": "1"}
    assert str(finding.without_advice()) == "No header."
    assert "".join(finding.pieces(on_page=True)) == "No header. Say so."


def test_a_reading_keeps_a_record_behind_each_warning(demand):
    reading = demand("part,2025-01,2025-02 / bolt,1, / nut,2,3").reading
    (finding,) = reading.record.warnings
    assert reading.warnings == [str(finding)]
    assert (finding.source, finding.options) == ("table.csv", {"missing": "zero"})
    assert reading.record.layout == "part-rows"
    assert "record" not in dataclasses.asdict(reading)


def test_a_heading_that_looks_like_a_flag_is_shown_as_it_is(demand, write):
    stock = write("--sheet,x / bolt,a", "stock.csv")
    with pytest.raises(ValueError, match='found "--sheet", "x"'):
        demand("part,2025-01,2025-02 / bolt,1,2", part_table=stock)

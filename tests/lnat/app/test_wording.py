"""Findings on the page: whole sentences, with its labels and no flags."""

import ast
import html
import io
import re
import string
import warnings
from pathlib import Path

import pytest

import lnat
from lnat.app import forms
from lnat.app.journeys import JOURNEYS
from lnat.app.server import create
from lnat.app.wording import Wording
from lnat.common.samples import sample
from lnat.inputs.loading import DataOptions, detect_scenario
from lnat.inputs.preview import preview
from lnat.report.content import Table
from lnat_gym.common import checks
from lnat_tables.findings import Finding, FindingKind, finding_of, found_in

pytestmark = pytest.mark.filterwarnings("ignore::lnat_gym.data.DataWarning")
ROOT = Path(__file__).parents[3]
CASES = sorted(path for path in (ROOT / "tests" / "cases").rglob("*") if path.is_file())
# The marks of a sentence that was written for the command, or that its labels have broken.
BROKEN = {
    "a flag": r"(?<![\w-])--[a-z]",
    "a command": r"\blnat (plan|solve)\b",
    "a command's verb": r"\b([Pp]ass|[Aa]dd|[Ss]tate) (“|setting |the role )",
    "a placeholder": r"” (to )?(FILE|N|SHARE|NAME|LIST|MONEY)\b",
    "a value with no 'to'": r"\b[Ss]et(ting)? “[^”]*” (?!to |or |and |for |in |instead)\w",
    "a setting as an object": r"\b(with|without|or|else|and|out|Choices:) setting “",
    "a small letter": r"[a-z”]\. (set|setting|give|giving|the role) ",
    "a share as a fraction": r"“(Fill rate|Service level|Least fill rate)” to 0\.",
    "a field left open": r"[{}]",
}


def faults(text):
    return [f"{fault}: {text}" for fault, pattern in BROKEN.items() if re.search(pattern, text)]


@pytest.mark.parametrize(
    ("template", "expected"),
    [
        ("See [--gaps].", "See “Gaps”."),
        ("[Pass --missing zero].", "Set “Blank cells” to zero."),
        ("Raise it, or [state --fill-rate 0.975].", "Raise it, or set “Fill rate” to 97.5%."),
        ("Cut. [--partial keep] keeps it.", "Cut. Setting “Partial periods” to keep keeps it."),
        ("So [--missing drop] leaves none.", "So setting “Blank cells” to drop leaves none."),
        ("Or [pass --part-table FILE].", "Or give “Stock, suppliers and open orders”."),
        ("with [--set lead_times=N]", "with “Lead time”"),
        ("[--count-column] is needed.", "The role “Quantity” is needed."),
        ("[Pass --part-column].", "Give a column the role “Part”."),
        ('[Pass --part-column "SKU"].', 'Give "SKU" the role “Part”.'),
        ("[holding_costs] is too high.", "“Holding costs” is too high."),
        ("[seed] is too high.", "seed is too high."),
        ("Or [add --set waste_costs=2].", "Or set “waste_costs” in a settings file to 2."),
    ],
)
def test_an_option_is_worded_by_its_part_in_the_sentence(template, expected):
    assert Wording("Inventory")(FindingKind(template)()) == expected


def test_a_users_own_text_is_never_reworded():
    own = "pass --fill-rate 0.9 [--budget]"
    finding = found_in("--gaps.csv", FindingKind("no price for {part}.")(part=own))
    assert Wording("Inventory")(finding) == f"--gaps.csv: no price for {own}."
    assert Wording("Inventory")(f"budget {own}") == f"budget {own}"


def test_a_check_names_the_field_and_the_grid_is_called_shifts():
    with pytest.raises(ValueError, match=r"^lead_times must be") as caught:
        checks.whole("lead_times", 0.5)
    said = Wording("Inventory")(finding_of(caught.value))
    assert said == "“Lead time” must be a whole number of at least 1; got 0.5."
    in_grid = found_in("DataFrame", "a blank is not a cost.", "row 2")
    assert Wording("CallCenter")(in_grid) == "Shifts, row 2: a blank is not a cost."


@pytest.mark.parametrize("scenario", JOURNEYS)
def test_no_help_on_the_page_names_a_flag(scenario):
    helps = [forms.help_of(name, option) for name, option in forms.fields(scenario).items()]
    assert [fault for text in helps for fault in faults(text)] == []


def kinds_in(tree):
    """The kinds that a module declares with literal templates, by name."""
    kinds = {}
    for node in tree.body:
        call = getattr(node, "value", None)
        if (
            isinstance(node, ast.Assign)
            and getattr(getattr(call, "func", 0), "id", 0) == "FindingKind"
        ):
            given = [*call.args, *(keyword.value for keyword in call.keywords)]
            if all(isinstance(each, ast.Constant) for each in given):
                keywords = {keyword.arg: keyword.value.value for keyword in call.keywords}
                kinds[node.targets[0].id] = FindingKind(*(a.value for a in call.args), **keywords)
    return kinds


def facts_of(kind):
    both = kind.whole_template(on_page=False) + kind.whole_template(on_page=True)
    return {re.match(r"\w+", name)[0] for _, name, _, _ in string.Formatter().parse(both) if name}


@pytest.fixture(scope="module")
def declaring():
    """Each module that declares kinds, as its path, its tree and those kinds."""
    found = []
    for package in ("lnat_tables", "lnat_gym", "lnat"):
        for path in (ROOT / package).rglob("*.py"):
            if "FindingKind(" in (text := path.read_text(encoding="utf-8")):
                tree = ast.parse(text)
                found.append((path.relative_to(ROOT), tree, kinds_in(tree)))
    return found


def test_every_finding_is_given_the_facts_that_its_templates_name(declaring):
    """A template is filled only when it is shown, so a rare finding could hide a slip."""
    checked = 0
    for path, tree, kinds in declaring:
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            given = {keyword.arg for keyword in call.keywords}
            if (kind := kinds.get(getattr(call.func, "id", ""))) and None not in given:
                assert facts_of(kind) <= given, f"{path}, line {call.lineno}"
                checked += 1
    assert checked > 200


class Fact(str):
    """Stands for any fact, in any format."""

    def __format__(self, _):
        return str(self)


def test_every_kind_of_the_readers_reads_well_on_the_page(declaring):
    scenarios = {"calls": "CallCenter", "visits": "Appointments"}
    found = []
    for path, _, kinds in declaring:
        if path.parts[0] == "lnat_tables":
            words = Wording(scenarios.get(path.parts[1], "Inventory"))
            for kind in kinds.values():
                subject = dict.fromkeys(facts_of(kind), Fact("x")) | {"option": "missing"}
                found += faults(words(Finding(kind, subject)))
    assert found == []


@pytest.mark.slow
@pytest.mark.parametrize("scenario", JOURNEYS)
def test_no_case_is_read_with_a_broken_sentence_even_as_the_wrong_kind(scenario):
    said = []
    for path in CASES:
        seen = preview(scenario, {"data": path})
        said += map(Wording(scenario), filter(None, [seen.question, *seen.warnings]))
    assert [fault for text in said for fault in faults(text)] == []
    assert all(text.endswith((".", "?")) for text in said)
    assert len(said) > 40


def said_of_plan(scenario, **keywords):
    """All that the last step would say, but for the rows of the plan itself."""
    words = Wording(scenario)
    try:
        with warnings.catch_warnings(record=True):
            warnings.simplefilter("always", UserWarning)
            if scenario == "Appointments":
                page = lnat.solve(scenario, **keywords)._page()
            else:
                page = lnat.plan(scenario, progress=False, **keywords)._page()
    except ValueError as error:
        return [words(finding_of(error))]
    page = page.in_words(words)
    tables = [part for part in page.parts if isinstance(part, Table)]
    cells = {
        cell for table in tables for row in table.rows for cell in row if isinstance(cell, str)
    }
    notes = [table.note for table in tables]
    return [*page.cautions, page.conclusion, *page.invocation.warnings, *notes, *cells]


@pytest.mark.slow
@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_no_case_is_planned_with_a_broken_sentence(path):
    rota = {"service_level": 0.8, "days": 2, "backtest": False}
    if "shift" in path.stem or path.stem in ("break_decimal", "off_row", "unpaid_break"):
        said = said_of_plan("CallCenter", data=sample("calls.csv"), shifts=path, **rota)
    elif (scenario := detect_scenario(DataOptions(path))) == "CallCenter":
        said = said_of_plan(scenario, data=path, **rota)
    else:
        said = said_of_plan(scenario.replace("SpareParts", "Inventory"), data=path)
    assert [fault for text in said for fault in faults(text)] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "keywords"),
    [
        ("Inventory", {"budget": 50}),
        ("Inventory", {"budget": 3000, "fill_rate": 0.9}),
        ("Inventory", {"holding_costs": 1}),
        ("Inventory", {"shortage_costs": 5, "unmet": "lost"}),
        ("Inventory", {"shelf_life": 1, "review_every": 2}),
        ("Inventory", {"express_lead_time": 0}),
        ("Inventory", {"express_lead_time": 0, "express_premium": 2}),
        ("CallCenter", {}),
        ("CallCenter", {"service_level": 0.8, "max_staff": 4, "max_occupancy": 0.8}),
        ("CallCenter", {"service_level": 0.8, "start": "2001-01-01"}),
        ("CallCenter", {"service_level": 0.8, "closed": "soon"}),
        ("CallCenter", {"service_level": 0.8, "forecast_error": 0.1}),
        ("CallCenter", {"wait_seconds": 600, "handle_seconds": 3000}),
        ("Appointments", {"n_patients": 30, "session_minutes": 60}),
        ("Appointments", {"kinds": "none*3"}),
    ],
)
def test_no_choice_of_figures_gives_a_broken_sentence(scenario, keywords):
    files = {option: sample(name) for option, name in JOURNEYS[scenario].samples.items()}
    if scenario == "CallCenter":
        keywords = keywords | {"backtest": False}
    said = said_of_plan(scenario, **files, **keywords)
    assert [fault for text in said for fault in faults(text)] == []


def test_a_question_comes_with_the_boxes_that_answer_it(tmp_path):
    rows = [f"2025-0{month}-01,bolt,{kind}" for month in range(1, 9) for kind in ("WZ,3", "PZ,50")]
    ledger = io.BytesIO("\n".join(["date,part,type,qty", *rows]).encode())
    client = create(tmp_path).test_client()
    step = client.post("/", data={"scenario": "Inventory", "data": (ledger, "ledger.csv")})
    page = html.unescape(client.get(step.json["next"]).text)
    assert (
        'ledger.csv: column "type" has "WZ", "PZ", and which of them are demand is not clear. '
        "Which rows count?"
    ) in page
    boxes = re.findall(r'type="checkbox" name="where" value="([^"]*)"', page)
    assert boxes == ["type=WZ", "type=PZ", "type=*"]

"""Correcting roles, without a browser."""

import io
from pathlib import Path

import pytest

from lnat.app import forms
from lnat.app.draft import Draft

pytestmark = pytest.mark.filterwarnings("ignore::lnat_gym.data.DataWarning")
SALES = "date,part,qty,picked,price\n2025-01-01,bolt,5,1,2\n2025-02-01,bolt,5,1,2\n"


def drafted(folder, scenario="Inventory", **files):
    draft = Draft(folder / "draft", scenario)
    for option, text in files.items():
        draft.add_file(option, f"{option}.csv", io.BytesIO(text.encode()))
    return draft


def choose(draft, table=0, **roles):
    """Send every menu as it is shown, but for these, and give the new reading."""
    form = {
        f"role-{n}-{at}": [(each.roles | (roles if n == table else {})).get(name, "")]
        for n, each in enumerate(draft.read().glimpses)
        for at, name in enumerate(each.names)
    }
    assert draft.take(form)
    return draft.read()


def test_a_role_moves_to_its_new_column_and_a_second_quantity_is_added(tmp_path):
    draft = drafted(tmp_path, data=SALES)
    assert choose(draft, picked="count_column").totals["total"].startswith("2 units")
    assert choose(draft, qty="count_column").totals["total"].startswith("12 units")
    roles = choose(draft, picked="price_column").glimpses[0].roles
    assert (roles["picked"], roles.get("price")) == ("price_column", None)


def test_a_renamed_column_can_be_given_its_role_again(tmp_path):
    draft = drafted(tmp_path, data=SALES.replace("qty", "gone out"))
    (saved := tmp_path / "s.toml").write_text("scenario='Inventory'\n[roles]\ncount_column='qty'")
    draft.adopt(saved)
    assert '"qty"' in str(draft.read().question)
    assert choose(draft, **{"gone out": "count_column"}).totals["total"].startswith("10 units")


def test_each_table_keeps_its_own_roles(tmp_path):
    draft = drafted(tmp_path, data=SALES, part_table="Kx,Ly,price\nbolt,4,9\n")
    history, stock = choose(draft, 1, Kx="part_column", Ly="on_hand_column").glimpses
    assert (history.roles["part"], stock.roles["Kx"]) == ("part_column", "part_column")
    history, stock = choose(draft, price="").glimpses
    assert (history.roles.get("price"), stock.roles["price"]) == (None, "price_column")


def test_a_clinics_column_can_be_left_unused(tmp_path):
    log = (Path(__file__).parents[2] / "cases/clinics/visits_status.csv").read_text()
    draft = drafted(tmp_path, "Appointments", data=log)
    (status,) = (n for n, role in draft.read().glimpses[0].roles.items() if role == "status_column")
    assert status not in choose(draft, **{status: ""}).glimpses[0].roles


def test_a_change_ends_the_plan_that_was_made_before_it(tmp_path):
    draft = drafted(tmp_path, data=SALES)
    draft.start(draft.keywords())
    assert (draft.take({"budget": [""]}), draft.run is None) == (False, False)
    assert (draft.take({"budget": ["9"]}), draft.run is None) == (True, True)


def test_a_share_typed_as_a_fraction_is_queried():
    with pytest.raises(ValueError, match="per cent"):
        forms.parsed("fill_rate", forms.typed("Inventory")["fill_rate"], ["0.95"])

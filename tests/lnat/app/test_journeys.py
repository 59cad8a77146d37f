"""The planner's page in a real browser."""

import os
import shutil
import tomllib
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import lnat
from lnat.common.samples import sample

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::lnat_gym.data.DataWarning")]
CASES = Path(__file__).parents[2] / "cases"
read_workbook = partial(pd.read_excel, engine="calamine")
HOSTILE = "<img src=x onerror=alert(1)> --budget"
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if path is None:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture
def tabs(browser, server):
    """Opens tabs, none of which may meet a script error or ask for anything from elsewhere."""
    home, faults = f"http://127.0.0.1:{server.port}/", []
    context = browser.new_context(viewport={"width": 1280, "height": 760})
    context.set_default_timeout(120_000)
    context.on(
        "request", lambda sent: sent.url.startswith((home, "data:")) or faults.append(sent.url)
    )
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("dialog", lambda dialog: faults.append(dialog.message))

    def open_tab():
        page = context.new_page()
        page.goto(home)
        return page

    yield open_tab
    context.close()
    assert faults == []


def press(page, name):
    """With the keyboard alone: tab to a button or link, and wait for the page that follows."""
    target = page.get_by_role("button", name=name).or_(
        page.get_by_role("link", name=name, exact=True)
    )
    page.wait_for_load_state()
    for _ in range(300):
        if target.evaluate_all("all => all.includes(document.activeElement)"):
            break
        page.keyboard.press("Tab")
    with page.expect_navigation():
        page.keyboard.press("Enter")


def drop(page, kind, button="Read the files", **files):
    card = page.get_by_role("form", name=kind)
    for name, path in files.items():
        card.locator(f"[name={name}]").set_input_files(path)
    with page.expect_navigation():
        card.get_by_role("button", name=button).press("Enter")


def look(page, name):
    """Nothing may stick out sideways. With SCREENSHOTS=FOLDER, the screen is saved there."""
    page.wait_for_load_state()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{name}.png", full_page=True)


def download(page, name, folder):
    with page.expect_download() as waiting:
        page.get_by_role("link", name=f"Download the {name}").press("Enter")
    waiting.value.save_as(path := folder / waiting.value.suggested_filename)
    return path


def column(page, heading):
    page.locator("#plan").wait_for()
    at = page.locator("#plan th").all_inner_texts().index(heading) + 1
    return page.locator(f"#plan td:nth-child({at})").all_inner_texts()


def sales(path, months):
    rng, parts = np.random.default_rng(0), ["bolt", "nut", HOSTILE]
    dates = pd.date_range("2024-01-01", periods=months, freq="MS").repeat(3)
    used = rng.poisson([5, 40, 12] * months)
    frame = pd.DataFrame({"date": dates, "part": parts * months, "qty": 100, "picked": used})
    frame.to_csv(path, index=False)
    return path, used.sum()


def test_an_order_list_with_a_wrong_role_corrected_and_next_month_in_one_step(tabs, cli, tmp_path):
    page, (data, total) = tabs(), sales(tmp_path / "november.csv", 24)
    (stock := tmp_path / "stock.csv").write_text("part,on hand,price\nbolt,3,2\nnut,10,0.5\n")
    look(page, "files")
    drop(page, "An order list", data=data, part_table=stock)
    expect(page.locator("dl")).to_contain_text("7,200 units")
    page.get_by_label("Role of qty").select_option(label="not used")
    page.get_by_label("Role of picked").select_option(label="Quantity")
    # A change is shown before it is acted on.
    press(page, "This is right")
    expect(page.locator("dl")).to_contain_text(f"{total:,} units")
    expect(page.locator("ul")).to_contain_text(HOSTILE)
    look(page, "order-columns")
    press(page, "This is right")
    page.get_by_label("Fill rate, %", exact=True).fill("150")
    page.get_by_label("Lead time", exact=True).fill("2")
    press(page, "Make the plan")
    expect(page.get_by_role("alert")).to_contain_text("per cent")
    expect(page.get_by_label("Lead time", exact=True)).to_have_value("2")
    look(page, "order-figures")
    page.get_by_label("Fill rate, %", exact=True).fill("90")
    press(page, "Make the plan")
    orders = column(page, "order")
    look(page, "order-plan")
    assert column(page, "part") == ["bolt", "nut", HOSTILE]

    workbook, settings = (download(page, name, tmp_path) for name in ("workbook", "settings"))
    typed = cli("plan", "--settings", settings, "--out", tmp_path / "typed", "--json").json
    assert orders == [*map(str, typed["action"])]
    ours, theirs = (read_workbook(each, None) for each in (workbook, tmp_path / "typed/plan.xlsx"))
    for sheet in ("Plan", "Service", "Backtest"):
        pd.testing.assert_frame_equal(ours[sheet], theirs[sheet])
    direct = lnat.plan(
        "Inventory", data, part_table=stock, count_column="picked", fill_rate=0.9, lead_times=2
    )
    assert direct.action.tolist() == typed["action"]

    press(page, "order")
    assert column(page, "order") == sorted(orders, key=int)
    page.get_by_label("Search the plan").fill("NUT")
    press(page, "Search")
    assert column(page, "part") == ["nut"]

    page, later = tabs(), sales(tmp_path / "december.csv", 25)[0]
    card = page.get_by_role("form", name="An order list")
    card.locator("[name=data]").set_input_files(later)
    card.locator("[name=settings]").set_input_files(settings)
    card.get_by_role("button", name="Read the files").click()
    expect(page.get_by_role("alert")).to_contain_text("last time, stock.csv")
    drop(page, "An order list", part_table=stock)
    typed = cli("plan", "--settings", settings, "--data", later, "--json").json
    assert column(page, "order") == [*map(str, typed["action"])]


def test_a_rota_with_shifts_typed_into_the_grid(tabs, cli, tmp_path):
    page = tabs()
    drop(page, "A rota", data=sample("calls.csv"))
    for number, cells in enumerate([["Early", "08:00", "14:00"], ["Late", "12:00", "18:00"]], 1):
        for heading, text in zip(["name", "start", "end"], cells, strict=True):
            page.get_by_label(f"{heading} of shift {number}", exact=True).fill(text)
    press(page, "Read again")
    look(page, "rota-columns")
    press(page, "This is right")
    page.get_by_label("Days", exact=True).fill("3")
    press(page, "Columns")
    press(page, "Figures")
    expect(page.get_by_label("Days", exact=True)).to_have_value("3")
    look(page, "rota-figures")
    press(page, "Make the plan")
    assert column(page, "shift")[:2] == ["Early", "Late"]
    look(page, "rota-plan")
    workbook, settings = (download(page, name, tmp_path) for name in ("workbook", "settings"))
    assert tomllib.loads(settings.read_text())["options"]["service_level"] == 0.8
    cli("plan", "--settings", settings, "--data", sample("calls.csv"), "--out", tmp_path / "typed")
    pd.testing.assert_frame_equal(*map(read_workbook, [workbook, tmp_path / "typed/plan.xlsx"]))


def test_appointment_times_after_a_question_beside_another_tab(tabs, tmp_path):
    page, other, data = tabs(), tabs(), CASES / "clinics" / "visits_seconds.csv"
    drop(page, "Appointment times", data=data)
    drop(other, "Appointment times", "Try the sample")
    assert "--" not in page.get_by_role("alert").inner_text()
    look(page, "visits-question")
    page.get_by_role("alert").get_by_label("Duration unit").select_option("seconds")
    press(page, "Answer")
    for tab, patients in ((page, "4"), (other, "")):
        press(tab, "This is right")
        tab.get_by_label("Patients", exact=True).fill(patients)
        press(tab, "Make the plan")
    assert [len(column(tab, "patient")) for tab in (page, other)] == [4, 10]
    look(other, "visits-plan")
    lnat.solve("Appointments", data, duration_unit="seconds", n_patients=4, out=tmp_path / "typed")
    both = download(page, "workbook", tmp_path), tmp_path / "typed/solution.xlsx"
    pd.testing.assert_frame_equal(*map(read_workbook, both))


def test_a_question_about_rows_is_a_list_to_tick(tabs, tmp_path):
    page, rows = (
        tabs(),
        [f"2025-{m:02}-01,bolt,{k},{n}" for m in range(1, 9) for k, n in (("WZ", 3), ("PZ", 50))],
    )
    (data := tmp_path / "ledger.csv").write_text("\n".join(["date,part,type,qty", *rows]))
    drop(page, "An order list", data=data)
    assert "--" not in page.get_by_role("alert").inner_text()
    look(page, "order-question")
    page.get_by_role("checkbox", name="WZ").press("Space")
    press(page, "Answer")
    expect(page.locator("dl")).to_contain_text("24 units")


def test_a_large_plan_shows_its_progress_and_can_be_cancelled(tabs, server, tmp_path):
    page, months = tabs(), pd.period_range("2023-01", periods=36, freq="M").astype(str)
    demand = pd.DataFrame(np.random.default_rng(0).poisson(3, (5000, 36)), columns=months)
    demand.rename("P{}".format).to_csv(data := tmp_path / "large.csv", index_label="part")
    drop(page, "An order list", data=data)
    press(page, "This is right")
    page.get_by_label("Fill rate, %", exact=True).fill("93")
    press(page, "Make the plan")
    page.locator("progress[value]").wait_for()
    look(page, "progress")
    run = server.app.config["DRAFTS"][page.url.split("/")[3]].run
    press(page, "Cancel")
    expect(page.get_by_label("Fill rate, %", exact=True)).to_have_value("93")
    assert (run.is_over, run.workbook) == (True, None)

"""The four steps: the files, their columns, the figures, and the plan."""

import base64
import re
import secrets
import shutil
import threading
from dataclasses import replace
from functools import partial
from typing import Any

from flask import Blueprint, abort, current_app, redirect, render_template, request, send_file

from lnat.app import forms
from lnat.app.draft import SETTINGS, Draft
from lnat.common import samples
from lnat.inputs.preview import AS_READ, Preview
from lnat.report.charts import Chart
from lnat.report.content import Table
from lnat.report.page import Page

pages = Blueprint("steps", __name__)
_MOST_ROWS, _MOST_COLUMNS, _MOST_ALIKE, _MOST_VALUES = 200, 80, 4, 30
# Matplotlib's settings belong to the whole process.
_DRAWING = threading.Lock()


@pages.app_template_filter()
def picture(chart: Chart, width: float = 4.9) -> str:
    """As an image, a chart cannot run anything, whatever names it holds."""
    with _DRAWING:
        return "data:image/svg+xml;base64," + base64.b64encode(chart.render("svg", width)).decode()


def _draft(token: str) -> Draft:
    return current_app.config["DRAFTS"].get(token) or abort(404)


def _show(step: str, draft: Draft, **more: Any) -> str:
    words = partial(forms.reworded, scenario=draft.scenario)
    typed = forms.typed(draft.scenario)
    return render_template(
        f"{step}.html", step=step, draft=draft, forms=forms, words=words, typed=typed, **more
    )


@pages.route("/", methods=["GET", "POST"])
def files() -> Any:
    """Step 1. With a settings file, the plan is started at once."""
    if request.method == "GET":
        return render_template("files.html", step="files", forms=forms)
    if (scenario := request.form.get("scenario")) not in forms.JOURNEYS:
        abort(400)
    token = secrets.token_urlsafe(12)
    draft = Draft(current_app.config["FOLDER"] / token, scenario)
    try:
        step = _fill(draft)
    except ValueError as error:
        shutil.rmtree(draft.folder)
        return {"error": forms.reworded(str(error), scenario)}, 422
    current_app.config["DRAFTS"][token] = draft
    return {"next": f"/{token}/{step}"}


def _fill(draft: Draft) -> str:
    if "sample" in request.form:
        for option, name in draft.journey.samples.items():
            with samples.sample(name).open("rb") as content:
                draft.add_file(option, name, content)
        return "columns"
    for option in ["data", *forms.uploads(draft.scenario), "settings"]:
        for upload in request.files.getlist(option):
            if upload.filename:
                draft.add_file(option, upload.filename, upload.stream)
    if "data" not in draft.files:
        raise ValueError("Choose the file with your history, or try the sample.")
    if "settings" not in draft.files:
        return "columns"
    draft.start(draft.adopt(draft.files.pop("settings")[0]))
    return "plan"


@pages.route("/<token>/columns", methods=["GET", "POST"])
def columns(token: str) -> Any:
    """Step 2. It goes on only from a reading that the planner has seen."""
    draft = _draft(token)
    if request.method == "POST":
        is_changed = draft.take(request.form.to_dict(flat=False))
        for upload in request.files.getlist("part_table"):
            if upload.filename:
                draft.add_file("part_table", upload.filename, upload.stream)
                draft.cancel()
                is_changed = True
        is_done = "onward" in request.form and not is_changed and not draft.read().question
        return redirect("figures" if is_done else "columns", 303)
    seen = draft.read()
    shown = []
    for glimpse in seen.glimpses:
        alike = [n for n, name in enumerate(glimpse.names) if glimpse.roles.get(name) == AS_READ]
        shown.append(sorted({*range(len(glimpse.names))} - {*alike[_MOST_ALIKE:]})[:_MOST_COLUMNS])
    return _show("columns", draft, seen=seen, shown=shown, choices=_choices(draft, seen))


def _choices(draft: Draft, seen: Preview) -> dict[str, dict[str, str]]:
    """The fields that answer the reader's question, with the values to tick if it shows some."""
    typed = forms.typed(draft.scenario)
    asked = [n for n in forms.mentioned(seen.question) if n in typed and typed[n].value != "COLUMN"]
    choices: dict[str, dict[str, str]] = {name: {} for name in asked}
    named = {
        found.start(): (name, glimpse.table.labels(column)[0][:_MOST_VALUES])
        for glimpse in seen.glimpses
        for column, name in enumerate(glimpse.names)
        if (found := re.search(rf'column "?{re.escape(name)}("|\b)', seen.question))
    }
    for _, (column, values) in sorted(named.items())[:1]:
        for name in asked:
            if name == "where":
                choices[name] = {f"{column}={each}": each or "(blank)" for each in values}
                choices[name][f"{column}=*"] = "all of them"
            elif typed[name].value == "VALUE":
                choices[name] = {each: each for each in values if each}
    return choices


@pages.route("/<token>/figures", methods=["GET", "POST"])
def figures(token: str) -> Any:
    """Step 3."""
    draft = _draft(token)
    if request.method == "GET":
        return _show("figures", draft)
    draft.take(request.form.to_dict(flat=False))
    try:
        draft.start(draft.keywords())
    except ValueError as error:
        return _show("figures", draft, error=str(error))
    return redirect("plan", 303)


@pages.route("/<token>/plan", methods=["GET", "POST"])
def plan(token: str) -> Any:
    """Step 4: the progress, and then the report. A post cancels it."""
    draft = _draft(token)
    if request.method == "POST":
        draft.cancel()
    if (run := draft.run) is None:
        return redirect("figures", 303)
    if not run.is_over:
        return _show("plan", draft, page=None)
    if not isinstance(page := run.outcome, Page):
        error = page.replace(f"{draft.folder}/", "")
        asked = {*forms.mentioned(error)} & {*forms.OPTIONS}
        return _show(
            "figures", draft, error=forms.reworded(error, draft.scenario), back=bool(asked)
        )
    page = page.in_words()
    tables = [part for part in page.parts if isinstance(part, Table)]
    main = next(table for table in tables if table.title == page.main)
    table, found = _searched(main, request.args.get("q", ""), request.args.get("sort", 0, int))
    return _show("plan", draft, page=page, main=main, table=table, found=found)


def _searched(table: Table, text: str, sort: int) -> tuple[Table, int]:
    """The first rows that hold the text, and their count. `sort` is ± a column, counted from 1."""
    pairs = zip(table.rows, table.cells(), strict=True)
    rows = [row for row, cells in pairs if text.strip().casefold() in " ".join(cells).casefold()]
    if 0 < abs(sort) <= len(table.header):

        def key(row: list[Any]) -> tuple:
            cell = row[abs(sort) - 1]
            return (0, cell) if isinstance(cell, int | float) else (1, str(cell).casefold())

        rows.sort(key=key, reverse=sort < 0)
        rows.sort(key=lambda row: row[abs(sort) - 1] in (None, ""))
    return replace(table, rows=rows[:_MOST_ROWS]), len(rows)


@pages.post("/<token>/keep")
def keep(token: str) -> str:
    """Note what was typed in a step that is being left."""
    _draft(token).take(request.form.to_dict(flat=False))
    return ""


@pages.get("/<token>/progress")
def progress(token: str) -> dict[str, Any]:
    """For the page to ask while it waits."""
    run = _draft(token).run
    return {"over": run is None or run.is_over, "share": run and run.progress}


@pages.get("/<token>/<any(workbook, settings):what>")
def download(token: str, what: str) -> Any:
    """A file of the finished plan."""
    draft = _draft(token)
    if not (draft.run and draft.run.is_over and (workbook := draft.run.workbook)):
        abort(404)
    return send_file(
        workbook if what == "workbook" else draft.folder / SETTINGS, as_attachment=True
    )

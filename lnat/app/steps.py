"""The four steps: the files, their columns, the figures, and the plan."""

import base64
import secrets
import shutil
import threading
from dataclasses import replace
from typing import Any

from flask import Blueprint, abort, current_app, redirect, render_template, request, send_file

from lnat.app import forms
from lnat.app.background import BackgroundPlan
from lnat.app.draft import SETTINGS, Draft
from lnat.app.journeys import JOURNEYS
from lnat.app.wording import Wording
from lnat.common import samples
from lnat.inputs.file_options import OPTIONS
from lnat.inputs.preview import AS_READ, Glimpse, Preview
from lnat.report.charts import Chart
from lnat.report.content import Table
from lnat.report.page import Page
from lnat_tables.findings import Finding, as_finding, finding_of

pages = Blueprint("steps", __name__)

# How much is shown, as a judgement of what can be read: rows of a plan, columns of a file, columns
# of like figures (one for each month, say), and values to tick.
_MOST_ROWS = 200
_MOST_COLUMNS = 80
_MOST_ALIKE = 4
_MOST_VALUES = 30
_CHART_INCHES = 4.9
# After a post, the browser fetches the next page, so that reloading it sends nothing again.
_SEE_OTHER = 303
_UNPROCESSABLE = 422
# Matplotlib's settings belong to the whole process.
_DRAWING = threading.Lock()


@pages.app_template_filter()
def picture(chart: Chart) -> str:
    """As an image, a chart cannot run anything, whatever names it holds."""
    with _DRAWING:
        drawing = chart.render("svg", _CHART_INCHES)
    return "data:image/svg+xml;base64," + base64.b64encode(drawing).decode()


def _draft(token: str) -> Draft:
    return current_app.config["DRAFTS"].get(token) or abort(404)


def _form() -> dict[str, list[str]]:
    return request.form.to_dict(flat=False)


def _show(step: str, draft: Draft, **more: Any) -> str:
    return render_template(
        f"{step}.html",
        step=step,
        draft=draft,
        forms=forms,
        typed=forms.typed(draft.scenario),
        words=Wording(draft.scenario),
        **more,
    )


def _add_uploads(draft: Draft, option: str) -> bool:
    """Keep the files that were chosen in one box, and say if there were any."""
    uploads = [upload for upload in request.files.getlist(option) if upload.filename]
    for upload in uploads:
        draft.add_file(option, str(upload.filename), upload.stream)
    return bool(uploads)


@pages.route("/", methods=["GET", "POST"])
def files() -> Any:
    """Step 1. A post is answered in JSON, with the `next` address or an `error`."""
    if request.method == "GET":
        return render_template("files.html", step="files", forms=forms, journeys=JOURNEYS)
    scenario = request.form.get("scenario", "")
    if scenario not in JOURNEYS:
        abort(400)
    token = secrets.token_urlsafe(12)
    draft = Draft(current_app.config["FOLDER"] / token, scenario)
    try:
        step = _take_files(draft)
    except ValueError as error:
        shutil.rmtree(draft.folder)
        return {"error": Wording(scenario)(finding_of(error))}, _UNPROCESSABLE
    current_app.config["DRAFTS"][token] = draft
    return {"next": f"/{token}/{step}"}


def _take_files(draft: Draft) -> str:
    """Keep the files, and name the next step. With a settings file, the plan starts at once."""
    if "sample" in request.form:
        for option, name in draft.journey.samples.items():
            with samples.sample(name).open("rb") as content:
                draft.add_file(option, name, content)
        return "columns"
    for option in ["data", *forms.uploads(draft.scenario), "settings"]:
        _add_uploads(draft, option)
    if "data" not in draft.files:
        raise ValueError("Choose the file with your history, or try the sample.")
    if "settings" not in draft.files:
        return "columns"
    settings = draft.files.pop("settings")[0]
    draft.start(draft.adopt(settings))
    return "plan"


@pages.route("/<token>/columns", methods=["GET", "POST"])
def columns(token: str) -> Any:
    """Step 2. It goes on only from a reading that the planner has seen."""
    draft = _draft(token)
    if request.method == "POST":
        is_changed = draft.take(_form())
        if _add_uploads(draft, "part_table"):
            draft.cancel()
            is_changed = True
        is_done = "onward" in request.form and not is_changed and not draft.read().question
        return redirect("figures" if is_done else "columns", _SEE_OTHER)

    seen = draft.read()
    answers = _answers(draft, seen)
    # Columns are chosen in their menus, and the fields that answer a question stand beside it.
    more = [
        name
        for name, option in forms.typed(draft.scenario).items()
        if name in OPTIONS and option.value != "COLUMN" and name not in answers
    ]
    shown = [_columns_to_show(glimpse) for glimpse in seen.glimpses]
    return _show("columns", draft, seen=seen, shown=shown, answers=answers, more=more)


def _columns_to_show(glimpse: Glimpse) -> list[int]:
    """The positions of the columns, but only the first few of a block of like figures."""
    roles = [glimpse.roles.get(name) for name in glimpse.names]
    alike = [column for column, role in enumerate(roles) if role == AS_READ]
    hidden = set(alike[_MOST_ALIKE:])
    return [column for column in range(len(roles)) if column not in hidden][:_MOST_COLUMNS]


def _answers(draft: Draft, seen: Preview) -> dict[str, dict[str, str]]:
    """The fields that answer the reader's question, each with any boxes to tick.

    The boxes are a mapping from the option's value to the text beside its box.
    """
    if seen.question is None:
        return {}
    typed = forms.typed(draft.scenario)
    column = seen.question.subject.get("asked_about", "")
    values = _values_in(column, seen)
    answers: dict[str, dict[str, str]] = {}
    for name in seen.question.options:
        if name not in typed or typed[name].value == "COLUMN":
            continue
        answers[name] = {}
        if values and name == "where":
            answers[name] = {f"{column}={value}": value or "(blank)" for value in values}
            answers[name][f"{column}=*"] = "all of them"
        elif typed[name].value == "VALUE":
            answers[name] = {value: value for value in values if value}
    return answers


def _values_in(column: str, seen: Preview) -> list[str]:
    """The first distinct values of a column; by choice, in the table that the question is about."""
    having = [glimpse for glimpse in seen.glimpses if column in glimpse.names]
    if not having or seen.question is None:
        return []
    asked = [each for each in having if each.table.reading.source == seen.question.source]
    glimpse = (asked or having)[0]
    values, _ = glimpse.table.labels(glimpse.names.index(column))
    return values[:_MOST_VALUES]


@pages.route("/<token>/figures", methods=["GET", "POST"])
def figures(token: str) -> Any:
    """Step 3."""
    draft = _draft(token)
    if request.method == "GET":
        return _show_figures(draft)
    draft.take(_form())
    try:
        draft.start(draft.keywords())
    except ValueError as error:
        return _show_figures(draft, error=Wording(draft.scenario)(finding_of(error)))
    return redirect("plan", _SEE_OTHER)


def _show_figures(draft: Draft, error: str = "", back: bool = False) -> str:
    """With `back`, the error has a link to the columns."""
    typed = forms.typed(draft.scenario)
    journey = draft.journey
    more = [name for name in journey.figures if name in typed and name not in journey.main]
    is_open = any(draft.values.get(name) for name in more)
    return _show("figures", draft, more=more, is_open=is_open, error=error, back=back)


@pages.route("/<token>/plan", methods=["GET", "POST"])
def plan(token: str) -> Any:
    """Step 4: the progress, and then the report. A post cancels it."""
    draft = _draft(token)
    if request.method == "POST":
        draft.cancel()
    run = draft.run
    if run is None:
        return redirect("figures", _SEE_OTHER)
    if not run.is_over:
        return _show("plan", draft, page=None)
    words = Wording(draft.scenario)
    if not isinstance(run.outcome, Page):
        failure = _failure(run)
        # The planner knows a file by its name, and not by where we keep it.
        error = words(failure).replace(f"{draft.folder}/", "")
        is_about_the_file = any(name in OPTIONS for name in failure.options)
        return _show_figures(draft, error, back=is_about_the_file)

    page = run.outcome.in_words(words)
    main = next(part for part in page.parts if isinstance(part, Table) and part.title == page.main)
    search = request.args.get("q", "")
    sort = request.args.get("sort", 0, int)
    rows = _sorted(_rows_holding(main, search), sort)
    table = replace(main, rows=rows[:_MOST_ROWS])
    return _show(
        "plan", draft, page=page, main=main, table=table, found=len(rows), search=search, sort=sort
    )


def _failure(run: BackgroundPlan) -> Finding:
    """Why there is no plan. Some errors, such as a lack of memory, have no words of their own."""
    if run.error is not None and str(run.error):
        return finding_of(run.error)
    return as_finding(str(run.outcome))


def _rows_holding(table: Table, search: str) -> list[list[Any]]:
    """The rows in whose cells, as they are shown, a text occurs in any case."""
    wanted = search.strip().casefold()
    pairs = zip(table.rows, table.cells(), strict=True)
    return [row for row, cells in pairs if wanted in " ".join(cells).casefold()]


def _sorted(rows: list[list[Any]], sort: int) -> list[list[Any]]:
    """Sort by the column `abs(sort)`, counted from 1; downwards if `sort` is negative."""
    column = abs(sort) - 1
    if not rows or not 0 <= column < len(rows[0]):
        return rows

    def numbers_then_text(row: list[Any]) -> tuple[int, Any]:
        cell = row[column]
        return (0, cell) if isinstance(cell, int | float) else (1, str(cell).casefold())

    rows = sorted(rows, key=numbers_then_text, reverse=sort < 0)
    # Blanks go last in either direction.
    return sorted(rows, key=lambda row: row[column] in (None, ""))


@pages.post("/<token>/keep")
def keep(token: str) -> str:
    """Note what was typed in a step that is being left."""
    _draft(token).take(_form())
    return ""


@pages.get("/<token>/progress")
def progress(token: str) -> dict[str, Any]:
    """For the page to ask while it waits."""
    run = _draft(token).run
    if run is None:
        return {"over": True, "share": None}
    return {"over": run.is_over, "share": run.progress}


@pages.get("/<token>/<any(workbook, settings):what>")
def download(token: str, what: str) -> Any:
    """A file of the finished plan."""
    draft = _draft(token)
    workbook = draft.run.workbook if draft.run and draft.run.is_over else None
    if workbook is None:
        abort(404)
    path = workbook if what == "workbook" else draft.folder / SETTINGS
    return send_file(path, as_attachment=True)

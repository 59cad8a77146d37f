"""One tab's plan in the making: its files, and what has been typed and chosen."""

import os
import re
import shutil
from collections.abc import Collection
from pathlib import Path
from typing import IO, Any

import pandas as pd

from lnat.app import forms
from lnat.app.background import BackgroundPlan
from lnat.app.journeys import JOURNEYS
from lnat.app.roles import roles_after_menus
from lnat.inputs.file_options import OPTIONS
from lnat.inputs.preview import Glimpse, Preview, preview
from lnat.inputs.settings import ALWAYS_FILES, FILES, read_settings
from lnat_tables.findings import finding_of
from lnat_tables.options import each_of
from lnat_tables.tables.sheets import tables_of

SETTINGS = "lnat-settings.toml"
_SHIFT_HEADINGS = ["name", "start", "end", "break start", "break end", "days", "cost", "max staff"]
# What some file system does not allow in a name, or takes for a folder.
_UNSAFE_IN_A_NAME = re.compile(r'[\x00-\x1f<>:"/\\|?*]')
_LONGEST_NAME = 60


class Draft:
    """All that one tab has given so far.

    Attributes:
        folder: Where its uploads and its plans are kept.
        scenario: The kind of plan.
        journey: How the page presents that kind.
        files: The uploads, by the option that takes them.
        values: The texts in each field, as they were typed.
        shifts: The grid of shifts, with its headings as the first row.
        run: The plan that is being made, or was made, from all this.
        seen: The reading that was last shown.
    """

    def __init__(self, folder: Path, scenario: str) -> None:
        self.folder = folder
        self.scenario = scenario
        self.journey = JOURNEYS[scenario]
        self.files: dict[str, list[Path]] = {}
        self.values = {name: [text] for name, text in self.journey.main.items() if text}
        self.shifts = [_SHIFT_HEADINGS]
        self.run: BackgroundPlan | None = None
        self.seen: Preview | None = None
        self._typed = forms.typed(scenario)
        # What a settings file holds that no field can.
        self._without_field: dict[str, Any] = {}
        self._runs = 0
        folder.mkdir()

    def add_file(self, option: str, name: str, content: IO[bytes]) -> Path:
        """Keep an upload. A table of shifts goes into the grid, where it can be edited."""
        path = self._free_path(name)
        with path.open("wb") as file:
            shutil.copyfileobj(content, file)
        if option != "shifts":
            self.files.setdefault(option, []).append(path)
            return path
        table = next(iter(tables_of(path, {}).values()), None)
        if table is None:
            raise ValueError(f"{path.name} holds no table of shifts.")
        self.shifts = [table.headings, *Glimpse(table, {}).rows(len(table.rows))]
        return path

    def adopt(self, path: Path) -> dict[str, Any]:
        """Fill the fields from a settings file, and give the keywords of a call that uses it."""
        settings = read_settings(path)
        if settings.scenario != self.scenario:
            other = JOURNEYS.get(settings.scenario)
            title = other.title if other else settings.scenario
            raise ValueError(f"These settings are for “{title}”.")

        self.values = {}
        options = settings.roles | settings.options
        # Shifts that were dropped with the settings win over the saved ones.
        shifts = options.pop("shifts", None)
        if shifts is not None and not self._has_shifts:
            if isinstance(shifts, pd.DataFrame):
                rows = shifts.fillna("").astype(str).to_numpy().tolist()
                self.shifts = [list(shifts.columns), *rows]
            else:
                options["shifts"] = shifts
        for name, value in options.items():
            self._check_was_dropped(name, value)
            texts = forms.shown(self._typed[name], value) if name in self._typed else None
            if texts:
                self.values[name] = texts
            elif name not in self.files:
                self._without_field[name] = value
        return self._file_keywords() | {"settings": path}

    def take(self, form: dict[str, list[str]]) -> bool:
        """Note a form's fields, shifts and roles. Say if any changed, which ends the old plan."""
        before = self._state()
        for name in self._typed.keys() & form.keys():
            self.values[name] = [text.strip() for text in form[name] if text.strip()]
        if cells := form.get("shift"):
            self._take_shifts(cells)
        if self.seen:
            self.values = roles_after_menus(self.values, form, self.seen.glimpses, self._typed)
        is_changed = self._state() != before
        if is_changed:
            self.cancel()
        return is_changed

    def read(self) -> Preview:
        """How the files are understood, given what has been chosen."""
        try:
            self.seen = preview(self.scenario, self.keywords(among=OPTIONS))
        except ValueError as error:
            # A field is wrong. The tables stay as they were, so that it can be put right.
            glimpses = self.seen.glimpses if self.seen else []
            self.seen = Preview(glimpses, question=finding_of(error))
        return self.seen

    def keywords(self, among: Collection[str] | None = None) -> dict[str, Any]:
        """The files, and the other keywords of the call. Raises ValueError for a wrong field."""

        def is_wanted(name: str) -> bool:
            return among is None or name in among

        keywords = {name: value for name, value in self._without_field.items() if is_wanted(name)}
        for name, texts in self.values.items():
            if texts and is_wanted(name):
                keywords[name] = forms.parsed(name, self._typed[name], texts)
        return keywords | self._file_keywords()

    def start(self, keywords: dict[str, Any]) -> None:
        """Make the plan, in place of any earlier one."""
        self.cancel()
        self._runs += 1
        keywords = keywords | {"save_settings": self.folder / SETTINGS}
        self.run = BackgroundPlan(self.folder / str(self._runs), self.scenario, keywords)

    def cancel(self) -> None:
        """Stop the plan, if one is being made."""
        if self.run:
            self.run.cancel()
        self.run = None

    @property
    def _has_shifts(self) -> bool:
        return len(self.shifts) > 1

    def _free_path(self, name: str) -> Path:
        """A place for an upload, under its own name as far as that is safe and not taken."""
        name = _UNSAFE_IN_A_NAME.sub("_", name)[-_LONGEST_NAME:].strip(". ") or "file"
        # Each plan will have a folder here that is named by its number.
        while (self.folder / name).exists() or name == SETTINGS or name.isdecimal():
            name = f"_{name}"
        return self.folder / name

    def _check_was_dropped(self, option: str, value: Any) -> None:
        """A settings file may name any file on this computer, but only uploads are read."""
        if option not in FILES or option in self.files:
            return
        paths = [str(each) for each in each_of(value)]
        if option in ALWAYS_FILES or any(map(os.path.isfile, paths)):
            names = ", ".join(Path(path).name for path in paths)
            label = forms.label(option)
            raise ValueError(f"These settings also need “{label}” (last time, {names}).")

    def _take_shifts(self, cells: list[str]) -> None:
        """The form sends the grid row after row, with its spare empty rows."""
        headings = self.shifts[0]
        cells = [cell.strip() for cell in cells]
        rows = [cells[at : at + len(headings)] for at in range(0, len(cells), len(headings))]
        self.shifts = [headings, *(row for row in rows if any(row))]

    def _state(self) -> tuple[dict[str, list[str]], list[list[str]]]:
        """A copy of what has been filled in, to tell whether it changes."""
        filled = {name: list(texts) for name, texts in self.values.items() if texts}
        return filled, list(self.shifts)

    def _file_keywords(self) -> dict[str, Any]:
        keywords: dict[str, Any] = {
            option: paths if len(paths) > 1 else paths[0] for option, paths in self.files.items()
        }
        if self._has_shifts:
            grid = pd.DataFrame(self.shifts[1:], columns=self.shifts[0])
            # An empty start or end is kept, for the reader to say that it is missing.
            is_used = (grid != "").any() | grid.columns.isin(["start", "end"])
            keywords["shifts"] = grid.loc[:, is_used]
        return keywords

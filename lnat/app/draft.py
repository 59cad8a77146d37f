"""One tab's plan in the making: its files, and what has been typed and chosen."""

import os
import re
import shutil
from pathlib import Path
from typing import IO, Any

import pandas as pd

from lnat.app import forms
from lnat.app.background import BackgroundPlan
from lnat.inputs.preview import Glimpse, Preview, preview
from lnat.inputs.settings import FILES, read_settings
from lnat_tables.options import each_of
from lnat_tables.tables.sheets import tables_of

SETTINGS = "lnat-settings.toml"
_SHIFT_HEADINGS = ["name", "start", "end", "break start", "break end", "days", "cost", "max staff"]
_LONGEST_NAME = 60


class Draft:
    """`values` has each field's texts. `shifts` is the grid, with its headings first."""

    def __init__(self, folder: Path, scenario: str) -> None:
        self.folder, self.scenario, self.journey = folder, scenario, forms.JOURNEYS[scenario]
        self.files: dict[str, list[Path]] = {}
        self.values = {name: [text] for name, text in self.journey.main.items() if text}
        self.shifts = [_SHIFT_HEADINGS]
        self.run: BackgroundPlan | None = None
        self.seen: Preview | None = None
        # What a settings file holds that no field can.
        self._others: dict[str, Any] = {}
        self._runs = 0
        folder.mkdir()

    def add_file(self, option: str, name: str, content: IO[bytes]) -> Path:
        """Keep an upload under its own name, as far as that is safe, and free."""
        name = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name)[-_LONGEST_NAME:].strip(". ") or "file"
        while (path := self.folder / name).exists() or name == SETTINGS or name.isdecimal():
            name = f"_{name}"
        with path.open("wb") as file:
            shutil.copyfileobj(content, file)
        if option != "shifts":
            self.files.setdefault(option, []).append(path)
        elif tables := [*tables_of(path, {}).values()]:
            self.shifts = [tables[0].headings, *Glimpse(tables[0], {}).rows(len(tables[0].rows))]
        else:
            raise ValueError(f"{name} holds no table of shifts.")
        return path

    def adopt(self, path: Path) -> dict[str, Any]:
        """Fill the fields from a settings file, and give the keywords of a call that uses it."""
        settings, typed = read_settings(path), forms.typed(self.scenario)
        if (made := forms.JOURNEYS.get(settings.scenario)) is not self.journey:
            raise ValueError(
                f"These settings are for “{made.title if made else settings.scenario}”."
            )
        options, self.values = settings.roles | settings.options, {}
        if isinstance(grid := options.pop("shifts", None), pd.DataFrame):
            saved = [[*grid.columns], *grid.fillna("").astype(str).to_numpy().tolist()]
            self.shifts = self.shifts if self.shifts[1:] else saved
        elif grid is not None and not self.shifts[1:]:
            options["shifts"] = grid
        for name, value in options.items():
            # A settings file names files, but only those that were dropped here are read.
            is_file = name in FILES[:-2] or any(map(os.path.isfile, map(str, each_of(value))))
            if name in FILES and is_file and name not in self.files:
                names = ", ".join(Path(str(each)).name for each in each_of(value))
                raise ValueError(
                    f"These settings also need “{forms.label(name)}” (last time, {names})."
                )
            if name in typed and (texts := forms.shown(typed[name], value)):
                self.values[name] = texts
            elif name not in self.files:
                self._others[name] = value
        return self._given() | {"settings": path}

    def take(self, form: dict[str, list[str]]) -> bool:
        """Note a form's fields, shifts and roles. Say if any changed, which ends the old plan."""
        before = self._state()
        for name in forms.typed(self.scenario).keys() & form.keys():
            self.values[name] = [text.strip() for text in form[name] if text.strip()]
        if cells := form.get("shift"):
            width = len(self.shifts[0])
            rows = [
                [cell.strip() for cell in cells[at : at + width]]
                for at in range(0, len(cells), width)
            ]
            self.shifts[1:] = filter(any, rows)
        glimpses = self.seen.glimpses if self.seen else []
        for number, glimpse in enumerate(glimpses):
            menus = {name: form.get(f"role-{number}-{at}") for at, name in enumerate(glimpse.names)}
            self._take_roles(glimpses, number, {n: own[0] for n, own in menus.items() if own})
        if is_changed := before != self._state():
            self.cancel()
        return is_changed

    def _state(self) -> str:
        return repr((sorted(each for each in self.values.items() if each[1]), self.shifts))

    def _take_roles(self, glimpses: list[Glimpse], number: int, now: dict[str, str]) -> None:
        """A role that has gained or lost a column is stated whole. The reader finds the rest."""
        own, typed = glimpses[number], forms.typed(self.scenario)
        changed = {name: role for name, role in now.items() if role != own.roles.get(name, "")}
        elsewhere = {name for other in glimpses if other is not own for name in other.names}
        for role in typed.keys() & {*changed.values(), *map(own.roles.get, changed)}:
            stated, gained = self.values.get(role, []), role in changed.values()
            # A role moves to its new column. Only the planner's own choices are added up.
            moves = gained and (not typed[role].repeats or (role == "count_column" and not stated))
            names = [name for name in (changed if moves else now) if now[name] == role]
            kept = [name for name in stated if name in elsewhere - {*now} and typed[role].repeats]
            self.values[role] = kept + names
        for name, role in changed.items():
            # A heading would reach into the other tables, and a number is for the history alone.
            place = name if number or name not in elsewhere else str(own.names.index(name) + 1)
            ignored = [each for each in self.values.get("ignore", []) if each not in (name, place)]
            self.values["ignore"] = ignored + [place] * (not role)

    def read(self) -> Preview:
        """How the files are understood, given what has been chosen."""
        try:
            self.seen = preview(self.scenario, self.keywords(forms.OPTIONS))
        except ValueError as error:
            self.seen = Preview(self.seen.glimpses if self.seen else [], question=str(error))
        return self.seen

    def keywords(self, among: Any = None) -> dict[str, Any]:
        """Those of the call. Raises ValueError for a field that is wrong."""
        typed, among = forms.typed(self.scenario), among or {*self.values, *self._others}
        keywords = {name: value for name, value in self._others.items() if name in among}
        for name, texts in self.values.items():
            if texts and name in among:
                keywords[name] = forms.parsed(name, typed[name], texts)
        return keywords | self._given()

    def _given(self) -> dict[str, Any]:
        given: dict[str, Any] = {n: own if own[1:] else own[0] for n, own in self.files.items()}
        if self.shifts[1:]:
            grid = pd.DataFrame(self.shifts[1:], columns=self.shifts[0])
            given["shifts"] = grid.loc[:, (grid != "").any() | grid.columns.isin(["start", "end"])]
        return given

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

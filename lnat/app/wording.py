"""Findings in the page's words: with its labels in place of flags, and shares in per cent.

Only the options that a finding holds as data are worded here. The rest of its sentence, and so any
text of the user's own, is passed on untouched.
"""

from contextlib import suppress

from lnat.app import forms
from lnat_tables.findings import Mention, Origin, Text, as_finding

# The readers call a DataFrame just that. The only one that the page makes is its grid of shifts.
_SOURCES = {"DataFrame": "Shifts"}


class Wording:
    """Words findings for one kind of plan. Call it with a finding, or with a plain string."""

    def __init__(self, scenario: str) -> None:
        self._typed = forms.typed(scenario)
        self._files = {"data", *forms.uploads(scenario)}
        if "part_table" in self._files:
            self._files.add("prices")

    def __call__(self, text: Text) -> str:
        words = ""
        for piece in as_finding(text).pieces(on_page=True):
            if isinstance(piece, Mention):
                phrase = self._phrase(piece)
                opens_sentence = not words or words.endswith((". ", "\n"))
                needs_capital = piece.verb[0].isupper() if piece.verb else opens_sentence
                is_reworded = phrase != piece.spelled
                words += _capitalised(phrase) if needs_capital and is_reworded else phrase
            elif isinstance(piece, Origin):
                words += piece._replace(source=_SOURCES.get(piece.source, piece.source)).spelled
            else:
                words += piece
        return words

    def _phrase(self, mention: Mention) -> str:
        """A command if the mention has a verb, and otherwise a noun phrase."""
        name = mention.option
        label = f"“{forms.label(name)}”"
        if name in self._files:
            return f"give {label}" if mention.verb else label
        if name in self._typed and forms.is_role(name):
            return _giving_role(mention, label)
        if name in self._typed:
            return _setting(mention, label, self._value(mention))
        if mention.is_keyword:
            return name
        # The page has no field for it, but hands on whatever a settings file holds.
        return _setting(mention, f"“{name}” in a settings file", mention.value)

    def _value(self, mention: Mention) -> str | None:
        """The value as it would be typed in the option's field."""
        if mention.value is not None and self._typed[mention.option].is_share:
            with suppress(ValueError):  # A value that is refused may be no number at all.
                return forms.per_cent(float(mention.value)) + "%"
        return mention.value


def _setting(mention: Mention, field: str, value: str | None) -> str:
    if value is None:
        return f"set {field}" if mention.verb else field
    return f"{'set' if mention.verb else 'setting'} {field} to {value}"


def _giving_role(mention: Mention, label: str) -> str:
    if mention.value is None:
        return f"give a column the role {label}" if mention.verb else f"the role {label}"
    return f'{"give" if mention.verb else "giving"} "{mention.value}" the role {label}'


def _capitalised(phrase: str) -> str:
    return phrase[0].upper() + phrase[1:]

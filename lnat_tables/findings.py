"""Findings: warnings, questions, cautions and errors as records, which are put into words last.

The command names an option by its flag, and the page by its label. So a message is not built as a
string. Declare its kind as a constant beside the code that finds it, in the command's words, with
the facts in braces and each option in square brackets. Call the kind to make a finding:

    >>> LOW_FILL = FindingKind("{part} meets {rate:.0%}. Raise it, or [state --fill-rate 0.9].")
    >>> finding = LOW_FILL(part="Belt [--a]", rate=0.5)
    >>> str(finding)
    'Belt [--a] meets 50%. Raise it, or state --fill-rate 0.9.'
    >>> finding.kind == LOW_FILL, finding.subject["rate"], finding.options
    (True, 0.5, {'fill_rate': '0.9'})

Only the template is searched for brackets, so a user's own text is safe as a fact. Never build a
template with an f-string. Decide by `kind`, `subject` or `options`, and never by the words.

    In the template                  The page says
    See [--opens].                   See “Opens”.
    [Pass --missing zero].           Set “Blank cells” to zero.
    or [add --closed {day}]          or set “Closed” to 2027-01-04
    [state --fill-rate 0.9]          set “Fill rate” to 90%
    [pass --part-table FILE]         give “Stock, suppliers and open orders”
    [--partial keep] keeps it.       Setting “Partial periods” to keep keeps it.
    with [--set lead_times=N]        with “Lead time”
    [holding_costs] is too high      “Holding costs” is too high
    [--{option}] takes a date        “Start” takes a date, given option="start"

A verb that only suits a command line (pass, add, state) goes inside the brackets, and the page
puts its own there. A value in capitals is a placeholder, which the page leaves out. For an option
that has no field, the page points to the settings file. Where the sentence would still read badly,
or names a command, give the kind words of its own for the page, as `page` or `page_advice`.

Findings travel in these ways:

    raise NO_HISTORY(start=start).error()  # A ValueError.
    warnings.warn(PAST_DATES(last=last).warning(), stacklevel=2)  # A UserWarning.
    finding_of(error)  # The record in either of those.
    Planned(cautions=[LOW_FILL(...)], conclusion=joined([verdict, EASE_IT(busy=busy)]), ...)

A `Text` is a finding, or a plain string where nothing names an option or depends on the kind. A
plan's cautions and conclusion, and the notes and cells of its tables, are all `Text`. A fact may
itself be a `Text`, such as an optional clause, and `joined` puts several in a row. An f-string
or `str` gives the command's words and loses the record, so keep those for output, such as JSON.
"""

import re
import shlex
import string
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

_BRACKETS = re.compile(r"\[([^\[\]]+)\]")
_PLACEHOLDER = re.compile("[A-Z]+")


def flag(option: str) -> str:
    """Spell a keyword as the command line does."""
    return "--" + option.replace("_", "-")


class Mention(NamedTuple):
    """One place where a finding names an option."""

    option: str  # The keyword, such as "fill_rate".
    value: str | None  # None if there is no value, or only a placeholder.
    verb: str  # The command's verb, such as "Pass", or "" if the option is used as a noun.
    spelled: str  # All of it in the command's words, such as "Pass --fill-rate 0.9".

    @property
    def is_keyword(self) -> bool:
        """Whether the command spells it as a bare keyword, and not as a flag."""
        return self.spelled == self.option


class Origin(NamedTuple):
    """The file, and the place in it, with which a finding opens. Either may be empty."""

    source: str
    place: str

    @property
    def spelled(self) -> str:
        """The opening of the sentence."""
        return ", ".join(filter(None, self)) + ": "


Piece: TypeAlias = str | Mention | Origin


@dataclass(frozen=True)
class FindingKind:
    """One thing that can be found, with its sentence. Compare kinds with `==`.

    Attributes:
        template: The command's words. Facts take the formats of `str.format`, and also
            `{fact:shell}`, which quotes an option's value for a shell.
        page: The page's words, if putting labels in place of the options is not enough.
        advice: The way out, as further sentences. It may as well be part of `template`, unless
            some code has to leave it off, or the page has to put it differently.
        page_advice: The page's words for the advice alone.
    """

    template: str
    page: str | None = None
    advice: str = ""
    page_advice: str | None = None

    def whole_template(self, *, on_page: bool) -> str:
        """The template with its advice, for the page or for the command."""
        if on_page and self.page is not None:
            return self.page
        advice = self.page_advice if on_page and self.page_advice is not None else self.advice
        return f"{self.template} {advice}" if advice else self.template

    def __call__(self, **subject: Any) -> "Finding":
        """Make a finding of this kind, from the facts that its templates name."""
        return Finding(self, subject)


@dataclass(frozen=True)
class Finding:
    """Something that the user should know. `str` gives it in the command's words.

    Attributes:
        kind: What was found.
        subject: What it was found about: the column, part, dates or figures, by name.
        source: The file that it was found in, if any. The sentence opens with this.
        place: The row and column in that file, if it is about one cell.
    """

    kind: FindingKind
    subject: Mapping[str, Any] = field(default_factory=dict, hash=False)
    source: str = ""
    place: str = ""

    @property
    def options(self) -> dict[str, str | None]:
        """The options that it names, in order, each with the first value that it suggests."""
        options: dict[str, str | None] = {}
        for piece in self.pieces():
            if isinstance(piece, Mention) and options.get(piece.option) is None:
                options[piece.option] = piece.value
        return options

    @property
    def advice(self) -> "Finding":
        """Its way out alone."""
        return Finding(FindingKind(self.kind.advice), self.subject)

    def without_advice(self) -> "Finding":
        """The same without its way out, for where that would not help."""
        return replace(self, kind=FindingKind(self.kind.template))

    def pieces(self, *, on_page: bool = False) -> Iterator[Piece]:
        """Go through the sentence: its origin, runs of finished text, and the options."""
        if self.source or self.place:
            yield Origin(self.source, self.place)
        template = self.kind.whole_template(on_page=on_page)
        # Splitting on a group leaves what was in brackets at the odd positions.
        for position, run in enumerate(_BRACKETS.split(template)):
            if position % 2:
                yield _mention(run, self.subject)
            else:
                yield from _filled(run, self.subject, on_page)

    def error(self, category: type[ValueError] = ValueError) -> ValueError:
        """Make an exception to raise, which carries this record."""
        error = category(str(self))
        error.finding = self  # type: ignore[attr-defined]
        return error

    def warning(self, category: type[Warning] = UserWarning) -> Warning:
        """Make a warning for `warnings.warn`, which carries this record."""
        warning = category(str(self))
        warning.finding = self  # type: ignore[attr-defined]
        return warning

    def __str__(self) -> str:
        return "".join(each if isinstance(each, str) else each.spelled for each in self.pieces())


Text: TypeAlias = str | Finding

# The kind of a string that was given where a finding could be, and of what `joined` makes.
PLAIN = FindingKind("{text}")
_SEVERAL = FindingKind("{parts}")


def as_finding(text: Text) -> Finding:
    """Give a finding as it is, and a string as a finding of the kind `PLAIN`."""
    return text if isinstance(text, Finding) else PLAIN(text=text)


def found_in(source: str, text: Text, place: str = "") -> Finding:
    """Give the same finding, as one about a file or about a place in it."""
    return replace(as_finding(text), source=source, place=place)


def finding_of(raised: BaseException | str) -> Finding:
    """Give the record that an error or a warning carries, or else its words as `PLAIN`."""
    return as_finding(getattr(raised, "finding", None) or str(raised))


def joined(texts: Iterable[Text], separator: str = " ", *, last: str | None = None) -> Text:
    """Do as `str.join` does, but keep the records and skip empty strings.

    `last` goes before the last text in place of the separator, as in "a, b and c".
    """
    parts: list[Text] = []
    for text in texts:
        if text:
            parts += [separator, text] if parts else [text]
    if last is not None and len(parts) > 1:
        parts[-2] = last
    if len(parts) == 1:
        return parts[0]
    if any(isinstance(part, Finding) for part in parts):
        return _SEVERAL(parts=_Row(parts))
    return "".join(map(str, parts))


class _Row(tuple[Text, ...]):
    """Texts that follow each other with nothing between them."""


class _Formatter(string.Formatter):
    """`str.format` with one more format, "shell", which quotes only for the command."""

    def __init__(self, *, for_command: bool) -> None:
        self._for_command = for_command

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec != "shell":
            return format(value, format_spec)
        return shlex.quote(str(value)) if self._for_command else str(value)


_AS_TYPED = _Formatter(for_command=True)
_AS_MEANT = _Formatter(for_command=False)


def _filled(run: str, subject: Mapping[str, Any], on_page: bool) -> Iterator[Piece]:
    """Put the facts into a stretch of a template that has no brackets."""
    for literal, name, format_spec, conversion in _AS_TYPED.parse(run):
        yield literal
        if name is None:
            continue
        fact, _ = _AS_TYPED.get_field(name, (), subject)
        if isinstance(fact, Finding | _Row):
            for text in fact if isinstance(fact, _Row) else [fact]:
                yield from as_finding(text).pieces(on_page=on_page)
        else:
            fact = _AS_TYPED.convert_field(fact, conversion)
            yield _AS_TYPED.format_field(fact, format_spec or "")


def _mention(inside: str, subject: Mapping[str, Any]) -> Mention:
    """Read what a template has between one pair of brackets."""
    verb, dashes, rest = inside.partition("--")
    if not dashes:
        keyword = inside.format_map(subject)
        return Mention(keyword, None, "", keyword)

    is_figure = rest.startswith("set ")
    if is_figure:
        name, _, value = rest.removeprefix("set ").partition("=")
    else:
        name, _, value = rest.partition(" ")
    option = name.format_map(subject).replace("-", "_")

    typed = _AS_TYPED.vformat(value, (), subject)
    if is_figure:
        spelled = f"--set {option}={typed}"
    else:
        spelled = f"{flag(option)} {typed}" if value else flag(option)
    has_value = bool(value) and not _PLACEHOLDER.fullmatch(value)
    # Quotation marks in the template, like those of the format "shell", are only for typing.
    meant = _AS_MEANT.vformat(value.strip('"'), (), subject) if has_value else None
    return Mention(option, meant, verb.strip(), verb + spelled)

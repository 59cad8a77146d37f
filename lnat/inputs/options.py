"""An option is declared once. The command's flags, `help()` and the checks come from that.

A plan's options are declared with `option`, as the fields of a dataclass. The readers' options are
declared in `lnat_tables.options`, and `file_options` presents them as an `Option` each.
"""

import math
from dataclasses import field, fields
from typing import Any, NamedTuple

from lnat_tables.findings import FindingKind

# What a placeholder implies, unless the declaration says otherwise.
_BY_PLACEHOLDER: dict[str, dict] = {"SHARE": {"type": float}, "N": {"type": int, "least": 1}}

NOT_A_SHARE = FindingKind(
    "[{option}] is a share below 1; got {value:g}. For {value:g}%, give {share:g}."
)
TOO_LARGE = FindingKind("[{option}] may be at most {most:,g}; got {value:,g}.")
TOO_SMALL = FindingKind("[{option}] may be at least {least:g}; got {value:,g}.")


class Option(NamedTuple):
    """An option as the command, `help()` and the page show it.

    Attributes:
        value: Its placeholder, or its choices between bars. A SHARE is from 0 to below 1, or up to
            1 itself if that is its `most`.
        help: One sentence.
        only: The scenario whose files it describes, if it is not for every file.
        type: What the command turns its text into.
        repeats: Whether several values are combined. Otherwise it takes one value.
        group: Its heading in `--help`.
        usual: What holds without it, in words.
        least: The least value of a number.
        most: The greatest value of a number.
    """

    value: str
    help: str
    only: str | None = None
    type: Any = str
    repeats: bool = False
    group: str = ""
    usual: str = ""
    least: float = 0
    most: float = math.inf

    @property
    def choices(self) -> list[str]:
        """The values that it may take, if they are few."""
        # A placeholder is in capitals, so a word in small letters is a lone choice.
        has_choices = "|" in self.value or self.value.islower()
        return self.value.split("|") if has_choices else []

    @property
    def is_share(self) -> bool:
        """Whether it is a share, which the page shows in per cent."""
        return self.value == "SHARE"

    @property
    def is_number(self) -> bool:
        """Whether it takes a number."""
        return self.type in (int, float)

    @property
    def described(self) -> str:
        """Its help, with its default."""
        return f"{self.help}  [default: {self.usual}]" if self.usual else self.help

    def checked(self, name: str, value: Any) -> Any:
        """The value, if it is one that this option takes. `name` is the option's keyword."""
        # This loads Numba, which `lnat --help` does without.
        from lnat_gym.common import checks as check

        if self.choices:
            return check.choice(name, value, self.choices)
        if not self.is_number:
            return value
        if self.type is int:
            value = check.whole(name, value, least=int(self.least))
        else:
            value = check.number(name, value, positive=self.least > 0)
        if self.is_share and self.most > 1 and value >= 1:
            raise NOT_A_SHARE(option=name, value=value, share=value / 100).error()
        if value > self.most:
            raise TOO_LARGE(option=name, value=value, most=self.most).error()
        if value < self.least:
            raise TOO_SMALL(option=name, value=value, least=self.least).error()
        return value


def option(group: str, value: str, text: str, default: Any = None, **details: Any) -> Any:
    """A field of a dataclass of options. `text` is its help; the rest is as in `Option`."""
    usual = "" if default is None else str(default)
    details = {"usual": usual, **_BY_PLACEHOLDER.get(value, {}), **details}
    return field(default=default, metadata={Option: Option(value, text, group=group, **details)})


def declared(options: Any) -> dict[str, Option]:
    """The options of such a dataclass, by name."""
    return {each.name: each.metadata[Option] for each in fields(options)}

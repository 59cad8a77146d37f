"""An option is declared once. The command's flags, `help()` and the checks come from that."""

import math
from dataclasses import field, fields
from typing import Any, NamedTuple

_BY_PLACEHOLDER: dict[str, dict] = {"SHARE": {"type": float}, "N": {"type": int, "least": 1}}


class Option(NamedTuple):
    """`value` is its placeholder, or its choices between bars. A SHARE is from 0 to below 1.

    `only` names the scenario whose files it describes. The values of an option that `repeats` are
    combined; any other takes one value. `usual` says in words what holds without it.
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
        return self.value.split("|") if "|" in self.value or self.value.islower() else []

    @property
    def described(self) -> str:
        """Its help, with its default."""
        return f"{self.help}  [default: {self.usual}]" if self.usual else self.help

    def checked(self, name: str, value: Any) -> Any:
        """The value, if it is one that this option takes."""
        from lnat_gym.common import checks as check

        if self.choices:
            return check.choice(name, value, self.choices)
        if self.type not in (int, float):
            return value
        if self.type is int:
            value = check.whole(name, value, least=int(self.least))
        else:
            value = check.number(name, value, positive=self.least > 0)
        if self.value == "SHARE" and self.most > 1 and value >= 1:
            raise ValueError(
                f"{name} is a share below 1; got {value:g}. For {value:g}%, give {value / 100:g}."
            )
        if not self.least <= value <= self.most:
            side = f"at most {self.most:,g}" if value > self.most else f"at least {self.least:g}"
            raise ValueError(f"{name} may be {side}; got {value:,g}.")
        return value


def option(group: str, value: str, text: str, default: Any = None, **details: Any) -> Any:
    """A field of a dataclass of options."""
    usual: dict[str, Any] = {"usual": "" if default is None else str(default)}
    usual |= _BY_PLACEHOLDER.get(value, {})
    return field(
        default=default, metadata={"": Option(value, text, group=group, **usual | details)}
    )


def declared(options: Any) -> dict[str, Option]:
    """The options of such a dataclass, by name."""
    return {each.name: each.metadata[""] for each in fields(options)}


def flag(name: str) -> str:
    """A keyword as the command spells it."""
    return "--" + name.replace("_", "-")

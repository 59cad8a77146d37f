"""How agents and their options are written as text, such as `subgradient:eta=0.01`."""

import ast
import json
import re
from typing import Any, NamedTuple

# The colon of a Windows drive, as in C:\model.zip or normalizer=C:/norm.pkl. It follows one letter
# that starts the text or a value, and comes before a slash.
_DRIVE_COLON = re.compile(r"(?:(?<=^[A-Za-z])|(?<==[A-Za-z])):(?=[\\/])")
# Stands in for such a colon while the text is split. No path can hold this character.
_HIDDEN_COLON = "\0"
# A label has no colon, which sets it apart from an option such as constant:start=[1,2].
_GROUP = re.compile(r"(?:(?P<label>[^:=\[]+)=)?\[(?P<members>.*)\]")


def parse_value(text: str) -> Any:
    """A value typed on the command line: a number, a list, true or false, or else text."""
    for parse in (json.loads, ast.literal_eval):
        try:
            value = parse(text)
        except (ValueError, SyntaxError, TypeError):
            continue
        # Python reads 1,2,3 as a tuple.
        return list(value) if isinstance(value, tuple) else value
    return text


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """Split at each separator that is not inside brackets, and strip the parts."""
    parts = [""]
    depth = 0
    for character in text:
        if character in "[{(":
            depth += 1
        elif character in "]})":
            depth -= 1
        if character == separator and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]


def split_agent(text: str) -> list[str]:
    """Split `name:option=value:...` at its colons. The name comes first, and may be a path."""
    hidden = _DRIVE_COLON.sub(_HIDDEN_COLON, text)
    return [part.replace(_HIDDEN_COLON, ":") for part in split_outside_brackets(hidden, ":")]


class ModelList(NamedTuple):
    """Several agents as one row. The label is empty if none was written."""

    label: str
    members: list[str]


def split_group(text: str) -> ModelList | None:
    """Read `label=[first,second]`, or return None if the text is not of that form."""
    match = _GROUP.fullmatch(text.strip())
    if match is None:
        return None
    members = [each for each in split_outside_brackets(match["members"], ",") if each]
    return ModelList((match["label"] or "").strip(), members)


def label_with_options(name: str, options: dict[str, Any]) -> str:
    """Write an agent as `name:option=value:...`."""
    pairs = [f"{option}={value}" for option, value in options.items()]
    return ":".join([name, *pairs])

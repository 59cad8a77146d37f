"""Reading the parameters that a Google-style docstring describes."""

import inspect
import re
from typing import Any

# The heading, and then every indented line under it.
_SECTION = re.compile(r"^(?:Args|Attributes):\n((?: .*\n)+)", re.MULTILINE)
# "name: text" at an indent of four, with any stars before the name dropped, and then the lines at
# an indent of eight that continue the text.
_ENTRY = re.compile(r"^ {4}\**(\w+): (.*(?:\n {8}.*)*)", re.MULTILINE)


def described(thing: Any) -> dict[str, str]:
    """The text of each entry under `Args:` or `Attributes:`, by name, with its line breaks."""
    docstring = (inspect.getdoc(thing) or "") + "\n"
    sections = "".join(_SECTION.findall(docstring))
    return dict(_ENTRY.findall(sections))

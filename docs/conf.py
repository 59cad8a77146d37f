"""Settings for the manual's site. Neither building it nor reading it needs a network."""

import re
import sys
from importlib import import_module
from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

sys.path.insert(0, str(Path(__file__).parents[1]))

# These packages import their exports on first use, and autodoc would silently pass over them.
for package in map(import_module, ["agents", "lnat", "lnat_gym"]):
    vars(package).update({name: getattr(package, name) for name in package.__all__})

project = html_title = "lnat-gym"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

html_theme = "furo"
html_show_copyright = False
html_copy_source = False
html_math_renderer = "mathml"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
# So that two prices in one sentence are not read as a formula.
myst_dmath_allow_digits = myst_dmath_allow_space = False

autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
# As plain prose: otherwise the words before a colon are taken for a type.
napoleon_custom_sections = ["Returns"]
default_role = "literal"
smartquotes = False  # It would turn the two hyphens of an option into a dash.


def add_sidebar(app: Sphinx, name: str, source: list[str]) -> None:
    """Make the sidebar from the index's own sections, so that the index stays plain Markdown."""
    if name != "index":
        return
    listed: list[str] = []
    for section in source[0].split("\n## ")[1:]:
        linked = dict.fromkeys(re.findall(r"\]\(([\w-]+)\.md\)", section))
        pages = [page for page in linked if page not in listed]
        listed += pages
        options = [":hidden:", f":caption: {section.splitlines()[0]}", ""]
        source[0] += "\n".join(["", "```{toctree}", *options, *pages, "```", ""])


def link_outside(app: Sphinx, name: str, source: list[str]) -> None:
    """Offer Markdown outside docs/ as a download, as MyST does for every other kind of file."""
    source[0] = re.sub(r"\]\((\.\./[\w/-]+\.md)(#[\w-]*)?\)", r"](path:\1)", source[0])


def write_formula(writer: HTML5Translator, node: nodes.Element) -> None:
    """Write a formula as MathML, which a browser draws without fetching a script."""
    block = isinstance(node, nodes.math_block)
    formula = tex2mathml(node.astext(), as_block=block)
    writer.body.append(
        formula.replace("<math ", '<math style="padding: 0.5em 0" ') if block else formula
    )
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    """Add the hooks above."""
    app.connect("source-read", add_sidebar)
    app.connect("source-read", link_outside)
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))

"""Draw the packages' layers as import-linter checks them: `python docs/packages.py`."""

import tomllib
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

DOCS = Path(__file__).parent
CAPTIONS = {
    "lnat": "the workbench",
    "agents": "the players",
    "lnat_gym": "the problems",
    "lnat_tables": "the readers",
}
# Entry points and small modules, which would only crowd the picture.
LEFT_OUT = {"__main__", "clash", "_version"}
# In units of a column's width and a row's height.
COLUMN_GAP = 0.2
BOX_GAP = 0.02
BOX_HEIGHT = 0.78
BLUE = "#0072B2"
PALE_BLUE = "#E3F0F8"


def layers_by_package() -> dict[str, list[list[str]]]:
    """Each package's layers from the top, and the names in each layer."""
    project = tomllib.loads((DOCS.parent / "pyproject.toml").read_text(encoding="utf-8"))
    layers = {}
    for contract in project["tool"]["importlinter"]["contracts"]:
        for package in contract.get("containers", []):
            lines = [line for line in contract["layers"] if line not in LEFT_OUT]
            layers[package] = [line.split(" | ") for line in lines]
    return layers


def draw_layer(axes: Axes, names: list[str], left: float, row: int) -> None:
    """Draw a box for each name, side by side across a column."""
    width = 1 / len(names)
    for position, name in enumerate(names):
        start = left + position * width
        corner = (start + BOX_GAP / 2, row - BOX_HEIGHT / 2)
        box = Rectangle(corner, width - BOX_GAP, BOX_HEIGHT, facecolor=PALE_BLUE, edgecolor=BLUE)
        axes.add_patch(box)
        axes.text(start + width / 2, row, name, ha="center", va="center", size=9)


def draw_packages() -> Figure:
    """Draw a column for each package, with an arrow to the one that it imports."""
    layers = layers_by_package()
    figure = Figure(figsize=(11.5, 3.8), layout="constrained")
    axes = figure.subplots()
    for column, (package, caption) in enumerate(CAPTIONS.items()):
        left = column * (1 + COLUMN_GAP)
        axes.text(left + 0.5, -1.45, package, ha="center", va="center", size=12, weight="bold")
        axes.text(left + 0.5, -0.9, caption, ha="center", va="center", size=9)
        if column > 0:
            arrow = {"arrowstyle": "->", "color": BLUE}
            axes.annotate(
                "", (left + 0.2, -1.45), (left - COLUMN_GAP - 0.2, -1.45), arrowprops=arrow
            )
            axes.text(left - COLUMN_GAP / 2, -1.6, "imports", ha="center", size=8, color=BLUE)
        for row, names in enumerate(layers[package]):
            draw_layer(axes, names, left, row)
    rows = max(len(each) for each in layers.values())
    axes.set_xlim(0, len(CAPTIONS) * (1 + COLUMN_GAP) - COLUMN_GAP)
    axes.set_ylim(rows - 0.5, -2)
    axes.set_axis_off()
    return figure


if __name__ == "__main__":
    draw_packages().savefig(DOCS / "pictures" / "packages.png", dpi=100)

"""Line charts with bands, drawn without pyplot so that no window or global state is involved.

A `Chart` is plain data. Matplotlib is slow to import, so it is loaded only when one is drawn.
"""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lnat.report import content

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
GREY = "#999999"
# When the colours run out, they repeat with the next of these.
_DASHES = ("-", "--", ":")

_STYLE: Any = {
    # A user's name is never a formula, even if it has dollar signs.
    "text.parse_math": False,
    # Text stays text, since browsers have more glyphs than Matplotlib's one font.
    "svg.fonttype": "none",
    # With a fixed salt, the same chart gives the same bytes.
    "svg.hashsalt": "lnat",
    "font.size": 10,
}
# Publishers refuse Matplotlib's default fonts, Type 3. Type 42 is embedded TrueType.
_FONTS: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}
_CREATOR = "lnat-gym"
# Without dates, the same chart gives the same bytes.
_METADATA = {"svg": {"Date": None}, "pdf": {"CreationDate": None, "Creator": _CREATOR}}

# The sizes below are judgements of what reads well. Lengths are in inches.
_USUAL_WIDTH = 4.9
_HEIGHT_OVER_WIDTH = 0.62
_LEGEND_ROW_HEIGHT = 0.22
_LEGEND_LETTERS_AN_INCH = 13
# The room that a legend's entry needs for its sample of line and its gaps, in letters.
_LEGEND_KEY_LETTERS = 8
_DOTS_AN_INCH = 130
_LONGEST_LABEL = 34
_LONGEST_TITLE = 46
_LONGEST_TICK_NAME = 10
# Six names of up to this many letters fit along the x axis, or four longer ones.
_SHORT_TICK_NAME = 8

# A "wide" chart gets a logarithmic y axis if its lines end more than this factor apart.
_WIDE_RATIO = 20
# Such an axis has ticks for this many powers of ten, and ends this far above the highest value.
_DECADES = 16
_HEADROOM = 1.6


@dataclass(frozen=True)
class Line:
    """A line, with a band from `low` to `high` if they are given.

    Without a `colour`, it takes the next of `COLOURS`. With `steps`, it is level around each point.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    low: Any = None
    high: Any = None
    colour: str | None = None
    marker: str = ""
    dashed: bool = False
    steps: bool = False


@dataclass(frozen=True)
class Chart:
    """Lines on one pair of axes. The first line is the subject, and is drawn thicker.

    `scale` is one of:

    - "linear", where x is a count, so that its ticks are whole numbers;
    - "fractions", which is linear with any ticks;
    - "log", for both axes;
    - "wide", which is "linear" unless the lines end at very different sizes. Then y is logarithmic.

    `x_names`, such as dates, label the places x = 0, 1, 2 and so on.
    """

    title: str
    x_label: str
    y_label: str
    lines: list[Line]
    caption: str = ""
    scale: str = "linear"
    x_names: list[str] | None = None

    def figure(self, width: float = _USUAL_WIDTH) -> Any:
        """The chart as a Matplotlib figure, `width` inches wide, which a notebook can show."""
        from lnat.report.figure import ShownFigure

        labels = [_shortened(line.label, _LONGEST_LABEL) for line in self.lines]
        legend_columns = _legend_columns(labels, width)
        legend_rows = math.ceil(len(labels) / legend_columns)
        height = _HEIGHT_OVER_WIDTH * width + _LEGEND_ROW_HEIGHT * legend_rows

        with _styled():
            picture = ShownFigure(figsize=(width, height), layout="constrained")
            axes = picture.subplots()
            handles = [_draw_line(axes, line, number) for number, line in enumerate(self.lines)]
            self._set_scale(axes)
            self._set_ticks(axes)
            self._set_labels(axes)
            # Matplotlib's type hints lack the places outside the axes.
            place: Any = "outside lower center"
            picture.legend(
                handles, labels, loc=place, ncols=legend_columns, frameon=False, fontsize=9
            )
        picture.savefig = partial(_save_with_our_fonts, picture)  # type: ignore[method-assign]
        return picture

    def render(self, kind: str, width: float = _USUAL_WIDTH) -> bytes:
        """The chart as the bytes of an "svg", "png" or "pdf" file."""
        buffer = io.BytesIO()
        with _styled():
            picture = self.figure(width)
            picture.savefig(buffer, format=kind, dpi=_DOTS_AN_INCH, metadata=_METADATA.get(kind))
        return buffer.getvalue()

    def _set_scale(self, axes: Any) -> None:
        from matplotlib.ticker import LogLocator

        if self.scale == "log":
            axes.set(xscale="log", yscale="log")
            axes.set_xticks(self.lines[0].x)
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
        elif self.scale == "wide":
            last_sizes = [abs(float(np.ravel(line.y)[-1])) for line in self.lines]
            smallest = min(last_sizes)
            if smallest > 0 and max(last_sizes) > _WIDE_RATIO * smallest:
                self._set_symmetric_log_scale(axes, smallest)

    def _set_symmetric_log_scale(self, axes: Any, smallest: float) -> None:
        """Make y logarithmic, but linear near 0, since regret can be 0 or negative."""
        from matplotlib.ticker import FixedLocator

        first_exponent = np.floor(np.log10(smallest))
        powers = 10 ** (first_exponent + np.arange(_DECADES))
        axes.set_yscale("symlog", linthresh=powers[0])
        axes.yaxis.set_major_locator(FixedLocator([*-powers, 0, *powers]))

        if all(np.min(line.y) >= 0 for line in self.lines):
            highest = max(np.max(line.y) for line in self.lines)
            axes.set_ylim(0, _HEADROOM * highest)
        else:
            axes.margins(y=0.05)
            axes.autoscale_view()

    def _set_ticks(self, axes: Any) -> None:
        from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: _tick_text(value)))
            axis.set_minor_formatter(NullFormatter())

        if self.x_names:
            most_ticks = 6 if len(self.x_names[0]) <= _SHORT_TICK_NAME else 4
            step = math.ceil(len(self.x_names) / most_ticks)
            places = range(0, len(self.x_names), step)
            axes.set_xticks(places, [self.x_names[place][:_LONGEST_TICK_NAME] for place in places])
        elif self.scale not in ("log", "fractions"):
            axes.xaxis.set_major_locator(MaxNLocator(nbins=5, integer=True))

    def _set_labels(self, axes: Any) -> None:
        axes.set(xlabel=self.x_label, ylabel=self.y_label)
        title = _shortened(self.title, _LONGEST_TITLE)
        axes.set_title(title, loc="left", fontsize=11, fontweight="bold")
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)


def is_rendered(pdf: bytes) -> bool:
    """Whether `Chart.render` made this PDF. One that a user saved from a figure is theirs."""
    return f"/Creator ({_CREATOR})".encode() in pdf


def _draw_line(axes: Any, line: Line, number: int) -> Any:
    """Draw a chart's line of this number, from 0, and return its handle for the legend."""
    laps, place_in_lap = divmod(number, len(COLOURS))
    colour = line.colour or COLOURS[place_in_lap]
    dashes = "--" if line.dashed else _DASHES[laps % len(_DASHES)]
    # A line of one point would be invisible without a marker.
    marker = line.marker or ("o" if np.size(line.x) == 1 else "")

    (handle,) = axes.plot(
        line.x,
        line.y,
        color=colour,
        linewidth=2.6 if number == 0 else 1.6,
        linestyle=dashes,
        marker=marker,
        markersize=4,
        drawstyle="steps-mid" if line.steps else "default",
    )
    if line.low is not None:
        axes.fill_between(line.x, line.low, line.high, color=colour, alpha=0.18, linewidth=0)
    return handle


def _legend_columns(labels: list[str], width: float) -> int:
    """How many entries fit side by side under a chart of this width."""
    entry_letters = max(map(len, labels)) + _LEGEND_KEY_LETTERS
    fitting = int(width * _LEGEND_LETTERS_AN_INCH / entry_letters)
    return max(1, min(len(labels), fitting))


def _save_with_our_fonts(picture: Any, *arguments: Any, **keywords: Any) -> None:
    """Stand in for `savefig`, since Matplotlib chooses the kind of font only when it saves."""
    import matplotlib

    with matplotlib.rc_context(_FONTS):
        type(picture).savefig(picture, *arguments, **keywords)


@contextmanager
def _styled() -> Iterator[None]:
    import matplotlib

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # A browser draws the text of an SVG, and has the glyphs that Matplotlib's font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _shortened(text: str, most_letters: int) -> str:
    text = content.printable(text)
    if len(text) <= most_letters:
        return text
    return text[: most_letters - 1] + "…"


def _tick_text(value: float) -> str:
    """A short form of a number, such as "2.5k"."""
    for size, suffix in ((1e9, "B"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return content.figure(value / size) + suffix
    return content.figure(value)

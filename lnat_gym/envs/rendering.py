"""Frames and text for `render`. A screen shows nothing that the agent was not told."""

import math
import warnings
from collections import deque
from typing import TYPE_CHECKING, Any

import numpy as np

from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.scenarios.base import Scenario, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RENDER_MODES = ["rgb_array", "ansi"]

# Text has a line for each of the first coordinates, with a bar of up to this many characters.
_MOST_LINES = 48
_BAR_CHARACTERS = 30

# A frame has bars for the first coordinates, above a plot of the most recent costs.
_MOST_BARS = 96
_MOST_LABELS = 10
_LABEL_CHARACTERS = 10
_RECENT_COSTS = 200
_FRAME_INCHES = (6.4, 3.6)
_FRAME_DPI = 100
# Each panel's left, bottom, width and height, as shares of the frame.
_BARS_PANEL = (0.11, 0.5, 0.87, 0.4)
_COSTS_PANEL = (0.11, 0.08, 0.87, 0.2)
_HEADROOM = 1.05
_BLUE = "#0072B2"
_ORANGE = "#D55E00"


class Screen:
    """The last round of one run: the action beside the need that it met, and recent costs.

    Args:
        scenario: Its cost model says what to draw.
        mode: One of `RENDER_MODES`.
        shows_sales: Whether `show` is given sales in place of a round's data.
    """

    def __init__(self, scenario: Scenario, mode: str, shows_sales: bool) -> None:
        self._scenario = scenario
        self._mode = mode
        self._shows_sales = shows_sales
        self._round = 0
        self._action = np.zeros(scenario.model.domain.dim, np.int64)
        self._data: Floats | None = None
        self._costs: deque[float] = deque(maxlen=_RECENT_COSTS)

    def show(self, action: Ints, cost: float, data: Floats | None) -> None:
        """Note a round. `data` is None if the agent may not see it."""
        self._round += 1
        self._action = action.copy()
        self._data = data
        self._costs.append(cost)

    def render(self) -> Any:
        """Text for "ansi", and otherwise a (360, 640, 3) array of bytes."""
        view = self._scenario.model.view(self._scenario.names, self._action, self._data)
        if self._shows_sales:
            view = view._replace(need_name="sales")
        title = f"Round {self._round} of {self._scenario.source.horizon}"
        if self._costs:
            title += f", cost {self._costs[-1]:,.2f}"
        return _text(view, title) if self._mode == "ansi" else self._frame(view, title)

    def _frame(self, view: View, title: str) -> np.ndarray:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        figure = Figure(figsize=_FRAME_INCHES, dpi=_FRAME_DPI)
        _draw_bars(figure.add_axes(_BARS_PANEL), view, title)
        self._draw_recent_costs(figure.add_axes(_COSTS_PANEL))
        canvas = FigureCanvasAgg(figure)
        with warnings.catch_warnings():
            # Users' names may be in a script that the font lacks.
            warnings.filterwarnings("ignore", "Glyph .* missing")
            canvas.draw()
        rgba = np.asarray(canvas.buffer_rgba())
        return rgba[..., :3].copy()

    def _draw_recent_costs(self, axes: "Axes") -> None:
        first_round = self._round - len(self._costs) + 1
        axes.plot(np.arange(first_round, self._round + 1), self._costs, _BLUE)
        axes.set_title("Recent costs", loc="left", fontsize=9)
        axes.tick_params(labelsize=8)


def _draw_bars(axes: "Axes", view: View, title: str) -> None:
    """Draw a bar for what each coordinate supplied, and a dot for what was needed."""
    places = np.arange(min(len(view.supply), _MOST_BARS))
    axes.bar(places, view.supply[places], color=_BLUE, label=view.supply_name)
    if view.need is not None:
        axes.plot(places, view.need[places], "o", ms=4, color=_ORANGE, label=view.need_name)
        if view.until is not None:
            axes.vlines(places, view.need[places], view.until[places], _ORANGE, lw=3)
    ticks = places[:: math.ceil(len(places) / _MOST_LABELS)]
    labels = [view.labels[i][:_LABEL_CHARACTERS] for i in ticks]
    axes.set_xticks(ticks, labels, fontsize=8, rotation=30, ha="right", parse_math=False)
    axes.set_ylim(0, _HEADROOM * _top_of_scale(view))
    axes.set_title(title, loc="left", fontsize=11)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, frameon=False, fontsize=8)


def _top_of_scale(view: View) -> float:
    """The view's own scale, raised to 1 and to the largest value that is drawn."""
    drawn = [each for each in (view.supply, view.need, view.until) if each is not None]
    return float(np.nanmax(np.concatenate([[view.most, 1], *drawn])))


def _text(view: View, title: str) -> str:
    """The title, and then lines such as `bolt |######    | stock 3  demand 5`."""
    shown = range(min(len(view.supply), _MOST_LINES))
    label_width = max(len(view.labels[i]) for i in shown)
    top = _top_of_scale(view)
    lines = [title]
    for i in shown:
        label = view.labels[i].ljust(label_width)
        bar = "#" * round(_BAR_CHARACTERS * view.supply[i] / top)
        line = f"{label} |{bar:<{_BAR_CHARACTERS}}| {view.supply_name} {view.supply[i]}"
        if view.need is not None and not np.isnan(view.need[i]):
            line += f"  {view.need_name} {view.need[i]:.4g}"
        lines.append(line)
    if len(view.supply) > _MOST_LINES:
        lines.append(f"and {len(view.supply) - _MOST_LINES} more")
    return "\n".join(lines) + "\n"

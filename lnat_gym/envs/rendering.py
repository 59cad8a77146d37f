"""Frames and text for `render`. A screen is only ever told what the agent was told."""

import warnings
from collections import deque
from typing import Any

import numpy as np

from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.scenarios.base import Scenario, View

_HISTORY = 200
_MOST_ROWS, _MOST_BARS, _BAR = 48, 96, 30


class Screen:
    """The last round of one run: the action beside the need that it met, and recent costs."""

    def __init__(self, scenario: Scenario, mode: str) -> None:
        self._scenario, self._mode = scenario, mode
        self._costs: deque[float] = deque(maxlen=_HISTORY)
        self._round, self._action = 0, np.zeros(scenario.model.domain.dim, np.int64)
        self._data: Floats | None = None

    def show(self, action: Ints, cost: float, data: Floats | None) -> None:
        """Note a round. `data` is None under bandit feedback."""
        self._round, self._action, self._data = self._round + 1, action.copy(), data
        self._costs.append(cost)

    def render(self) -> Any:
        """Text for "ansi", and otherwise a (360, 640, 3) array of bytes."""
        view = self._scenario.model.view(self._scenario.names, self._action, self._data)
        title = f"Round {self._round} of {self._scenario.source.horizon}"
        title += f", cost {self._costs[-1]:,.2f}" if self._costs else ""
        return _text(view, title) if self._mode == "ansi" else self._frame(view, title)

    def _frame(self, view: View, title: str) -> np.ndarray:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        figure = Figure(figsize=(6.4, 3.6), dpi=100)
        bars, history = (
            figure.add_axes((0.11, 0.5, 0.87, 0.4)),
            figure.add_axes((0.11, 0.08, 0.87, 0.2)),
        )
        places = np.arange(min(len(view.supply), _MOST_BARS))
        bars.bar(places, view.supply[places], color="#0072B2", label=view.supply_name)
        if view.need is not None:
            bars.plot(places, view.need[places], "o", ms=4, color="#D55E00", label=view.need_name)
        if view.need is not None and view.until is not None:
            bars.vlines(places, view.need[places], view.until[places], "#D55E00", lw=3)
        ticks = places[:: -(-len(places) // 10)]
        labels = [view.labels[i][:10] for i in ticks]
        bars.set_xticks(ticks, labels, fontsize=8, rotation=30, ha="right", parse_math=False)
        bars.set_ylim(0, 1.05 * _top(view))
        bars.set_title(title, loc="left", fontsize=11)
        bars.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, frameon=False, fontsize=8)
        history.plot(np.arange(-len(self._costs), 0) + self._round + 1, self._costs, "#0072B2")
        history.set_title("Recent costs", loc="left", fontsize=9)
        history.tick_params(labelsize=8)
        canvas = FigureCanvasAgg(figure)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            canvas.draw()
        return np.asarray(canvas.buffer_rgba())[..., :3].copy()


def _top(view: View) -> float:
    drawn = [each for each in (view.supply, view.need, view.until) if each is not None]
    return float(np.nanmax(np.concatenate([[view.most, 1], *drawn])))


def _text(view: View, title: str) -> str:
    shown = range(min(len(view.supply), _MOST_ROWS))
    width, top, lines = max(len(view.labels[i]) for i in shown), _top(view), [title]
    for i in shown:
        bar = "#" * round(_BAR * view.supply[i] / top)
        needed = np.nan if view.need is None else view.need[i]
        need = "" if np.isnan(needed) else f"  {view.need_name} {needed:.4g}"
        lines.append(
            f"{view.labels[i]:<{width}} |{bar:<{_BAR}}| {view.supply_name} {view.supply[i]}{need}"
        )
    if len(view.supply) > _MOST_ROWS:
        lines.append(f"and {len(view.supply) - _MOST_ROWS} more")
    return "\n".join(lines) + "\n"

"""Service curves: the calls that 0, 1, 2, … staff answer in time, joined by straight lines."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats
from lnat_gym.scenarios.call_center.abandonment import ImpatientQueue
from lnat_gym.scenarios.call_center.erlang import Queue

# A number of staff this near to a whole one is whole.
_ROUNDING = 1e-9
# A curve is cut off where it comes within this share of its top: sooner if it may be smoothed.
_EXACT_CUTOFF = 1e-13
_ROUGH_CUTOFF = 1e-7


class Pieces(NamedTuple):
    """A curve's straight pieces, from left to right."""

    widths: Floats  # In staff.
    gains: Floats  # In calls answered in time.


def service_curve(queue: Queue, volumes: Floats) -> Floats:
    """The mean calls answered in time over these volumes of calls, at 0, 1, 2, … staff."""
    distinct, counts = np.unique(volumes, return_counts=True)
    # Under Erlang C no call is answered in time below the least load, so that part is skipped.
    first = 0 if isinstance(queue, ImpatientQueue) else int(distinct[0] * queue.load)
    # The curve is level by seven standard deviations above the greatest load, or 12 staff.
    most_erlangs = distinct[-1] * queue.load
    staff = np.arange(first, int(most_erlangs + 7 * np.sqrt(most_erlangs)) + 12)
    curve = counts @ queue.answered(distinct[:, None], staff) / len(volumes)
    # Rounding must not make it fall.
    return np.maximum.accumulate(np.concatenate([np.zeros(first), curve]))


def interpolated(count: Callable[[Any, Any], Floats], calls: Floats, staff: float) -> Floats:
    """A queue's `count(calls, servers)` for fractional staff, between the whole numbers."""
    whole = np.floor(staff + _ROUNDING).astype(np.int64)
    fraction = staff - whole
    below = count(calls, whole)
    if fraction <= _ROUNDING:
        return below
    return below + fraction * (count(calls, whole + 1) - below)


def straight_pieces(curve: Floats, roughness: float) -> Pieces:
    """Cut a rising curve into as few straight pieces as it has slopes, without its level end.

    Dips of up to `roughness` calls are bridged first, so that more of the curve is concave.
    """
    cutoff = _ROUGH_CUTOFF if roughness else _EXACT_CUTOFF
    n_useful = np.count_nonzero(curve[-1] - curve > cutoff * curve[-1])
    steps = np.diff(curve)[:n_useful]
    if roughness:
        steps = _bridged(steps, roughness)
    piece_starts = np.flatnonzero(np.diff(steps, prepend=np.nan) != 0)
    widths = np.diff(piece_starts, append=len(steps)).astype(np.float64)
    return Pieces(widths, gains=steps[piece_starts] * widths)


def _bridged(steps: Floats, roughness: float) -> Floats:
    """Replace the longest tail that is within `roughness` of its least concave majorant by it."""
    from scipy.optimize import isotonic_regression

    for knee in range(len(steps)):
        # The majorant's steps are the decreasing isotonic regression of the curve's.
        concave_steps = isotonic_regression(steps[knee:], increasing=False).x
        if (concave_steps - steps[knee:]).cumsum().max() <= roughness:
            return np.concatenate([steps[:knee], concave_steps])
    return steps

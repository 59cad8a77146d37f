"""A figure that a notebook can show although pyplot knows nothing of it."""

import io

from matplotlib.figure import Figure

_DOTS_AN_INCH = 110


class ShownFigure(Figure):
    """An ordinary figure, with IPython's hook for pictures."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=_DOTS_AN_INCH)
        return buffer.getvalue()

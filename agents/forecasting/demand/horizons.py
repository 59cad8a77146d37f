"""How many periods each part's forecast covers."""

import numpy as np

from lnat_gym.common.kernel import Floats


class Horizons:
    """The parts' horizons, which need not be whole: 2.5 periods take half of the third.

    Attributes:
        lengths: Each part's horizon in periods, (parts,).
        longest: The number of periods that the longest horizon reaches into.
    """

    def __init__(self, lengths: Floats) -> None:
        self.lengths = lengths
        self.longest = int(np.ceil(lengths.max()))
        self._shares = (lengths[:, None] - np.arange(self.longest)).clip(0, 1)

    def within(self, table: np.ndarray) -> Floats:
        """What falls within each part's horizon of the first rows of a table (periods, parts).

        The result is turned to (parts, `longest`), and is 0 beyond a part's horizon.
        """
        return table[: self.longest].T * self._shares

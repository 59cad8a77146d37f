"""Rolling-origin forecasts: the history in blocks, each forecast from the days before it.

Calibration and the backtest both need to know what the forecaster would have said at the time.
"""

from itertools import groupby
from typing import NamedTuple

from agents.forecasting.calls.day import Day
from agents.forecasting.calls.forecast import CallForecaster
from agents.forecasting.calls.history import CallHistory


class Block(NamedTuple):
    """The forecasts made at row `origin` of the history, for the rows from that one on.

    `after` is for the next calendar day, if the block's last night serves its morning.
    """

    origin: int
    days: list[Day]
    after: Day | None


def rolling_forecasts(
    forecaster: CallForecaster, history: CallHistory, first: int, length: int, joins_days: bool
) -> list[Block]:
    """Forecast the rows from `first` on, in blocks of `length` calendar days.

    Set `joins_days` if some shifts run into another day.
    """
    numbers = history.numbers
    blocks = []
    for rows in _rows_of_blocks(history, first, length):
        next_row = rows.stop
        is_followed = next_row < len(numbers) and numbers[next_row] == numbers[next_row - 1] + 1
        if joins_days and is_followed:
            *days, after = forecaster.days(rows.start, range(rows.start, next_row + 1))
            blocks.append(Block(rows.start, days, after))
        else:
            blocks.append(Block(rows.start, forecaster.days(rows.start, rows), None))
    return blocks


def forecasts_by_row(blocks: list[Block]) -> dict[int, Day]:
    """The blocks' forecasts, by their rows of the history."""
    return {row: day for block in blocks for row, day in enumerate(block.days, block.origin)}


def _rows_of_blocks(history: CallHistory, first: int, length: int) -> list[range]:
    """Blocks are counted back from the history's last day, so only the first may be short."""
    # Row 0 has no history to be forecast from.
    rows = range(max(first, 1), len(history.calls))

    def blocks_before_the_end(row: int) -> int:
        return (history.numbers[rows[-1]] - history.numbers[row]) // length

    runs = [list(run) for _, run in groupby(rows, blocks_before_the_end)]
    return [range(run[0], run[-1] + 1) for run in runs]

"""Every cell of one sheet as text, with each distinct text stored once.

Real tables repeat themselves, so everything later parses the distinct texts only, and a table
with 50,000 columns costs no more than one with 50,000 rows.
"""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lnat_tables.report import Reading

MAX_ROWS = 10_000_000
MAX_CELLS = 200_000_000
MAX_BYTES = 2 * 1024**3
HEADER_ALLOWANCE = 100
BLANK = 0

_BATCH_CELLS = 200_000
_PADDING = " \t\r\n\u3000\u200b\u200e\u200f\ufeff\x1a"


@dataclass(frozen=True)
class Grid:
    """Cell (i, j) holds `words[codes[i, j]]`; the code BLANK is an empty cell.

    Attributes:
        lengths: How many cells each row was written with.
        separator: None unless the source is text; other sources store numbers as numbers.
        headed: The first row is known to hold the column names.
    """

    codes: np.ndarray
    words: pa.Array
    lengths: np.ndarray
    reading: Reading
    separator: str | None = None
    headed: bool = False

    def texts(self, codes: np.ndarray) -> list[str]:
        """Look up a vector of codes."""
        return self.words.take(codes).to_pylist()

    def distinct(self, codes: np.ndarray) -> tuple[pa.Array, np.ndarray]:
        """Give some cells' distinct texts, in order of appearance, and each cell's index there."""
        index, found = pd.factorize(codes.ravel())
        return self.words.take(found), index.reshape(codes.shape)

    def matching(self, pattern: str) -> np.ndarray:
        """Mark the codes whose whole text fits a pattern, in any letter case."""
        found = pc.match_substring_regex(self.words, f"^(?:{pattern})$", ignore_case=True)
        return found.to_numpy(zero_copy_only=False)


def check_size(source: str, rows: int, columns: int = 1) -> None:
    """Refuse a table that is past the limits, before it is built."""
    if rows > MAX_ROWS + HEADER_ALLOWANCE:
        excess = f"more than {MAX_ROWS:,} rows"
    elif rows * columns > MAX_CELLS:
        excess = f"more than {MAX_CELLS:,} cells ({rows:,} × {columns:,})"
    else:
        return
    raise ValueError(f"{source}: {excess}, which is the limit. Export a smaller table.")


def from_rows(
    rows: Iterable[Sequence[str]], reading: Reading, separator: str | None = None
) -> Grid:
    """Build a grid from rows of any lengths, holding few Python strings at a time."""
    batches, cells, counts = [], list[str](), []
    for row in rows:
        cells += row
        counts.append(len(row))
        if len(cells) >= _BATCH_CELLS:
            check_size(reading.source, len(counts), len(row))
            batches.append(pa.array(cells, pa.large_string()))
            cells = []
    batches.append(pa.array(cells, pa.large_string()))
    lengths = np.array(counts, dtype=np.int32)
    width = int(lengths.max(initial=0))
    check_size(reading.source, len(lengths), width)
    flat, words = _encode(batches)
    codes = np.full((len(lengths), width), BLANK, dtype=np.int32)
    codes[np.arange(width) < lengths[:, None]] = flat
    return Grid(codes, words, lengths, reading, separator)


def from_columns(headings: list[str], columns: list[pa.Array], reading: Reading) -> Grid:
    """Build a grid from named columns of text."""
    flat, words = _encode([pa.array(headings, pa.large_string()), *columns])
    width = len(headings)
    body = flat[width:].reshape(width, len(columns[0]) if columns else 0).T
    codes = np.vstack([flat[:width], body])
    return Grid(codes, words, np.full(len(codes), width), reading, headed=True)


def _encode(batches: list[pa.Array]) -> tuple[np.ndarray, pa.Array]:
    """Trim and number the texts, emptying `batches` so that only one copy is ever held."""
    for position, batch in enumerate(batches):
        batches[position] = _cleaned(batch.fill_null(""))
    # A leading empty text takes the code BLANK.
    encoded = pa.chunked_array([pa.array([""], pa.large_string()), *batches]).dictionary_encode()
    batches.clear()
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in encoded.chunks])
    return codes[1:], encoded.chunks[-1].dictionary


def _cleaned(texts: pa.Array) -> pa.Array:
    """Remove the differences that nobody can see, which would split one part into two."""
    if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
        encoded = texts.dictionary_encode()
        composed = [unicodedata.normalize("NFC", text) for text in encoded.dictionary.to_pylist()]
        spaced = [text.replace("\u00a0", " ").replace("\u202f", " ") for text in composed]
        texts = pa.array(spaced, pa.large_string()).take(encoded.indices)
    texts = pc.utf8_trim(texts, _PADDING)
    if pc.any(pc.starts_with(texts, '="')).as_py():
        # Exports write ="007" so that Excel keeps the zeros.
        texts = pc.replace_substring_regex(texts, '^="([^"]*)"$', r"\1")
    return texts

"""Open a file or a DataFrame as grids. The format is told by content, never by extension."""

import datetime as dt
import gzip
import io
import math
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import python_calamine as calamine

from lnat_tables.files.grid import MAX_BYTES, MAX_CELLS, Grid, check_size, from_columns, from_rows
from lnat_tables.files.text import read_text
from lnat_tables.findings import FindingKind
from lnat_tables.options import Options
from lnat_tables.report import Reading, listed, quoted

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*><[vfi]')

NOT_A_WORKBOOK = FindingKind(
    "{name} is not a workbook, so it has no sheets.",
    advice="Leave out [--{option}].",
    page_advice="Leave [--{option}] on automatic.",
)
NO_SUCH_SHEET = FindingKind(
    "{name} has no sheet {sheet}.",
    advice="[Pass --{option}] with one of {sheets}, or a number from 1.",
    page_advice="Set [--{option}] to one of {sheets}.",
)


def open_grids(source: Source, options: Options, limit: int | None = None) -> Iterator[Grid]:
    """Yield the source's one grid, or a workbook's sheets; `limit` asks for the first rows only."""
    if isinstance(source, pd.DataFrame):
        yield _from_frame(source, Reading("DataFrame", {"format": "DataFrame"}))
        return
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"Expected a path or a pandas DataFrame, not {type(source).__name__}.")
    path = Path(source).expanduser()
    content = _read_bytes(path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        yield from _from_workbook(content, path.name, options.sheet, limit)
    elif options.sheet is not None:
        raise NOT_A_WORKBOOK(name=path.name, option="sheet").error()
    elif content.startswith(b"PAR1") and b"\0" in content[:4096]:
        yield _from_parquet(content, Reading(path.name, {"format": "Parquet"}), limit)
    else:
        grid = read_text(content, Reading(path.name), options, limit)
        del content  # A paused generator would keep the whole file in memory.
        yield grid


def _too_large(name: str) -> ValueError:
    return ValueError(
        f"{name}: larger than {MAX_BYTES / 1024**3:g} GiB, which is the limit. "
        "Export a smaller table."
    )


def _read_bytes(path: Path) -> bytes:
    if path.stat().st_size > MAX_BYTES:
        raise _too_large(path.name)
    content = path.read_bytes()
    if not content.startswith(b"\x1f\x8b"):
        return content
    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(content)) as packed:
            while block := packed.read(1 << 24):
                unpacked.write(block)
                if unpacked.tell() > MAX_BYTES:
                    raise _too_large(path.name)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"{path.name}: the gzip file is damaged ({error}).") from None
    return unpacked.getvalue()


def _from_workbook(
    content: bytes, name: str, wanted: str | int | None, limit: int | None
) -> Iterator[Grid]:
    try:
        if content.startswith(b"PK"):
            _check_extent(content, name)
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        for title in _sheet_titles(workbook, name, wanted):
            sheet = workbook.get_sheet_by_name(title)
            details = {"format": "workbook", "sheet": title}
            reading = Reading(f"{name}, sheet {quoted(title)}", details)
            check_size(reading.source, sheet.total_height, sheet.total_width)
            # Empty leading rows are kept, so that messages give the spreadsheet's row numbers.
            rows = islice(sheet.to_python(skip_empty_area=False), limit)
            yield from_rows(([_spell(cell) for cell in row] for row in rows), reading)
    except (calamine.CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise ValueError(
            f"{name}: cannot be opened as a workbook ({error}). If it is a zip archive, unpack it; "
            "if it has a password, save a copy without one."
        ) from None


def _check_extent(content: bytes, name: str) -> None:
    """One stray cell in a far corner would make calamine abort the process for lack of memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise _too_large(name)
        for member in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                continue
            with archive.open(member) as sheet:
                start = sheet.read(4096)
                declared = re.findall(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', start)
                # Formatting alone can stretch the declared range, so then look at the cells.
                if not declared or math.prod(_extent(declared)) > MAX_CELLS:
                    cells = _FILLED_CELL.finditer(start + sheet.read())
                    check_size(name, *_extent(cell.groups() for cell in cells))


def _extent(cells: Iterable[tuple[bytes, ...]]) -> tuple[int, int]:
    """Give the rows and columns that hold some references, each such as (b"AB", b"12")."""
    rows, last = 0, b""
    for letters, row in cells:
        rows = max(rows, int(row))
        last = max(last, letters.rjust(3, b"@"))
    return rows, sum((letter - ord("@")) * 26**place for place, letter in enumerate(last[::-1]))


def _sheet_titles(
    workbook: calamine.CalamineWorkbook, name: str, wanted: str | int | None
) -> list[str]:
    if wanted is None:
        return [
            sheet.name
            for sheet in workbook.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
            and sheet.visible == calamine.SheetVisibleEnum.Visible
        ]
    titles = workbook.sheet_names
    by_key = {str(number): title for number, title in enumerate(titles, start=1)}
    by_key |= {title.strip().casefold(): title for title in titles}
    if (key := str(wanted).strip().casefold()) not in by_key:
        sheets = listed(titles, 12)
        raise NO_SUCH_SHEET(name=name, sheet=quoted(wanted), sheets=sheets, option="sheet").error()
    return [by_key[key]]


def _from_parquet(content: bytes, reading: Reading, limit: int | None) -> Grid:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        check_size(reading.source, file.metadata.num_rows, file.metadata.num_columns)
        first = islice(file.iter_batches(limit or 1), 1)
        rows = pa.RawTable.from_batches(first, file.schema_arrow) if limit else file.read()
        frame = rows.to_pandas(integer_object_nulls=True)
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"{reading.source}: damaged Parquet ({quoted(error)}).") from None
    return _from_frame(frame, reading)


def _from_frame(frame: pd.DataFrame, reading: Reading) -> Grid:
    check_size(reading.source, *frame.shape)
    # An index of unnamed integers only numbers the rows; any other holds dates or parts.
    index = frame.index
    numbering = index.names == [None] and pd.api.types.is_integer_dtype(index.dtype)
    levels = [] if numbering else [index.get_level_values(i) for i in range(index.nlevels)]
    labels = [level.name for level in levels] + list(frame.columns)
    # A pivot table's labels are tuples such as ("quantity", "bolt").
    headings = [_spell(label[-1] if isinstance(label, tuple) else label) for label in labels]
    columns = [*levels, *(column for _, column in frame.items())]
    return from_columns(headings, [_spell_column(column) for column in columns], reading)


def _spell_column(column: pd.Series | pd.Index) -> pa.Array:
    try:
        index, values = pd.factorize(column)
    except (TypeError, pa.ArrowException):
        # Lists and records are never counts, but may stand beside them.
        return pa.array([str(value) for value in column], pa.large_string())
    if values.dtype.kind in "iuM" or (values.dtype != object and values.inferred_type == "string"):
        texts = pa.array(values).cast(pa.large_string())
    else:
        texts = pa.array([_spell(value) for value in values], pa.large_string())
    texts = texts.take(pa.array(index, mask=index < 0))
    return texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts


def _spell(value: object) -> str:
    """Write a typed cell as text that has only one reading."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        # Workbooks store part number 1042 as 1042.0, and show 15 digits of any number.
        return str(int(value)) if value.is_integer() else f"{value:.15g}"
    if isinstance(value, pd.Period):
        return value.start_time.isoformat()
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, dt.datetime | dt.time) and value.microsecond >= 999_000:
        # Spreadsheet arithmetic leaves 07:30 as 07:29:59.999.
        if isinstance(value, dt.time):
            return _spell(dt.datetime.combine(dt.date.min, value))[-8:]
        return (value + dt.timedelta(milliseconds=1)).isoformat(timespec="seconds")
    return "" if value is None else str(value)

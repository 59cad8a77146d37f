"""Fixtures that write small files and collect the readers' warnings."""

import warnings

import openpyxl
import pytest

from lnat_gym.data import DataWarning, read_arrivals, read_demand


@pytest.fixture
def write(tmp_path):
    """Write text, in which " / " ends a line, or a workbook given as {sheet: rows}."""

    def write(content, name=None, encoding="utf-8"):
        path = tmp_path / (name or ("book.xlsx" if isinstance(content, dict) else "table.csv"))
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        elif isinstance(content, bytes):
            path.write_bytes(content)
        else:
            path.write_bytes((content.replace(" / ", "\n") + "\n").encode(encoding))
        return path

    return write


def _reader(read, write):
    def call(content, *args, **options):
        source = write(content) if isinstance(content, str | bytes | dict) else content
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            result = read(source, *args, **options)
        # So every test that looks at `reading.warnings` also checks what was issued.
        assert [str(warning.message) for warning in caught] == result.reading.warnings
        return result

    return call


@pytest.fixture
def demand(write):
    return _reader(read_demand, write)


@pytest.fixture
def arrivals(write):
    return _reader(read_arrivals, write)

"""One declaration gives a reader's option its parameter, its help and its check."""

import inspect

import pandas as pd
import pytest

from lnat_gym.data import read_arrivals, read_demand, read_visits
from lnat_tables.declaration import Reader
from lnat_tables.options import DECLARED, opening_options, options_of

READERS = {Reader.DEMAND: read_demand, Reader.CALLS: read_arrivals, Reader.VISITS: read_visits}


@pytest.mark.parametrize(("reader", "read"), READERS.items())
def test_help_describes_each_option_of_a_reader_once_and_no_other(reader, read):
    entries = [line.split(":")[0].strip() for line in read.__doc__.splitlines() if ": " in line]
    assert sorted(entry for entry in entries if entry in DECLARED) == sorted(options_of(reader))


def test_a_signature_shows_the_declared_default():
    parameters = inspect.signature(read_demand).parameters
    assert (parameters["partial"].default, parameters["period"].default) == ("drop", None)
    assert parameters["period"].kind is inspect.Parameter.KEYWORD_ONLY


@pytest.mark.parametrize(("reader", "read"), READERS.items())
def test_every_choice_is_checked_before_the_file_is_opened(reader, read):
    for name in ["layout", *(name for name in options_of(reader) if DECLARED[name].choices)]:
        with pytest.raises(ValueError, match=f"^--{name.replace('_', '-')} is 'odd'; choose from"):
            read("absent.csv", **{name: "odd"})


def test_a_reader_refuses_the_option_of_another():
    with pytest.raises(TypeError, match="handle_column"):
        read_demand(pd.DataFrame({"bolt": [1, 2]}), handle_column="talk")


def test_only_four_options_are_needed_to_see_the_headings():
    found = opening_options(dict.fromkeys([*DECLARED, "budget"]))
    assert set(found) == {"sheet", "encoding", "separator", "header_row"}

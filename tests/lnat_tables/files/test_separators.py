"""Separators are judged on rows, which may run over several lines."""

from pathlib import Path

import pytest


def test_notes_over_several_lines_do_not_make_spaces_the_separator(demand):
    read = demand(Path(__file__).parents[2] / "cases" / "stock" / "notes_over_lines.csv")
    assert (read.names, read.values.sum()) == (["MUG", "CAP"], 10)


@pytest.mark.parametrize(("mark", "inner"), [(";", ","), (",", ";"), ("\t", "|")])
def test_a_separator_inside_long_notes_loses(demand, mark, inner):
    note = "\n".join([f"wrap it{inner} please"] * 9)
    rows = [f'2025-03-0{day},MUG,{day},"{{0}}"' for day in (1, 2, 3)]
    text = " / ".join(["date,sku,quantity,notes", *rows]).replace(",", mark).format(note)
    assert demand(text).values.tolist() == [[1], [2], [3]]

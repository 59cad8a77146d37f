"""Blanks, gaps, returns, fractions, duplicates, prices and the choice of parts."""

import pytest

BLANK = "month,a,b / 2024-01,1, / 2024-02,2,5"
GAP = "month,a / 2024-01,1 / 2024-02,2 / 2024-04,4"
LIST_GAP = "month,part,qty / 2024-01,a,1 / 2024-02,a,2 / 2024-04,a,4"
RETURN = "month,part,qty / 2024-01,a,5 / 2024-01,a,-2 / 2024-02,a,-1"
FRACTION = "month,a / 2024-01,0.5 / 2024-02,2.4"
TWICE = "month,a / 2024-01,1 / 2024-02,2 / 2024-01,4"
UNLABELLED = "month,part,qty / 2024-01,a,1 / ,a,2 / 2024-02,a,4"


@pytest.mark.parametrize(
    ("text", "options", "values", "warning"),
    [
        (BLANK, {}, [1, 0, 2, 5], '1 blank cell read as 0 (first: row 2, column "b")'),
        (BLANK, {"missing": "drop"}, [1, 2], 'dropped 1 part with blanks ("b")'),
        ("a,b / 1,n/a / 2,5", {"missing": "zero"}, [1, 0, 2, 5], "1 blank or unreadable cell"),
        ("a,b,c / 1 / 2,5,6", {}, [1, 0, 0, 2, 5, 6], "2 blank cells"),
        (GAP, {}, [1, 2, 4], '1 month absent from the file (first: "2024-03") left out'),
        (GAP, {"gaps": "zero"}, [1, 2, 0, 4], "read as 0"),
        (LIST_GAP, {}, [1, 2, 0, 4], "1 month absent"),
        (LIST_GAP, {"gaps": "skip"}, [1, 2, 4], "left out"),
        ("week,part,qty / 1,a,1 / 2,a,2 / 4,a,4", {}, [1, 2, 0, 4], "1 period absent"),
        (RETURN, {}, [5, 0], "2 negative counts read as 0"),
        (RETURN, {"negatives": "net"}, [3, 0], "2 negative counts set against"),
        (FRACTION, {}, [1, 2], "2 fractional counts rounded to nearest"),
        (FRACTION, {"fractions": "up"}, [1, 3], "rounded up"),
        (FRACTION, {"fractions": "down"}, [0, 2], "rounded down"),
        (TWICE, {}, [5, 2], "added up 1 row with the same period as another (first: rows 2 and 4)"),
        (TWICE, {"duplicates": "first"}, [1, 2], "dropped 1 row"),
        (TWICE, {"duplicates": "last"}, [4, 2], "dropped 1 row"),
        ("a,a / 1,2", {}, [3], "added up 1 column"),
        ("part,Jan-24,Feb-24 / a,1,2 / a,3,4", {}, [4, 6], "same part"),
        ("month,a / 2024-01,1 / NA,2 / 2024-02,4", {}, [1, 4], "dropped 1 row with no period"),
        (UNLABELLED, {}, [1, 4], "dropped 1 row with no period (first: row 3)"),
        (UNLABELLED, {"unlabelled": "above"}, [3, 4], "repeated the period above in 1 row"),
    ],
)
def test_each_rule_acts_and_is_counted(demand, text, options, values, warning):
    result = demand(text, **options)
    assert result.values.ravel().tolist() == values
    assert warning in " ".join(result.reading.warnings)


@pytest.mark.parametrize(
    ("text", "rule", "place"),
    [
        (BLANK, "missing", 'row 2, column "b"'),
        (GAP, "gaps", "2024-03"),
        (RETURN, "negatives", 'row 3, column "qty": "-2"'),
        (FRACTION, "fractions", 'row 2, column "a": "0.5"'),
        (TWICE, "duplicates", "rows 2 and 4"),
        (UNLABELLED, "unlabelled", 'row 3, column "month"'),
    ],
)
def test_each_rule_can_refuse_instead(demand, text, rule, place):
    with pytest.raises(ValueError, match=f"{place}.*--{rule}"):
        demand(text, **{rule: "error"})


def test_a_clean_file_raises_no_warning(demand):
    assert demand("month,a / 2024-01,1 / 2024-02,2").reading.warnings == []


@pytest.mark.parametrize("cell", ["n/a", "#DIV/0!", "about 3", "inf", "1 2", "1e999", "2024-01-05"])
@pytest.mark.parametrize("row", [0, 1, 2])
def test_a_bad_cell_is_named_by_row_and_column(demand, cell, row):
    rows = [f"2024-0{n + 1},{cell if n == row else 7}" for n in range(3)]
    with pytest.raises(ValueError, match="not a count") as error:
        demand(" / ".join(["Usage", "", "month,bolt", *rows]))
    assert str(error.value) == (
        f'table.csv, row {row + 4}, column "bolt": "{cell}" is not a count. '
        "Fix the cell, or pass --missing zero."
    )


def test_a_mistyped_heading_does_not_lose_its_month(demand):
    with pytest.raises(ValueError, match=r'column 3, "Fbe-24"'):
        demand("part,Jan-24,Fbe-24,Mar-24,Apr-24 / a,1,2,3,4")


def test_totals_can_be_kept(demand):
    assert demand("a,Total / 1,2", totals="keep").names == ["a", "Total"]


def test_a_part_without_figures_is_not_a_footnote(demand):
    assert demand("part,Jan-24,Feb-24 / a,1,2 / b,3,4 / hex nut,,").names == ["a", "b", "hex nut"]


def test_weekends_are_not_filled_in_a_list_of_working_days(demand):
    days = [1, 2, 3, 4, 5, 8, 9, 11, 12]
    result = demand(" / ".join(["date,part,qty", *(f"2024-01-{day:02},a,1" for day in days)]))
    assert [date.day for date in result.dates] == [1, 2, 3, 4, 5, 8, 9, 10, 11, 12]


def test_a_holiday_does_not_turn_weeks_into_days(demand):
    days = ["01-01", "01-08", "01-15", "01-23", "01-29", "02-05"]
    result = demand(" / ".join(["date,part,qty", *(f"2024-{day},a,1" for day in days)]))
    assert result.values.ravel().tolist() == [1] * 6


def test_transactions_add_up_to_the_period_asked_for(demand):
    text = "date,part,qty / 2024-01-02 09:15,a,0.4 / 2024-01-03 11:00,a,0.4 / 2024-03-12 08:00,a,2"
    result = demand(text, period="month")
    assert result.periods == ["2024-01", "2024-02", "2024-03"]
    assert result.values.ravel().tolist() == [1, 0, 2]
    assert "1 month at the ends may be incomplete" in result.reading.warnings[-1]


MACHINES = (
    "part,machine,unit price,Jan-24,Feb-24 / 007,press,1.5,1,2 / b,lathe,0,3,x / c,press,4,5,6"
)


@pytest.mark.parametrize("parts", [["007", "c"], [7, "C"], "machine=Press"])
def test_parts_are_chosen_before_their_cells_are_judged(demand, parts):
    result = demand(MACHINES, parts=parts)
    assert (result.names, result.values.tolist()) == (["007", "c"], [[1, 5], [2, 6]])
    assert result.unit_costs.tolist() == [1.5, 4]


def test_parts_come_in_the_order_asked_for(demand):
    assert demand("a,b,c / 1,2,3", parts=["c", "a"]).values.tolist() == [[3, 1]]


def test_an_unknown_part_is_refused(demand):
    with pytest.raises(ValueError, match=r'--parts.*"z"'):
        demand(MACHINES, parts=["c", "z"])


def test_choosing_parts_keeps_every_period_of_a_list(demand):
    result = demand("month,part,qty / 2024-01,a,1 / 2024-02,b,2", parts=["b"])
    assert result.values.tolist() == [[0], [2]]


@pytest.mark.parametrize(
    ("text", "costs"),
    [
        ("part,Jan-24,Feb-24,Price (€) / a,1,2,€1.50 / b,3,4,0", [1.5, 0]),
        ("part,price,unit cost,total cost,Jan-24 / a,9,1,7,7 / b,9,2,8,4", [1, 2]),
        ("part,price,Jan-24 / a,1,7 / b,,4 / c,3,4", [1, 2, 3]),
        ("month,a,b / Price,1.5,2 / 2024-01,1,2 / 2024-02,3,4", [1.5, 2]),
        ("month,part,qty,price / 2024-02,a,1,3 / 2024-01,a,1,2 / 2024-01,b,1,5", [3, 5]),
    ],
    ids=["beside", "cost before price", "median for a blank", "row of prices", "latest"],
)
def test_prices_are_read_with_the_demand(demand, text, costs):
    assert demand(text).unit_costs.tolist() == costs


def test_a_price_table_wins_over_the_price_column(demand, write):
    prices = write("Preis;Artikel / 2,5;7 / 9;other", "prices.csv")
    result = demand(MACHINES, prices=prices, missing="zero")
    assert result.unit_costs.tolist() == [2.5, 0, 4]


def test_a_price_list_for_other_parts_is_refused(demand):
    with pytest.raises(ValueError, match=r"none of its parts.*--prices"):
        demand("a,b / 1,2", prices={"x": 1})


def test_an_unknown_choice_is_refused(demand):
    with pytest.raises(ValueError, match="--missing is 'skip'; choose from zero, drop, error"):
        demand(BLANK, missing="skip")


@pytest.mark.parametrize(
    "text",
    [
        "part,Jan-24,Feb-24,Mar-24 / a,1,, / b,2,,",
        "month,a,b / 2024-03,, / 2024-02,, / 2024-01,1,2",
        "part,year,Jan,Feb,Mar / a,2024,1,, / b,2024,2,,",
    ],
)
def test_months_yet_to_come_are_not_months_without_demand(demand, text):
    result = demand(text)
    assert (result.periods, result.values.tolist()) == (["2024-01"], [[1, 2]])
    (warning,) = result.reading.warnings
    assert "dropped the last 2 periods" in warning
    assert demand(text, missing="zero").values.shape == (3, 2)


def test_names_that_look_alike_are_kept_apart_with_a_warning(demand):
    result = demand("month,part,qty / 2024-01,bolt,1 / 2024-01,Bolt,2")
    assert result.names == ["bolt", "Bolt"]
    assert '"bolt", "Bolt"' in result.reading.warnings[0]


def test_a_mistyped_date_does_not_add_a_century_of_zeros(demand):
    text = "date,part,qty / 2024-01-04,a,1 / 2024-01-05,a,1 / 1924-01-01,a,1"
    with pytest.raises(ValueError, match="jump from 1924-01-01 to 2024-01-04"):
        demand(text)
    assert len(demand(text, gaps="skip").periods) == 3

"""Stock systems' exports: which column counts, how periods run, and what is known of a part."""

import numpy as np
import pandas as pd
import pytest

from lnat_tables.calls.read import holds_calls

NAN = float("nan")


def listing(header, first, second, mark=","):
    rows = [f"date,item,{header}", f"2025-01-06,a,{first}", f"2025-01-07,b,{second}"]
    return " / ".join(rows).replace(",", mark)


@pytest.mark.parametrize(
    "text",
    [
        listing("NETVALUE,QTYSHIPPED", "100,2", "60,3"),
        listing("Umsatz,Absatzmenge", "100,2", "60,3", ";"),
        listing("ilosc,cena,wartosc", "2,2.5,5", "3,1.5,4.5"),
        listing("Sales,Unit price,Lines", "20,10,2", "21,7,3"),
        listing("Discount %,Sales (EUR),adet", "10,100,2", "15,60,3"),
        listing("Qty share,Qty", "0.4,2", "0.6,3"),
        listing("Qty on order,LT_WKS,Usage", "9,4,2", "9,6,3"),
        "date,part,qty,amount / 2025-01-06,,2,100 / 2025-01-07,,3,60",
        "date,qty,price,revenue / 2025-01-06,2,50,100 / 2025-01-07,3,20,60",
    ],
)
def test_money_and_shares_are_never_the_count(demand, text):
    assert demand(text).values.sum() == 5


def test_money_alone_is_refused_until_it_is_named(demand):
    text = listing("amount", "10.40", "6.20")
    with pytest.raises(ValueError, match="--count-column"):
        demand(text)
    assert demand(text, count_column="amount").values.sum() == 16


def test_quantities_add_up_in_the_rows_chosen(demand):
    text = listing("site,sold,lost", "N,2,1", "S,3,4")
    assert demand(text, count_column=["sold", "lost"], where={"site": "S"}).values.sum() == 7


@pytest.mark.parametrize(
    "header",
    [
        "M,M-1,M-2",
        "M0,M-1,M-2",
        "current month,last month,2 months ago",
        "Aktueller Monat,Vormonat,Monat -2",
        "0,-1,-2",
        "this week,week-1,week-2",
        "Usage lag 1,Usage lag 2,Usage lag 3",
    ],
)
def test_relative_periods_count_back(demand, header):
    result = demand(f"part,{header},last year / bolt,3,2,1,50 / nut,6,5,4,70")
    assert result.values.tolist() == [[1, 4], [2, 5], [3, 6]]


def test_a_table_numbered_both_ways_is_a_real_doubt(demand):
    text = " / ".join(["," + ",".join(map(str, range(1, 13))), "1" + ",2" * 12, "2" + ",0" * 12])
    with pytest.raises(ValueError, match="--layout part-rows"):
        demand(text)
    assert demand(text, layout="part-rows").values.shape == (12, 2)


@pytest.mark.parametrize(
    ("text", "calls"),
    [
        ("Zeit;Artikel;Anzahl / 03.03.2025 08:11;a;1 / 03.03.2025 09:14;b;2", False),
        ("date,time,vare,antal / 2025-03-03,08:11,a,1 / 2025-03-03,09:14,b,2", False),
        ("Ref,Repair time,2025-01-01,2025-02-01 / a,730,1,2 / b,1200,0,1", False),
        ("start,product,agent,cost / 2025-03-03 08:11,a,x,1 / 2025-03-03 09:14,b,y,2", True),
    ],
)
def test_timed_sales_are_not_calls(write, text, calls):
    assert holds_calls(write(text)) is calls


@pytest.mark.parametrize(
    ("heading", "cells", "options", "weeks"),
    [
        ("lead time (days)", ("14", "7"), {}, [2, 1]),
        ("LT_WKS", ("2", "soon"), {}, [2, NAN]),
        ("Lieferzeit in Arbeitstagen", ("10", ""), {}, [2, NAN]),
        ("LEADTIME", ("6 weeks", "21d"), {}, [6, 3]),
        ("PLIFZ", ("14", "7"), {}, [2, 1]),
        ("Delivery time", ("2-3 weeks", "1 wk"), {}, [3, 1]),
        ("LT,LT unit", ("6,weeks", "14,days"), {}, [6, 2]),
        ("lead time", ("3", "-1"), {}, [3, NAN]),
        ("wait", ("14", "7"), {"lead_time_column": "wait", "lead_time_unit": "days"}, [2, 1]),
    ],
)
def test_lead_times_become_periods(demand, heading, cells, options, weeks):
    text = f"part,{heading},2025-W01,2025-W02 / a,{cells[0]},1,2 / b,{cells[1]},3,4"
    result = demand(text, **options)
    np.testing.assert_array_equal(result.lead_times, weeks)
    assert (result.period, result.values.sum()) == ("week", 10)
    assert any("--lead-time-unit" in w for w in result.reading.warnings) == (heading == "lead time")


def test_a_list_gives_the_latest_facts_in_the_gathered_period(demand):
    text = "date,part,qty,on hand,LT days / 2025-01-08,a,1,5,14 / 2025-01-06,a,1,9,14"
    text += " / 2025-01-14,b,2,,7"
    result = demand(text, period="week")
    np.testing.assert_array_equal([result.on_hand, result.lead_times], [[5, NAN], [2, 1]])
    assert result.recorded.tolist() == [[True, False], [False, True]]


def test_a_second_table_needs_no_price_and_follows_the_demands_order(demand):
    parts = pd.DataFrame(
        {
            "Item No": ["C", "B", "A"],
            "Description": ["cog", "belt", None],
            "QTYONORDER": [1, 2, "?"],
            "MOQ": [5, 10, 20],
            "Service level": ["90%", "95", "0.99"],
            "Kit": ["x", "press", "lathe"],
        }
    )
    text = "month,a,b,z / 2025-01,1,NA,0 / 2025-02,0,2,1"
    result = demand(text, part_table=parts, machine_column="kit")
    assert (result.descriptions, result.machines) == (["", "belt", ""], ["lathe", "press", ""])
    np.testing.assert_array_equal(
        [result.on_order, result.minimum_orders, result.service_targets],
        [[NAN, 2, NAN], [20, 10, NAN], [0.99, 0.95, NAN]],
    )
    assert (result.unit_costs, result.on_hand, result.lead_times) == (None, None, None)
    assert result.recorded.tolist() == [[True, False, True], [True, True, True]]


def test_a_second_table_names_only_options_that_reach_it(demand, write):
    prices = write("Price list / part,list price,cost / a,9,n/a / b,8,2", "prices.csv")
    text = "month,a,b / 2025-01,1,2"
    with pytest.raises(ValueError, match="--missing zero"):
        demand(text, prices=prices)
    result = demand(text, prices=prices, missing="zero")
    assert not any("--header-row" in warning for warning in result.reading.warnings)
    assert demand(text, prices=prices, price_column="list price").unit_costs.tolist() == [9, 8]

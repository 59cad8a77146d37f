"""--holidays marks the days that a country or a region has off."""

import holidays
import pandas as pd
import pytest

from lnat.inputs.dated import calendar_features


def marked(country, first="2025-01-01", last="2025-12-31", feature="holiday"):
    days = list(pd.date_range(first, last).date)
    flags = calendar_features(days, country)[feature]
    return {f"{day:%m-%d}" for day, flag in zip(days, flags, strict=True) if flag}


@pytest.mark.parametrize(
    ("country", "own_day"),
    [
        ("DE-Augsburg", "08-08"),
        ("de-AUGSBURG", "08-08"),
        ("IT-Andria", "09-21"),
        ("de-bw", "01-06"),
        ("DE-Baden-Württemberg", "01-06"),
    ],
)
def test_a_region_adds_its_own_day_in_capitals_or_not(country, own_day):
    assert own_day in marked(country) - marked(country[:2])


def test_an_unknown_region_is_refused():
    with pytest.raises(ValueError, match=r"--holidays takes .* ATLANTIS"):
        marked("DE-Atlantis")


@pytest.mark.parametrize("library_counts_sundays", [False, True])
def test_an_ordinary_sunday_is_no_holiday_in_sweden(library_counts_sundays, monkeypatch):
    def sweden(code, **keywords):
        return holidays.SE(include_sundays=library_counts_sundays, **keywords)

    monkeypatch.setattr(holidays, "country_holidays", sweden)
    # Good Friday, Easter Sunday and Easter Monday.
    assert marked("SE", "2025-04-01", "2025-04-29") == {"04-18", "04-20", "04-21"}


def test_the_last_day_of_a_year_is_before_the_next_years_holiday():
    assert "12-31" in marked("US", feature="before a holiday")


def test_years_without_any_holiday_are_named():
    # Ukraine has had no days off under martial law, since March 2022.
    with pytest.warns(UserWarning, match="UA: no public holiday is known in 2023, 2024, so"):
        assert "01-07" in marked("UA", "2022-01-01", "2024-06-30")
    assert marked("UA", "2022-01-01", "2022-12-31")

import pytest
from hypothesis import given
from hypothesis import strategies as st

from migabm.data.tables.labels import BARE, OPEN, read_age, read_sex, read_year
from migabm.data.tables.numbers import decimal_mark, read_numbers, stated_scale

AGES = {
    (0, 4): ["0-4", "0–4", "0 to 4 years", "00-04", "Y_LT5", "Under 5", "[0,5)", "Age 0 - 4"],
    (1, 4): ["1-4", "4-Jan", "01-Apr", "2024-01-04"],
    (5, 9): ["5-Sep", "9-May", "05. Sep", "May-09", "2024-09-05", "5/9/2024", "45421", "Y5-9"],
    (10, 14): ["Oct-14", "14-Oct", "Okt 14", "2014-10-01", "2024-10-14 00:00:00", "10/14/24"],
    (85, OPEN): ["85+", "85 and over", "85 years or older", "Y_GE85", "≥85"],
    (7, BARE): ["7", "7.0", "07"],
    None: ["old", "9-5", "3-Mar", "2.5", "-4", "2020"],
}


@pytest.mark.parametrize("ages", AGES)
def test_ages_are_read_and_recovered_from_dates(ages):
    assert [read_age(label) for label in AGES[ages]] == [ages] * len(AGES[ages])


def test_years_and_sexes_are_read_in_their_usual_spellings():
    years = ["2020", "2020.0", "2,020", "2020-25", "X2020", "2020 [YR2020]", "2020-07-01", "1/7/2020"]
    assert set(map(read_year, years)) == {2020}
    assert set(map(read_year, ["20", "2020.5", "20200"])) == {None}
    assert [read_sex(text) for text in ("Women", "M", "men", "Both sexes", "1")] == [0, 1, 1, 2, None]


@given(st.lists(st.integers(0, 10**11), min_size=1), st.sampled_from([",.", ".,", " ,", "'.", "\u202f,"]))
def test_numbers_come_back_under_any_marks(cents, marks):
    for unit, places in (("plain", 2), ("people", 0)):
        numbers = [each / 10**places for each in cents]
        cells = [f"{number:,.{places}f}".translate(str.maketrans(",.", marks)) for number in numbers]
        assert list(read_numbers(cells, decimal_mark(cells), unit, ";", False)[0]) == numbers


def test_only_a_stated_unit_scales():
    scales = {
        "people (thousands)": 1e3,
        "Population ('000)": 1e3,
        "million": 1e6,
        "2000": 1,
        "Census 2000": 1,
    }
    assert {text: stated_scale(text, "people") for text in scales} == scales
    scales = {"per 1,000 women": 1e-3, "per 100,000": 1e-5, "rate (%)": 1e-2, "rate": 1}
    assert {text: stated_scale(text, "rate") for text in scales} == scales

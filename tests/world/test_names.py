import os
from pathlib import Path

import pandas as pd
import pycountry
import pytest

from migabm.world.names import country_code, fold, is_total

ALIASES = {
    "NAM": ["NA", "Namibia", "516"],
    "COD": ["Congo, Dem. Rep.", "Democratic Republic of the Congo", "DR Congo", "D.R. Congo", "ZAR"],
    "COG": ["Congo, Rep.", "Congo", "Republic of the Congo"],
    "TWN": ["Republic of China", "China, Taiwan Province of China", "158"],
    "CHN": ["China*", "People’s Republic of China"],
    "SDN": ["736", "729", "Sudan"],
    "SCG": ["Serbia and Montenegro", "Serbia & Montenegro", "891"],
    "XKX": ["Kosovo", "XK", "Kosovo (under UNSC res. 1244)"],
    "TUR": ["Türkiye", "TÜRKİYE", "Turkiye", "Turkey"],
    "CHA": ["Channel Islands *", "830", "CHI"],
    "AFG": ["4", "004", "4.0", " afg "],
    "USA": ["U.S.A.", "US", "United\u00a0States of America**"],
    "LCA": ["St. Lucia"],
    "STP": ["ST", "São Tomé and Principe"],
    "GMB": ["Gambia, The"],
}


@pytest.mark.parametrize("code", ALIASES)
def test_aliases_give_their_code(code):
    assert {country_code(alias) for alias in ALIASES[code]} == {code}


@pytest.mark.parametrize(
    "text", ["Nigerr", "Guinea Rep", "Virgin Islands", "Africa", "N/A", "", "*", "-4", "the"]
)
def test_nothing_matches_loosely(text):
    assert country_code(text) is None


def test_no_alias_takes_another_countrys_iso_name_or_code():
    for country in pycountry.countries:
        words = (country.name, country.alpha_2, country.alpha_3, country.numeric)
        assert {country_code(word) for word in words} == {country.alpha_3}


def test_folding_keeps_different_words_apart():
    assert fold(" CÔTE  d’Ivoire* ") == fold("Cote d'Ivoire")
    assert len({fold(word) for word in ("01", "1", "A-1", "A1", "か", "が", "*")}) == 7


def test_totals_are_told_from_countries():
    assert all(map(is_total, ["WORLD", "East Asia & Pacific (excluding high income)", "SSF", "903"]))
    assert not any(map(is_total, ["South Africa", "Central African Republic", "Others", "894"]))


@pytest.mark.real_data
def test_every_name_of_the_un_and_the_world_bank_resolves():
    data = Path(os.environ["MIGABM_DATA"])
    un = pd.read_csv(data / "wpp2019/UNlocations.txt", sep="\t").query("location_type == 4")
    assert un["name"].map(country_code).notna().all()
    assert list(un["name"].map(country_code)) == list(un["country_code"].astype(str).map(country_code))
    bank = pd.read_excel(data / "worldbank/groups_2018.xls", header=None, skiprows=6, engine="calamine")
    for name, code in bank[[2, 3]].dropna().to_numpy():
        assert country_code(name) == country_code(code)
        assert country_code(name) or (is_total(name) and is_total(code))

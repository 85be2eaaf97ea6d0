"""The UN's migrant stocks, fitted to a world's places and population."""

import numpy as np
import pandas as pd

from migabm.data.sources.readers.grid import to_array
from migabm.data.worlds.filling import spans
from migabm.world import Note, Places, Yearly
from migabm.world.axes import SEXES, STEP, UNKNOWN, Array, Mask, ages, ratio

STOCK_YEARS = tuple(range(1990, 2021, STEP))
_OPEN = ages(75)
_FULL = 0.9
"""About the highest share of foreign-born in any country: the Emirates', in the revisions of 2019."""


def corridors(stocks: pd.DataFrame, places: Places, population: Yearly) -> tuple[Yearly, list[Note]]:
    """[residence, birthplace, sex] from rows of `year, residence, birthplace, sex, people`."""
    codes = places.codes
    last = stocks[stocks["year"] == STOCK_YEARS[-1]]
    inside = last["residence"].isin(codes)
    elsewhere = last["people"][inside & ~last["birthplace"].isin([*codes, ""])].sum()
    texts = (
        f"Migrants who live in none of the world's places are left out: {last['people'][~inside].sum():,.0f}",
        f"Those born in none of its places count as of unknown birthplace: {elsewhere:,.0f}",
    )
    notes = [Note("migrants", "", f"{text} in {STOCK_YEARS[-1]}.") for text in texts]

    stocks = stocks.assign(birthplace=stocks["birthplace"].where(stocks["birthplace"].isin(codes), UNKNOWN))
    stocks = stocks.groupby(["year", "residence", "birthplace", "sex"], as_index=False)["people"].sum()
    people = np.nan_to_num(
        to_array(stocks, "people", year=STOCK_YEARS, residence=codes, birthplace=(*codes, UNKNOWN), sex=SEXES)
    )
    home = np.arange(len(codes))
    notes += _noted(
        people[:, home, home].sum(axis=-1) > 0, places, "Migrants born there count as natives in {}."
    )
    people[:, home, home] = 0
    notes += _noted(
        people.sum(axis=(2, 3)) == 0, places, "The UN gives no foreign-born for {}, so there are none."
    )
    notes += _noted(
        people.sum(axis=(1, 3))[:, :-1] == 0, places, "The UN gives no diaspora for {}, so there is none."
    )

    residents = _residents(population).sum(axis=-1)
    share = people.sum(axis=(2, 3)) / residents.sum(axis=-1)
    notes += _noted(
        share > 1, places, f"More migrants than residents in {{}}; scaled to {_FULL:.0%} of them."
    )
    people *= np.divide(_FULL, share, out=np.ones_like(share), where=share > 1)[..., None, None]
    text = (
        "More migrants than residents of one sex in {}; corridors' sexes are shifted to leave natives even."
    )
    notes += _noted((people.sum(axis=2) - residents).max(axis=-1) > 0, places, text)
    return Yearly(STOCK_YEARS, fit_sexes(people, residents)), notes


def fit_sexes(people: Array, residents: Array) -> Array:
    """Where `people[..., birthplace, sex]` outnumber `residents[..., sex]`, count some as the other sex.

    Corridors keep their totals, and the natives who are left are half women and half men.
    """
    migrants = people.sum(axis=-2)
    natives = residents - migrants
    excess = np.maximum(natives.mean(axis=-1, keepdims=True) - natives, 0) * (natives < 0)
    moved = people * ratio(excess, migrants)[..., None, :]
    fitted: Array = people - moved + moved[..., ::-1]
    return fitted


def age_patterns(
    groups: Array, migrants: Yearly, places: Places, population: Yearly
) -> tuple[Yearly, list[Note]]:
    """The foreign-born [residence, sex, age] from the UN's `groups[year, residence, sex, age up to 75+]`."""
    residents = _residents(population)
    old = residents[..., _OPEN]
    people = np.concatenate([groups[..., :-1], groups[..., -1:] * ratio(old, old.sum(-1, keepdims=True))], -1)
    totals, given = migrants.values.sum(axis=2), people.sum(axis=-1)
    people *= ratio(totals, given)[..., None]
    notes = [Note("migrant_ages", "", "Migrants of 75+ are spread over ages as the residents of 75+ are.")]
    notes += _noted(
        ((given == 0) & (totals > 0)).any(axis=-1),
        places,
        "The UN gives no ages for {}, so migrants take the residents' ages.",
        "migrant_ages",
    )
    excess = np.maximum(people - residents, 0).sum(axis=(2, 3))
    for country in np.flatnonzero((excess >= 1).any(axis=0)):
        years = spans(np.array(STOCK_YEARS)[excess[:, country] >= 1])
        text = (
            f"The UN's migrants outnumber the residents at some ages in {years}. The excess, "
            f"up to {excess[:, country].max():,.0f} people, is moved to other ages."
        )
        notes.append(Note("migrant_ages", places.codes[country], text))
    return Yearly(STOCK_YEARS, people), notes


def _residents(population: Yearly) -> Array:
    return np.stack([population.at(year) for year in STOCK_YEARS])


def _noted(found: Mask, places: Places, text: str, table: str = "migrants") -> list[Note]:
    """One note for each country that is `found[year, country]`, with its years in the text."""
    return [
        Note(table, code, text.format(spans(np.array(STOCK_YEARS)[years])))
        for code, years in zip(places.codes, np.transpose(found), strict=True)
        if years.any()
    ]

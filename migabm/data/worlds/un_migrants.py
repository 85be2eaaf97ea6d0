"""The UN's migrant stocks, fitted to a world's places and population."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from migabm.data.sources.readers.grid import to_array
from migabm.data.worlds.filling import spans
from migabm.world import Note, Places, Yearly
from migabm.world.axes import SEXES, STEP, UNKNOWN, Array, Mask, ages, ratio

AGE_YEARS = tuple(range(1990, 2021, STEP))
"""The years for which the UN gives the ages of each country's foreign-born."""
_OPEN = ages(75)
_FULL = 0.9
"""About the highest share of foreign-born in any country: the Emirates', in the revisions of 2019."""


def share_out_others(stocks: pd.DataFrame, earlier: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """Give the "others" of `stocks` the birthplaces that only the `earlier` revision lists for a residence.

    They are shared in proportion to that revision's people of the same year and sex, its own unknowns
    included. Years after its last take the shares of the last.
    """
    group, last = ["year", "residence", "sex"], earlier["year"].max()
    later = [
        earlier[earlier["year"] == last].assign(year=year) for year in set(stocks["year"]) if year > last
    ]
    earlier = pd.concat([earlier, *later])
    listed = stocks[stocks["birthplace"] != ""]
    corridor = ["residence", "birthplace"]
    also_listed = pd.MultiIndex.from_frame(earlier[corridor]).isin(pd.MultiIndex.from_frame(listed[corridor]))
    weights = earlier[~also_listed & (earlier["people"] > 0)]
    weights = weights.assign(share=weights["people"] / weights.groupby(group)["people"].transform("sum"))
    others = stocks[stocks["birthplace"] == ""].groupby(group, as_index=False)["people"].sum()
    shared = others.merge(weights.drop(columns="people"), on=group, how="left")
    shared = shared.fillna({"birthplace": "", "share": 1.0})
    shared["people"] *= shared.pop("share")

    year = stocks["year"].max()
    found = shared[(shared["year"] == year) & (shared["birthplace"] != "") & (shared["residence"] != "")]
    text = (
        'Of the UN\'s "others", {:,.0f} in {} are given birthplaces that only the 2020 revision lists, '
        "in its proportions."
    )
    totals = {"": found["people"].sum(), **found.groupby("residence")["people"].sum()}
    notes = [Note("migrants", code, text.format(count, year)) for code, count in totals.items() if count >= 1]
    return pd.concat([listed, shared], ignore_index=True), notes


def corridors(stocks: pd.DataFrame, places: Places, population: Yearly) -> tuple[Yearly, list[Note]]:
    """[residence, birthplace, sex] from rows of `year, residence, birthplace, sex, people`."""
    codes, years = places.codes, tuple(sorted(set(stocks["year"])))
    noted = partial(_noted, years, places)
    last = stocks[stocks["year"] == years[-1]]
    inside = last["residence"].isin(codes)
    elsewhere = last["people"][inside & ~last["birthplace"].isin([*codes, ""])].sum()
    texts = (
        f"Migrants who live in none of the world's places are left out: {last['people'][~inside].sum():,.0f}",
        f"Those born in none of its places count as of unknown birthplace: {elsewhere:,.0f}",
    )
    notes = [Note("migrants", "", f"{text} in {years[-1]}.") for text in texts]

    stocks = stocks.assign(birthplace=stocks["birthplace"].where(stocks["birthplace"].isin(codes), UNKNOWN))
    stocks = stocks.groupby(["year", "residence", "birthplace", "sex"], as_index=False)["people"].sum()
    people = np.nan_to_num(
        to_array(stocks, "people", year=years, residence=codes, birthplace=(*codes, UNKNOWN), sex=SEXES)
    )
    home = np.arange(len(codes))
    notes += noted(people[:, home, home].sum(axis=-1) > 0, "Migrants born there count as natives in {}.")
    people[:, home, home] = 0
    notes += noted(people.sum(axis=(2, 3)) == 0, "The UN gives no foreign-born for {}, so there are none.")
    notes += noted(people.sum(axis=(1, 3))[:, :-1] == 0, "The UN gives no diaspora for {}, so there is none.")

    residents = _residents(population, years).sum(axis=-1)
    share = people.sum(axis=(2, 3)) / residents.sum(axis=-1)
    notes += noted(share > 1, f"More migrants than residents in {{}}; scaled to {_FULL:.0%} of them.")
    people *= np.divide(_FULL, share, out=np.ones_like(share), where=share > 1)[..., None, None]
    text = (
        "More migrants than residents of one sex in {}; corridors' sexes are shifted to leave natives even."
    )
    notes += noted((people.sum(axis=2) - residents).max(axis=-1) > 0, text)
    return Yearly(years, fit_sexes(people, residents)), notes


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
    groups: Array, migrants: Yearly, places: Places, population: Yearly, replayed: bool = False
) -> tuple[Yearly, list[Note]]:
    """The foreign-born [residence, sex, age] from the UN's `groups[year, residence, sex, age up to 75+]`."""
    residents = _residents(population, AGE_YEARS)
    old = residents[..., _OPEN]
    people = np.concatenate([groups[..., :-1], groups[..., -1:] * ratio(old, old.sum(-1, keepdims=True))], -1)
    totals, given = migrants.values[: len(AGE_YEARS)].sum(axis=2), people.sum(axis=-1)
    people *= ratio(totals, given)[..., None]
    notes = [Note("migrant_ages", "", "Migrants of 75+ are spread over ages as the residents of 75+ are.")]
    notes += _noted(
        AGE_YEARS,
        places,
        ((given == 0) & (totals > 0)).any(axis=-1),
        "The UN gives no ages for {}, so migrants take "
        + ("the replay's." if replayed else "the residents' ages."),
        "migrant_ages",
    )
    excess = np.maximum(people - residents, 0).sum(axis=(2, 3))
    for country in np.flatnonzero((excess >= 1).any(axis=0)):
        years = spans(np.array(AGE_YEARS)[excess[:, country] >= 1])
        text = (
            f"The UN's migrants outnumber the residents at some ages in {years}. The excess, "
            f"up to {excess[:, country].max():,.0f} people, is moved to other ages."
        )
        notes.append(Note("migrant_ages", places.codes[country], text))
    return Yearly(AGE_YEARS, people), notes


def _residents(population: Yearly, years: Sequence[int]) -> Array:
    return np.stack([population.at(year) for year in years])


def _noted(
    years: Sequence[int], places: Places, found: Mask, text: str, table: str = "migrants"
) -> list[Note]:
    """One note for each country that is `found[year, country]`, with its years in the text."""
    return [
        Note(table, code, text.format(spans(np.array(years)[own])))
        for code, own in zip(places.codes, np.transpose(found), strict=True)
        if own.any()
    ]

"""Build `un2019`, `un2024` and `un2025` from their source files."""

import numpy as np
import pandas as pd

from migabm.data.sources.readers import wittgenstein
from migabm.data.sources.readers.countries import read_places
from migabm.data.sources.readers.grid import FIRST_PROJECTED, PERIODS
from migabm.data.sources.readers.migrant_stocks import (
    read_ages_2019,
    read_stocks_2019,
    read_stocks_2020,
    read_stocks_2024,
)
from migabm.data.sources.readers.wpp import Demography, read_2019
from migabm.data.sources.readers.wpp2024 import read_2024
from migabm.data.worlds.participation import ilo_participation
from migabm.data.worlds.un_income import income_2013, income_2024, income_at_2005_parities
from migabm.data.worlds.un_migrants import AGE_YEARS, age_patterns, corridors, share_out_others
from migabm.progress import log
from migabm.world import Note, Places, World, Yearly
from migabm.world.world import MEDIUM

_INCOMES = {"un2019": income_2013, "un2024": income_2024, "un2025": income_at_2005_parities}
_DEFAULT_STARTS = {"un2019": 2015, "un2024": 2020, "un2025": 2025}
_STOCK_YEARS = {"un2019": {2020: 2019}, "un2024": {}, "un2025": {2025: 2024}}


def build(name: str) -> World:
    """The world's places, arrays and notes."""
    current, replayed = name != "un2019", name == "un2025"

    log.info("Building %s, once: 1/4 population, deaths and births ...", name)
    places, place_notes = read_places("wpp2024" if current else "wpp2019")
    demography = (read_2024 if current else read_2019)(places.codes)
    population = demography.population

    log.info("Building %s, once: 2/4 migrants ...", name)
    stocks, vintage = _stocks(name)
    migrants, migrant_notes = corridors(stocks, places, population)
    migrant_ages, age_notes = age_patterns(
        read_ages_2019(places.codes, AGE_YEARS), migrants, places, population, replayed
    )

    log.info("Building %s, once: 3/4 incomes ...", name)
    income, income_notes = _INCOMES[name](places)

    log.info("Building %s, once: 4/4 labor force ...", name)
    participation, labor_notes = ilo_participation(places, population)

    return World(
        name=name,
        places=places,
        population=population,
        migrants=migrants,
        mortality=demography.mortality,
        fertility=_fertility(demography, places),
        income=income,
        sex_ratio_at_birth=demography.sex_ratio_at_birth,
        participation=participation,
        migrant_ages=migrant_ages,
        default_start=_DEFAULT_STARTS[name],
        stock_years=_STOCK_YEARS[name],
        replayed_years=migrants.years if replayed else (),
        notes=(
            *place_notes,
            *demography.notes,
            Note(
                "fertility",
                "",
                f"SSP1 to SSP3 are the UN's rates until {FIRST_PROJECTED}, and keep its ages.",
            ),
            *(note for note in vintage if note.country in ("", *places.codes)),
            *migrant_notes,
            *age_notes,
            *income_notes,
            *labor_notes,
        ),
    )


def _stocks(name: str) -> tuple[pd.DataFrame, list[Note]]:
    if name == "un2019":
        return read_stocks_2019(), [Note("migrants", "", "The stocks of 2019 stand for 2020.")]
    text = "The {} stocks have no ages here, so the 2019 revision gives the pattern."
    if name == "un2024":
        return read_stocks_2020(), [Note("migrant_ages", "", text.format(2020))]
    stocks, notes = share_out_others(read_stocks_2024(), read_stocks_2020())
    return stocks, [
        Note("migrants", "", "The stocks of 2024 stand for 2025."),
        Note("migrant_ages", "", text.format(2024)),
        Note("migrant_ages", "", "Each corridor's ages are estimated by replaying its past."),
        *notes,
    ]


def _fertility(demography: Demography, places: Places) -> dict[str, Yearly]:
    totals = dict(demography.total_fertility)
    projected = np.array(PERIODS)[:, None] >= FIRST_PROJECTED
    for path in wittgenstein.PATHS:
        totals[path] = np.where(
            projected, wittgenstein.read_total_fertility(path, places.codes), totals[MEDIUM]
        )
    return {variant: demography.fertility(total) for variant, total in totals.items()}

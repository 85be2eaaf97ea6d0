"""Build `un2019` and `un2024` from their source files."""

import numpy as np

from migabm.data.sources.readers import wittgenstein
from migabm.data.sources.readers.countries import read_places
from migabm.data.sources.readers.grid import FIRST_PROJECTED, PERIODS
from migabm.data.sources.readers.migrant_stocks import read_ages_2019, read_stocks_2019, read_stocks_2020
from migabm.data.sources.readers.wpp import Demography, read_2019
from migabm.data.sources.readers.wpp2024 import read_2024
from migabm.data.worlds.participation import ilo_participation
from migabm.data.worlds.un_income import income_2013, income_2024
from migabm.data.worlds.un_migrants import STOCK_YEARS, age_patterns, corridors
from migabm.progress import log
from migabm.world import Note, Places, World, Yearly
from migabm.world.world import MEDIUM


def build(name: str) -> World:
    """The world's places, arrays and notes."""
    current = name == "un2024"

    log.info("Building %s, once: 1/4 population, deaths and births ...", name)
    places, place_notes = read_places("wpp2024" if current else "wpp2019")
    demography = (read_2024 if current else read_2019)(places.codes)
    population = demography.population

    log.info("Building %s, once: 2/4 migrants ...", name)
    migrants, migrant_notes = corridors(
        read_stocks_2020() if current else read_stocks_2019(), places, population
    )
    migrant_ages, age_notes = age_patterns(
        read_ages_2019(places.codes, STOCK_YEARS), migrants, places, population
    )
    vintage = (
        Note("migrant_ages", "", "The 2020 stocks have no ages here, so the 2019 revision gives the pattern.")
        if current
        else Note("migrants", "", "The stocks of 2019 stand for 2020.")
    )

    log.info("Building %s, once: 3/4 incomes ...", name)
    income, income_notes = (income_2024 if current else income_2013)(places)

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
        default_start=2020 if current else 2015,
        notes=(
            *place_notes,
            *demography.notes,
            Note(
                "fertility",
                "",
                f"SSP1 to SSP3 are the UN's rates until {FIRST_PROJECTED}, and keep its ages.",
            ),
            vintage,
            *migrant_notes,
            *age_notes,
            *income_notes,
            *labor_notes,
        ),
    )


def _fertility(demography: Demography, places: Places) -> dict[str, Yearly]:
    totals = dict(demography.total_fertility)
    projected = np.array(PERIODS)[:, None] >= FIRST_PROJECTED
    for path in wittgenstein.PATHS:
        totals[path] = np.where(
            projected, wittgenstein.read_total_fertility(path, places.codes), totals[MEDIUM]
        )
    return {variant: demography.fertility(total) for variant, total in totals.items()}

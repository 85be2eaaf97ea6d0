"""The optional tables of the UN worlds. Each function gives a table and its notes."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from migabm.data.sources.pinned import source_path
from migabm.data.sources.readers import cepii, money, wittgenstein, wpp, wpp2024
from migabm.data.sources.readers.grid import FIRST_PROJECTED, YEARS, to_codes
from migabm.data.sources.readers.r_files import read_r
from migabm.data.sources.readers.yearly_flows import read_estimated_flows, read_reported_inflows
from migabm.data.worlds.filling import peer_median, spans
from migabm.world import Note, World
from migabm.world.axes import ADULTS, ages, ratio
from migabm.world.world import PLACE_COLUMNS

Noted = tuple[pd.DataFrame, list[Note]]

_MILLIONS = 1e6
_LAST_CENSUS_ROUND = 2000


def build_table(world: World, name: str) -> pd.DataFrame:
    """One table, cut to the world's places and sorted, with its notes in `attrs["notes"]`."""
    table, notes = _TABLES[name](world)
    places = [column for column in table if column in PLACE_COLUMNS]
    table = table[table[places].isin(world.places.codes).all(axis=1)]
    if "year" in table:
        table = table.astype({"year": int})
    table = table.sort_values([column for column in table if column in (*places, "year", "path")])
    if absent := sorted(set(world.places.codes).difference(*(table[column] for column in places))):
        notes += [Note(name, code, "Not in the source, so it has no rows.") for code in absent]
    table = table.reset_index(drop=True)
    table.attrs["notes"] = notes
    return table


def _flows(world: World) -> Noted:
    table = pd.read_csv(source_path("abel_cohen_v6/abelCohen2019flowsv6_flowdt.csv"))
    table = _columns(table, year="year0", origin="orig", destination="dest", people="flow")
    periods = set(table["year"])
    return table, [
        Note(
            "flows",
            code,
            f"No estimates for the periods from {spans(periods - set(years))}: absent, not zero.",
        )
        for code, years in table.groupby("origin")["year"].unique().items()
        if len(years) < len(periods)
    ]


def _recent_flows(world: World) -> Noted:
    """The source drops small flows. Those of corridors that have a diaspora are stated as zero."""
    table, codes = read_estimated_flows(), np.array(world.places.codes)
    residence, birthplace = np.nonzero(world.migrants.values[-1, :, :-1].sum(axis=-1))
    settled = pd.DataFrame({"origin": codes[birthplace], "destination": codes[residence]})
    settled = settled[settled.isin(set(table["destination"])).all(axis=1)]
    corridors = pd.concat([table[list(settled)], settled]).drop_duplicates()
    table = table[["year"]].drop_duplicates().merge(corridors, how="cross").merge(table, how="left")
    text = "Estimates by last residence, with returns and short stays. A flow under 50 a year counts as none."
    return table.fillna({"people": 0.0}), [Note("recent_flows", "", text)]


def _refugees(world: World) -> Noted:
    corridor = {"year": "year", "origin": "coo_iso", "destination": "coa_iso"}
    stocks = _columns(read_r("unhcr/population.rda"), **corridor, people="refugees")
    solutions = _columns(read_r("unhcr/solutions.rda"), **corridor, naturalised="naturalisation")
    table = pd.concat([stocks, solutions]).groupby(list(corridor), as_index=False).sum()
    table = table.query("origin != destination and (people > 0 or naturalised > 0)")
    return table, [Note("refugees", "", "The stateless, and refugees of unknown origin, are left out.")]


def _employment(world: World) -> Noted:
    table = _columns(read_r("pwt/pwt10.01.rda"), country="isocode", year="year", people="emp").dropna()
    return table.assign(people=table["people"] * _MILLIONS), []


def _education(world: World) -> Noted:
    codes = world.places.codes
    by_age = world.population.values.sum(axis=2)
    adults = by_age[..., ADULTS].sum(axis=-1)
    of_working_age = ratio(by_age[..., ages(25, 64)].sum(axis=-1), adults)
    cells = pd.MultiIndex.from_product([YEARS, codes], names=["year", "country"]).to_frame(index=False)
    parts, filled = [], {}
    for path in wittgenstein.PATHS:
        people, college = wittgenstein.read_adults(path, codes)
        published = college.T.copy()
        for country in np.flatnonzero(np.isnan(people[0])).tolist():
            first = int(np.isnan(people[:, country]).sum())
            peers, group = peer_median(published, country, world.places)
            college[:first, country] = college[first, country] * peers[:first] / peers[first]
            people[:first, country] = (
                people[first, country] * adults[:first, country] / adults[first, country]
            )
            filled[codes[country]] = (
                f"Before {YEARS[first]}, adults follow the UN's, and the college share the median of {group}."
            )
        parts.append(
            cells.assign(path=path, people=(people * of_working_age).ravel(), college_share=college.ravel())
        )
    text = "Counts at 15+ are scaled to ages 25-64 by the UN's population; the college share is that at 15+."
    notes = [Note("education", code, text) for code, text in {"": text, **filled}.items()]
    return pd.concat(parts)[["country", "year", "path", "people", "college_share"]], notes


def _skills(world: World) -> Noted:
    table = pd.read_csv(source_path("changom_docquier2025/Movers_IER.csv"))
    table = _columns(table, birthplace="isoo", residence="isod", low="Nijl", high="Nijh")
    hosts = table.query("birthplace != residence and low + high > 0")["residence"].nunique()
    return table, [
        Note("skills", "", f"About 2010. Only {hosts} residences have migrants; elsewhere zero is unknown.")
    ]


def _attainment(world: World) -> Noted:
    table = wittgenstein.read_attainment().query(f"year >= {world.start_years[0]}")
    text = "Under SSP2. Secondary is upper secondary, and tertiary is any education after it."
    return table, [Note("attainment", "", text)]


def _skills_by_year(world: World) -> Noted:
    table = pd.read_stata(source_path("changom_docquier2025/data_gravity.dta"))
    table = _columns(table, year="year", birthplace="isoo", residence="isod", low="NijL", high="NijH")
    table = table.query(f"year <= {_LAST_CENSUS_ROUND} and low + high > 0")
    return table, [Note("skills_by_year", "", "Ages 25 and over. Those of 2010 are in the skills table.")]


def _wages(world: World) -> Noted:
    table = pd.read_csv(source_path("changom_docquier2025/Location_charac_IER.csv"))
    return _columns(table, country="isoo", low="wL_data", high="wH_data"), []


def _early_stocks(world: World) -> Noted:
    table = read_r("worldbank_gbm/wb_bilateral_stocks.rds").query(f"year <= {_LAST_CENSUS_ROUND}")
    table = _columns(
        table, year="year", residence="destination_code", birthplace="origin_code", people="outward_stock"
    )
    places = ["residence", "birthplace"]
    covered = set(table.query("people > 0")["birthplace"])
    table = table[table[places].isin(covered).all(axis=1)].replace(
        {place: {"SCG": "SRB"} for place in places}
    )
    return table.query("residence != birthplace"), [
        Note("early_stocks", "SRB", "Serbia and Montenegro together.")
    ]


def _net_migration(world: World) -> Noted:
    if world.name == "un2025":
        past, how = wpp2024.read_past_net_migration(), "summed from mid-year to mid-year"
    else:
        past, how = wpp.read_long("wpp2019", "migration"), "from WPP 2019"
        past = past.assign(people=past.pop("value") * wpp.THOUSANDS)
    if world.name == "un2019":
        return past, []
    table = pd.concat([past.query(f"year < {FIRST_PROJECTED}"), wpp2024.read_projected_net_migration()])
    return table, [Note("net_migration", "", f"Periods before {FIRST_PROJECTED} are {how}.")]


def _net_migration_intervals(world: World) -> Noted:
    text = "The bounds of its parts are added, which makes the intervals somewhat too wide."
    merged = sorted(set(wpp2024.MERGED.values()))
    return wpp2024.read_net_migration_intervals(), [
        Note("net_migration_intervals", code, text) for code in merged
    ]


def _inflows(world: World) -> Noted:
    table = pd.read_csv(source_path("oecd/inflows_total.csv"))
    text = "Foreign nationals only. Some countries count permanent permits, and others short stays too."
    return _columns(table, country="REF_AREA", year="TIME_PERIOD", people="OBS_VALUE"), [
        Note("inflows", "", text)
    ]


def _inflows_by_origin(world: World) -> Noted:
    text = "Foreign nationals by nationality, 2000-2012. A corridor that is not reported has no rows."
    return read_reported_inflows(), [Note("inflows_by_origin", "", text)]


def _participation_by_birth(world: World) -> Noted:
    table = pd.read_csv(source_path("oecd/participation_by_nativity.csv"))
    percent = table.pivot(index=["REF_AREA", "TIME_PERIOD"], columns="BIRTH_PLACE", values="OBS_VALUE")
    shares = (percent / 100).dropna().reset_index()
    return _columns(shares, country="REF_AREA", year="TIME_PERIOD", native_born="NB", foreign_born="FB"), []


def _age_profiles(world: World) -> Noted:
    return money.read_age_profiles(), [
        Note("age_profiles", "", "Each country's latest survey, in its own unit.")
    ]


def _remittances(world: World) -> Noted:
    text = "Current dollars; those of 2023 are estimates. They include the pay of commuters and seasonal workers."
    return money.read_remittances(), [Note("remittances", "", text)]


def _columns(table: pd.DataFrame, **sources: str) -> pd.DataFrame:
    """The source's columns under our names, with places as codes and people as floats."""
    return pd.DataFrame(
        {
            name: to_codes(table[source])
            if name in PLACE_COLUMNS
            else table[source].astype(int if name == "year" else float)
            for name, source in sources.items()
        }
    )


_TABLES: Mapping[str, Callable[[World], Noted]] = {
    "pairs": cepii.pairs,
    "coordinates": cepii.coordinates,
    "flows": _flows,
    "recent_flows": _recent_flows,
    "refugees": _refugees,
    "employment": _employment,
    "education": _education,
    "skills": _skills,
    "attainment": _attainment,
    "skills_by_year": _skills_by_year,
    "wages": _wages,
    "early_stocks": _early_stocks,
    "net_migration": _net_migration,
    "net_migration_intervals": _net_migration_intervals,
    "inflows": _inflows,
    "inflows_by_origin": _inflows_by_origin,
    "participation_by_birth": _participation_by_birth,
    "age_profiles": _age_profiles,
    "remittances": _remittances,
}

"""Buettner and Muenz beside ours."""

from dataclasses import replace

import numpy as np
import pandas as pd

from docs.regenerate import buettner_published as paper
from docs.regenerate.markdown import beside, table
from migabm import Simulation, World, load_world
from migabm.analysis.buettner_tables import buettner_tables, emigrant_tables, labor_force_tables
from migabm.analysis.labor_force import labor_force_change
from migabm.data.sources.pinned import source_path
from migabm.data.sources.readers.grid import to_codes
from migabm.data.sources.readers.wpp import read_population
from migabm.data.worlds.participation import ilo_participation
from migabm.world import Yearly
from migabm.world.axes import STEP, WORKING_AGES, ratio

_BASE = 2005
_VARIANTS = (
    "hump",
    "level-form",
    "converging",
    "drifting",
    "shifting-destinations",
    "harmonic-mean",
    "labor-force-weights",
)


def world_with_lower_bound_flows() -> World:
    """`un2019` with Abel and Sander's flows of 2005–10, the nearest at hand to the paper's."""
    columns = {"country_orig_id": "origin", "country_dest_id": "destination", "countryflow_2005": "people"}
    flows = pd.read_csv(source_path("abel_sander2014/flows.csv"), encoding="latin-1", usecols=list(columns))
    flows = flows.rename(columns=columns).assign(year=_BASE)
    flows[["origin", "destination"]] = flows[["origin", "destination"]].apply(to_codes)
    world = load_world("un2019")
    return replace(world, tables={**world.tables, "flows": flows.copy})


def on_un_population(scenario: str, world: World) -> pd.DataFrame:
    """The paper's own sum, country by period: the rates that the rule gives, times the UN's medium population."""
    data = Simulation(scenario, world=world, order="migration-first").run().dataset
    asked = data["flows"].sel(kind="emigration").sum("destination").values
    asked += np.einsum("pii->pi", data["scaled_down"].values[..., :-1])
    share = ratio(asked, np.einsum("yii->yi", data["stocks"].values[:-1, :, :-1]))
    people = data["reference_population"].values
    person_years = STEP * (people[:-1] + people[1:]) / 2
    base_rate = share[0] * people[0] / person_years[0]
    moves = base_rate * ratio(share, share[0]) * person_years
    return pd.DataFrame(moves.T, index=world.places.codes, columns=data["period"].values)


def labor_force_on_wpp2017(hold: str = "overall", without: tuple[str, ...] = ()) -> dict[str, pd.DataFrame]:
    """Tables 3 to 7 from the participation rule, on the population that the paper uses."""
    world = load_world("un2019")
    # The revision stops at 80+ before 1990.
    population = read_population("wpp2017", world.places.codes).map(np.nan_to_num)
    nobody = Yearly(paper.YEARS, np.zeros((len(paper.YEARS), *world.migrants.values.shape[1:])))
    participation, _ = ilo_participation(world.places, population)
    world = replace(world, population=population, participation=participation, migrants=nobody).without(
        without
    )
    rules = {"participation": {"use": "ilo", "hold": hold}}
    labor_force = {
        year: Simulation("ssp2", world=world, start=year, rules=rules).results().countries["labor_force"]
        for year in paper.YEARS
    }
    working_age = {
        year: world.population.at(year)[..., WORKING_AGES].sum(axis=(1, 2)) for year in paper.YEARS
    }
    return labor_force_tables(world.places, pd.DataFrame(labor_force), pd.DataFrame(working_age))


def index(moves: pd.Series) -> np.ndarray:
    """The first period is 1."""
    return moves.to_numpy() / moves.iloc[0]


def _world_moves(sums: dict[str, pd.DataFrame], lower_bound: World) -> str:
    columns = {}
    for name, moves in sums.items():
        columns[f"{name}: paper"] = index(paper.MOVES[name])
        columns[f"{name}: × UN"] = index(moves.sum())
        for label, world in {"simulated": lower_bound, "shipped": None}.items():
            run = Simulation(f"papers/buettner-{name}", world=world).run()
            columns[f"{name}: {label}"] = index(buettner_tables(run)["A.1"].iloc[:, 0])
    found = pd.DataFrame(columns, index=paper.MOVES.index)
    rows = [[f"{year}–{year + STEP}", *(f"{value:.3f}" for value in row)] for year, row in found.iterrows()]
    gaps = [(found[name] / found[f"{name.split(':')[0]}: paper"] - 1).abs().max() for name in found]
    return table(
        ["2005–10 = 1", *found], [*rows, ["Widest gap", *(f"{gap:.1%}" if gap else "" for gap in gaps)]]
    )


def _variants() -> str:
    rows = []
    for name in _VARIANTS:
        results = Simulation(f"papers/buettner-{name}").run()
        moves = buettner_tables(results)["A.1"].iloc[:, 0] / 1e6
        arriving = results.dataset["flows"].sel(period=2095).sum(("kind", "origin")).values
        rich = arriving[results.places.select("High income")].sum() / arriving.sum()
        rows.append([f"`buettner-{name}`", *(f"{moves.iloc[n]:.1f}" for n in (0, 8, -1)), f"{rich:.0%}"])
    heading = ["Scenario", "Moves 2005–10, m", "2045–50", "2095–2100", "To today's high incomes, 2095–2100"]
    return table(heading, rows)


def _labor_force() -> str:
    ours = labor_force_on_wpp2017()
    gaps, by_age = (
        (each["3"] / 1e6 / paper.LABOR_FORCE - 1).abs().max(axis=1)
        for each in (ours, labor_force_on_wpp2017("by-age"))
    )
    east = "East Asia & Pacific"
    published = paper.LABOR_FORCE
    fewer = labor_force_on_wpp2017(without=("PRK", "TWN"))["3"].loc[east] / 1e6 / published.loc[east] - 1
    change = labor_force_change("papers/buettner-hump", "region").query("year == 2100").set_index("group")
    parts = change[["labor_force", "change", "without_migration", "due_to_migration"]] / 1e6
    rows = [
        [region, f"{row.iloc[0]:,.0f}", *(f"{each:+,.0f}" for each in row.iloc[1:])]
        for region, row in parts.iterrows()
    ]
    return f"""\
The rule `ilo` with `hold = "overall"`, on WPP 2017 as in the paper. Each cell is ours, and the paper's in brackets.

{beside(ours["3"] / 1e6, published, 1, "Table 3: labor force, millions")}

The widest gap is {gaps.drop(east).max():.1%} in six regions, and {gaps[east]:.1%} in {east}. The paper leaves out some
countries without naming them; less North Korea and Taiwan, that gap is {fewer.abs().max():.1%}. The default,
`hold = "by-age"`, lets ageing change the overall rate, and is up to {by_age.max():.1%} off, in {by_age.idxmax()}.

{beside(ours["4"] / 1e6, published.sub(published[2015], axis=0).iloc[:, 1:], 1, "Table 4: change since 2015, millions")}

{beside(ours["5"], paper.LABOR_FORCE_INDEX, 0, "Table 5: 2015 = 100")}

{beside(ours["6"], 100 * published / published.sum(), 1, "Table 6: share of the world, %")}

{beside(ours["7"], paper.IMPLIED_RATE, 0, "Table 7: implied participation, %")}

The paper's Table 5 does not quite follow from its Table 3 for Sub-Saharan Africa, which gives 259 and 497.

In the full simulation, `papers/buettner-hump`, the change from 2005 to 2100 splits like this:

{table(["Millions", "Labor force 2100", "Change", "Without migration", "Due to migration"], rows)}"""


def section() -> str:
    """The paper's part of the page."""
    lower_bound = world_with_lower_bound_flows()
    sums = {name: on_un_population(f"papers/buettner-{name}", lower_bound) for name in paper.MOVES}
    ours = emigrant_tables(lower_bound.places, sums["hump"])
    by_group = [beside(ours[n] / 1e6, each, 1, f"Table {n}, millions") for n, each in paper.EMIGRANTS.items()]
    regions = paper.EMIGRANTS["A.2"]
    by_group.insert(1, beside(ours["A.3"], 100 * regions / regions.sum(), 0, "Table A.3, %"))
    shipped_base = load_world("un2019").table("flows").query(f"year == {_BASE}")["people"].sum()
    tables = "\n\n".join(by_group)
    return f"""\
## Buettner and Muenz

The rules are described in [the hump and the labor force](../rules/hump.md).

### World moves (Table A.1)

The paper starts from {paper.MOVES["hump"].iloc[0]:.1f} m moves in 2005–10, from a source that is not at hand.

- **× UN** is the paper's own sum: our rule's rates times the UN's medium population (WPP 2019). It starts from
  Abel and Sander's flows, {sums["hump"][_BASE].sum() / 1e6:.1f} m with our stand-ins for the countries they lack.
- **simulated** is the full simulation from the same flows. Those who leave have their children elsewhere, so
  countries of high emigration grow less than the UN projects, and send fewer.
- **shipped** is `papers/buettner-hump` or `papers/buettner-constant-rate` as it comes. It starts from the world's own
  flows, Abel and Cohen's {shipped_base / 1e6:.1f} m. More of these leave rich countries, whose people
  and rates hardly grow.

{_world_moves(sums, lower_bound)}

### Emigrants by group (Tables A.2 to A.6)

The hump × UN, and the paper's in brackets. The groups already differ in 2005–10, because the base flows do.

{tables}

### What the paper only proposes

There are no published figures to set these beside.

{_variants()}

### The labor force (Tables 3 to 7)

{_labor_force()}
"""

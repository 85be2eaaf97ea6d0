"""Rikani and Schewe (2021) beside ours."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from docs.regenerate.markdown import table
from migabm import Results, Simulation

CONSTANT = "constant GDP"
SSPS = ("SSP1", "SSP2", "SSP3", "SSP4", "SSP5")
SCENARIOS = {name: f"papers/rikani-{name.lower().replace(' ', '-')}" for name in (*SSPS, CONSTANT)}
_SOVIET = "Former Soviet Union"
_SOVIET_MEMBERS = "ARM AZE BLR EST GEO KAZ KGZ LTU LVA MDA RUS TJK TKM UKR UZB"
_NAMES = {
    "Eastern Asia": "East Asia",
    "South-Eastern Asia": "Southeast Asia",
    "Southern Asia": "South Asia",
    "Western Asia": "West Asia",
    "Northern America": "North America",
    "Latin America and the Caribbean": "Latin America",
}


def regional_net(results: Results) -> pd.DataFrame:
    """Millions in five years, with the paper's ten regions down and periods across."""
    places, regions = results.places, {}
    for code, region, part in zip(
        places.codes, places.groupings["un_region"], places.groupings["un_subregion"], strict=True
    ):
        name = _SOVIET if code in _SOVIET_MEMBERS.split() else part if region == "Asia" else region
        regions.setdefault(_NAMES.get(name, name), []).append(code)
    net = results.groups(regions).pivot(index="group", columns="year", values="net_migration")
    return net.dropna(axis=1) / 1e6


def findings(net: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, str]]:
    """Each finding of section 3.3, and what our runs give for it."""
    size = {name: each.abs() for name, each in net.items()}
    for name in ("SSP1", "SSP5", "SSP2"):
        left = size[name][2095].sum() / size[name][2015].sum()
        ours = f"Summed over regions, it ends at {left:.0%} of its size in 2015–20"
        yield f"{name}: net migration nears zero by 2100", ours
    for name in ("SSP3", "SSP4"):
        rising = (size[name].loc[["Africa", "Europe", "Oceania"]].diff(axis=1).iloc[:, 1:] > 0).to_numpy()
        ours = f"It rises in {rising.sum()} of their {rising.size} steps"
        yield f"{name}: it keeps rising in Africa, Europe and Oceania", ours
    peaks = size["SSP3"].idxmax(axis=1)
    for when, regions in {
        "around 2060": ("Southeast Asia", "West Asia", "Latin America"),
        "somewhat later": ("North America", "South Asia"),
    }.items():
        for region in regions:
            yield f"SSP3: it peaks {when} in {region}", f"It peaks in {peaks[region]}–{peaks[region] + 5}"
    east = [net[name].loc["East Asia", 2095] for name in ("SSP3", "SSP4")]
    ours = f"It ends at {east[0]:+.1f} and {east[1]:+.1f} m"
    yield "SSP3, SSP4: East Asia ends with net immigration", ours
    falling = pd.concat([size[name][2095] < size[name][2015] for name in SSPS], axis=1).all(axis=1)
    ours = f"It ends below its size in 2015–20 under all five in: {', '.join(falling.index[falling])}"
    yield "It declines under every SSP only in the former Soviet Union", ours
    lower = np.array([size[name][2095] < size[CONSTANT][2095] for name in SSPS])
    ours = f"It ends lower in {lower.sum()} of {lower.size} pairs of a region and an SSP"
    yield "Every SSP gives less than constant GDP", ours
    rising = size[CONSTANT].idxmax(axis=1) == 2095
    ours = f"The last step is the highest in {rising.sum()} of {len(rising)} regions"
    yield "Constant GDP: it rises all century in every region", ours


def _moves(results: Results) -> pd.Series:
    return results.dataset["flows"].sum(("kind", "origin", "destination")).to_pandas() / 1e6


def _hindcast() -> str:
    simulation = Simulation("papers/rikani-hindcast")
    results = simulation.run()
    ours = _moves(results)
    estimated = simulation.world.table("flows").groupby("year")["people"].sum()[ours.index] / 1e6
    frozen = _moves(Simulation("papers/rikani-hindcast", rules={"income": "constant"}).run())
    observed = results.dataset["observed_foreign_born"].sel(observed_year=2015)
    correlation = np.corrcoef(results.countries.query("year == 2015")["foreign_born"], observed)[0, 1]
    rows = {"Ours": ours, "Ours, GDP held at 1990": frozen, "Estimated by Abel and Cohen": estimated}
    heading = ["Moves, millions", *(f"{year}–{year + 5}" for year in ours.index)]
    return f"""\
{table(heading, ([name, *(f"{value:.1f}" for value in row)] for name, row in rows.items()))}

The paper also finds its simulated moves below the estimates, in part because it leaves out refugees; ours are
{1 - ours.sum() / estimated.sum():.0%} below. It finds that GDP held at 1990 changes little; here the last period
differs by {abs(frozen.iloc[-1] / ours.iloc[-1] - 1):.0%}. The foreign-born by country in 2015 correlate
{correlation:.2f} with the UN's."""


def section() -> str:
    """The paper's part of the page."""
    runs = {name: Simulation(scenario).run() for name, scenario in SCENARIOS.items()}
    net = {name: regional_net(results) for name, results in runs.items()}
    totals = [
        [
            name,
            *(f"{_moves(results)[year]:.1f}" for year in (2015, 2045, 2095)),
            *(
                f"{results.countries.query(f'year == {year}')['abroad'].sum() / 1e6:,.0f}"
                for year in (2050, 2100)
            ),
        ]
        for name, results in runs.items()
    ]
    by_region = [
        [region, f"{first:+.1f}", *(f"{each.loc[region, 2095]:+.1f}" for each in net.values())]
        for region, first in net["SSP2"][2015].items()
    ]
    return f"""\
## Rikani and Schewe (2021)

The scenarios `papers/rikani-*` run the default rules as the paper does: 177 countries, no ages, no cap. The paper
shows its results as charts, so ours stand beside what its text says of them.

### Moves and stocks by SSP

{table(["Millions", "Moves 2015–20", "2045–50", "2095–2100", "Migrant stock 2050", "2100"], totals)}

### The hindcast from 1990

{_hindcast()}

### Regional net migration

Millions in five years: in 2015–20, and in 2095–2100 under each scenario.

{table(["Region", "2015–20", *net], by_region)}

{table(["The paper finds (section 3.3)", "Ours, on the size of net migration"], findings(net), 2)}

Ours differ from the paper in West Asia's later peak, in the regions that decline under every SSP, and in those that
stop rising under constant GDP. The paper does not list its regions' members. Ours are the UN's regions and Asian
subregions, less the fifteen former Soviet states. That may move a peak; we know no other reason for the differences.
"""

"""Rikani and Schewe (2021) beside ours."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from docs.regenerate.markdown import table, verdict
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


def claims(net: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, str, bool]]:
    """Each finding of section 3.3, our test of it with its figure, and whether it passes."""
    size = {name: each.abs() for name, each in net.items()}
    for name in ("SSP1", "SSP5", "SSP2"):
        left = size[name][2095].sum() / size[name][2015].sum()
        test = f"Summed over regions, it ends below a third of 2015–20's size: {left:.0%}"
        yield f"{name}: net migration nears zero by 2100", test, left < 1 / 3
    for name in ("SSP3", "SSP4"):
        rising = (size[name].loc[["Africa", "Europe", "Oceania"]].diff(axis=1).iloc[:, 1:] > 0).to_numpy()
        test = f"It rises in every step: {rising.sum()} of {rising.size}"
        yield f"{name}: it keeps rising in Africa, Europe and Oceania", test, bool(rising.all())
    peaks = size["SSP3"].idxmax(axis=1)
    for region in ("Southeast Asia", "West Asia", "Latin America"):
        test = f"The highest step starts in 2050 to 2070: {peaks[region]}"
        yield f"SSP3: it peaks around 2060 in {region}", test, 2050 <= peaks[region] <= 2070
    for region in ("North America", "South Asia"):
        test = f"The highest step starts after 2060 and is not the last: {peaks[region]}"
        yield f"SSP3: it peaks somewhat later in {region}", test, 2060 < peaks[region] < 2095
    east = [net[name].loc["East Asia", 2095] for name in ("SSP3", "SSP4")]
    test = f"It is above zero in 2095–2100: {east[0]:+.1f} and {east[1]:+.1f} m"
    yield "SSP3, SSP4: East Asia ends with net immigration", test, min(east) > 0
    falling = pd.concat([size[name][2095] < size[name][2015] for name in SSPS], axis=1).all(axis=1)
    names = list(falling.index[falling])
    test = f"Smaller in 2095–2100 than in 2015–20 under all five: {', '.join(names)}"
    yield "It declines under every SSP only in the former Soviet Union", test, names == [_SOVIET]
    lower = np.array([size[name][2095] < size[CONSTANT][2095] for name in SSPS])
    test = f"By region and SSP in 2095–2100: {lower.sum()} of {lower.size}"
    yield "Every SSP gives less than constant GDP", test, bool(lower.all())
    rising = size[CONSTANT].idxmax(axis=1) == 2095
    yield (
        "Constant GDP: it rises all century in every region",
        f"The last step is the highest: {rising.sum()} of 10",
        rising.all(),
    )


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
    findings = [(claim, test, verdict(agrees)) for claim, test, agrees in claims(net)]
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

{table(["The paper finds (section 3.3)", "Our test, on the size of net migration", "Agrees"], findings, 3)}

The paper does not list its regions' members. Ours are the UN's regions and Asian subregions, less the fifteen
former Soviet states. That may move a peak; we know no other reason for the differences.
"""

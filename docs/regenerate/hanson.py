"""Hanson and McIntosh (2016) beside ours."""

from collections.abc import Callable

import numpy as np

from docs.regenerate.markdown import table
from migabm import Simulation, World, load_world
from migabm.rules import CohortPressure
from migabm.rules.cohort_pressure import regression
from migabm.rules.cohort_pressure.cohorts import DECADE, born_in, by_cohort, cohort_sizes
from migabm.rules.cohort_pressure.fixed_effects import estimate_effects
from migabm.world.axes import WORKING_AGES, Array, Indices, ages, ratio

_START, _END = 2010, 2050
_AFRICA = "Sub-Saharan Africa"
CLAIMS = {
    "USA": (32.8, "about flat"),
    "GBR": (6.2, "near tripling"),
    "ESP": (4.9, "near tripling"),
    "ITA": (4.1, "near tripling"),
    "DEU": (4.0, "falling"),
    "FRA": (4.6, "about flat"),
}
"""Millions aged 15–64 in 2010 (Table 1), and the claim for 2050."""


def unfloored(
    world: World, rule: CohortPressure, income: Callable[[int], Array], young_from_zero: bool = True
) -> tuple[Array, Indices]:
    """The paper's own sum: migrants aged 15–64, [decade, origin, destination], and the destinations.

    It goes by decades and keeps negative stocks. Cohorts that enter after 2010 start with nobody abroad, or
    else with the shares that those aged 15–24 had in 2010.
    """
    decade = regression.observed_decade(world, _START - DECADE)
    destinations, coefficients = decade.destinations, np.array(rule.values())
    effects = estimate_effects(decade, coefficients).total()
    people, sizes = world.residents(_START), cohort_sizes(world, _START)
    born = born_in(world, people, sizes, _START)
    abroad = regression.is_abroad(len(people), destinations)
    percent, _ = regression.percent_abroad(people, destinations)
    entering = percent[..., :1] * (not young_from_zero)
    stocks = [people[destinations, :-1, :, WORKING_AGES].sum(axis=(2, 3)).T * abroad]
    for year in range(_START, _END, DECADE):
        x, z = (
            regression.pressure(sizes, year, destinations),
            regression.income_gap(income, year, destinations),
        )
        older = percent + effects + regression.design_matrix(x, z, decade.ties) @ coefficients
        later = born.at(year + DECADE)
        cohorts = np.concatenate(
            [later[..., ages(15, 24)].sum(-1, keepdims=True), by_cohort(later, DECADE)], axis=-1
        )
        percent = np.concatenate([entering, older], axis=-1)
        stocks.append((percent / 100 * cohorts[:, None]).sum(axis=(2, 3)) * abroad)
        percent = percent[..., :-1]
    return np.array(stocks), destinations


def simulated(scenario: str, destinations: Indices) -> Array:
    """The same from a run, in its first year and its last."""
    simulation = Simulation(scenario)
    codes, stocks = simulation.world.places.codes, []
    for year in (_START, _END):
        simulation.run(to=year)
        people = np.array([simulation.country(codes[index]).people for index in destinations])
        stocks.append(people[:, :-1, :, WORKING_AGES].sum(axis=(2, 3)).T)
    return np.array(stocks) * regression.is_abroad(len(codes), destinations)


def _african_growth(world: World, usual: Array) -> str:
    path, africa = world.income_path("SSP2"), world.places.select(_AFRICA)

    def faster(by: float) -> Callable[[int], Array]:
        def income(year: int) -> Array:
            level = path.latest(year).copy()
            level[africa] *= ratio(level, path.at(min(year, _START)))[africa] ** by
            return level

        return income

    cases = {
        "No income terms": (0.9741, CohortPressure(income=0, income_squared=0), path.latest),
        "Growth 10% faster": (1, CohortPressure(), faster(0.10)),
        "Growth 25% faster": (0.9999, CohortPressure(), faster(0.25)),
        "Growth 50% faster": (0.9997, CohortPressure(), faster(0.50)),
    }
    rows = []
    for name, (published, rule, income) in cases.items():
        stocks = unfloored(world, rule, income)[0][1:, africa]
        correlation = np.corrcoef(stocks.ravel(), usual[1:, africa].ravel())[0, 1]
        rows.append([name, f"{published:.4f}", f"{correlation:.4f}", f"{stocks[-1].sum() / 1e6:.1f}"])
    return table(["Against the usual forecast", "Correlation: paper", "Ours", "Abroad in 2050, m"], rows)


def section() -> str:
    """The paper's part of the page."""
    world = load_world("un2019")
    places, income = world.places, world.income_path("SSP2").latest
    usual, destinations = unfloored(world, CohortPressure(), income)
    with_young = unfloored(world, CohortPressure(), income, young_from_zero=False)[0]
    run = simulated("papers/hanson-baseline", destinations)
    grown = simulated("papers/hanson-african-growth", destinations)
    rows = []
    for code, (published, claim) in CLAIMS.items():
        column = list(destinations).index(places.index(code))
        first = usual[0, :, column].sum()
        ratios = [stocks[-1, :, column].sum() / first for stocks in (usual, with_young, run)]
        name = places.names[places.index(code)]
        cells = [f"{each:.2f}" for each in ratios]
        rows.append([name, claim, f"{first / 1e6:.1f} ({published})", *cells])
    heading = [
        "Aged 15–64",
        "The paper, to 2050",
        "2010, m (paper)",
        "Unfloored",
        "With the young",
        "Simulated",
    ]
    africa = places.select(_AFRICA)
    first, last, young, moved, richer = (
        stocks[africa].sum() / 1e6 for stocks in (usual[0], usual[-1], with_young[-1], run[-1], grown[-1])
    )
    return f"""\
## Hanson and McIntosh (2016)

The rule is described in [cohort pressure](../rules/cohort-pressure.md). The coefficients are the paper's. Its fixed
effects are not published and its census data are not at hand, so ours are estimated on the UN's stocks of 2000 and
2010, whose ages by corridor are themselves estimates. Incomes follow SSP2, where the paper extends the IMF's forecast.

### Migrant stocks, 2050 over 2010

- **Unfloored** is the paper's own sum: by decades, with negative stocks kept, and nobody abroad before age 25 in the
  cohorts that come of age after 2010.
- **With the young** is the same, but each new cohort starts with the shares that those aged 15–24 had in 2010.
- **Simulated** is `papers/hanson-baseline`, where no stock is negative and the young move by the diaspora rule.

{table(heading, rows, 2)}

No one column gives all of the paper's findings: the unfloored sum falls short of its triplings, and the other two do
not have Germany falling much. The step from the first sum to the second shows how much of a flat or falling stock
comes from starting the young at zero. The paper's data miss two fifths of Germany's immigrants.

### Sub-Saharan Africa

The paper has those born there, aged 15–64 and living in its destinations, go from 4.6 m to 13.4 m. Ours go from
{first:.1f} m to {last:.1f} m unfloored, {young:.1f} m with the young, and {moved:.1f} m simulated.

It finds that faster African growth hardly matters (Table A2, over corridors from 2020 on):

{_african_growth(world, usual)}

In the simulation, `papers/hanson-african-growth` gives {richer:.1f} m in place of {moved:.1f} m.
"""

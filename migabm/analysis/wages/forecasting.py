"""The paper's forecast: natives grow as an education path has them, and each year is an equilibrium."""

from typing import Any

import numpy as np

from migabm.analysis.wages.base_year import BaseYear
from migabm.analysis.wages.markets import Markets
from migabm.errors import InputError
from migabm.rules.wages.equilibrium import Market
from migabm.scenario.files import Source, read_scenario
from migabm.world.axes import STEP

_USUAL_END = 2100


def forecast(scenario: Source = "papers/dao-ssp2", **overrides: Any) -> Markets:
    """Solve the model every five years, with the scenario's world, years and `wage-equilibrium` parameters.

    Its other rules, changes and policies play no part. Keywords override its keys.
    """
    config = read_scenario(scenario, **overrides)
    base_year = BaseYear.of(config)
    world, start = base_year.world, base_year.start
    last = min(world.last_year, max(_USUAL_END, start))
    end = config.end or last
    if end not in range(start, world.last_year + 1, STEP):
        raise InputError(
            f"The forecast cannot end in {end}. Choose from {start} to {last}, in steps of five."
        )
    years = list(range(start, end + 1, STEP))
    economy = base_year.economy
    markets: dict[int, Market] = {}
    unknown = np.zeros_like(economy.base.stocks)
    for year, growth in zip(years, base_year.growth(years), strict=True):
        natives = np.column_stack([economy.base.natives[:, :-1] * growth, np.zeros(len(growth))])
        unknown[..., -1] = economy.base.stocks[..., -1] * growth
        markets[year] = economy.solve(natives, base_year.model.shift(world.places, start, year), unknown)
    return Markets(f"Forecast {config.name}", world.places, markets, world.caveat, base_year.notes)

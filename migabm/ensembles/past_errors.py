"""How far the scenario's forecasts missed, step by step, in the periods before its start.

It is run to its start from each of the last few years, on what was known in that year. In each step, a country
has three errors: in the growth of its foreign-born, in the growth of its people abroad, and in its net migration.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from migabm.ensembles.shock_sizes import Missed, fitted
from migabm.errors import InputError
from migabm.forecasts import from_year, known_in, observed_flows_by_year, quietly
from migabm.progress import track
from migabm.rules.uncertainty.migration import migrants, traits
from migabm.scenario import Scenario
from migabm.scenario.worlds import less_excluded, whole_world
from migabm.simulation import Simulation
from migabm.world import World
from migabm.world.axes import STEP, Array, ratio
from migabm.world.net_migration import net_by_year, net_of_flows
from migabm.world.world import years_like

PERIODS = 4
"""The most recent periods that count."""
FEWEST = 20
"""With fewer countries and steps than this, a world gets the usual sizes."""


def past_errors(config: Scenario) -> tuple[dict[str, Any], str]:
    """The parameters of `centred-shocks` for a scenario with a start year, and a sentence on their source."""
    assert config.start
    whole = whole_world(config)
    world = less_excluded(whole, config)
    observed = [year for year in years_like(world, config.start) if year <= config.start]
    past = [year for year in observed if year + STEP in observed][-PERIODS:]
    reason = "there are too few past migrant stocks to measure this scenario's own."
    forecasts = {}
    for year in track(past, "Measuring past forecast errors") if past else ():
        end = next(own for own in observed if own >= year and own + STEP not in observed)
        try:
            forecasts[year] = list(_missed(from_year(config, known_in(whole, year), year, end), world))
        except InputError as error:
            reason = f"this scenario cannot forecast the past. {error}"
    if sum(np.isfinite(step.errors[0]).sum() for steps in forecasts.values() for step in steps) < FEWEST:
        return {}, f"Shocks are as large as the errors of `ssp2` on un2024, since {reason}"
    table, last = fitted(list(forecasts.values())), max(forecasts)
    years = f"from {min(forecasts)} to {last + STEP * len(forecasts[last])}"
    note = f"Shocks are as large as this scenario's forecast errors {years}."
    if "persistence" not in table:
        note += " One period cannot show how long they last, so that is taken from `ssp2` on un2024."
    return table, note


def _missed(config: Scenario, world: World) -> Iterator[Missed]:
    with quietly():
        simulation = Simulation(config)
        results = simulation.run()
    simulation._let_go()
    stocks, flows, years = results.dataset["stocks"].values, results.dataset["flows"], results.years
    real = np.array([world.migrants.at(year).sum(axis=-1) for year in years])
    if config.unknown == "natives":
        real[..., -1] = 0
    made, real = (np.array([migrants(each) for each in own]) for own in (stocks, real))
    for step, year in enumerate(years[:-1]):
        leaving, returning = (flows.sel(period=year, kind=kind).values for kind in ("emigration", "return"))
        moves = flows.values[step].sum(axis=0)
        gains = np.array([leaving.sum(axis=0), leaving.sum(axis=1), moves.sum(axis=0)])
        losses = np.array([returning.sum(axis=1), returning.sum(axis=0), moves.sum(axis=1)])
        # A member carries its earlier shocks on in proportion, so only the step's own growth counts.
        of_stocks = real[step + 1] * ratio(made[step], real[step], np.nan) - made[step + 1]
        errors = np.array([*of_stocks, _net_migration(world, year) - gains[2] + losses[2]])
        errors[gains + losses == 0] = np.nan
        yield Missed(errors, gains, losses, leaving + returning.T, traits(stocks[step]))


def _net_migration(world: World, year: int) -> Array:
    """[country]: from the world's own table, or else the balance of its flows. NaN where neither says."""
    if "net_migration" in world.tables:
        given = net_by_year(world.table("net_migration"), world.places)
        if year in given:
            return given[year]
    return net_of_flows(observed_flows_by_year(world).get(year, np.full((len(world.places),) * 2, np.nan)))

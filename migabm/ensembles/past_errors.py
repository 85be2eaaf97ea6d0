"""How far the scenario's forecasts missed in the periods before its start.

It takes one step from each of the last few years, on what was known in that year. A country then has two errors:
in its foreign-born, and in its net migration.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from migabm.ensembles.shock_sizes import Missed, fitted
from migabm.ensembles.workers import CRASHED, Workers
from migabm.errors import InputError
from migabm.forecasts import from_year, known_in, observed_net
from migabm.progress import quietly, track
from migabm.rules.uncertainty.luck import migrants, traits
from migabm.scenario import Scenario
from migabm.scenario.worlds import less_excluded, whole_world
from migabm.simulation import Simulation
from migabm.world import World
from migabm.world.axes import STEP, ratio
from migabm.world.tables import net_of_flows
from migabm.world.world import years_like

PERIODS = 4
"""The most recent periods that count."""
FEWEST = 20
"""With fewer countries and steps than this, a world gets the usual sizes."""
_USUAL = "`baseline-strict` on un2025"


def past_errors(config: Scenario, world: World, workers: Workers) -> tuple[dict[str, Any], str]:
    """The keys of `[luck]` for a checked scenario on its world, and a sentence on their source."""
    assert config.start
    observed = [year for year in years_like(world, config.start) if year <= config.start]
    past = [year for year in observed if year + STEP in observed][-PERIODS:]
    found = dict(track(workers(_OneStep(config), past), "Measuring past errors", len(past))) if past else {}
    forecasts = {year: own for year in past if isinstance(own := found[year], Missed)}
    if sum(np.isfinite(each.errors[0]).sum() for each in forecasts.values()) < FEWEST:
        reason = "there are too few past migrant stocks to measure this scenario's own."
        for year in sorted(found.keys() - forecasts.keys()):
            reason = f"this scenario cannot forecast the past. {found[year] or CRASHED}"
        return {}, f"Shocks are as large as the errors of {_USUAL}, since {reason}"
    table, years = fitted(forecasts), f"from {min(forecasts)} to {max(forecasts) + STEP}"
    note = f"Shocks are as large as this scenario's forecast errors {years}."
    if "persistence" not in table:
        note += f" One period cannot show how long they last, so that is taken from {_USUAL}."
    return table, note


@dataclass(frozen=True, eq=False)
class _OneStep:
    """Gives the errors of the step from a year, or why it cannot be taken."""

    config: Scenario

    def __call__(self, year: int) -> Missed | str:
        try:
            with quietly(warnings=False):
                whole = whole_world(self.config)
                simulation = Simulation(from_year(self.config, known_in(whole, year), year, year + STEP))
                made = simulation.run().dataset
            simulation._let_go()
            world = less_excluded(whole, self.config)
            net = observed_net(world, year)
        except InputError as error:
            return str(error)
        (first, last), moves = made["stocks"].values, made["flows"].values[0].sum(axis=0)
        real = world.migrants.at(year + STEP).sum(axis=-1)
        found = real[:, :-1].sum(axis=1) if self.config.unknown == "natives" else real.sum(axis=1)
        foreign_born, abroad = migrants(last)
        errors = [
            np.log(ratio(np.where(found > 0, found, np.nan), foreign_born, np.nan)),
            ratio(net - net_of_flows(moves), foreign_born + abroad, np.nan),
        ]
        return Missed(np.array(errors), last * (1 - np.eye(*last.shape)), traits(first))

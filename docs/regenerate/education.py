"""The test of education on the past: corridors' shares of graduates in 2010, forecast from 2000."""

from dataclasses import replace

import numpy as np

import migabm
from migabm.fitting.history import History
from migabm.fitting.selection import surveyed_in
from migabm.forecasts import from_year, known_in
from migabm.progress import quietly
from migabm.rules.states.education.path import PAST_SCHOOLING, logistic
from migabm.rules.states.education.selection import at_home, surveys_of
from migabm.world import World
from migabm.world.axes import Array, ratio

FIRST, LAST, FOLDS = 2000, 2010, 5


def forecast(world: World, weights: dict[str, float]) -> Array:
    """[origin, destination]: the graduates' shares at 25 and over in the last year, given the true populations."""
    config = migabm.read_scenario("baseline", states={"education": {"use": "attainment", **weights}})
    with quietly():
        sim = migabm.Simulation(from_year(config, world, FIRST, LAST, aligned=True))
        sim.run()
    graduates, people = [], []
    for country in map(sim.country, world.places.codes):
        graduates.append(country.states["education"]["tertiary"][:-1, :, PAST_SCHOOLING].sum(axis=(1, 2)))
        people.append(country.people[:-1, :, PAST_SCHOOLING].sum(axis=(1, 2)))
    return ratio(np.array(graduates), np.array(people), np.nan).T


def errors() -> dict[str, tuple[float, float]]:
    """By method, in points: for the average migrant, and for the average corridor. `corridors` has their number."""
    world = migabm.load_world("un2025")
    known = known_in(world, FIRST, later_populations=True)
    past = surveyed_in(History(migabm.read_scenario("baseline", world=world), None, FIRST, 0.95))
    made = {
        "carried": forecast(known, past.fitted(0.95).values),
        "left out": np.full((len(world.places),) * 2, np.nan),
    }
    destinations, table = np.unique(past.destinations), known.table("skills_by_year")
    for fold in range(FOLDS):
        unseen = destinations[fold::FOLDS]
        seen = table[~table["residence"].isin(np.array(world.places.codes)[unseen])]
        weights = past.fitted(0.95, ~np.isin(past.destinations, unseen)).values
        without = replace(known, tables={**known.tables, "skills_by_year": seen.copy})
        made["left out"][:, unseen] = forecast(without, weights)[:, unseen]

    before, after = (surveys_of(world)[year] for year in (FIRST, LAST))
    made["no change"] = ratio(before[1], before.sum(axis=0), np.nan)
    made["origin"] = logistic(at_home(world, LAST)) + np.zeros(len(world.places))
    observed, people = ratio(after[1], after.sum(axis=0), np.nan), after.sum(axis=0)
    scored = np.isfinite([observed, *made.values()]).all(axis=0)
    misses = {name: 100 * np.abs(shares - observed)[scored] for name, shares in made.items()}
    found = {name: (np.average(miss, weights=people[scored]), miss.mean()) for name, miss in misses.items()}
    return found | {"corridors": (scored.sum(), len(np.unique(np.nonzero(scored)[1])))}


def graduates() -> dict[str, str]:
    """For the validation page."""
    found = errors()
    corridors, destinations = found.pop("corridors")
    rows = {
        f"graduates_{name.replace(' ', '_')}": "{:.1f} | {:.1f}".format(*each) for name, each in found.items()
    }
    return rows | {"graduate_corridors": f"{corridors:,}", "graduate_destinations": str(destinations)}

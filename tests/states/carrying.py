"""What the tests of states share."""

from dataclasses import replace

import numpy as np

from migabm import Simulation, read_scenario
from migabm.rules import State
from migabm.world import Yearly
from tests.made_up import made_up_world

ALL = {"status": "carried", "stay": "since-arrival", "descent": "mother"}


def citizenship(country, step, naturalising=0.3, going_home=0.4):
    return State(
        ["alien", "citizen"],
        first={"citizen": {"native": 1, "foreign-born": 0.4}},
        transitions={("alien", "citizen"): naturalising},
        newborn="citizen",
        after={"emigration": "alien", "transit": "alien", "return": "citizen"},
        likelihood={"return": {"citizen": going_home}},
    )


def people_of(sim):
    return np.array([country.people for country in sim.agents])


def states_of(sim):
    """By state and level, [residence, birthplace, sex, age]."""
    by_country = [country.states for country in sim.agents]
    return {
        name: {level: np.array([own[name][level] for own in by_country]) for level in state}
        for name, state in by_country[0].items()
    }


def by_mother_of(sim):
    return np.array(sim._run.view().states["descent"].by_mother)


def rates_of(results, nativity=slice(None)):
    """[year, country, sex, age]: the share in the labor force."""
    people = (
        results.dataset["population"]
        .values[..., nativity]
        .reshape(*results.dataset["population"].shape[:-1], -1)
        .sum(axis=-1)
    )
    return people[..., 0] / np.maximum(people.sum(axis=-1), 1e-300)


def aligned(places=4, **keys):
    """A baseline with all three states, whose reference population is that of a run with more emigration."""
    world = made_up_world(places)
    reference = Simulation(world=world, end=2035, rules={"emigration": {"level": 0.4}}).run()
    people = reference.dataset["population"].values.sum(axis=(4, 5))
    world = replace(world, population=Yearly(tuple(reference.years), people))
    return read_scenario({"world": world, "end": 2035, "states": ALL, "alignment": "population"} | keys)

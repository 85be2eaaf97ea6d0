"""A made-up world that has the tables of the built-in accounts."""

from dataclasses import replace

import numpy as np
import pandas as pd

import migabm
from migabm import Simulation
from migabm.world import Yearly
from tests.made_up import made_up_world

BUILT_IN = {"support_ratio": {}, "gdp": {}, "remittances": {}}
STATES = {"status": "carried", "stay": "since-arrival", "descent": "mother", "education": "attainment"}
AGES = np.arange(0, 101, 5)
EARNED = np.where((AGES >= 15) & (AGES < 70), 1 - ((AGES - 42) / 32) ** 2, 0)
CONSUMED = 0.5 + AGES / 100
RECEIVED = {"P0": 3e9, "P1": 1e9, "P2": 2e8}
"""In 2018. P3 reports none."""


def world_with_money():
    world = made_up_world(last=2050)
    profiles = pd.concat(
        pd.DataFrame(
            {"age": AGES, "labor_income": unit * EARNED, "consumption": unit * CONSUMED**power}
        ).assign(country=country, year=2010)
        for country, unit, power in (("P0", 1000, 1), ("P1", 7, 2))
    )
    tables = {
        "age_profiles": profiles,
        "remittances": pd.DataFrame(
            {"country": list(RECEIVED), "year": 2018, "dollars": list(RECEIVED.values())}
        ),
        "wages": pd.DataFrame({"country": ["P0", "P1"], "low": [10, 10], "high": [15, 30]}),
    }
    free = Simulation({"rules": {"admission": "none"}}, world=world).run().dataset["population"]
    reference = Yearly(tuple(free.year.values), free.sum(["status", "nativity"]).values)
    return migabm.overlay(replace(world, population=reference), tables)


def scenario(**keys):
    """An aligned baseline with every state and account, and then `keys` as a what-if."""
    base = {
        "name": "base",
        "states": STATES,
        "accounts": BUILT_IN,
        "alignment": {"to": "population", "slack": 0.1},
    }
    return migabm.read_scenario(migabm.read_scenario(base), **keys)

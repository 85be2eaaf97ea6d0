"""Pairs of runs for the tests of plots and reports."""

from dataclasses import replace

import numpy as np
import pytest

import migabm
from migabm.world import Places, Yearly
from tests.made_up import made_up_world


def two_runs(world):
    return [migabm.Simulation(name, world=world).run(to=2040) for name in ("ssp2", "ssp3")]


@pytest.fixture(scope="module")
def awkward():
    """Two runs of three places with no coordinates, a caveat, and names that look like code."""
    world = made_up_world(3, distances=False)
    names = ("<script>alert(1)</script>", "=1+1", r"_$\bad{$ & co")
    note = migabm.world.Note("income", "P0", "<img src=x onerror=alert(2)> was filled in.")
    places = Places(world.places.codes, names, {})
    return two_runs(
        replace(world, places=places, caveat="Made <b>up</b>.", credits=("A census",), notes=(note,))
    )


@pytest.fixture(scope="module")
def countries():
    """Two runs of made-up people in real countries, from 2020, with a history from 2015."""
    world = made_up_world(6, first=2015)
    codes = ("FRA", "DEU", "HUN", "MLT", "SRB", "TUN")
    names = ("France", "Germany", "Hungary", "Malta", "Serbia", "Tunisia")

    def grown(series):
        return Yearly((2015, 2020), np.concatenate([series.values, series.values * 1.1]))

    places = Places(codes, names, world.places.groupings)
    history = {"population": grown(world.population), "migrants": grown(world.migrants)}
    return two_runs(replace(world, places=places, default_start=2020, tables={}, **history))


def with_a_reference(world):
    """The world with a projection to 2030 that a run can be aligned to: its own run under ssp2."""
    people = migabm.Simulation(world=world).run(to=2030).dataset["population"].sum(["status", "nativity"])
    later = Yearly((2020, 2025, 2030), np.concatenate([world.population.values, people.values[1:]]))
    return replace(world, population=later)

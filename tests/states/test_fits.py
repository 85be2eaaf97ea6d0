from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import migabm
from migabm.demography.life_table import survival
from migabm.errors import InputError
from migabm.fitting.history import History
from migabm.fitting.participation import gaps_in
from migabm.world import Yearly
from tests.pasts import YEARS, lived_world, with_tables


@pytest.fixture(scope="module")
def past():
    world = lived_world(6)
    by_country = np.linspace(0.3, 0.9, 6)[:, None, None] * np.ones((2, 21)) * (np.arange(21) >= 3)
    return replace(world, participation=Yearly((2000,), by_country[None]))


def with_gaps(world, convergence):
    rows = []
    for year in (2010, 2020):
        states = {"status": {"use": "carried", "convergence": convergence}}
        people = migabm.Simulation(world=world, start=year, states=states).results().dataset["population"]
        people = people.isel(year=0, age=slice(3, 13)).sum(["sex", "age"])
        rates = (people.sel(status="in") / people.sum("status")).values
        rows += [(code, year, *own) for code, own in zip(world.places.codes, rates, strict=True)]
    table = pd.DataFrame(rows, columns=["country", "year", "native_born", "foreign_born"])
    return with_tables(world, participation_by_birth=table)


def test_the_convergence_that_made_the_gaps_is_found_and_goes_into_the_scenario(past):
    fit = migabm.fit("carried", world=with_gaps(past, 0.05))
    assert fit.estimates.loc["status.convergence", "estimate"] == pytest.approx(0.05, abs=0.002)
    assert fit.scenario.states["status"]["convergence"] == pytest.approx(0.05, abs=0.002)
    assert "status" not in fit.scenario.rules and "left out" in str(fit)


def test_a_country_that_is_left_out_has_no_say_in_its_own_gap(past):
    gaps = gaps_in(History(migabm.read_scenario("ssp2", world=with_gaps(past, 0.05)), None, None, 0.95))
    first = gaps.countries == 0
    other = replace(gaps, observed=gaps.observed + 0.05 * first)
    np.testing.assert_array_equal(other.left_out()[first], gaps.left_out()[first])
    assert (other.left_out()[~first] != gaps.left_out()[~first]).any()


def test_the_return_rates_that_made_the_inflows_are_found(past):
    recent, settled, short = 0.3, 0.01, 0.4
    inflows = {2000: np.linspace(1e4, 2e5, 6)}
    for year in YEARS[1:-1]:
        migrants = past.migrants_by_age.at(year).sum(axis=1)
        survivors = (migrants * survival(past.mortality.at(year))[0]).sum(axis=(1, 2))
        new = np.minimum((1 - short) * inflows[year - 5], survivors)
        staying = survivors - recent * new - settled * (survivors - new)
        inflows[year] = (past.migrants.at(year + 5).sum(axis=(1, 2)) - staying) / (1 - short)
    rows = [
        (code, year + later, people / 5)
        for year, own in inflows.items()
        for code, people in zip(past.places.codes, own, strict=True)
        for later in range(5)
    ]
    fit = migabm.fit(
        "by-stay", world=with_tables(past, inflows=pd.DataFrame(rows, columns=["country", "year", "people"]))
    )
    np.testing.assert_allclose(fit.estimates["estimate"], [recent, settled], rtol=1e-3)
    assert "40% of the reported arrivals" in " ".join(fit.notes)


@pytest.mark.parametrize(("rule", "table"), [("carried", "participation_by_birth"), ("by-stay", "inflows")])
def test_a_world_without_the_table_is_refused(past, rule, table):
    with pytest.raises(InputError, match=f"no '{table}' table"):
        migabm.fit(rule, world=past)


@pytest.mark.real_data
def test_the_participation_gap_is_nearer_the_oecds_on_countries_left_out():
    errors = gaps_in(History(migabm.read_scenario("baseline", world="un2025"), 2020, None, 0.95)).errors()
    assert errors["carried"] < min(errors["uncarried"], errors["no gap"])

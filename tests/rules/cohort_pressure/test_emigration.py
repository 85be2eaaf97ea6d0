from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from migabm import InputError, Simulation, explain
from migabm.demography.life_table import survival
from migabm.rules import CohortPressure
from migabm.rules.cohort_pressure import regression
from migabm.rules.cohort_pressure.cohorts import cohort_sizes
from migabm.rules.cohort_pressure.emigration import floored
from migabm.rules.cohort_pressure.fixed_effects import estimate_effects
from tests.made_up import made_up_world
from tests.observed import with_past

WORLD = with_past(places=6)
RULE = {"use": "cohort-pressure", "destinations": ["P1", "P4"]}
DESTINATIONS = np.array([1, 4])


def around_the_moves(sim):
    """The people [residence, birthplace, sex, age] before and after a step's migration."""
    seen = []
    for phase in ("migration", "participation" if sim.config.order == "vital-first" else "vital"):
        while sim.phase != phase:
            sim.step_phase()
        seen.append(np.array([sim.country(code).people for code in sim.world.places.codes]))
    return seen


@pytest.mark.parametrize(("order", "older"), [("vital-first", 1), ("migration-first", 0)])
def test_a_step_moves_half_of_the_decades_change_whatever_return_and_transit_do(order, older):
    decade = regression.observed_decade(WORLD, 2010, DESTINATIONS)
    coefficients = np.array(CohortPressure().values())
    x = regression.pressure(cohort_sizes(WORLD, 2020), 2020, DESTINATIONS)
    z = regression.income_gap(WORLD.income["SSP2"].latest, 2020, DESTINATIONS)
    points = (
        estimate_effects(decade, coefficients).total()
        + regression.design_matrix(x, z, decade.ties) @ coefficients
    )
    born = WORLD.residents(2020)[:, :-1].sum(axis=0) * (survival(WORLD.mortality.at(2020))[0] if older else 1)
    before, after = around_the_moves(
        Simulation({"rules": {"emigration": RULE}}, world=WORLD, start=2020, order=order)
    )
    changes, stocks, found = np.zeros((3, 6, 2, 2, 8))
    for origin, column, sex, group in np.ndindex(changes.shape):
        place, cell = DESTINATIONS[column], (origin, column, sex, group)
        if origin != place:
            changes[cell] = points[origin, column, sex, group // 2] / 100 / 2 * born[origin, sex, 3 + group]
            stocks[cell], found[cell] = (
                each[place, origin, sex, 3 + group + older] for each in (before, after)
            )
    np.testing.assert_allclose(found, stocks + floored(changes, stocks), atol=1e-6)
    np.testing.assert_allclose((found - stocks).sum(axis=(0, 2, 3)), changes.sum(axis=(0, 2, 3)))


def test_other_ages_and_destinations_keep_the_fallback():
    fallback = {"use": "diaspora", "level": 0.1}
    found, usual = (
        around_the_moves(Simulation({"rules": {"emigration": rule}}, world=WORLD, start=2020))[1]
        for rule in (RULE | {"fallback": fallback}, fallback)
    )
    other_ages = [*range(4), *range(12, 21)]
    np.testing.assert_allclose(found[..., other_ages], usual[..., other_ages])
    np.testing.assert_allclose(found[2, [0, 1, 3]], usual[2, [0, 1, 3]])
    assert not np.allclose(found[1, 0], usual[1, 0])


def test_a_country_gets_the_same_stocks_alone_as_with_the_whole_world():
    def after(countries):
        sim = Simulation({}, world=WORLD, start=2020)
        sim.run(to=2030)
        sim.swap("emigration", RULE, countries)
        return around_the_moves(sim)[1]

    np.testing.assert_allclose(after("P2")[:, 2], after(None)[:, 2])


def test_flooring_by_hand():
    changes, stocks = (
        np.array(each, float).reshape(4, 1, 1, 1) for each in ([30, 10, -25, -2], [0, 1, 5, 9])
    )
    assert floored(changes, stocks).ravel() == pytest.approx([15, 5, -5, -2])


@given(st.integers(0, 10_000), st.floats(-2, 2))
def test_flooring_keeps_each_destinations_net_while_anyone_is_left(seed, mean):
    rng = np.random.default_rng(seed)
    changes, stocks = rng.normal(mean, 1, (5, 3, 2, 2)), rng.exponential(1, (5, 3, 2, 2))
    after = stocks + floored(changes, stocks)
    assert after.min() > -1e-12
    wanted = np.maximum((stocks + changes).sum(axis=(0, 2, 3)), 0)
    np.testing.assert_allclose(after.sum(axis=(0, 2, 3)), wanted, atol=1e-9)


@pytest.mark.parametrize(("year", "words"), [(2020, "return rules in force"), (2030, "step from 2025")])
@pytest.mark.parametrize("returning", [0.0, 0.3])
def test_without_earlier_stocks_it_keeps_the_pace_of_the_rules_in_force(year, words, returning):
    rules = {"return": {"use": "proportional", "level": returning}, "transit": "none"}
    gains = []
    for changes in ([], [{"from": year, "rules": {"emigration": RULE}}]):
        sim = Simulation({"rules": rules, "changes": changes}, world=made_up_world(6))
        sim.run(to=year)
        before, after = around_the_moves(sim)
        gains.append(
            ((after - before)[:, :-1, :, 4:12].sum(axis=(2, 3)) * (1 - np.eye(6)))[DESTINATIONS].sum()
        )
    moved = before[DESTINATIONS, :-1, :, 4:12].sum() - before[DESTINATIONS, DESTINATIONS, :, 4:12].sum()
    assert abs(gains[1] - gains[0]) < 0.03 * moved
    assert any(words in note for note in sim.run(to=year + 5).notes)


def test_forks_and_replays_are_exact():
    sim = Simulation({"changes": [{"from": 2025, "rules": {"emigration": RULE}}]}, world=made_up_world(6))
    sim.run(to=2035)
    fork, whole = sim.fork().run(), sim.run()
    for other in (fork, Simulation(whole.scenario, world=sim.world).run()):
        np.testing.assert_array_equal(other.dataset["flows"], whole.dataset["flows"])


def test_the_terms_in_explain_sum_to_the_target():
    def watched(country, step):
        target = CohortPressure(destinations=2)(country, step)
        np.testing.assert_allclose(
            sum(target.terms.values())[target.destinations], target.people.sum(axis=(1, 2)), atol=1e-6
        )
        return target

    results = Simulation({"rules": {"emigration": watched}}, world=WORLD, start=2020).run(to=2030)
    assert any("fixed effects" in str(explain(results, "P0", to=code)) for code in WORLD.places.codes[1:])


@pytest.mark.parametrize(
    ("keys", "world", "message"),
    [
        ({"destinations": []}, WORLD, "is empty"),
        ({"destinations": "Atlantis"}, WORLD, "Unknown country or group"),
        ({"decade": 1990}, WORLD, "Choose from: 2010"),
        ({}, replace(WORLD, tables={}), "no 'pairs' table"),
    ],
)
def test_bad_input_is_refused_with_the_reason(keys, world, message):
    with pytest.raises(InputError, match=message):
        Simulation({"rules": {"emigration": RULE | keys}}, world=world).step()


@pytest.mark.parametrize(
    "name", ["starter", *(pytest.param(n, marks=pytest.mark.real_data) for n in ("un2019", "un2024"))]
)
def test_on_built_in_worlds_no_destination_is_swamped(name):
    sim = Simulation({"rules": {"emigration": "cohort-pressure"}}, world=name, start=2020, end=2030)
    table = sim.run().countries.dropna(subset="net_migration")
    table = table[table["country"].isin(np.array(sim.world.places.codes)[sim.world.places.select("OECD")])]
    assert (table["net_migration"].abs() < 0.15 * table["population"]).all()
    assert table["net_migration"].sum() > 1e7

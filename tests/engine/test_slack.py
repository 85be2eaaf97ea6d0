"""An alignment with slack, and the statistical adjustment that it makes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import fsolve

import migabm
from migabm import Simulation
from migabm.engine.alignment.solver import UnalignedMoves, solve
from migabm.world import Yearly
from tests.engine.test_alignment import by_cell, plain_net, with_reference
from tests.explained import assert_adds_up, assert_matches_results
from tests.made_up import made_up_world
from tests.pasts import refugees, with_tables
from tests.states.carrying import ALL, people_of, states_of

SLACK = 0.5


@pytest.fixture(scope="module")
def world():
    """Its reference has 1% more people than births and deaths give, and P2 has 3% more besides."""
    world = with_reference(made_up_world(5, seed=2))
    people = world.population.values.copy()
    people[1:] *= 1.01
    people[1:, 2] *= 1.03
    return replace(world, population=Yearly(world.population.years, people))


def scenario(world, **keys):
    alignment = {"to": "population", "slack": SLACK}
    return {"name": "slack", "world": world, "end": 2040, "alignment": alignment, "states": ALL} | keys


def wide(results, column):
    return results.countries.pivot(index="year", columns="country", values=column).to_numpy()


@pytest.mark.parametrize("seed", range(6))
def test_the_solver_agrees_with_a_general_root_finder(seed):
    rng, places = np.random.default_rng(seed), 6
    wishes = rng.random((2, places, places)) ** 3 * (1 - np.eye(places))
    rooms = wishes[0].sum(axis=1) * 3, wishes[1] * 4
    wanted, slack = rng.normal(0.3, 0.5, places), rng.uniform(0, 3, places) * (np.arange(places) > 0)
    start = UnalignedMoves(wishes[0], rooms[0], wishes[1], rooms[1]).at(np.zeros(places))
    x, _ = solve(start, np.zeros(places), wanted, np.ones(places), 5, 1e-9, slack)
    expected = fsolve(lambda own: plain_net(wishes, rooms, own) + slack * own - wanted, np.zeros(places))
    np.testing.assert_allclose(x, expected, atol=1e-5)


@pytest.mark.parametrize("fled", [0, 0.04])
def test_the_reference_is_met_and_the_adjustment_is_slack_times_people_times_x(world, fled):
    residents = world.population.at(2020).sum(axis=(1, 2))
    world = with_tables(world, refugees=refugees((2019, "P2", "P0", fled * residents[2])))
    sim = Simulation(scenario(world, states={}, rules={"admission": "none"}))
    sim.step_phase()
    residents = people_of(sim).sum(axis=(1, 2, 3))
    results = sim.run()
    np.testing.assert_allclose(by_cell(results), world.population.values, rtol=1e-9, atol=1e-6)

    income = world.income["SSP2"].at(2020)
    slack = SLACK / (1 + (income / np.average(income, weights=residents)) ** 4)
    slack[2] /= 1 + (fled * world.population.at(2020)[2].sum() / residents[2] / 0.02) ** 2
    x = np.log(results.dataset["alignment_multipliers"].values[0])
    expected = slack * (world.population.at(2025) * x).sum(axis=(1, 2))
    np.testing.assert_allclose(wide(results, "adjustment")[0], expected, rtol=0.02, atol=30)
    assert expected.sum() > 0.009 * residents.sum() and "share the gap" not in str(results)


@pytest.mark.parametrize("order", ["vital-first", "migration-first"])
def test_every_account_of_the_run_balances_with_it(world, order):
    sim = Simulation(scenario(world, order=order, children="as-counted"))
    results = sim.run()
    births, deaths, net, adjustment = (
        wide(results, name)[:-1] for name in ("births", "deaths", "net_migration", "adjustment")
    )
    assert np.abs(adjustment).sum() > 1e5
    np.testing.assert_allclose(
        np.diff(wide(results, "population"), axis=0), births - deaths + net + adjustment
    )
    np.testing.assert_allclose(results.groups("World")["adjustment"].dropna(), adjustment.sum(axis=1))
    for book in (sim.ledger(), sim.ledger("stay"), sim.ledger("descent")):
        change = book.eval("births - deaths + arrivals - departures + adjustment") + book.get("changes", 0)
        np.testing.assert_allclose(book["start"] + change, book["end"], atol=1e-6)
        assert book["adjustment"].sum() == pytest.approx(adjustment.sum())
    for state in states_of(sim).values():
        np.testing.assert_allclose(sum(state.values()), people_of(sim), atol=1e-6)
    explained = sim.explain("P2", 2020)
    assert_adds_up(explained.tree)
    assert explained.tree["statistical adjustment"].value == pytest.approx(adjustment[0, 2])
    assert "statistical adjustment, a year" in str(explained)
    assert_matches_results(sim, 2025, [("P0", "P1")])


def test_it_is_spread_over_the_birthplaces_of_a_cell(world):
    sim = Simulation(scenario(world))
    while sim.phase != "participation":
        sim.step_phase()
    after = people_of(sim)
    rates = sim.run().dataset["alignment_adjustment_rates"].values[0][:, None]
    expected = (after / (1 + rates) * rates).sum(axis=(2, 3))
    book = sim.ledger().query("year == 2020 and residence == 'P2'")
    np.testing.assert_allclose(book["adjustment"], expected[2][after[2].any(axis=(1, 2))])


def test_a_what_if_keeps_it_as_a_rate_however_it_is_made(world, tmp_path):
    base, policy = Simulation(scenario(world)), {"from": 2025, "origins": "P2", "people": 1e6}
    fork = base.fork()
    fork.add_policy(**policy)
    fork.step()
    resumed = Simulation.resume(fork.save(tmp_path / "checkpoint"))
    plain, fled = base.run(), Simulation(scenario(world), policies=[policy]).run()
    assert Simulation(scenario(world), policies=[{"factor": 1}]).run().dataset.equals(plain.dataset)
    assert fork.run().dataset.equals(fled.dataset) and resumed.run().dataset.equals(fled.dataset)
    rates = plain.dataset["alignment_adjustment_rates"].values[1]
    np.testing.assert_allclose(
        wide(fled, "adjustment")[1], (by_cell(fled)[2] * rates / (1 + rates)).sum(axis=(1, 2)), atol=1e-6
    )
    assert wide(fled, "population")[2, 2] < wide(plain, "population")[2, 2] - 5e5
    stored = migabm.load(fled.save(tmp_path / "run"))
    balance = migabm.explain(stored, "P2", 2025, world=world).balance
    assert balance["adjustment"] == pytest.approx(wide(fled, "adjustment")[1, 2])


@pytest.mark.parametrize("beside", [[], [{"destinations": "P1", "hold": "labor_force"}]])
def test_a_net_target_counts_moves_and_adjustment_together(world, beside):
    policies = [{"destinations": "P2", "net_per_year": 200_000}, *beside]
    results = Simulation(scenario(world), policies=policies).run()
    net, adjustment = (wide(results, name)[:-1, 2] for name in ("net_migration", "adjustment"))
    np.testing.assert_allclose(net + adjustment, 1e6, rtol=1e-3)
    assert adjustment[0] > 2e4 and "counting a statistical adjustment of" in str(results)

    inside = Simulation(scenario(world, policies=policies[:1], end=2025)).run()
    assert wide(inside, "net_migration")[0, 2] == pytest.approx(1e6, rel=1e-3)


def test_a_held_population_allows_for_it(world):
    wanted = 1.02 * world.population.at(2025)[2].sum()
    sim = Simulation(scenario(world), policies=[{"destinations": "P2", "hold": "population", "at": wanted}])
    sim.step()
    assert sim.country("P2").residents == pytest.approx(wanted, rel=2e-4)


def test_net_migration_with_slack_is_met_by_moves_and_adjustment(world):
    table = pd.DataFrame({"country": ["P2"], "year": [2020], "people": [3e5]})
    alignment = {"to": "net_migration", "slack": SLACK}
    results = Simulation(scenario(world, alignment=alignment, data={"net_migration": table}, end=2025)).run()
    net, adjustment = (wide(results, name)[0] for name in ("net_migration", "adjustment"))
    assert net[2] + adjustment[2] == pytest.approx(3e5) and np.flatnonzero(adjustment).tolist() == [2]
    assert "Missed" not in str(results)


@pytest.mark.parametrize(
    ("given", "slack"),
    [
        ("population", 0.1),
        ({"countries": "Spain"}, 0.1),
        ({"slack": 0}, 0),
        ("net_migration", 0),
        ({"to": "net_migration"}, 0),
        ({"to": "net_migration", "slack": 0.2}, 0.2),
    ],
)
def test_an_alignment_declared_again_inherits_slack_only_for_the_same_reference(given, slack):
    assert migabm.read_scenario("baseline", alignment=given).alignment.slack == slack


def test_the_summary_and_the_answer_say_where_it_is_large(world):
    people = with_reference(made_up_world(5, seed=2)).population.values.copy()
    people[1:, 2] *= 1.01
    world = replace(world, population=Yearly(world.population.years, people))
    results = Simulation(scenario(world, alignment={"to": "population", "slack": 0.1})).run()
    moves = results.dataset["flows"].values.sum(axis=1)
    shares = (np.abs(wide(results, "adjustment")[:-1]) / (moves.sum(axis=1) + moves.sum(axis=2))).max(axis=0)
    assert shares[2] > 0.1 > shares.min()
    said = next(line for line in str(results).splitlines() if line.startswith("The statistical adjustment"))
    for code, name, share in zip(world.places.codes, world.places.names, shares, strict=True):
        answer = str(migabm.compare(results, country=code))
        assert (name in said) == ("statistical adjustment a year" in answer) == (share > 0.1)
    assert "adjustment" not in str(Simulation(scenario(world, alignment="population")).run())


def test_an_ensemble_s_members_keep_it(world):
    made = migabm.ensemble(scenario(world, end=2025), 4, workers=1)
    plain = wide(Simulation(scenario(world, end=2025)).run(), "adjustment")[0, 2]
    bands = made.quantiles.query("year == 2020 and country == 'P2'")["adjustment"]
    assert np.ptp(bands) > 0
    np.testing.assert_allclose(bands, plain, rtol=0.2)

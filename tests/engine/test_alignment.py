from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import migabm
from migabm import InputError, Simulation
from migabm.engine.alignment.solver import UnalignedMoves, solve
from migabm.simulation import solving
from migabm.world import Yearly
from tests.explained import assert_adds_up, assert_matches_results
from tests.made_up import made_up_world

BOUND = 3.0


def with_reference(world, last=2040):
    """A reference projection that migration can reach: that of other rules."""
    rules = {"emigration": {"use": "diaspora", "level": 0.5, "income_elasticity": 0.8}, "admission": "none"}
    run = Simulation(world=world, rules=rules, end=last, profiles={"emigration": "flat"}).run()
    people = run.dataset["population"].sum(["status", "nativity"]).values
    return replace(world, population=Yearly(tuple(run.years), people))


@pytest.fixture(scope="module")
def world():
    return with_reference(made_up_world(5, seed=2))


def aligned(world, **keys):
    return {"name": "aligned", "world": world, "end": 2040, "alignment": "population"} | keys


def by_cell(results):
    return results.dataset["population"].sum(["status", "nativity"]).values


def plain_net(wishes, rooms, x):
    """Net migration by plain loops: natives share their room, and each group abroad has its own."""
    places = len(x)
    net = np.zeros(places)
    for i in range(places):
        leaving = [wishes[0][i, j] * np.exp(x[j] - x[i]) for j in range(places)]
        for j in range(places):
            moves = leaving[j] * min(1, rooms[0][i] / sum(leaving)) if sum(leaving) else 0
            moves += min(wishes[1][i, j] * np.exp(x[j] - x[i]), rooms[1][i, j])
            net[i], net[j] = net[i] - moves, net[j] + moves
    return net


def plain_solution(wishes, rooms, wanted, shares):
    """Minimise the convex function whose gradient is the miss, with a general optimiser."""
    gross = sum(each.sum(axis=0) + each.sum(axis=1) for each in wishes)
    free = ~np.isnan(wanted) & (gross > 0)

    def potential(moves, room):
        return np.where(moves <= room, moves, room * (1 + np.log(np.maximum(moves, room) / room))).sum()

    def cost(own):
        x = np.zeros(len(wanted))
        x[free] = own
        moves = [each * np.exp(x - x[:, None]) for each in wishes]
        value = potential(moves[0].sum(axis=1), rooms[0]) + potential(moves[1], rooms[1]) - own @ wanted[free]
        return value, (plain_net(wishes, rooms, x) - wanted)[free]

    tied = [{"type": "eq", "fun": lambda own: shares[free] @ own}] * bool((free == (gross > 0)).all())
    bounds = [(-BOUND, BOUND)] * free.sum()
    found = minimize(
        cost,
        np.zeros(free.sum()),
        jac=True,
        bounds=bounds,
        constraints=tied,
        method="SLSQP",
        tol=1e-14,
        options={"maxiter": 500},
    )
    x = np.zeros(len(wanted))
    x[free] = found.x
    return x


@pytest.mark.parametrize("seed", range(24))
def test_the_solver_agrees_with_a_general_optimiser(seed):
    rng, places = np.random.default_rng(seed), 6
    wishes = (
        rng.random((2, places, places)) ** 3 * (rng.random((2, places, places)) > 0.3) * (1 - np.eye(places))
    )
    wishes[:, 0] = wishes[:, :, 0] = wishes[:, 0] * 0 if seed % 2 else wishes[:, 0]
    rooms = wishes[0].sum(axis=1) * 3 + 0.01, wishes[1] * 4 + 0.01
    wanted, shares = rng.normal(0, 0.4, places), rng.uniform(1, 5, places)
    wanted[1] *= 100 if seed % 3 == 0 else 1
    wanted[4:] = np.nan if seed % 4 == 0 else wanted[4:]
    start = UnalignedMoves(wishes[0], rooms[0], wishes[1], rooms[1]).at(np.zeros(places))
    x, _ = solve(start, np.zeros(places), wanted, shares, BOUND, 1e-9)
    expected = plain_solution(wishes, rooms, wanted, shares)
    np.testing.assert_allclose(plain_net(wishes, rooms, x), plain_net(wishes, rooms, expected), atol=2e-4)
    assert np.abs(x).max() <= BOUND and not x[np.isnan(wanted)].any() and not (seed % 2 and x[0])


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"profiles": {"return": {"use": "flat", "in_labor_force": 2}}},
        {"policies": [{"destinations": "P0", "factor": 0.5}]},
    ],
)
def test_a_run_follows_the_reference_by_sex_and_age_and_explains_itself(world, keys):
    sim = Simulation(aligned(world, **keys))
    results = sim.run()
    # The solver does not see one status of a cell run out of people, and stops within a thousandth of the residents.
    rtol = 1e-3 if "profiles" in keys else 1e-4
    np.testing.assert_allclose(by_cell(results), world.population.values, rtol=rtol, atol=1e-3)
    assert not np.allclose(
        by_cell(Simulation(world=world, end=2040).run()), world.population.values, rtol=0.02
    )
    assert_matches_results(sim, 2030, [("P0", "P1"), ("P2", "P0")])
    term = sim.explain("P1", 2030, "P2").tree["emigration"].children[0]
    assert term["alignment at the origin"].value != 1 != term["alignment at the destination"].value
    multipliers = results.dataset["alignment_multipliers"].values[:-1]
    np.testing.assert_allclose(np.median(multipliers, axis=1), 1)
    assert (
        "Aligned to the world's reference population by sex and age for every country, over 2020–2040."
        in str(results)
    )
    assert "Missed" not in str(results)


def test_people_who_move_before_they_age_are_aligned_to_what_they_will_become(world):
    results = Simulation(aligned(world, order="migration-first", end=2025)).run()
    np.testing.assert_allclose(
        by_cell(results)[1, ..., 1:-1], world.population.at(2025)[..., 1:-1], rtol=2e-3
    )


def test_net_migration_is_met_for_the_countries_and_years_that_have_it(world):
    table = pd.DataFrame(
        {"country": ["P0", "P0", "P1", "P3"], "year": [2020, 2025, 2025, 2025], "people": [9e4, -2e4, 0, 5e4]}
    )
    alignment = {"to": "net_migration", "countries": ["P0", "P1"]}
    results = Simulation(
        aligned(world, data={"net_migration": table}, alignment=alignment, extends="ssp2")
    ).run()
    net = results.countries.set_index(["country", "year"]).net_migration
    np.testing.assert_allclose(net[[("P0", 2020), ("P0", 2025), ("P1", 2025)]], [9e4, -2e4, 0], atol=20)
    assert abs(net["P3", 2025] - 5e4) > 1e3
    assert "for Place 0; Place 1, over 2020–2030. The world has no such figures for 2 of the steps" in str(
        results
    )
    with pytest.raises(InputError, match="alignment: World 'made-up' has no net migration from 2020"):
        Simulation(aligned(world, alignment="net_migration"))


def test_a_country_that_cannot_follow_is_reported_and_the_others_share_the_gap(world):
    people = world.population.values.copy()
    people[1:, 2] *= 3
    results = Simulation(aligned(replace(world, population=Yearly(world.population.years, people)))).run()
    shares = by_cell(results)[1] / people[1]
    assert shares[2].max() < 0.75 and np.ptp(shares[[0, 1, 3, 4], 0, 5]) < 0.2
    assert "all countries share the gap" in str(results)
    assert any(
        text.startswith("More than a quarter below") and "Place 2" in text for text in results.warnings
    )


def test_a_what_if_keeps_the_multipliers_however_it_is_made(world, tmp_path):
    migabm.export_world(world, tmp_path / "tiny")
    (tmp_path / "base.toml").write_text('world = "tiny"\nend = 2040\n[alignment]\nto = "population"\n')
    policy = '[[policies]]\nfrom = 2030\ndestinations = "P0"\nfactor = {}\n'
    for name, text in {
        "half": policy.format(0.5),
        "same": policy.format(1),
        "afresh": '[alignment]\nto = "population"\n' + policy.format(0.5),
    }.items():
        (tmp_path / f"{name}.toml").write_text('extends = "base.toml"\n' + text)
    base, half, same, afresh = (
        Simulation(tmp_path / f"{name}.toml").run() for name in ("base", "half", "same", "afresh")
    )

    def intake(results):
        return results.dataset["flows"].values[2, :2, :, 0].sum()

    assert same.dataset.equals(base.dataset)
    assert intake(half) == pytest.approx(intake(base) / 2, rel=1e-12)
    np.testing.assert_allclose(by_cell(afresh), by_cell(base), rtol=1e-4, atol=1e-3)
    assert "Keeps the multipliers of base" in str(half) and "Aligned to" in str(afresh)

    fork = Simulation(tmp_path / "base.toml")
    fork.run(to=2030)
    fork.add_policy(destinations="P0", factor=0.5)
    by_key = Simulation(
        tmp_path / "base.toml", policies=[{"from": 2030, "destinations": "P0", "factor": 0.5}]
    )
    saved = Simulation(fork.save_scenario(tmp_path / "saved.toml"))
    resumed = Simulation.resume(fork.save(tmp_path / "checkpoint"))
    stored = Simulation(migabm.load(half.save(tmp_path / "run")).scenario)
    for other in (fork, by_key, saved, resumed, stored):
        assert other.run().dataset.equals(half.dataset)
    assert not np.allclose(
        by_cell(Simulation(tmp_path / "base.toml", rules={"income": {"path": "SSP3"}}).run()),
        by_cell(base),
        rtol=1e-3,
    )
    off = Simulation(tmp_path / "half.toml", alignment="none").run()
    assert "alignment_multipliers" not in off.dataset and "lign" not in str(off)


def test_the_world_the_years_and_the_exclusions_carry_over_to_the_solving(world):
    scenario = migabm.read_scenario(aligned(made_up_world(3)))
    results = Simulation(scenario, world=world, exclude="P4", end=2030).run(to=2040)
    ratios = by_cell(results)[-1] / world.population.at(2040)[:4]
    np.testing.assert_allclose(ratios / ratios[0], 1, rtol=1e-3)
    assert "Aligned to" in str(results)


def test_multipliers_are_solved_once_and_stored_runs_need_no_solving(world, tmp_path, monkeypatch):
    migabm.export_world(world, tmp_path / "tiny")
    monkeypatch.setenv("MIGABM_CACHE", str(tmp_path / "cache"))
    scenario = migabm.read_scenario(aligned(str(tmp_path / "tiny")))
    sim = Simulation(scenario)
    results = sim.run()
    results.save(tmp_path / "run")
    monkeypatch.setattr(solving, "_solve", None)
    solving._in_memory.clear()
    (tmp_path / "mine.py").write_text("def few(country, step):\n    return 0.01\n")
    assert Simulation(scenario, seed=4, plugins=[tmp_path / "mine.py"]).run().dataset.equals(results.dataset)
    monkeypatch.setenv("MIGABM_CACHE", str(tmp_path / "empty"))
    solving._in_memory.clear()
    assert_adds_up(migabm.explain(tmp_path / "run", "P0", 2025, "P1").tree)
    assert Simulation.resume(sim.save(tmp_path / "checkpoint")).year == 2040
    with pytest.raises(TypeError):
        Simulation(scenario)


@pytest.mark.parametrize("rule", ["hump", "constant-rate"])
def test_a_rule_that_takes_its_level_from_the_run_is_not_aligned_twice(world, rule):
    sims = [Simulation(aligned(world)) for _ in "ab"]
    sims[1].swap("emigration", rule, "P1", from_=2030)
    before, kept, swapped = (
        sim.explain("P1", year, "P2").tree["emigration"].children[0]
        for sim, year in ((sims[0], 2025), (sims[0], 2030), (sims[1], 2030))
    )

    def rate(term):
        multipliers = term["alignment at the origin"].value * term["alignment at the destination"].value
        return term.value / term["people at the origin"].value / multipliers, multipliers

    assert rate(swapped)[0] == pytest.approx(rate(before)[0], rel=1e-9 if rule == "constant-rate" else 0.05)
    assert rate(swapped)[1] == pytest.approx(rate(kept)[1]) != pytest.approx(1, abs=0.2)


def test_a_target_is_reached_and_not_multiplied(world):
    sim = Simulation(aligned(world))
    sim.swap("emigration", lambda country, step: migabm.rules.Target({"P1": 700_000}), "P0")
    sim.step()
    assert sim.country("P1").people[0].sum() == pytest.approx(700_000)


def test_policies_that_set_a_level_work_on_a_baseline_and_inside_one(world):
    policies = [
        {"destinations": "P1", "net_per_year": 40_000},
        {"destinations": "P2", "hold": "labor_force_migrant_share"},
    ]
    for sim in (
        Simulation(aligned(world), policies=policies),
        Simulation(aligned(world, policies=policies, end=2025)),
    ):
        results = sim.run()
        np.testing.assert_allclose(
            results.countries.query("country == 'P1'").net_migration.dropna(), 200_000, rtol=1e-3
        )
        held = results.indicators().query("country == 'P2'").labor_force_migrant_share
        np.testing.assert_allclose(held, held.iloc[0], rtol=1e-3)


def test_an_edited_table_or_plugin_is_solved_again(world, tmp_path):
    migabm.export_world(world, tmp_path / "tiny")
    keys = {"alignment": "net_migration", "end": 2025, "plugins": [tmp_path / "mine.py"]}
    for people, rate, rule in (
        (1e4, 0.1, "proportional"),
        (5e4, 0.1, "proportional"),
        (5e4, 0.1, "few"),
        (5e4, 0.3, "few"),
    ):
        (tmp_path / "tiny" / "net_migration.csv").write_text(f"country,year,people\nP0,2020,{people}\n")
        (tmp_path / "mine.py").write_text(f"def few(country, step):\n    return {rate}\n")
        results = Simulation(aligned(str(tmp_path / "tiny"), rules={"return": rule}, **keys)).run()
        assert results.countries.net_migration[0] == pytest.approx(people, rel=1e-3)

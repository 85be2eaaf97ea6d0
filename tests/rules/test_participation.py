from dataclasses import replace

import numpy as np
import pytest

from migabm import InputError, Simulation
from migabm.world import Yearly
from tests.made_up import made_up_world
from tests.observed import with_past

WORLD = made_up_world()
CLOSED = dict.fromkeys(("emigration", "transit", "return"), "none")


def run(rule, world=WORLD, **keys):
    return Simulation({"rules": {"participation": rule}}, world=world, **keys).run()


def labor_force(results):
    return results.countries.pivot(index="year", columns="country", values="labor_force").to_numpy()


def working_age(results):
    return results.dataset["population"].values[:, :, :, 3:13].sum(axis=(2, 3, 4, 5))


def rates(results):
    """[year, country, sex, age, nativity]"""
    people = results.dataset["population"]
    return (people.sel(status="in") / people.sum("status")).values


@pytest.mark.parametrize("gap", [0.05, -0.05, 1, -1])
def test_a_gap_for_the_foreign_born_keeps_the_national_rate(gap):
    plain, found = run("ilo"), run({"use": "ilo", "foreign_born_gap": gap})
    national = [each.dataset["population"].sum("nativity") for each in (plain, found)]
    np.testing.assert_allclose(*national, atol=1e-6)
    native, foreign = np.moveaxis(rates(found)[0, :, :, 3:13], -1, 0)
    if abs(gap) < 1:
        np.testing.assert_allclose(native - foreign, gap)
    else:
        higher, lower = (native, foreign)[::gap]
        assert (np.isclose(higher, 1) | np.isclose(lower, 0)).all()


def test_the_overall_rate_stays_once_the_worlds_rates_end():
    world = replace(WORLD, participation=Yearly((2020,), WORLD.participation.values[:1]))
    overall, by_age = (run({"use": "ilo", "hold": hold}, world) for hold in ("overall", "by-age"))
    found = labor_force(overall) / working_age(overall)
    np.testing.assert_allclose(found / found[0], 1)
    np.testing.assert_allclose(labor_force(overall)[0], labor_force(by_age)[0])
    assert not np.allclose(labor_force(overall), labor_force(by_age))


def test_the_constant_labor_force_keeps_its_size_and_reports_the_implied_rate():
    results = run({"use": "constant-labor-force", "foreign_born_gap": 0.05})
    size = (WORLD.population.at(2020) * WORLD.participation.at(2020))[..., 3:13].sum(axis=(1, 2))
    np.testing.assert_allclose(labor_force(results) / size, 1)
    np.testing.assert_allclose(results.dataset["implied_participation"], size / working_age(results))


def test_the_implied_rate_may_pass_one_but_the_labor_force_is_everyone_at_most():
    barren = {"medium": WORLD.fertility["medium"].map(np.zeros_like)}
    results = run("constant-labor-force", replace(WORLD, fertility=barren))
    assert (results.dataset["implied_participation"][-1] > 1).all()
    np.testing.assert_allclose(labor_force(results)[-1], working_age(results)[-1])


def test_the_size_can_be_that_of_an_earlier_or_a_later_year():
    world = with_past()
    earlier = run({"use": "constant-labor-force", "year": 2010}, world, start=2020)
    np.testing.assert_allclose(labor_force(earlier) / labor_force(run("ilo", world, start=2010))[0], 1)
    later, plain = labor_force(run({"use": "constant-labor-force", "year": 2035})), labor_force(run("ilo"))
    np.testing.assert_allclose(later, plain[np.minimum(np.arange(len(plain)), 3)])
    with pytest.raises(InputError, match="no population in 2000"):
        run({"use": "constant-labor-force", "year": 2000})


def test_a_swap_holds_what_the_rule_before_had_reached():
    world = replace(WORLD, participation=Yearly((2020,), WORLD.participation.values[:1]))
    before = {"use": "ilo", "close_sex_gap": 1}
    swap = {"from": 2040, "countries": "P1", "rules": {"participation": "constant-labor-force"}}
    found, plain = labor_force(run(before, world, changes=[swap])), labor_force(run(before, world))
    np.testing.assert_allclose(found[4:, 1], plain[4, 1])
    np.testing.assert_allclose(found[:, 0], plain[:, 0])


def test_migration_can_differ_by_status():
    shares = np.zeros((2, 21))
    shares[0, 4] = 0.5
    moved = []
    for weight in (1, 3):
        scenario = {
            "rules": CLOSED | {"emigration": "hump", "participation": lambda country, step: shares},
            "profiles": {
                "emigration": {"use": "flat", "in_labor_force": weight},
                "corridor_sex_ratio": False,
            },
        }
        sim = Simulation(scenario, world=WORLD, order="migration-first")
        before = sim.country("P0").people[0].copy()
        while sim.phase != "vital":
            sim.step_phase()
        moved.append(1 - sim.country("P0").people[0] / before)
    assert moved[0][0, 4] == pytest.approx(moved[0][1, 4])
    assert moved[1][0, 4] == pytest.approx(moved[1][1, 4] * (0.5 * 3 + 0.5))


def test_labor_force_growth_is_that_of_a_step_without_migration():
    world = replace(WORLD, participation=Yearly((2020,), WORLD.participation.values[:1]))
    sizes = labor_force(Simulation({"rules": CLOSED}, world=world).run(to=2025))
    for gap in (0, 0.1):
        sim = Simulation({"rules": {"participation": {"use": "ilo", "foreign_born_gap": gap}}}, world=world)
        np.testing.assert_allclose(sim.driver("labor-force-growth"), np.log(sizes[1] / sizes[0]))


def test_labor_force_growth_works_as_an_effect():
    effect = {"driver": "labor-force-growth", "elasticity": 2, "form": "exponential"}
    plain, found = (
        Simulation({"effects": each}, world=WORLD).run(to=2025).dataset for each in ([], [effect])
    )
    expected = plain["flows"].values[0, 0] * np.exp(2 * found["labor_force_growth"].values[0])[:, None]
    np.testing.assert_allclose(found["flows"][0, 0], expected)

"""When a change ends, the rule that it interrupted carries on as it would have."""

import numpy as np
import pytest

from migabm import Simulation
from migabm.catalogue.names import Catalogue
from migabm.interface.rule import SLOTS
from migabm.world.axes import KINDS
from tests.made_up import made_up_world

WORLD = made_up_world()
OTHER = {
    "mortality": lambda country, step: np.full((2, 21), 0.8),
    "fertility": {"use": "cohort", "variant": "low"},
    "admission": {"use": "cap", "share": 0},
    "participation": {"use": "ilo", "close_sex_gap": 1},
    **dict.fromkeys(KINDS, "none"),
}
EVERY_RULE = [(slot, entry.name) for slot in SLOTS if slot != "income" for entry in Catalogue().in_slot(slot)]


def run(slot, rule, *changes):
    if slot == "admission" and rule == "cap":
        rule = {"use": "cap", "share": 0.01}
    states = {"stay": "since-arrival"} if rule in ("by-stay", "converging") else None
    return Simulation(world=WORLD, end=2045, rules={slot: rule}, states=states, changes=list(changes)).run()


def last_step(results, slot):
    """What the slot decides for P0, per head where the change has altered the number of heads."""
    row = results.countries.query("year == 2040 and country == 'P0'").iloc[0]
    flows = results.dataset["flows"].values[-1]
    if slot in KINDS:
        heads = row.population - row.foreign_born if slot == "emigration" else row.foreign_born
        return flows[KINDS.index(slot), 0].sum() / heads
    if slot == "admission":
        return flows[:2, :, 0].sum() / row.population
    column = {"mortality": "deaths", "fertility": "births", "participation": "labor_force"}[slot]
    return row[column] / row.population


@pytest.mark.parametrize("first", [2020, 2030])
@pytest.mark.parametrize(("slot", "rule"), EVERY_RULE)
def test_every_rule_is_back_after_a_pause(slot, rule, first):
    pause = {"from": first, "until": first + 5, "rules": {slot: OTHER[slot]}}
    plain, paused = last_step(run(slot, rule), slot), last_step(run(slot, rule, pause), slot)
    # A step without moves leaves other stocks and ages behind, so the rates are near and not equal.
    assert paused == pytest.approx(plain, rel=1e-9 if slot == "participation" else 0.3)


@pytest.mark.parametrize(
    ("slot", "rule"),
    [
        ("emigration", {"use": "hump", "converge_years": 30, "drift": 0.01}),
        ("emigration", "constant-rate"),
        ("emigration", "cohort-pressure"),
        ("admission", {"use": "immigration-curve", "converge_years": 30}),
        ("participation", {"use": "ilo", "close_sex_gap": 1, "over_years": 30}),
        ("participation", "constant-labor-force"),
    ],
)
def test_a_pause_that_changes_nothing_leaves_no_trace(slot, rule):
    """The rule keeps its base period and its place on any ramp."""
    asked = {}

    def as_it_was(country, step):
        return asked[country.code, step.date]

    sim = Simulation(world=WORLD, end=2045, rules={slot: rule})
    own = sim.country("P0").rules[slot]

    def listening(country, step):
        return asked.setdefault((country.code, step.date), own(country, step))

    Simulation(world=WORLD, end=2045, rules={slot: listening}).run()
    paused = run(slot, rule, {"from": 2030, "until": 2035, "countries": "P0", "rules": {slot: as_it_was}})
    for name in ("flows", "population"):
        np.testing.assert_allclose(paused.dataset[name], sim.run().dataset[name], rtol=1e-9)


def test_the_wage_equilibrium_keeps_its_calibration_through_a_pause():
    sim = Simulation(world=WORLD, end=2045, rules={"emigration": "wage-equilibrium"})
    sim.swap("emigration", "none", from_=2030, until=2035)
    assert "there in 2020" in str(sim.explain("P0", 2040, "P1"))


def test_a_rule_swapped_in_under_a_pause_anchors_on_the_step_before_its_swap():
    swap = {"from": 2030, "rules": {"emigration": "constant-rate"}}
    pause = {"from": 2030, "until": 2035, "rules": {"emigration": "none"}}
    plain, paused = run("emigration", "diaspora", swap), run("emigration", "diaspora", swap, pause)
    assert last_step(paused, "emigration") == pytest.approx(last_step(plain, "emigration"), rel=0.02)


@pytest.mark.parametrize("first", [2020, 2030])
@pytest.mark.parametrize("rule", [entry.name for entry in Catalogue().in_slot("income")])
def test_income_keeps_what_a_boom_added_and_grows_as_before(rule, first):
    boom = {"from": first, "until": first + 5, "rules": {"income": {"use": "ssp", "extra_growth": 0.05}}}
    plain, boomed = (run("income", rule, *each).dataset["gdp_per_capita"] for each in ((), (boom,)))
    gain = (boomed / plain).sel(year=[2035, 2045]).values
    np.testing.assert_allclose(gain[1], gain[0], rtol=0.02)
    reached = boomed.sel(year=first + 5) / boomed.sel(year=first)
    path = WORLD.income["SSP2"]
    np.testing.assert_allclose(reached, path.at(first + 5) / path.at(first) * 1.05**5)


@pytest.mark.parametrize(
    ("years", "winner"),
    [((2015, 2010), 0), ((2010, 2015), 1), ((2020, 2010), 0), ((2010, None), 1), ((None, 2010), 1)],
)
def test_the_change_that_began_last_wins_even_before_the_start(years, winner):
    rules = ("hump", "constant-rate")
    changes = [{"from": year, "rules": {"emigration": rule}} for year, rule in zip(years, rules, strict=True)]
    assert Simulation(world=WORLD, changes=changes).country("P0").rules.name("emigration") == rules[winner]

import json
from itertools import permutations

import numpy as np
import pytest

import migabm
from migabm import InputError, Rates, Simulation
from migabm.rules import Diaspora, Target
from tests.explained import assert_adds_up, assert_matches_results
from tests.made_up import made_up_world


def target(country, step):
    there = step.stocks[:, country.index]
    change = np.array([1.3, 0.5, 1.1, 0.2])
    if country.index == 2:
        return Target(step.people[:, 2] * change[:, None, None] ** np.cos(np.arange(21)), (15, 54))
    return Target(there * change, (25, 64), Diaspora()(country, step), {"there": there, "change": change})


def everything(world):
    return Simulation(
        world=world,
        end=2035,
        rules={"admission": {"use": "cap", "share": 0.01}},
        profiles={"fixed": True},
        changes=[
            {"countries": "North", "rules": {"emigration": target}},
            {
                "countries": "P1",
                "rules": {"emigration": {"use": "diaspora", "level": 900}, "admission": "none"},
            },
            {
                "countries": "P3",
                "rules": {"return": {"use": "proportional", "estimate": "stock-difference", "level": 9e3}},
            },
            {
                "countries": "P3",
                "rules": {
                    "admission": lambda c, s: Rates({"policy": 2.0}),
                    "transit": lambda c, s: np.full((5, 4), 0.02),
                },
            },
        ],
        policies=[
            {"destinations": "P0", "factor": 0.5},
            {"destinations": "P2", "quota": 900},
            {"from": 2025, "origins": "P3", "people": 1e5},
        ],
        drivers={"size": lambda step: step.residents / 1e7},
        effects=[{"driver": "size", "elasticity": 0.3, "kinds": ["emigration", "transit", "return"]}],
    )


def test_every_corridor_adds_up_with_every_mechanism_at_work(world):
    sim = everything(world)
    sim.run()
    pairs = list(permutations(world.places.codes, 2))
    for year in (2020, 2025, 2030):
        assert_matches_results(sim, year, pairs)
    nodes = [node for pair in pairs for node in sim.explain(pair[0], 2025, pair[1]).tree.walk()]
    at_work = {node.label for node in nodes if node.value not in (0, 1)}
    assert {
        "policy",
        "quota",
        "cap",
        "shock",
        "scaling down",
        "effect of size",
        "gap to the target",
        "change",
    } <= at_work
    assert "not named by the rule" not in at_work


def test_the_factors_are_those_of_the_equation(world):
    sim = Simulation(world=world, order="migration-first")
    stocks, income = sim.results().dataset["stocks"].values[0], world.income["SSP2"].at(2020)
    term = sim.explain("P0", to="P1").tree["emigration"]["born in Place 0"]
    assert sim.year == 2020
    assert term["people at the origin"].value == pytest.approx(stocks[0, 0])
    assert term["diaspora share"].value == pytest.approx((stocks[1, 0] / stocks[:, 0].sum()) ** 0.946)
    assert term["income hump"].value == pytest.approx(
        1 / (1 + income[0] / 22600) / (1 + np.exp(1.8 - 0.0015 * income[0]))
    )


def test_a_policy_accounts_for_the_whole_first_difference(world):
    base = Simulation(world=world, rules={"admission": "none"})
    other = base.fork()
    other.add_policy(destinations="P1", factor=0.5)
    difference = other.explain("P0", 2020, "P1", against=base).difference
    assert [part.label for part in difference.children] == ["policy"]
    assert difference["policy"].value == pytest.approx(
        -base.explain("P0", 2020, "P1").tree["emigration"].value / 2
        - base.explain("P0", 2020, "P1").tree["transit"].value / 2
    )
    assert other.explain("P0", 2040, "P1", against=base).difference["diaspora share"].value < 0


@pytest.mark.parametrize("against", ["ssp3", "zero-migration"])
def test_differences_between_any_runs_add_up(world, against):
    sim, base = everything(world), Simulation(against, world=world)
    net = [run.run(to=2035).countries.query("year == 2025").net_migration.values for run in (sim, base)]
    for index, code in enumerate(world.places.codes):
        explanation = sim.explain(code, 2025, against=base)
        assert_adds_up(explanation.difference)
        assert explanation.difference.value == pytest.approx(net[0][index] - net[1][index])
        assert "difference in net migration" in str(explanation)
        assert json.loads(json.dumps(explanation.to_dict(), allow_nan=False))["against"]["rules"]


def test_a_stored_run_is_explained_as_the_live_one(world, tmp_path):
    sim = Simulation(world=world)
    sim.step()
    sim.swap("emigration", Diaspora(level=0.4), "P0")
    sim.run().save(tmp_path / "run")
    expected = sim.explain("P0", 2030, "P1").to_dict()
    assert migabm.explain(sim.results(), "P0", 2030, "P1").to_dict() == expected
    assert migabm.explain(tmp_path / "run", "P0", 2030, "P1", world=world).to_dict() == expected
    with pytest.raises(InputError, match="made in Python"):
        migabm.explain(tmp_path / "run", "P0")
    with pytest.raises(InputError, match="gives other flows"):
        migabm.explain(tmp_path / "run", "P0", world=made_up_world(seed=1))
    with pytest.raises(InputError, match="No step of 'ssp2' covers 2060"):
        migabm.explain(tmp_path / "run", "P0", 2060)


def test_steps_too_heavy_to_keep_are_taken_again():
    world = made_up_world(10)
    sim = Simulation(world=world, rules={"transit": lambda c, step: step.rng(c).random((10, 10)) / 100})
    sim.run(to=2035)
    for year in (2025, 2020, 2030):
        assert_matches_results(sim, year, [("P0", "P1")])

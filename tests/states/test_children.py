"""Children leave with their mothers, and only with them."""

from dataclasses import replace

import numpy as np
import pytest

import migabm
from migabm import Simulation
from migabm.world import Yearly
from tests.explained import assert_matches_results
from tests.made_up import made_up_world
from tests.states.carrying import people_of

ADULTS_ONLY = {"use": "weights", "weights": [0] * 3 + [1] * 18}
"""With this profile, every child who moves follows a mother."""
COUNTING = pytest.mark.parametrize("children", ["migrants", "as-counted"])


@pytest.fixture(scope="module")
def world():
    """Nobody born in P1 lives in P0, though the mothers of many who are born in P1 come from there."""
    world = made_up_world(4, seed=3)
    migrants = world.migrants.values.copy()
    migrants[0, :, :-1] = 4000 * (1 - np.eye(4))[..., None]
    migrants[0, 0, 1] = 0
    return replace(world, migrants=Yearly(world.migrants.years, migrants))


def simulation(world, children="migrants", moving=("transit", "return"), **keys):
    rules = dict.fromkeys({"emigration", "transit", "return"} - set(moving), "none") | {"admission": "none"}
    profiles = dict.fromkeys(("emigration", "transit", "return"), ADULTS_ONLY)
    return Simulation(
        world=world,
        end=2030,
        children=children,
        states={"descent": "mother"},
        rules=rules,
        profiles=profiles,
        **keys,
    )


@COUNTING
@pytest.mark.parametrize(
    ("policy", "share"),
    [
        ({"factor": 0, "ages": "15+"}, 0),
        ({"factor": 0, "sex": "female"}, 0),
        ({"factor": 0.5, "sex": "female"}, 0.5),
        ({"factor": 3, "ages": "15+"}, 3),
        ({"factor": 0.5}, 0.5),
        ({"factor": 0, "sex": "male", "ages": "15+"}, 1),
        ({"factor": 0, "ages": "0-14"}, 0),
        ({"quota": 0, "ages": "15+"}, 0),
        ({"factor": 10, "ages": "0-14"}, 1),
        ({"factor": 10, "sex": "male"}, 1),
        ({"factor": 10, "sex": "female"}, 10),
        ({"factor": 10}, 10),
    ],
)
def test_a_policy_on_those_who_move_on_reaches_their_children_once(world, children, policy, share):
    def living_there(*policies):
        sim = simulation(world, children, ["transit"], policies=list(policies))
        sim.step()
        return people_of(sim)[2, :, :, :3].sum()

    def arrived(*policies):
        return living_there(*policies) - living_there({"destinations": "P2", "factor": 0})

    assert arrived() > 1
    assert arrived(policy | {"destinations": "P2"}) == pytest.approx(share * arrived(), abs=1e-8)


@COUNTING
def test_a_wider_door_brings_no_more_children_of_mothers_who_go_home(world, children):
    plain, opened = (
        simulation(world, children, ["return"], policies=policies).run().dataset["stocks"]
        for policies in ([], [{"destinations": "P2", "factor": 50}])
    )
    np.testing.assert_allclose(opened, plain, rtol=1e-12)


@COUNTING
def test_no_more_children_leave_than_have_a_foreign_born_mother(world, children):
    sim = simulation(world, children, policies=[{"factor": 1e6, "ages": "15+"}])
    sim.step_phase()
    before = people_of(sim)[range(4), range(4), :, :3]
    descendants = sim._run.view().states["descent"].by_mother[:, :-1, :, :3].sum(axis=1)
    sim.step()
    ledger = sim.ledger().query("residence == birthplace")
    np.testing.assert_allclose(ledger["departures"], descendants.sum(axis=(1, 2)), rtol=1e-6)
    assert (descendants < before / 2).all()


def test_the_children_of_refused_mothers_go_where_their_mothers_are_diverted(world):
    policy = {"destinations": "P2", "factor": 0, "ages": "15+"}
    plain, refused, diverted = (
        simulation(world, moving=["transit"], policies=policies).run(2025).dataset["flows"].values[0, 0]
        for policies in ([], [policy], [policy | {"diverted": 1}])
    )
    assert plain[:, 2].sum() > 1 and not diverted[:, 2].any()
    assert refused.sum() < diverted.sum() == pytest.approx(plain.sum(), rel=0.25)


def test_a_child_takes_its_mothers_birthplace_where_the_stocks_count_none_like_it(world):
    sims = {children: simulation(world, children) for children in ("migrants", "as-counted")}
    always, counted = (sim.run().dataset for sim in sims.values())
    assert always["stocks"].values[-1, 0, 1] > 10 and not counted["stocks"].values[:, 0, 1].any()
    np.testing.assert_allclose(
        *(each["stocks"].values[1].sum(axis=1) for each in (always, counted)), rtol=1e-12
    )
    home = sims["as-counted"].explain("P1", 2020, "P0").tree["return"]["born in Place 1, with their mothers"]
    assert home.value > 10
    assert_matches_results(sims["as-counted"], 2020, [("P1", "P0"), ("P2", "P3")])


def test_counting_children_without_descent_says_that_it_has_no_effect(world):
    assert "has no effect" in Simulation(world=world, end=2025, children="as-counted").run().notes[0]


def test_a_run_stored_before_the_correction_is_explained_with_a_warning(world, caplog):
    results = simulation(world, policies=[{"destinations": "P2", "factor": 0, "ages": "15+"}]).run()
    results.dataset["flows"].values[0, 0, 1, 2] += 5
    with pytest.raises(migabm.InputError, match="gives other flows"):
        migabm.explain(results, "P2", 2020)
    results.record["versions"]["migabm"] = "1.1.0"
    assert migabm.explain(results, "P2", 2020).balance["end"] > 0
    assert "corrected run" in caplog.text and "in which 5 of the world's moves" in caplog.text
    results.dataset["flows"].values[0] *= 2
    with pytest.raises(migabm.InputError, match="gives other flows"):
        migabm.explain(results, "P2", 2020)

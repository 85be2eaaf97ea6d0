from itertools import permutations

import numpy as np
import pytest

from migabm import Simulation
from migabm.rules import Diaspora, Target
from migabm.world.axes import ages
from tests.made_up import made_up_world

WORKING = np.s_[..., 5:13]


def stepped(world, rule, **keys):
    sim = Simulation(
        world=world,
        rules={"admission": "none"},
        changes=[{"countries": ["P0", "P2"], "rules": {"emigration": rule}}],
        **keys,
    )
    sim.step()
    return sim, np.array([country.people for country in sim.agents])


@pytest.mark.parametrize("by_cell", [(), (0,), (0, 2)])
@pytest.mark.parametrize("profiles", [{}, {"emigration": {"in_labor_force": 2}}])
def test_targets_are_reached_from_above_and_below_and_the_rest_keeps_its_fallback(world, by_cell, profiles):
    _, base = stepped(world, "diaspora", profiles=profiles)
    wanted = base[:, :4].swapaxes(0, 1) * np.array([np.nan, 1.3, np.nan, 0.8])[:, None, None]

    def rule(country, step):
        own = wanted[country.index]
        people = own if country.index in by_cell else own[WORKING].sum(axis=(1, 2))
        rows = [3, 1] if country.index else None
        return Target(people[rows or ...], (25, 64), Diaspora()(country, step), destinations=rows)

    _sim, people = stepped(world, rule, profiles=profiles)
    for birthplace in (0, 2):
        reached, target = people[[1, 3], birthplace][WORKING], wanted[birthplace, [1, 3]][WORKING]
        np.testing.assert_allclose(reached.sum(axis=(1, 2)), target.sum(axis=(1, 2)), rtol=1e-9)
        if birthplace in by_cell:
            np.testing.assert_allclose(reached, target, rtol=1e-9)
        np.testing.assert_allclose(
            people[2 - birthplace, birthplace], base[2 - birthplace, birthplace], rtol=1e-9
        )
    assert base[3, 0].sum() > 0 and base[1, 0].sum() > 0
    np.testing.assert_allclose(people[..., :5], base[..., :5], rtol=1e-9)
    np.testing.assert_allclose(people[..., 13:], base[..., 13:], rtol=1e-9)
    np.testing.assert_allclose(people[:, [1, 3]], base[:, [1, 3]], rtol=1e-9)


def test_a_policy_keeps_a_target_from_being_reached(world):
    def rule(country, step):
        return Target({"P1": 900_000})

    free, halved = (
        stepped(world, rule, policies=p)[0].moves for p in ([], [{"destinations": "P1", "factor": 0.5}])
    )
    assert free[0, 0, 1] > 0
    assert halved[0, 0, 1] == pytest.approx(free[0, 0, 1] / 2)


@pytest.mark.parametrize("by_status", [1, 3])
def test_the_gap_is_measured_after_transit_and_return_with_mixed_rules_and_scaling_down(world, by_status):
    def settled(emigration):
        sim = Simulation(
            world=world,
            rules={"emigration": emigration, "admission": "none"},
            profiles={"transit": {"use": "rogers-castro", "in_labor_force": by_status}},
            changes=[
                {
                    "countries": "P1",
                    "rules": {"transit": {"use": "diaspora", "estimate": "distance", "level": 20}},
                },
                {"countries": "P2", "rules": {"return": lambda c, s: s.rng(c).random((4, 2, 21)) * 1.2}},
            ],
        )
        assert sim.run(to=2025).dataset["scaled_down"].sum() > 1000
        return sim

    without, sim = settled("none"), settled(lambda country, step: Target(np.full((4, 2, 21), 9e4), (15, 54)))
    for birthplace, residence in permutations(range(4), 2):
        tree = sim.explain(f"P{birthplace}", to=f"P{residence}").tree
        (there,) = (
            node.value for node in tree["emigration"].walk() if node.label == "would live there without it"
        )
        assert -there == pytest.approx(
            without.country(f"P{residence}").people[birthplace, :, 3:11].sum(), rel=1e-9
        )


def test_targets_are_reached_with_as_many_spans_of_age_as_there_are_cells():
    spans = [(first, last) for first in range(5, 35, 5) for last in range(39, 74, 5)]

    def rule(country, step):
        return Target({f"P{(country.index + 1) % 42}": 60_000}, spans[country.index])

    sim = Simulation(world=made_up_world(42), rules={"emigration": rule, "admission": "none"})
    sim.step()
    for index, span in enumerate(spans):
        assert sim.country(f"P{(index + 1) % 42}").people[index, :, ages(*span)].sum() == pytest.approx(
            60_000
        )

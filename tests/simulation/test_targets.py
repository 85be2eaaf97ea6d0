import numpy as np
import pytest

from migabm import Simulation
from migabm.rules import Diaspora, Target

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
        return Target(people, (25, 64), Diaspora()(country, step))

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
def test_targets_by_cell_are_reached_beside_mixed_rules_and_scaling_down(world, by_status):
    def rule(country, step):
        return Target(step.people[:, country.index] * 1.5, (15, 54))

    sim = Simulation(
        world=world,
        order="migration-first",
        rules={"emigration": rule, "admission": "none"},
        profiles={"transit": {"use": "rogers-castro", "in_labor_force": by_status}},
        changes=[
            {
                "countries": "P1",
                "rules": {"transit": {"use": "diaspora", "estimate": "distance", "level": 20}},
            },
            {"countries": "P2", "rules": {"return": lambda c, s: s.rng(c).random((4, 2, 21)) * 1.2}},
        ],
    )
    before = np.array([country.people for country in sim.agents])
    while sim.phase != "vital":
        sim.step_phase()
    after = np.array([country.people for country in sim.agents])
    abroad = np.s_[~np.eye(4, 5, dtype=bool) & (np.arange(5) < 4), :, 3:11]
    # Transit can bring more than were there to send home, so a target may be passed but not missed.
    reached = np.isclose(after[abroad], 1.5 * before[abroad], rtol=1e-9, atol=1e-9)
    assert (after[abroad][~reached] > 1.5 * before[abroad][~reached]).all() and reached.mean() > 0.8
    assert sim.run(to=2025).dataset["scaled_down"].sum() > 1000

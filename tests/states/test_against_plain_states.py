from dataclasses import replace

import numpy as np
import pytest

from migabm import Simulation
from migabm.world import Yearly
from tests import plain_states
from tests.made_up import made_up_world
from tests.states.carrying import by_mother_of, citizenship, people_of, states_of


def moving(kind):
    return lambda country, step: [
        plain_states.rate(kind, country.index, to) for to in range(len(step.people))
    ]


@pytest.mark.parametrize("order", ["vital-first", "migration-first"])
@pytest.mark.parametrize("children", ["migrants", "as-counted"])
def test_four_states_and_the_rules_that_read_them_agree(order, children):
    world = made_up_world(4, seed=2)
    migrants = world.migrants.values.copy()
    migrants[0, 0, 1] /= 50
    world = replace(world, migrants=Yearly(world.migrants.years, migrants))
    sim = Simulation(
        world=world,
        order=order,
        children=children,
        profiles={"emigration": "flat", "transit": "flat", "corridor_sex_ratio": False},
        states={
            "status": {"use": "carried", "convergence": 0.04, "women_speed": 2},
            "stay": {"use": "since-arrival", "years": 10},
            "descent": "mother",
            "citizenship": citizenship,
        },
        rules={
            "emigration": moving("emigration"),
            "transit": moving("transit"),
            "return": {"use": "by-stay", "recent": 0.3, "settled": 0.08},
            "fertility": {"use": "converging", "years": 15},
            "admission": "none",
        },
    )

    def standing():
        states = {name: state for name, state in states_of(sim).items() if name != "descent"}
        return plain_states.Population(people_of(sim), states, by_mother_of(sim))

    counted = plain_states.counted_children(standing())
    assert 0 < counted[1, 0] < 0.9 and {0, 1} < set(counted.values())
    expected = plain_states.run(world, standing(), 3, order == "vital-first", children == "as-counted")
    sim.run(to=2035)
    found = standing()
    np.testing.assert_allclose(found.people, expected.people, rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(found.by_mother, expected.by_mother, rtol=1e-9, atol=1e-9)
    for name, state in expected.states.items():
        for level, people in state.items():
            assert people.sum() > 1e4
            np.testing.assert_allclose(found.states[name][level], people, rtol=1e-9, atol=1e-9, err_msg=level)

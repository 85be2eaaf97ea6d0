import numpy as np

from migabm import Simulation


def test_a_factor_that_undoes_an_earlier_one_of_its_name_takes_effect(world):
    sim = Simulation(world=world)
    while sim.phase != "admission":
        sim.step_phase()
    stream = sim._run.step.moves.streams[0]
    doubled = stream.times("policy", np.full((4, 4), 2.0))
    assert doubled.flows.sum() == 2 * stream.flows.sum() > 0
    np.testing.assert_allclose(doubled.times("policy", np.full((4, 4), 0.5)).flows, stream.flows)

"""A step whose trace was not kept is taken again. This makes sure that it came out the same."""

import numpy as np

from migabm.errors import InputError
from migabm.simulation.explaining.explanation import TakenStep
from migabm.world.axes import Array


def check_same_flows(step: TakenStep, flows: Array) -> None:
    """Refuse to explain flows other than those that happened."""
    again = step.period.flows
    if again.shape != flows.shape or not np.allclose(again, flows, rtol=1e-9, atol=1e-9):
        raise InputError(
            f"Running '{step.plan.config.name}' again gives other flows in {step.period.year}: its inputs, its "
            "plugins or migabm have changed, or a rule keeps state outside `step.remember` and `step.rng`. "
            "Run the scenario afresh, and explain that."
        )

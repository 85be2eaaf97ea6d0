"""The parameters of the two policies whose size comes from history. `migabm fit` gave their defaults on `un2025`."""

from pydantic import Field

from migabm.scenario.spans import Keys


class Opening(Keys):
    """Of `free_movement`; see `engine/policies/free_movement.py`."""

    level: float = Field(0.030, ge=0, description="The share who move in ten years, at a pull of one")
    half_life: float = Field(4.5, gt=0, description="Years in which the added moves halve")
    greatest_pull: float = Field(6.4, gt=0, description="That on any past origin. A greater one is cut to it")


class Flight(Keys):
    """Of `fleeing`; see `engine/policies/flight.py`. The first six weigh what draws people to a destination."""

    border: float = 2.64
    distance: float = -0.32
    diaspora: float = 0.40
    refugees: float = 0.22
    size: float = 0.29
    income: float = -0.12
    certainty: float = Field(
        1.0, gt=0, description="How near an ensemble's shares lie to those that the weights give"
    )
    still_abroad: float = Field(
        0.50, ge=0, le=1, description="The share of those who fled who stay five more years"
    )


class Events(Keys):
    """By the policy's main key."""

    free_movement: Opening = Opening()
    fleeing: Flight = Flight()


USUAL_INTERVALS: dict[str, tuple[float, float]] = {
    "free_movement.level": (0.0022, 0.041),
    "free_movement.half_life": (1, 22),
    "fleeing.border": (1.54, 3.74),
    "fleeing.distance": (-0.60, -0.04),
    "fleeing.diaspora": (0.19, 0.61),
    "fleeing.refugees": (0.01, 0.44),
    "fleeing.size": (0.07, 0.50),
    "fleeing.income": (-0.38, 0.14),
    "fleeing.still_abroad": (0, 1),
}
"""Where each default lies with a chance of `USUAL_LEVEL`. Those of `level` and `still_abroad` are for a new case."""
USUAL_LEVEL = 0.95

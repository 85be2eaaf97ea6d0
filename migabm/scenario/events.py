"""The parameters of the two policies whose size comes from history. `migabm fit` gave their defaults on `un2025`."""

from pydantic import Field

from migabm.scenario.spans import Keys


class Opening(Keys):
    """Of `free_movement`; see `engine/policies/free_movement.py`."""

    level: float = Field(0.02, ge=0, description="The share who move in five years, at a pull of one")
    half_life: float = Field(10, gt=0, description="Years in which the added moves halve")
    greatest_pull: float = Field(10, gt=0, description="That on any past origin. A greater one is cut to it")


class Flight(Keys):
    """Of `fleeing`; see `engine/policies/flight.py`. The first six weigh what draws people to a destination."""

    border: float = 2.64
    distance: float = -0.31
    diaspora: float = 0.40
    refugees: float = 0.22
    size: float = 0.29
    income: float = -0.12
    certainty: float = Field(
        2, gt=0, description="How near an ensemble's shares lie to those that the weights give"
    )
    still_abroad: float = Field(
        0.6, ge=0, le=1, description="The share of those who fled who stay five more years"
    )


class Events(Keys):
    """By the policy's main key."""

    free_movement: Opening = Opening()
    fleeing: Flight = Flight()


USUAL_INTERVALS: dict[str, tuple[float, float]] = {}
"""Where each default lies with a chance of `USUAL_LEVEL`. Those of `level` and `still_abroad` are for a new case."""
USUAL_LEVEL = 0.95

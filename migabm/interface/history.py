"""What a run keeps of the years and steps behind it. Rules read it, and results are made from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from migabm.world.axes import Array, frozen


@dataclass(frozen=True, eq=False)
class _ReadOnly:
    year: int

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if hasattr(value, "flags"):
                frozen(value)


@dataclass(frozen=True, eq=False)
class Snapshot(_ReadOnly):
    """The world in one year."""

    stocks: Array
    """[residence, birthplace], natives on the diagonal."""
    population: Array
    """[country, sex, age, status, nativity], natives first."""
    income: Array
    """[country]"""
    full_state: Array | None = None
    """[residence, birthplace, sex, age, status], if the scenario keeps it."""
    states: Mapping[str, Mapping[str, Array]] = field(default_factory=dict)
    """By state and level, [country, sex, age, nativity]."""
    descendants: Array | None = None
    """[residence, mother's birthplace]: the natives whose mother was born abroad, if descent is carried."""
    graduates: Array | None = None
    """[residence, birthplace]: those aged 25–64 with tertiary education, if education is carried."""
    workers: Array | None = None
    """[residence, birthplace]: the labor force aged 15–64, if remittances are accounted for."""


@dataclass(frozen=True, eq=False)
class Period(_ReadOnly):
    """The step that starts in `year`. Arrays whose axes are not given are [residence, birthplace]."""

    flows: Array
    """[kind, origin, destination]: the moves that happened."""
    wishes: Array
    """[kind, origin, destination]: the moves that the rules asked for, before effects, policies and admission."""
    exposure: Array
    """[country]: the natives who would have left at a rate of one. Only a fixed profile makes it not all of them."""
    births: Array
    """[country]"""
    deaths: Array
    arrivals: Array
    departures: Array
    scaled_down: Array
    """Moves that were admitted but did not happen, because a cell held too few people."""
    adjustment: Array | None = None
    """The statistical adjustment, if the step is aligned with slack."""
    graduate_flows: Array | None = None
    """[origin, destination]: the graduates among the moves, if education is carried."""


@dataclass(frozen=True, eq=False)
class Published:
    """One year's values of a quantity that a rule adds to the results."""

    dims: tuple[str, ...]
    values: Array
    units: str

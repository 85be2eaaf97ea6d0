"""What a state's rule returns. It is asked once in each year of the run, with the people of that year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

STATUS = "status"
"""The state of this name, with the levels "in" and "out", is the labor force."""
EDUCATION, TERTIARY, GRADUATE_AGES = "education", "tertiary", (25, 64)
"""Those of this level of this state, at these ages, are counted as graduates."""


@dataclass(frozen=True, slots=True)
class State:
    """A split of every cell of birthplace, sex and age into a few levels.

    A share is a number, or an array [age], [sex, age] or [birthplace, sex, age]; or {"native": …, "foreign-born": …}
    with one of those each. An array [residence, birthplace or 1, sex, age] serves every country, and is fastest if
    all of them are given the same `State`.
    """

    levels: Sequence[str]
    first: Mapping[str, Any] = field(default_factory=dict)
    """By level, its share in the run's first year. A level that is left out takes the rest."""
    transitions: Mapping[tuple[str, str], Any] = field(default_factory=dict)
    """By (from, to), the share who have changed level in the five years up to this one."""
    newborn: str | None = None
    """The level of those born in the coming step. By default it is their mother's."""
    after: Mapping[str, str | Mapping[str, str]] = field(default_factory=dict)
    """By "emigration", "transit", "return" or "staying": the level of those who do that, or by old level the new
    one. By default people keep their level. It must be the same for all countries."""
    likelihood: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """By kind of move and level, what the rules' rates are multiplied by."""
    selection: Mapping[str, ArrayLike] = field(default_factory=dict)
    """By level, its relative chance to emigrate: a number, [destination] or [origin, destination]. It decides who
    the emigrants are, and leaves their number as it is. A level that is left out has one."""
    progression: Mapping[tuple[str, str], Any] = field(default_factory=dict)
    """By (from, to), the share of the residents who change level as they age in the coming step. It is by their age
    at its start, and is the same for all birthplaces."""
    adults_only: bool = False
    """Whether the level of a child under 15 says nothing yet. A policy that admits by level then takes children in
    proportion to the adults. It must be the same for all countries."""


@dataclass(frozen=True, slots=True)
class Descent:
    """A split of the natives by their mother's birthplace. Newborns take it from their mothers.

    Its levels are "first generation", "second generation" and "other natives".
    """

    first: ArrayLike = 0.0
    """In the run's first year, the natives with a foreign-born mother: [mother's birthplace, sex, age], or with
    [residence] before that for every country."""
    leave_with_mother: int = 15
    """Children under this age leave with a foreign-born mother who leaves."""

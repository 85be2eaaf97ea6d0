"""The questions that the explorer opens on. Each is a short form that makes one policy."""

from collections.abc import Mapping
from dataclasses import dataclass, field

_INTAKE = ("origins", "except", "diverted", "lapse")
_WHOM = "A number, such as 4 million, or a share, such as 25%. They leave on top of the usual returns."
_TIMES = "Of what it would otherwise be: 0% stops it, 50% halves it and 200% doubles it."


@dataclass(frozen=True)
class Question:
    """`key` is the policy's main key. The form asks for `place` and for that key, and offers the `others`."""

    title: str
    key: str
    place: str
    """The key of the place that must be named. At first it is the one on show."""
    place_label: str
    label: str
    hint: str
    others: tuple[str, ...]
    """The keys under "More options", before ages and sex."""
    beside: Mapping[str, str] = field(default_factory=dict)
    """The labels of other places that are asked for at once."""


QUESTIONS = {
    "net": Question(
        "What if net migration were held to a target?",
        "net_per_year",
        "destinations",
        "Country",
        "Net migration a year",
        "Such as 100,000 or −20,000. Immigration is scaled to reach it, given who leaves.",
        _INTAKE,
    ),
    "replacement": Question(
        "How much immigration would keep the labor force, or ageing, where it is?",
        "hold",
        "destinations",
        "Country",
        "Keep",
        "Replacement migration: the intake is whatever keeps this steady.",
        ("at", "by", "at_most", "at_least", *_INTAKE),
    ),
    "removal": Question(
        "What if a country removed foreign-born residents?",
        "going_home",
        "living_in",
        "Removed from",
        "How many",
        _WHOM,
        (),
        {"born_in": "Born in"},
    ),
    "refugees": Question(
        "What if refugees went home?",
        "going_home",
        "born_in",
        "Born in",
        "How many",
        f"{_WHOM} Legal status is not modelled, so a share is of all who were born there.",
        (),
        {"living_in": "Living in"},
    ),
    "staying": Question(
        "What if migrants stayed longer, or went home sooner?",
        "return_factor",
        "born_in",
        "Born in",
        "Return becomes",
        _TIMES,
        (),
        {"living_in": "Living in"},
    ),
    "intake": Question(
        "What if a country took in fewer people, or more?",
        "factor",
        "destinations",
        "Country",
        "Immigration becomes",
        _TIMES,
        _INTAKE,
    ),
    "quota": Question(
        "What if immigration were capped?",
        "quota_per_year",
        "destinations",
        "Country",
        "Most immigrants a year",
        "Such as 200,000. Those who return to their country of birth are not counted.",
        _INTAKE,
    ),
    "crisis": Question(
        "What if a crisis drove people out of their country?",
        "fleeing",
        "origins",
        "Country",
        "How many",
        "Such as 2 million. They were born there, and go where refugees have gone.",
        ("shares", "destinations"),
    ),
    "opening": Question(
        "What if people could move freely between two sides?",
        "strength",
        "one side",
        "Between",
        "Strength",
        "Of what the EU's openings to the east brought. If empty, 100%.",
        (),
        {"other side": "And"},
    ),
}

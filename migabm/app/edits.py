"""What a what-if is made of: policies, rule swaps and effects, each with the keys of a scenario file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from migabm.interface.states import STATUS
from migabm.results.display import rule_text
from migabm.results.measures import MEASURES
from migabm.scenario.checking import checked
from migabm.scenario.keys import Change, Effect
from migabm.scenario.policies import Policy
from migabm.scenario.spans import PLACE_KEYS, Span, Where
from migabm.simulation import Simulation
from migabm.world import Places

SECTIONS: dict[str, type[Span]] = {"policies": Policy, "changes": Change, "effects": Effect}
HELD = {
    "labor_force": "the labor force",
    "working_age": "the population aged 15–64",
    "population": "the population",
    "old_age_dependency": "the old-age ratio",
    "total_dependency": "the dependency ratio",
    "child_dependency": "the child dependency ratio",
    "foreign_born": "the number of foreign-born",
    "migrant_share": "the foreign-born share",
    "labor_force_migrant_share": "the foreign-born share of workers",
    "participation_rate": "the participation rate",
}
"""What a policy can hold, in words."""


def state_text(state: str) -> str:
    """A state's name in words."""
    return {STATUS: "labor-force status", "stay": "length of stay"}.get(state, state)


@dataclass(frozen=True, eq=False)
class Edit:
    """One entry of a scenario's `section`. Its keys include `from`."""

    section: str
    keys: Mapping[str, Any]
    number: int = field(default_factory=count().__next__)
    """Its own, so that a second click on Remove cannot take back the next edit."""

    @property
    def entry(self) -> Span:
        """The keys, checked."""
        kind = SECTIONS[self.section]
        return checked(kind, self.keys, f"The {kind.__name__.lower()}")

    @property
    def first_year(self) -> int:
        return self.entry.from_ or 0

    def places(self, places: Places) -> set[str]:
        """The codes of all that it names."""
        words = [word for key in PLACE_KEYS for word in getattr(self.entry, key, None) or ()]
        return {places.codes[index] for index in places.select(words)}

    def make(self, sim: Simulation) -> None:
        """Add it to a simulation that has not passed its first year."""
        entry = self.entry
        if isinstance(entry, Change):
            for slot, rule in (entry.rules | entry.states).items():
                sim.swap(slot, rule, entry.countries, from_=entry.from_, until=entry.until)
        elif isinstance(entry, Policy):
            sim.add_policy(**self.keys)
        else:
            sim.add_effect(**self.keys)

    def text(self, places: Places) -> str:
        """What it asks for, in a line."""
        entry = self.entry
        when = f"from {entry.from_}" + f" until {entry.until}" * bool(entry.until)
        if isinstance(entry, Policy):
            when = f"in the five years from {entry.from_}" if entry.happens_once else when
            return ", ".join([_asked(entry, places), *_limits(entry, places), when])
        assert isinstance(entry, Change | Effect)
        where = _names(entry.countries, places) or "all places"
        if isinstance(entry, Effect):
            return f"Effect of {entry.driver} in {where}, with elasticity {entry.elasticity:g}, {when}"
        swaps = (entry.rules | entry.states).items()
        return "; ".join(f"{slot.capitalize()} in {where}: {rule_text(r)}" for slot, r in swaps) + f", {when}"


def _asked(policy: Policy, places: Places) -> str:
    def part(word: str, where: Where | None) -> str:
        return f" {word} {_names(where, places)}" if where else ""

    key = policy.main_key
    several = len(places.select(policy.destinations or places.codes)) > 1
    whose = _names(policy.destinations, places) or "all places"
    whose = f"{whose} together" if policy.together else f"each of {whose}" if several else whose
    if policy.hold:
        is_ratio = MEASURES[policy.hold].bottom is not None
        at = "" if policy.at is None else _percent(policy.at) if is_ratio else f"{policy.at:,.0f}"
        return f"Immigration keeps {HELD.get(policy.hold, policy.hold)} of {whose} at {at or 'its level'}"
    number, percent = f"{policy.amount:,.0f}".replace("-", "−"), _percent(policy.amount)
    group = (part("born in", policy.born_in) or " born abroad") + part("and living in", policy.living_in)
    return {
        "net_per_year": f"Net migration of {number} a year in {whose}",
        "factor": f"Immigration{part('to', policy.destinations)} at {percent} of what it would be",
        "quota": f"At most {number} immigrants in five years to {whose}",
        "quota_per_year": f"At most {number} immigrants a year to {whose}",
        "people": f"{number} people flee {_names(policy.origins, places)}{part('to', policy.destinations)}",
        "going_home": f"{number} people{group} go home",
        "going_home_share": f"{percent} of those{group} go home",
        "return_factor": f"Those{group} return at {percent} of their usual rate",
    }[key]


def _limits(policy: Policy, places: Places) -> list[str]:
    """The keys beside the main one, in words."""
    first, last = (*(policy.ages or (0,)), None)[:2]
    shares = policy.shares
    by = "stated shares" if isinstance(shares, Mapping) else f"their {shares}"
    limits = {
        f"only from {_names(policy.origins, places)}": policy.origins and policy.people is None,
        "only women" if policy.sex == "female" else "only men": policy.sex,
        f"only ages {first}" + (f"–{last}" if last else " and over"): policy.ages,
        **{
            f"only those whose {state_text(state)} is {level}": True
            for state, level in (policy.among or {}).items()
        },
        f"{_percent(policy.diverted or 0)} of the refused go elsewhere": policy.diverted,
        "the refused give up": policy.lapse,
        f"following {by}": shares,
    }
    return [words for words, given in limits.items() if given]


def _percent(share: float) -> str:
    return f"{100 * share:g}%"


def _names(where: Where | None, places: Places) -> str:
    found = ((word, places.find(word)) for word in where or ())
    return "; ".join(word if index is None else places.names[index] for word, index in found)

"""What a policy asks for, in words."""

from migabm.interface.states import STATUS
from migabm.results.display import people_text
from migabm.results.measures import MEASURES
from migabm.scenario.policies import Policy
from migabm.scenario.spans import Where
from migabm.wording.places import names_text
from migabm.world import Places

_ASKING = {
    "factor": ("Multiply", "multiplied", "{moves} by {number}"),
    "quota": ("Limit", "limited", "{moves} to {number} in five years{each}"),
    "quota_per_year": ("Limit", "limited", "{moves} to {number} a year{each}"),
    "net_per_year": ("Set", "set", "the net migration{of_whom} for {whose} at {signed} a year"),
    "hold": ("Scale", "scaled", "the intake of {who}{origins} to hold {held} in {whose} at {level}"),
    "people": ("Move", "moved", "{number} {who} born in {natives}"),
    "going_home": ("Move", "moved", "{number} {migrants} home"),
    "going_home_share": ("Move", "moved", "{percent} of the {migrants} home"),
    "return_factor": ("Multiply", "multiplied", "the returns of {migrants} by {number}"),
}
"""By main key: the verb as an order and in the past, and what follows it."""
_ANY_OTHER = ("Set", "set", "{key} = {number} for {moves}")


def policy_text(policy: Policy, places: Places) -> str:
    """All that it asks for, such as "Multiply the moves of people to Peru by 0.5, from 2030"."""
    order, _, template = _ASKING.get(policy.main_key, _ANY_OTHER)
    parts = [f"{order} {template.format_map(_words(policy, places))}"]
    if policy.people is not None:
        parts[0] += f" to {names_text(policy.destinations, places)}" if policy.destinations else " abroad"
    if policy.shares:
        stated = policy.shares.items() if isinstance(policy.shares, dict) else ()
        shares = "; ".join(f"{_percent(share)} to {names_text([word], places)}" for word, share in stated)
        parts.append(shares or f"following their {policy.shares}")
    if policy.diverted:
        parts.append(f"with {_percent(policy.diverted)} of the refused going elsewhere")
    if policy.lapse:
        parts.append("with no second try for the refused")
    years = " ".join(
        f"{word} {year}" for word, year in (("from", policy.from_), ("until", policy.until)) if year
    )
    return ", ".join(filter(None, [*parts, f"in the five years {years}" if policy.happens_once else years]))


def done_text(policy: Policy, places: Places, moved: float | None = None) -> str:
    """The same in the past, and in short. `moved` is how many a policy that happens once did move."""
    key, words = policy.main_key, _words(policy, places)
    if moved is not None:
        key, words["number"] = key.removesuffix("_share"), people_text(moved)
    _, past, template = _ASKING.get(key, _ANY_OTHER)
    return f"{past} {template.format_map(words)}"


def migrants_text(policy: Policy, places: Places) -> str:
    """Whom a policy on returns is for, such as "women born in Peru and living in Chile"."""
    born = f"born in {names_text(policy.born_in, places)}" if policy.born_in else "born abroad"
    living = f" and living in {names_text(policy.living_in, places)}" if policy.living_in else ""
    among = "".join(
        f" whose {state_text(state)} is '{level}'" for state, level in (policy.among or {}).items()
    )
    return f"{_who(policy)} {born}{living}{among}"


def state_text(state: str) -> str:
    """A state's name in words."""
    return {STATUS: "labor-force status", "stay": "length of stay"}.get(state, state)


def _words(policy: Policy, places: Places) -> dict[str, str]:
    """What the templates can name."""
    who, origins, destinations = (
        _who(policy),
        names_text(policy.origins, places),
        names_text(policy.destinations, places),
    )
    from_origins = f" from {origins}" if policy.origins else ""
    each, whose = "", destinations
    if policy.together:
        each, whose = " together", f"{destinations} together"
    elif not _is_one_country(policy.destinations, places):
        each, whose = " each", f"each of {destinations}"
    words = {
        "key": policy.main_key,
        "who": who,
        "of_whom": ("" if who == "people" else f" of {who}") + (f" with {origins}" if policy.origins else ""),
        "natives": origins,
        "origins": from_origins,
        "moves": f"the moves of {who}{from_origins} to {destinations}",
        "migrants": migrants_text(policy, places),
        "each": each,
        "whose": whose,
    }
    if policy.hold is None:
        number = f"{policy.amount:,.10g}".replace("-", "−")
        signed = f"+{number}" if policy.amount > 0 else number
        return words | {"number": number, "signed": signed, "percent": _percent(policy.amount)}
    measure, level = MEASURES[policy.hold], f"its level of {policy.from_ or 'the first year'}"
    if policy.at is not None:
        level = _percent(policy.at) if measure.form == "percent" else f"{policy.at:,.0f}"
    return words | {"held": measure.in_words, "level": level}


def _who(policy: Policy) -> str:
    """Such as "people", or "women aged 20–39"."""
    who = {None: "people", "female": "women", "male": "men"}[policy.sex]
    if policy.ages in (None, (0,)):
        return who
    first, *last = policy.ages or ()
    return f"{who} aged {first}–{last[0]}" if last else f"{who} aged {first} and over"


def _is_one_country(words: Where | None, places: Places) -> bool:
    return words is not None and len(words) == 1 and places.find(words[0]) is not None


def _percent(share: float) -> str:
    return f"{100 * share:g}%"

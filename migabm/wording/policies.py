"""What a policy asks for, in words."""

from migabm.interface.states import EDUCATION, STATUS, TERTIARY
from migabm.results.display import listed, people_text
from migabm.results.measures import measure_of
from migabm.scenario.paths import years_of
from migabm.scenario.policies import Policy, first_year_of_paths
from migabm.scenario.spans import Where
from migabm.wording.places import names_text
from migabm.world import Places

_WORDS = {
    "factor": ("{moves} are multiplied by {number}", "multiplied {moves} by {number}"),
    "quota": ("{moves} are limited to {number}{each}", "limited {moves} to {number}{each}"),
    "net_per_year": (
        "the net migration{of_whom} for {whose} is {number}",
        "set the net migration{of_whom} for {whose} at {number}",
    ),
    "hold": (
        "the intake of {who}{origins} {holds} {held} in {whose} {level}",
        "{scaled} the intake of {who}{origins} to {hold} {held} in {whose} {level}",
    ),
    "people": ("{number} {who} born in {natives} move {abroad}", "moved {number} {who} born in {natives}"),
    "fleeing": ("{number} {who} born in {natives} flee {abroad}", "moved {number} {who} born in {natives}"),
    "free_movement": (
        "{who} can move freely between {sides}{strength}",
        "let {who} move freely between {sides}",
    ),
    "going_home": ("{number} {migrants} go home", "moved {number} {migrants} home"),
    "going_home_share": ("{number} of the {migrants} go home", ""),
    "return_factor": (
        "the returns of {migrants} are multiplied by {number}",
        "multiplied the returns of {migrants} by {number}",
    ),
}
"""By main key: what it asks for, and what it did."""
_WORDS["quota_per_year"] = _WORDS["quota"]
_ANY_OTHER = ("{key} is {number} for {moves}", "set {key} = {number} for {moves}")
_UNITS = {"quota": " in five years", "quota_per_year": " a year", "net_per_year": " a year"}
_MOST_YEARS = 4
"""Of a longer path, only the ends and any peak or trough are named."""


def policy_clause(policy: Policy, places: Places) -> str:
    """All that it asks for, such as "the moves of people to Peru are multiplied by 0.5, from 2030"."""
    parts = [_WORDS.get(policy.main_key, _ANY_OTHER)[0].format_map(_words(policy, places))]
    if policy.shares:
        stated = policy.shares.items() if isinstance(policy.shares, dict) else ()
        shares = "; ".join(f"{_percent(share)} to {names_text([word], places)}" for word, share in stated)
        parts.append(shares or f"following their {policy.shares}")
    if policy.diverted:
        parts.append(f"with {_percent(policy.diverted)} of the refused going elsewhere")
    if policy.lapse:
        parts.append("with no second try for the refused")
    begins_with_path = policy.from_ == first_year_of_paths(dict(policy))
    years = years_text(None if begins_with_path else policy.from_, policy.until)
    return ", ".join(filter(None, [*parts, f"once, {years}" if policy.happens_once else years]))


def years_text(first: int | None, until: int | None) -> str:
    """Such as "from 2030 until 2040", or nothing."""
    return " ".join(f"{word} {year}" for word, year in (("from", first), ("until", until)) if year)


def done_text(policy: Policy, places: Places, moved: float | None = None) -> str:
    """The same in the past, and in short. `moved` is how many a policy that happens once did move."""
    key, words = policy.main_key, _words(policy, places)
    if moved is not None:
        key, words["number"] = key.removesuffix("_share"), people_text(moved)
    return _WORDS.get(key, _ANY_OTHER)[1].format_map(words)


def migrants_text(policy: Policy, places: Places) -> str:
    """Whom a policy on returns is for, such as "women born in Peru and living in Chile"."""
    born = f"born in {names_text(policy.born_in, places)}" if policy.born_in else "born abroad"
    living = f" and living in {names_text(policy.living_in, places)}" if policy.living_in else ""
    if EDUCATION in (policy.among or {}):
        return f"{_who(policy)} {born}{living}"
    return f"{_by_sex_and_age(policy, 'people')} {born}{living}{_of_levels(policy)}"


def state_text(state: str) -> str:
    """A state's name in words."""
    return {STATUS: "labor-force status", "stay": "length of stay"}.get(state, state)


def _words(policy: Policy, places: Places) -> dict[str, str]:
    """What the templates can name."""
    who = _who(policy)
    origins = names_text(policy.origins, places)
    destinations = names_text(policy.destinations, places)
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
    if policy.free_movement:
        strength = (
            f", at a strength of {_amount_text(policy, 'strength')}" if policy.strength is not None else ""
        )
        one, other = (names_text(side, places) for side in policy.free_movement)
        sides = f"{one} on one side and {other} on the other" if ";" in one + other else f"{one} and {other}"
        return words | {"sides": sides, "strength": strength}
    if policy.hold is None:
        abroad = f"to {destinations}" if policy.destinations else "abroad"
        return words | {"number": _amount_text(policy, policy.main_key), "abroad": abroad}
    limits = {"at": "at", "at_least": "at or above", "at_most": "at or below"}
    levels = [
        f"{limits[key]} {_amount_text(policy, key)}" for key in limits if getattr(policy, key) is not None
    ]
    level = " and ".join(levels) or f"at its level of {policy.from_ or 'the first year'}"
    verbs = {"holds": "holds", "scaled": "scaled", "hold": "hold"}
    if policy.by:
        verbs = {"holds": "is steady, and brings", "scaled": "steadied", "hold": "bring"}
        level = f"to {_amount_text(policy, 'at')} by {policy.by}"
    return words | verbs | {"held": measure_of(policy.hold).in_words, "level": level}


def _amount_text(policy: Policy, key: str) -> str:
    """Such as "+200,000 a year", or "+200,000 a year in 2026 and +100,000 in 2030"."""

    def number(year: int) -> str:
        amount = policy.amount_in(year, key)
        if key == "going_home_share" or (policy.hold and measure_of(policy.hold).form == "percent"):
            return _percent(amount)
        return f"{amount:{'+' if key == 'net_per_year' and amount else ''},.10g}".replace("-", "−")

    first, *later = years_of(getattr(policy, key)) or [0]
    text = number(first) + _UNITS.get(key, "")
    if len(later) >= _MOST_YEARS:
        ends = sorted(policy.amount_in(year, key) for year in (first, later[-1]))
        peaks = {pick(later, key=lambda year: policy.amount_in(year, key)) for pick in (min, max)}
        later = sorted(
            {later[-1], *(year for year in peaks if not ends[0] <= policy.amount_in(year, key) <= ends[1])}
        )
        return (
            f"{text} in {first}, going by stages to {listed([f'{number(year)} in {year}' for year in later])}"
        )
    return listed([f"{text} in {first}", *(f"{number(year)} in {year}" for year in later)]) if first else text


def _who(policy: Policy) -> str:
    """Such as "people", "women aged 20–39" or "graduates"."""
    if EDUCATION in (policy.among or {}) and policy.levels_named.keys() == {TERTIARY}:
        noun = "graduates" if policy.is_for(TERTIARY) else "non-graduates"
        return _by_sex_and_age(policy.model_copy(update={"sex": None}), f"{policy.sex or ''} {noun}".strip())
    return _by_sex_and_age(policy, "people") + _of_levels(policy)


def _of_levels(policy: Policy) -> str:
    """Such as " whose length of stay is 'recent'", or nothing."""
    meant = [f"'{level}'" for level in policy.levels_named if policy.is_for(level)]
    levels = " or ".join(meant) or "not " + " or ".join(f"'{level}'" for level in policy.levels_named)
    return "".join(f" whose {state_text(state)} is {levels}" for state in policy.among or ())


def _by_sex_and_age(policy: Policy, everyone: str) -> str:
    who = {None: everyone, "female": "women", "male": "men"}[policy.sex]
    if policy.ages in (None, (0,)):
        return who
    first, *last = policy.ages or ()
    return f"{who} aged {first}–{last[0]}" if last else f"{who} aged {first} and over"


def _is_one_country(words: Where | None, places: Places) -> bool:
    return words is not None and len(words) == 1 and places.find(words[0]) is not None


def _percent(share: float) -> str:
    return f"{100 * share:g}%"

"""Refuse policies that cannot be meant, in this world or beside each other."""

from collections.abc import Sequence

from migabm.accounts.books import Books
from migabm.errors import InputError, suggest
from migabm.results.measures import COUNTS, measure_of
from migabm.scenario.accounts import SUPPORT_RATIO
from migabm.scenario.policies import Policy
from migabm.world import Places
from migabm.world.axes import AGES, STEP


def check_policy(policy: Policy, earlier: Sequence[Policy], places: Places, start: int, end: int) -> None:
    """Check a policy against its world, and against those listed before it."""
    if policy.free_movement:
        _check_sides(policy.free_movement, places)
    origins = _members(policy.origins or policy.living_in, places)
    destinations = _members(policy.destinations or policy.born_in, places)
    if isinstance(policy.shares, dict):
        for word in policy.shares:
            if len(origins | _members((word,), places)) == 1:
                raise InputError(f"`shares` sends people from {word} to {word}. Name other places.")
    if len(origins | destinations) == 1:
        if policy.born_in or policy.living_in:
            raise InputError("`born_in` and `living_in` are the same place, so they are at home. Change one.")
        raise InputError("its only origin is its only destination. Name another place.")
    if policy.together and origins <= destinations:
        raise InputError(
            "with `together`, moves among the `destinations` do not count, and it has no other origins."
        )
    if policy.happens_once and (policy.from_ or 0) < start:
        what = "a shock" if policy.displaces else f"`{policy.main_key}`"
        raise InputError(f"{what} in {policy.from_} is before the start. Use {start} or later.")
    if policy.by is not None and not start < policy.by <= end:
        raise InputError(
            f"`by` = {policy.by} is not within the run, from {start} to {end}. Change it, or `end`."
        )
    if (net := max(policy.amounts("net_per_year"), key=abs, default=0)) and origins == destinations:
        raise InputError(
            f"net_per_year = {net:,.0f} is asked of each of the `destinations`, but their net "
            "migration with each other adds up to zero. Name fewer."
        )
    for number, other in enumerate(earlier, 1):
        began = [max(each.from_ or start, start) for each in (policy, other)]
        if are_rivals(policy, other, places, max(began)) and began[0] == began[1]:
            shared = places.names[min(destinations & _members(other.destinations, places))]
            raise InputError(
                f"its `{policy.main_key}` and the `{other.main_key}` of policy {number} both set the intake of "
                f"{shared} from {began[0]}. Leave one out, or let one begin later: it then takes over."
            )


def are_rivals(one: Policy, other: Policy, places: Places, year: int) -> bool:
    """Whether two policies set a level for the same intake in `year`. A limit's only rival is the same limit."""
    if one is other or not all(each.sets_a_level and each.covers(year) for each in (one, other)):
        return False
    if (one.is_limit or other.is_limit) and not (one.hold == other.hold and _limits(one) & _limits(other)):
        return False
    if not _members(one.destinations, places) & _members(other.destinations, places):
        return False
    same_sex = None in (one.sex, other.sex) or one.sex == other.sex
    same_origins = _members(one.origins, places) & _members(other.origins, places)
    same_people = same_sex and same_origins and _ages(one) & _ages(other) and _share_a_level(one, other)
    return bool(one.hold or other.hold or same_people)


def _share_a_level(one: Policy, other: Policy) -> bool:
    if not (one.among and other.among and one.among.keys() == other.among.keys()):
        return True
    any_other_level = ""
    levels = (*one.levels_named, *other.levels_named, any_other_level)
    return any(one.is_for(level) and other.is_for(level) for level in levels)


def _limits(policy: Policy) -> set[str]:
    return {key for key in ("at_most", "at_least") if getattr(policy, key) is not None}


def _check_sides(sides: Sequence[Sequence[str]], places: Places) -> None:
    one, other = (_members(side, places) for side in sides)
    if not (one and other and len(one | other) > 1):
        raise InputError("`free_movement` needs a place on each side, and two in all. Name others.")


def check_hold(policy: Policy, books: Books, places: Places) -> None:
    """Check that what a policy holds follows from the residents of its destinations alone."""
    name, accounts = str(policy.hold), books.holdable
    if name not in (*COUNTS, *accounts):
        cure = "Use `net_per_year`." if name.startswith("net") else suggest(name, [*COUNTS, *accounts])
        if name == SUPPORT_RATIO:
            cure = "It needs [accounts.support_ratio], on a world that has age_profiles."
        raise InputError(f"`hold` cannot keep '{name}' by changing the intake. {cure}")
    for place in sorted(_members(policy.destinations, places)) if name in accounts else ():
        if not accounts[name].known[place]:
            raise InputError(
                f"the account '{name}' has no values for {places.names[place]}. Add them to its table."
            )
    is_share = name.endswith(("share", "rate"))
    for key in ("at", "at_most", "at_least") if measure_of(name).form == "percent" else ():
        if (level := max(policy.amounts(key), default=0)) > (1 if is_share else 5):
            raise InputError(f"`{name}` is a ratio. Write `{key}` = {level / 100:g} for {level:g}%.")


def _members(words: Sequence[str] | None, places: Places) -> set[int]:
    return set(range(len(places)) if words is None else places.select(words).tolist())


def _ages(policy: Policy) -> set[int]:
    first, last = (*(policy.ages or (0,)), AGES[-1])[:2]
    return set(range(first, last + 1, STEP))

"""The keys of a policy, and which of them go together."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, model_validator

from migabm.scenario.paths import Amount, SignedAmount, amount_in, years_of
from migabm.scenario.spans import Span, Where
from migabm.world.axes import AGES, STEP

_ANY = ("from_", "until", "ages", "sex", "among")
_RESTRICTION = ("origins", "destinations", "diverted", "lapse")
_RETURN = ("born_in", "living_in")
GOES_WITH = {
    "factor": _RESTRICTION,
    "quota": (*_RESTRICTION, "together"),
    "quota_per_year": (*_RESTRICTION, "together"),
    "net_per_year": (*_RESTRICTION, "together"),
    "hold": (*_RESTRICTION, "together", "at", "at_most", "at_least", "by"),
    "people": ("origins", "destinations", "shares"),
    "fleeing": ("origins", "destinations", "shares"),
    "free_movement": ("strength",),
    "going_home": _RETURN,
    "going_home_share": _RETURN,
    "return_factor": _RETURN,
}
"""Each main key, and the keys that may stand beside it."""
DISPLACING = ("people", "fleeing")
HAPPEN_ONCE = (*DISPLACING, "going_home", "going_home_share")
_LEVELS = ("net_per_year", "hold")
_HELD_AT = ("at", "at_most", "at_least")
PATH_KEYS = ("factor", "quota", "quota_per_year", "net_per_year", "return_factor", "strength", *_HELD_AT)
"""Those whose amount can be a path."""
_NOT = "not "
_SEX_WORDS = {"women": "female", "f": "female", "men": "male", "m": "male"}


def _as_ages(given: Any) -> Any:
    """[20, 39], [65], "20-39" or "65+"."""
    if isinstance(given, str) and re.fullmatch(r"\s*\d+\s*(\+|[-–]\s*\d+)\s*", given):
        given = [int(word) for word in re.findall(r"\d+", given)]
    if given is None:
        return None
    given = [age for age in given if age is not None] if isinstance(given, list | tuple) else []
    if not (0 < len(given) <= 2 and all(type(age) is int for age in given)):
        raise ValueError('write the first and the last age, such as [20, 39] or "65+"')
    first, last = given[0], given[-1]
    if first not in AGES or last < first or (len(given) == 2 and last < AGES[-1] and last % STEP != STEP - 1):
        whole = [min(max(first - first % STEP, 0), AGES[-1]), max(last, first) // STEP * STEP + STEP - 1]
        raise ValueError(f"{given} are not whole five-year age groups. Write such as {whole[: len(given)]}")
    return given


def _as_sides(given: Any) -> Any:
    if given is not None and not (isinstance(given, list | tuple) and len(given) == 2):
        raise ValueError('name two sides, such as ["Ukraine", "EU27"] or [["Ukraine", "Moldova"], "EU27"]')
    return given


def _as_levels(given: Any) -> Any:
    if given is None:
        return None
    levels = next(iter(given.values())) if isinstance(given, Mapping) and len(given) == 1 else None
    words = levels if isinstance(levels, list | tuple) else [levels]
    if not words or not all(isinstance(word, str) for word in words):
        raise ValueError('name one state and its level, such as { education = "tertiary" }')
    return given


def _as_sex(given: Any) -> Any:
    return _SEX_WORDS.get(given.lower(), given.lower()) if isinstance(given, str) else given


_Share = Annotated[float, Field(ge=0, le=1)]


class Policy(Span):
    """One of the main keys of `GOES_WITH`, and whom it is for."""

    origins: Where | None = None
    destinations: Where | None = None
    born_in: Where | None = None
    living_in: Where | None = None
    ages: Annotated[tuple[int, ...] | None, BeforeValidator(_as_ages)] = None
    sex: Annotated[Literal["female", "male"] | None, BeforeValidator(_as_sex)] = None

    among: Annotated[dict[str, str | tuple[str, ...]] | None, BeforeValidator(_as_levels)] = None
    """One state and its level, such as { stay = "recent" }; or a list of levels, or "not" and a level."""

    factor: Amount | None = None
    quota: Amount | None = None
    quota_per_year: Amount | None = None
    net_per_year: SignedAmount | None = None
    hold: str | None = None
    people: NonNegativeFloat | None = None
    fleeing: NonNegativeFloat | None = None
    free_movement: Annotated[tuple[Where, Where] | None, BeforeValidator(_as_sides)] = None
    going_home: NonNegativeFloat | None = None
    going_home_share: _Share | None = None
    return_factor: Amount | None = None

    at: Amount | None = None
    at_most: Amount | None = None
    at_least: Amount | None = None
    by: int | None = None
    """The year in which a steady intake is to reach `at`."""
    strength: Amount | None = None
    together: bool | None = None
    diverted: _Share | None = None
    lapse: bool | None = None
    shares: Any = None
    """Where a shock's people go: "diaspora", "refugees", or a share for each of some places."""

    @property
    def main_key(self) -> str:
        """The key that says which kind of policy this is."""
        return next(key for key in GOES_WITH if getattr(self, key) is not None)

    @property
    def amount(self) -> float:
        """The main key's number, or the first of its path."""
        return self.amount_in(0)

    def amount_in(self, year: int, key: str | None = None) -> float:
        """A key's number in a year, by default the main key's, which for free movement is its `strength`."""
        given = getattr(self, key or self._amount_key)
        return amount_in(1.0 if given is None else given, year)

    @property
    def _amount_key(self) -> str:
        return "strength" if self.free_movement else self.main_key

    def amounts(self, *keys: str) -> list[float]:
        """Every number that these keys name."""
        given = [amount for key in keys if (amount := getattr(self, key)) is not None]
        return [amount_in(amount, year) for amount in given for year in years_of(amount) or [0]]

    def next_change(self, year: int) -> int:
        """A path of moves changes every year. A path of a measure is aimed at from one named year to the next."""
        changes = [super().next_change(year)]
        if self.covers(year) and self.hold:
            named = [self.by or 0, *(then for key in _HELD_AT for then in years_of(getattr(self, key)))]
            changes += [then for then in named if then > year]
        elif self.covers(year) and (named := years_of(getattr(self, self._amount_key))):
            later = range(year + 1, named[-1] + 1)
            changes += [then for then in later if self.amount_in(then) != self.amount_in(year)]
        return min(changes)

    @property
    def happens_once(self) -> bool:
        """Whether it acts only from its `from` to the end of that step."""
        return self.main_key in HAPPEN_ONCE

    @property
    def displaces(self) -> bool:
        """Whether it makes so many natives leave."""
        return self.main_key in DISPLACING

    @property
    def is_limit(self) -> bool:
        """Whether it is a ceiling or a floor, which acts only when it would be passed."""
        return self.at_most is not None or self.at_least is not None

    def overrides(self, other: "Policy") -> bool:
        """Whether it is a limit to which the other's level gives way, as it covers all the intake that that does."""
        covers_all = self.is_for_all_of(other, ("origins", "ages", "sex", "among"))
        return self.is_limit and covers_all and other.sets_a_level and not other.is_limit

    def is_for_all_of(self, other: "Policy", keys: tuple[str, ...]) -> bool:
        """Whether, of these keys, it has none that the other has not too."""
        return all(getattr(self, key) in (None, getattr(other, key)) for key in keys)

    @property
    def levels_named(self) -> dict[str, bool]:
        """The levels that `among` names, and of each whether it is meant and not left out."""
        given = next(iter((self.among or {}).values()), ())
        words = (given,) if isinstance(given, str) else given
        return {word.removeprefix(_NOT): not word.startswith(_NOT) for word in words}

    def is_for(self, level: str) -> bool:
        """Whether it covers a level of the state that `among` names."""
        return self.levels_named.get(level, not any(self.levels_named.values()))

    @property
    def sets_a_level(self) -> bool:
        """Whether it scales the intake to whatever reaches a level."""
        return self.main_key in _LEVELS

    @model_validator(mode="before")
    @classmethod
    def _begin_with_its_path(cls, keys: Any) -> Any:
        if not isinstance(keys, Mapping) or keys.get("from") or keys.get("from_"):
            return keys
        first = first_year_of_paths(keys)
        return keys if first is None else {key: keys[key] for key in keys if key != "from_"} | {"from": first}

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        given = [name for name, value in self if value is not None and name not in _ANY]
        main = [name for name in given if name in GOES_WITH]
        if len(main) != 1:
            found = f", not both `{main[0]}` and `{main[1]}`" if main else ""
            cure = ". Give each a policy of its own" if main else ""
            raise ValueError(f"give exactly one of {_listed(GOES_WITH)}{found}{cure}")
        (key,) = main
        for name in set(given) - {key, *GOES_WITH[key]}:
            taken = _listed((*GOES_WITH[key], "ages", "sex", "among"))
            raise ValueError(f"`{name}` does not go with `{key}`, which takes {taken}")
        if self.displaces and (self.from_ is None or self.origins is None or self.until is not None):
            raise ValueError(f"a shock of `{key}` happens once: give `from` and `origins`, and no `until`")
        if key == "fleeing" and 0 < self.amount < 1:
            raise ValueError("`fleeing` is a number of people, and not a share. Write such as 2_000_000")
        if self.happens_once and (self.from_ is None or self.until is not None):
            raise ValueError(f"`{key}` happens once: give `from`, and no `until`. Or use `return_factor`")
        if self.destinations is None and (self.sets_a_level or self.together):
            raise ValueError(f"`{'together' if self.together else key}` needs `destinations`. Name them")
        if key == "factor" and min(self.amounts(key)) >= 1 and (self.diverted or self.lapse):
            beside = "diverted" if self.diverted else "lapse"
            raise ValueError(
                f"`{beside}` is for the refused, but factor = {min(self.amounts(key)):g} refuses nobody. Lower it"
            )
        self._check_shares()
        self._check_levels()
        return self

    def _check_levels(self) -> None:
        if self.hold == "graduates" and "education" in (self.among or {}) and not self.is_for("tertiary"):
            raise ValueError(
                "`among` leaves out the graduates, so none could be admitted to hold them. Add tertiary"
            )
        if self.at is not None and self.is_limit:
            raise ValueError(
                "give `at` for a level to reach, or `at_most` and `at_least` for limits, not both"
            )
        if self.at_most is not None and self.at_least is not None:
            for year in (0, *years_of(self.at_most), *years_of(self.at_least)):
                if self.amount_in(year, "at_least") > self.amount_in(year, "at_most"):
                    raise ValueError("`at_least` is above `at_most`. Swap them")
        if self.by is None:
            return
        if not isinstance(self.at, float):
            raise ValueError("`by` is the year in which to reach `at`. Give `at`, as one number")
        if not (self.from_ or 0) < self.by <= (self.until or self.by):
            raise ValueError("`by` must be later than `from`, and no later than `until`")

    def _check_shares(self) -> None:
        if not isinstance(self.shares, dict):
            if self.shares not in (None, "diaspora", "refugees"):
                raise ValueError(
                    'give `shares` as "diaspora", "refugees" or such as { DEU = 0.6, POL = 0.4 }'
                )
            return
        if self.destinations is not None:
            raise ValueError("stated `shares` and `destinations` both say where people go. Leave one out")
        if not all(isinstance(share, int | float) and share >= 0 for share in self.shares.values()):
            raise ValueError("each of `shares` must be a number from 0 to 1")
        if not abs(sum(self.shares.values()) - 1) <= 0.011:
            raise ValueError(f"`shares` add up to {sum(self.shares.values()):g}. Make them add up to 1")


def first_year_of_paths(keys: Mapping[str, Any]) -> int | None:
    """The first year that a policy's paths name, which is when it begins unless it says otherwise."""
    return min((year for key in PATH_KEYS for year in years_of(keys.get(key))), default=None)


def _listed(keys: Any) -> str:
    *first, last = (f"`{key}`" for key in keys)
    return f"{', '.join(first)} and {last}"

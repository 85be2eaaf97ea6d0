"""The keys of a scenario, their defaults, and what is checked without a world."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PrivateAttr,
    field_validator,
    model_validator,
)

from migabm.errors import InputError
from migabm.interface.rule import DRIVER, SLOTS, STATE, check_slot
from migabm.rules.profiles import Profile
from migabm.rules.uncertainty.luck import Luck
from migabm.scenario.accounts import checked_accounts
from migabm.scenario.events import Events
from migabm.scenario.policies import Policy
from migabm.scenario.spans import Keys, Span, Where, as_list

DEFAULT_RULES: Mapping[str, Any] = {
    "income": {"use": "ssp"},
    "mortality": {"use": "cohort"},
    "fertility": {"use": "cohort"},
    "emigration": {"use": "diaspora"},
    "transit": {"use": "diaspora"},
    "return": {"use": "proportional"},
    "admission": {"use": "none"},
    "participation": {"use": "ilo"},
}


def _as_table(choice: Any) -> Any:
    return {"use": choice} if isinstance(choice, str) else choice


def _as_state(name: str) -> str:
    if not name.isidentifier() or name in (*SLOTS, DRIVER, STATE):
        raise ValueError(
            f"'{name}' cannot be a state's name. Use one word that is not a slot's, such as citizenship"
        )
    return name


Rules = dict[Annotated[str, AfterValidator(check_slot)], Annotated[Any, AfterValidator(_as_table)]]
States = dict[Annotated[str, AfterValidator(_as_state)], Annotated[Any, AfterValidator(_as_table)]]
OFF = {"use": "none"}
_UNSAID_AT_DEFAULT = ("states", "children", "slack", "events", "accounts")
"""Keys that older stored runs lack. Left out at their defaults, they do not show as differences from those runs."""
Kind = Literal["emigration", "transit", "return"]


class Change(Span):
    """A rule swap. Where several are in force, the one that began last wins."""

    countries: Where | None = None
    rules: Rules = Field(default={})
    states: States = Field(default={})

    @model_validator(mode="after")
    def _check_given(self) -> Self:
        if not self.rules and not self.states:
            raise ValueError('it changes nothing. Add such as rules.emigration = "hump"')
        return self


class Effect(Span):
    """Multiply migration rules by a driver at the origin or the destination."""

    driver: str
    at: Literal["origin", "destination"] = "origin"
    elasticity: float
    kinds: Annotated[tuple[Kind, ...], BeforeValidator(as_list)] = ("emigration",)
    form: Literal["power", "exponential"] = "power"
    """value^elasticity, or exp(elasticity × value)."""
    relative: bool = False
    """Measure the driver against its value in the effect's first step."""
    countries: Where | None = None


class Tie(Span):
    """An edit to edges of the diaspora graph. What it leaves out stays as it was."""

    birthplace: Where
    residence: Where
    strength: NonNegativeFloat | None = None
    seed: NonNegativeFloat | None = None


class Alignment(Span):
    """What a baseline is made to follow. A word stands for `to`."""

    to: Literal["population", "net_migration", "none"]
    countries: Where | None = None
    slack: float = Field(0, ge=0, le=100)
    """How much of a gap to the reference may be closed by a statistical adjustment, in place of moves."""
    solved_for: dict[str, Any] | None = None
    """The keys of the scenario that declared it. Reading a scenario fills this in."""

    @model_validator(mode="before")
    @classmethod
    def _from_word(cls, given: Any) -> Any:
        return {"to": given} if isinstance(given, str) else given


class Interval(Keys):
    """Where a parameter lies with a given chance. Runs ignore it; ensembles draw from it."""

    low: float
    high: float
    level: float = Field(0.99, gt=0, lt=1)
    correlations: dict[str, Annotated[float, Field(ge=-1, le=1)]] | None = None
    """With other parameters, by "slot.parameter". A pair may be given on either side."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.high < self.low:
            raise ValueError("`high` must not be below `low`")
        return self


class Profiles(Keys):
    """How each kind of migration is spread over people."""

    emigration: Profile = Profile(use="rogers-castro")
    transit: Profile = Profile(use="rogers-castro")
    return_: Profile = Field(Profile(use="flat"), alias="return")
    fixed: bool = False
    """Keep the first step's rates by age, so that an ageing population moves less."""
    corridor_sex_ratio: bool = True
    """Adults emigrate at their corridor's sex ratio in the first year."""


class Scenario(Keys):
    """A complete scenario. Paths in it are absolute, or relative to the working directory."""

    name: str = "scenario"
    description: str = ""
    world: Any = None
    """A name, a folder or a `World`."""
    start: int | None = None
    end: int | None = None
    order: Literal["vital-first", "migration-first"] = "vital-first"
    unknown: Literal["foreign-born", "natives"] = "foreign-born"
    children: Literal["migrants", "as-counted"] = "migrants"
    """Whether a child who leaves with its mother always keeps its birthplace, or as far as the stocks show."""
    exclude: Where = ()
    seed: int = Field(0, ge=0)
    full_state: bool = False
    plugins: Annotated[tuple[Any, ...], BeforeValidator(as_list)] = ()
    rules: Rules = Field(default=dict(DEFAULT_RULES))
    states: States = Field(default={})
    alignment: Alignment | None = None
    profiles: Profiles = Profiles()
    drivers: dict[str, Any] = Field(default={})
    """By name: a table's path, a DataFrame, a function, or a driver's `use` and parameters."""
    data: dict[str, Any] = Field(default={})
    accounts: Annotated[dict[str, Any], AfterValidator(checked_accounts)] = Field(default={})
    """By name: a built-in account's parameters, or a table of a value per head."""
    changes: tuple[Change, ...] = ()
    policies: tuple[Policy, ...] = ()
    events: Events = Events()
    effects: tuple[Effect, ...] = ()
    diaspora: tuple[Tie, ...] = ()
    luck: Luck | None = None
    intervals: dict[str, Interval] = Field(default={})
    """By "slot.parameter"."""
    _written_at: dict[str, str] = PrivateAttr(default_factory=dict)

    @field_validator("rules")
    @classmethod
    def _fill_slots(cls, rules: dict[str, Any]) -> dict[str, Any]:
        return {**DEFAULT_RULES, **rules}

    @field_validator("states")
    @classmethod
    def _drop_those_off(cls, states: dict[str, Any]) -> dict[str, Any]:
        return {
            name: choice
            for name, choice in states.items()
            if not (isinstance(choice, dict) and choice == OFF)
        }

    @field_validator("intervals", mode="before")
    @classmethod
    def _check_parameters(cls, intervals: Any) -> Any:
        for key in intervals if isinstance(intervals, Mapping) else ():
            slot, _, parameter = str(key).partition(".")
            if slot not in (*DEFAULT_RULES, *Events.model_fields) or not parameter:
                raise ValueError(
                    f"write '{key}' as a slot and a parameter in quotes, such as \"emigration.level\""
                )
        return intervals

    @property
    def events_used(self) -> dict[str, Keys]:
        """The parameters of those events that its policies have."""
        return {
            name: event for name, event in self.events if any(each.main_key == name for each in self.policies)
        }

    def adding(self, key: str, *entries: Span) -> Self:
        """The scenario with more entries in one of its lists."""
        return self.model_copy(update={key: (*getattr(self, key), *entries)})

    @contextmanager
    def blaming(self, key: str) -> Iterator[None]:
        """Put the file and key that a setting came from before any input error in the block."""
        try:
            yield
        except InputError as error:
            place = self._written_at.get(key, f"Scenario '{self.name}': {key}")
            raise InputError(f"{place}: {error}") from error.__cause__

    def table(self) -> dict[str, Any]:
        """The keys as a scenario file has them. Python objects in them stay as they are."""
        table: dict[str, Any] = _as_keys(self)
        return table


def _as_keys(value: Any) -> Any:
    if isinstance(value, Profile):
        return value.model_dump(mode="json", exclude_defaults=True)
    if isinstance(value, Luck):
        return value.model_dump(mode="json")
    if isinstance(value, Keys):
        fields = type(value).model_fields
        return {
            fields[name].alias or name: _as_keys(held)
            for name, held in value
            if held is not None and not (name in _UNSAID_AT_DEFAULT and held == fields[name].default)
        }
    if isinstance(value, dict) and any(isinstance(each, Keys) for each in value.values()):
        return {key: _as_keys(each) for key, each in value.items()}
    return [_as_keys(each) for each in value] if isinstance(value, tuple) else value

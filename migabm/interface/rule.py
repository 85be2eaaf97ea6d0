"""What a rule and a driver are: `rule(country, step)` and `driver(step)`, with named parameters."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeVar

from pydantic import BaseModel, ConfigDict

from migabm.errors import InputError, suggest
from migabm.world.axes import KINDS, Array

SLOTS = ("income", "mortality", "fertility", *KINDS, "admission", "participation")
DRIVER = "driver"
STATE = "state"
"""The slot of a rule for a state. In a run, each state is a slot under its own name."""

Marked = TypeVar("Marked", bound=Callable[..., Any])


class Place(Protocol):
    """The country that a rule answers for, as far as the built-in rules read it."""

    @property
    def index(self) -> int: ...
    @property
    def code(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def people(self) -> Array: ...
    @property
    def population(self) -> Array: ...


AnyRule = Callable[[Any, Any], Any]
"""Called with a country and a `Step`."""
AnyDriver = Callable[[Any], Any]


class Rule(BaseModel):
    """A base for a rule or driver written as a class: its fields are its parameters, checked and frozen."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


@dataclass(frozen=True)
class Mark:
    """What `rule` and `driver` attach to a function or class."""

    slots: tuple[str, ...]
    name: str
    source: str
    reads: str = "start"


def rule(*slots: str, name: str | None = None, source: str = "") -> Callable[[Marked], Marked]:
    """Declare a function or class as a rule for these slots, under a name that scenarios can use."""
    if not slots or not all(isinstance(slot, str) for slot in slots):
        raise InputError('`rule` needs a slot: write @rule("emigration") above the function.')
    for slot in slots:
        check_slot(slot, [STATE])
    return lambda made: _mark(made, Mark(slots, name or made.__name__, source))


def driver(
    *, name: str | None = None, source: str = "", reads: Literal["start", "migration"] = "start"
) -> Callable[[Marked], Marked]:
    """Declare a driver. It `reads` the people at the start of the step, or those the migration rules read."""
    return lambda made: _mark(made, Mark((DRIVER,), name or made.__name__, source, reads))


def mark_of(made: object) -> Mark | None:
    """The declaration on this very function or class; a subclass does not inherit it."""
    mark: Mark | None = getattr(made, "__dict__", {}).get("__migabm__")
    return mark


def check_slot(slot: str, more: Collection[str] = ()) -> str:
    """The slot, if it is one of `SLOTS` or of `more`."""
    if slot not in SLOTS and slot not in more:
        raise InputError(f"Unknown slot '{slot}'. {suggest(str(slot), (*SLOTS, *more))}")
    return slot


def kind_of(slot: str) -> str:
    """The slot that a rule is declared for: "state" for the name of any state."""
    return slot if slot in SLOTS or slot == DRIVER else STATE


def _mark(made: Marked, mark: Mark) -> Marked:
    setattr(made, "__migabm__", mark)  # noqa: B010
    return made

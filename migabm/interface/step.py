"""The read-only view of a step that rules and drivers are given."""

import zlib
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from migabm.errors import InputError
from migabm.interface.history import Period, Published, Snapshot
from migabm.interface.rule import AnyDriver, AnyRule, Place
from migabm.world import World
from migabm.world.axes import AGES, SEXES, STEP, WORKING_AGES, Array, cells_aged, frozen
from migabm.world.corridors import Corridors

Value = TypeVar("Value")
Memory = Mapping[str, Array]
States = Mapping[str, Mapping[str, Array]]

_PLACE_DIMS = ("country", "origin", "destination", "residence", "birthplace")
_UNKNOWN, _UNDER_WAY = object(), object()


@dataclass
class RuleRecords:
    """What rules have written. A step writes in a copy, which is dropped if the step fails."""

    memory: dict[str, Memory] = field(default_factory=dict)
    published: dict[tuple[str, int], Published] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)

    def copy(self) -> "RuleRecords":
        """Records with the same entries."""
        return RuleRecords(dict(self.memory), dict(self.published), dict(self.notes))


class Engine(Protocol):
    """What a view needs from the step under way."""

    world: World
    year: int
    start: int
    seed: int
    records: RuleRecords
    snapshots: tuple[Snapshot, ...]
    periods: tuple[Period, ...]

    @property
    def subject(self) -> str:
        """The slot or driver that is answering."""

    def income(self) -> Array: ...
    def unswapped_income(self) -> Array: ...
    def participation(self, view: "Step") -> Sequence[Array]: ...
    def wishes(self) -> Array: ...
    def diaspora(self, stocks: Array) -> Array: ...
    def driver(self, driver: str | AnyDriver) -> Any: ...
    def rule(self, slot: str, choice: Any) -> AnyRule: ...
    def rules(self, slot: str) -> Sequence[AnyRule]: ...
    def since(self, index: int, slot: str) -> int: ...
    def from_baseline(
        self, view: "Step", name: str, compute: Callable[[], ArrayLike], note: str
    ) -> Array: ...


class People(Protocol):
    """What a view needs from the engine's population, which is kept on a list of corridors."""

    @property
    def corridors(self) -> Corridors: ...
    @property
    def people(self) -> Array: ...
    @property
    def totals(self) -> Array: ...
    @property
    def states(self) -> States: ...
    def dense(self) -> Array: ...


class Step:
    """The whole world at one moment of a step. Its arrays are read-only; see `migabm.world.axes`."""

    def __init__(self, engine: Engine, people: People, date: int) -> None:
        self._engine, self._people, self._date = engine, people, date
        self._shared: dict[Hashable, Any] = {}
        self._generators: dict[tuple[str, str], np.random.Generator] = {}

    def __repr__(self) -> str:
        return f"<Step from {self.year}, people of {self.date}>"

    @property
    def world(self) -> World:
        """The run's input."""
        return self._engine.world

    @property
    def year(self) -> int:
        """The year in which the step starts."""
        return self._engine.year

    @property
    def start(self) -> int:
        """The year in which the run started."""
        return self._engine.start

    @property
    def date(self) -> int:
        """The year that `people` belong to: `year`, and five more once they have aged."""
        return self._date

    @property
    def people(self) -> Array:
        """[residence, birthplace, sex, age]. It is built when first read."""
        return self.shared(_dense)

    @property
    def states(self) -> States:
        """By state and level, its people [residence, birthplace, sex, age]: `step.states["stay"]["recent"]`."""
        return MappingProxyType(self._people.states)

    @cached_property
    def stocks(self) -> Array:
        """[residence, birthplace], natives on the diagonal."""
        return frozen(self._people.corridors.to_dense(self._people.totals))

    @cached_property
    def residents(self) -> Array:
        """[country]"""
        residents: Array = self.stocks.sum(axis=1)
        return frozen(residents)

    @cached_property
    def diaspora(self) -> Array:
        """[birthplace, residence]: those abroad as rules feel them, (people + seed) × strength."""
        return frozen(self._engine.diaspora(self.stocks))

    @property
    def income(self) -> Array:
        """[country]: GDP per head in `year`."""
        return self._engine.income()

    @property
    def participation(self) -> Sequence[Array]:
        """For each country, the share in the labor force: [sex, age] or [birthplace, sex, age].

        Where status is carried they are its shares, but the rules of incomes and states get the participation rule's.
        """
        return self.shared(self._engine.participation)

    @cached_property
    def labor_force(self) -> Array:
        """[country]: those aged 15–64 who are in the labor force."""
        pairs = zip(self.people, self.participation, strict=True)
        return frozen(np.array([(people * share)[..., WORKING_AGES].sum() for people, share in pairs]))

    @property
    def wishes(self) -> Array:
        """[origin, destination]: those who wish to emigrate or move on, after policies. For admission rules."""
        return self._engine.wishes()

    @property
    def snapshots(self) -> tuple[Snapshot, ...]:
        """The run's years before `year`."""
        return self._engine.snapshots

    @property
    def periods(self) -> tuple[Period, ...]:
        """The steps already taken."""
        return self._engine.periods

    def by_place(self, values: Mapping[str, float], otherwise: float = 0.0) -> Array:
        """[country] from numbers for countries and groups; a later entry wins over an earlier one."""
        array = np.full(len(self.world.places), float(otherwise))
        for where, value in values.items():
            array[self.world.places.select(where)] = value
        return array

    def driver(self, driver: str | AnyDriver) -> Any:
        """A driver's value, by name or function. It is worked out at most once a step."""
        return self._engine.driver(driver)

    def shared(self, compute: Callable[..., Value], *arguments: Hashable) -> Value:
        """`compute(step, *arguments)`, worked out once for all the countries that ask this view."""
        key = (compute, *arguments)
        value: Value = self._shared.get(key, _UNKNOWN)
        if value is _UNKNOWN:
            self._shared[key] = _UNDER_WAY
            try:
                value = self._shared[key] = read_only(compute(self, *arguments))
            except BaseException:
                del self._shared[key]
                raise
        if value is _UNDER_WAY:
            raise InputError(
                f"it reads the {getattr(compute, '__name__', 'value')} that is being worked out. "
                "Read `country.people`, or earlier years in `step.snapshots`."
            )
        return value

    def remember(self, key: str, compute: Callable[[], Mapping[str, ArrayLike]]) -> Memory:
        """Named arrays, computed the first time `key` is asked for, and kept through forks and checkpoints."""
        memory = self._engine.records.memory
        if key not in memory:
            memory[key] = MappingProxyType(
                {name: frozen(np.array(value, dtype=np.float64)) for name, value in compute().items()}
            )
        return memory[key]

    def recall(self, key: str) -> Memory | None:
        """What was remembered under `key`, if anything."""
        return self._engine.records.memory.get(key)

    def from_baseline(self, name: str, compute: Callable[[], ArrayLike], otherwise: str = "") -> Array:
        """A value [country, sex, age] for this year that belongs with the multipliers of `[alignment]`.

        The scenario that declares the alignment computes it, and its what-ifs keep it. A run that has none to
        keep computes its own, and is given the note `otherwise`.
        """
        return self._engine.from_baseline(self, name, compute, otherwise)

    def rule(self, slot: str, choice: Any) -> AnyRule:
        """Another rule to call, given as a scenario would give it: "diaspora" or {"use": …}."""
        return self._engine.rule(slot, choice)

    def rules(self, slot: str) -> Sequence[AnyRule]:
        """Each country's rule in a slot."""
        return self._engine.rules(slot)

    def since(self, country: Place, slot: str) -> int:
        """The year in which the country's present rule for a slot was assigned."""
        return self._engine.since(country.index, slot)

    def income_handed_over(self, country: Place) -> float:
        """For an income rule swapped in during the run: what the rule before it gave for the year of the swap."""
        since = self.since(country, "income")
        key = f"migabm.income-{since}"
        if since == self.year:
            memory = self.remember(key, lambda: {"income": self._engine.unswapped_income()})
        else:
            memory = self.recall(key) or {"income": self.snapshots[(since - self.start) // STEP].income}
        return float(memory["income"][country.index])

    def rng(self, country: Place | None = None) -> np.random.Generator:
        """Random numbers that depend only on the scenario's seed, the year, the slot or driver, and the country."""
        key = (self._engine.subject, country.code if country else "")
        if key not in self._generators:
            words = [zlib.crc32(word.encode()) for word in key]
            self._generators[key] = np.random.default_rng([self._engine.seed, self.year, self.date, *words])
        return self._generators[key]

    def publish(
        self,
        name: str,
        values: ArrayLike,
        dims: Iterable[str] = ("country",),
        *,
        units: str = "",
        year: int | None = None,
        country: Place | None = None,
    ) -> None:
        """Add a quantity to the results, for `year` or the step's. With `country`, only its entry is set.

        `dims` are any of country, origin, destination, residence and birthplace (without unknown), sex and age.
        """
        sizes = dict.fromkeys(_PLACE_DIMS, len(self.world.places)) | {"sex": len(SEXES), "age": len(AGES)}
        dims = tuple(dims)
        if not name.isidentifier() or not set(dims) <= set(sizes):
            raise InputError(f"publish needs a name like `my_value`, and dims among {', '.join(sizes)}.")
        published = self._engine.records.published
        key = (name, self.year if year is None else year)
        array = np.full([sizes[dim] for dim in dims], np.nan)
        if country is not None and key in published:
            array[...] = published[key].values
        array[... if country is None else country.index] = values
        published[key] = Published(dims, frozen(array), units)

    def note(self, text: str) -> None:
        """Tell the user of an assumption, once, in the run's summary and results."""
        self._engine.records.notes[text] = None


def _dense(step: Step) -> Array:
    return step._people.dense()


def stocks_aged(step: Step, groups: slice) -> Array:
    """[residence, birthplace]: `step.people` summed over some age groups, without building it."""
    return step._people.corridors.to_dense(step._people.people @ (1.0 * cells_aged(groups)))


def read_only(value: Value) -> Value:
    """The value, with any array in it or in a tuple of it closed to writing."""
    if isinstance(value, np.ndarray):
        frozen(value)
    elif isinstance(value, tuple):
        for part in value:
            read_only(part)
    return value


@contextmanager
def forgetting(view: Step) -> Iterator[None]:
    """Leave the view's shared values and random numbers as they were before the block."""
    before = view._shared, view._generators
    view._shared, view._generators = dict(view._shared), deepcopy(view._generators)
    try:
        yield
    finally:
        view._shared, view._generators = before

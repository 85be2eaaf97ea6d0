"""A scenario checked against its world, with its rules built: all that a step needs besides the people."""

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any, Self

import numpy as np

from migabm.accounts.books import books_of
from migabm.catalogue.names import Catalogue
from migabm.data.replays import prepare_replay
from migabm.engine.alignment.baseline_values import BaselineValues
from migabm.engine.alignment.reference import references
from migabm.engine.policy_checks import are_rivals, check_hold, check_policy
from migabm.engine.population import Population
from migabm.engine.schedule import Assignment, Schedule, ties
from migabm.errors import InputError, suggest
from migabm.interface.history import Snapshot
from migabm.interface.rule import DRIVER, SLOTS, AnyDriver
from migabm.rules.income import ASSUMED_INCOMES
from migabm.scenario.keys import OFF, Change, Effect, Scenario, Tie
from migabm.scenario.policies import Policy
from migabm.scenario.spans import NEVER, PLACE_KEYS, Span, Where
from migabm.scenario.worlds import input_checksums, less_excluded, name_if_built_in, table_driver, whole_world
from migabm.scenario.writing import is_code
from migabm.world import World
from migabm.world.axes import ADULTS, FEMALE, STEP, Array, Indices, Mask, frozen, over_cells

_USUAL_END = 2100
_EVEN_PRIOR = 1000
"""A corridor's sex ratio counts this many people of even sex ratio beside its own."""
_KEY_OF = {Change: "changes", Policy: "policies", Effect: "effects", Tie: "diaspora"}


class Plan:
    """Never changed once made: an edit in mid-run gives a new plan."""

    def __init__(self, config: Scenario, solving: bool = False) -> None:
        self.solving = solving
        """Whether its run finds the multipliers of its alignment. Any other run is given them in `baseline`."""
        self.baseline: BaselineValues | None = None
        self.keeps_move_records = not solving
        """Whether past steps' factors stay in memory. If not, `explain` takes a step again to get them."""
        whole = whole_world(config)
        self.world = world = less_excluded(whole, config)
        self.start = config.start or world.default_start or world.start_years[-1]
        with config.blaming("start"):
            prepare_replay(world, self.start)
            people = world.residents(self.start)
        self.end = config.end or self.usual_end()
        with config.blaming("end"):
            self.check_year(self.end, self.start)
        named = whole.name if config.world is None else name_if_built_in(config.world)
        self.config = config.model_copy(update={"world": named, "start": self.start, "end": self.end})
        with config.blaming("alignment"):
            alignment = config.alignment
            self.references = references(alignment, world, self.start) if alignment else {}
        self.women_share = _women_share(people)
        with config.blaming("plugins"):
            self.catalogue = Catalogue(config.plugins)
        self.drivers: dict[str, AnyDriver] = {}
        with config.blaming("drivers"):
            self.drivers |= {name: self._make_driver(given, whole) for name, given in config.drivers.items()}
        self.books = books_of(self.config, whole, world)
        self.inputs = dict(world.inputs) | input_checksums(config)
        self.schedule = Schedule(self.start, len(world.places))
        for slot, choice in config.rules.items():
            with config.blaming(f"rules.{slot}"):
                self._take(Change(rules={slot: choice}))
        for name, choice in config.states.items():
            with config.blaming(f"states.{name}"):
                self._take(Change(states={name: choice}))
        with config.blaming("alignment"):
            self._take(alignment or Span())
        for key in _KEY_OF.values():
            for number, entry in enumerate(getattr(config, key), 1):
                with config.blaming(f"{key}[{number}]"):
                    self._take(entry)

    @property
    def slots(self) -> tuple[str, ...]:
        """Those that every run has, and one for each state."""
        return *SLOTS, *self.config.states

    def first_population(self) -> Population:
        """The people of the first year, with no states yet."""
        people = self.world.residents(self.start)
        return Population.from_dense(_fold_unknown(people) if self.config.unknown == "natives" else people)

    def afresh(self) -> "Plan":
        """The plan for a run from the start, with every edit so far and the same multipliers."""
        plan = Plan(self.config)
        plan.baseline = self.baseline
        return plan

    def adding(self, entry: Change | Policy | Effect | Tie) -> Self:
        """The plan with one more change, policy, effect or tie."""
        plan = copy.copy(self)
        plan._take(entry)
        plan.config = self.config.adding(_KEY_OF[type(entry)], entry)
        return plan

    def held_at(self, year: int) -> Self:
        """The plan with no rule swapped after a year."""
        plan = copy.copy(self)
        plan.schedule = replace(self.schedule, last=year)
        return plan

    def as_known_in(self, year: int) -> Self:
        """The plan without the entries that begin after a year. They are put off, so that all keep their numbers."""

        def known(entry: Span) -> Span:
            return (
                entry.model_copy(update={"from_": NEVER, "until": None})
                if (entry.from_ or 0) > year
                else entry
            )

        plan = copy.copy(self)
        plan.config = self.config.model_copy(
            update={key: tuple(map(known, getattr(self.config, key))) for key in _KEY_OF.values()}
        )
        assignments = (replace(each, span=known(each.span)) for each in self.schedule.assignments)
        plan.schedule = replace(self.schedule, assignments=tuple(assignments))
        return plan

    @property
    def entries(self) -> list[Span]:
        """Its changes, policies, effects and ties."""
        return [entry for key in _KEY_OF.values() for entry in getattr(self.config, key)]

    def is_income_assumed(self, years: Iterable[int]) -> Array:
        """[year, country]: whether its income rule follows a path, whatever people do."""
        rules = [self.schedule.rules("income", year) for year in years]
        different = {id(rule): rule for own in rules for rule in own}
        assumed = {key for key, rule in different.items() if self.catalogue.name(rule) in ASSUMED_INCOMES}
        return np.array([[id(rule) in assumed for rule in own] for own in rules])

    def money(self, snapshots: Sequence[Snapshot]) -> Mapping[str, Array]:
        """The arrays of the accounts of GDP and remittances, in the years of a run's snapshots."""
        is_assumed = self.is_income_assumed(snapshot.year for snapshot in snapshots)
        return self.books.arrays(snapshots, self.baseline.values if self.baseline else {}, is_assumed)

    def step_of(self, year: int) -> int:
        """The first year of the step that a year lies in."""
        return year - (year - self.start) % STEP

    def with_driver(self, name: str, given: Any) -> Self:
        """The plan with one more named driver."""
        if name in self.config.drivers:
            raise InputError(f"There is a driver '{name}' already. Choose another name.")
        plan = copy.copy(self)
        plan.drivers = self.drivers | {name: self._make_driver(given, self.world)}
        plan.config = self.config.model_copy(update={"drivers": self.config.drivers | {name: given}})
        return plan

    def with_accounts_of(self, other: "Plan") -> Self:
        """The plan with those of another's values per head that it lacks, and carries the states for."""
        plan, states = copy.copy(self), (None, *self.config.states)
        lent = {
            name: each for name, each in other.books.per_head.items() if (each.level or (None,))[0] in states
        }
        plan.books = replace(self.books, per_head=lent | self.books.per_head)
        return plan

    def mapping(self, own: Callable[[Any], Any]) -> Self:
        """The plan with `own(rule)` for each rule and driver."""
        plan = copy.copy(self)
        plan.schedule = self.schedule.mapping(own)
        plan.drivers = {name: own(driver) for name, driver in self.drivers.items()}
        return plan

    def where(self, words: Where | None) -> Indices:
        """The places that a key names, or all of them if it is left out."""
        return np.arange(len(self.world.places)) if words is None else self.world.places.select(words)

    def routes(self, origins: Where | None, destinations: Where | None) -> Mask:
        """[origin, destination]: the routes from some places to others."""
        rows, columns = np.zeros((2, len(self.world.places)), dtype=bool)
        rows[self.where(origins)] = columns[self.where(destinations)] = True
        routes: Mask = np.outer(rows, columns) & ~np.eye(len(rows), dtype=bool)
        return routes

    def rivals(self, policy: Policy, year: int) -> list[Policy]:
        """The other policies that set a level for the same intake in `year`."""
        return [other for other in self.config.policies if are_rivals(policy, other, self.world.places, year)]

    def ties(self, year: int) -> tuple[Array, Array]:
        """The strength and the seed of each edge of the diaspora graph, [birthplace, residence]."""
        return ties(self.config.diaspora, self.world.places, self.start, year)

    def driver(self, name: str) -> AnyDriver:
        """A driver of the scenario or of the catalogue."""
        if name not in self.drivers:
            known = [*self.drivers, *(entry.name for entry in self.catalogue.in_slot(DRIVER))]
            if name not in known:
                cure = suggest(name, known, "Define it under [drivers], or list its file in `plugins`.")
                raise InputError(f"Unknown driver '{name}'. {cure}")
            self.drivers[name] = self.catalogue.build(DRIVER, name)
        return self.drivers[name]

    def check_year(self, year: int, least: int) -> None:
        """Refuse a year that a run standing at `least` cannot reach."""
        self._check_grid(year)
        if year < least:
            raise InputError(f"{year} is before {least}, where the run stands. Choose a later year.")
        if year > self.world.last_year:
            raise InputError(
                f"World '{self.world.name}' has rates only to {self.world.last_year}, not {year}. End by then."
            )

    def _check_grid(self, year: int, why: str = "") -> None:
        if past := (year - self.start) % STEP:
            raise InputError(
                f"{year} is off the five-year grid. {why}Use {year - past} or {year - past + STEP}."
            )

    def usual_end(self) -> int:
        """Where a run ends that names no `end`."""
        incomes_end = max(path.years[-1] for path in self.world.income.values())
        end = min(self.world.last_year, incomes_end, _USUAL_END if self.start < _USUAL_END else incomes_end)
        return max(end - (end - self.start) % STEP, self.start)

    def _make_driver(self, given: Any, world: World) -> AnyDriver:
        if is_code(given):
            return self.catalogue.build(DRIVER, given)
        return table_driver(given, world)

    def _take(self, entry: Span) -> None:
        """Check an entry's years and places, and schedule its rules."""
        for year in () if isinstance(entry, Policy | Effect) else filter(None, (entry.from_, entry.until)):
            self._check_grid(year, "Only policies and effects can begin or end within a step. ")
        for key in PLACE_KEYS:
            if not len(self.where(getattr(entry, key, None))):
                raise InputError(f"`{key}` is empty. Name a country or a group, or leave the key out.")
        if isinstance(entry, Change):
            countries = self.where(entry.countries)
            for name, choice in entry.states.items():
                if name not in self.config.states or choice == OFF:
                    raise InputError(
                        f"The state '{name}' is on or off for the whole run. Set it under [states]."
                    )
            chosen = entry.rules | entry.states
            rules = {slot: self.catalogue.build(slot, choice) for slot, choice in chosen.items()}
            self.schedule = self.schedule.adding(
                *(Assignment(*each, countries, entry) for each in rules.items())
            )
        elif isinstance(entry, Effect):
            self.driver(entry.driver)
        elif isinstance(entry, Policy):
            listed = self.config.policies
            earlier = takewhile(lambda other: other is not entry, listed)
            check_policy(entry, list(earlier), self.world.places, self.start, self.end)
            if entry.hold is not None:
                check_hold(entry, self.books, self.world.places)


def _women_share(people: Array) -> Array:
    """[birthplace, residence]: women among each corridor's adults, shrunk toward a half."""
    adults = over_cells(people[:, :-1, :, ADULTS])
    share: Array = (adults[..., FEMALE] + _EVEN_PRIOR / 2) / (adults.sum(axis=-1) + _EVEN_PRIOR)
    return frozen(share.T.copy())


def _fold_unknown(people: Array) -> Array:
    people = people.copy()
    home = np.arange(len(people))
    people[home, home] += people[:, -1]
    people[:, -1] = 0
    return frozen(people)

"""The frozen, validated input of a simulation."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.errors import InputError, suggest
from migabm.world.axes import AGES, LIFE_TABLE_AGES, SEXES, STEP, Array, Indices, frozen
from migabm.world.checks import fault_in
from migabm.world.migrant_ages import place_residents
from migabm.world.places import Places
from migabm.world.replay import Evidence, Replay, replay
from migabm.world.size import check_size
from migabm.world.yearly import Yearly

if TYPE_CHECKING:
    from pandas import DataFrame

ANY_PATH = ""
"""The name of an income path that serves whichever path a scenario asks for."""
MEDIUM = "medium"
PLACE_COLUMNS = ("country", "origin", "destination", "residence", "birthplace")


@dataclass(frozen=True)
class Note:
    """A value that was filled in, repaired or left out. `country` is a code, or empty for the whole table."""

    table: str
    country: str
    text: str


@dataclass(frozen=True, eq=False, repr=False)
class World:
    """Places, their people, and the rates and incomes that rules read. Counts are people."""

    name: str
    places: Places
    population: Yearly
    """[country, sex, age]. Years after the last start are a reference projection, which runs are set beside."""
    migrants: Yearly
    """[residence, birthplace, sex], zero where the two are the same. A run can start in any of its years."""
    mortality: Yearly
    """[country, sex, life-table age]: deaths per person-year."""
    fertility: Mapping[str, Yearly]
    """By variant, of which "medium" is required, [country, age]: births per woman-year."""
    income: Mapping[str, Yearly]
    """By path, [country]: GDP per head in 2005 dollars, history included."""
    sex_ratio_at_birth: Yearly | None = None
    """[country]: boys per girl."""
    participation: Yearly | None = None
    """[country, sex, age]: the share in the labor force."""
    migrant_ages: Yearly | None = None
    """[residence, sex, age]: the foreign-born, used as the age pattern of `migrants`."""
    migrants_by_age: Yearly | None = None
    """[residence, birthplace, sex, age], for years in which it is known. It sums to `migrants`."""
    default_start: int | None = None
    tables: Mapping[str, Callable[[], "DataFrame"]] = field(default_factory=dict)
    """Readers of the long tables that only some rules need. Places in them are codes; see `table`."""
    notes: tuple[Note, ...] = ()
    caveat: str = ""
    """What every summary, file and page made from this world must say."""
    credits: tuple[str, ...] = ()
    inputs: Mapping[str, str] = field(default_factory=dict)
    """The SHA-256 of each file that the world was built from."""
    stock_years: Mapping[int, int] = field(default_factory=dict)
    """For a year of `migrants` whose stocks are those of another year, that year; see `stock_year`."""
    replayed_years: tuple[int, ...] = ()
    """The start years in which each corridor's ages come from a replay of its past."""
    even_children: tuple[str, ...] = ()
    """The residences whose foreign-born children have the sex ratio of children in other start years too."""

    def __post_init__(self) -> None:
        check_size(len(self.places))
        for name in ("fertility", "income", "tables", "inputs", "stock_years"):
            object.__setattr__(self, name, MappingProxyType(dict(getattr(self, name))))
        if MEDIUM not in self.fertility or not self.income:
            raise InputError(f"World '{self.name}' needs an income path and a '{MEDIUM}' fertility variant.")
        for name, series, shape in self._series():
            if fault := fault_in(name, series, shape, self.places.codes, self.population):
                raise InputError(f"World '{self.name}': {name} {fault}")
        if not self.start_years:
            raise InputError(f"World '{self.name}' has no year with both a population and migrants. Add one.")

    def __repr__(self) -> str:
        return f"<World {self.name}: {len(self.places)} places, {self.start_years[0]} to {self.last_year}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Let worker processes receive a world, which read-only mappings would prevent."""
        values = (getattr(self, name) for name in self.__dataclass_fields__)
        return World, tuple(dict(value) if isinstance(value, Mapping) else value for value in values)

    @property
    def start_years(self) -> tuple[int, ...]:
        """The years in which a run can start."""
        return tuple(year for year in self.migrants.years if year in self.population.years)

    @property
    def last_year(self) -> int:
        """The last year that the world's death and birth rates reach."""
        return min(self.mortality.years[-1], self.fertility[MEDIUM].years[-1]) + STEP

    def stock_year(self, year: int) -> int:
        """The calendar year that the migrant stocks of `year` describe: 2024 for 2025 in `un2025`."""
        return self.stock_years.get(year, year)

    def residents(self, year: int) -> Array:
        """People in a start year, [residence, birthplace, sex, age], with natives on the diagonal."""
        _check_start(self, year)
        last_year, people = self._read.get("last residents", (None, None))
        if last_year != year:
            if self.migrants_by_age and year in self.migrants_by_age.years:
                migrants = self.migrants_by_age.at(year)
            elif year in self.replayed_years:
                past = replay_of(self, year)
                migrants = past.corridors.to_dense(past.people)
            else:
                migrants = self.migrants.at(year)
            people = place_residents(
                self.population.at(year),
                migrants,
                self.migrant_ages.latest(year) if self.migrant_ages else None,
                [at for at, code in enumerate(self.places.codes) if code in self.even_children],
            )
            self._read["last residents"] = year, people
        residents: Array = people
        return residents

    def income_path(self, path: str) -> Yearly:
        """GDP per head along one path."""
        for name in (path, path.upper(), ANY_PATH):
            if name in self.income:
                return self.income[name]
        raise InputError(f"World '{self.name}' has no income path '{path}'. {suggest(path, self.income)}")

    def table(self, name: str) -> "DataFrame":
        """One of the optional tables, read on first use."""
        if name not in self.tables:
            raise InputError(f"World '{self.name}' has no '{name}' table. Add one, or choose another rule.")
        if name not in self._read:
            self._read[name] = self.tables[name]()
        return self._read[name].copy()

    @property
    def table_notes(self) -> list[Note]:
        """What was filled in or repaired in the optional tables read so far."""
        read = (self._read[name] for name in self.tables if name in self._read)
        return [note for table in read for note in table.attrs.get("notes", ())]

    def pairs(self, column: str) -> Array:
        """A column of the `pairs` table as [origin, destination], with zero on the diagonal."""
        key = f"pairs.{column}"
        if key not in self._read:
            table = self.table("pairs")
            if column not in table:
                raise InputError(
                    f"The 'pairs' table of world '{self.name}' has no '{column}' column. Add it."
                )
            codes = list(self.places.codes)
            wide = table.pivot(index="origin", columns="destination", values=column)
            matrix = np.array(wide.reindex(index=codes, columns=codes), dtype=np.float64)
            np.fill_diagonal(matrix, 0)
            for origin, destination in np.argwhere(np.isnan(matrix))[:1]:
                raise InputError(
                    f"The 'pairs' table of world '{self.name}' has no {column} from {codes[origin]} "
                    f"to {codes[destination]}. Add that row."
                )
            self._read[key] = frozen(matrix)
        values: Array = self._read[key]
        return values

    def without(self, excluded: Iterable[str]) -> "World":
        """The world less some countries or groups. Those born there count as of unknown birthplace."""
        gone = self.places.select(excluded)
        kept = np.setdiff1d(np.arange(len(self.places)), gone)
        if not len(kept):
            raise InputError("`exclude` leaves no country. Exclude fewer.")
        codes = frozenset(self.places.codes[index] for index in gone)

        def rows(series: Yearly) -> Yearly:
            return series.map(lambda values: values[:, kept])

        def corridors(series: Yearly) -> Yearly:
            return rows(series).map(partial(_merge_into_unknown, kept=kept, gone=gone))

        return replace(
            self,
            places=self.places.take(kept),
            population=rows(self.population),
            migrants=corridors(self.migrants),
            mortality=rows(self.mortality),
            fertility={variant: rows(series) for variant, series in self.fertility.items()},
            income={path: rows(series) for path, series in self.income.items()},
            sex_ratio_at_birth=self.sex_ratio_at_birth and rows(self.sex_ratio_at_birth),
            participation=self.participation and rows(self.participation),
            migrant_ages=self.migrant_ages and rows(self.migrant_ages),
            migrants_by_age=self.migrants_by_age and corridors(self.migrants_by_age),
            tables={name: partial(_table_without, self, name, codes) for name in self.tables},
            notes=tuple(note for note in self.notes if note.country not in codes),
            even_children=tuple(code for code in self.even_children if code not in codes),
        )

    @cached_property
    def _read(self) -> dict[str, Any]:
        return {}

    def _series(self) -> Iterator[tuple[str, Yearly, tuple[int, ...]]]:
        """Every array, with its shape after the year and the place."""
        birthplaces, sexes, ages = len(self.places) + 1, len(SEXES), len(AGES)
        shapes = {
            "population": (sexes, ages),
            "migrants": (birthplaces, sexes),
            "mortality": (sexes, len(LIFE_TABLE_AGES)),
            "fertility": (ages,),
            "income": (),
            "sex_ratio_at_birth": (),
            "participation": (sexes, ages),
            "migrant_ages": (sexes, ages),
            "migrants_by_age": (birthplaces, sexes, ages),
        }
        for name, shape in shapes.items():
            held = getattr(self, name)
            for series in held.values() if isinstance(held, Mapping) else filter(None, [held]):
                yield name, series, shape


def years_like(world: World, start: int) -> list[int]:
    """The start years that are made as `start` is, and so form one series with it.

    The starter's 2025 is a separate estimate, and tells nothing of what became of its 2020.
    """
    replayed = world.replayed_years
    return [year for year in world.start_years if (year in replayed) == (start in replayed)]


def replay_of(world: World, year: int, replaying: Callable[[Evidence], Replay] = replay) -> Replay:
    """The world's past up to a start year. The latest that was asked for is kept."""
    _check_start(world, year)
    if world._read.get("last replay", (None,))[0] != year:
        other_series = set(world.start_years) - set(years_like(world, year))
        years = tuple(own for own in world.migrants.years if own <= year and own not in other_series)
        evidence = Evidence(
            world.places.codes,
            world.population,
            world.mortality,
            Yearly(years, np.array([world.migrants.at(own) for own in years])),
            world.migrant_ages,
            world.migrants_by_age,
            world.table("early_stocks") if "early_stocks" in world.tables else None,
        )
        world._read["last replay"] = year, replaying(evidence)
    past: Replay = world._read["last replay"][1]
    return past


def _check_start(world: World, year: int) -> None:
    if year not in world.start_years:
        years = ", ".join(map(str, world.start_years))
        raise InputError(f"World '{world.name}' cannot start in {year}. Choose from: {years}.")


def _merge_into_unknown(values: Array, kept: Indices, gone: Indices) -> Array:
    unknown = values[:, :, [*gone, -1]].sum(axis=2, keepdims=True)
    return np.concatenate([values[:, :, kept], unknown], axis=2)


def _table_without(world: World, name: str, codes: frozenset[str]) -> "DataFrame":
    table = world.table(name)
    columns = [column for column in PLACE_COLUMNS if column in table]
    return table[~table[columns].isin(codes).any(axis=1)].reset_index(drop=True)

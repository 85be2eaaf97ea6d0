"""The results of a run, in memory or from its folder."""

import os
from collections.abc import Callable, Iterable
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.errors import InputError
from migabm.results import folder
from migabm.results.accounts import with_accounts_of
from migabm.results.between import change_years, in_years
from migabm.results.countries import Groups, country_table, group_table, indicator_table, membership
from migabm.results.display import Displayed, Page
from migabm.results.measures import MEASURES
from migabm.results.summary import summarise, warnings_of
from migabm.world import Places
from migabm.world.axes import KINDS, STEP

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset


class Results(Displayed):
    """Made by `Simulation.run` and `migabm.load`. Stocks are at `year`; events cover the five years from it."""

    def __init__(
        self, record: Callable[[], dict[str, Any]], dataset: Callable[[], "Dataset"], config: Any = None
    ) -> None:
        self._make_record, self._make_dataset = record, dataset
        self._config = config
        """The scenario with its Python objects, while the run is still in memory."""

    def __repr__(self) -> str:
        return f"<Results {self.name} on {self.world}, {self.years[0]} to {self.years[-1]}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Results, (partial(dict, self.record), self.dataset.copy)

    @cached_property
    def record(self) -> dict[str, Any]:
        """What `run.json` holds: the resolved scenario, the world's places and notes, checksums and versions."""
        return self._make_record()

    @cached_property
    def dataset(self) -> "Dataset":
        """What `run.nc` holds: `stocks`, `flows`, `population` and more, labelled by code."""
        return self._make_dataset()

    @cached_property
    def countries(self) -> "DataFrame":
        """What `countries.csv` holds: one row for each year and country."""
        return country_table(self.dataset, self.places)

    @property
    def scenario(self) -> dict[str, Any]:
        """Every key of the scenario, with every rule's parameters and every swap."""
        scenario: dict[str, Any] = self.record["scenario"]
        return scenario

    @property
    def name(self) -> str:
        """The scenario's name."""
        return str(self.scenario["name"])

    @property
    def world(self) -> str:
        """The world's name."""
        return str(self.record["world"]["name"])

    @property
    def years(self) -> list[int]:
        """The years that have stocks. All but the last start a period."""
        return [int(year) for year in self.dataset["year"].values]

    @cached_property
    def places(self) -> Places:
        """Codes, names and groups."""
        world = self.record["world"]
        groupings = {name: tuple(labels) for name, labels in world["groupings"].items()}
        return Places(tuple(world["codes"]), tuple(world["names"]), groupings)

    @property
    def caveat(self) -> str:
        """What anything made from this world must say, if anything."""
        return str(self.record["caveat"])

    @property
    def notes(self) -> list[str]:
        """The assumptions that rules reported."""
        return list(self.record["notes"])

    @property
    def warnings(self) -> list[str]:
        """Policies that fell short, inputs without effect, countries far from the reference, and any scaling down."""
        return warnings_of(self)

    def yearly(self, by: Groups | None = None) -> "DataFrame":
        """The table of `countries`, or of `groups(by)`, for every year. Events are those of the year from 1 July.

        The column `interpolated` marks the years between steps.
        """
        import pandas as pd

        tables = []
        for first, last in pairwise(self.years) if self.years[1:] else [self.years * 2]:
            step = self._in_years(range(first, last + 1))  # One at a time, since the flows are large.
            table = step.countries if by is None else step.groups(by)
            tables.append(table if last == self.years[-1] else table[table["year"] < last])
        table = pd.concat(tables, ignore_index=True)
        events = [name for name in table if name in MEASURES and MEASURES[name].event]
        table[events] /= STEP
        return table.assign(interpolated=~table["year"].isin(self.years))

    def groups(self, by: Groups) -> "DataFrame":
        """The table of `countries` by group: a grouping such as "region", a list of groups, or a dict of lists.

        Moves between a group's members are its `moves_within`, not its moves in or out.
        """
        return group_table(self.dataset, self.places, by)

    def indicators(self, by: Groups | None = None) -> "DataFrame":
        """Migrant shares, dependency ratios and crude rates per 1,000 person-years, by country or group."""
        return indicator_table(self.dataset, self.places, by)

    def corridors(self, year: int | None = None, by: Groups | None = None) -> "DataFrame":
        """Moves by origin and destination, largest first: in the step from `year`, or in the whole run."""
        import pandas as pd

        flows = self.dataset["flows"].values
        if year is not None and year not in self.years[:-1]:
            raise InputError(f"No step of the run starts in {year}. Choose from: {self.years[:-1]}.")
        flows = flows.sum(axis=0) if year is None else flows[self.years.index(year)]
        labels = list(self.places.codes)
        if by is not None:
            labels, members = membership(self.places, by)
            flows = members @ flows @ members.T
        origin, destination = np.nonzero(flows.any(axis=0))
        words, moves = np.array(labels, dtype=object), flows[:, origin, destination]
        table = {"origin": words[origin], "destination": words[destination], "moves": moves.sum(axis=0)}
        table |= dict(zip(KINDS, moves, strict=True))
        return pd.DataFrame(table).sort_values("moves", ascending=False, kind="stable", ignore_index=True)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the run folder. It appears whole or not at all, and replaces only an earlier run."""
        target = Path(path).expanduser()
        folder.write_run(target, self.record, self.dataset, country_table(self.dataset, self.places))
        return target

    def _in_years(self, years: Iterable[int]) -> "Results":
        """The run in other years, for showing; see `between.in_years`."""
        years = list(years)
        if years == self.years:
            return self
        return Results(lambda: self.record, partial(in_years, self.dataset, years), self._config)

    def _with_years(self, more: Iterable[int] = ()) -> "Results":
        """The same with the steps' years, those in which a policy changed, and any of `more` that the run covers."""
        within = {year for year in more if self.years[0] < year < self.years[-1]}
        return self._in_years(sorted({*self.years, *change_years(self.dataset), *within}))

    def _with_accounts_of(self, others: Iterable["Results"]) -> "Results":
        """The run with the others' own accounts too, so that a baseline need not define a what-if's."""
        dataset = with_accounts_of(self.dataset, (other.dataset for other in others))
        return (
            self if dataset is self.dataset else Results(lambda: self.record, lambda: dataset, self._config)
        )

    def _page(self) -> Page:
        return summarise(self)


def load(path: str | os.PathLike[str]) -> Results:
    """The results in a run folder."""
    source = Path(path).expanduser()
    if source.name in (folder.RECORD, folder.ARRAYS, folder.COUNTRIES) and source.is_file():
        source = source.parent
    record, dataset = folder.read_run(source)
    return Results(lambda: record, lambda: dataset)

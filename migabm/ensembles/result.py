"""What an ensemble gave, read from its folder."""

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.data.tables import read_written_csv
from migabm.ensembles import folder
from migabm.ensembles.arrays import COLUMNS, by_group, long_table, quantiles_over, read_numbers
from migabm.ensembles.summary import summarise
from migabm.errors import InputError, suggest
from migabm.results.countries import Groups, membership
from migabm.results.display import Displayed, Page
from migabm.world import Places
from migabm.world.places import EVERYWHERE

if TYPE_CHECKING:
    from pandas import DataFrame

    from migabm.scenario import Scenario

DRAW, CENTRAL, LOW, HIGH = "draw", "central", "low", "high"
"""The roles of members: drawn at random, or one of the runs that vary a parameter at a time."""


class Ensemble(Displayed):
    """Made by `migabm.ensemble` and `migabm.load_ensemble`. Members stay on disk until they are asked for.

    With a grid, each point of it is a variant, and tables start with a `variant` column.
    """

    def __init__(self, path: Path, record: dict[str, Any], keep_alive: object = None) -> None:
        self.path = path
        """The ensemble's folder."""
        self.record = record
        """What `ensemble.json` holds."""
        self._keep_alive = keep_alive

    def __repr__(self) -> str:
        return f"<Ensemble {self.name} on {self.world}, {len(self.record['members'])} members>"

    @property
    def name(self) -> str:
        """The scenario's name."""
        return str(self.record["name"])

    @property
    def variants(self) -> list[str]:
        """The names of the grid's points; without a grid, only the scenario's name."""
        return [variant["name"] for variant in self.record["variants"]]

    @property
    def world(self) -> str:
        """The name of the first variant's world."""
        return str(self.record["variants"][0]["world"]["name"])

    @property
    def years(self) -> list[int]:
        """The first variant's years."""
        return list(self.record["variants"][0]["years"])

    @cached_property
    def places(self) -> Places:
        """The first variant's codes, names and groups."""
        return _places(self.record["variants"][0])

    @property
    def caveat(self) -> str:
        """What anything made from this world must say, if anything."""
        return " ".join(dict.fromkeys(filter(None, (each["caveat"] for each in self.record["variants"]))))

    @cached_property
    def quantiles(self) -> "DataFrame":
        """By year, country and quantile: the columns of `countries.csv`, arrivals, departures, migrant_share."""
        self._need(DRAW)
        return read_written_csv(self.path / folder.QUANTILES, ("variant", "country", "name"))

    @cached_property
    def members(self) -> "DataFrame":
        """Each member's variant, role, seed, grid values and parameters, and its error if it failed."""
        import pandas as pd

        settings = {variant["name"]: variant["settings"] for variant in self.record["variants"]}
        return pd.DataFrame(
            {"member": number}
            | {key: member[key] for key in ("label", "variant", "role", "varied", "seed", "error")}
            | {key: v if np.isscalar(v) else str(v) for key, v in settings[member["variant"]].items()}
            | member["parameters"]
            for number, member in enumerate(self.record["members"], 1)
        )

    @property
    def failures(self) -> dict[int, str]:
        """The error of each member that failed, by its number."""
        members = enumerate(self.record["members"], 1)
        return {number: member["error"] for number, member in members if member["error"]}

    def member(self, number: int) -> "DataFrame":
        """One member's `countries.csv`. Members count from 1."""
        member = self._member(number)
        if number in self.failures:
            raise InputError(f"Member {number} failed, so it has no table: {self.failures[number]}")
        file = folder.member_file(self.path, member["label"], ".csv")
        return read_written_csv(file, ("country", "name"))

    def scenario(self, number: int, **overrides: Any) -> "Scenario":
        """The scenario that a member ran, for `Simulation`. Pass again any `world` or `plugins` given in Python."""
        from migabm.ensembles.design import scenario_of

        member = self._member(number)
        return scenario_of(
            self.record["variants"][self.variants.index(member["variant"])], member, **overrides
        )

    def groups(self, by: Groups = EVERYWHERE, quantiles: Sequence[float] | None = None) -> "DataFrame":
        """By year, group and quantile, for what `Results.groups` takes, countries included.

        Each member is summed before quantiles are taken. Moves in, out and within are known for countries
        and the world's named groups, and empty for a list of your own.
        """
        self._need(DRAW)
        levels = list(self.record["levels"] if quantiles is None else quantiles)
        if not levels or not all(isinstance(level, int | float) and 0 <= level <= 1 for level in levels):
            raise InputError(f"Give quantiles from 0 to 1, such as [0.05, 0.5, 0.95], not {quantiles!r}.")
        tables = {}
        for variant in self.record["variants"]:
            if files := [self._file(member) for member in self._ran(variant, DRAW)]:
                labels, members = membership(_places(variant), by)
                values = quantiles_over(files, levels, by_group(_places(variant), members))
                tables[variant["name"]] = long_table(values, variant["years"], {"group": labels}, levels)
        return stacked(tables, self.record)

    def sensitivity(
        self, column: str = "foreign_born", where: str | Sequence[str] = EVERYWHERE, year: int | None = None
    ) -> "DataFrame":
        """A figure with each parameter in turn at the ends of its interval, the widest swing first.

        `year` is by default the last that has the figure.
        """
        import pandas as pd

        self._need(CENTRAL)
        if column not in COLUMNS:
            raise InputError(f"Unknown column '{column}'. {suggest(column, COLUMNS)}")
        tables = {}
        for variant in self.record["variants"]:
            places, years = _places(variant), variant["years"]
            rows = by_group(places, membership(places, {"": where})[1])
            ran = {(m["varied"], m["role"]): m for m in self._ran(variant, CENTRAL, LOW, HIGH)}
            series = {
                key: rows(read_numbers(self._file(m)))[COLUMNS.index(column), :, 0] for key, m in ran.items()
            }
            known = [
                y for at, y in enumerate(years) if any(np.isfinite(each[at]) for each in series.values())
            ]
            if series and (not known or year not in (None, *known)):
                cure = f"Choose a year from {known}." if known else "Choose a country or a named group."
                raise InputError(f"The ensemble has no {column} for {where} in {year or 'any year'}. {cure}")
            figure = {key: float(each[years.index(year or known[-1])]) for key, each in series.items()}
            table = pd.DataFrame(
                [
                    [name, ends[LOW], ends[HIGH]]
                    + [figure.get(key, np.nan) for key in ((name, LOW), ("", CENTRAL), (name, HIGH))]
                    for name, ends in variant["intervals"].items()
                    if (name, LOW) in figure or (name, HIGH) in figure
                ],
                columns=["parameter", LOW, HIGH, "at_low", "at_central", "at_high"],
            )
            table["swing"] = table["at_high"] - table["at_low"]
            tables[variant["name"]] = table.sort_values("swing", key=abs, ascending=False, kind="stable")
        return stacked(tables, self.record)

    def _member(self, number: int) -> dict[str, Any]:
        members: list[dict[str, Any]] = self.record["members"]
        if number not in range(1, len(members) + 1):
            raise InputError(f"There is no member {number!r}. Choose from 1 to {len(members)}.")
        return members[int(number) - 1]

    def _ran(self, variant: dict[str, Any], *roles: str) -> list[dict[str, Any]]:
        members = self.record["members"]
        return [
            m for m in members if m["variant"] == variant["name"] and m["role"] in roles and not m["error"]
        ]

    def _has(self, role: str) -> bool:
        return any(self._ran(variant, role) for variant in self.record["variants"])

    def _need(self, role: str) -> None:
        if not self._has(role):
            what, option = (
                ("drawn members", "--members") if role == DRAW else ("central run", "--sensitivity")
            )
            raise InputError(f"The ensemble {self.name} has no {what}. Run it with {option}.")

    def _file(self, member: dict[str, Any]) -> Path:
        return folder.member_file(self.path, member["label"])

    def _page(self) -> Page:
        bands = self.groups(quantiles=(0.05, 0.5, 0.95)) if self._has(DRAW) else None
        swings = self.sensitivity() if self._has(CENTRAL) else None
        return summarise(self.record, self.caveat, bands, swings)


def load_ensemble(path: str | os.PathLike[str]) -> Ensemble:
    """The ensemble in a folder."""
    source = Path(path).expanduser().resolve()
    if source.name in (folder.RECORD, folder.QUANTILES, folder.MEMBERS) and source.is_file():
        source = source.parent
    return Ensemble(source, folder.read_record(source))


def stacked(tables: dict[str, "DataFrame"], record: dict[str, Any]) -> "DataFrame":
    """The variants' tables as one, with a `variant` column if there is a grid."""
    import pandas as pd

    table = pd.concat(tables, names=["variant"]).reset_index(level=0).reset_index(drop=True)
    return table if record["variants"][0]["settings"] else table.drop(columns="variant")


def _places(variant: dict[str, Any]) -> Places:
    world = variant["world"]
    groupings = {name: tuple(labels) for name, labels in world["groupings"].items()}
    return Places(tuple(world["codes"]), tuple(world["names"]), groupings)

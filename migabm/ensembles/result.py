"""What an ensemble gave, read from its folder."""

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.data.tables import read_written_csv
from migabm.ensembles import folder
from migabm.ensembles.record import CENTRAL, DRAW, HIGH, LOW, places_of
from migabm.ensembles.sensitivity import swings
from migabm.ensembles.stored import Stored
from migabm.ensembles.summary import summarise
from migabm.errors import InputError
from migabm.results.countries import Groups
from migabm.results.display import Displayed, Page
from migabm.world import Places
from migabm.world.places import EVERYWHERE

if TYPE_CHECKING:
    from pandas import DataFrame

    from migabm.scenario import Scenario

_TEXTS = ("variant", "country", "name")


class Ensemble(Displayed):
    """Made by `migabm.ensemble` and `migabm.load_ensemble`. Members stay on disk until they are asked for.

    Each point of a grid is a variant, and so are a what-if and its baseline. Tables then start with a
    `variant` column.
    """

    def __init__(self, path: Path, record: dict[str, Any], keep_alive: object = None) -> None:
        self.path = path
        """The ensemble's folder."""
        self.record = record
        """What `ensemble.json` holds."""
        self._stored = Stored(path, record)
        self._keep_alive = keep_alive

    def __repr__(self) -> str:
        return f"<Ensemble {self.name} on {self.world}, {len(self.record['members'])} members>"

    @property
    def name(self) -> str:
        """The scenario's name."""
        return str(self.record["name"])

    @property
    def variants(self) -> list[str]:
        """The names of the grid's points, each what-if before its baseline; or only the scenario's name."""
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
        return places_of(self.record["variants"][0])

    @property
    def caveat(self) -> str:
        """What anything made from this world must say, if anything."""
        return " ".join(dict.fromkeys(filter(None, (each["caveat"] for each in self.record["variants"]))))

    @cached_property
    def quantiles(self) -> "DataFrame":
        """By year, country and quantile: the columns of `countries.csv`, arrivals, departures, migrant_share."""
        self._need(DRAW)
        return read_written_csv(self.path / folder.QUANTILES, _TEXTS)

    @cached_property
    def net_migration(self) -> "DataFrame":
        """By year and country: the median and the 80% and 95% bands, beside the world's reference projection's."""
        self._need(DRAW)
        if not (self.path / folder.NET_MIGRATION).is_file():
            raise InputError(
                f"The ensemble {self.name} has no {folder.NET_MIGRATION}. Its own bands are in `quantiles`; "
                "to set them beside the UN's, run it on un2025."
            )
        return read_written_csv(self.path / folder.NET_MIGRATION, _TEXTS)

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
        return read_written_csv(self._stored.file(member, folder.TABLE), _TEXTS)

    def scenario(self, number: int, **overrides: Any) -> "Scenario":
        """The scenario that a member ran, for `Simulation`. Pass again any `world` or `plugins` given in Python."""
        from migabm.ensembles.design import scenario_of

        member = self._member(number)
        variant = self._stored.variants[member["variant"]]
        return scenario_of(variant, member, self.path / folder.RECORD, **overrides)

    def groups(self, by: Groups = EVERYWHERE, quantiles: Sequence[float] | None = None) -> "DataFrame":
        """By year, group and quantile, for what `Results.groups` takes, countries included.

        Each member is summed before quantiles are taken. Moves in, out and within are known for countries
        and the world's named groups, and empty for a list of your own.
        """
        self._need(DRAW)
        return self._stored.bands(by, self._levels(quantiles))

    def differences(self, by: Groups | None = None, quantiles: Sequence[float] | None = None) -> "DataFrame":
        """The quantiles of the what-if less its baseline, member by member: by country, or as `groups` is."""
        self._need(DRAW)
        if not self._stored.pairs:
            raise InputError(
                f"The ensemble {self.name} has no member that ran with a baseline. Run it with --against."
            )
        return self._stored.bands(by, self._levels(quantiles), paired=True)

    def sensitivity(
        self, column: str = "foreign_born", where: str | Sequence[str] = EVERYWHERE, year: int | None = None
    ) -> "DataFrame":
        """A figure with each parameter in turn at the ends of its interval, the widest swing first.

        `year` is by default the last that has the figure.
        """
        self._need(CENTRAL)
        stored, tables = self._stored, {}
        for name, variant in stored.variants.items():
            runs = {(m["varied"], m["role"]): stored.numbers(m) for m in stored.ran(name, CENTRAL, LOW, HIGH)}
            tables[name] = swings(variant, runs, column, where, year)
        return stored.stacked(tables)

    def _levels(self, quantiles: Sequence[float] | None) -> list[float]:
        levels = list(self.record["levels"] if quantiles is None else quantiles)
        if not levels or not all(isinstance(level, int | float) and 0 <= level <= 1 for level in levels):
            raise InputError(f"Give quantiles from 0 to 1, such as [0.05, 0.5, 0.95], not {quantiles!r}.")
        return levels

    def _member(self, number: int) -> dict[str, Any]:
        members: list[dict[str, Any]] = self.record["members"]
        if number not in range(1, len(members) + 1):
            raise InputError(f"There is no member {number!r}. Choose from 1 to {len(members)}.")
        return members[int(number) - 1]

    def _need(self, role: str) -> None:
        if not self._stored.has(role):
            what, option = (
                ("drawn members", "--members") if role == DRAW else ("central run", "--sensitivity")
            )
            raise InputError(f"The ensemble {self.name} has no {what}. Run it with {option}.")

    def _page(self) -> Page:
        drawn, levels = self._stored.has(DRAW), (0.05, 0.5, 0.95)
        paired, beside = bool(self._stored.pairs), (self.path / folder.NET_MIGRATION).is_file()
        return summarise(
            self.record,
            self.caveat,
            bands=self.groups(quantiles=levels) if drawn else None,
            differences=[self.differences(by, levels) for by in (EVERYWHERE, None)] if paired else None,
            net_migration=self.net_migration if drawn and beside else None,
            swings=self.sensitivity() if self._stored.has(CENTRAL) else None,
        )


def load_ensemble(path: str | os.PathLike[str]) -> Ensemble:
    """The ensemble in a folder."""
    source = Path(path).expanduser().resolve()
    if source.name in (folder.RECORD, folder.QUANTILES, folder.MEMBERS) and source.is_file():
        source = source.parent
    return Ensemble(source, folder.record_in(source))

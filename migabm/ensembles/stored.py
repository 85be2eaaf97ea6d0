"""The members in an ensemble's folder, checked as they are read, and the quantiles over them."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.ensembles import folder
from migabm.ensembles.arrays import (
    by_group,
    columns_of,
    long_table,
    named_groups,
    quantiles_over,
    read_numbers,
)
from migabm.ensembles.folder import Entry
from migabm.ensembles.record import DRAW, has_variants, places_of
from migabm.errors import InputError
from migabm.records import damage_as
from migabm.results.countries import Groups, membership
from migabm.world.axes import Array

if TYPE_CHECKING:
    from pandas import DataFrame


class Stored:
    """The members that a record lists."""

    def __init__(self, path: Path, record: dict[str, Any]) -> None:
        self._path, self._record = path, record
        self.variants: dict[str, dict[str, Any]] = {each["name"]: each for each in record["variants"]}
        self._checked: set[tuple[Path, int, int]] = set()

    def ran(self, variant: str, *roles: str) -> list[Entry]:
        """A variant's members with these roles, but for those that failed."""
        members = self._record["members"]
        return [m for m in members if m["variant"] == variant and m["role"] in roles and not m["error"]]

    def has(self, role: str) -> bool:
        """Whether any member with this role ran."""
        return any(self.ran(variant, role) for variant in self.variants)

    @cached_property
    def pairs(self) -> dict[str, list[tuple[Entry, ...]]]:
        """By what-if: each member with its baseline's, where both ran."""
        pairs: dict[str, list[tuple[Entry, ...]]] = {}
        for name, variant in self.variants.items():
            bases = {_number(member): member for member in self.ran(variant.get("against", ""), DRAW)}
            for member in self.ran(name, DRAW):
                if "against" in variant and _number(member) in bases:
                    pairs.setdefault(name, []).append((member, bases[_number(member)]))
        return pairs

    def file(self, member: Entry, ending: str) -> Path:
        """One of a member's files. Those of format version 1 have no seal to be checked against."""
        path = folder.member_file(self._path, member, ending)
        if self._record["format_version"] == 1:
            return path
        with damage_as(_not_its_own(path)):
            state = (path, path.stat().st_mtime_ns, path.stat().st_ino)
        if state not in self._checked and not folder.is_sealed(
            self._path, self._record["key"], member, ending
        ):
            raise InputError(_not_its_own(path))
        self._checked.add(state)
        return path

    def numbers(self, member: Entry) -> Array:
        """[column, year, row]"""
        return read_numbers(self.file(member, folder.NUMBERS), self._shapes[member["variant"]])

    def bands(self, by: Groups | None, levels: Sequence[float], paired: bool = False) -> "DataFrame":
        """Quantiles for groups, or else countries; if `paired`, those of each what-if less its baseline."""
        return self.stacked(self.bands_by_variant(by, levels, paired))

    def bands_by_variant(
        self, by: Groups | None, levels: Sequence[float], paired: bool = False
    ) -> dict[str, "DataFrame"]:
        """The same for each variant that has members."""
        runs = (
            self.pairs if paired else {name: [(m,) for m in self.ran(name, DRAW)] for name in self.variants}
        )
        return {name: self._bands(self.variants[name], own, by, levels) for name, own in runs.items() if own}

    def stacked(self, tables: dict[str, "DataFrame"]) -> "DataFrame":
        """The variants' tables as one, with a `variant` column if the ensemble needs one."""
        import pandas as pd

        table = pd.concat(tables, names=["variant"]).reset_index(level=0).reset_index(drop=True)
        return table if has_variants(self._record) else table.drop(columns="variant")

    @cached_property
    def _shapes(self) -> dict[str, tuple[int, int, int]]:
        """By variant, the columns, years and rows of its members' arrays."""
        places = {name: places_of(variant) for name, variant in self.variants.items()}
        return {
            name: (
                len(columns_of(variant)),
                len(variant["years"]),
                len(places[name]) + len(named_groups(places[name])),
            )
            for name, variant in self.variants.items()
        }

    def _bands(
        self,
        variant: dict[str, Any],
        runs: Sequence[tuple[Entry, ...]],
        by: Groups | None,
        levels: Sequence[float],
    ) -> "DataFrame":
        places = places_of(variant)
        labels, members = ([], None) if by is None else membership(places, by)
        rows = np.asarray if members is None else by_group(places, members)

        columns = columns_of(variant)
        of_baseline = columns_of(self.variants.get(variant.get("against", ""), variant))

        def read(run: tuple[Entry, ...]) -> Array:
            own, *base = (rows(self.numbers(member)) for member in run)
            return own - base[0][[of_baseline.index(name) for name in columns]] if base else own

        values = quantiles_over(runs, read, levels)
        if by is not None:
            return long_table(
                dict(zip(columns, values, strict=True)), variant["years"], {"group": labels}, levels
            )
        keys = {"country": places.codes, "name": places.names}
        by_country = dict(zip(columns, values[:, :, : len(places)], strict=True))
        return long_table(by_country, variant["years"], keys, levels).drop(columns="moves_within")


def _number(member: Entry) -> str:
    return str(member["label"].rpartition("-")[2])


def _not_its_own(path: Path) -> str:
    return f"{path} is missing or damaged, or from another ensemble. Run the ensemble again to restore it."

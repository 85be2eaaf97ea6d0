"""An ensemble on disk, and the folder beside it that keeps the members of an unfinished one."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic_core import to_json

from migabm.data.tables import write_csv
from migabm.ensembles.arrays import read_numbers
from migabm.errors import InputError
from migabm.results.folder import read_versioned
from migabm.staging import check_replaceable, staged_file, staged_folder
from migabm.world.axes import Array

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT_VERSION = 1
RECORD, QUANTILES, MEMBERS, SENSITIVITY = "ensemble.json", "quantiles.csv", "members.csv", "sensitivity.csv"
_TABLES, _CAVEAT, _UNFINISHED = "members", "CAVEAT.txt", "unfinished.json"
_KEYS = {"name", "key", "seed", "levels", "variants", "members"}


def member_file(folder: Path, label: str, suffix: str = ".npy") -> Path:
    """A member's numbers, or with ".csv" its country table."""
    return folder / _TABLES / (Path(label).name + suffix)


def write_figures(table: "DataFrame", path: Path) -> None:
    """As `write_csv`, for keys followed by floats. A JSON encoder writes those exactly, in a tenth of the time."""
    figures = table.select_dtypes(float)
    with staged_file(path) as draft:
        write_csv(table.drop(columns=figures.columns), draft)
        keys = draft.read_bytes().splitlines()
        rows = to_json(figures.to_numpy().tolist())[2:-2].replace(b"NaN", b"").split(b"],[")
        if len(keys) == len(rows) + 1:
            lines = zip(keys, (",".join(figures.columns).encode(), *rows), strict=True)
            draft.write_bytes(b"".join(b"%b,%b\n" % line for line in lines))
        else:  # A name holds a line break.
            write_csv(table, draft)


def read_record(folder: Path) -> dict[str, Any]:
    """An ensemble's `ensemble.json`."""
    path = folder / RECORD
    if not path.is_file():
        if unfinished(folder).is_dir() or (folder / _UNFINISHED).is_file():
            raise InputError(f"The ensemble {folder} is unfinished. Repeat its command to resume it.")
        raise InputError(
            f"{folder} is not an ensemble: it has no {RECORD}. Give a folder that `migabm ensemble` wrote."
        )
    return read_versioned(path, FORMAT_VERSION, _KEYS, "choose another folder")


def check_target(folder: Path) -> None:
    """Refuse a folder that holds anything but an ensemble, before the work is done."""
    check_replaceable(folder, RECORD)
    if (folder / RECORD).is_file():
        read_record(folder)
    check_replaceable(unfinished(folder), _UNFINISHED)


def unfinished(folder: Path) -> Path:
    """Where the members wait until all have run."""
    folder = folder.resolve()
    return folder.parent / f"{folder.name}.unfinished"


class Workplace:
    """The members that have run so far. `key` stands for all that decides their results."""

    def __init__(self, target: Path, key: str, restart: bool) -> None:
        self._target, self.folder = target, unfinished(target)
        marker = self.folder / _UNFINISHED
        text = json.dumps({"format_version": FORMAT_VERSION, "key": key})
        if restart or not marker.is_file() or marker.read_bytes() != text.encode():
            if not restart and any((self.folder / _TABLES).glob("*.npy")):
                raise self.other_settings()
            with staged_folder(self.folder, _UNFINISHED) as draft:
                (draft / _UNFINISHED).write_text(text, encoding="utf-8")
                (draft / _TABLES).mkdir()
        reuse = not restart and (target / RECORD).is_file() and read_record(target)["key"] == key
        self._sources = (self.folder, target) if reuse else (self.folder,)

    def other_settings(self) -> InputError:
        """The error for members that another scenario left."""
        return InputError(
            f"{self.folder} holds members of an unfinished ensemble with other settings, inputs or code. "
            "Repeat that command to finish it, choose another folder, or discard them with --restart."
        )

    def find(self, label: str) -> Path | None:
        """The folder that has this member whole: the unfinished one, or the finished one that is extended."""
        for source in self._sources:
            try:
                read_numbers(member_file(source, label))
            except InputError:
                continue
            if member_file(source, label, ".csv").is_file():
                return source
        return None

    def forget_finished(self) -> None:
        """Take no members from the finished ensemble."""
        self._sources = (self.folder,)

    def keep(self, label: str, table: "DataFrame", numbers: Array) -> None:
        """Store a member. Its numbers come last, and mark it as whole."""
        write_figures(table, member_file(self.folder, label, ".csv"))
        with staged_file(member_file(self.folder, label)) as draft:
            np.save(draft, numbers)

    @contextmanager
    def finishing(self, record: dict[str, Any]) -> Iterator[Path]:
        """Give a draft with the members and the record. It then takes the ensemble's place, and this one goes."""
        with staged_folder(self._target, RECORD, frozenset({QUANTILES, SENSITIVITY, _CAVEAT})) as draft:
            (draft / _TABLES).mkdir()
            for member in record["members"]:
                if not member["error"] and (source := self.find(member["label"])):
                    for suffix in (".csv", ".npy"):
                        _link(*(member_file(each, member["label"], suffix) for each in (source, draft)))
            if caveats := dict.fromkeys(filter(None, (each["caveat"] for each in record["variants"]))):
                (draft / _CAVEAT).write_text("\n".join(caveats) + "\n", encoding="utf-8")
            (draft / RECORD).write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
            yield draft
        shutil.rmtree(self.folder, ignore_errors=True)

    def discard_if_empty(self) -> None:
        """Leave nothing behind if no member has finished."""
        if not any((self.folder / _TABLES).glob("*.npy")):
            shutil.rmtree(self.folder, ignore_errors=True)


def _link(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)

"""An ensemble on disk, and the folder beside it that keeps the members of an unfinished one."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.catalogue.own_files import checksum
from migabm.data.tables import write_csv
from migabm.ensembles.record import FORMAT_VERSION, read_record
from migabm.errors import InputError
from migabm.staging import check_replaceable, recover, staged_folder
from migabm.world.axes import Array

if TYPE_CHECKING:
    from pandas import DataFrame

RECORD, QUANTILES, MEMBERS, SENSITIVITY = "ensemble.json", "quantiles.csv", "members.csv", "sensitivity.csv"
DIFFERENCES, NET_MIGRATION = "differences.csv", "net_migration.csv"
NUMBERS, TABLE, _SEAL = ".npy", ".csv", ".json"
"""The endings of a member's files."""
_TABLES, _CAVEAT, _UNFINISHED = "members", "CAVEAT.txt", "unfinished.json"
_SOMETIMES = frozenset({QUANTILES, SENSITIVITY, DIFFERENCES, NET_MIGRATION, _CAVEAT})

Entry = Mapping[str, Any]
"""A member as the record lists it."""


def member_file(folder: Path, member: Entry, ending: str) -> Path:
    """A member's numbers, its country table or its seal."""
    return folder / _TABLES / (Path(member["label"]).name + ending)


def is_sealed(folder: Path, key: str, member: Entry, *endings: str) -> bool:
    """Whether these files are as this very member wrote them, under the settings that `key` stands for."""
    with suppress(OSError, ValueError, AttributeError, RecursionError):
        stored = json.loads(member_file(folder, member, _SEAL).read_bytes())
        return all(stored.get(name) == digest for name, digest in _seal(folder, key, member, endings).items())
    return False


def record_in(folder: Path) -> dict[str, Any]:
    """An ensemble's `ensemble.json`."""
    recover(folder)
    path = folder / RECORD
    if not path.is_file():
        if unfinished(folder).is_dir() or (folder / _UNFINISHED).is_file():
            raise InputError(f"The ensemble {folder} is unfinished. Repeat its command to resume it.")
        raise InputError(
            f"{folder} is not an ensemble: it has no {RECORD}. Give a folder that `migabm ensemble` wrote."
        )
    return read_record(path)


def check_target(folder: Path) -> None:
    """Refuse a folder that holds anything but an ensemble, before the work is done."""
    check_replaceable(folder, RECORD)
    if (folder / RECORD).is_file():
        record_in(folder)
    check_replaceable(unfinished(folder), _UNFINISHED)


def unfinished(folder: Path) -> Path:
    """Where the members wait until all have run."""
    folder = folder.resolve()
    return folder.parent / f"{folder.name}.unfinished"


class UnfinishedEnsemble:
    """The members that have run so far. `key` stands for all that decides their results.

    Whoever makes one must hold the lock on `target`.
    """

    def __init__(self, target: Path, key: str, restart: bool) -> None:
        self._target, self._key, self.folder = target, key, unfinished(target)
        marker = self.folder / _UNFINISHED
        text = json.dumps({"format_version": FORMAT_VERSION, "key": key})
        if restart or not marker.is_file() or marker.read_bytes() != text.encode():
            if not restart and any((self.folder / _TABLES).glob("*.npy")):
                raise self.other_settings()
            with staged_folder(self.folder, _UNFINISHED) as draft:
                (draft / _UNFINISHED).write_text(text, encoding="utf-8")
                (draft / _TABLES).mkdir()
        reuse = not restart and (target / RECORD).is_file() and record_in(target)["key"] == key
        self._sources = (self.folder, target) if reuse else (self.folder,)

    def other_settings(self) -> InputError:
        """The error for members that another scenario left."""
        return InputError(
            f"{self.folder} holds members of an unfinished ensemble with other settings, inputs or code. "
            "Repeat that command to finish it, choose another folder, or discard them with --restart."
        )

    def find(self, member: Entry) -> Path | None:
        """The folder that has this member whole: the unfinished one, or the finished one that is extended."""
        return next(
            (each for each in self._sources if is_sealed(each, self._key, member, NUMBERS, TABLE)), None
        )

    def forget_finished(self) -> None:
        """Take no members from the finished ensemble."""
        self._sources = (self.folder,)

    def keep(self, member: Entry, table: "DataFrame", numbers: Array) -> None:
        """Store a member. Its seal comes last, and marks it as whole."""
        write_csv(table, member_file(self.folder, member, TABLE), for_excel=True)
        numbers_file, seal = (member_file(self.folder, member, ending) for ending in (NUMBERS, _SEAL))
        try:
            for file in (numbers_file, seal):
                file.unlink(missing_ok=True)  # It may be linked into the finished ensemble.
            np.save(numbers_file, numbers)
            seal.write_text(json.dumps(_seal(self.folder, self._key, member, (NUMBERS, TABLE))), "utf-8")
        except OSError as error:
            raise InputError(
                f"Cannot write {self.folder}: {error.strerror or error}. Free it, and repeat the command."
            ) from None

    @contextmanager
    def finishing(self, record: dict[str, Any]) -> Iterator[Path]:
        """Give a draft with the members and the record. It then takes the ensemble's place, and this one goes."""
        with staged_folder(self._target, RECORD, _SOMETIMES) as draft:
            (draft / _TABLES).mkdir()
            for member in record["members"]:
                if member["error"]:
                    continue
                if not (source := self.find(member)):
                    raise InputError(
                        f"The files of member {member['label']} in {self.folder} were changed while the "
                        "ensemble ran. Repeat the command to run it again."
                    )
                for ending in (TABLE, NUMBERS, _SEAL):
                    _link(*(member_file(each, member, ending) for each in (source, draft)))
            if caveats := dict.fromkeys(filter(None, (each["caveat"] for each in record["variants"]))):
                (draft / _CAVEAT).write_text("\n".join(caveats) + "\n", encoding="utf-8")
            (draft / RECORD).write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
            yield draft
        shutil.rmtree(self.folder, ignore_errors=True)

    def discard_if_empty(self) -> None:
        """Leave nothing behind if no member has finished."""
        if not any((self.folder / _TABLES).glob("*.npy")):
            shutil.rmtree(self.folder, ignore_errors=True)


def _seal(folder: Path, key: str, member: Entry, endings: tuple[str, ...]) -> dict[str, str]:
    """Digests of all that decided the member's result, and of its files."""
    settings = json.dumps([key, {**member, "error": ""}], sort_keys=True)
    files = {ending: checksum(member_file(folder, member, ending)) for ending in endings}
    return {"settings": hashlib.sha256(settings.encode()).hexdigest()} | files


def _link(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)

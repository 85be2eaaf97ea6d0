"""Read and check a world's tables, from a folder or from DataFrames."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from migabm.data.folder.assembly import assemble
from migabm.data.folder.countries import read_places
from migabm.data.folder.forms import ARRAY_FORMS, LONG_FORMS, NAMES, REQUIRED, check_names
from migabm.data.folder.long_tables import held, later, read_long
from migabm.data.folder.marker import MARKER, Marker, checksum, read_marker
from migabm.data.tables.description import descriptions
from migabm.data.tables.findings import Findings, Problem, listing
from migabm.data.tables.sheets import SUFFIXES, Source
from migabm.errors import InputError
from migabm.staging import recover
from migabm.world import Note, World


def read_world(path: str | os.PathLike[str]) -> World:
    """The world in a folder of tables. Those that only some rules need are read when those rules run."""
    findings = Findings(describable=False)
    world = _from_folder(Path(path), findings, lazy=True)
    findings.settle(f"; to see them all, run: migabm data check {path}")
    assert world is not None
    return world


def check_world(path: str | os.PathLike[str]) -> list[Problem]:
    """Every problem in a folder's tables, the optional ones included. It runs if none is `fatal`."""
    return examine(path)[1].problems


def examine(path: str | os.PathLike[str]) -> tuple[World | None, Findings]:
    """A folder's world if it can run, and all that reading it found."""
    findings = Findings(describable=False)
    return _from_folder(Path(path), findings, lazy=False), findings


def make_world(
    name: str = "own", *, default_start: int | None = None, caveat: str = "", **tables: Source
) -> World:
    """A world from DataFrames or paths, named like a folder's tables and checked like them."""
    check_names(tables)
    if lacking := [table for table in REQUIRED if table not in tables]:
        raise InputError(
            f"A world needs more tables: {', '.join(lacking)}. Give each as a DataFrame or a path."
        )
    findings = Findings()
    world = _build(
        tables, Marker(name=name, default_start=default_start, caveat=caveat), findings, lazy=False
    )
    findings.settle()
    assert world is not None
    return world


def fingerprints(table: str, source: Source) -> dict[str, str]:
    """The SHA-256 of each of a table's files or DataFrames, by name, for `World.inputs`."""
    found: dict[str, str] = {}
    for number, part in enumerate(descriptions(source), 1):
        if part.is_file:
            name, digest = Path(part.file).name, checksum(Path(part.file))
        else:
            name, digest = f"{table} (DataFrame)", hashlib.sha256(part.file.to_csv().encode()).hexdigest()
        found[name if found.get(name, digest) == digest else f"{name} ({number})"] = digest
    return found


def table_files(folder: Path) -> dict[str, list[Path]]:
    """The files that could be tables, by the name of the table. Case does not count, nor a doubled suffix."""
    try:
        entries = sorted(entry for entry in folder.iterdir() if entry.is_file())
    except OSError as error:
        raise InputError(
            f"Cannot open the folder {folder}: {error.strerror}. Give a folder of tables."
        ) from None
    files: dict[str, list[Path]] = {}
    for entry in entries:
        if entry.suffix.lower() in SUFFIXES and not entry.name.startswith((".", "~")):
            stem = entry.stem.lower().removesuffix(entry.suffix.lower()).strip()
            files.setdefault(stem.replace(" ", "_").replace("-", "_"), []).append(entry)
    return files


def _from_folder(folder: Path, findings: Findings, lazy: bool) -> World | None:
    recover(folder)
    files = table_files(folder)
    marker = read_marker(folder)
    others = {stem: paths[0].name for stem, paths in files.items() if stem not in NAMES}
    for name in NAMES:
        if len(files.get(name, ())) > 1:
            both = listing(path.name for path in files[name])
            findings.add(str(folder), f"More than one file holds the {name} table: {both}. Keep one.")
        elif name not in files:
            close = get_close_matches(name, others, 1, 0.75)
            cure = (
                f"Is it {others[close[0]]}? Rename it {name}{Path(others[close[0]]).suffix}." if close else ""
            )
            columns = ARRAY_FORMS[name].columns if name in ARRAY_FORMS else "country, [name]"
            if name in REQUIRED or close:
                cure = cure or f"Add {name}.csv or {name}.xlsx, with the columns {columns}."
                findings.add(str(folder), f"There is no {name} table. {cure}", fatal=name in REQUIRED)
    if others:
        findings.note(
            "folder", f"Files that are not named after a table are not read: {listing(others.values())}."
        )
    sources = {name: files[name][0] for name in NAMES if name in files}
    marker = marker.model_copy(update={"name": marker.name or folder.resolve().name})
    world = _build(sources, marker, findings, lazy) if "countries" in sources else None
    if world and (folder / MARKER).exists():
        return replace(world, inputs={**world.inputs, MARKER: checksum(folder / MARKER)})
    return world


def _build(sources: Mapping[str, Source], marker: Marker, findings: Findings, lazy: bool) -> World | None:
    places = read_places(sources["countries"], findings)
    if places is None:
        return None
    fields = assemble(sources, places, marker.default_start, findings)
    counted = fields.get("migrants")
    start = marker.default_start or (counted.years[-1] if counted else 0)
    tables = {}
    for name in filter(sources.__contains__, LONG_FORMS):
        if lazy:
            tables[name] = later(Path(str(sources[name])), name, places, start)
        elif (frame := read_long(sources[name], LONG_FORMS[name], places, start, findings)) is not None:
            tables[name] = held(frame)
    if findings.errors:
        return None
    inputs = {name: digest for each in sources.items() for name, digest in fingerprints(*each).items()}
    everywhere = places.codes if marker.format > 1 else ()
    is_edited = bool(marker.exported) and inputs != marker.exported
    return World(
        name=f"{marker.name} (edited)" if is_edited else marker.name,
        places=places,
        tables=tables,
        notes=(*(Note(*note) for note in marker.notes), *findings.notes, *doubts_as_notes(findings.problems)),
        caveat=marker.caveat,
        credits=marker.credits,
        inputs=inputs,
        stock_years=marker.stock_years,
        replayed_years=marker.replayed_years,
        even_children=everywhere if marker.even_children is None else marker.even_children,
        **fields,
    )


def doubts_as_notes(problems: list[Problem]) -> list[Note]:
    """Keep with the world what was only warned of."""
    return [Note("warning", "", str(problem)) for problem in problems]

"""Write a world as a folder of tables that can be edited and run."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from migabm.data.folder.files import table_files
from migabm.data.folder.forms import ARRAY_FORMS, LASTING, LONG_FORMS, NAMES
from migabm.data.folder.marker import FORMAT, MARKER, checksum, read_marker
from migabm.data.tables.written import write_csv
from migabm.errors import InputError
from migabm.progress import log, track
from migabm.staging import check_replaceable, staged_folder
from migabm.world import World, Yearly
from migabm.world.axes import AGE_LABELS, LIFE_TABLE_LABELS, SEXES, UNKNOWN, Array, Mask
from migabm.world.world import ANY_PATH, MEDIUM


def export_world(world: World, path: str | os.PathLike[str]) -> Path:
    """Write the tables as CSV. An earlier export is replaced only if none of its tables was edited."""
    folder = Path(path)
    earlier = _earlier_files(folder)
    with staged_folder(folder, MARKER, earlier) as draft:
        exported = {}
        for name, frame in track(world_tables(world), f"Writing {world.name}"):
            write_csv(frame, draft / f"{name}.csv", for_excel=True)
            exported[f"{name}.csv"] = checksum(draft / f"{name}.csv")
        later = {
            "stock_years": {str(year): own for year, own in world.stock_years.items()},
            "replayed_years": world.replayed_years,
            "even_children": world.even_children,
        }
        keys = {
            **({"format": FORMAT, **later} if any(later.values()) else {"format": 1}),
            "name": world.name,
            "default_start": world.default_start,
            "caveat": world.caveat,
            "credits": world.credits,
            "notes": [[note.table, note.country, note.text] for note in world.notes],
            "exported": exported,
        }
        text = tomli_w.dumps({key: value for key, value in keys.items() if value is not None})
        (draft / MARKER).write_text(text, encoding="utf-8")
    return folder


def world_tables(world: World) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each table's name and rows."""
    places = world.places
    yield "countries", pd.DataFrame({"country": places.codes, "name": places.names, **places.groupings})
    yield "population", _rows(world, "population", world.population)
    yield "migrants", _migrants(world)
    yield "mortality", _rows(world, "mortality", world.mortality)
    yield "fertility", _named(world, "fertility", world.fertility, "variant", MEDIUM)
    yield "income", _named(world, "income", world.income, "path", ANY_PATH)
    for name in LASTING:
        if series := getattr(world, name):
            yield name, _rows(world, name, series)
    for name in world.tables:
        try:
            if name not in LONG_FORMS:
                raise InputError("A folder has no such table.")
            frame = world.table(name)
        except InputError as error:
            log.warning("Warning: the optional table '%s' is not written. %s", name, error)
        else:
            if len(frame):
                yield name, frame


def _earlier_files(folder: Path) -> frozenset[str]:
    check_replaceable(folder, MARKER)
    if not folder.exists():
        return frozenset()
    exported = read_marker(folder).exported
    tables = [path for name, paths in table_files(folder).items() if name in NAMES for path in paths]
    for path in tables:
        if exported.get(path.name) != checksum(path):
            raise InputError(
                f"{path} has been edited or added, so {folder} is left as it is. Choose another folder."
            )
    return frozenset(path.name for path in tables)


def _rows(
    world: World, name: str, series: Yearly, kept: Mask | None = None, by_age: bool = True
) -> pd.DataFrame:
    """One row for each cell that is kept, place by place."""
    form, codes = ARRAY_FORMS[name], world.places.codes
    ages = LIFE_TABLE_LABELS if name == "mortality" else AGE_LABELS
    labels = {
        "country" if "country" in form.keys else "residence": codes,
        "year": series.years,
        "birthplace": (*codes, UNKNOWN),
        "sex": SEXES,
        "age": ages,
    }
    axes = [key for key in labels if key in form.keys and (by_age or key != "age")]
    values: Array = series.values.swapaxes(0, 1)
    cells = np.nonzero(np.broadcast_to(True if kept is None else kept, series.values.shape).swapaxes(0, 1))
    columns = {
        key: np.array(labels[key], int if key == "year" else object)[at]
        for key, at in zip(axes, cells, strict=True)
    }
    return pd.DataFrame(
        {key: columns[key] for key in form.keys if key in columns} | {form.value: values[cells]}
    )


def _named(world: World, name: str, series: Mapping[str, Yearly], key: str, default: str) -> pd.DataFrame:
    """The rows of every path or variant, with a column that names it unless there is only the default."""
    kept = None
    if name == "fertility":
        kept = np.any([each.values.any(axis=(0, 1)) for each in series.values()], axis=0)
        kept[AGE_LABELS.index("15-19") : AGE_LABELS.index("50-54")] = True
    frames = {label: _rows(world, name, each, kept) for label, each in series.items()}
    if list(series) != [default]:
        for label, frame in frames.items():
            frame.insert(2, key, label)
    return pd.concat(frames.values(), ignore_index=True)


def _migrants(world: World) -> pd.DataFrame:
    """Corridors without people have no row, but every year has one."""
    frames = []
    for year in world.migrants.years:
        aged = world.migrants_by_age
        values = aged.at(year) if aged and year in aged.years else world.migrants.at(year)
        kept = values > 0
        kept[(0, -1) + (0,) * (values.ndim - 2)] |= not kept.any()
        frames.append(_rows(world, "migrants", Yearly((year,), values[None]), kept, by_age=values.ndim == 4))
    frame = pd.concat(frames, ignore_index=True)
    return frame[[*(key for key in ARRAY_FORMS["migrants"].keys if key in frame), "people"]]

"""Worlds and tables as a JSON header and plain arrays. Checkpoints store this form, so it must stay readable."""

from contextlib import suppress
from dataclasses import astuple, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from migabm.errors import InputError
from migabm.world import Note, Places, World, Yearly

if TYPE_CHECKING:
    from pandas import DataFrame

Arrays = dict[str, NDArray[Any]]
Packed = tuple[Any, Arrays]
"""Something that JSON can hold, and named arrays."""


def pack_world(world: World) -> Packed:
    """The places, arrays and notes."""
    series = {
        name: held for name in World.__dataclass_fields__ if isinstance(held := getattr(world, name), Yearly)
    }
    for name in ("fertility", "income"):
        series |= {f"{name}.{variant}": held for variant, held in getattr(world, name).items()}
    header: dict[str, Any] = {
        "plain": {"name": world.name, "default_start": world.default_start, "caveat": world.caveat},
        "codes": world.places.codes,
        "names": world.places.names,
        "groupings": dict(world.places.groupings),
        "notes": [astuple(note) for note in world.notes],
        "years": {name: held.years for name, held in series.items()},
    }
    later = {
        "stock_years": list(world.stock_years.items()),
        "replayed_years": world.replayed_years,
        "even_children": world.even_children,
    }
    header["plain"] |= {name: values for name, values in later.items() if values}
    return header, {name: held.values for name, held in series.items()}


def unpack_world(header: Any, arrays: Arrays) -> World:
    fields = dict(header["plain"])
    fields["stock_years"] = dict(fields.get("stock_years", ()))
    for name in ("replayed_years", "even_children"):
        fields[name] = tuple(fields.get(name, ()))
    for label, years in header["years"].items():
        name, dot, variant = label.partition(".")
        series = Yearly(years, arrays[label])
        fields[name] = {**fields.get(name, {}), variant: series} if dot else series
    groupings = {name: tuple(labels) for name, labels in header["groupings"].items()}
    return World(
        places=Places(tuple(header["codes"]), tuple(header["names"]), groupings),
        notes=tuple(Note(*note) for note in header["notes"]),
        **fields,
    )


def pack_frame(frame: "DataFrame") -> Packed:
    import pandas as pd

    words, arrays = {}, {}
    for name, column in frame.items():
        if pd.api.types.is_numeric_dtype(column):
            arrays[f"column.{name}"] = column.to_numpy()
        else:
            numbers, distinct = pd.factorize(column.astype(object).fillna(""))
            arrays[f"column.{name}"], words[name] = numbers.astype(np.int32), list(distinct)
    notes = [astuple(note) for note in frame.attrs.get("notes", ())]
    return {"columns": list(frame), "words": words, "notes": notes}, arrays


def unpack_frame(header: Any, arrays: Arrays) -> "DataFrame":
    import pandas as pd

    columns = {name: arrays[f"column.{name}"] for name in header["columns"]}
    for name, words in header["words"].items():
        columns[name] = np.array(words, dtype=object)[columns[name]]
    frame = pd.DataFrame(columns)
    frame.attrs["notes"] = [Note(*note) for note in header["notes"]]
    return frame


def pack_whole_world(world: World) -> Packed:
    """The world with its credits and inputs, and every optional table that can be read."""
    header, arrays = pack_world(world)
    header |= {"credits": world.credits, "inputs": dict(world.inputs), "tables": {}}
    for name in world.tables:
        with suppress(InputError):
            header["tables"][name], columns = pack_frame(world.table(name))
            arrays |= {f"{name}:{column}": values for column, values in columns.items()}
    return header, arrays


def unpack_whole_world(header: Any, arrays: Arrays) -> World:
    """The world that `pack_whole_world` was given."""
    tables = {}
    for name, table in header["tables"].items():
        own = {
            key.removeprefix(f"{name}:"): each for key, each in arrays.items() if key.startswith(f"{name}:")
        }
        tables[name] = partial(unpack_frame, table, own)
    world = unpack_world(header, arrays)
    return replace(world, credits=tuple(header["credits"]), inputs=header["inputs"], tables=tables)

"""What a user says of a table besides where it is: its sheet, rows, columns, unit and unstated keys."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from migabm.errors import InputError, suggest
from migabm.inline_toml import inline
from migabm.world.names import fold

_Label = Annotated[str, BeforeValidator(lambda given: str(given) if type(given) in (int, float) else given)]
_Labels = Annotated[
    tuple[_Label, ...], BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])
]
_EXAMPLES = {
    "sheet": '"Table 2"',
    "where": '{ variable = "Population" }',
    "columns": '{ people = "OBS_VALUE" }',
    "fixed": '{ country = "ESP" }',
    "labels": '{ sex = { "1" = "male", "2" = "female" } }',
    "unit": '"thousands"',
    "unknown_places": '"skip"',
}
_INLINE = "migabm inline"


class Description(BaseModel):
    """One file or DataFrame of a table, and how to read it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    file: Any
    """A path or a DataFrame."""
    sheet: _Label = ""
    where: dict[str, _Labels] = {}
    """The labels to keep, by column."""
    columns: dict[str, _Label] = {}
    """The file's name for each of our columns."""
    fixed: dict[str, _Label] = {}
    """The keys that the file does not state."""
    labels: dict[str, dict[_Label, _Label]] = {}
    """By key, our label for each of the file's. A `#` stands for any number."""
    unit: _Label = ""
    unknown_places: Literal["skip", "refuse"] | None = None

    @property
    def is_file(self) -> bool:
        """Whether it is read from disk."""
        return isinstance(self.file, str | os.PathLike)

    @property
    def is_inline(self) -> bool:
        """Whether it was written out as lists by column."""
        return not self.is_file and _INLINE in self.file.attrs

    def name(self, table: str) -> str:
        """What messages call it."""
        if self.is_file:
            return str(os.fspath(self.file))
        return f"the inline {table} table" if self.is_inline else f"the {table} DataFrame"

    def with_keys(self, keys: Mapping[str, Any]) -> "Description":
        """The description with more keys."""
        own = dict(self)
        more = {key: own[key] | value if isinstance(value, dict) else value for key, value in keys.items()}
        # The unit that is given stays, as it may say a date or a period.
        if "unit" in more and more["unit"] not in self.unit:
            more["unit"] = f"{more['unit']} {self.unit}".strip()
        return Description.model_validate(own | more)

    def label(self, key: str, text: str) -> str:
        """One of a key's labels, as `labels` translates it."""
        ours = {fold(theirs): own for theirs, own in self.labels.get(key, {}).items()}
        found = ours and ours.get(fold(text), ours.get(fold(shape_of(text))))
        numbers = re.finditer(r"\d+", text)
        return re.sub("#", lambda mark: next(numbers, mark)[0], found) if found else text

    def __str__(self) -> str:
        """As it would be written in a scenario."""
        keys = self.model_dump(exclude={"file"}, exclude_defaults=True)
        if self.where:
            keys["where"] = {name: kept[0] if len(kept) == 1 else kept for name, kept in self.where.items()}
        own = inline(keys)
        return f"{{ file = {inline(os.fspath(self.file)) if self.is_file else '…'}, {own.removeprefix('{ ')}"


def shape_of(label: str) -> str:
    """A label with `#` for each of its numbers."""
    return re.sub(r"\d+", "#", label)


def descriptions(given: Any) -> list[Description]:
    """The parts of a table given as a path, a DataFrame, lists by column, a description, or a list of those."""
    if isinstance(given, list | tuple):
        if not given:
            raise InputError("the list of files is empty. Name a file, or leave the table out.")
        return [each for part in given for each in descriptions(part)]
    if isinstance(given, Description):
        return [given]
    if not is_description(given):
        return [Description(file=_path_or_frame(given))]
    try:
        return [Description.model_validate({**given, "file": _path_or_frame(given["file"])})]
    except ValidationError as error:
        key = str(error.errors()[0]["loc"][0])
    if key in _EXAMPLES:
        raise InputError(f"write `{key}` like {key} = {_EXAMPLES[key]}, not {given[key]!r}.")
    raise InputError(f"a table's description has no key '{key}'. {suggest(key, _EXAMPLES)}")


def is_description(given: Any) -> bool:
    """Whether it has a `file`, and is not a table with a column of that name."""
    return isinstance(given, Mapping) and "file" in given and not isinstance(given["file"], list | tuple)


def with_sources(given: Any, change: Callable[[Any], Any]) -> Any:
    """A table as it was given, with `change(source)` for each path, DataFrame or set of columns in it."""
    if isinstance(given, list | tuple):
        return [with_sources(part, change) for part in given]
    return {**given, "file": change(given["file"])} if is_description(given) else change(given)


def files_in(given: Any) -> Iterator[str]:
    """The paths in a table as it was given."""
    for part in given if isinstance(given, list | tuple) else [given]:
        if isinstance(part, str | os.PathLike):
            yield os.fspath(part)
        elif isinstance(part, list | tuple) or is_description(part):
            yield from files_in(part["file"] if is_description(part) else part)


def _path_or_frame(given: Any) -> Any:
    import pandas as pd

    if isinstance(given, str | os.PathLike | pd.DataFrame):
        return given
    if isinstance(given, Mapping) and given.keys() & _EXAMPLES.keys() - {"unit", "labels"}:
        raise InputError('a description needs its file. Add file = "…".')
    if isinstance(given, Mapping) and any(isinstance(column, list | tuple) for column in given.values()):
        try:
            frame = pd.DataFrame(given)
        except (ValueError, TypeError):
            raise InputError(
                "the table's columns differ in length. Give each the same number of values."
            ) from None
        frame.attrs[_INLINE] = True
        return frame
    raise InputError(
        f'give a file, or columns such as {{ country = ["MEX"], value = [1.5] }}, not {given!r}.'
    )

"""`world.toml`: the format's version, and what is known of a world besides its tables."""

import hashlib
import tomllib
from pathlib import Path

from pydantic import BaseModel, ConfigDict, ValidationError

from migabm.data.tables.encoding import decode, read_bytes
from migabm.errors import InputError

MARKER = "world.toml"
FORMAT = 2
"""Format 2 adds `stock_years`, `replayed_years` and `even_children`."""


class Marker(BaseModel):
    """Every key may be left out, and so may the file."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    format: int = FORMAT
    name: str = ""
    default_start: int | None = None
    caveat: str = ""
    credits: tuple[str, ...] = ()
    notes: tuple[tuple[str, str, str], ...] = ()
    exported: dict[str, str] = {}
    """The SHA-256 of each file as it was exported, by which edits are noticed."""
    stock_years: dict[int, int] = {}
    replayed_years: tuple[int, ...] = ()
    even_children: tuple[str, ...] | None = None
    """As the fields of a `World`. Children are even everywhere unless this is given, or the format is 1."""


def read_marker(folder: Path) -> Marker:
    """The folder's marker, or an empty one."""
    path = folder / MARKER
    if not path.exists():
        return Marker()
    try:
        keys = tomllib.loads(decode(path).replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}. Correct it, or remove the file.") from None
    if isinstance(version := keys.get("format"), int) and version > FORMAT:
        raise InputError(
            f"{path} is in format {version}, but this migabm reads formats up to {FORMAT}. Upgrade migabm."
        )
    try:
        return Marker.model_validate(keys)
    except ValidationError as error:
        wrong = error.errors()[0]
        known = ", ".join(Marker.model_fields)
        raise InputError(f"{path}: {wrong['loc'][0]}: {wrong['msg']}. The keys are: {known}.") from None


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    return hashlib.sha256(read_bytes(path)).hexdigest()

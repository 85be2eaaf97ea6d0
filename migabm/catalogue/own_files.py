"""Which files are a user's own code, and which files that code names."""

import ast
import codecs
import hashlib
import os
import sys
import sysconfig
from collections.abc import Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

_LIBRARIES = tuple(
    f"{folder}{os.sep}" for folder in (Path(__file__).parents[1], sysconfig.get_path("stdlib"))
)


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def source_of(file: Path) -> str | bytes:
    """A file's code, for `compile`, which reads any encoding that is declared but not Windows's UTF-16."""
    source = file.read_bytes()
    return (
        source.decode("utf-16") if source.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else source
    )


def stamp(file: Path) -> tuple[int, int] | None:
    """A file's size and time, which cost less than the checksum of a large table."""
    with suppress(OSError, ValueError):
        return (file.stat().st_size, file.stat().st_mtime_ns) if file.is_file() else None
    return None


def is_library(file: str) -> bool:
    """Whether a file is Python's, migabm's or an installed package's."""
    return file.startswith((*_LIBRARIES, "<frozen")) or "site-packages" in file or "dist-packages" in file


def file_of(module: object) -> str:
    """A module's file, or nothing."""
    file = getattr(module, "__dict__", {}).get("__file__")
    return str(Path(file).absolute()) if isinstance(file, str) else ""


def spec_in(name: str, folders: Sequence[str]) -> ModuleSpec | None:
    """A top-level module in these folders, unless a library has its name."""
    if name in sys.stdlib_module_names or name == "migabm":
        return None
    found, elsewhere = PathFinder.find_spec(name, list(folders)), PathFinder.find_spec(name)
    if found is None or (elsewhere and elsewhere.origin and is_library(elsewhere.origin)):
        return None
    # A folder with no `__init__.py` has no origin, and counts only if it holds code and no library has its name.
    is_theirs = elsewhere and any(map(is_library, elsewhere.submodule_search_locations or ()))
    return found if found.origin or (_files_of(found) and not is_theirs) else None


def files_named(start: set[Path], folders: Sequence[str]) -> tuple[set[Path], set[Path]]:
    """These files with the user's modules that they import, as they load or later; and other files that they name."""
    code, others, waiting = set(start), set(), list(start)
    while waiting:
        modules, texts = _names_in(file := waiting.pop())
        for name in modules:
            found = set(_files_of(spec_in(name, folders) or spec_in(name, sys.path))) - code
            others.add(Path(folders[0], f"{name}.py"))  # It may be written later.
            code |= found
            waiting += found
        places = {file.parent, Path(folders[0]), Path.cwd()}
        places |= {place / text for place in places for text in texts if os.path.isdir(place / text)}  # noqa: PTH112
        others |= {place / text for place in places for text in texts if "." in text and stamp(place / text)}
    return code, others


def _files_of(spec: ModuleSpec | None) -> list[Path]:
    """A module's file, or all those of a package."""
    if spec is None:
        return []
    inside = (file for folder in spec.submodule_search_locations or () for file in Path(folder).rglob("*.py"))
    return [file.absolute() for file in (Path(spec.origin or ""), *inside) if file.is_file()]


def _names_in(file: Path) -> tuple[set[str], set[str]]:
    """The top-level modules that a file imports, and its strings that could be paths."""
    modules, texts = set(), set()
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source_of(file))):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                modules.add(node.module)
            elif isinstance(node, ast.Constant) and isinstance(node.value, str) and "\n" not in node.value:
                texts.add(node.value)
    return {name.partition(".")[0] for name in modules}, texts

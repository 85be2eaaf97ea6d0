"""What a stored run, checkpoint or ensemble may make the program do. It may have come from anyone.

Its plugins run only if the user names them, or has run those very files. Its tables are read only from
ordinary files on this machine, and no path in it is ever written to.
"""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

from migabm.catalogue.own_files import checksum
from migabm.catalogue.plugins import has_run
from migabm.errors import InputError, quoted
from migabm.progress import log

_TABLE_ENDINGS = (".csv", ".tsv", ".tab", ".txt", ".xls", ".xlsx", ".xlsm", ".xlsb", ".ods", ".gz", ".zip")


class _StoredPlugins(list[Any]):
    """The `plugins` of a scenario that was read from a record. Copies of the scenario keep this mark."""

    source = ""
    checksums: tuple[Any, ...] = ()


def stored_scenario(
    record: Mapping[str, Any], source: object, overrides: Mapping[str, Any]
) -> dict[str, Any]:
    """The `scenario` of a record from the file `source`, safe for `read_scenario(…, **overrides)`."""
    record = dict(record)
    mark_as_stored(record, source)
    return vetted(record["scenario"], overrides)


def mark_as_stored(record: dict[str, Any], source: object) -> None:
    """Mark a record's scenario, so that `vetted` checks it if it is ever run."""
    scenario, inputs = record.get("scenario"), record.get("inputs", {})
    files = scenario.get("plugins", []) if isinstance(scenario, dict) else None
    whole = isinstance(files, list) and all(isinstance(file, str) for file in files)
    # A stored scenario is complete. Through `extends` it could name plugins at second hand.
    if not whole or not isinstance(scenario, dict) or "extends" in scenario or not isinstance(inputs, dict):
        raise InputError(f"The scenario in {source} is damaged. Restore the file, or run the scenario again.")
    plugins = _StoredPlugins(files or ())
    plugins.source, plugins.checksums = str(source), tuple(inputs.values())
    record["scenario"] = scenario | {"plugins": plugins}


def vetted(scenario: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of a scenario, checked if it is a stored one. Plugins that `overrides` name are taken out."""
    stored = scenario.get("plugins")
    if not isinstance(stored, _StoredPlugins):
        return dict(scenario)
    named = {_file_name(each) for each in listed(overrides.get("plugins")) if not callable(each)}
    plugins = [file for file in stored if _file_name(file) not in named]
    for file in plugins:
        _check_plugin(file, stored.source)
    keys = {**scenario, "plugins": plugins}
    if overrides.get("world") is None:
        check_path(keys.get("world"), stored.source)
    else:
        keys.pop("world", None)
    for key in ("data", "drivers", "accounts"):
        if isinstance(tables := keys.get(key), Mapping):
            replaced = overrides.get(key) or ()
            keys[key] = {name: table for name, table in tables.items() if name not in replaced}
            for file in _files_in(keys[key].values()):
                _check_table(file, stored)
    alignment = keys.get("alignment")
    if isinstance(alignment, Mapping) and isinstance(owner := alignment.get("solved_for"), Mapping):
        # It is run with the outer scenario's plugins, so only its tables are left to check.
        own = vetted({**owner, "plugins": stored}, {"plugins": list(stored)})
        del own["plugins"]
        keys["alignment"] = {**alignment, "solved_for": own}
    return keys


def listed(plugins: Any) -> list[Any]:
    """No plugin, one or several, as a list."""
    if plugins is None:
        return []
    return list(plugins) if isinstance(plugins, Iterable) and not isinstance(plugins, str) else [plugins]


def check_path(path: object, source: str) -> None:
    """Refuse a path on another machine than the one worked on: Windows would log in there just to look."""
    if not isinstance(path, str):
        return
    if "\0" in path or len(path) > 4096:
        raise InputError(f"A path in {source} is damaged. Restore the file, or run the scenario again.")
    drives = [PureWindowsPath(each).drive for each in (path, Path.cwd(), Path(source).absolute())]
    if path.replace("\\", "/").startswith(("//", "/??/")) and (not drives[0] or drives[0] not in drives[1:]):
        raise InputError(
            f"{source} names {path!r}, which is on another machine and is not opened. "
            "If you trust it, work from a folder there, or name your own copy."
        )


def _check_plugin(file: str, source: str) -> None:
    check_path(file, source)
    path = _local(file)
    if not os.path.isfile(path):  # noqa: PTH113 - unlike `is_file`, it takes any name.
        name = _file_name(file)
        raise InputError(
            f"{source} needs the plugin {file!r}, which is not here. If you have a copy and trust it, "
            f"name it: --plugin {quoted(name)}, or plugins=[{name!r}] in Python."
        )
    if not has_run(path):
        raise InputError(
            f"{source} names the plugin {file!r}, which is code that you have not run as it is now. Read it, "
            f"and if you trust it, name it: --plugin {quoted(file)}, or plugins=[{file!r}] in Python."
        )


def _check_table(file: str, stored: _StoredPlugins) -> None:
    check_path(file, stored.source)
    path = _local(file)
    try:
        # Devices and pipes are no files, and what the system makes up under /proc has no size.
        digest = checksum(path) if path.is_file() and path.stat().st_size else None
    except OSError:
        digest = None
    if digest is None:
        raise InputError(f"{stored.source} needs the table {file!r}, which is not here. Put a copy there.")
    if digest not in stored.checksums:
        if path.suffix.lower() not in _TABLE_ENDINGS:
            raise InputError(
                f"{stored.source} names {file!r}, which is not the table that it was made with, "
                "and is not read. Put that table there, or run the scenario again."
            )
        log.warning("Reading %s, which is not as it was when %s was made.", path, stored.source)


def _files_in(tables: Iterable[Any]) -> Iterator[str]:
    """A table is a path, a description with a `file`, or a list of those. Rules and columns name no file."""
    for table in tables:
        if isinstance(table, str):
            yield table
        elif isinstance(table, list):
            yield from _files_in(table)
        elif isinstance(table, Mapping) and "use" not in table:
            yield from _files_in([table.get("file")])


def _local(file: str) -> Path:
    """The path as a scenario reads it."""
    return Path(os.path.expanduser(file.replace("\\", "/")))  # noqa: PTH111 - it takes an unknown ~user.


def _file_name(file: object) -> str:
    return PureWindowsPath(str(file)).name

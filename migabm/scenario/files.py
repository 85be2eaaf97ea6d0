"""Find scenario files, follow `extends`, and lay overrides on top."""

import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from migabm.catalogue.names import FROM_PYTHON
from migabm.catalogue.trust import vetted
from migabm.data.tables.description import Description, is_description, with_sources
from migabm.data.worlds.built_in import NAMES
from migabm.errors import InputError, suggest
from migabm.scenario.accounts import merged_account
from migabm.scenario.alignment import declared
from migabm.scenario.checking import checked
from migabm.scenario.keys import Scenario
from migabm.scenario.writing import is_code

Source = str | os.PathLike[str] | Scenario | Mapping[str, Any]

_PACKAGE = Path(__file__).resolve().parents[1]
_SHIPPED = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
_STACKED = ("plugins", "changes", "policies", "effects", "diaspora")
_OF_TABLES = ("data", "drivers", "accounts")


def shipped_scenarios() -> dict[str, Path]:
    """The scenarios that come with the package, by name."""
    files = sorted(_SHIPPED.rglob("*.toml"), key=lambda path: (len(path.parts), path))
    return {path.relative_to(_SHIPPED).with_suffix("").as_posix(): path for path in files}


def read_scenario(source: Source = "ssp2", /, **overrides: Any) -> Scenario:
    """A shipped scenario, a TOML file, a table of keys or a `Scenario`, with keys overridden.

    Overrides work as in a file that extends it: tables merge, lists of changes and policies grow.
    """
    if isinstance(source, Scenario):
        scenario = declared(source)
    elif isinstance(source, Mapping):
        scenario = _extend(vetted(source, overrides), Path.cwd(), "The scenario", ())
    elif isinstance(source, str | os.PathLike):
        scenario = _read(os.fspath(source), Path.cwd(), ())
    else:
        raise InputError(
            f"{source!r} is not a scenario. Give a name, a file or a dict; a world goes in `world=`."
        )
    overrides = vetted({key: value for key, value in overrides.items() if value is not None}, {})
    if overrides:
        scenario = _lay_over(scenario, overrides, Path.cwd(), f"The settings given for '{scenario.name}'")
    return scenario


def extended_by(source: Source) -> Scenario | None:
    """The scenario that a file, a shipped scenario or a table of keys `extends`, if it extends one."""
    if isinstance(source, str | os.PathLike):
        path = _find(os.fspath(source), Path.cwd(), ())
        return _parent(_parse(path).get("extends"), path.parent, str(path), (path,))
    return (
        _parent(source.get("extends"), Path.cwd(), "The scenario", ())
        if isinstance(source, Mapping)
        else None
    )


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Overrides from `key.path=value` texts. A value is read as TOML, and else as plain text."""
    table: dict[str, Any] = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not equals or not key:
            raise InputError(f"--set {setting}: write key=value, such as --set rules.income.path=SSP3.")
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            if text.startswith("{"):
                raise InputError(
                    f'--set {setting}: write a table as {{ use = "name", level = 1 }}.'
                ) from None
            value = [word.strip() for word in text.strip("[]").split(",")] if text.startswith("[") else text
        for part in reversed(key.split(".")):
            value = {part: value}
        table = _merge(table, value)
    return table


def _find(name: str, folder: Path, chain: tuple[Path, ...]) -> Path:
    shipped = shipped_scenarios()
    own = [(folder / Path(each).expanduser()).resolve() for each in (name, f"{name}.toml")]
    candidates = [own[0], shipped.get(name), own[1], shipped.get(name.removesuffix(".toml"))]
    found = [path for path in candidates if path and path.is_file()]
    if not found:
        cure = suggest(name, shipped, "Give a TOML file, or a name that `migabm scenarios` lists.")
        where = f"{chain[-1]}: " if chain else ""
        raise InputError(f"{where}There is no scenario '{name}'. {cure}")
    path = next((path for path in found if path not in chain), None)
    if path is None:
        raise InputError(f"{chain[-1]}: `extends` leads back to {found[0]}. Break the circle.")
    return path


def _read(name: str, folder: Path, chain: tuple[Path, ...]) -> Scenario:
    path = _find(name, folder, chain)
    own_name = next((known for known, file in shipped_scenarios().items() if file == path), path.stem)
    table = {"name": own_name, "description": ""} | _parse(path)
    return _extend(table, path.parent, str(path), (*chain, path))


def _parse(path: Path) -> dict[str, Any]:
    from migabm.data.tables import decode

    return parse_toml(decode(path), str(path))


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """The keys in the text of a scenario file, none of them followed. Messages call it `name`."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")
    if not text.strip():
        raise InputError(f'{name} is empty. Start it with: extends = "baseline"')
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        if any(mark in text for mark in "“”‘’"):
            cure = 'Replace curly quotation marks with straight ones (").'
        elif "```" in text:
            cure = "Remove the lines of ``` that came with the text."
        elif "\\" in text:
            cure = "Write paths with / or in 'single quotes'."
        else:
            cure = 'Write each key as key = "text" or key = 0.5, with a decimal point.'
        raise InputError(f"{name} is not valid TOML: {error}. {cure}") from None


def _extend(table: dict[str, Any], folder: Path, source: str, chain: tuple[Path, ...]) -> Scenario:
    base = _parent(table.pop("extends", None), folder, source, chain)
    return _lay_over(base or Scenario(), table, folder, source)


def _parent(parent: Any, folder: Path, source: str, chain: tuple[Path, ...]) -> Scenario | None:
    if parent is not None and not isinstance(parent, str | os.PathLike):
        raise InputError(f'{source}: `extends` takes one scenario, such as extends = "baseline".')
    return None if parent is None else _read(os.fspath(parent), folder, chain)


def _lay_over(base: Scenario, table: dict[str, Any], folder: Path, source: str) -> Scenario:
    table = _with_absolute_paths(table, folder)
    stacked = {key: table.pop(key) for key in _STACKED if key in table}
    added = checked(Scenario, {k: [v] if isinstance(v, Mapping) else v for k, v in stacked.items()}, source)
    below = base.table()
    if "alignment" in table and base.alignment:
        table["alignment"] = _declared_again(below.pop("alignment"), table["alignment"])
    scenario = checked(Scenario, _merge(below, table), source)
    places = dict(base._written_at)
    places |= {key: f"{source}: {key}" for key in table}
    places |= {
        f"{key}.{slot}": f"{source}: {key}.{slot}"
        for key in ("rules", "states", "accounts")
        for slot in table.get(key, ())
    }
    for key in stacked:
        places[key] = f"{source}: {key}"
        for number, entry in enumerate(getattr(added, key), 1):
            scenario = scenario.adding(key, entry)
            places[f"{key}[{len(getattr(scenario, key))}]"] = f"{source}: {key}[{number}]"
    scenario = declared(scenario)
    scenario._written_at = places
    return scenario


def _declared_again(below: dict[str, Any], given: Any) -> Any:
    """An alignment over an inherited one. A word drops its countries and years, and another `to` its slack."""
    if not isinstance(given, str | Mapping):
        return given
    inherited = below.keys() - {"solved_for"}
    if isinstance(given, str):
        given, inherited = {"to": given}, inherited & {"slack"}
    if given.get("to", below["to"]) != below["to"]:
        inherited -= {"slack"}
    return {**{key: below[key] for key in inherited}, **given}


def _merge(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """Tables merge key by key, but one that names a rule with `use` starts afresh."""
    merged = dict(base)
    for key, value in over.items():
        below = merged.get(key)
        if key in _OF_TABLES and isinstance(value, Mapping) and isinstance(below, Mapping):
            merge = merged_account if key == "accounts" else _merge_table
            value = {**below, **{name: merge(below.get(name), each) for name, each in value.items()}}
        elif isinstance(value, Mapping) and "use" not in value and "weights" not in value:
            below = {"use": below} if isinstance(below, str) else below
            value = _merge(below, value) if isinstance(below, Mapping) else value
        elif key in _STACKED and isinstance(value, list) and isinstance(below, list):
            value = below + value
        merged[key] = value
    return merged


def _merge_table(below: Any, over: Any) -> Any:
    """A description without a file adds to the table below, as parameters do to a driver. Others replace it."""
    if not isinstance(over, Mapping) or over.keys() & {"file", "use"}:
        return over
    if over.keys() <= Description.model_fields.keys() and below is not None and not is_code(below):
        if isinstance(below, list | tuple):
            return [_merge_table(part, over) for part in below]
        return _merge(below if is_description(below) else {"file": below}, over)
    return _merge(below, over) if isinstance(below, Mapping) and not is_description(below) else over


def _with_absolute_paths(table: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    def absolute(value: Any) -> Any:
        if not isinstance(value, str | os.PathLike):
            return value
        return str((folder / Path(os.fspath(value).replace("\\", "/")).expanduser()).resolve())

    table = dict(table)
    world = table.get("world")
    if isinstance(world, str) and world.casefold() in NAMES and not (folder / world).is_dir():
        table["world"] = world.casefold()
    elif world is not None and world not in NAMES:
        is_word = isinstance(world, str) and world.isalnum() and not (folder / world).exists()
        table["world"] = world if is_word or str(world).startswith(FROM_PYTHON) else absolute(world)
    if "plugins" in table:
        plugins = table["plugins"]
        table["plugins"] = [
            absolute(each) for each in (plugins if isinstance(plugins, list | tuple) else [plugins])
        ]
    if isinstance(alignment := table.get("alignment"), Mapping) and isinstance(
        alignment.get("solved_for"), Mapping
    ):
        table["alignment"] = {
            **alignment,
            "solved_for": _with_absolute_paths(alignment["solved_for"], folder),
        }
    for key in _OF_TABLES:
        if isinstance(table.get(key), Mapping):
            table[key] = {
                name: given if key == "accounts" and str(given) == "none" else with_sources(given, absolute)
                for name, given in table[key].items()
            }
    return table

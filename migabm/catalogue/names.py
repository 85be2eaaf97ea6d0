"""Rules and drivers by name: built in, installed through an entry point, or in a scenario's plugins."""

import inspect
import json
import os
import pkgutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from migabm.catalogue import parameters
from migabm.catalogue.parameters import Maker
from migabm.catalogue.plugins import load_plugin
from migabm.errors import InputError, suggest
from migabm.interface.rule import DRIVER, SLOTS, STATE, kind_of, mark_of
from migabm.progress import log

ENTRY_POINTS = "migabm.rules"
FROM_PYTHON = "python:"
"""Starts the recorded name of a rule that was handed over in Python and is in no catalogue."""
_NOT_STORED = f"{FROM_PYTHON}object"
_RESERVED = (
    *("as-natives", "calibrated", "cap", "cohort", "cohort-pressure", "constant"),
    *("constant-labor-force", "constant-rate", "crude", "diaspora", "diaspora-shares"),
    *("forecast-errors", "harmonic-mean", "hump", "ilo", "immigration-curve", "labor-force-growth"),
    *("none", "proportional", "ssp", "wage-equilibrium"),
)
"""The built-in names that users never could take. A later one gives way to a user's rule of the same name."""

Plugin = str | Path | Maker


@dataclass(frozen=True)
class Entry:
    """A rule or driver that can be named. `origin` is "built in", a package or a file."""

    name: str
    slots: tuple[str, ...]
    maker: Maker
    source: str
    origin: str

    @property
    def parameters(self) -> Mapping[str, FieldInfo]:
        """Each parameter's type, default, bounds and description."""
        return parameters.fields(self.maker, _leading(self.slots[0]))

    @property
    def summary(self) -> str:
        """The first paragraph of its docstring."""
        return " ".join(inspect.cleandoc(self.maker.__doc__ or "").split("\n\n")[0].split())


class Catalogue:
    """Every rule and driver that a scenario with these plugins (files, functions or classes) can name."""

    def __init__(self, plugins: Iterable[Plugin] = ()) -> None:
        found = [*_built_in(), *_installed()]
        self._instances: list[Callable[..., Any]] = []
        for plugin in plugins:
            if callable(plugin):
                if parameters.maker_of(plugin) is not plugin:
                    self._instances.append(plugin)
                found += _entries_of(plugin, "Python", any_shape=True)
            elif isinstance(plugin, str | os.PathLike):
                found += _entries_in(load_plugin(Path(plugin)), str(plugin))
            else:
                raise InputError(f"{plugin!r} is not a plugin. Give a Python file, a function or a class.")
        self.entries = tuple({entry.maker: entry for entry in reversed(found)}.values())[::-1]

    def in_slot(self, slot: str) -> list[Entry]:
        """The rules that can fill a slot, or with "driver" the drivers."""
        return [entry for entry in self.entries if kind_of(slot) in entry.slots]

    def names_outside_code(self, keys: str) -> bool:
        """Whether some keys, written as JSON, name a rule or driver that is not built in."""
        return any(json.dumps(each.name) in keys for each in self.entries if each.origin != "built in")

    def find(self, slot: str, name: str) -> Entry:
        """The one entry of that name for the slot."""
        kind = DRIVER if slot == DRIVER else f"{slot} rule"
        entries = self.in_slot(slot)
        plain = name.removeprefix(FROM_PYTHON)
        found = [e for e in entries if e.name == plain and (plain == name or e.origin != "built in")]
        if plain not in _RESERVED:
            found = [entry for entry in found if entry.origin != "built in"] or found
        if len(found) > 1:
            origins = " and ".join(entry.origin for entry in found)
            raise InputError(f"The {kind} '{plain}' is defined twice ({origins}). Rename yours.")
        if found:
            return found[0]
        if plain != name:
            raise InputError(
                f"The {kind} '{plain}' was given in Python, and its code is not stored. "
                f"Pass it again with plugins=[{plain}], or name the file that holds it in `plugins`."
            )
        names = [entry.name for entry in entries]
        cure = f"Choose from: {', '.join(names)}; or list its file in `plugins`."
        raise InputError(f"Unknown {kind} '{name}'. {suggest(name, names, cure)}")

    def build(self, slot: str, choice: Any) -> Callable[..., Any]:
        """The rule for a name, a table with `use` and parameters, a class, or a rule as it stands."""
        if callable(choice):
            mark = mark_of(parameters.maker_of(choice))
            if mark and kind_of(slot) not in mark.slots:
                raise InputError(
                    f"'{mark.name}' is for {' or '.join(mark.slots)}, not {slot}. Choose another."
                )
            rule: Callable[..., Any] = choice
            return parameters.bind(choice, {}) if inspect.isclass(choice) else rule
        table = {"use": choice} if isinstance(choice, str) else choice
        if not isinstance(table, Mapping) or not isinstance(table.get("use"), str):
            raise InputError(
                f'Give the {slot} rule as a name, a function or {{ use = "name" }}, not {choice!r}.'
            )
        entry = self.find(slot, table["use"])
        values = {name: value for name, value in table.items() if name != "use"}
        for given in self._instances:
            if parameters.maker_of(given) is entry.maker and self.describe(slot, given) == table:
                return given
        if lost := [name for name, value in values.items() if str(value) == _NOT_STORED]:
            raise InputError(
                f"The parameter '{lost[0]}' of the rule '{entry.name}' was a Python object, and is not stored. "
                "Pass the rule itself, with its parameters, in plugins=[…]."
            )
        try:
            return parameters.bind(entry.maker, values, _leading(slot))
        except InputError as error:
            raise InputError(f"The {slot} rule '{entry.name}': {error}") from None

    def name(self, rule: Callable[..., Any]) -> str:
        """The name under which a rule is recorded."""
        maker = parameters.maker_of(rule)
        for entry in self.entries:
            if entry.maker is maker:
                return FROM_PYTHON * (entry.origin == "Python") + entry.name
        mark = mark_of(maker)
        return FROM_PYTHON + (mark.name if mark else getattr(maker, "__name__", "rule"))

    def describe(self, slot: str, choice: Any) -> dict[str, Any]:
        """The table that builds the same rule again, with every parameter that has a value."""
        rule = self.build(slot, choice)
        values = parameters.values_of(rule, _leading(slot))
        defaults = parameters.fields(parameters.maker_of(rule), _leading(slot))
        table = {"use": self.name(rule)}
        for name, value in (dict.fromkeys(defaults, _NOT_STORED) | values).items():
            if value is not None or name not in defaults or defaults[name].default is not None:
                table[name] = self._plain(slot, value)
        return table

    def briefly(self, slot: str, choice: Any) -> dict[str, Any]:
        """The table of `describe`, less the parameters that would come out the same if left out."""
        whole = self.describe(slot, choice)
        brief, maker = dict(whole), parameters.maker_of(self.build(slot, choice))
        for name in list(whole)[1:]:
            rest = {key: value for key, value in brief.items() if key not in ("use", name)}
            with suppress(Exception):  # A user's class may refuse the others alone in any way.
                if self.describe(slot, parameters.bind(maker, rest, _leading(slot))) == whole:
                    del brief[name]
        return brief

    def _defaults(self, entry: Entry) -> dict[str, Any]:
        optional = {name: field for name, field in entry.parameters.items() if not field.is_required()}
        return {
            name: self._plain(entry.slots[0], field.get_default(call_default_factory=True))
            for name, field in optional.items()
        }

    def _plain(self, slot: str, value: Any) -> Any:
        """A parameter's value as JSON and TOML can hold it."""
        if isinstance(value, Mapping):
            return {str(key): self._plain(slot, each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return [self._plain(slot, each) for each in value]
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if isinstance(value, BaseModel) and not callable(value):
            return value.model_dump(mode="json")
        if callable(value):
            return self.describe(slot, value)
        return value if isinstance(value, bool | int | float | str | None) else _NOT_STORED


def list_rules(plugins: Iterable[Plugin] = ()) -> list[dict[str, Any]]:
    """Every rule and driver by slot, as plain data: name, slots, summary, source, origin and parameters."""
    catalogue = Catalogue(plugins)
    listed = []
    for entry in sorted(catalogue.entries, key=lambda e: ((*SLOTS, STATE, DRIVER).index(e.slots[0]), e.name)):
        defaults = catalogue._defaults(entry)
        described = {
            name: {
                "required": name not in defaults,
                "default": defaults.get(name),
                "description": field.description or "",
            }
            for name, field in entry.parameters.items()
        }
        words = {name: getattr(entry, name) for name in ("summary", "source", "origin")}
        listed.append({"name": entry.name, "slots": list(entry.slots), **words, "parameters": described})
    return listed


def _leading(slot: str) -> int:
    return 1 if slot == DRIVER else 2


@cache
def _built_in() -> tuple[Entry, ...]:
    found = pkgutil.walk_packages(import_module("migabm.rules").__path__, "migabm.rules.")
    modules = [import_module(name) for name in ("migabm.interface.answers", *(each.name for each in found))]
    return tuple(e for module in modules for e in _entries_in(module, "built in") if mark_of(e.maker))


@cache
def _installed() -> tuple[Entry, ...]:
    entries: list[Entry] = []
    for point in entry_points(group=ENTRY_POINTS):
        origin = point.dist.name if point.dist else point.value
        try:
            loaded = point.load()
        except Exception as error:
            log.warning("The rules of the package %s could not be loaded and are left out: %r", origin, error)
        else:
            is_module = isinstance(loaded, ModuleType)
            entries += _entries_in(loaded, origin) if is_module else _entries_of(loaded, origin, point.name)
    return tuple(entries)


def _entries_in(module: ModuleType, origin: str) -> Iterator[Entry]:
    for name, value in vars(module).items():
        if (inspect.isfunction(value) or inspect.isclass(value)) and not name.startswith("_"):
            imported = value.__module__ != module.__name__
            if not imported or (mark_of(value) and not value.__module__.startswith("migabm.")):
                yield from _entries_of(value, origin, name)


def _entries_of(made: Maker, origin: str, name: str = "", any_shape: bool = False) -> list[Entry]:
    """An undeclared function or class counts as a rule or a driver by where its argument `step` stands."""
    maker = parameters.maker_of(made)
    if mark := mark_of(maker):
        return [Entry(mark.name, mark.slots, maker, mark.source, origin)]
    call = inspect.getattr_static(maker, "__call__", None) if inspect.isclass(maker) else maker
    if not inspect.isroutine(call) or isinstance(call, type(type.__call__)):
        return []
    arguments = list(inspect.signature(call).parameters)[inspect.isclass(maker) :]
    if arguments[:1] == ["step"] or (any_shape and len(arguments) == 1):
        return [Entry(name or maker.__name__, (DRIVER,), maker, "", origin)]
    if arguments[1:2] == ["step"] or any_shape:
        return [Entry(name or maker.__name__, (*SLOTS, STATE), maker, "", origin)]
    return []

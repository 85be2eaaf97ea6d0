"""Bring a what-if back from the page's address or from a scenario file.

Both may come from anyone. Only policies, changes and effects are taken from them, and are laid on the explorer's
own scenario. No path in them is opened, and they can name only rules that the explorer has loaded already.
"""

import json
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qs, urlencode

from migabm.app.edits import SECTIONS, Edit
from migabm.app.exploration import Exploration
from migabm.app.parameters import choices_of
from migabm.catalogue.names import FROM_PYTHON, Catalogue
from migabm.data.tables.encoding import decode_bytes
from migabm.errors import InputError, quoted, suggest
from migabm.scenario import Scenario, read_scenario
from migabm.scenario.alignment import own_keys
from migabm.scenario.checking import checked
from migabm.scenario.files import parse_toml
from migabm.scenario.keys import Change
from migabm.scenario.policies import Policy
from migabm.scenario.writing import as_toml, resolved

MOST_BYTES = 1_000_000
_MOST_EDITS = 500
_ADDRESS = "The address"
_SETTING = ("extends", "world", "start", "end", "plugins", "alignment")
"""A file that differs in these was made in another setting. Its what-if can still be asked in this one."""


@dataclass(frozen=True)
class Received:
    """A what-if, a warning if it was made in another setting, and what was on show, if that is known."""

    edits: list[Edit]
    warning: str = ""
    countries: Sequence[str] = ()
    year: int | None = None
    view: str = ""


def address_of(shown: Exploration, countries: Sequence[str], view: str) -> str:
    """What follows the # in the page's address."""
    parts = {**_setting(shown), "country": countries, "year": shown.year, "view": view}
    for section in SECTIONS:
        if entries := [edit.keys for edit in shown.edits if edit.section == section]:
            parts[section] = json.dumps(entries, separators=(",", ":"), default=str)
    return urlencode(parts, doseq=True)


def from_address(address: str, shown: Exploration) -> Received:
    """The reverse of `address_of`."""
    try:
        values = parse_qs(address, keep_blank_values=True, strict_parsing=True)
        countries = values.pop("country", [])
        parts = {key: text for key, (text,) in values.items()}
        table = {key: json.loads(parts[key]) for key in SECTIONS if key in parts}
        year = int(parts["year"]) if "year" in parts else None
    except (ValueError, RecursionError):
        raise InputError(f"{_ADDRESS} is damaged or cut short. Copy the whole of it again.") from None
    own = _setting(shown)
    for key in parts.keys() - {*own, "year", "view", *SECTIONS}:
        raise InputError(f"{_ADDRESS} has '{key[:40]}', which the explorer does not take. Take it out.")
    others = [key for key in own if parts.get(key, own[key]) != own[key]]
    warning = _warning(_ADDRESS, others, shown)
    return Received(_edits(table, shown, _ADDRESS), warning, countries, year, parts.get("view", ""))


def from_file(name: str, data: bytes, shown: Exploration) -> Received:
    """What a scenario file adds to the explorer's own: one that was downloaded, or one that `extends` it."""
    table, config = _table(name, data), shown.baseline.sim.config
    own = _as_downloaded(shown)
    if not table.keys() >= own.keys():  # Unless it is whole, it must say what it extends.
        table.setdefault("extends", None)
    own["extends"] = config.name
    table = {key: value for key, value in table.items() if value != own.get(key)}
    for key in sorted(table.keys() - {"name", "description", "rules", "states", *SECTIONS, *_SETTING}):
        if key not in Scenario.model_fields:
            raise InputError(
                f"{name}: unknown key '{key[:40]}'. {suggest(key, [*SECTIONS, 'extends', 'rules'])}"
            )
        raise InputError(
            f"{name} sets `{key}`, which the explorer does not take from a file. "
            f"If you trust the file, start from it: migabm app {quoted(name)}"
        )
    for section in SECTIONS.keys() & table.keys() & own.keys():
        if isinstance(table[section], list) and table[section][: len(own[section])] == own[section]:
            table[section] = table[section][len(own[section]) :]
    edits = [*_edits(_rules_as_change(table, shown, name), shown, name), *_edits(table, shown, name)]
    if not edits:
        raise InputError(f"{name} adds no policy, rule or effect to '{config.name}', so it holds no what-if.")
    return Received(edits, _warning(name, [key for key in _SETTING if key in table], shown))


def _table(name: str, data: bytes) -> dict[str, Any]:
    if len(data) > MOST_BYTES:
        raise InputError(f"{name} is too large for a what-if. Choose a scenario.toml.")
    try:
        return parse_toml(decode_bytes(data, name), name)
    except RecursionError:
        raise InputError(f"{name} is damaged. Download it again.") from None


def _as_downloaded(shown: Exploration) -> dict[str, Any]:
    """The keys that the file of any what-if here has from the explorer's scenario."""
    keys = resolved(shown.baseline.sim.config, shown.catalogue, brief=True)
    if "alignment" in keys:
        keys["alignment"].setdefault("solved_for", own_keys(keys))
    return tomllib.loads(as_toml(keys | {"name": "", "description": ""}))


def _setting(shown: Exploration) -> dict[str, str]:
    return {"scenario": shown.baseline.sim.config.name, "world": shown.world.name}


def _warning(source: str, differing: list[str], shown: Exploration) -> str:
    own, keys = _setting(shown), ", ".join(f"`{key}`" for key in differing)
    return (
        f"{source} differs from this explorer in {keys}, which it does not take. The what-if is laid on "
        f"'{own['scenario']}' on {own['world']}, so its numbers may differ from those of its maker."
        if differing
        else ""
    )


def _rules_as_change(table: Mapping[str, Any], shown: Exploration, source: str) -> dict[str, Any]:
    """The `rules` and `states` that differ from the explorer's own, as a change for all from the start."""
    config = shown.baseline.sim.config
    given = {key: table[key] for key in ("rules", "states") if key in table}
    theirs, change = read_scenario(config, **given), dict[str, Any]()
    for key, slots in given.items():
        for slot in slots:
            rule, own = getattr(theirs, key).get(slot), getattr(config, key).get(slot)
            if (rule is None) != (own is None):
                raise InputError(
                    f"{source} switches the state '{slot}' on or off, which a what-if here cannot. "
                    f"If you trust the file, start from it: migabm app {quoted(source)}"
                )
            if rule is not None and rule != own and rule != shown.catalogue.briefly(slot, own):
                change.setdefault(key, {})[slot] = rule
    return {"changes": [change] if change else []}


def _edits(table: Mapping[str, Any], shown: Exploration, source: str) -> list[Edit]:
    given = {
        key: [table[key]] if isinstance(table[key], Mapping) else table[key]
        for key in SECTIONS
        if key in table
    }
    scenario, start = checked(Scenario, given, source), shown.years[0]
    edits = []
    for section in given:
        for entry, keys in zip(getattr(scenario, section), scenario.table()[section], strict=True):
            if isinstance(entry, Change):
                _check_text(entry.rules | entry.states, shown.catalogue, source)
            once = isinstance(entry, Policy) and entry.happens_once
            keys["from"] = entry.from_ if once else max(entry.from_ or start, start)
            edits.append(Edit(section, {key: value for key, value in keys.items() if value != {}}))
    if len(edits) > _MOST_EDITS:
        raise InputError(f"{source} has more than {_MOST_EDITS} entries. Run it with `migabm run`.")
    return edits


def _check_text(value: Any, catalogue: Catalogue, source: str) -> None:
    """Refuse free text for a rule that is not built in, which may take it for a path or for code."""
    for table in _parts(value):
        if not isinstance(table, Mapping) or "use" not in table:
            continue
        name = str(table["use"]).removeprefix(FROM_PYTHON)
        for entry in (each for each in catalogue.entries if each.name == name and each.origin != "built in"):
            for key in table.keys() & entry.parameters.keys():
                info, given = entry.parameters[key], table[key]
                is_known = given == info.default or given in choices_of(info.annotation).values()
                if not is_known and any(isinstance(part, str) for part in _parts(given)):
                    raise InputError(
                        f"{source} gives text to the parameter '{key}' of your rule '{name}', and text may name "
                        "a file. If you trust it, type it into the rule's form."
                    )


def _parts(value: Any) -> Iterator[Any]:
    """A value, and all the keys and values inside it."""
    yield value
    if isinstance(value, Mapping | list | tuple):
        for part in value.items() if isinstance(value, Mapping) else value:
            yield from _parts(part)

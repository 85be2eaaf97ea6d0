"""What the runs assumed, and where their data came from."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from migabm.catalogue.names import FROM_PYTHON, Catalogue
from migabm.errors import InputError
from migabm.results import Results

_LONGEST = 400
_FOLDERS = re.compile(r"(^|(?<=^checksum of ))(/|[A-Za-z]:[\\/]|\\\\).*[\\/](?=.)")
_SETTINGS = {
    "order": "Order in a step",
    "unknown": "People of unknown birthplace count as",
    "profiles": "Age profiles of moves",
    "exclude": "Left out",
    "changes": "Rule swap",
    "policies": "Policy",
    "effects": "Effect of a driver",
    "diaspora": "Edit to the diasporas",
    "drivers": "Drivers",
    "data": "Own data",
    "plugins": "Own code",
    "seed": "Random seed",
}
_ONE_ROW_EACH = ("changes", "policies", "effects", "diaspora")


def setting_text(value: Any) -> str:
    """A scenario's value in words. A file keeps its name and loses its folders, since reports are sent on."""
    if isinstance(value, Mapping):
        parts = ", ".join(
            f"{key}: {f'({setting_text(each)})' if _is_table(each) else setting_text(each)}"
            for key, each in value.items()
            if key != "use"
        )
        if "use" not in value:
            return parts or "none"
        return str(value["use"]).removeprefix(FROM_PYTHON) + f" ({parts})" * bool(parts)
    if isinstance(value, list | tuple):
        text = ", ".join(map(setting_text, value)) or "none"
        return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}… ({len(value)} in all)"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.10g}"
    return "none" if value is None else _FOLDERS.sub("", str(value))


def key_text(key: str) -> str:
    """A key of `Comparison.scenario` in words."""
    if entry := re.fullmatch(r"(\w+)\[(\d+)\]", key):
        return f"{_SETTINGS.get(entry[1], entry[1])} {entry[2]}"
    return setting_text(key) if key.startswith("checksum") else _SETTINGS.get(key, key.replace(".", " › "))


def filled_in(results: Results) -> list[tuple[str, str, str]]:
    """The table, the place's code and the text of each note on the world."""
    notes = results.record["world"]["notes"]
    texts = _without_folders([note["text"] for note in notes], results)
    return [(note["table"], note["country"], text) for note, text in zip(notes, texts, strict=True)]


def of_run(results: Results) -> dict[str, Any]:
    """A run's rules, its other settings, and its rules' notes."""
    scenario, catalogue = results.scenario, Catalogue()
    settings = [
        (words, setting_text(value))
        for key, words in _SETTINGS.items()
        for value in (scenario[key] if key in _ONE_ROW_EACH else [scenario[key]])
        if value or key == "seed"
    ]
    return {
        "rules": [_rule(catalogue, slot, table) for slot, table in scenario["rules"].items()],
        "settings": settings,
        "notes": _without_folders(results.notes, results),
        "versions": setting_text(results.record["versions"]),
    }


def of_worlds(runs: dict[str, Results]) -> list[dict[str, Any]]:
    """Each world's credits, filled-in values by table, and input files. Runs that differ in none share an entry."""
    worlds: list[dict[str, Any]] = []
    users: list[list[str]] = []
    for label, run in runs.items():
        record, names = run.record, dict(zip(run.places.codes, run.places.names, strict=True))
        filled = defaultdict(list)
        for table, code, text in filled_in(run):
            filled[table].append((names.get(code, code or "All"), text))
        inputs = [(setting_text(name), checksum) for name, checksum in record["inputs"].items()]
        world = {
            "name": run.world,
            "credits": record["world"]["credits"],
            "filled": dict(filled),
            "inputs": inputs,
        }
        if world not in worlds:
            worlds.append(world)
            users.append([])
        users[worlds.index(world)].append(label)
    return [world | {"runs": labels} for world, labels in zip(worlds, users, strict=True)]


def _without_folders(texts: list[str], results: Results) -> list[str]:
    """The texts without the folders that hold the scenario's files."""
    scenario = results.scenario
    files = [
        scenario["world"],
        *scenario["plugins"],
        *scenario["data"].values(),
        *scenario["drivers"].values(),
    ]
    folders = {found[0] for file in files if isinstance(file, str) and (found := _FOLDERS.match(file))}
    for folder in sorted(folders, key=len, reverse=True):
        texts = [text.replace(folder, "") for text in texts]
    return texts


def _rule(catalogue: Catalogue, slot: str, table: Mapping[str, Any]) -> dict[str, str]:
    """A user's rule is only named: a report runs none of its code."""
    try:
        entry = catalogue.find(slot, table["use"])
        summary, source = entry.summary, entry.source
    except InputError:
        summary, source = "A rule of the author's own.", ""
    parameters = {key: value for key, value in table.items() if key != "use"}
    return {
        "slot": slot.capitalize(),
        "name": setting_text({"use": table["use"]}),
        "summary": summary.replace("`", ""),
        "source": source,
        "parameters": setting_text(parameters) if parameters else "",
    }


def _is_table(value: Any) -> bool:
    return isinstance(value, Mapping) and "use" not in value

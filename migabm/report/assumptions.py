"""What the runs assumed, and where their data came from."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from migabm.catalogue.names import Catalogue
from migabm.data.tables.description import files_in
from migabm.errors import InputError
from migabm.report.wording import FOLDERS, SETTINGS, entry_text, setting_text
from migabm.results import Results

_ONE_ROW_EACH = ("changes", "policies", "effects", "diaspora")


def filled_in(results: Results) -> list[tuple[str, str, str]]:
    """The table, the place's code and the text of each note on the world."""
    notes = results.record["world"]["notes"]
    texts = without_folders([note["text"] for note in notes], results)
    return [(note["table"], note["country"], text) for note, text in zip(notes, texts, strict=True)]


def of_run(results: Results) -> dict[str, Any]:
    """A run's rules and states, its alignment and other settings, and its rules' notes."""
    scenario, catalogue = results.scenario, Catalogue()
    aligned = " ".join(results.record.get("alignment", ()))
    settings = [("Alignment", aligned or "None: the run is not made to follow any projection.")]
    settings += [
        (words, entry_text(key, value, results.places))
        for key, words in SETTINGS.items()
        if key not in ("alignment", "states")
        for value in (scenario[key] if key in _ONE_ROW_EACH else [scenario.get(key)])
        if value or key == "seed"
    ]
    rules = [_rule(catalogue, slot, table) for slot, table in scenario["rules"].items()]
    states = [_rule(catalogue, name, table) for name, table in scenario.get("states", {}).items()]
    return {
        "rules": rules + [state | {"slot": f"Carried state: {state['slot'].lower()}"} for state in states],
        "settings": settings,
        "notes": without_folders(results.notes, results),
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


def without_folders(texts: list[str], results: Results) -> list[str]:
    """The texts without the folders that hold the scenario's files."""
    scenario = results.scenario
    tables = files_in(
        [each for key in ("data", "drivers", "accounts") for each in scenario.get(key, {}).values()]
    )
    files = map(str, [scenario["world"], *scenario["plugins"], *tables])
    folders = {found[0] for file in files if (found := FOLDERS.match(file))}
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

"""A run saved between steps or phases: one zip file of NumPy arrays, with a JSON header. No pickle."""

import json
import zipfile
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from types import MappingProxyType
from typing import Any, NotRequired

import numpy as np
from typing_extensions import TypedDict

from migabm.catalogue.names import Plugin
from migabm.catalogue.trust import listed, stored_scenario
from migabm.data.packing import pack_whole_world, unpack_whole_world
from migabm.engine.alignment.baseline_values import BaselineValues
from migabm.engine.plan import Plan
from migabm.engine.population import Population, dense, occupied
from migabm.engine.states.opening import STATE_TYPES
from migabm.engine.step import phases
from migabm.engine.step_start import StepStart
from migabm.errors import InputError
from migabm.interface.history import Period, Published, Snapshot
from migabm.interface.step import RuleRecords
from migabm.progress import log
from migabm.records import checked_record, damage_as, read_archive
from migabm.results.folder import package_versions
from migabm.scenario.files import read_scenario
from migabm.scenario.writing import check_names, resolved
from migabm.simulation.replay import notes_on_version
from migabm.staging import staged_file
from migabm.world import World
from migabm.world.axes import AGES, CELLS, SEXES, STEP, Array, frozen

FORMAT_VERSION = 2
_HEADER = "migabm-checkpoint"


class _Header(TypedDict):
    scenario: dict[str, Any]
    codes: list[str]
    inputs: dict[str, str]
    year: int
    phases_done: int
    notes: list[str]
    memory: dict[str, list[str]]
    published: list[list[Any]]
    states: NotRequired[list[list[Any]]]
    kept_until: NotRequired[int]
    tables_read: NotRequired[list[str]]


def write_checkpoint(path: Path, plan: Plan, step_start: StepStart, phases_done: int) -> None:
    """Write the file whole. It replaces only an earlier checkpoint."""
    if path.is_file() and path.stat().st_size and not _is_checkpoint(path):
        raise InputError(
            f"{path} exists and is not a checkpoint, so it is left as it is. Choose another name."
        )
    check_names(plan.config, plan.catalogue)
    records = step_start.records
    header = {
        "format_version": FORMAT_VERSION,
        "versions": package_versions(),
        "scenario": resolved(plan.config, plan.catalogue),
        "codes": plan.world.places.codes,
        "inputs": plan.inputs,
        "year": step_start.year,
        "phases_done": phases_done,
        "notes": list(records.notes),
        "tables_read": [name for name in plan.config.data if name in plan.world._read],
        "memory": {key: list(values) for key, values in records.memory.items()},
        "published": [[*key, entry.dims, entry.units] for key, entry in records.published.items()],
    }
    arrays: dict[str, Any] = {"people": step_start.population.dense()}
    for kind, history in (("snapshot", step_start.snapshots), ("period", step_start.periods)):
        for record in history:
            held = {name: value for name, value in vars(record).items() if isinstance(value, np.ndarray)}
            arrays |= {f"{kind}.{record.year}.{name}": value for name, value in held.items()}
    for number, values in enumerate(records.memory.values()):
        arrays |= {f"memory.{number}.{part}": value for part, value in enumerate(values.values())}
    arrays |= {f"published.{number}": entry.values for number, entry in enumerate(records.published.values())}
    header["states"] = [
        [name, state.kind, state.levels] for name, state in step_start.population.states.items()
    ]
    for name, state in step_start.population.states.items():
        arrays |= {f"state.{name}.{n}": dense(state.corridors, layer) for n, layer in enumerate(state.layers)}
        for snapshot in step_start.snapshots:
            arrays[f"snapshot.{snapshot.year}.states.{name}"] = np.array(list(snapshot.states[name].values()))
    if plan.baseline:
        header["kept_until"] = plan.baseline.until
        arrays |= {f"kept.{name}": values for name, values in plan.baseline.flat().items()}
    if isinstance(plan.config.world, World):
        header["world"], held = pack_whole_world(plan.config.world)
        arrays |= {f"world.{name}": value for name, value in held.items()}
    arrays[_HEADER] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    with staged_file(path) as draft, draft.open("wb") as file:
        np.savez_compressed(file, **arrays)


def read_checkpoint(path: Path, world: Any, plugins: Iterable[Plugin]) -> tuple[Plan, StepStart, int]:
    """The plan, the start of the step, and how many phases of the next step were done."""
    if not path.is_file():
        raise InputError(f"There is no checkpoint {path}. Give a file that `Simulation.save` wrote.")
    damaged = f"{path} is damaged, or not a checkpoint. Give a file that `Simulation.save` wrote."
    with damage_as(damaged):
        arrays = {name: frozen(values) for name, values in read_archive(path).items()}
        header = json.loads(arrays[_HEADER].tobytes())
    checked_record(header, path, FORMAT_VERSION, _Header, "save the run again")
    with damage_as(damaged):
        _check_sizes(arrays["people"], header)
        step_start = _step_start(header, arrays)
        baseline = (
            BaselineValues.from_flat(header["kept_until"], _named("kept.", arrays))
            if "kept_until" in header
            else None
        )
        if world is None and "world" in header:
            world = unpack_whole_world(header["world"], _named("world.", arrays))
    given = {"world": world, "plugins": listed(plugins)}
    plan = Plan(read_scenario(stored_scenario(header, path, given), **given))
    plan.baseline = baseline
    if bool(baseline) != bool(plan.config.alignment) or (
        step_start.periods and list(step_start.population.states) != list(plan.config.states)
    ):
        raise InputError(damaged)
    if list(plan.world.places.codes) != header["codes"]:
        raise InputError(
            f"{path} was saved with other places than '{plan.world.name}' has. Pass its own `world=`."
        )
    for name in plan.world.tables.keys() & header.get("tables_read", ()):
        plan.world.table(name)  # Rules remember what they took from it, and may not ask again.
    if changed := [
        name for name, digest in header["inputs"].items() if plan.inputs.get(name, digest) != digest
    ]:
        note = f"Changed since the checkpoint of {step_start.year}, and used as they are now: {', '.join(changed)}."
        log.warning("%s", note)
        step_start.records.notes[note] = None
    if step_start.periods:
        step_start.records.notes |= dict.fromkeys(notes_on_version(header))
    return plan, step_start, header["phases_done"]


def _step_start(header: dict[str, Any], arrays: dict[str, Any]) -> StepStart:
    years = range(header["scenario"]["start"], header["year"], STEP)

    def history(kind: str, made: type[Any]) -> tuple[Any, ...]:
        names = [field.name for field in fields(made)]
        return tuple(
            made(year, **{name: arrays[key] for name in names if (key := f"{kind}.{year}.{name}") in arrays})
            for year in years
        )

    records = RuleRecords(notes=dict.fromkeys(header["notes"]))
    for number, (key, names) in enumerate(header["memory"].items()):
        records.memory[key] = MappingProxyType(
            {name: arrays[f"memory.{number}.{n}"] for n, name in enumerate(names)}
        )
    for number, (name, year, dims, units) in enumerate(header["published"]):
        records.published[name, year] = Published(tuple(dims), arrays[f"published.{number}"], units)
    snapshots, people = history("snapshot", Snapshot), arrays["people"]
    corridors = occupied(np.ones(people.shape[:2], dtype=bool))
    population = Population(corridors, corridors.take(people).reshape(-1, CELLS))
    for name, kind, levels in header.get("states", ()):
        made = next(each for each in STATE_TYPES.values() if each.kind == kind)
        layers = tuple(
            corridors.take(each).reshape(-1, CELLS) for each in _named(f"state.{name}.", arrays).values()
        )
        population.states[name] = made(name, tuple(levels), corridors, population.people, layers)
        for snapshot in snapshots:
            snapshot.states[name] = dict(
                zip(levels, arrays[f"snapshot.{snapshot.year}.states.{name}"], strict=True)
            )
    return StepStart(
        header["year"], population.on_occupied_corridors(), records, snapshots, history("period", Period)
    )


def _named(prefix: str, arrays: dict[str, Any]) -> dict[str, Any]:
    return {name.removeprefix(prefix): each for name, each in arrays.items() if name.startswith(prefix)}


def _check_sizes(people: Array, header: dict[str, Any]) -> None:
    """Raise if the arrays are not those of the header's places and year."""
    places, scenario = len(header["codes"]), header["scenario"]
    if not (
        people.shape == (places, places + 1, len(SEXES), len(AGES))
        and np.isfinite(people.sum())
        and header["year"] in range(scenario["start"], header["year"] + 1, STEP)
        and 0 <= header["phases_done"] < len(phases(scenario["order"]))
    ):
        raise ValueError("the header does not describe the arrays")


def _is_checkpoint(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return f"{_HEADER}.npy" in archive.namelist()
    except Exception:  # A damaged zip file raises almost anything.
        return False

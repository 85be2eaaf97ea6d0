"""Which runs make up an ensemble: a variant for each point of the grid, and each variant's members."""

import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from migabm.catalogue.names import Catalogue
from migabm.ensembles.draws import Draws
from migabm.ensembles.intervals import Interval, intervals_of, with_values
from migabm.ensembles.past_errors import past_errors
from migabm.ensembles.result import CENTRAL, DRAW, HIGH, LOW
from migabm.errors import InputError, RuleError
from migabm.scenario import Scenario, read_scenario
from migabm.scenario.keys import Effect, Kind
from migabm.simulation import Simulation
from migabm.world.axes import STEP

Grid = Mapping[str, Sequence[Any]]
_SHOCKS = "ensemble shocks"
_SHOCKED: tuple[Kind, ...] = ("emigration", "return")
"""Transit is about 3% of moves, and a factor on each of its corridors would make a run half as long again."""


@dataclass(frozen=True)
class Member:
    """One run. Its label names its files, and stays the same when the ensemble grows."""

    label: str
    variant: str
    role: str
    varied: str
    seed: int
    parameters: dict[str, float]


@dataclass(frozen=True, eq=False)
class Variant:
    """A scenario, checked against its world, with what its members draw from."""

    name: str
    config: Scenario
    intervals: dict[str, Interval]
    shocks: dict[str, Any] | None
    """The table of the driver that shocks the drawn members."""
    record: dict[str, Any]
    """Its entry in `ensemble.json`."""

    def members(self, prefix: str, draws: int, sensitivity: bool, parameters: bool) -> Iterator[Member]:
        """A draw's seed depends only on the scenario's and its number, so that variants share their luck."""
        drawn = Draws(self.config, self.intervals if parameters else {})
        for number in range(1, draws + 1):
            seed = int(np.random.SeedSequence([self.config.seed, number]).generate_state(1)[0])
            yield Member(f"{prefix}{number:04}", self.name, DRAW, "", seed, drawn(seed))
        if sensitivity:
            yield Member(f"{prefix}{CENTRAL}", self.name, CENTRAL, "", self.config.seed, {})
            for stream, intervals in _by_stream(self.intervals).items():
                for role in (LOW, HIGH):
                    values = {key: each.end(role == HIGH) for key, each in intervals.items()}
                    yield Member(
                        f"{prefix}{stream}-{role}", self.name, role, stream, self.config.seed, values
                    )

    def scenario(self, member: Member) -> Scenario:
        """The scenario that a member runs."""
        config = with_values(self.config, Catalogue(self.config.plugins), self.intervals, member.parameters)
        if self.shocks and member.role == DRAW:
            config = config.model_copy(update={"drivers": config.drivers | {_SHOCKS: self.shocks}})
            config = config.adding("effects", Effect(driver=_SHOCKS, elasticity=1, kinds=_SHOCKED))
        return config.model_copy(update={"seed": member.seed, "full_state": False})


def variant_of(base: Scenario, settings: Mapping[str, Any], parameters: bool, shocks: bool) -> Variant:
    """The scenario with one point of the grid laid over it. Any mistake in it shows here, before members run."""
    config = base
    for key, value in settings.items():
        for part in reversed(key.split(".")):
            value = {part: value}
        config = read_scenario(config, **value)
    simulation = Simulation(config)
    with suppress(
        RuleError
    ):  # The first step gives the rules' notes. A failure is for each member to report.
        if simulation.running:
            simulation.step()
    config, run = simulation.config, simulation.results().record
    assert config.start and config.end
    on_grid = [key.removeprefix("rules.") for key in settings]
    intervals = intervals_of(config, Catalogue(config.plugins), on_grid)
    notes = run["notes"] + (_drawn_notes(intervals) if parameters else [])
    table = None
    if shocks:
        table, source = past_errors(config)
        notes.append(source)
    name = ", ".join(f"{key}={_text(value)}" for key, value in settings.items()) or config.name
    record = {key: run[key] for key in ("scenario", "caveat", "inputs", "versions", "world")} | {
        "name": name,
        "settings": json.loads(json.dumps(dict(settings), default=_text)),
        "years": list(range(config.start, config.end + 1, STEP)),
        "intervals": {
            key: {LOW: each.end(False), HIGH: each.end(True), "level": each.level}
            for key, each in intervals.items()
        },
        "drawn": list(intervals) if parameters else [],
        "shocks": table,
        "notes": notes,
    }
    return Variant(name, config, intervals, table, record)


def scenario_of(variant: Mapping[str, Any], member: Mapping[str, Any], **overrides: Any) -> Scenario:
    """A member's scenario, from the entries of `ensemble.json`."""
    config = read_scenario(variant["scenario"], **overrides)
    intervals = intervals_of(config, Catalogue(config.plugins))
    own = Member(**{key: value for key, value in member.items() if key != "error"})
    return Variant(variant["name"], config, intervals, variant["shocks"], dict(variant)).scenario(own)


def grid_points(grid: Grid | None) -> list[dict[str, Any]]:
    """Every combination of the values; without a grid, one point that sets nothing."""
    if not isinstance(grid, Mapping | None):
        raise InputError(f'Give the grid as {{"rules.income.path": ["SSP1", "SSP3"]}}, not {grid!r}.')
    axes = {}
    for key, given in (grid or {}).items():
        values = given.tolist() if hasattr(given, "tolist") else given
        if not isinstance(values, list | tuple | range) or not values or None in values:
            raise InputError(f"The grid's '{key}' needs a list of values, not {given!r}.")
        if len({_text(value) for value in values}) < len(values):
            raise InputError(f"The grid's '{key}' has a value twice. Give each once.")
        axes[key] = values
    return [dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values())]


def _by_stream(intervals: Mapping[str, Interval]) -> dict[str, dict[str, Interval]]:
    """The intervals that move together, under the first one's key."""
    streams: dict[str, dict[str, Interval]] = {}
    for key, interval in intervals.items():
        streams.setdefault(interval.stream, {})[key] = interval
    return {next(iter(together)): together for together in streams.values()}


def _drawn_notes(intervals: Mapping[str, Interval]) -> list[str]:
    if not intervals:
        return ["No parameter is drawn: the rules have no published intervals, and the scenario gives none."]
    notes = []
    for published, source in ((False, "the scenario's intervals"), (True, "their published intervals")):
        by_slot: dict[str, list[str]] = {}
        for key, interval in intervals.items():
            if interval.published == published:
                by_slot.setdefault(key.partition(".")[0], []).append(key.partition(".")[2])
        if by_slot:
            listed = "; ".join(f"{slot}: {', '.join(names)}" for slot, names in by_slot.items())
            notes.append(f"Parameters drawn from {source}: {listed}.")
    return notes


def _text(value: Any) -> str:
    if isinstance(value, Mapping | list | tuple):
        return json.dumps(value, default=_text, ensure_ascii=False)
    return str(getattr(value, "__name__", value))

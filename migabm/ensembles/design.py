"""Which runs make up an ensemble: a variant for each point of the grid and its baseline, and their members."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.catalogue.names import FROM_PYTHON, Catalogue
from migabm.catalogue.trust import stored_scenario
from migabm.ensembles.draws import Draws
from migabm.ensembles.grid import as_text, at_point
from migabm.ensembles.intervals import Interval, intervals_of, with_values
from migabm.ensembles.record import CENTRAL, DRAW, HIGH, LOW
from migabm.ensembles.reference import reference_bands
from migabm.ensembles.uncertainty import Sources, Uncertainty, check_incomes_can_vary
from migabm.ensembles.workers import Workers
from migabm.errors import InputError, RuleError
from migabm.scenario import Scenario, read_scenario
from migabm.scenario.accounts import own_accounts
from migabm.scenario.fingerprint import Fingerprint, fingerprint
from migabm.simulation import Simulation
from migabm.world import World
from migabm.world.axes import STEP

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Member:
    """One run. Its label names its files, and stays the same when the ensemble grows."""

    label: str
    variant: str
    role: str
    varied: str
    seed: int
    parameters: dict[str, float]
    draw: int = 0
    """Decides its shocks and rates. Members 1 and 2 share one, as do 3 and 4, and the second is `mirrored`."""
    mirrored: bool = False


@dataclass(frozen=True, eq=False)
class Variant:
    """A scenario, checked against its world, with what its members draw from."""

    name: str
    config: Scenario
    intervals: dict[str, Interval]
    uncertainty: Uncertainty
    record: dict[str, Any]
    """Its entry in `ensemble.json`."""
    fingerprint: Fingerprint | None = None
    reference: "DataFrame | None" = None
    """The world's own bands on net migration."""
    baseline: "Variant | None" = None

    def members(self, prefix: str, draws: int, sensitivity: bool, parameters: bool) -> Iterator[Member]:
        """A draw's seed depends only on the scenario's and its number, so that variants share their luck."""
        own = self.intervals if parameters else {}
        sources = {key: self._drawn_from(key) for key in own}
        drawn = Draws(self.config, sources)
        seeds = [
            int(np.random.SeedSequence([self.config.seed, number]).generate_state(1)[0])
            for number in range(1, draws + 1)
        ]
        for at, seed in enumerate(seeds):
            values = {
                key: sources[key].in_place_of(own[key].in_force, value) for key, value in drawn(seed).items()
            }
            luck = seeds[at - at % 2], bool(at % 2)
            yield Member(f"{prefix}{at + 1:04}", self.name, DRAW, "", seed, values, *luck)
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
        if member.role == DRAW:
            config = self.uncertainty.laid_over(config, member.draw, member.mirrored)
        return config.model_copy(update={"seed": member.seed, "full_state": False})

    def _drawn_from(self, key: str) -> Interval:
        """A what-if takes its baseline's draw, moved in proportion if it has changed that parameter."""
        own, base = self.intervals[key], self.baseline
        if base is None or key not in base.intervals or base.intervals[key].maker is not own.maker:
            return own
        return (
            base.intervals[key] if self.config.intervals.get(key) == base.config.intervals.get(key) else own
        )


def variants_at(
    point: Mapping[str, Any], config: Scenario, against: Scenario | None, sources: Sources, workers: Workers
) -> list[Variant]:
    """The scenario at one point of the grid, and then its baseline there, whose shocks and rates it takes."""
    if against is None:
        name = ", ".join(_settings(point)) or config.name
        base, world = _checked(name, config, point, sources)
    else:
        name = config.name + (" (what-if)" if config.name == against.name else "")
        what_if, _ = _checked(", ".join([name, *_settings(point)]), config, point, sources)
        own = {name: config.accounts[name] for name in own_accounts(config.accounts)}
        against = against.model_copy(update={"seed": config.seed, "accounts": own | against.accounts})
        base, world = _checked(", ".join([against.name, *_settings(point)]), against, point, sources)
        _check_pair(what_if.record, base.record)
    assert base.fingerprint
    uncertainty = Uncertainty.measured(base.config, world, base.fingerprint, sources, workers)
    notes = {"notes": [*base.record["notes"], *uncertainty.notes]}
    base = replace(base, uncertainty=uncertainty, record=base.record | uncertainty.record | notes)
    if against is None:
        return [base]
    record = what_if.record | uncertainty.record | {"against": base.name}
    return [replace(what_if, uncertainty=uncertainty, record=record, baseline=base), base]


def scenario_of(
    variant: Mapping[str, Any], member: Mapping[str, Any], source: object, /, **overrides: Any
) -> Scenario:
    """A member's scenario, from the entries of the record in the file `source`."""
    config = read_scenario(stored_scenario(variant, source, overrides), **overrides)
    intervals = intervals_of(config, Catalogue(config.plugins))
    uncertainty = Uncertainty.recorded(variant, source)
    own = Member(**{each.name: member[each.name] for each in fields(Member) if each.name in member})
    return Variant(variant["name"], config, intervals, uncertainty, dict(variant)).scenario(own)


def _settings(point: Mapping[str, Any]) -> list[str]:
    return [f"{key}={as_text(value)}" for key, value in point.items()]


def _checked(
    name: str, config: Scenario, point: Mapping[str, Any], sources: Sources
) -> tuple[Variant, World]:
    """Any mistake in the scenario shows here, and any alignment is solved, before members run."""
    simulation = Simulation(at_point(config, point))
    with suppress(RuleError):  # A failure is for each member to report.
        if simulation.running:
            simulation.step()  # For the rules' notes.
    config, run, world = simulation.config, simulation.results().record, simulation.world
    simulation._let_go()
    assert config.start and config.end
    catalogue = Catalogue(config.plugins)
    if "incomes" in sources.vary:
        check_incomes_can_vary(config, catalogue)
    intervals = intervals_of(config, catalogue, [key.removeprefix("rules.") for key in point])
    record = {key: run[key] for key in ("scenario", "caveat", "inputs", "versions", "world")} | {
        "name": name,
        "settings": json.loads(json.dumps(dict(point), default=as_text)),
        "years": list(range(config.start, config.end + 1, STEP)),
        "intervals": {
            key: {LOW: each.end(False), HIGH: each.end(True), "level": each.level}
            for key, each in intervals.items()
        },
        "drawn": list(intervals) if sources.parameters else [],
        "notes": run["notes"] + run["warnings"] + (_drawn_notes(intervals) if sources.parameters else []),
    }
    mark = fingerprint(config, catalogue, world)
    return Variant(name, config, intervals, Uncertainty(), record, mark, reference_bands(world)), world


def _check_pair(what_if: Mapping[str, Any], base: Mapping[str, Any]) -> None:
    both = f"'{what_if['name']}' and '{base['name']}'"
    if what_if["years"] != base["years"]:
        raise InputError(f"{both} run over different years. Give them the same `start` and `end`.")
    if any(what_if["world"][key] != base["world"][key] for key in ("codes", "groupings")):
        raise InputError(f"{both} have different countries. Give them the same `world` and `exclude`.")
    if what_if["scenario"].get("luck") != base["scenario"].get("luck"):
        raise InputError(
            f"{both} differ in [luck], which a pair shares. Give it in the baseline, and let the what-if extend that."
        )
    first, second = (
        json.dumps([each["scenario"] | {"name": "", "description": ""}, each["inputs"]], default=str)
        for each in (what_if, base)
    )
    code = [what_if["scenario"][key] for key in ("rules", "changes", "drivers")]
    if first == second and FROM_PYTHON not in str(code):  # Two functions can have one name.
        raise InputError(
            f"{both} are the same scenario, since settings and grids apply to both. "
            "Put the what-if in a file that extends its baseline."
        )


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

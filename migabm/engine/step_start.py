"""What one step hands to the next. Nothing in it changes, so forks share it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from migabm.engine.answers.rates import Factors
from migabm.engine.moves.streams import Stream
from migabm.engine.population import Population
from migabm.interface.history import Period, Snapshot
from migabm.interface.step import RuleRecords
from migabm.world.axes import Array

_MOST_PULLS = 8


@dataclass(frozen=True, eq=False)
class Gaps:
    """[birthplace, residence]: the rules' targets, those who would live there without them, and the differences."""

    wanted: Array
    present: Array
    short: Array
    excess: Array
    lapsed: Array
    """Those too few who are not made up, because they were refused before."""
    named: dict[int, tuple[Mapping[str, Array], Mapping[str, Array]]]
    """By birthplace, the factors and the terms that its rule gave for its target."""


@dataclass(frozen=True, eq=False)
class MoveRecord:
    """The factors that made a step's moves, as settlement used them. `explain` reads them."""

    streams: tuple[Stream, ...]
    stocks: Array
    """[residence, birthplace]: the people that the migration rules read."""
    rule_factors: Mapping[str, list[Factors]]
    """By slot and country, the named factors that its rule gave."""
    gaps: Gaps | None

    @property
    def is_small(self) -> bool:
        """Whether it is small enough to keep after the next step."""
        return all(len(stream.pulls or ()) <= _MOST_PULLS for stream in self.streams)


@dataclass(frozen=True, eq=False)
class StepStart:
    """The population in `year`, before that year's changes of level, and the record of the years before."""

    year: int
    population: Population
    records: RuleRecords = field(default_factory=RuleRecords)
    snapshots: tuple[Snapshot, ...] = ()
    periods: tuple[Period, ...] = ()
    move_records: Mapping[int, MoveRecord] = field(default_factory=dict)

"""Where a run stands between steps. Nothing in it changes, so forks share it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from migabm.engine.asking.rates import Factors
from migabm.engine.moves.streams import Gaps, Stream
from migabm.engine.states.carried import Carried
from migabm.interface.history import Period, Snapshot
from migabm.interface.step import Notebook
from migabm.world.axes import Array

_MOST_PULLS = 8


@dataclass(frozen=True, eq=False)
class Trace:
    """The factors that made a step's moves, as settlement used them."""

    streams: tuple[Stream, ...]
    stocks: Array
    """[residence, birthplace]: the people that the migration rules read."""
    admission: list[Factors]
    """By destination, the named factors of its rule."""
    gaps: Gaps | None

    @property
    def is_light(self) -> bool:
        """Whether it is small enough to keep after the next step."""
        return all(len(stream.pulls) <= _MOST_PULLS for stream in self.streams)


@dataclass(frozen=True, eq=False)
class Standing:
    """`people[residence, birthplace, sex, age]` in `year`, and the record of the years before."""

    year: int
    people: Array
    notebook: Notebook = field(default_factory=Notebook)
    snapshots: tuple[Snapshot, ...] = ()
    periods: tuple[Period, ...] = ()
    traces: Mapping[int, Trace] = field(default_factory=dict)
    states: Mapping[str, Carried] = field(default_factory=dict)
    """As the last step left them. The year's transitions follow when it opens."""

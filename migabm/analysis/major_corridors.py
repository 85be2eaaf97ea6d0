"""The origins and destinations that hold the most migration between them."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from migabm.analysis.submatrix import largest_submatrix
from migabm.analysis.wages.markets import Markets
from migabm.errors import InputError, suggest
from migabm.progress import log
from migabm.results import Results
from migabm.results.display import Displayed, Page, people_text
from migabm.what_ifs.runs import results_from
from migabm.world.axes import KINDS, Array

if TYPE_CHECKING:
    from migabm.what_ifs.runs import Run

_USUAL_COUNT = 25
_MEASURES = {
    "flows": "moves",
    **{kind: f"{kind} moves" for kind in KINDS},
    "stocks": "change in migrant stocks",
    "stocks_low": "change in stocks of less educated migrants aged 25-64",
    "stocks_high": "change in stocks of graduate migrants aged 25-64",
}


@dataclass(frozen=True, eq=False, repr=False)
class Corridors(Displayed):
    """Made by `migabm.corridors`."""

    table: pd.DataFrame
    """[origin, destination]: the chosen corridors, with the largest origin and destination first."""
    overall: float
    """The sum over all the corridors that could be chosen."""
    bound: float
    """The solver has proved that no choice holds more than this."""
    description: str
    names: dict[Any, str]
    caveat: str = ""

    def __repr__(self) -> str:
        return f"<Corridors {len(self.origins)} × {len(self.destinations)}: {self.description}>"

    @property
    def origins(self) -> list[Any]:
        """The chosen origins."""
        return list(self.table.index)

    @property
    def destinations(self) -> list[Any]:
        """The chosen destinations."""
        return list(self.table.columns)

    @property
    def total(self) -> float:
        """The sum over the chosen corridors."""
        return float(self.table.to_numpy().sum())

    @property
    def gap(self) -> float:
        """How far `total` may be below the best, as a share of the larger: zero if it is proven best."""
        short = self.bound - self.total
        return short / max(abs(self.total), abs(self.bound)) if short > 0 else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The answer as JSON can hold it."""
        keys = ("description", "origins", "destinations", "total", "overall", "bound", "gap", "caveat")
        return {key: getattr(self, key) for key in keys}

    def _page(self) -> Page:
        page = Page(
            f"The largest {len(self.origins)} × {len(self.destinations)}: {self.description}", self.caveat
        )
        share = f" ({self.total / self.overall:.1%})" if self.overall > 0 else ""
        page.text(f"They hold {people_text(self.total)} of {people_text(self.overall)}{share}.")
        page.text(
            f"Gap to proven optimality: {self.gap * 100:.3g}%. "
            + ("A longer time limit may narrow it." if self.gap else "No other choice holds more.")
        )
        for side, sums in (("origin", self.table.sum(axis=1)), ("destination", self.table.sum(axis=0))):
            rows = [[self.names.get(code, str(code)), people_text(people)] for code, people in sums.items()]
            page.table(rows, [side, "people"])
        return page


def corridors(
    run: "Run | Markets | pd.DataFrame | Array",
    origins: int | None = None,
    destinations: int | None = None,
    *,
    of: str = "flows",
    from_: int | None = None,
    until: int | None = None,
    among_origins: str | Iterable[str] | None = None,
    among_destinations: str | Iterable[str] | None = None,
    time_limit: float = 20,
    **overrides: Any,
) -> Corridors:
    """So many origins and destinations, 25 by default, whose corridors have the largest sum.

    `of` is "flows", one kind of move, or the change in "stocks", "stocks_low" or "stocks_high" between the
    years `from_` and `until`. In place of a run, give any matrix [origin, destination]. The search stops
    after `time_limit` seconds with the best found.
    """
    if not time_limit >= 0:
        raise InputError(f"The time limit is in seconds and cannot be {time_limit}. Give zero or more.")
    if isinstance(run, pd.DataFrame | np.ndarray | list):
        if overrides or any(each is not None for each in (from_, until, among_origins, among_destinations)):
            raise InputError("A matrix has no years, groups or scenario keys. Cut it before passing it.")
        table, description, names, caveat = _checked(run), "the given matrix", {}, ""
    else:
        if of not in _MEASURES:
            raise InputError(f"Unknown measure '{of}'. {suggest(of, _MEASURES)}")
        source = run if isinstance(run, Markets) else results_from(run, **overrides)
        places, caveat = source.places, source.caveat
        matrix, description = _measure(source, of, from_, until)
        kept = (
            slice(None) if among is None else places.select(among)
            for among in (among_origins, among_destinations)
        )
        table = pd.DataFrame(matrix, list(places.codes), list(places.codes)).iloc[tuple(kept)]
        names = dict(zip(places.codes, places.names, strict=True))
    counts = _count(origins, table.shape[0], "origins"), _count(destinations, table.shape[1], "destinations")
    log.info("Searching for at most %g s ...", time_limit)
    found = largest_submatrix(table.to_numpy(), *counts, time_limit)
    chosen = table.iloc[found.rows, found.columns]
    chosen = chosen.iloc[tuple(np.argsort(-chosen.to_numpy().sum(axis), kind="stable") for axis in (1, 0))]
    bound = float(chosen.to_numpy().sum()) + (found.bound - found.total)
    return Corridors(chosen, float(table.to_numpy().sum()), bound, description, names, caveat)


def _measure(source: Results | Markets, of: str, from_: int | None, until: int | None) -> tuple[Array, str]:
    """[origin, destination], and what it is in words."""
    years, dataset = source.years, source.dataset
    from_, until = years[0] if from_ is None else from_, years[-1] if until is None else until
    if from_ not in years or until not in years or until <= from_:
        raise InputError(
            f"'{source.name}' has no span from {from_} until {until}. Choose an earlier and a later year "
            f"among: {', '.join(map(str, years))}."
        )
    first, last = years.index(from_), years.index(until)
    variable = of if of.startswith("stocks") else "flows"
    if variable not in dataset:
        cure = "Use of='stocks'." if variable == "flows" else "Run it with a wage-equilibrium rule."
        raise InputError(f"'{source.name}' has no {variable}. {cure}")
    values = dataset[variable].values
    if variable == "flows":
        matrix = values[first:last, [KINDS.index(of)] if of in KINDS else slice(None)].sum(axis=(0, 1))
    else:
        matrix = (values[last] - values[first])[:, :-1].T
        np.fill_diagonal(matrix, 0)
    if np.isnan(matrix).any():
        raise InputError(
            f"'{source.name}' lacks {of} in {from_} or {until}. Choose years when its rule was in force."
        )
    return matrix, f"{_MEASURES[of]} in {source.name}, {from_} to {until}"


def _checked(matrix: Any) -> pd.DataFrame:
    try:
        table = pd.DataFrame(matrix).astype(float)
    except (TypeError, ValueError):
        table = pd.DataFrame()
    if table.empty or np.ndim(matrix) != 2 or not np.isfinite(table.to_numpy()).all():
        raise InputError("The matrix needs rows and columns of finite numbers. Put 0 for an empty corridor.")
    return table


def _count(asked: int | None, available: int, side: str) -> int:
    count = min(_USUAL_COUNT, available) if asked is None else asked
    if not isinstance(count, Integral) or not 1 <= count <= available:
        raise InputError(
            f"Cannot choose {count!r} of {available} {side}. Give a number from 1 to {available}."
        )
    return int(count)

"""Run each scenario from each past year on what was known then, and score it."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from numbers import Integral
from typing import Any

from migabm.backtests.coverage import coverage
from migabm.backtests.observed import BASELINES, Course, Observed, baselines, observed_in
from migabm.backtests.result import Backtest
from migabm.backtests.scores import score
from migabm.ensembles import ensemble
from migabm.errors import InputError
from migabm.forecasts import follows_populations, forecast, from_year, known_in, set_aside
from migabm.progress import log, quietly, track
from migabm.scenario import Scenario
from migabm.scenario.files import Source, read_scenario
from migabm.scenario.worlds import less_excluded, whole_world
from migabm.world import World
from migabm.world.axes import STEP

_KEYS = ["world", "forecast", "measure", "start", "end"]
_SCORES = [*_KEYS, "baseline", "error", "correlation", "total_ratio", "count"]
_INTERVALS = [*_KEYS, "held", "below", "above", "width", "width_people", "count"]


@dataclass(eq=False)
class _Field:
    """A world as scenarios see it, and those scenarios by name. They share its baselines."""

    name: str
    whole: World
    observed: Observed
    starts: list[int]
    scenarios: dict[str, Scenario] = field(default_factory=dict)


def backtest(
    scenarios: Source | Iterable[Source] = ("ssp2", "calibrated"),
    *,
    starts: int | Iterable[int] | None = None,
    until: int | None = None,
    members: int = 0,
    workers: int | None = None,
    aligned: bool = False,
    **overrides: Any,
) -> Backtest:
    """Score one scenario or several from each of `starts`, on all that was observed after it, or `until` a year.

    By default the starts are the world's years that have a period before and after them. A scenario's own
    `start` and `end` are set aside. With `members`, an ensemble of that size from each start is scored too.
    If `aligned`, a scenario that follows the world's populations is given those that were observed later, so that
    its birthplaces are scored as it is used. Other keywords override the keys of every scenario.
    """
    import pandas as pd

    for name, given in {"until": until or 0, "members": members}.items():
        if not isinstance(given, Integral) or int(given) < 0:
            raise InputError(f"`{name}` takes a whole number, 0 or more, not {given!r}.")
    sources = (
        [scenarios] if isinstance(scenarios, str | os.PathLike | Scenario | Mapping) else list(scenarios)
    )
    if not sources:
        raise InputError("There is no scenario to score. Name one, such as calibrated.")
    wanted = None if starts is None else list(starts) if isinstance(starts, Iterable) else [starts]
    configs = [read_scenario(source, **overrides) for source in sources]
    if aligned and not any(map(follows_populations, configs)):
        raise InputError(
            "An aligned backtest needs a scenario that is aligned to populations. Name one, such as baseline."
        )
    fields = _fields(configs, wanted, until)
    scores: list[dict[str, Any]] = []
    intervals: list[dict[str, Any]] = []
    failures: list[tuple[str, int, InputError]] = []
    notes = dict.fromkeys(each.whole.caveat for each in fields if each.whole.caveat)
    for each in fields:
        observed = each.observed
        for start in track(each.starts, f"Forecasting {each.name} from {', '.join(map(str, each.starts))}"):
            known, courses = cache(partial(known_in, each.whole, start)), {}
            end = observed.last - (observed.last - start) % STEP
            for name, config in each.scenarios.items():
                try:
                    is_aligned = aligned and follows_populations(config)
                    from_start = from_year(config, known(is_aligned), start, end, is_aligned)
                    made = forecast(from_start)
                    courses[name] = Course.of(made)
                    own_notes = (*set_aside(config, start, aligned), *made.notes)
                    notes |= dict.fromkeys(f"{name}: {note}" for note in own_notes)
                    if members:
                        log.info("Running %d members of %s from %d ...", members, name, start)
                        with quietly():
                            drawn = ensemble(from_start, members, workers=workers)
                        held = (row for row in coverage(drawn.quantiles, observed, start) if row["count"])
                        intervals += [{"world": each.name, "forecast": name} | row for row in held]
                except InputError as error:
                    failures.append((name, start, error))
            for name, course in (courses | baselines(observed, start)).items():
                keys = {"world": each.name, "forecast": name, "baseline": name in BASELINES}
                scores += [keys | row for row in score(course, observed, start)]
        scored = {row["forecast"] for row in scores}
        for name, _, failure in failures:
            if name not in scored:
                raise failure
    texts = tuple(f"{name} could not forecast from {start}: {error}" for name, start, error in failures)
    return Backtest(
        pd.DataFrame(scores, columns=_SCORES),
        pd.DataFrame(intervals, columns=_INTERVALS),
        texts,
        tuple(notes),
        aligned,
    )


def _fields(configs: list[Scenario], starts: list[int] | None, until: int | None) -> list[_Field]:
    fields: dict[tuple[Any, ...], _Field] = {}
    names = set(BASELINES)
    for config in configs:
        given = (config.world, *config.data.values())
        key = (*(each if isinstance(each, str | None) else id(each) for each in given), *config.data)
        whole = next((f.whole for own, f in fields.items() if own[0] == key), None) or whole_world(config)
        world = less_excluded(whole, config)
        if (key, world.places.codes) not in fields:
            observed = observed_in(world, until)
            label = f"{world.name} ({len(world.places)} places)" if config.exclude else world.name
            label = _unique(label, {each.name for each in fields.values()})
            fields[key, world.places.codes] = _Field(label, whole, observed, _starts(world, observed, starts))
        names.add(name := _unique(config.name, names))
        fields[key, world.places.codes].scenarios[name] = config
    return list(fields.values())


def _starts(world: World, observed: Observed, wanted: list[int] | None) -> list[int]:
    ends = {*observed.stocks, *(year + STEP for year in (*observed.flows, *observed.net))}
    possible = [
        year
        for year in world.start_years
        if year in observed.stocks
        and year in world.mortality.years
        and any(end > year and not (end - year) % STEP for end in ends)
    ]
    if not possible:
        raise InputError(
            f"World '{world.name}' has nothing observed after any year in which a run can start, up to "
            f"{observed.last}. A backtest needs stocks for two years, or later flows, as un2024 has "
            "(`migabm data fetch un2024`)."
        )
    if wanted is None:
        return [
            year for year in possible if year > world.start_years[0] or year - STEP in observed.flows
        ] or possible
    if not wanted:
        raise InputError("`starts` is empty. Give some years, or leave it out.")
    for year in wanted:
        if year not in possible:
            years = ", ".join(map(str, possible))
            raise InputError(f"A backtest on '{world.name}' cannot start in {year!r}. Choose from: {years}.")
    return sorted({int(year) for year in wanted})


def _unique(name: str, taken: set[str]) -> str:
    candidates = (name, *(f"{name} ({number})" for number in range(2, len(taken) + 2)))
    return next(each for each in candidates if each not in taken)

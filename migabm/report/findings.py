"""The headline findings, worked out from the runs."""

import re
from collections.abc import Iterator

import numpy as np

from migabm.results import Results
from migabm.results.adjustment import summary_of_adjustment
from migabm.results.display import HOW_SURE, KIND_NAMES, listed, period_text, rough_text
from migabm.results.measures import MEASURES, PEOPLE
from migabm.results.tabled import table_of
from migabm.world.axes import STEP, Array
from migabm.world.places import EVERYWHERE

HEADLINES = ("population", "foreign_born", "migrant_share", "moves_within")
_UNIT = re.compile(r"(?<=\d) (?=(m|bn)\b)")


def world_series(results: Results) -> dict[str, dict[int, float]]:
    """Each headline of the whole world, by year. A run that has taken no step has no moves."""
    table = table_of(results, {EVERYWHERE: results.places.codes}).set_index("year")
    return {name: table[name].dropna().to_dict() for name in HEADLINES}


def tiles(results: Results) -> list[dict[str, str]]:
    """Each headline at the end, and where it started."""
    made = []
    for name, series in world_series(results).items():
        if series:
            what, first, last = MEASURES[name], min(series), max(series)
            start = f"from {what.text(series[first])} in {what.when(first)}" if first != last else ""
            made.append(
                {
                    "title": what.label,
                    "when": what.when(last),
                    "value": what.text(series[last]),
                    "start": start,
                }
            )
    return made


def sentences(runs: dict[str, Results]) -> list[str]:
    """What the first run shows, and how far the runs lie apart."""
    first = next(iter(runs.values()))
    return [kept_whole(each) for each in (*_stocks(first), *_moves(first), *_range(runs))]


def kept_whole(text: str) -> str:
    """The text with no line break between a number and its m or bn."""
    return _UNIT.sub("\N{NO-BREAK SPACE}", text)


def _stocks(results: Results) -> Iterator[str]:
    years, series = results.years, world_series(results)
    stock, share = series["foreign_born"], series["migrant_share"]
    start, end = (
        f"{PEOPLE.text(stock[y])} in {y} ({share[y]:.1%} of residents)" for y in (years[0], years[-1])
    )
    peak = max(stock, key=stock.__getitem__)
    after = f", after a peak of {PEOPLE.text(stock[peak])} in {peak}" if years[0] < peak < years[-1] else ""
    yield (
        f"The foreign-born go from {start} to {end}{after}."
        if len(years) > 1
        else f"The foreign-born are {end}."
    )
    last = results.countries[results.countries["year"] == years[-1]]
    if hosts := _leaders(results, last["foreign_born"].to_numpy()):
        yield f"In {years[-1]} the most foreign-born live in {hosts}."
    if origins := _leaders(results, last["abroad"].to_numpy()):
        yield f"The largest diasporas are then those of {origins}."


def _moves(results: Results) -> Iterator[str]:
    flows, years, names = results.dataset["flows"].values / STEP, results.years, results.places.names
    if not flows.any():
        return
    by_kind = flows.sum(axis=(0, 2, 3))
    moves = flows.mean(axis=0).sum(axis=0)
    by_step = flows.sum(axis=(1, 2, 3))
    shares = zip(KIND_NAMES.values(), by_kind / by_kind.sum(), strict=True)
    kinds = listed([f"{share:.0%} {kind}" for kind, share in shares])
    busiest = (
        f" The busiest period is {period_text(years[by_step.argmax()])}, with {PEOPLE.text(by_step.max())}."
    )
    yield (
        f"From {years[0]} to {years[-1]} people make {PEOPLE.text(moves.sum())} moves a year: "
        f"{kinds}.{busiest if len(flows) > 1 else ''}"
    )
    origin, destination = np.unravel_index(moves.argmax(), moves.shape)
    yield (
        f"The largest corridor is {names[origin]} → {names[destination]}, with {rough_text(moves.max())} moves "
        f"a year, and {rough_text(moves[destination, origin])} the other way. {HOW_SURE}"
    )
    net = moves.sum(axis=0) - moves.sum(axis=1)
    if (gains := _leaders(results, net)) and (losses := _leaders(results, -net)):
        yield f"In the average year, net migration adds most to {gains}, and takes most from {losses}."
    if adjustment := summary_of_adjustment(results.dataset, names):
        yield adjustment.replace("`", "")


def _range(runs: dict[str, Results]) -> Iterator[str]:
    common = set.intersection(*(set(run.years) for run in runs.values()))
    if len(runs) > 1 and common:
        stocks = {label: world_series(run)["foreign_born"][max(common)] for label, run in runs.items()}
        low, high = (
            f"{PEOPLE.text(stocks[at])} ({at})"
            for at in (min(stocks, key=stocks.__getitem__), max(stocks, key=stocks.__getitem__))
        )
        if max(stocks.values()) - min(stocks.values()) >= 0.5:
            yield f"Across the {len(runs)} runs, the foreign-born in {max(common)} range from {low} to {high}."


def _leaders(results: Results, people: Array) -> str:
    order = np.argsort(-people)[: 3 if len(people) > 6 else 1]
    return listed(
        [f"{results.places.names[at]} ({PEOPLE.text(people[at])})" for at in order if people[at] >= 0.5]
    )

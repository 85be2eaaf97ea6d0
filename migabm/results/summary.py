"""The summary of a run that a person reads first."""

from typing import Any

import numpy as np

from migabm.data.worlds.built_in import NAMES
from migabm.results.adjustment import summary_of_adjustment
from migabm.results.display import HOW_SURE, Page, people_text, period_text, rough_text
from migabm.world.axes import KINDS, Mask, ratio

Run = Any
"""`Results`, which import this module."""
_CORRIDORS = 5
_TODAY, _MID_CENTURY = 2025, 2050
_FAR, _ASTRAY = 2, 0.25


def summarise(results: Run) -> Page:
    """Stocks, moves by kind, the largest corridors, and what to be wary of."""
    years, places = results.years, results.places
    span = f"{years[0]} to {years[-1]}" if len(years) > 1 else f"in {years[0]}"
    page = Page(f"{results.name} on {results.world}: {len(places)} places, {span}", results.caveat)
    stocks, flows = results.dataset["stocks"].values, results.dataset["flows"].values
    people = stocks.sum(axis=(1, 2))
    migrants = (stocks * (1 - np.eye(*stocks.shape[1:]))).sum(axis=(1, 2))
    middle = years.index(_MID_CENTURY) if _MID_CENTURY in years[1:-1] else max(len(flows) - 1, 0) // 2
    shown = sorted({0, middle, len(years) - 1})
    rows = [
        ["population", *(people_text(people[at]) for at in shown)],
        ["migrant stock", *(people_text(migrants[at]) for at in shown)],
        ["migrant share", *(f"{ratio(migrants, people)[at]:.1%}" for at in shown)],
    ]
    page.table(rows, ["", *(str(years[at]) for at in shown)])
    if len(flows):
        shown = sorted({0, middle, len(flows) - 1})
        moves = dict(zip(KINDS, flows.sum(axis=(2, 3)).T, strict=True)) | {"all": flows.sum(axis=(1, 2, 3))}
        rows = [[kind, *(people_text(counts[at]) for at in shown)] for kind, counts in moves.items()]
        page.table(rows, ["moves", *(period_text(years[at]) for at in shown)])
        name = dict(zip(places.codes, places.names, strict=True))
        top = results.corridors(years[-2]).head(_CORRIDORS)
        rows = [
            [f"{name[row.origin]} → {name[row.destination]}", rough_text(row.moves)]
            for row in top.itertuples()
        ]
        page.table(rows, [f"largest corridors, {period_text(years[-2])}", "moves"])
        page.text(HOW_SURE if rows else "")
    adjustment = summary_of_adjustment(results.dataset, places.names)
    for text in (*results.record.get("alignment", ()), adjustment, *results.record.get("policies", ())):
        page.text(text)
    for warning in (*results.warnings, *(_scaling_down(results) if "alignment" in results.scenario else [])):
        page.text(warning)
    for note in results.notes:
        page.text(f"Note: {note}")
    if results.world in NAMES and years[0] < _TODAY:
        page.text(
            f"This run starts in {years[0]}. The scenario `baseline` starts in {_TODAY}, and follows the UN."
        )
    return page


def warnings_of(results: Run) -> list[str]:
    """The countries far from the world's reference population, and any scaling down worth a word."""
    dataset, year = results.dataset, results.years[-1]
    relative = ratio(
        dataset["stocks"].values[-1].sum(axis=1), dataset["reference_population"].values[-1], np.nan
    )
    reference = "the UN's medium" if results.world in NAMES else "the world's reference"
    warnings = list(results.record.get("warnings", ()))
    limits = [("Above twice", relative > _FAR, -1), ("Below half", relative < 1 / _FAR, 1)]
    if (following := _following(results)).any():
        limits = [
            ("More than a quarter above", following & (relative > 1 + _ASTRAY), -1),
            ("More than a quarter below", following & (relative < 1 - _ASTRAY), 1),
            *((words, far & ~following, sign) for words, far, sign in limits),
        ]
    for words, far, sign in limits:
        order = [index for index in np.argsort(sign * relative) if far[index]]
        if order:
            named = "; ".join(f"{results.places.names[index]} ({relative[index]:.2f}×)" for index in order)
            warnings.append(f"{words} {reference} population in {year}: {named}.")
    # Alignment often asks for all the people of a small group and allows for it, so there it is no warning.
    return warnings + ([] if "alignment" in results.scenario else _scaling_down(results))


def _scaling_down(results: Run) -> list[str]:
    lost, moves = (float(results.dataset[name].values.sum()) for name in ("scaled_down", "flows"))
    asking = "rates and multipliers" if "alignment" in results.scenario else "rates"
    text = f"Scaled down where {asking} asked for more people than there were: {people_text(lost)} moves"
    return [f"{text} ({lost / (moves + lost):.2%} of all)."] if lost >= 0.5 else []


def _following(results: Run) -> Mask:
    """[country]: those that the run itself is aligned for, up to its end."""
    alignment, following = results.scenario.get("alignment"), np.zeros(len(results.places), dtype=bool)
    if alignment and "solved_for" not in alignment and alignment.get("until", np.inf) >= results.years[-1]:
        following[results.places.select(alignment.get("countries", results.places.codes))] = True
    return following

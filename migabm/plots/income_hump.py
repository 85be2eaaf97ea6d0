"""Emigration over income: the countries of a run, and the papers' curves."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from migabm.catalogue.names import Catalogue
from migabm.errors import InputError
from migabm.plots.choices import footnotes, largest, source, subtitle, year_in
from migabm.plots.colours import BLUE, INK, VERMILION
from migabm.plots.lettering import label_points
from migabm.plots.sheet import WIDTH, Sheet, stroke
from migabm.results import Results
from migabm.results.display import period_text
from migabm.results.measures import MEASURES
from migabm.what_ifs.runs import results_from
from migabm.world.axes import KINDS, STEP, Array, ratio

if TYPE_CHECKING:
    from migabm.what_ifs.runs import Run

_CURVES: dict[str, tuple[str, str, tuple[float, ...]]] = {
    "diaspora": ("Rikani and Schewe's curve, scaled to the median place", VERMILION, ()),
    "hump": ("Buettner and Muenz's curve", INK, (4, 2)),
}
_DOTS: dict[str, Any] = {"color": BLUE, "alpha": 0.45, "edgecolors": "white", "linewidths": 0.5}


def hump(
    run: "Run",
    year: int | None = None,
    *,
    curve: Literal["diaspora", "hump", "both"] | None = None,
    label: str | Iterable[str] | None = None,
    width: float = WIDTH,
) -> Figure:
    """Each country's emigration rate over its income in the step from `year`, by default the last.

    `curve` names the emigration rule whose curve is drawn, by default the run's own, with the run's parameters
    if it uses that rule. `label` names countries or groups, by default the most populous.
    """
    sheet, results = Sheet(width), results_from(run)
    if curve not in (None, "both", *_CURVES):
        raise InputError(f"Unknown curve {curve!r}. Choose from: {', '.join(_CURVES)}, both.")
    year, places = year_in(results, year, event=True), results.places
    stocks = results.dataset["stocks"].sel(year=year).values
    income, residents = results.dataset["gdp_per_capita"].sel(year=year).values, stocks.sum(axis=1)
    leaving = results.dataset["flows"].sel(period=year).values[KINDS.index("emigration")].sum(axis=1)
    rates = ratio(leaving, stocks.diagonal()) * 1000 / STEP
    shown = largest(residents * (rates > 0), len(places))
    named = (
        shown[: 5 if sheet.narrow else 12] if label is None else shown[np.isin(shown, places.select(label))]
    )

    rules = _rules(results, year)
    chosen = list(_CURVES) if curve == "both" else [curve or [*rules, "diaspora"][0]]
    dot = stroke(BLUE, marker="o", alpha=0.45, linestyle="none")
    absent = len(places) - len(shown)
    sheet.frame(
        f"The migration hump, {period_text(year)}",
        subtitle("emigrants a year per 1,000 natives at home", source(results)),
        [("A place; larger with its population", dot)]
        + [
            (words, stroke(colour, dashes=dashes))
            for words, colour, dashes in map(_CURVES.__getitem__, chosen)
        ],
        [
            "Both scales are logarithmic." + (f" Left out, with no emigrants: {absent}." if absent else ""),
            *footnotes(results),
        ],
    )
    if not len(shown):
        return sheet.say("Nobody emigrates.")

    (axes,) = sheet.panels(min(max(sheet.width * 0.56, 3.0), 5.0), grid="both")
    areas = 8 + (250 if sheet.narrow else 500) * residents / residents.max() * min(len(places) / 40 + 0.3, 1)
    axes.scatter(income[shown], rates[shown], areas[shown], **_DOTS)
    span = np.geomspace(min(income[shown].min() / 1.4, 400), max(income[shown].max() * 1.4, 80_000), 200)
    for name in chosen:
        words, colour, dashes = _CURVES[name]
        rule = Catalogue().build("emigration", rules.get(name, name))
        values = _along(rule, name, span)
        if name == "diaspora":
            values = values * np.nanmedian(ratio(rates[shown], _along(rule, name, income[shown]), np.nan))
        axes.plot(
            span, np.where(values > 0, values, np.nan), color=colour, dashes=dashes, lw=1.8, label=words
        )
    axes.set(xscale="log", yscale="log", xlim=(span[0], span[-1]), xlabel="GDP per head, 2005 dollars")
    axes.set_ylim(axes.dataLim.ymin / 1.5, axes.dataLim.ymax * 1.5)
    for axis, measure, fine in (
        (axes.xaxis, MEASURES["gdp_per_capita"], not sheet.narrow and span[-1] / span[0] < 3000),
        (axes.yaxis, MEASURES["emigration_rate"], axes.dataLim.ymax / axes.dataLim.ymin < 3000),
    ):
        axis.set_major_locator(LogLocator(subs=(1, 3) if fine else (1,), numticks=12))
        axis.set_major_formatter(FuncFormatter(lambda value, _, unit=measure: unit.tick(value)))
        axis.set_minor_locator(NullLocator())
    figure = sheet.finish()
    label_points(axes, ((places.names[at], income[at], rates[at], np.sqrt(areas[at]) / 2) for at in named))
    return figure


def _rules(results: Results, year: int) -> dict[str, dict[str, Any]]:
    """Those of the run's emigration rules that have a curve, by name: the one for all countries first."""
    scenario = results.scenario
    changes = [
        change
        for change in sorted(scenario["changes"], key=lambda change: change.get("from", 0))
        if "emigration" in change.get("rules", ())
        and change.get("from", year) <= year < change.get("until", year + 1)
    ]
    for_all = [scenario, *(change for change in changes if "countries" not in change)][-1]
    tables: dict[str, dict[str, Any]] = {}
    for entry in (for_all, *(change for change in changes if "countries" in change)):
        table = entry["rules"]["emigration"]
        if table["use"] in _CURVES:
            tables.setdefault(table["use"], {key: value for key, value in table.items() if key != "fallback"})
    return tables


def _along(rule: Any, name: str, income: Array) -> Array:
    values: Array = rule.hump(income) if name == "diaspora" else rule._curve(income)
    return values

"""The states that people carry: each level over the years, and the two generations by origin."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from migabm.errors import InputError, suggest
from migabm.plots.choices import footnotes, largest, one_place, source, subtitle, year_in, year_text
from migabm.plots.colours import GROUPS, ORANGE, VERMILION
from migabm.plots.lettering import BODY, text_height, wrapped
from migabm.plots.sheet import WIDTH, Sheet, mark_values, mark_years, swatch, write_beside
from migabm.results.countries import Groups
from migabm.results.display import HOW_SURE, rough_text
from migabm.results.measures import PEOPLE
from migabm.results.tabled import check_carried
from migabm.what_ifs.runs import results_from
from migabm.wording.entries import capitalised
from migabm.world.axes import STEP
from migabm.world.places import EVERYWHERE

if TYPE_CHECKING:
    from migabm.what_ifs.runs import Run

_PREFIX = "people_by_"
_STATUSES = {"in": "in the labor force", "out": "not in it"}
_GENERATIONS = {"First generation: born there": VERMILION, "Second: natives whose mother was": ORANGE}


def states(run: "Run", state: str = "descent", where: Groups = EVERYWHERE, *, width: float = WIDTH) -> Figure:
    """The people in each level of a carried state over the years, among the foreign-born and among natives."""
    sheet, results = Sheet(width), results_from(run)
    carried = [str(name).removeprefix(_PREFIX) for name in results.dataset if str(name).startswith(_PREFIX)]
    if state not in carried:
        cure = suggest(state, carried) if carried else 'Add [states] to its scenario, or extend "baseline".'
        raise InputError(f"The run '{results.name}' carries no state '{state}'. {cure}")
    name, members = one_place(results.places, where)
    variable = results.dataset[_PREFIX + state]
    words = _STATUSES if state == "status" else {}
    levels = [words.get(level, str(level)) for level in variable[f"{state}_level"].values]
    people = np.einsum("ycsanl,c->nly", variable.values, members)
    paints = [GROUPS[at % len(GROUPS)] for at in range(len(levels))]
    sheet.frame(
        f"Residents by {state.replace('_', ' ')}: {name}",
        subtitle("people of all ages", source(results)),
        [(capitalised(level), swatch(paint)) for level, paint in zip(levels, paints, strict=True)],
        ["Each panel has its own scale.", *footnotes(results)],
    )
    panels = sheet.panels(4.2, rows=2) if sheet.narrow else sheet.panels(min(sheet.width * 0.4, 4), columns=2)
    for axes, title, by_level in zip(panels, ("Foreign-born", "Natives"), people[::-1], strict=True):
        reached = np.zeros(len(results.years))
        for level, paint, part in zip(levels, paints, by_level, strict=True):
            axes.bar(results.years, part, STEP * 0.86, reached, color=paint, label=level)
            reached = reached + part
        axes.set_title(title, loc="left", size=BODY, weight="bold")
        axes.set(
            xlim=(results.years[0] - STEP * 0.6, results.years[-1] + STEP * 0.6),
            ylim=(0, reached.max() * 1.05 or 1),
        )
        mark_years(axes, sheet.width / (1 if sheet.narrow else 2) - 0.8)
        mark_values(axes.yaxis, PEOPLE, 5)
    return sheet.finish()


def generations(
    run: "Run", where: Groups = EVERYWHERE, year: int | None = None, *, top: int = 8, width: float = WIDTH
) -> Figure:
    """The first and second generations of the `top` origins in a country or group, by default in the last year."""
    sheet, results = Sheet(width), results_from(run)
    if not isinstance(top, int) or top < 1:
        raise InputError(f"Give `top` as a whole number above zero, not {top!r}.")
    check_carried(results, "second_generation")
    year, (name, members) = year_in(results, year), one_place(results.places, where)
    data, abroad = results._with_years([year]).dataset.sel(year=year), 1 - np.eye(len(members))
    people = np.array(
        [members @ (each * abroad) for each in (data["stocks"].values[:, :-1], data["descendants"].values)]
    )
    shown = largest(people.sum(axis=0), top)
    first, second = map(PEOPLE.text, people.sum(axis=1))
    sheet.frame(
        f"Two generations by origin: {name}, {year_text(results, year)}",
        subtitle(f"of all known origins, {first} in the first and {second} in the second", source(results)),
        [(label, swatch(colour)) for label, colour in _GENERATIONS.items()],
        [HOW_SURE, *footnotes(results)],
    )
    if not len(shown):
        return sheet.say("Nobody here was born abroad, or to a mother born abroad.")

    labels = [wrapped(results.places.names[at], sheet.width * 0.3, most=2) for at in shown]
    row = max(0.3, *(text_height(label) + 0.04 for label in labels))
    (axes,) = sheet.panels(row * len(shown) + 0.35, grid="x")
    rows, starts = range(len(shown)), (0, people[0, shown])
    for (label, colour), part, start in zip(_GENERATIONS.items(), people[:, shown], starts, strict=True):
        axes.barh(rows, part, 0.66, start, color=colour, label=label)
    axes.set_yticks(rows, labels)
    axes.set_ylim(len(shown) - 0.4, -0.6)
    write_beside(axes, [rough_text(each) for each in people.sum(axis=0)[shown]])
    mark_values(axes.xaxis, PEOPLE, 2 if sheet.narrow else 5)
    return sheet.finish()

"""The moves a year in each step, stacked by kind."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from migabm.plots.choices import footnotes, one_place, source, subtitle, year_in
from migabm.plots.colours import INK, KIND
from migabm.plots.sheet import WIDTH, Sheet, mark_values, mark_years, stroke, swatch
from migabm.results.countries import Groups
from migabm.results.measures import PEOPLE
from migabm.what_ifs.runs import results_from
from migabm.world.axes import STEP
from migabm.world.places import EVERYWHERE

if TYPE_CHECKING:
    from migabm.what_ifs.runs import Run

KIND_LABELS = {
    "emigration": "Emigration from the birthplace",
    "transit": "Onward to a third place",
    "return": "Return to the birthplace",
}


def flows(run: "Run", where: Groups = EVERYWHERE, *, width: float = WIDTH) -> Figure:
    """Immigration above the line and emigration below it, with net migration. For the whole world, all moves."""
    sheet, results = Sheet(width), results_from(run)
    year_in(results, None, event=True)
    name, inside = one_place(results.places, where)
    moves, outside = results.dataset["flows"].values / STEP, 1 - inside
    crossing = bool(outside.any())
    stacks = [outside @ moves @ inside, -(inside @ moves @ outside)] if crossing else [moves.sum(axis=(2, 3))]
    net: dict[str, Any] = {"linewidth": 1.2, "marker": "o", "markersize": 3.5, "markerfacecolor": "white"}
    key = [(KIND_LABELS[kind], swatch(colour)) for kind, colour in KIND.items()]
    sheet.frame(
        f"{'Immigration and emigration' if crossing else 'Moves'}: {name}",
        subtitle(
            "people a year", "immigration above zero, emigration below" if crossing else "", source(results)
        ),
        [*key, ("Net migration", stroke(INK, **net))] if crossing else key,
        [
            ("Moves between the group's own members are left out." if crossing and inside.sum() > 1 else ""),
            *footnotes(results),
        ],
    )
    if not np.any(stacks):
        return sheet.say("Nobody moves.")

    (axes,) = sheet.panels(min(max(sheet.width * 0.47, 2.4), 4.5))
    middles = np.array(results.years[:-1]) + STEP / 2
    for stack in stacks:
        reached = np.zeros(len(middles))
        for (kind, colour), part in zip(KIND.items(), stack.T, strict=True):
            axes.bar(middles, part, STEP * 0.86, reached, color=colour, label=kind)
            reached = reached + part
    if crossing:
        axes.axhline(0, color=INK, linewidth=0.8)
        axes.plot(middles, np.sum(stacks, axis=(0, 2)), color=INK, label="net migration", **net)
    totals = np.sum(stacks, axis=2)
    low, high = min(totals.min(), 0), max(totals.max(), 0)
    room = (high - low) * 0.05
    axes.set(xlim=(results.years[0] - 1, results.years[-1] + 1), ylim=(low - room * crossing, high + room))
    mark_years(axes, sheet.width - 0.8)
    mark_values(axes.yaxis, PEOPLE, 7)
    return sheet.finish()

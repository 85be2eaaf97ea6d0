"""Residents by sex and age, split by nativity and labor-force status."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from migabm.plots.choices import footnotes, one_place, source, subtitle, year_in, year_text
from migabm.plots.colours import INK, RESIDENTS
from migabm.plots.lettering import BODY
from migabm.plots.sheet import WIDTH, Sheet, mark_values, stroke, swatch
from migabm.results import Results
from migabm.results.between import Between
from migabm.results.countries import Groups
from migabm.results.measures import PEOPLE
from migabm.what_ifs.runs import results_from
from migabm.world.axes import AGES, FEMALE, MALE, STEP, Array
from migabm.world.places import EVERYWHERE

if TYPE_CHECKING:
    from migabm.what_ifs.runs import Run

_SIDES = ((MALE, -1, "Men"), (FEMALE, 1, "Women"))


def pyramid(
    run: "Run",
    where: Groups = EVERYWHERE,
    year: int | None = None,
    *,
    against: "Run | int | None" = None,
    width: float = WIDTH,
) -> Figure:
    """The pyramid of a country or group, by default in the last year. `against` outlines another year or run."""
    sheet, results = Sheet(width), results_from(run)
    year = year_in(results, year)
    name, _ = one_place(results.places, where)
    people = _residents(results, where, year)
    key = [(label, swatch(colour)) for label, *_, colour in RESIDENTS]
    runs, outline = [results], None
    if against is not None:
        other, then = (
            (results, int(against))
            if isinstance(against, int | np.integer)
            else (results_from(against), year)
        )
        outline = _residents(other, where, year_in(other, then)).sum(axis=(2, 3))
        key.append(
            (f"All in {then}" if other is results else f"All in {other.name}", stroke(INK, linewidth=1))
        )
        runs.append(other)
    sheet.frame(
        f"Population by age and sex: {name}, {year_text(results, year)}",
        subtitle(f"{PEOPLE.text(people.sum())} residents", source(results)),
        key,
        footnotes(*runs),
    )

    (axes,) = sheet.panels(min(max(sheet.width * 0.55, 3.0), 5.0), grid="x")
    edges = np.array([*AGES, AGES[-1] + STEP])
    for sex, side, word in _SIDES:
        reached = np.zeros(len(AGES))
        for label, status, nativity, colour in RESIDENTS:
            part = side * people[sex, :, status, nativity]
            axes.barh(
                edges[:-1] + STEP / 2, part, STEP * 0.88, reached, color=colour, label=f"{word}: {label}"
            )
            reached = reached + part
        if outline is not None:
            axes.stairs(
                side * outline[sex], edges, orientation="horizontal", color=INK, linewidth=1, zorder=3
            )
        corner: dict[str, Any] = {
            "ha": "left" if side < 0 else "right",
            "va": "top",
            "transform": axes.transAxes,
        }
        axes.text(0.5 + side * 0.49, 1, word, size=BODY, weight="bold", color=INK, **corner)
    reach = max(people.sum(axis=(2, 3)).max(), 0 if outline is None else outline.max(), 1) * 1.06
    axes.axvline(0, color="white", linewidth=1)
    axes.set(xlim=(-reach, reach), ylim=(0, edges[-1] + STEP), xlabel="People in each five-year age group")
    axes.set_yticks(AGES[::2], [*map(str, AGES[:-1:2]), f"{AGES[-1]}+"])
    axes.set_ylabel("Age")
    mark_values(axes.xaxis, PEOPLE, 4 if sheet.narrow else 8, signed=False)
    return sheet.finish()


def _residents(results: Results, where: Groups, year: int) -> Array:
    """[sex, age, status, nativity]"""
    members = one_place(results.places, where)[1]
    people: Array = np.tensordot(members, Between(results.dataset).stock("population", year), 1)
    return people

"""The view that answers a what-if: a few sentences and one figure, then who else is affected and why."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from migabm.app.areas import Area, Areas
from migabm.app.charts import Block, choice, sentences, table, text
from migabm.app.edits import Edit
from migabm.app.exploration import Exploration
from migabm.app.trajectories import on_offer, trajectory
from migabm.app.world_map import shaded_map
from migabm.comparing.answer import Answer
from migabm.comparing.figures import Table
from migabm.comparing.touched import Asked, usual_year
from migabm.world.places import EVERYWHERE

_MOST_LINKS = 8


def answer_year(shown: Exploration, edits: Sequence[Edit], asked: int | None) -> int:
    """The year that was asked for, or else the one on show, if the edits have acted by then; else about 25 years on."""
    begins = max((edit.first_year for edit in edits), default=0)
    for year in (shown.year if shown.what_if or asked else None, asked):
        if year and year > begins:
            return year
    later = usual_year(shown.years[0], begins, [edit.keys for edit in edits])
    return max(year for year in shown.years if year <= later) if edits else shown.year


def answer_of(shown: Exploration, area: Area | None = None) -> Answer:
    """What `migabm compare` leads with, for the year on show; by default for the first place touched."""
    answer = partial(
        Answer, shown.runs[-1].results, shown.baseline.results, labels=("the baseline", "the what-if")
    )
    unasked = answer(Asked(year=shown.year))  # This one tells of the other places touched too.
    if area is None or unasked.place.codes == tuple(shown.world.places.codes[at] for at in area.members):
        return unasked
    return answer(Asked(area.words if area.heading else EVERYWHERE, shown.year))


def answer_view(shown: Exploration, area: Area, areas: Areas, measure: str) -> list[Block]:
    """`measure` is that of the figure, or empty for the one that suits the question."""
    answer, offered = answer_of(shown, area), on_offer(shown, area)
    if measure not in offered:
        asks_how_many = any("hold" in edit.keys for edit in shown.edits)
        measure = "net_migration" if asks_how_many and "net_migration" in offered else "population"
        measure = "graduates" if answer.pair.is_about_education else measure
    warnings = [each for each in answer.causes if each in answer.pair.run.record["warnings"]]
    blocks = [
        sentences(answer.title, answer.sentences) | {"lead": True},
        *(text(each) | {"alert": True} for each in warnings),
        trajectory(shown, area, measure, tall=True) | {"wide": True},
        choice("path", "Figure of", measure, offered),
        _table("In figures", answer.table, footnote=" ".join(answer.notes)),
    ]
    if done := [each for each in answer.causes if each not in warnings]:
        blocks.append(sentences("What was done", done))
    if others := [place for place in answer.touched if place.codes != answer.place.codes][:_MOST_LINKS]:
        links = {areas.key_of(place): place.name for place in others}
        blocks.append(choice("area", "The same for", "", links) | {"kind": "links"})
    if answer.others:
        blocks.append(_table("Who else is affected, and why", answer.others, remarks=True))
        blocks += shaded_map(shown, area, "population", "difference")
    if answer.corridors:
        blocks.append(_table("The corridors that change most", answer.corridors, footnote=answer.how_sure))
    return blocks


def _table(title: str, lines: Table, **more: Any) -> Block:
    header = [cell.replace("the ", "") for cell in lines[0]]
    return table(title, header, lines[1:], wide=True, **more)

"""The view of `migabm.plots`, for the year and the place on show."""

import base64
import io
import threading
from collections.abc import Mapping

from matplotlib.figure import Figure

from migabm import plots
from migabm.app.areas import Area
from migabm.app.charts import Block, choice, text
from migabm.app.explanation import largest_member
from migabm.app.exploration import Exploration
from migabm.errors import InputError
from migabm.plots.measures import MEASURES

FILES = ("figure.png", "figure.svg", "figure.pdf")
_FIGURES = {
    "map": "Map",
    "difference": "Map of the what-if less the baseline",
    "chord": "Moves between regions",
    "diaspora": "Diaspora network",
    "hump": "Emigration and income",
    "waterfall": "Waterfall of the explanation",
}
_INCHES = {"wide": 7.2, "narrow": 3.6}
DRAWING = threading.Lock()
"""Each tab has a thread, and matplotlib draws in only one at a time."""


def figures(shown: Exploration, area: Area, picked: Mapping[str, str]) -> list[Block]:
    """The choice of figure, and the figure. It is of the what-if, if there is one."""
    name = _name(shown, picked)
    offered = {key: label for key, label in _FIGURES.items() if shown.what_if or key != "difference"}
    blocks = [choice("figure", "Figure", name, offered)]
    if name in ("map", "difference"):
        measures = {key: each.title for key, each in MEASURES.items() if key != "moves_within"}
        blocks.append(choice("measure", "Measure", picked["measure"], measures))
    try:
        picture = base64.b64encode(drawn(shown, area, picked, "png")).decode()
    except InputError as error:
        return [*blocks, text(str(error)) | {"alert": True}]
    source = f"data:image/png;base64,{picture}"
    return [
        *blocks,
        {"kind": "figure", "source": source, "text": offered[name], "files": FILES, "wide": True},
    ]


def drawn(shown: Exploration, area: Area, picked: Mapping[str, str], form: str) -> bytes:
    """The figure on show as png, svg or pdf."""
    file = io.BytesIO()
    with DRAWING:
        _figure(shown, area, picked).savefig(file, format=form, dpi=200)
    return file.getvalue()


def _name(shown: Exploration, picked: Mapping[str, str]) -> str:
    return "map" if picked["figure"] == "difference" and not shown.what_if else picked["figure"]


def _figure(shown: Exploration, area: Area, picked: Mapping[str, str]) -> Figure:
    name, width, latest = _name(shown, picked), _INCHES[picked["width"]], shown.runs[-1]
    code = shown.world.places.codes[largest_member(shown, area)]
    if name == "chord":
        return plots.chord(latest.results, shown.period, width=width)
    if name == "diaspora":
        return plots.diaspora(latest.results, code, shown.year, width=width)
    if name == "hump":
        return plots.hump(
            latest.results, shown.period, label=code if len(area.members) == 1 else None, width=width
        )
    if name == "waterfall":
        against = shown.baseline.sim if shown.what_if else None
        return plots.waterfall(latest.sim.explain(code, shown.period, against=against), width=width)
    year = shown.period if MEASURES[picked["measure"]].event else shown.year
    baseline = shown.baseline.results if name == "difference" else None
    return plots.world_map(latest.results, picked["measure"], year, against=baseline, width=width)

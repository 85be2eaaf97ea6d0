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
from migabm.app.world_map import measure_choice
from migabm.errors import InputError
from migabm.results.measures import MEASURES
from migabm.wording.policies import state_text

FILES = ("figure.png", "figure.svg", "figure.pdf")
_FIGURES = {
    "map": "Map",
    "difference": "Map of the what-if less the baseline",
    "trajectories": "Path over time",
    "chord": "Moves between regions",
    "diaspora": "Diaspora network",
    "generations": "Two generations by origin",
    "hump": "Emigration and income",
    "waterfall": "Waterfall of the explanation",
}
_STATE = "state "
_INCHES = {"wide": 7.2, "narrow": 3.6}
DRAWING = threading.Lock()
"""Each tab has a thread, and matplotlib draws in only one at a time."""


def figures(shown: Exploration, area: Area, picked: Mapping[str, str]) -> list[Block]:
    """The choice of figure, and the figure. It is of the what-if, if there is one."""
    name = _name(shown, picked)
    offered = _offered(shown)
    blocks = [choice("figure", "Figure", name, offered)]
    if name in ("map", "difference", "trajectories"):
        blocks.append(measure_choice(shown, picked["measure"]))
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


def _offered(shown: Exploration) -> dict[str, str]:
    """Those that these runs can show."""
    data = shown.baseline.results.dataset
    lacking = {"difference": not shown.what_if, "generations": "descendants" not in data}
    states = [state for state in shown.baseline.sim.config.states if f"people_by_{state}" in data]
    offered = {key: label for key, label in _FIGURES.items() if not lacking.get(key)}
    return offered | {_STATE + state: f"Residents by {state_text(state)}" for state in states}


def _name(shown: Exploration, picked: Mapping[str, str]) -> str:
    return picked["figure"] if picked["figure"] in _offered(shown) else "map"


def _figure(shown: Exploration, area: Area, picked: Mapping[str, str]) -> Figure:
    name, width, latest = _name(shown, picked), _INCHES[picked["width"]], shown.runs[-1]
    code = shown.world.places.codes[largest_member(shown, area)]
    where = {area.label: list(area.words)}
    if name.startswith(_STATE):
        return plots.states(latest.results, name.removeprefix(_STATE), where, width=width)
    if name == "generations":
        return plots.generations(latest.results, where, shown.year, width=width)
    if name == "trajectories":
        runs = {run.label: run.results for run in shown.runs}
        return plots.trajectories(runs, picked["measure"], where, width=width)
    if name == "chord":
        return plots.chord(latest.results, shown.step, width=width)
    if name == "diaspora":
        return plots.diaspora(latest.results, code, shown.year, width=width)
    if name == "hump":
        return plots.hump(
            latest.results, shown.step, label=code if len(area.members) == 1 else None, width=width
        )
    if name == "waterfall":
        against = shown.baseline.sim if shown.what_if else None
        return plots.waterfall(latest.sim.explain(code, shown.step, against=against), width=width)
    year = shown.step if MEASURES[picked["measure"]].event else shown.year
    baseline = shown.baseline.results if name == "difference" else None
    return plots.world_map(latest.results, picked["measure"], year, against=baseline, width=width)

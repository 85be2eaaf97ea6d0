"""The report's plots, each drawn for a wide page and for a phone."""

import base64
import io
from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from migabm.comparing.answer import Answer
from migabm.comparing.figures import ADJUSTED, NET, NET_IN_ALL
from migabm.plots.carried_states import generations, states
from migabm.plots.choices import main_grouping
from migabm.plots.chord_diagram import chord
from migabm.plots.income_hump import hump
from migabm.plots.maps import world_map
from migabm.plots.moves_by_kind import flows
from migabm.plots.over_time import trajectories
from migabm.progress import track
from migabm.results import Results
from migabm.results.measures import FLED_ABROAD

_WIDTHS = {"wide": 8.6, "narrow": 3.5}
_MOST_PANELS = 9


def pictures(
    first: Results, runs: dict[str, Any], answer: Answer, with_map: bool
) -> dict[str, dict[str, str]]:
    """By name: the picture at each width as an address that holds it, and words for those who cannot see it."""
    plots: dict[str, Callable[..., Figure]] = {"stock": partial(trajectories, runs)} | _of_answer(
        answer, runs
    )
    stepped = all(len(run.years) > 1 for run in runs.values())
    moving = first.dataset["flows"].values.any() or len(runs) > 1
    if stepped and len(runs) > 1:
        plots["moves"] = partial(trajectories, runs, "moves_within")
    if stepped and moving and (where := _regions(first, runs)):
        plots["regions"] = partial(trajectories, runs, "net_migration", where)
    if first.dataset["flows"].values.any():
        plots |= {
            "kinds": partial(flows, first),
            "chord": partial(chord, first),
            "hump": partial(hump, first, first.years[0]),
        }
    if with_map:
        plots["map"] = partial(world_map, first)
    return {name: _picture(plot) for name, plot in track(list(plots.items()), "Drawing the plots")}


def _of_answer(answer: Answer, runs: dict[str, Any]) -> dict[str, Callable[..., Figure]]:
    """The answer's figures over time, and the states that its run carries, for its place."""
    where, run, origin = {answer.place.name: answer.place.codes}, answer.results[1], answer.origin
    needed = {*answer.place.codes, *(origin.codes if origin else ())}
    shown = {
        label: each
        for label, each in runs.items()
        if needed <= {*each.places.codes} and (isinstance(each, Results) or not origin)
    }
    has_ensemble = not all(isinstance(each, Results) for each in shown.values())  # It keeps only moves.
    names = (NET if name == NET_IN_ALL and has_ensemble else name for name in answer.figures.rows)
    measures = [
        name for name in names if name not in ("gdp_per_capita", "origin_share", ADJUSTED, FLED_ABROAD)
    ]
    plots: dict[str, Callable[..., Figure]] = {
        "answer": partial(trajectories, shown, measures, where, origin=origin.words if origin else None)
    }
    if "descendants" in run.dataset:
        plots["carried generations"] = partial(generations, run, where, answer.year)
    return plots | {
        f"carried state {name}": partial(states, run, name, where) for name in run.scenario.get("states", ())
    }


def _regions(first: Results, runs: dict[str, Any]) -> list[str]:
    """The groups, or in a small world the places, that every run has."""
    places = first.places
    if len(places) <= _MOST_PANELS:
        return [code for code in places.codes if all(code in run.places.codes for run in runs.values())]
    labels = sorted({*places.groupings.get(main_grouping(places) or "", ())} - {""})
    shared = [label for label in labels if all(label in run.places.groups for run in runs.values())]
    return shared if len(shared) <= 2 * _MOST_PANELS else []


def _picture(plot: Callable[..., Figure]) -> dict[str, str]:
    made = {}
    for name, width in _WIDTHS.items():
        figure, content = plot(width=width), io.BytesIO()
        figure.savefig(content, format="svg", metadata={"Date": None})
        made[name] = "data:image/svg+xml;base64," + base64.b64encode(content.getvalue()).decode()
        made.setdefault("words", ". ".join(" ".join(text.get_text().split()) for text in figure.texts[:2]))
    return made

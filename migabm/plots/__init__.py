"""Plots of any result. Each gives a matplotlib `Figure`, and needs neither pyplot nor a display.

A `run` is results, a simulation, a run folder or a scenario. `width` is in inches; text keeps its size.
"""

from migabm.plots.age_pyramid import pyramid
from migabm.plots.carried_states import generations, states
from migabm.plots.chord_diagram import chord
from migabm.plots.diaspora_bars import diaspora
from migabm.plots.explanation_steps import waterfall
from migabm.plots.goodness_of_fit import fit
from migabm.plots.income_hump import hump
from migabm.plots.maps import world_map
from migabm.plots.moves_by_kind import flows
from migabm.plots.over_time import trajectories

__all__ = [
    "chord",
    "diaspora",
    "fit",
    "flows",
    "generations",
    "hump",
    "pyramid",
    "states",
    "trajectories",
    "waterfall",
    "world_map",
]

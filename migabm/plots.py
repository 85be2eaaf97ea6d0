"""Plots of any result. Each gives a matplotlib `Figure`, and needs neither pyplot nor a display.

A `run` is results, a simulation, a run folder or a scenario. `width` is in inches; text keeps its size.
"""

from migabm.report.plots.chord import chord
from migabm.report.plots.diaspora import diaspora
from migabm.report.plots.fit import fit
from migabm.report.plots.flows import flows
from migabm.report.plots.hump import hump
from migabm.report.plots.pyramid import pyramid
from migabm.report.plots.trajectories import trajectories
from migabm.report.plots.waterfall import waterfall
from migabm.report.plots.world_map import world_map

__all__ = ["chord", "diaspora", "fit", "flows", "hump", "pyramid", "trajectories", "waterfall", "world_map"]

"""The Mesa model, its country agents, and the step in which the world settles what they decide."""

from migabm.simulation.country import Country
from migabm.simulation.model import Simulation

__all__ = ["Country", "Simulation"]

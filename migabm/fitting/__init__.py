"""Estimate rules' parameters on a world's history."""

from migabm.fitting.choosing import fit
from migabm.fitting.result import Fit

__all__ = ["Fit", "fit"]

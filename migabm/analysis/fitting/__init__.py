"""Estimate rules' parameters on a world's history."""

from migabm.analysis.fitting.choosing import fit
from migabm.analysis.fitting.result import Fit

__all__ = ["Fit", "fit"]

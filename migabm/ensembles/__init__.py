"""Many runs of a scenario with drawn parameters and shocks, and the quantiles of what they give."""

from migabm.ensembles.result import Ensemble, load_ensemble
from migabm.ensembles.running import ensemble

__all__ = ["Ensemble", "ensemble", "load_ensemble"]

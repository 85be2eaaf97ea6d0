"""The migration hump of Buettner and Muenz, and the admission rules that their paper proposes."""

from migabm.rules.hump.admission import HarmonicMean, ImmigrationCurve
from migabm.rules.hump.emigration import ConstantRate, Hump

__all__ = ["ConstantRate", "HarmonicMean", "Hump", "ImmigrationCurve"]

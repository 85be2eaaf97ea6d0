"""Cohort pressure after Hanson and McIntosh (2016)."""

from migabm.rules.cohort_pressure.emigration import CohortPressure

__all__ = ["CohortPressure"]

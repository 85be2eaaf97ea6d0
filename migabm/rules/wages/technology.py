"""Production: two skills, and what they earn (equations 2 to 6). Workers and wages are [skill, ...]."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from migabm.world.axes import Array

SKILLS = ("low", "high")
LOW, HIGH = 0, 1
WORKER_AGES = (25, 64)

Variant = Literal["sigma2-none", "sigma2-half", "sigma2-full", "sigma3-none", "sigma3-half", "sigma3-full"]


@dataclass(frozen=True)
class Technology:
    """The elasticities that all countries share."""

    substitution: float
    """σ: between the two skills."""
    skill_bias: float
    """κ: of the graduates' weight in production to the skill ratio."""
    externality: float
    """ε: of productivity to the skill ratio."""


VARIANTS = {
    "sigma2-none": Technology(2, 0, 0),
    "sigma2-half": Technology(2, 0.107, 0.132),
    "sigma2-full": Technology(2, 0.214, 0.207),
    "sigma3-none": Technology(3, 0, 0),
    "sigma3-half": Technology(3, 0.024, 0.085),
    "sigma3-full": Technology(3, 0.048, 0.105),
}
"""The columns of Table 2. As in the paper's forecasts, "none" has ε = 0, not the insignificant 0.041 and 0.063."""


@dataclass(frozen=True, eq=False)
class Firms:
    """Every country's production function."""

    technology: Technology
    bias: Array
    """Q [country]"""
    productivity: Array
    """Ā [country]"""

    @classmethod
    def paying(cls, wages: Array, workers: Array, technology: Technology) -> "Firms":
        """The firms that pay exactly these wages to these workers."""
        graduates = skill_ratio(workers)
        weights = weight_ratio(workers, wages[HIGH] / wages[LOW], technology.substitution)
        level = total_productivity((wages * workers).sum(axis=0), workers, weights, technology.substitution)
        return cls(
            technology, weights / graduates**technology.skill_bias, level / graduates**technology.externality
        )

    def weights(self, workers: Array) -> Array:
        """θh / θl = Q · r^κ"""
        return self.bias * skill_ratio(workers) ** self.technology.skill_bias

    def wages(self, workers: Array) -> Array:
        """w_s = θ_s · Ā · r^ε · (L_T / L_s)^(1/σ)"""
        weights, sigma = self.weights(workers), self.technology.substitution
        level = self.productivity * skill_ratio(workers) ** self.technology.externality
        return _shares(weights) * level * (effective_labor(workers, weights, sigma) / workers) ** (1 / sigma)

    def times(self, factor: Array | float) -> "Firms":
        """The same firms with their productivity multiplied."""
        return Firms(self.technology, self.bias, self.productivity * factor)


def skill_ratio(workers: Array) -> Array:
    """r = L_h / L_l"""
    graduates: Array = workers[HIGH] / workers[LOW]
    return graduates


def weight_ratio(workers: Array, premium: Array, substitution: float) -> Array:
    """θh / θl from the wage ratio w_h / w_l. The slope of its log on log r is the paper's estimate of κ."""
    return premium * skill_ratio(workers) ** (1 / substitution)


def effective_labor(workers: Array, weights: Array, substitution: float) -> Array:
    """L_T = (θ_h L_h^ρ + θ_l L_l^ρ)^(1/ρ), with ρ = (σ − 1) / σ and `weights` = θh / θl."""
    rho = 1 - 1 / substitution
    labor: Array = (_shares(weights) * workers**rho).sum(axis=0) ** (1 / rho)
    return labor


def total_productivity(output: Array, workers: Array, weights: Array, substitution: float) -> Array:
    """A = Y / L_T. The slope of its log on log r, within countries and years, is the paper's estimate of ε."""
    return output / effective_labor(workers, weights, substitution)


def theil_index(wages: Array, workers: Array) -> float:
    """Inequality among the world's workers, between countries and between the two skills."""
    relative = wages / np.average(wages, weights=workers)
    return float(np.average(relative * np.log(relative), weights=workers))


def by_skill(people: Array, college_share: Array) -> Array:
    """[skill, ...] from people and the graduates' share of them."""
    return np.stack([people * (1 - college_share), people * college_share])


def _shares(weights: Array) -> Array:
    shares: Array = np.array([np.ones_like(weights), weights]) / (1 + weights)
    return shares

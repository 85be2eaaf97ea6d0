"""Nadaraya–Watson regression, with a bootstrap over countries."""

import numpy as np

from migabm.world.axes import Array, Indices, ratio

RESAMPLES = 200
_DEVIATION = 0.25 / 0.6744897501960817
"""Of the normal kernel for a bandwidth of one. As in R's `ksmooth`, its quartiles are a quarter of that away."""


def resampled_weights(countries: Indices) -> Array:
    """[sample, observation]: ones, and then how often each resample of the countries holds an observation."""
    distinct, own = np.unique(countries, return_inverse=True)
    count = len(distinct)
    drawn = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    return np.vstack([np.ones(len(countries)), drawn[:, own]])


def kernel_means(x: Array, y: Array, at: Array, bandwidth: float, weights: Array) -> Array:
    """[sample, point]: the mean of `y` near each point, with `weights` [sample, observation]."""
    squares = ((x[:, None] - at) / (_DEVIATION * bandwidth)) ** 2
    nearness = np.exp(np.maximum((squares.min(axis=0) - squares) / 2, -600))
    return ratio((weights * y) @ nearness, weights @ nearness)


def middle_range(samples: Array, level: float) -> Array:
    """[2, ...]: the percentile interval of the resamples, which follow the first sample."""
    ends: Array = np.quantile(samples[1:], [(1 - level) / 2, (1 + level) / 2], axis=0)
    return ends

"""The tricks that make the engine fast. None of them changes a result."""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np

from migabm.world.axes import CELLS, SEX_AND_AGE, Array, Indices

_BLOCK_CELLS = 20_000
_working = threading.local()


def blocks(people: Array, wider: int = 1) -> Iterator[slice]:
    """The first axis, a few entries at a time, so that their arrays stay in the processor's cache."""
    size = max(wider * _BLOCK_CELLS // people[0].size, 1)
    return (slice(first, first + size) for first in range(0, len(people), size))


def on_one_thread() -> AbstractContextManager[Any]:
    """For many small solves, which the threads of linear algebra slow down severalfold."""
    limit: AbstractContextManager[Any] = _linear_algebra().limit(limits=1)
    return limit


@cache
def _linear_algebra() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def scratch(*shape: int) -> Array:
    """This thread's one working array. Getting fresh memory from the system would take longer than filling it."""
    size = math.prod(shape)
    if len(getattr(_working, "memory", ())) < size:
        _working.memory = np.empty(size)
    array: Array = _working.memory[:size].reshape(shape)
    return array


def padded(parts: Array) -> Array:
    """[origin, part, ...] with an empty second part: NumPy is several times slower at a matrix product over one."""
    return np.concatenate([parts, parts * 0], axis=1) if parts.shape[1] == 1 else parts


def stacked_product(left: Array, right: Array) -> Array:
    """`left @ right` for stacks of matrices, as one product if the right stack has only one."""
    if len(right) > 1:
        return left @ right
    flat: Array = left.reshape(-1, left.shape[-1]) @ right[0]
    return flat.reshape(*left.shape[:-1], -1)


def birthplace_last(people: Array, cells: Indices) -> Array:
    """A copy [origin, one of `cells`, birthplace] of [origin, birthplace, cell]. A short last axis would be slow."""
    chosen = np.empty((len(people), len(cells), people.shape[1]))
    for block in blocks(people, 2):
        chosen[block] = people[block].swapaxes(1, 2)[:, cells]
    return chosen


def weighted_sum(arrays: Sequence[Array], weights: Sequence[Array | float]) -> Array:
    """Σ arrays · weights, and zero where rounding takes that below it."""
    total = np.empty(arrays[0].shape)
    wide = [np.broadcast_to(weight, total.shape) for weight in weights]
    for block in blocks(total):
        own = np.multiply(arrays[0][block], wide[0][block], out=total[block])
        for array, weight in zip(arrays[1:], wide[1:], strict=True):
            own += array[block] * weight[block]
        np.maximum(own, 0, out=own)
    return total


def sum_over_cells(people: Array, weights: Array) -> Array:
    """[residence, birthplace]: Σ_sex,age people · weights. The weights may have one birthplace for all."""
    places = len(people)
    total: Array
    if weights.shape[1] == 1:
        total = (people.reshape(places, -1, CELLS) @ weights.reshape(places, CELLS, 1))[..., 0]
    else:
        total = np.einsum("iksa,iksa->ik", people, weights)
    return total


def sum_over_birthplaces(people: Array) -> Array:
    """`people.sum(axis=1)`, as a matrix product, which is faster."""
    total: Array = np.ones(people.shape[1]) @ people.reshape(*people.shape[:2], CELLS)
    return total.reshape(len(people), *SEX_AND_AGE)

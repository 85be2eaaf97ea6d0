"""The rows and columns, a given number of each, whose entries have the largest sum."""

import time
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from migabm.world.axes import Array, Indices

_STARTS = 200
_OWN_VARIABLES = 2000
"""So many entries, the largest, get a variable of their own."""
_SCALE = 1e4
"""The largest entry as the solver sees it, so that its absolute tolerances are negligible."""


@dataclass(frozen=True, eq=False)
class Submatrix:
    """The best choice found, and a sum that no choice can pass."""

    rows: Indices
    columns: Indices
    total: float
    bound: float


def largest_submatrix(matrix: Array, rows: int, columns: int, time_limit: float) -> Submatrix:
    """Search from many starts, then let the mixed-integer solver better the best or prove it, within the limit."""
    began = time.monotonic()
    rng = np.random.default_rng(0)
    starts = [_top(matrix.sum(axis=0), columns), *(_top(row, columns) for row in matrix)]
    starts += [rng.permutation(matrix.shape[1])[:columns] for _ in range(_STARTS)]
    best = max((_improve(matrix, start, rows) for start in starts), key=lambda found: found[0])
    bound = min(_row_bound(matrix, rows, columns), _row_bound(matrix.T, columns, rows))
    seconds = time_limit - (time.monotonic() - began)
    if bound > best[0] and seconds > 0:
        scale = _SCALE / np.abs(matrix).max()
        chosen, proven = _solve(matrix * scale, rows, columns, best[0] * scale, seconds)
        bound = min(bound, proven / scale)
        if chosen is not None:
            best = max(best, _improve(matrix, chosen, rows), key=lambda found: found[0])
    total = best[0]
    is_proven = bound - total <= 1e-8 * np.abs(matrix).max()
    return Submatrix(best[1], best[2], total, total if is_proven else bound)


def _top(values: Array, count: int) -> Indices:
    return np.argsort(-values, kind="stable")[:count]


def _improve(matrix: Array, columns: Indices, rows: int) -> tuple[float, Indices, Indices]:
    """Take the best rows for the columns and the best columns for the rows, until nothing is gained."""
    total = -np.inf
    while True:
        chosen = _top(matrix[:, columns].sum(axis=1), rows)
        sums = matrix[chosen].sum(axis=0)
        columns, earlier = _top(sums, len(columns)), total
        if (total := float(sums[columns].sum())) <= earlier:
            return total, chosen, columns


def _best_sums(matrix: Array, count: int) -> Array:
    sums: Array = np.sort(matrix, axis=1)[:, -count:].sum(axis=1)
    return sums


def _row_bound(matrix: Array, rows: int, columns: int) -> float:
    """The sum if every row could choose its own columns."""
    return float(np.sort(_best_sums(matrix, columns))[-rows:].sum())


def _solve(
    matrix: Array, rows: int, columns: int, start: float, seconds: float
) -> tuple[Indices | None, float]:
    """The solver's columns, if it found any as good as the start, and its bound.

    R and C choose rows and columns. A large entry has X = R·C, as in equations 10 to 18 of Dao et al. The
    small entries of a row share one variable, Z = R · Σ M·C, which is as exact and far quicker.
    SciPy takes no starting point, so the start's sum goes in as a floor that prunes all worse choices.
    """
    height, width = matrix.shape
    large = _top(np.abs(matrix).ravel(), min(_OWN_VARIABLES, int(np.count_nonzero(matrix))))
    row, column = np.unravel_index(large, matrix.shape)
    values, small = matrix[row, column], matrix.copy()
    small[row, column] = 0
    most, least = _best_sums(small, columns), -_best_sums(-small, columns)

    count = height + width + len(large) + height
    every = sparse.eye_array(count, format="csr")
    edges = np.cumsum([0, height, width, len(large), height])
    r, c, x, z = (every[first:last] for first, last in pairwise(edges))
    gains, losses = np.flatnonzero(values > 0), np.flatnonzero(values < 0)
    in_row = sparse.eye_array(height, format="csc")[:, row]
    in_column = sparse.eye_array(width, format="csc")[:, column]
    objective = values @ x + np.ones(height) @ z
    constraints = [
        LinearConstraint(r.sum(axis=0), rows, rows),
        LinearConstraint(c.sum(axis=0), columns, columns),
        LinearConstraint(x[gains] - r[row[gains]], ub=0),
        LinearConstraint(x[gains] - c[column[gains]], ub=0),
        LinearConstraint(x[losses] - r[row[losses]] - c[column[losses]], lb=-1),
        LinearConstraint(in_row @ x - columns * r, ub=0),
        LinearConstraint(in_column @ x - rows * c, ub=0),
        LinearConstraint(z - sparse.diags_array(most) @ r, ub=0),
        LinearConstraint(z - sparse.csr_array(small) @ c - sparse.diags_array(least) @ r, ub=-least),
        LinearConstraint(objective, lb=start - 1e-3),
    ]
    index = np.arange(count)
    result = milp(
        -objective,
        constraints=constraints,
        integrality=index < edges[2],
        bounds=Bounds(np.where(index < edges[3], 0, -np.inf), np.where(index < edges[3], 1, np.inf)),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    bound = np.inf if result.mip_dual_bound is None else -result.mip_dual_bound
    return None if result.x is None else _top(c @ result.x, columns), bound

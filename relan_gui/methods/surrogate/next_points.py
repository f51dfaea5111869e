"""Where to call the true model: first all over, then where a call removes the most doubt about Pf."""

import math

import numpy as np

from relan_gui.methods.surrogate.emulator import Emulator
from relan_gui.methods.surrogate.population import Population, resampled
from relan_gui.probability.arrays import Array, dots

_CANDIDATES = 600
# The first design lies about this many standard deviations out, and spans at least ±3 in each variable.
_FIRST_RADIUS, _LEAST_SPAN = 3.6, 3.0
_FEWEST_FIRST = 12
_DESIGNS_TRIED = 30


def first_design_size(size: int) -> int:
    return max(_FEWEST_FIRST, 2 * size)


def first_design(size: int, count: int, rng: np.random.Generator) -> Array:
    """The medians, and the most evenly spread of several Latin hypercubes."""
    levels = np.linspace(-1, 1, count - 1) * min(max(_LEAST_SPAN, _FIRST_RADIUS * math.sqrt(3 / size)), 5)

    def crowding(u: Array) -> float:
        gaps = (dots(u, u)[:, None] + dots(u, u) - 2 * u.T @ u)[np.triu_indices(count, 1)]
        return float(np.sum((gaps + 1e-3) ** -3))

    tried = (rng.permuted(np.tile(levels, (size, 1)), axis=1) for _ in range(_DESIGNS_TRIED))
    return min((np.column_stack([np.zeros(size), u]) for u in tried), key=crowding)


def most_telling(
    emulator: Emulator, population: Population, avoided: Array, count: int, rng: np.random.Generator
) -> Array:
    """Stepwise uncertainty reduction (Bect et al. 2012), with the doubt at a point taken to shrink as its deviation.

    A call's effect on the deviations does not depend on its value, so a whole batch can be chosen before any is made.
    """
    rows, doubt, _ = resampled(population.log_doubt, _CANDIDATES, 4 * count, rng)
    u, parts = np.hstack([population.u[:, rows], avoided]), population.part[rows]
    covariances = {part: emulator.covariance(part, u) for part in np.unique(parts)}
    chosen: list[int] = []

    def suppose_called(at: int) -> None:
        for part, covariance in covariances.items():
            own, column = np.flatnonzero(parts == part), covariance[:, at].copy()
            doubt[own] *= _deviation_left(covariance, own)[:, at]
            covariance -= np.outer(column, column) / max(column[at], 1e-14)

    for at in range(len(rows), u.shape[1]):
        suppose_called(at)
    for _ in range(min(count, len(rows))):
        left = sum(
            doubt[parts == part] @ _deviation_left(covariance, np.flatnonzero(parts == part))[:, : len(rows)]
            for part, covariance in covariances.items()
        )
        chosen.append(next(int(at) for at in np.argsort(left) if at not in chosen))
        suppose_called(chosen[-1])
    return u[:, chosen]


def _deviation_left(covariance: Array, rows: Array) -> Array:
    """The share of the deviation at each of these rows that a call at each point would leave."""
    variances = np.maximum(np.diag(covariance), 1e-14)
    return np.sqrt(np.clip(1 - covariance[rows] ** 2 / np.outer(variances[rows], variances), 0, 1))

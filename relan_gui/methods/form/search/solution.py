"""What the search for design points gives."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from relan_gui.methods.form.points import Points
from relan_gui.probability.arrays import Array


@dataclass(eq=False)
class RayFindings:
    """What the rays showed, apart from design points. Each distance is (problems,), and infinite if there is none."""

    # The least distance at which G changes sign.
    nearest_crossing: Array
    # The same for a change of sign that no design point accounts for, and that point, (variables, problems).
    unexplained: Array
    unexplained_point: Array
    # The least distance at which G is not a number.
    undefined: Array
    # Every crossing of a single problem, (variables, points). Sampling can start there even if FORM has failed.
    crossings: Array

    @classmethod
    def nothing(cls, size: int, count: int) -> Self:
        nearest, unexplained, undefined = np.full((3, count), np.inf)
        return cls(nearest, unexplained, np.zeros((size, count)), undefined, np.zeros((size, 0)))

    def take(self, rows: Array) -> "RayFindings":
        by_problem = self.nearest_crossing[rows], self.unexplained[rows], self.unexplained_point[:, rows]
        return RayFindings(*by_problem, self.undefined[rows], self.crossings)


@dataclass(frozen=True, eq=False)
class Solution:
    # One point for each problem, converged or not.
    best: Points
    # The other design points, by problem and nearest first.
    others: Points
    # (problems,): the β that the first start gave, where a nearer point replaced it, and otherwise NaN.
    superseded_beta: Array
    rays: RayFindings
    # u and G at each iteration of the first problem's first start.
    history: tuple[tuple[Array, float], ...]
    # Whether the search was made though it is off, and whether a costly model's allowance of calls ended it.
    searched_anyway: bool = False
    cut_short: bool = False

    def repeated(self, count: int) -> "Solution":
        """A single problem's, for a batch of so many alike."""
        same, each = np.zeros(count, dtype=int), len(self.others)
        best, others = self.best[same], self.others[np.tile(np.arange(each), count)]
        best.row, others.row = np.arange(count), np.repeat(np.arange(count), each)
        superseded, rays = self.superseded_beta[same], self.rays.take(same)
        return replace(self, best=best, others=others, superseded_beta=superseded, rays=rays)

    def centres(self, row: int) -> Array:
        """The points of one problem round which its failures are known to lie, shaped (variables, points)."""
        first, last = np.searchsorted(self.others.row, [row, row + 1])
        best = self.best.u[:, [row] * bool(self.best.converged[row])]
        unexplained = self.rays.unexplained_point[:, [row] * bool(self.rays.unexplained[row] < np.inf)]
        return np.hstack([best, self.others.u[:, first:last], unexplained])

    @property
    def surface_points(self) -> Array:
        """The design points and the rays' crossings, for sampling to start from."""
        return np.hstack([self.best.u[:, self.best.converged], self.others.u, self.rays.crossings])

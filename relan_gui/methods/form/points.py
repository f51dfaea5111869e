"""Candidate design points of a batch of problems, one to a column."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from relan_gui.probability.arrays import Array, norms

# Points are the same if they lie within this share of β, or of 1 if β is less: an angle of about two degrees.
_SAME_POINT = 0.04
# Distances are compared to so many decimals, so that rounding does not decide the order of symmetric points.
_DISTANCE_DECIMALS = 6
# A sphere has design points without end, so only so many of a problem are told apart.
_MOST_DISTINCT = 200


class Status(IntEnum):
    CONVERGED = 0
    ITERATION_LIMIT = 1
    STALLED = 2
    FLAT = 3
    UNDEFINED = 4
    NO_FAILURE = 5
    NO_CROSSING = 6
    FAR_SIDE = 7
    SADDLE = 8
    ROUGH = 9
    NOT_NEAREST = 10
    # A start that was heading for a design point already known.
    DUPLICATE = 11
    CONSTANT = 12


_STUCK = np.isin(np.arange(len(Status)), [Status.ITERATION_LIMIT, Status.STALLED, Status.FLAT, Status.ROUGH])
_BY_SAMPLING = "Run the method auto or subset, which need no design point."
_JUMPS = "an IF, a discrete variable, a lookup table or rounding"
REASONS = {
    Status.ITERATION_LIMIT: (
        f"FORM did not converge within its iteration limit. G may jump, as with {_JUMPS}. {_BY_SAMPLING}"
    ),
    Status.STALLED: f"FORM stalled, as it does where G never gets below zero, or jumps, as with {_JUMPS}. "
    f"{_BY_SAMPLING}",
    Status.FLAT: "G stops changing before it changes sign, so FORM has no direction to follow. The variables may be "
    f"unable to cause failure, or G may be a step, as with {_JUMPS}. Check the limit state and the bounds. "
    f"{_BY_SAMPLING}",
    Status.CONSTANT: "G was the same at every call, with each variable moved 4 standard deviations both ways. Check "
    "that the model uses the variables. If G changes only further out, turn on the search (--search).",
    Status.UNDEFINED: "G is not a number at or next to the starting point. Look for the root or logarithm of a "
    "negative value, or a division by zero, or give a starting vector.",
    Status.NO_FAILURE: "FORM found no point where G changes sign: there may be no failure region, or no safe one. "
    f"Check the limit state and the variables' bounds. {_BY_SAMPLING}",
    Status.NO_CROSSING: "G touches zero but does not change sign there, and failure is G < 0. Let G go negative "
    f"where the structure fails. Or G jumps there, as with {_JUMPS}. {_BY_SAMPLING}",
    Status.FAR_SIDE: f"FORM ended on the far side of a failure region. Its near side may be a jump, as with {_JUMPS}. "
    f"If not, give another starting vector. {_BY_SAMPLING}",
    Status.SADDLE: f"FORM ended on a saddle, not on a point nearest to the origin. {_BY_SAMPLING}",
    Status.ROUGH: f"G is too rough or noisy for its gradient to mean anything, as with {_JUMPS}. {_BY_SAMPLING}",
    Status.NOT_NEAREST: "G changes sign nearer to the origin than any design point FORM could find. A jump does that, "
    f"as with {_JUMPS}, or where a divisor passes through zero. {_BY_SAMPLING}",
}


@dataclass(eq=False)
class Points:
    """The solver's working record. `u`, `alpha` and `curvatures` have a column for each point, the rest an entry."""

    # The problem of the batch that each point belongs to.
    row: Array
    u: Array
    # The unit normal towards failure, and the length of G's gradient.
    alpha: Array
    slope: Array
    status: Array
    iterations: Array
    # The finite-difference step that it was found with.
    step: Array
    # Principal curvatures, positive where the failure region is convex; NaN until inspected and at a corner.
    curvatures: Array
    # Whether the surface leaves its paraboloid within a standard deviation or so.
    irregular: Array
    # Whether it lies on an edge of the surface.
    corner: Array
    # False where only the least curvatures were found, and the others share an estimate of their sum.
    all_known: Array

    @classmethod
    def starting(cls, row: Array, u: Array, step: float) -> "Points":
        size, count = u.shape
        return cls(
            row,
            np.array(u),
            np.zeros(u.shape),
            np.zeros(count),
            np.full(count, int(Status.ITERATION_LIMIT)),
            np.zeros(count, dtype=int),
            np.full(count, step),
            np.full((size - 1, count), np.nan),
            np.zeros(count, dtype=bool),
            np.zeros(count, dtype=bool),
            np.ones(count, dtype=bool),
        )

    @property
    def converged(self) -> Array:
        return self.status == 0

    @property
    def stuck(self) -> Array:
        """Ended in a way that a corner or noise would explain."""
        return _STUCK[self.status]

    @property
    def distance(self) -> Array:
        return np.sqrt(np.add.reduce(self.u * self.u))

    @property
    def beta(self) -> Array:
        """Negative where the origin fails; NaN where there is no design point."""
        return np.where(self.converged, np.copysign(self.distance, np.add.reduce(self.u * self.alpha)), np.nan) + 0.0

    def nearest_first(self, among: Array) -> Array:
        """These indices by problem, and within a problem by distance."""
        return among[np.lexsort((self.distance[among].round(_DISTANCE_DECIMALS), self.row[among]))]

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, chosen: Array) -> "Points":
        return Points(*[array[..., chosen] for array in vars(self).values()])

    def __setitem__(self, chosen: Array, other: "Points") -> None:
        for array, new in zip(vars(self).values(), vars(other).values(), strict=True):
            array[..., chosen] = new


def joined(parts: list[Points]) -> Points:
    columns = zip(*(vars(part).values() for part in parts), strict=True)
    return parts[0] if len(parts) == 1 else Points(*[np.concatenate(arrays, axis=-1) for arrays in columns])


def same_point_radius(distance: Array, step: Array | float) -> Array:
    return (_SAME_POINT + step) * np.maximum(distance, 1)


def distinct(points: Points, among: Array, most: int = _MOST_DISTINCT) -> Array:
    """Those of `among` that are not next to a nearer point of the same problem; by problem, nearest first."""
    distance = points.distance
    left, kept = points.nearest_first(among), [among[:0]]
    while len(left) and len(kept) <= most:
        _, first, group = np.unique(points.row[left], return_index=True, return_inverse=True)
        kept.append(left[first])
        leader = left[first][group]
        radius = same_point_radius(distance[leader], np.maximum(points.step[leader], points.step[left]))
        left = left[norms(points.u[:, left] - points.u[:, leader]) > radius]
    chosen = np.concatenate(kept)
    return chosen[np.argsort(points.row[chosen], kind="stable")]


def first_of_each(row: Array, among: Array, most: int) -> Array:
    """Up to `most` of `among` for each problem; `row` is sorted."""
    return among[np.arange(len(among)) - np.searchsorted(row[among], row[among]) < most]

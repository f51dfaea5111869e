"""Observations that depend on one direction of standard normal space: the updated law along it, as a table.

That holds for any observations of one variable, of a sum of normal ones or of a product of lognormal ones.
"""

from collections.abc import Callable

import numpy as np

from relan_gui.evaluation.observed.levels import Levels
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import from_tails

# Beyond this no probability is a number.
_REACH, _FIRST_NODES = 37.0, 14_801
# An exact measurement is taken to have this share of its quantity's scatter as its error.
_EXACT = 1e-7
# Between nodes a measurement may change by this share of its error, wherever it is within so many errors of the best.
_FINE, _NEAR = 0.05, 14.0
_PARTS, _NARROWEST, _MOST_NODES = 8, 1e-13, 500_000
# The test for one direction: its points, their spread, and the difference allowed as a share of the scatter.
_TEST_POINTS, _TEST_SPREAD, _SAME = 3000, 2.5, 1e-7
_STEP = 1e-3
# An exact measurement that is missed by more errors than this cannot be met.
_MISSED = 10


def only_direction(levels: Levels) -> Array | None:
    """The unit vector along which alone the levels change, if there is one."""
    size = len(levels.names)
    if size == 1:
        return np.ones(1)
    steps = _STEP * np.hstack([np.eye(size), -np.eye(size)])
    # Not at the origin, where a symmetric level has no slope.
    u = _TEST_SPREAD * np.random.default_rng(0).standard_normal((size, _TEST_POINTS))
    with np.errstate(all="ignore"):
        ahead, behind = np.split(levels(0.1 * u[:, :1] + steps), 2, axis=1)
        slope = np.nan_to_num((ahead - behind) / levels.spreads[:, None], posinf=0, neginf=0)
        slope = slope[np.abs(slope).max(axis=1).argmax()]
        if not slope.any():
            return None
        direction = slope / np.linalg.norm(slope)
        own, projected = levels(u), levels(np.outer(direction, direction @ u))
        allowed = 100 * _SAME * (levels.spreads[:, None] + np.abs(own))
        same = (np.abs(own - projected) <= allowed) | (own == projected) | (np.isnan(own) & np.isnan(projected))
    return direction * np.sign(direction[np.abs(direction).argmax()]) if same.all() else None


class Line:
    """`misfit` is the least χ² of the measurements, and `share` the chance of the conditions given them.

    Where the observations cannot be met, the first is infinite or the second is 0.
    """

    def __init__(self, levels: Levels, direction: Array) -> None:
        self.names, self.direction = levels.names, direction
        errors = np.where(levels.errors > 0, levels.errors, _EXACT * levels.spreads[levels.is_measured])

        def seen(s: Array) -> tuple[Array, Array]:
            found = levels(np.outer(direction, s))
            misses = np.nan_to_num(found[levels.is_measured] / errors[:, None], nan=1e100).clip(-1e100, 1e100)
            return misses, found[~levels.is_measured] >= 0

        s, misses, holds = _refined(seen)
        squares = s**2 + (misses**2).sum(axis=0)
        best = squares.argmin()
        met = squares[best] < 1e100 and (np.abs(misses[levels.errors == 0, best]) < _MISSED).all()
        self.misfit = float(squares[best]) if met else np.inf
        log_masses = _log_masses(s, -0.5 * (squares - squares[best]))
        kept = np.where((holds[:, 1:] & holds[:, :-1]).all(axis=0), log_masses, -np.inf)
        self.share = float(np.exp(np.logaddexp.reduce(kept) - np.logaddexp.reduce(log_masses)))
        if met and self.share:
            self._table = _quantiles(s, kept)

    def __call__(self, u: Array) -> Array:
        """The points that these stand for."""
        along = self.direction @ u
        return u - np.outer(self.direction, along) + np.outer(self.direction, self._table(along))


def _refined(seen: Callable[[Array], tuple[Array, Array]]) -> tuple[Array, Array, Array]:
    """Nodes that close in on each edge of a condition and resolve each measurement, with what is seen at them."""
    s = np.linspace(-_REACH, _REACH, _FIRST_NODES)
    misses, holds = seen(s)
    while len(s) < _MOST_NODES:
        first, second = misses[:, :-1], misses[:, 1:]
        least = np.where(first * second > 0, np.minimum(np.abs(first), np.abs(second)), 0)
        near = s[1:] ** 2 + (least**2).sum(axis=0) < (s**2 + (misses**2).sum(axis=0)).min() + _NEAR**2
        coarse = near & (np.abs(second - first) > _FINE).any(axis=0)
        edge = (holds[:, 1:] != holds[:, :-1]).any(axis=0)
        split = np.flatnonzero((coarse | edge) & (np.diff(s) > _NARROWEST * np.maximum(1, np.abs(s[1:]))))
        if not len(split):
            break
        new = (s[split, None] + np.diff(s)[split, None] * np.arange(1, _PARTS) / _PARTS).ravel()
        at = np.repeat(split + 1, _PARTS - 1)
        misses, holds = (np.insert(old, at, more, axis=1) for old, more in zip((misses, holds), seen(new), strict=True))
        s = np.insert(s, at, new)
    return s, misses, holds


def _log_masses(s: Array, log_density: Array) -> Array:
    """Of each interval, with the logarithm of the density straight across it."""
    change = np.maximum(np.abs(np.diff(log_density)), 1e-12)
    return np.maximum(log_density[1:], log_density[:-1]) + np.log(np.diff(s) * -np.expm1(-change) / change)


def _quantiles(s: Array, log_masses: Array) -> Callable[[Array], Array]:
    """The place along the line for each value of a standard normal variable."""
    # Not at the top: it takes long to import.
    from scipy.interpolate import PchipInterpolator

    log_masses = log_masses - np.logaddexp.reduce(log_masses)
    below = np.r_[-np.inf, np.logaddexp.accumulate(log_masses)]
    above = np.r_[np.logaddexp.accumulate(log_masses[::-1])[::-1], -np.inf]
    z = from_tails(below, above)
    s, z = s[np.abs(z) < _REACH], z[np.abs(z) < _REACH]
    rising = np.r_[True, z[1:] > np.maximum.accumulate(z)[:-1] + _NARROWEST]
    table = PchipInterpolator(z[rising], s[rising])
    return lambda along: table(np.clip(along, table.x[0], table.x[-1]))

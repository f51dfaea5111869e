"""95 % intervals on return values, by profile likelihood.

The profile interval of any quantity is its range over the parameters whose likelihood is near enough the best. So the
edge of that region is traced once, along rays from the estimate, and serves every return period.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtri, stdtrit

from relan_gui.data.estimators import POSITIVE
from relan_gui.data.fitting import Fit
from relan_gui.probability.arrays import Array
from relan_gui.probability.laws import Law

_TAIL = 0.025
_MOST_VALUES = 1000
_RAYS = {1: 2, 2: 180, 3: 1200}
_SCOUTING_RAYS, _MOST_SCOUTINGS, _ROUND_ENOUGH = 60, 8, 1.5
_MOST_STEPS, _QUADRATIC_STEPS, _EDGE_TOLERANCE = 40, 4, 2e-3
_NUDGE = 1e-6
_FREE_LOCATION = ("normal", "gumbel", "gumbel_min", "gev")
_TAIL_SHAPES = (-1.0, 3.0)  # Below -1 the likelihood has no maximum.
_UNIFORM_DRAWS = 20_000


def return_intervals(fit: Fit, values: Array, periods: Array, rate: float | None = None) -> Array:
    """The lower and upper ends, shaped (2, periods). NaN where a period is too short to have a value.

    `periods` count observations or, for peaks with a `rate`, years. The rate is then uncertain too.
    """
    periods = np.asarray(periods, dtype=float)
    if fit.distribution == "uniform":
        return _uniform_intervals(values, periods)
    with np.errstate(all="ignore"):
        likelihood = _Likelihood(fit, values, rate is not None)
        edge = _edge(likelihood.deviance, likelihood.size, _critical(len(values), len(likelihood.free)), len(values))
        counts = periods * (1.0 if rate is None else rate * np.exp(edge[:, -1:]))
        ends = likelihood.law(edge).from_u(-ndtri(1 / np.maximum(counts, 1))) + likelihood.origin
        return np.where(periods * (rate or 1) > 1, [np.fmin.reduce(ends), np.fmax.reduce(ends)], np.nan)


def _critical(count: int, parameters: int) -> float:
    """The deviance at the edge. χ²'s 3.84 is too small for a short record; this is exact for a normal mean."""
    freedom = count - parameters + 1
    return count * math.log1p(stdtrit(freedom, _TAIL) ** 2 / freedom)


class _Likelihood:
    """Of shifts from the estimate, shaped (points, size): a column for each free parameter, then one for the rate."""

    def __init__(self, fit: Fit, values: Array, has_rate: bool) -> None:
        law = fit.law
        self.origin, self.best, self.count, self.has_rate = (
            law.location,
            replace(law, location=0.0),
            len(values),
            has_rate,
        )
        self.has_tail_shape = fit.distribution in ("gev", "gpd")
        self.free = ["scale"] + ["location"] * (fit.distribution in _FREE_LOCATION) + ["shape"] * len(law.shapes)
        self.size = len(self.free) + has_rate
        kept = min(self.count, _MOST_VALUES)
        self.x = np.sort(values)[((np.arange(kept) + 0.5) * self.count / kept).astype(int)] - self.origin
        starts_at_zero = fit.distribution in (*POSITIVE, "gpd")
        self.nudge = _NUDGE * (np.minimum(self.x, self.x.std()) if starts_at_zero else law.scale)
        self.top = self._log_likelihood(np.zeros((1, self.size)))

    def law(self, shifts: Array) -> Law:
        by = {name: shifts[:, [index]] for index, name in enumerate(self.free)}
        shapes = [
            each + by["shape"] if self.has_tail_shape else each * np.exp(by["shape"]) for each in self.best.shapes
        ]
        location, scale = self.best.scale * by.get("location", 0.0), self.best.scale * np.exp(by["scale"])
        return replace(self.best, location=location, scale=scale, shapes=tuple(shapes))

    def _log_likelihood(self, shifts: Array) -> Array:
        law = self.law(shifts)
        u, next_u = law.to_u(self.x), law.to_u(self.x + self.nudge)
        total = np.sum(np.log(np.abs(next_u - u)) - (u + next_u) ** 2 / 8, axis=1)
        if self.has_tail_shape:
            shape = law.shapes[0][:, 0]
            total[(shape <= _TAIL_SHAPES[0]) | (shape >= _TAIL_SHAPES[1])] = -np.inf
        return np.where(np.isfinite(total), total, -np.inf)

    def deviance(self, shifts: Array) -> Array:
        likelihood = self._log_likelihood(shifts)
        if len(self.x) < self.count:
            # A part of the values peaks a little elsewhere. Opposite shifts cancel that, and keep its curvature.
            likelihood = (likelihood + self._log_likelihood(-shifts)) / 2
        of_rate = np.expm1(shifts[:, -1]) - shifts[:, -1] if self.has_rate else 0.0
        return 2 * self.count * ((self.top - likelihood) / len(self.x) + of_rate)


def _directions(size: int, count: int) -> Array:
    """Evenly over a line's two ways, a circle or a sphere."""
    index = np.arange(count) + 0.5
    if size == 1:
        return np.array([[1.0], [-1.0]])
    if size == 2:
        return np.column_stack([np.cos(2 * np.pi * index / count), np.sin(2 * np.pi * index / count)])
    height, turn = 1 - 2 * index / count, np.pi * (3 - math.sqrt(5)) * index
    return np.column_stack([np.sqrt(1 - height**2) * np.cos(turn), np.sqrt(1 - height**2) * np.sin(turn), height])


def _edge(deviance: Callable[[Array], Array], size: int, critical: float, count: int) -> Array:
    """A few rays first find the axes in which the region is round, so that the many miss none of its tips."""
    axes, scouts = np.eye(size) * math.sqrt(critical / count), _directions(size, _SCOUTING_RAYS)
    for _ in range(_MOST_SCOUTINGS):
        reached = scouts * _reach(deviance, scouts @ axes, critical)
        _, lengths, turned = np.linalg.svd(reached * math.sqrt(size / len(scouts)), full_matrices=False)
        axes = lengths[:, None] * turned @ axes
        if lengths[0] <= _ROUND_ENOUGH * lengths[-1]:
            break
    rays = _directions(size, _RAYS[size]) @ axes
    return rays * _reach(deviance, rays, critical)


def _reach(deviance: Callable[[Array], Array], rays: Array, critical: float) -> Array:
    """How far along each ray the deviance is critical: as if it were quadratic, and failing that by halving."""
    reach, inside, outside = np.ones(len(rays)), np.zeros(len(rays)), np.full(len(rays), np.inf)
    rows = np.arange(len(rays))
    for step in range(_MOST_STEPS):
        tried = reach[rows]
        ratio = deviance(rays[rows] * tried[:, None]) / critical
        low = inside[rows] = np.where(ratio < 1, tried, inside[rows])
        high = outside[rows] = np.where(ratio < 1, outside[rows], tried)
        guess, half = tried / np.sqrt(ratio), np.where(np.isinf(high), 2 * tried, (low + high) / 2)
        arrived, cornered = np.abs(ratio - 1) < _EDGE_TOLERANCE, high - low < _EDGE_TOLERANCE / 4 * low
        better = np.where((step < _QUADRATIC_STEPS) & (low < guess) & (guess < high), guess, half)
        reach[rows] = np.where(arrived, tried, np.where(cornered, low, better))
        if not len(rows := rows[~(arrived | cornered)]):
            break
    return reach[:, None]


def _uniform_intervals(values: Array, periods: Array) -> Array:
    """Its likelihood has corners. But where a quantile lies in the sample's range has one law for all bounds."""
    below, within, _ = np.random.default_rng(0).dirichlet((1, len(values) - 1, 1), _UNIFORM_DRAWS).T
    places = (1 - 1 / periods[:, None] - below) / within
    return values.min() + np.ptp(values) * np.quantile(places, (_TAIL, 1 - _TAIL), axis=1)

"""What stands in for the limit state: a Gaussian process for each of its smooth parts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.remarks import used_names
from relan_gui.methods.surrogate.kriging import Kriging, first_guess, most_probable
from relan_gui.methods.surrogate.parts import Joint
from relan_gui.methods.surrogate.turning import cost_of_turning, principal_axes
from relan_gui.methods.surrogate.warping import SIDES, Warp
from relan_gui.probability.arrays import Array

# The shapes are compared again when the calls have grown by this factor.
_COMPARE_AGAIN = 1.2
_FEWEST_TO_CALIBRATE = 8
# In deviations of the fit.
SURE, _CERTAIN = 3.0, 1e6
# So many equal values at an end of G's range are a plateau.
_PLATEAU = 3
# With fewer calls, in all or for each variable, turned axes would fit anything.
_FEWEST_TO_TURN, _TO_TURN_A_VARIABLE = 50, 8


class Inputs:
    """The two sets of coordinates in which G may be smooth: standard normal ones, and the variables' own."""

    def __init__(self, limit_state: LimitState) -> None:
        self.space, size, used = limit_state.space, limit_state.dimension, used_names(limit_state)
        self.names = [name for name in self.space.names if name in used]
        sample = self._own(np.random.default_rng(0).standard_normal((size, 400)))
        self.centre = np.nanmedian(sample, axis=1, keepdims=True)
        self.spread = np.maximum(np.nanstd(sample, axis=1, keepdims=True), 1e-300)
        self.rows = [self.space.names.index(name) for name in self.names]

    def _own(self, u: Array) -> Array:
        with np.errstate(all="ignore"):
            values = self.space.values(u)
        return np.array([np.broadcast_to(values[name], u.shape[1]) for name in self.names]).reshape(-1, u.shape[1])

    def at(self, u: Array, own: bool) -> Array:
        if own:
            return np.clip(np.nan_to_num((self._own(u) - self.centre) / self.spread), -1e3, 1e3)
        return self.space.correlate(u)[self.rows]


@dataclass(frozen=True, eq=False)
class Shape:
    """The coordinates and the scale of a fit, with its hyperparameters' logarithms."""

    own: bool
    warp: Warp
    logs: Array | None = None
    misfit: float = math.inf
    # As rows, if they are not the variables.
    axes: Array | None = None

    def along_axes(self, x: Array) -> Array:
        return x if self.axes is None else self.axes @ x


@dataclass(frozen=True, eq=False)
class Fit:
    """One part. `caution` widens its deviations where they proved too small near G = 0."""

    shape: Shape
    kriging: Kriging
    level: float
    caution: float
    # Each call's value less its prediction from the others, in deviations; 0 for a call that is not fitted.
    errors: Array

    def safety(self, x: Array) -> Array:
        mean, deviation = self.kriging.predict(self.shape.along_axes(x))
        return np.clip((mean + self.level) / (self.caution * deviation), -_CERTAIN, _CERTAIN)


def _tuned(shape: Shape, x: Array, g: Array) -> Shape:
    x, start = shape.along_axes(x), first_guess(len(x)) if shape.logs is None else shape.logs
    warp = shape.warp.likeliest(g, Kriging.through(x, np.ones(len(g)), start).whitening)
    y, log_jacobian = warp.of(g)
    logs, misfit = most_probable(x, y - y.mean(), start)
    misfit += 0 if shape.axes is None else cost_of_turning(logs, len(g))
    return Shape(shape.own, warp, logs, misfit - log_jacobian, shape.axes)


def _with_turned(shapes: list[Shape], x: Mapping[bool, Array], g: Array) -> list[Shape]:
    """The shapes along the variables, and for each set of coordinates one along the axes that suit it."""
    plain, turned = [shape for shape in shapes if shape.axes is None], list[Shape]()
    for own, points in x.items():
        best = min((shape for shape in shapes if shape.own == own), key=lambda shape: shape.misfit)
        assert best.logs is not None
        y = best.warp.of(g)[0]
        axes = np.eye(len(points)) if best.axes is None else best.axes
        axes, logs = principal_axes(points, y - y.mean(), axes, best.logs)
        warped = (_tuned(Shape(own, Warp(side), logs, axes=axes), points, g) for side in SIDES)
        turned.append(min(warped, key=lambda shape: shape.misfit))
    return plain + turned


def _fitted(shape: Shape, x: Array, g: Array, kept: Array) -> Fit:
    assert shape.logs is not None
    x, g, errors = shape.along_axes(x[:, kept]), g[kept], np.zeros(len(kept))
    y = shape.warp.of(g)[0]
    kriging = Kriging.through(x, y - y.mean(), shape.logs)
    nearest = np.argsort(np.abs(g))[: max(len(g) // 2, _FEWEST_TO_CALIBRATE)]
    errors[kept] = kriging.left_out_errors()
    return Fit(shape, kriging, float(y.mean()), max(1.0, math.sqrt(np.mean(errors[kept][nearest] ** 2))), errors)


def _clipped(g: Array, size: int) -> Array:
    """The calls at which G has been cut off at a ceiling or a floor, if enough others are left to fit."""
    clipped = np.zeros(len(g), dtype=bool)
    for edge in (g == g.max(), g == g.min()):
        clipped |= edge & (edge.sum() >= _PLATEAU)
    return clipped & (len(np.unique(g[~clipped])) > size + _PLATEAU)


def _fitted_past_plateau(shape: Shape, x: Array, g: Array, kept: Array) -> Fit:
    """A plateau would bend the fit and make it sure of itself, so its calls count only where the sign is in doubt."""
    fit = _fitted(shape, x, g, kept)
    doubted = ~kept & (np.sign(g) * fit.safety(x) < SURE)
    return _fitted(shape, x, g, kept | doubted) if doubted.any() else fit


class Emulator:
    def __init__(self, limit_state: LimitState) -> None:
        self.inputs, self.progress = Inputs(limit_state), limit_state.progress
        # The observations' margins cost no call of the model, so they are not fitted.
        self.known = limit_state.observed_modes
        self.shapes: dict[str, list[Shape]] = {}
        self.fits: dict[str, Fit] = {}
        self._compared_at = 0

    def learn(self, u: Array, system: Joint, parts: Mapping[str, Array]) -> None:
        """Fit each part in the likeliest shape."""
        x = {own: self.inputs.at(u, own) for own in (False, True)}
        parts = {name: g for name, g in parts.items() if name not in self.known}
        compare = u.shape[1] >= _COMPARE_AGAIN * self._compared_at or parts.keys() != self.fits.keys()
        self._compared_at = u.shape[1] if compare else self._compared_at
        self.system, self.fits, size = system, {}, len(x[False])
        for name, g in parts.items():
            shapes = self.shapes.setdefault(name, [Shape(own, Warp(side)) for own in x for side in SIDES])
            kept = ~_clipped(g, size)
            for index, shape in enumerate(shapes if compare else shapes[:1]):
                self.progress(None, "")
                shapes[index] = _tuned(shape, x[shape.own][:, kept], g[kept])
            if compare and size > 1 and kept.sum() >= max(_FEWEST_TO_TURN, _TO_TURN_A_VARIABLE * size):
                shapes[:] = _with_turned(shapes, {own: x[own][:, kept] for own in x}, g[kept])
            if compare:
                shapes.sort(key=lambda shape: shape.misfit)
            self.fits[name] = _fitted_past_plateau(shapes[0], x[shapes[0].own], g, kept)

    def safety(self, u: Array) -> tuple[Array, Array]:
        """By how many of its deviations the system is safe at each point, and the number of the part that decides."""
        x = {own: self.inputs.at(u, own) for own in {fit.shape.own for fit in self.fits.values()}}
        scores = {}
        for name, fit in self.fits.items():
            self.progress(None, "")
            scores[name] = fit.safety(x[fit.shape.own])
        values = self.inputs.space.values(u) if self.known else {}
        system = self.system.of(scores | {name: np.where(values[name] < 0, -_CERTAIN, _CERTAIN) for name in self.known})
        return system, np.argmax(np.array(list(scores.values())) == system, axis=0)

    def surprises(self, sign: float) -> Array:
        """By how many deviations each call is nearer the rare event than the others would have it."""
        return np.max([-sign * fit.errors for fit in self.fits.values()], axis=0)

    def covariance(self, part: int, u: Array) -> Array:
        fit = list(self.fits.values())[part]
        return fit.kriging.covariance(fit.shape.along_axes(self.inputs.at(u, fit.shape.own)))

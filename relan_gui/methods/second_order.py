"""SORM's three formulas, for many design points at once. Each is NaN where it does not apply."""

import numpy as np

from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import density, hazard, pf_of


def _product(multiplier: Array, curvatures: Array) -> Array:
    return np.exp(-0.5 * np.add.reduce(np.log(1 + multiplier * curvatures)))


def _from_tail(beta: Array, tail: Array) -> Array:
    """The formulas give the probability of the side away from the origin."""
    return np.where((tail >= 0) & (tail <= 1), np.where(beta < 0, 1 - tail, tail), np.nan)


def breitung(beta: Array, curvatures: Array) -> Array:
    with np.errstate(all="ignore"):
        return _from_tail(beta, pf_of(np.abs(beta)) * _product(beta, curvatures))


def hohenbichler(beta: Array, curvatures: Array) -> Array:
    with np.errstate(all="ignore"):
        distance = np.abs(beta)
        return _from_tail(beta, pf_of(distance) * _product(np.copysign(hazard(distance), beta), curvatures))


def tvedt(beta: Array, curvatures: Array) -> Array:
    with np.errstate(all="ignore"):
        distance, bends = np.abs(beta), np.where(beta < 0, -curvatures, curvatures)
        first = _product(distance, bends)
        second = first - _product(distance + 1, bends)
        third = (distance + 1) * (first - _product(distance + 1j, bends).real)
        tail = pf_of(distance)
        return _from_tail(beta, tail * first + (distance * tail - density(distance)) * (second + third))


def best_estimate(beta: Array, curvatures: Array) -> Array:
    """Tvedt's; Hohenbichler's where Tvedt's series has broken down, as it does with many curvatures."""
    safe, exact = hohenbichler(beta, curvatures), tvedt(beta, curvatures)
    return np.where(np.abs(exact - safe) < 0.3 * np.minimum(safe, 1 - safe), exact, safe)

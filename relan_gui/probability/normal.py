"""The standard normal law, without loss of accuracy in either tail."""

import math

import numpy as np

from relan_gui.probability import special
from relan_gui.probability.arrays import Array, Values

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


def pf_of(beta: Values) -> Values:
    return special.ndtr(-beta)


def beta_of(pf: Values) -> Values:
    return -special.ndtri(pf)


def density(u: Values) -> Values:
    return np.exp(-0.5 * np.square(u) - _LOG_ROOT_TWO_PI)


def hazard(u: Values) -> Values:
    """φ(u) / Φ(−u)."""
    return np.exp(-0.5 * np.square(u) - _LOG_ROOT_TWO_PI - special.log_ndtr(-u))


def from_tails(log_below: Values, log_above: Values) -> Values:
    """The u with these log-probabilities below and above it, taken from the smaller, which is the accurate one."""
    lower = special.ndtri_exp(np.minimum(log_below, log_above))
    return np.where(log_below < log_above, lower, -lower)


def all_below(limits: Array, correlation: Array) -> float:
    """P(Z < limits) for correlated standard normals, by Genz's separation of variables on a fixed lattice.

    Unlike SciPy's, its error is relative, so it holds for probabilities of 1e-20, and it is repeatable.
    """
    order = np.argsort(limits)
    limits, correlation = limits[order], correlation[np.ix_(order, order)]
    size = len(limits)
    if size == 1:
        return float(special.ndtr(limits[0]))
    # The jitter admits singular matrices: more failure modes than variables, or two modes alike.
    factor = np.linalg.cholesky(correlation + 1e-11 * np.eye(size))
    lattice = _lattice(size - 1)
    drawn = np.zeros_like(lattice)
    log_weight = np.zeros(lattice.shape[1])
    for i in range(size):
        log_share = special.log_ndtr((limits[i] - factor[i, :i] @ drawn[:i]) / factor[i, i])
        log_weight += log_share
        if i < size - 1:
            drawn[i] = np.clip(special.ndtri_exp(log_share + lattice[i]), -1e3, 1e3)
    return float(np.exp(log_weight).mean())


def _lattice(dimension: int, points: int = 8192) -> Array:
    """Logarithms of a Richtmyer lattice in the unit cube, folded so that it is periodic."""
    sieve = np.ones(15 * dimension + 10, dtype=bool)
    for k in range(2, math.isqrt(len(sieve)) + 1):
        sieve[k * k :: k] = False
    primes = np.flatnonzero(sieve)[2 : dimension + 2]
    return np.log(np.abs(2 * (np.outer(np.sqrt(primes), np.arange(1, points + 1)) % 1) - 1))

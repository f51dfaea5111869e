"""Gaussian process regression (Rasmussen and Williams 2006, chapters 2 and 5). Points are shaped (inputs, count).

The covariance is s²·[Matérn 5/2 + a constant and linear trend + noise], with a length for each input. s² has a closed
form, and the rest are the most probable values under weak priors.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack, solve_triangular
from scipy.optimize import minimize

from relan_gui.probability.arrays import Array, dots

# Inputs are in standard deviations. Each pair is the mean and deviation of a hyperparameter's logarithm.
_LENGTH_PRIOR, _TREND_PRIOR, _NOISE_PRIOR = (math.log(8), 1.5), (math.log(0.01), 3.0), (math.log(1e-10), 6.0)
_LENGTHS, _TRENDS, _NOISES = (0.3, 500.0), (1e-7, 10.0), (1e-11, 1.0)
_FIRST_NOISE, _MOST_STEPS = 1e-6, 25
_POINTS_AT_ONCE = 1000
_IMPOSSIBLE = 1e9


def _scaled_distances(a: Array, b: Array) -> Array:
    """√5 times the distance between each point of a and each of b."""
    squared = a.T @ b
    squared *= -2
    squared += dots(a, a)[:, None]
    squared += dots(b, b)
    return np.sqrt(5 * np.maximum(squared, 0, out=squared), out=squared)


def _matern(r: Array) -> Array:
    return (1 + r * (1 + r / 3)) * np.exp(-r)


def _prior(size: int) -> tuple[Array, Array]:
    mean, deviation = np.array([*[_LENGTH_PRIOR] * size, _TREND_PRIOR, _NOISE_PRIOR]).T
    return mean, deviation


def _likelihood(scaled: Array, rest: Array, x: Array, y: Array) -> tuple[float, Array, Array] | None:
    """The negative log likelihood, and its slopes by the scaled points and by `rest`: log trend and log noise."""
    count, (trend, noise) = len(y), np.exp(rest)
    r, linear = _scaled_distances(scaled, scaled), trend * (x.T @ x)
    factor, failed = lapack.dpotrf(_matern(r) + 1 + linear + noise * np.eye(count), lower=True)
    if failed:
        return None
    inverse = lapack.dpotri(factor, lower=True)[0]
    inverse += np.tril(inverse, -1).T
    weights = lapack.dpotrs(factor, y, lower=True)[0]
    variance = max(float(y @ weights) / count, 1e-300)
    slope = 0.5 * (inverse - np.outer(weights, weights) / variance)
    by_distance = slope * (5 / 3) * (1 + r) * np.exp(-r)
    by_point = 2 * (scaled @ by_distance - scaled * by_distance.sum(axis=1))
    value = 0.5 * count * math.log(variance) + np.log(np.diag(factor)).sum()
    return float(value), by_point, np.array([(slope * linear).sum(), noise * np.trace(slope)])


def _misfit(logs: Array, x: Array, y: Array) -> tuple[float, Array]:
    """The negative log posterior of the hyperparameters' logarithms, and its gradient."""
    scaled = x / np.exp(logs[:-2, None])
    if not (found := _likelihood(scaled, logs[-2:], x, y)):
        return _IMPOSSIBLE, -np.eye(len(logs))[-1]
    value, by_point, by_rest = found
    mean, deviation = _prior(len(x))
    off = (logs - mean) / deviation
    return value + float(0.5 * off @ off), np.r_[-(by_point * scaled).sum(axis=1), by_rest] + off / deviation


def misfit_of_metric(metric: Array, rest: Array, x: Array, y: Array) -> tuple[float, Array]:
    """The negative log likelihood with distances between the points `metric @ x`, and its slopes by the metric."""
    found = _likelihood(metric @ x, rest, x, y)
    return (found[0], found[1] @ x.T) if found else (_IMPOSSIBLE, np.zeros(metric.shape))


def first_guess(size: int) -> Array:
    return np.r_[_prior(size)[0][:-1], math.log(_FIRST_NOISE)]


def most_probable(x: Array, y: Array, start: Array) -> tuple[Array, float]:
    """The hyperparameters' logarithms, and their misfit: of two models of the same y, the lower is the likelier."""
    bounds = np.log([*[_LENGTHS] * len(x), _TRENDS, _NOISES])
    options = {"maxfun": _MOST_STEPS, "maxiter": _MOST_STEPS, "ftol": 1e-4}
    # Per point, so that the first step is of a sensible size.
    found = minimize(
        lambda logs: tuple(part / len(y) for part in _misfit(logs, x, y)),
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options=options,
    )
    return found.x, float(found.fun) * len(y)


@dataclass(frozen=True, eq=False)
class Kriging:
    x: Array
    lengths: Array
    trend: float
    noise: float
    # The inverse of the covariance's Cholesky factor, and the covariance's inverse times y.
    whitening: Array
    weights: Array
    variance: float

    @classmethod
    def through(cls, x: Array, y: Array, logs: Array) -> "Kriging":
        lengths, (trend, noise) = np.exp(logs[:-2, None]), np.exp(logs[-2:])
        covariance = _matern(_scaled_distances(x / lengths, x / lengths)) + 1 + trend * (x.T @ x)
        while (factored := lapack.dpotrf(covariance + noise * np.eye(len(y)), lower=True))[1]:
            noise *= 10
        whitening = solve_triangular(factored[0], np.eye(len(y)), lower=True)
        white = whitening @ y
        return cls(x, lengths, trend, noise, whitening, whitening.T @ white, max(white @ white / len(y), 1e-300))

    def _between(self, a: Array, b: Array) -> Array:
        return _matern(_scaled_distances(a / self.lengths, b / self.lengths)) + 1 + (self.trend * a.T) @ b

    def predict(self, x: Array) -> tuple[Array, Array]:
        """The mean and the deviation, noise included, at each point."""
        means, unexplained = [], []
        for start in range(0, x.shape[1], _POINTS_AT_ONCE):
            part = x[:, start : start + _POINTS_AT_ONCE]
            between = self._between(self.x, part)
            white = self.whitening @ between
            means.append(self.weights @ between)
            unexplained.append(2 + self.trend * dots(part, part) - dots(white, white))
        return np.hstack(means), np.sqrt(self.variance * (np.maximum(np.hstack(unexplained), 0) + self.noise))

    def covariance(self, x: Array) -> Array:
        """Of the errors at these points, in units of s²."""
        white = self.whitening @ self._between(self.x, x)
        return self._between(x, x) - white.T @ white + self.noise * np.eye(x.shape[1])

    def left_out_errors(self) -> Array:
        """Each value less its prediction from the others, in deviations of that prediction."""
        return self.weights / np.sqrt(self.variance * dots(self.whitening, self.whitening))

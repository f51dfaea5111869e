"""Axes along which G changes, where these are sums of variables and not the variables themselves.

A length for each variable cannot say that G is flat across a diagonal. So the whole metric is fitted by likelihood, and
its principal axes take the variables' place.
"""

import math

import numpy as np
from scipy.optimize import minimize

from relan_gui.methods.surrogate.kriging import misfit_of_metric
from relan_gui.probability.arrays import Array

_MOST_STEPS = 80
# The metric's entries are inverse lengths. This is their prior deviation, and the least that a search starts from.
_PRIOR, _LEAST_AT_FIRST = 0.3, 0.02
_LONGEST = 500.0
# An axis counts as fitted if its length is within this factor of the shortest.
_FITTED_WITHIN = 10.0


def principal_axes(x: Array, y: Array, axes: Array, logs: Array) -> tuple[Array, Array]:
    """Better `axes`, as rows, with the hyperparameters' logarithms that go with them."""
    size, start = len(x), np.maximum(np.exp(-logs[:-2, None]), _LEAST_AT_FIRST) * axes

    def misfit(scaled: Array) -> tuple[float, Array]:
        value, slopes = misfit_of_metric(_PRIOR * scaled.reshape(size, size), logs[-2:], x, y)
        return float(value + 0.5 * scaled @ scaled) / len(y), (_PRIOR * slopes.ravel() + scaled) / len(y)

    options = {"maxfun": _MOST_STEPS, "maxiter": _MOST_STEPS}
    found = minimize(misfit, start.ravel() / _PRIOR, jac=True, method="L-BFGS-B", options=options)
    _, inverse_lengths, turned = np.linalg.svd(_PRIOR * found.x.reshape(size, size))
    return turned, np.r_[-np.log(np.maximum(inverse_lengths, 1 / _LONGEST)), logs[-2:]]


def cost_of_turning(logs: Array, count: int) -> float:
    """What the misfit must gain to pay for the angles that were fitted, by Schwarz's criterion."""
    lengths = np.exp(logs[:-2])
    size, fitted = len(lengths), np.count_nonzero(lengths < _FITTED_WITHIN * lengths.min())
    return float(0.5 * math.log(count) * fitted * (size - (fitted + 1) / 2))

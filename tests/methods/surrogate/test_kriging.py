import numpy as np
import pytest
from scipy.optimize import approx_fprime

from relan_gui.methods.surrogate.kriging import Kriging, _misfit

RNG = np.random.default_rng(1)
X = RNG.standard_normal((3, 25))
Y = np.sin(X[0]) + X[1] * X[2]
LOGS = np.log([2, 3, 4, 0.1, 1e-3])


def test_the_gradient_of_the_misfit_is_its_derivative():
    by_differences = approx_fprime(LOGS, lambda logs: _misfit(logs, X, Y)[0], 1e-6)
    assert _misfit(LOGS, X, Y)[1] == pytest.approx(by_differences, abs=1e-3)


def test_a_left_out_error_is_that_of_a_fit_without_the_point():
    whole, without = Kriging.through(X, Y, LOGS), Kriging.through(X[:, 1:], Y[1:], LOGS)
    mean, deviation = without.predict(X[:, :1])
    deviation *= np.sqrt(whole.variance / without.variance)
    assert whole.left_out_errors()[0] == pytest.approx(((Y[0] - mean) / deviation)[0])

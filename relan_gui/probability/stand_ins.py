"""The few of scipy.special's functions that the usual laws need, from the standard library.

They let the window show a project before SciPy has loaded. No analysis uses them.
"""

import math
import sys
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from relan_gui.probability.arrays import Values

# Beyond this many values, going through them one by one is no saving.
_MOST_VALUES = 1000


def _ndtr(u: float) -> float:
    probability = 0.5 * math.erfc(-u / math.sqrt(2))
    return 0.0 if probability < sys.float_info.min else probability


def _positive(x: float) -> float:
    if not x >= sys.float_info.min:
        raise ValueError("it is not positive, or has lost digits to underflow")
    return x


def _log_ndtr(u: float) -> float:
    if u == -math.inf:
        return u
    return math.log1p(-_ndtr(-u)) if u > 0 else math.log(_positive(_ndtr(u)))


def _ndtri(probability: float) -> float:
    return NormalDist().inv_cdf(_positive(probability))


def _ndtri_exp(log_probability: float) -> float:
    if log_probability < -math.log(2):
        return _ndtri(math.exp(log_probability))
    return -_ndtri(-math.expm1(log_probability))


def _digamma(x: float) -> float:
    """By its asymptotic series at x + 30, and the recurrence back from there."""
    far = _positive(x) + 30
    series = math.log(far) - 1 / (2 * far) - far**-2 / 12 + far**-4 / 120 - far**-6 / 252 + far**-8 / 240
    return series - math.fsum(1 / (x + step) for step in range(30))


def _zeta(x: float) -> float:
    return {3.0: 1.2020569031595942, 4.0: math.pi**4 / 90}[x]


STAND_INS: dict[str, Callable[[float], float]] = {
    "ndtr": _ndtr,
    "log_ndtr": _log_ndtr,
    "ndtri": _ndtri,
    "ndtri_exp": _ndtri_exp,
    "gamma": math.gamma,
    "gammaln": lambda x: math.lgamma(_positive(x)),
    "digamma": _digamma,
    "zeta": _zeta,
}


def standing_in(name: str, real: Callable[[str], Callable[..., Values]]) -> Callable[..., Values]:
    """The function of this name. It leaves to the real one whatever is large, out of its range or otherwise unusual."""

    def function(x: Values, *more: object, **options: object) -> Values:
        values = np.asarray(x)
        if not (more or options) and values.dtype.kind in "fi" and values.size <= _MOST_VALUES:
            try:
                return np.array([STAND_INS[name](each) for each in values.ravel().tolist()]).reshape(values.shape)[()]
            except (ValueError, OverflowError, KeyError):
                pass
        return real(name)(x, *more, **options)

    return function

"""Everything a formula can do. A NaN always stays a NaN: no comparison may turn it into a verdict."""

import math
from collections.abc import Callable
from functools import reduce

import numpy as np

from relan_gui.probability import special
from relan_gui.probability.arrays import Values

Operation = Callable[..., Values]


def _truth(test: Operation) -> Operation:
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, test(a, b))


def _where(condition: Values, then: Values, otherwise: Values) -> Values:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, then, otherwise))


def _power(base: Values, exponent: Values) -> Values:
    # pow() is many times slower than multiplying, above all for a negative base.
    if isinstance(exponent, float) and exponent in (2, 3, 4):
        square = np.square(base)
        return square if exponent == 2 else square * (base if exponent == 3 else square)
    return np.power(base, exponent)


def logical_not(a: Values) -> Values:
    return _where(a, 0.0, 1.0)


BINARY: dict[str, Operation] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": _power,
    "<": _truth(np.less),
    "<=": _truth(np.less_equal),
    ">": _truth(np.greater),
    ">=": _truth(np.greater_equal),
    "==": _truth(np.equal),
    "!=": _truth(np.not_equal),
    "and": lambda a, b: _where(a, _where(b, 1.0, 0.0), 0.0),
    "or": lambda a, b: _where(a, 1.0, _where(b, 1.0, 0.0)),
}

_NUMPY = "abs sqrt cbrt exp log log10 log2 sin cos tan sinh cosh tanh sign floor ceil round radians degrees"
_INVERSES = ("sin", "cos", "tan", "sinh", "cosh", "tanh")

# Each function with its number of arguments; 0 means two or more.
FUNCTIONS: dict[str, tuple[Operation, int]] = {
    "min": (lambda *values: reduce(np.minimum, values), 0),
    "max": (lambda *values: reduce(np.maximum, values), 0),
    "where": (_where, 3),
    **{name: (getattr(np, name), 1) for name in _NUMPY.split()},
    **{prefix + name: (getattr(np, "arc" + name), 1) for name in _INVERSES for prefix in ("a", "arc")},
    "atan2": (np.arctan2, 2),
    "arctan2": (np.arctan2, 2),
    "hypot": (np.hypot, 2),
    "mod": (np.mod, 2),
    "ln": (np.log, 1),
    "gamma": (lambda x: special.gamma(x), 1),
    "erf": (lambda x: special.erf(x), 1),
    # `Conversions` puts in the factor where the project's unit of time is not the year.
    "in_years": (np.positive, 1),
    "Phi": (lambda x: special.ndtr(x), 1),
    "Phi_inv": (lambda x: special.ndtri(x), 1),
}

CONSTANTS = {"pi": math.pi, "π": math.pi, "inf": math.inf}

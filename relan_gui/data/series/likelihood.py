"""Every law as a centre, a spread and perhaps a shape, so that one likelihood serves them all.

The centre is a location of the values or, for a law in LOGARITHMIC, of their logarithms.
"""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import special

from relan_gui.probability.arrays import Array, Values

LOGARITHMIC = ("lognormal", "weibull", "frechet", "gamma")
TWO_PARAMETERS = ("normal", "gumbel", "gumbel_min", *LOGARITHMIC)
# These start at a known point, and have no centre.
UNCENTRED = ("exponential", "rayleigh", "gpd")
SHAPED = ("gev", "gpd")
_KEYS = {"lognormal": ("scale", "shape"), "weibull": ("scale", "shape"), "frechet": ("scale", "shape")}
_KEYS["gamma"] = ("mean", "cov")
_Statistic = TypeVar("_Statistic")


@dataclass(frozen=True, eq=False)
class Sample:
    """Each value stands for `counts` measurements. A `censored` one is only a lower bound."""

    values: Array
    counts: Array
    censored: Array

    @classmethod
    def of(cls, values: Array, censored: Array | None = None, most: int = 4000) -> "Sample":
        """Beyond about `most` values, neighbours are merged: many in the middle, none in the tails."""
        censored = np.zeros(len(values), dtype=bool) if censored is None else censored
        parts = [_merged(values[censored == flag], most) for flag in (False, True)]
        flags = np.repeat([False, True], [len(points) for points, _ in parts])
        points, counts = map(np.concatenate, zip(*parts, strict=True))
        return cls(points, counts, flags)

    def log_likelihood(self, law: str, centre: Values, spread: Values, shape: Values = 0.0) -> Values:
        """For one set of parameters, or for columns of them."""
        exact, bounds = ~self.censored, self.censored
        with np.errstate(all="ignore"):
            total = log_density(law, self.values[exact], centre, spread, shape) @ self.counts[exact]
            if bounds.any():
                total = total + _log_survival(law, self.values[bounds], centre, spread) @ self.counts[bounds]
        return np.where(np.isnan(total), -np.inf, total)


def _merged(values: Array, most: int) -> tuple[Array, Array]:
    points, counts = np.unique(values, return_counts=True)
    if len(points) <= most:
        return points, counts
    starts = np.unique((len(points) * special.ndtr(np.linspace(-5, 5, most))).astype(int).clip(0, len(points) - 1))
    totals = np.add.reduceat(counts, starts)
    return np.add.reduceat(points * counts, starts) / totals, totals


def scaled(law: str, x: Array) -> Array:
    """The values on the scale of the law's centre."""
    return np.log(x) if law in LOGARITHMIC else x


def log_density(law: str, x: Array, centre: Values, spread: Values, shape: Values = 0.0) -> Array:
    y = scaled(law, x)
    z = (y - centre) / spread
    if law in ("normal", "lognormal"):
        standard = -(z * z + math.log(2 * math.pi)) / 2
    elif law in ("gumbel", "frechet"):
        standard = -z - np.exp(-z)
    elif law in ("gumbel_min", "weibull"):
        standard = z - np.exp(z)
    elif law == "gamma":
        k = spread**-2.0
        standard = k * (y - centre - np.expm1(y - centre)) + _stirling_rest(k)
    elif law == "exponential":
        standard = -z
    elif law == "rayleigh":
        standard = np.log(z) - z * z / 2
    else:
        reduced = np.where(shape == 0, z, np.log1p(shape * z) / shape)
        standard = -(1 + shape) * reduced - (np.exp(-reduced) if law == "gev" else 0)
    return standard - np.log(spread) - (y if law in LOGARITHMIC else 0)


def _stirling_rest(k: Values) -> Values:
    """(k − ½) ln k − k − ln Γ(k), whose terms cancel for a large k."""
    series = -math.log(2 * math.pi) / 2 - 1 / (12 * k)
    return np.where(k > 1e3, series, (k - 0.5) * np.log(k) - k - special.gammaln(k))


def _log_survival(law: str, x: Array, centre: Values, spread: Values) -> Array:
    z = (scaled(law, x) - centre) / spread
    if law in ("normal", "lognormal"):
        return special.log_ndtr(-z)
    if law in ("gumbel", "frechet"):
        return np.log(-np.expm1(-np.exp(-z)))
    if law in ("gumbel_min", "weibull"):
        return -np.exp(z)
    if law == "gamma":
        return np.log(special.gammaincc(spread**-2.0, np.exp(z * spread) * spread**-2.0))
    return {"exponential": -z, "rayleigh": -z * z / 2}[law]


def rough_parameters(law: str, x: Array) -> tuple[float, float]:
    """A centre and a spread to start a search from."""
    y = scaled(law, x)
    return (0.0, float(y.mean())) if law in UNCENTRED else (float(y.mean()), float(y.std()))


def statistics_of(law: str, centre: Values, spread: Values) -> dict[str, Values]:
    """As `make_law` takes them."""
    if law in UNCENTRED:
        return {"scale": spread}
    if law in LOGARITHMIC:
        return _named(law, np.exp(centre), 1 / spread if law in ("weibull", "frechet") else spread)
    return _named(law, centre, spread)


def formulas_of(law: str, centre: str, spread: str) -> dict[str, str]:
    """The same, from formulas of one line."""
    if law in UNCENTRED:
        return {"scale": spread}
    if law in LOGARITHMIC:
        return _named(law, f"exp({centre})", f"1/({spread})" if law in ("weibull", "frechet") else spread)
    return _named(law, centre, spread)


def _named(law: str, first: _Statistic, second: _Statistic) -> dict[str, _Statistic]:
    keys = ("mean", "std") if law == "normal" else _KEYS.get(law, ("location", "scale"))
    return dict(zip(keys, (first, second), strict=True))


def sum_text(constant: float, *terms: tuple[float, str]) -> str:
    """ "2 - 3*a" from 2 and (-3, "a"). The constant keeps more digits, as it may be large beside the spread."""
    return f"{constant:.10g}" + "".join(f" {'-+'[int(size > 0)]} {abs(size):.7g}*{of}" for size, of in terms if size)

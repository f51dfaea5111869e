"""Each family of distributions in its standard form: location 0 and scale 1.

`from_u` and `to_u` map between a standard normal u and the variable, in closed form and from the nearer tail.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from relan_gui.probability import special as sp
from relan_gui.probability.arrays import Array, Values
from relan_gui.probability.normal import from_tails


@dataclass(frozen=True)
class Family:
    name: str
    from_u: Callable[..., Values]
    to_u: Callable[..., Values]
    moments: Callable[..., tuple[Values, Values]]
    shapes: tuple[str, ...] = ()
    # Draws without going through u, where that is faster.
    draw: Callable[..., Array] | None = None
    # Families that start at zero: the mean alone fixes their scale.
    starts_at_zero: bool = False
    shape_from_cov: Callable[[Values], Values] | None = None
    # Discrete families: the values in the order of u, or none if they are too many to list.
    support: Callable[..., Array] | None = None


def _exponential(u: Values) -> Values:
    return -sp.log_ndtr(-u)


def _exponential_u(y: Values) -> Values:
    return -sp.ndtri_exp(-np.maximum(y, 0))


def _by_tail(u: Values, below: Callable[..., Values], above: Callable[..., Values], *shapes: Values) -> Values:
    """Invert each point's own tail only: these inverses are slow."""
    u, *spread = np.broadcast_arrays(u, *shapes)
    tail, low = sp.ndtr(-np.abs(u)), u < 0
    y = np.empty(u.shape)
    for chosen, inverse in ((low, below), (~low, above)):
        y[chosen] = inverse(*(shape[chosen] for shape in spread), tail[chosen])
    return y


def _power_moments(power: Values) -> tuple[Values, Values]:
    """Mean and deviation of a unit exponential raised to `power`; infinite where they do not exist."""
    mean = np.where(power > -1, sp.gamma(1 + power), np.inf)
    return mean, np.where(power > -0.5, mean * np.sqrt(np.expm1(_log_second_moment(power))), np.inf)


def _log_second_moment(power: Values) -> Values:
    """ln(1 + cov²) of that power. Near 0 the two gammas cancel, so a series takes over."""
    series = power**2 * (math.pi**2 / 6 - power * (2 * sp.zeta(3) - power * 3.5 * sp.zeta(4)))
    return np.where(np.abs(power) < 2e-4, series, sp.gammaln(1 + 2 * power) - 2 * sp.gammaln(1 + power))


def _shape_for_cov(cov: Values, sign: float) -> Values:
    """Weibull's (sign 1) or Fréchet's (sign −1) shape, by Newton's method on a monotone equation."""
    goal = np.sqrt(np.log1p(np.square(cov)))
    power = goal * math.sqrt(6) / math.pi
    if sign < 0:
        power = -np.minimum(power, 0.4)
    for _ in range(60):
        value = np.sqrt(_log_second_moment(power))
        step = (value - goal) * value / (sp.digamma(1 + 2 * power) - sp.digamma(1 + power))
        power = np.maximum(power - step, (power - 0.5) / 2)
        if not np.any(np.abs(step) > 1e-9 * np.abs(power)):
            break
    return sign / power


def _gev_from_u(u: Values, xi: Values) -> Values:
    gumbel = -np.log(_exponential(-u))
    return gumbel * sp.exprel(xi * gumbel)


def _gev_to_u(y: Values, xi: Values) -> Values:
    gumbel = np.where(xi == 0, y, np.log1p(np.maximum(xi * y, -1)) / np.where(xi == 0, 1, xi))
    return -_exponential_u(np.exp(-gumbel))


def _gev_moments(xi: Values) -> tuple[Values, Values]:
    xi = np.where(np.abs(xi) < 1e-8, 1e-8, xi)
    mean, std = _power_moments(-xi)
    return (mean - 1) / xi, std / np.abs(xi)


def _gpd_from_u(u: Values, xi: Values) -> Values:
    exponential = _exponential(u)
    # At the very end of the tail, the product would be infinity times zero.
    end = np.where(xi < 0, -1 / np.where(xi < 0, xi, -1), np.inf)
    return np.where(np.isinf(exponential), end, exponential * sp.exprel(xi * exponential))[()]


def _gpd_to_u(y: Values, xi: Values) -> Values:
    y = np.maximum(y, 0)
    return _exponential_u(np.where(xi == 0, y, np.log1p(np.maximum(xi * y, -1)) / np.where(xi == 0, 1, xi)))


def _gpd_moments(xi: Values) -> tuple[Values, Values]:
    mean = np.where(xi < 1, np.divide(1, 1 - xi), np.inf)
    return mean, np.where(xi < 0.5, mean / np.sqrt(np.abs(1 - 2 * xi)), np.inf)


def _triangular_from_u(u: Values, mode: Values) -> Values:
    below, above = sp.ndtr(u), sp.ndtr(-u)
    return np.where(below < mode, np.sqrt(below * mode), 1 - np.sqrt(above * (1 - mode)))


def _triangular_to_u(y: Values, mode: Values) -> Values:
    y = np.clip(y, 0, 1)
    u = np.where(y < mode, sp.ndtri(y**2 / mode), -sp.ndtri((1 - y) ** 2 / (1 - mode)))
    return np.where(y == 1, np.inf, u)


def _beta_below(a: Array, b: Array, p: Array) -> Array:
    # SciPy's inverse gives up far in the tail, where the first term of the series is exact.
    first_term = np.exp((np.log(p * a) + sp.betaln(a, b)) / a)
    return np.where(first_term * (1 + b) < 1e-13, first_term, sp.betaincinv(a, b, p))


def _beta_to_u(y: Values, a: Values, b: Values) -> Values:
    y = np.clip(y, 0, 1)
    return from_tails(np.log(sp.betainc(a, b, y)), np.log(sp.betainc(b, a, 1 - y)))


def _gamma_to_u(y: Values, k: Values) -> Values:
    y = np.maximum(y, 0)
    return from_tails(np.log(sp.gammainc(k, y)), np.log(sp.gammaincc(k, y)))


_GUMBEL_STD = math.pi / math.sqrt(6)

_BUILT_IN = (
    Family("normal", lambda u: u, lambda y: y, lambda: (0.0, 1.0), draw=lambda rng, n: rng.standard_normal(n)),
    Family(
        "lognormal",
        lambda u, s: np.exp(s * u),
        lambda y, s: np.log(np.maximum(y, 0)) / s,
        lambda s: (np.exp(s * s / 2), np.exp(s * s / 2) * np.sqrt(np.expm1(s * s))),
        ("shape",),
        starts_at_zero=True,
        shape_from_cov=lambda cov: np.sqrt(np.log1p(cov * cov)),
    ),
    Family(
        "gumbel",
        lambda u: -np.log(-sp.log_ndtr(u)),
        lambda y: sp.ndtri_exp(-np.exp(-y)),
        lambda: (np.euler_gamma, _GUMBEL_STD),
        draw=lambda rng, n: -np.log(rng.standard_exponential(n)),
    ),
    Family(
        "gumbel_min",
        lambda u: np.log(_exponential(u)),
        lambda y: _exponential_u(np.exp(y)),
        lambda: (-np.euler_gamma, _GUMBEL_STD),
        draw=lambda rng, n: np.log(rng.standard_exponential(n)),
    ),
    Family(
        "frechet",
        lambda u, k: _exponential(-u) ** (-1 / k),
        lambda y, k: -_exponential_u(np.maximum(y, 0) ** -k),
        lambda k: _power_moments(-1 / k),
        ("shape",),
        lambda rng, n, k: rng.standard_exponential(n) ** (-1 / k),
        starts_at_zero=True,
        shape_from_cov=lambda cov: _shape_for_cov(cov, -1),
    ),
    Family(
        "weibull",
        lambda u, k: _exponential(u) ** (1 / k),
        lambda y, k: _exponential_u(np.maximum(y, 0) ** k),
        lambda k: _power_moments(1 / k),
        ("shape",),
        lambda rng, n, k: rng.standard_exponential(n) ** (1 / k),
        starts_at_zero=True,
        shape_from_cov=lambda cov: _shape_for_cov(cov, 1),
    ),
    Family("gev", _gev_from_u, _gev_to_u, _gev_moments, ("shape",)),
    Family("gpd", _gpd_from_u, _gpd_to_u, _gpd_moments, ("shape",)),
    Family(
        "gamma",
        lambda u, k: _by_tail(u, sp.gammaincinv, sp.gammainccinv, k),
        _gamma_to_u,
        lambda k: (k, np.sqrt(k)),
        ("shape",),
        lambda rng, n, k: rng.standard_gamma(k, n),
        starts_at_zero=True,
        shape_from_cov=lambda cov: 1 / (cov * cov),
    ),
    Family(
        "exponential",
        _exponential,
        _exponential_u,
        lambda: (1.0, 1.0),
        draw=lambda rng, n: rng.standard_exponential(n),
        starts_at_zero=True,
    ),
    Family(
        "rayleigh",
        lambda u: np.sqrt(2 * _exponential(u)),
        lambda y: _exponential_u(np.maximum(y, 0) ** 2 / 2),
        lambda: (math.sqrt(math.pi / 2), math.sqrt(2 - math.pi / 2)),
        draw=lambda rng, n: np.sqrt(2 * rng.standard_exponential(n)),
        starts_at_zero=True,
    ),
    Family(
        "uniform",
        lambda u: sp.ndtr(u),
        lambda y: sp.ndtri(np.clip(y, 0, 1)),
        lambda: (0.5, math.sqrt(1 / 12)),
        draw=lambda rng, n: rng.random(n),
    ),
    Family(
        "triangular",
        _triangular_from_u,
        _triangular_to_u,
        lambda mode: ((1 + mode) / 3, np.sqrt((1 - mode + mode * mode) / 18)),
        ("mode",),
    ),
    Family(
        "beta",
        lambda u, a, b: _by_tail(u, _beta_below, lambda a, b, q: 1 - _beta_below(b, a, q), a, b),
        _beta_to_u,
        lambda a, b: (a / (a + b), np.sqrt(a * b / (a + b + 1)) / (a + b)),
        ("shape", "shape2"),
        lambda rng, n, a, b: rng.beta(a, b, n),
    ),
)
FAMILIES = {family.name: family for family in _BUILT_IN}


def empirical_family(values: tuple[float, ...]) -> Family:
    """Straight lines between the sorted values; nothing lies outside them."""
    points = np.sort(np.array(values, dtype=float))
    levels = np.linspace(0, 1, len(points))
    middles, widths = (points[1:] + points[:-1]) / 2, np.diff(points)
    moments = float(middles.mean()), math.sqrt(middles.var() + np.mean(widths**2) / 12)
    return Family(
        "empirical",
        lambda u: np.interp(sp.ndtr(u), levels, points),
        lambda y: sp.ndtri(np.interp(y, points, levels)),
        lambda: moments,
    )


@cache
def scipy_laws() -> dict[str, Any]:
    from scipy import stats

    return {name: law for name, law in vars(stats).items() if isinstance(law, stats.rv_continuous)}


@cache
def scipy_family(name: str) -> Family:
    law = scipy_laws()[name]

    def from_u(u: Values, *shapes: Values) -> Values:
        return _by_tail(u, lambda *a: law.ppf(a[-1], *a[:-1]), lambda *a: law.isf(a[-1], *a[:-1]), *shapes)

    return Family(
        name,
        from_u,
        lambda y, *shapes: from_tails(law.logcdf(y, *shapes), law.logsf(y, *shapes)),
        lambda *shapes: (law.mean(*shapes), law.std(*shapes)),
        tuple(law.shapes.replace(",", " ").split()) if law.shapes else (),
        starts_at_zero=law.a == 0 and law.b == np.inf,
    )

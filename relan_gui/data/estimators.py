"""Maximum-likelihood estimates, each as the statistics that a project file holds."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import digamma, gammaln, zeta

from relan_gui.probability.arrays import Array

Statistics = dict[str, float]
# The statistics and the log-likelihood; None where the data give the law no maximum.
Estimate = tuple[Statistics, float] | None
_MOST_STEPS, _CONVERGED = 100, 1e-10
_GROUPS, _TAIL_GROUPS = 4000, 1000
_PARETO_GRID = 80


def landmarks(count: int) -> Array:
    """Ranks that describe a long sorted sample: evenly spread, and ever closer towards both ends."""
    from_end = np.geomspace(1, count, _TAIL_GROUPS).astype(int) - 1
    return np.unique(np.concatenate([np.linspace(0, count - 1, _GROUPS).astype(int), from_end, count - 1 - from_end]))


def _condensed(x: Array) -> tuple[Array, Array]:
    """Sorted points and their shares, few enough for a search. Neighbours in a long sample merge into their mean."""
    points, counts = np.unique(x, return_counts=True)
    if len(points) > 2 * _GROUPS:
        firsts = landmarks(len(points))
        sums, counts = np.add.reduceat(points * counts, firsts), np.add.reduceat(counts, firsts)
        points = sums / counts
    return points, counts / len(x)


def _normal(x: Array) -> tuple[Statistics, float]:
    std = float(x.std())
    return {"mean": float(x.mean()), "std": std}, -len(x) * (math.log(std) + math.log(2 * math.pi * math.e) / 2)


def _lognormal(x: Array) -> Estimate:
    logs = np.log(x)
    normal, likelihood = _normal(logs)
    variance = normal["std"] ** 2
    mean = np.exp(normal["mean"] + variance / 2)
    return {"mean": mean, "std": mean * np.sqrt(np.expm1(variance))}, likelihood - logs.sum()


def _largest_extreme(x: Array) -> tuple[float, float, float]:
    """Gumbel's location, scale and log-likelihood, by Newton's method on the scale, kept within a bracket."""
    least = x.min()
    spread = np.mean(x - least)
    y = (x - least) / spread
    scale, low, high = min(y.std() * math.sqrt(6) / math.pi, 1.0), 0.0, 1.0
    for _ in range(_MOST_STEPS):
        weights = np.exp(-y / scale)
        total, weighted = weights.sum(), weights * y
        mean = weighted.sum() / total
        excess = scale + mean - 1
        step = excess / (1 + (weighted @ y / total - mean**2) / scale**2)
        if not abs(step) > _CONVERGED * scale:
            break
        low, high = (low, scale) if excess > 0 else (scale, high)
        scale = scale - step if low < scale - step < high else (low + high) / 2
    shift = -scale * np.log(total / len(x))
    return least + spread * shift, spread * scale, -len(x) * ((1 - shift) / scale + 1 + np.log(spread * scale))


def _gumbel(x: Array, side: int = 1) -> Estimate:
    location, scale, likelihood = _largest_extreme(side * x)
    return {"mean": side * (location + np.euler_gamma * scale), "std": scale * math.pi / math.sqrt(6)}, likelihood


def _log_gumbel(x: Array, side: int) -> Estimate:
    """The logarithm of a Fréchet variable (side 1) is Gumbel, and so is minus that of a Weibull one (side -1)."""
    logs = np.log(x)
    location, scale, likelihood = _largest_extreme(side * logs)
    return {"scale": np.exp(side * location), "shape": 1 / scale}, likelihood - logs.sum()


def _gev(x: Array) -> Estimate:
    from scipy.optimize import minimize

    location, scale, _ = _largest_extreme(x)
    points, shares = _condensed((x - location) / scale)

    def cost(parameters: Array) -> float:
        shift, log_scale, shape = parameters
        z = (points - shift) / math.exp(log_scale)
        # The likelihood is unbounded below a shape of -1, and the law has no mean above 1.
        if abs(shape) >= 1 or min(shape * z[0], shape * z[-1]) <= -1:
            return 1e300
        gumbel = np.log1p(shape * z) / shape if shape else z
        return log_scale + shares @ ((1 + shape) * gumbel + np.exp(-gumbel))

    options = {"initial_simplex": np.vstack([np.zeros(3), 0.1 * np.eye(3)]), "xatol": 1e-4, "fatol": 1e-8}
    best = minimize(cost, np.zeros(3), method="Nelder-Mead", options=options)
    shift, log_scale, shape = best.x
    if not best.success or abs(shape) > 0.99 or log_scale < -5:
        return None
    statistics = {"location": location + scale * shift, "scale": scale * math.exp(log_scale), "shape": shape}
    return statistics, -len(x) * (best.fun + math.log(scale))


def _gpd(excess: Array) -> Estimate:
    """For a given shape/scale the best shape is known, which leaves a search along a line (Grimshaw's reduction)."""
    from scipy.optimize import minimize_scalar

    largest = excess.max()
    points, shares = _condensed(excess / largest)

    def profile(stretch: Array) -> tuple[Array, Array, Array]:
        """The cost, scale and shape where 1 + shape·largest/scale is exp(stretch)."""
        ratio = np.expm1(stretch)
        shape = np.log1p(np.multiply.outer(ratio, points)) @ shares
        scale = np.where(ratio == 0, points @ shares, shape / ratio)
        return np.log(scale) + shape + 1, scale, shape

    grid = np.linspace(-1, 1, _PARETO_GRID) * (2 * math.log(len(excess)) + 6)
    costs, _, shapes = profile(grid)
    # The likelihood grows without bound below a shape of -1, so only a dip within the line counts.
    dips = 1 + np.flatnonzero((costs[1:-1] <= costs[:-2]) & (costs[1:-1] <= costs[2:]) & (shapes[1:-1] > -1))
    if not len(dips):
        return None
    dip = dips[costs[dips].argmin()]
    bounds = (grid[dip - 1], grid[dip + 1])
    best = minimize_scalar(lambda at: float(profile(at)[0]), bounds=bounds, method="bounded", options={"xatol": 1e-8})
    cost, scale, shape = map(float, profile(best.x))
    return {"scale": scale * largest, "shape": shape}, -len(excess) * (cost + math.log(largest))


def _gamma(x: Array) -> Estimate:
    mean = x.mean()
    if x.std() < 1e-4 * mean:  # It is the normal law by then, and its equation is lost in rounding.
        return None
    skew = -np.log(x / mean).mean()
    shape = (3 - skew + np.sqrt((skew - 3) ** 2 + 24 * skew)) / (12 * skew)
    for _ in range(5):  # That start is within 1.5 %, and Newton's method doubles the digits.
        shape -= (np.log(shape) - digamma(shape) - skew) / (1 / shape - zeta(2, shape))
    likelihood = shape * (np.log(shape) - 1) - gammaln(shape) - (shape - 1) * skew - np.log(mean)
    return {"mean": mean, "std": mean / np.sqrt(shape)}, len(x) * likelihood


def _exponential(x: Array) -> Estimate:
    return {"scale": x.mean()}, -len(x) * (1 + np.log(x.mean()))


def _rayleigh(x: Array) -> Estimate:
    scale = np.sqrt(np.mean(x * x) / 2)
    return {"scale": scale}, np.log(x).sum() - len(x) * (1 + 2 * np.log(scale))


def _uniform(x: Array) -> Estimate:
    """The unbiased bounds. The likeliest ones, the data's own, would call the next record impossible."""
    margin = np.ptp(x) / (len(x) - 1)
    return {"lower": x.min() - margin, "upper": x.max() + margin}, -len(x) * np.log(np.ptp(x) + 2 * margin)


POSITIVE = ("lognormal", "weibull", "frechet", "gamma", "exponential", "rayleigh")
ESTIMATORS: dict[str, Callable[[Array], Estimate]] = {
    "normal": _normal,
    "lognormal": _lognormal,
    "gumbel": _gumbel,
    "gumbel_min": lambda x: _gumbel(x, -1),
    "weibull": lambda x: _log_gumbel(x, -1),
    "frechet": lambda x: _log_gumbel(x, 1),
    "gev": _gev,
    "gamma": _gamma,
    "exponential": _exponential,
    "rayleigh": _rayleigh,
    "uniform": _uniform,
}
# For what peaks exceed their threshold by. Both make the year's largest value a law of its own.
EXCESS_LAWS: dict[str, Callable[[Array], Estimate]] = {"gpd": _gpd, "exponential": _exponential}


def estimate(distribution: str, x: Array) -> Estimate:
    if distribution in POSITIVE and x.min() <= 0:
        return None
    try:
        with np.errstate(all="ignore"):
            found = (ESTIMATORS | EXCESS_LAWS)[distribution](x)
    except (ValueError, RuntimeError, OverflowError):  # how SciPy's solvers give up
        return None
    if found is None or not np.all(np.isfinite([*found[0].values(), found[1]])):
        return None
    return {key: float(value) for key, value in found[0].items()}, float(found[1])

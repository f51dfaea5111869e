"""What the data leave unknown of a law's parameters, as a chain: the shape, then the spread, then the centre.

The prior is flat in the centre, the logarithm of the spread and the shape. The spread is a power of a gamma variable
and the centre is normal about a line in the spread. For the normal law that is exact; for the others the chain is
fitted to a weighted sample of the posterior.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from relan_gui.data.series.likelihood import SHAPED, UNCENTRED, Sample, scaled
from relan_gui.errors import InputError
from relan_gui.probability.arrays import Array
from relan_gui.progress import Progress

# Below -1 the likelihood is unbounded, and above 1 the law has no mean.
SHAPE_LIMIT = 1.0
_POINTS, _ROUNDS, _MOST_VALUES = 8192, 4, 300
_FEWEST_EFFECTIVE = 200
_PROPOSAL_FREEDOM = 4
_SQUARE_ROOT_LAWS = ("normal", "lognormal", "gamma", "rayleigh")


@dataclass(frozen=True)
class Chain:
    """With ξ of the law `shape`, W gamma of mean 1 and shape `precision`, and polynomials in ξ from the constant up:

    spread = exp(`log_spread`(ξ)) / W^`power`; the centre is normal about `centre` + `drift`(ξ)·spread, with the
    deviation `scatter`·spread.
    """

    log_spread: tuple[float, ...]
    precision: float
    power: float
    centre: float = 0.0
    drift: tuple[float, ...] = (0.0,)
    scatter: float = 0.0
    shape_law: str = ""
    shape: Mapping[str, float] = field(default_factory=dict)


def student_chain(law: str, values: Array) -> Chain:
    """The normal or lognormal law's, whose next value is then exactly Student's."""
    y, n = scaled(law, values), len(values)
    return Chain((math.log(y.std(ddof=1)),), (n - 1) / 2, 0.5, float(y.mean()), scatter=1 / math.sqrt(n))


def even_points(dimensions: int) -> Array:
    """Shaped (dimensions, points), inside the unit cube, and the same at each call."""
    from scipy.stats import qmc

    return qmc.Sobol(dimensions, scramble=False).random(_POINTS).T + 0.5 / _POINTS


def weighted_posterior(law: str, sample: Sample, start: Array, progress: Progress) -> tuple[Array, Array]:
    """Rows of centre, log spread and shape, and their weights, by adaptive importance sampling from `start`."""
    free = np.array([law not in UNCENTRED, True, law in SHAPED])
    size = int(free.sum())
    cube = even_points(size + 1)
    steps = special.ndtri(cube[1:]) / np.sqrt(special.chdtri(_PROPOSAL_FREEDOM, cube[0]) / _PROPOSAL_FREEDOM)
    log_proposal = -(_PROPOSAL_FREEDOM + size) / 2 * np.log1p(np.sum(steps**2, axis=0) / _PROPOSAL_FREEDOM)
    widths = 1.5 * np.array([math.exp(start[1]), 1, 1]) / math.sqrt(sample.counts[~sample.censored].sum())
    middle, factor = start[free], np.diag(widths[free])
    points = np.repeat(start[:, None], _POINTS, axis=1)
    for done in range(_ROUNDS):
        progress(done / _ROUNDS, "Weighing the parameters")
        points[free] = middle[:, None] + factor @ steps
        centre, log_spread, shape = points[:, :, None]
        with np.errstate(over="ignore"):
            logs = sample.log_likelihood(law, centre, np.exp(log_spread), shape) - log_proposal
        logs[np.abs(points[2]) >= SHAPE_LIMIT] = -np.inf
        if not np.isfinite(logs.max()):
            break
        weights = special.softmax(logs)
        middle = points[free] @ weights
        apart = points[free] - middle[:, None]
        # A little of the last width, in case one point has all the weight.
        factor = np.linalg.cholesky((apart * weights) @ apart.T + 0.02 * factor @ factor.T)
    if not np.isfinite(logs.max()) or 1 / np.sum(weights**2) < _FEWEST_EFFECTIVE:
        raise InputError(f"These values say too little about the parameters of {law}. Choose a simpler law.")
    return points[:, weights > 0], weights[weights > 0]


def _regression(target: Array, columns: list[Array], weights: Array) -> tuple[tuple[float, ...], float]:
    """The coefficients, and the variance that they leave."""
    design, root = np.column_stack(columns), np.sqrt(weights)
    sizes = np.linalg.norm(design * root[:, None], axis=0)
    found = np.linalg.lstsq(design * root[:, None] / sizes, target * root, rcond=None)[0] / sizes
    return tuple(map(float, found)), float(weights @ (target - design @ found) ** 2)


def _shape_law(shapes: Array, weights: Array) -> tuple[str, dict[str, float]]:
    """Through the median and two far quantiles. The skew matters, since high shapes make the far tail."""
    order = np.argsort(shapes)
    below = np.cumsum(weights[order]) - weights[order] / 2
    low, median, high = map(float, np.interp(special.ndtr([-2, 0, 2]), below, shapes[order]))
    limits, ratio = {"min": -SHAPE_LIMIT, "max": SHAPE_LIMIT}, (high - median) / (median - low)
    if ratio < 1.02:
        return "normal", {"mean": median, "std": (high - low) / 4, **limits}
    scale = (high - median) / (ratio - 1)
    return "lognormal", {"location": median - scale, "scale": scale, "shape": math.log(ratio) / 2, **limits}


def fitted_chain(law: str, values: Array, censored: Array | None, start: Array, progress: Progress) -> Chain:
    """`start` is the likeliest centre, log spread and shape."""
    from scipy.optimize import brentq

    (centre, log_spread, shape), weights = weighted_posterior(
        law, Sample.of(values, censored, _MOST_VALUES), start, progress
    )
    powers = [shape**power for power in range(3 if law in SHAPED else 1)]
    trend, variance = _regression(log_spread, powers, weights)
    power = 0.5 if law in _SQUARE_ROOT_LAWS else 1.0
    precision = math.exp(brentq(lambda log: power**2 * special.polygamma(1, math.exp(log)) - variance, -10, 40))
    trend = (trend[0] + power * (special.digamma(precision) - math.log(precision)), *trend[1:])
    shape_law, statistics = _shape_law(shape, weights) if law in SHAPED else ("", {})
    if law in UNCENTRED:
        return Chain(trend, precision, power, shape_law=shape_law, shape=statistics)
    inverse = np.exp(-log_spread)
    (offset, *drift), variance = _regression((centre - start[0]) * inverse, [inverse, *powers], weights)
    return Chain(trend, precision, power, start[0] + offset, tuple(drift), math.sqrt(variance), shape_law, statistics)

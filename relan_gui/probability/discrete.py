"""Families that take separate values only. Each value owns a stretch of u, whose upper end `to_u` gives."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from relan_gui.probability import special as sp
from relan_gui.probability.arrays import Array, Values
from relan_gui.probability.families import Family
from relan_gui.probability.normal import from_tails

# Beyond this u a tail's probability is no longer a floating-point number.
_FURTHEST = 37.0
# A count lies within so many deviations of its mean, and so many more for a small mean's long tail, out to that u.
_DEVIATIONS, _LONG_TAIL = 40, 500
# A count with more values than this is not tabulated.
_MOST_LISTED = 200_000


def listed_family(values: Array, probabilities: Array) -> Family:
    """The values follow each other along u in this order. Only if they rise is `from_u` a quantile."""
    below, above = np.cumsum(probabilities)[:-1], np.cumsum(probabilities[::-1])[-2::-1]
    edges = np.r_[-np.inf, from_tails(np.log(below), np.log(above)), np.inf]
    mean = float(values @ probabilities)
    moments = mean, float(np.sqrt((values - mean) ** 2 @ probabilities))
    order = np.argsort(values)

    def to_u(y: Values) -> Values:
        # Between values, it is where the next one's stretch begins.
        place = np.r_[order, len(values)][np.searchsorted(values[order], y)]
        return np.where(np.isnan(y), np.nan, edges[place + (np.r_[values, np.nan][place] == y)])[()]

    return Family("discrete", partial(_looked_up, values, edges[1:-1]), to_u, lambda: moments, support=lambda: values)


def _looked_up(values: Array, edges: Array, u: Values) -> Values:
    return np.where(np.isnan(u), np.nan, values[np.searchsorted(edges, u)])[()]


def _poisson_to_u(y: Values, mean: Values) -> Values:
    count = np.maximum(np.floor(y), 0) + 1
    return np.where(y < 0, -np.inf, from_tails(np.log(sp.gammaincc(count, mean)), np.log(sp.gammainc(count, mean))))


def _binomial_to_u(y: Values, trials: Values, probability: Values) -> Values:
    count = np.clip(np.floor(y), 0, np.maximum(trials - 1, 0))
    below, above = (
        sp.betainc(trials - count, count + 1, 1 - probability),
        sp.betainc(count + 1, trials - count, probability),
    )
    return np.where(y < 0, -np.inf, np.where(y >= trials, np.inf, from_tails(np.log(below), np.log(above))))


def _searched(to_u: Callable[..., Values], guess: Array, u: Array, shapes: list[Array]) -> Array:
    """The least count whose stretch reaches u: strides that double from the guess, and then halve."""

    def reaches(counts: Array, at: Array) -> Array:
        return to_u(counts[at], *(shape[at] for shape in shapes)) >= u[at]

    low, high = guess - 1, guess.copy()
    known = np.flatnonzero(~np.isnan(to_u(guess, *shapes) + np.zeros_like(u)) & np.isfinite(guess))
    up, stride = known[~reaches(high, known)], 1
    down = np.setdiff1d(known, up, assume_unique=True)
    while len(down := down[reaches(low, down)]) or len(up):
        high[down], low[up] = low[down], high[up]
        low[down] -= stride
        high[up] += stride
        up, stride = up[~reaches(high, up)], 2 * stride
    open_ = known
    while len(open_ := open_[high[open_] - low[open_] > 1]):
        middle = np.floor((low + high) / 2)
        enough = reaches(middle, open_)
        high[open_[enough]], low[open_[~enough]] = middle[open_[enough]], middle[open_[~enough]]
    counts = np.full(len(u), np.nan)
    counts[known] = high[known]
    return counts


def _counting_family(
    name: str, to_u: Callable[..., Values], moments: Callable[..., tuple[Values, Values]], shapes: tuple[str, ...]
) -> Family:
    @lru_cache(maxsize=256)
    def table(*own: float) -> tuple[Array, Array]:
        mean, std = moments(*own)
        reach = _DEVIATIONS * std + _LONG_TAIL
        if not 2 * reach < _MOST_LISTED:
            return np.zeros(0), np.zeros(0)
        counts = np.arange(max(np.floor(mean - reach), 0), mean + reach)
        with np.errstate(all="ignore"):
            edges = to_u(counts, *own)
        first, last = np.searchsorted(edges, [-_FURTHEST, _FURTHEST])
        return counts[first : last + 1], edges[first:last]

    def from_u(u: Values, *own: Values) -> Values:
        if not any(map(np.ndim, own)) and len((listed := table(*map(float, own)))[0]):
            return _looked_up(*listed, u)
        u, *spread = np.broadcast_arrays(np.clip(u, -_FURTHEST, _FURTHEST), *own)
        with np.errstate(all="ignore"):
            mean, std = moments(*spread)
            guess = np.maximum(np.round(mean + std * u), 0)
            return _searched(to_u, guess.ravel(), u.ravel(), [each.ravel() for each in spread]).reshape(u.shape)[()]

    return Family(name, from_u, to_u, moments, shapes, support=lambda *own: table(*map(float, own))[0])


POISSON = _counting_family("poisson", _poisson_to_u, lambda mean: (mean, np.sqrt(mean)), ("mean",))
BINOMIAL = _counting_family(
    "binomial", _binomial_to_u, lambda n, p: (n * p, np.sqrt(n * p * (1 - p))), ("trials", "probability")
)
# Each discrete distribution's statistics.
DISCRETE = {"discrete": (), "poisson": POISSON.shapes, "binomial": BINOMIAL.shapes}

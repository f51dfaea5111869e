"""The simulations' peaks, extrapolated to a return period, in the manner of IEC 61400-1's annex on extrapolation.

A peak is the largest value between two upcrossings of a state's mean μ. Those above a level u follow a Weibull tail,

    P(peak > x) = exp(−λ (z^k − 1)),   z = (x − μ)/(u − μ),

which is Rice's law for a Gaussian load at k = 2. Each state is fitted alone, and their yearly rates are then added.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relan_gui.errors import InputError
from relan_gui.probability.arrays import Array

# In standard deviations above the mean. It is lowered where it leaves fewer peaks than are wanted.
_THRESHOLD = 1.4
_FEWEST_PEAKS, _WANTED_PEAKS = 10, 30
# The likelihood is searched on this grid of k, from far heavier than exponential to all but bounded.
_SHAPES = np.geomspace(0.5, 30, 400)
_DRAWS = 1000
_HALVINGS = 50
# The variable's Gumbel law is exact at the return period, and at this many times it, where design points lie.
_FAR = 100


@dataclass(frozen=True, eq=False)
class Tail:
    """One state's. Entry 0 of `shape` and `decay` (k and λ) is the best fit; the rest are drawn by their likelihood."""

    mean: float
    threshold: float
    peaks: Array
    shape: Array
    decay: Array

    def exceedance(self, load: Array, which: slice) -> Array:
        z = np.maximum((load - self.mean) / (self.threshold - self.mean), 1)
        with np.errstate(over="ignore"):
            return np.exp(-self.decay[which] * (z ** self.shape[which] - 1))


@dataclass(frozen=True, eq=False)
class Extreme:
    years: float
    value: float
    # 95 %, for the scatter of the peaks alone.
    interval: tuple[float, float]
    # Gumbel's, for the largest load of one year.
    location: float
    scale: float
    # Each state's share of the exceedances of `value`.
    shares: tuple[float, ...]
    # Return periods in years with their loads: as fitted, and as simulated.
    curve: tuple[Array, Array]
    observed: tuple[Array, Array]


def _peaks(values: Array, mean: float) -> Array:
    upcrossings = 1 + np.flatnonzero((values[:-1] <= mean) & (values[1:] > mean))
    peaks = np.maximum.reduceat(values, np.concatenate(([0], upcrossings)))
    return peaks[peaks > mean]


def fit_tail(seeds: Sequence[Array], label: str, rng: np.random.Generator) -> Tail:
    pooled = np.concatenate(seeds)
    mean = float(pooled.mean())
    peaks = np.sort(np.concatenate([_peaks(values, mean) for values in seeds]))
    threshold = mean + _THRESHOLD * float(pooled.std())
    if len(peaks) and np.sum(peaks > threshold) < _WANTED_PEAKS:
        # Just below a peak, so that equal peaks stay together.
        threshold = mean + 0.99 * (peaks[-_WANTED_PEAKS:][0] - mean)
    peaks = peaks[peaks > threshold]
    if (count := len(peaks)) < _FEWEST_PEAKS:
        raise InputError(
            f"{label} has {count} peaks, and extrapolating takes at least {_FEWEST_PEAKS}. "
            "Simulate longer, or more seeds."
        )
    logs = np.log((peaks - mean) / (threshold - mean))
    sums = np.array([np.expm1(np.minimum(shape * logs, 600)).sum() for shape in _SHAPES])
    likelihood = count * np.log(_SHAPES / sums) + _SHAPES * logs.sum()
    odds = np.exp(likelihood - likelihood.max())
    picks = np.concatenate(([odds.argmax()], rng.choice(len(odds), _DRAWS, p=odds / odds.sum())))
    decay = np.concatenate(([count], rng.gamma(count, size=_DRAWS))) / sums[picks]
    return Tail(mean, threshold, peaks, _SHAPES[picks], decay)


def _loads(tails: Sequence[Tail], repeats: Sequence[float], years: Array, which: slice) -> Array:
    """The loads that are exceeded once in `years`, by bisection."""

    def is_too_low(load: Array) -> Array:
        rate = sum(n * len(tail.peaks) * tail.exceedance(load, which) for tail, n in zip(tails, repeats, strict=True))
        return rate * years > 1

    low = np.full(years.shape, min(tail.threshold for tail in tails))
    width = np.full(years.shape, max(tail.peaks[-1] for tail in tails)) - low
    while (short := is_too_low(low + width)).any():
        width = np.where(short, 2 * width, width)
    for _ in range(_HALVINGS):
        width = width / 2
        low = np.where(is_too_low(low + width), low + width, low)
    return low


def extrapolate(tails: Sequence[Tail], repeats: Sequence[float], years: float) -> Extreme:
    """`repeats` says how many times a year each state's simulations are lived through."""
    best = slice(0, 1)
    value, far = _loads(tails, repeats, np.array([years, _FAR * years]), best)
    low, high = np.quantile(_loads(tails, repeats, np.full(_DRAWS, years), slice(1, None)), (0.025, 0.975))
    scale = float((far - value) / np.log(_FAR))
    rates = np.array([n * len(t.peaks) * t.exceedance(value, best)[0] for t, n in zip(tails, repeats, strict=True)])
    peaks = np.concatenate([tail.peaks for tail in tails])
    order = np.argsort(-peaks)
    seen = 1 / np.cumsum(np.repeat(repeats, [len(tail.peaks) for tail in tails])[order])
    # Below any state's threshold its peaks are not all there.
    whole = peaks[order] >= max(tail.threshold for tail in tails)
    periods = np.geomspace(seen[whole][-1], _FAR * years, 80)
    return Extreme(
        years,
        float(value),
        (float(low), float(high)),
        float(value - scale * np.log(years)),
        scale,
        tuple((rates / rates.sum()).tolist()),
        (periods, _loads(tails, repeats, periods, best)),
        (seen[whole], peaks[order][whole]),
    )

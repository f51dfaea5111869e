"""Pf of the emulator and its bounds, by importance sampling that follows the emulator as it learns."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from relan_gui.methods.sampling.mixture import Mixture
from relan_gui.methods.surrogate.emulator import Emulator
from relan_gui.probability.arrays import Array

# The bounds move G by so many of its deviations everywhere at once.
_DEVIATIONS = 2.0
# Clouds round the origin, by their deviations, so that a region that appears anywhere is sampled at once.
_EVERYWHERE = np.array([1.0, 1.6, 2.4, 3.5])
_FOLLOWING_SHARE = 0.65
_TO_ADAPT, _MOST_ADAPTATIONS, _TO_FIT = 4000, 6, 1500


@dataclass(frozen=True, eq=False)
class Population:
    """Weighted points. `safety` is in the emulator's deviations, and `part` says which one decides."""

    u: Array
    log_weights: Array
    safety: Array
    part: Array

    def _mass(self, share: Array) -> float:
        return float(np.mean(np.exp(self.log_weights) * share))

    @property
    def pf(self) -> float:
        return self._mass(self.safety < 0)

    @property
    def cov(self) -> float:
        """Of the sampling alone."""
        pf, terms = self.pf, np.exp(self.log_weights) * (self.safety < 0)
        return float(np.std(terms / pf)) / math.sqrt(len(terms)) if pf else math.inf

    @property
    def log_doubt(self) -> Array:
        """Each point's weight times the chance that its sign is wrong."""
        return self.log_weights + log_ndtr(-np.abs(self.safety))

    @property
    def bounds(self) -> tuple[float, float]:
        """A wide region that is only just thought safe may hold more than a small Pf, so its chance counts too."""
        unlikely = np.exp(log_ndtr(-np.maximum(self.safety, _DEVIATIONS)))
        return self._mass(self.safety < -_DEVIATIONS), self._mass(np.where(self.safety < _DEVIATIONS, 1, unlikely))

    def typical_failure(self) -> Array:
        """A failure that is deeper than three in four, as a column; none if nothing fails."""
        rows = np.argsort(-self.safety)[np.count_nonzero(self.safety >= 0) :]
        mass = np.cumsum(np.exp(self.log_weights[rows]))
        return self.u[:, rows[mass >= 0.75 * mass[-1:]][:1]]

    @property
    def likeliest_failure(self) -> Array:
        failed = self.u[:, self.safety < 0]
        return failed[:, np.argmin((failed**2).sum(axis=0))]


def _effective(log_weights: Array) -> float:
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights @ weights))


def resampled(log_weights: Array, count: int, fewest: float, rng: np.random.Generator) -> tuple[Array, Array, bool]:
    """Rows drawn by weight, and how often each. The weights are flattened until `fewest` count; True if they were."""
    power = 1.0
    while power > 1e-12 and _effective(power * log_weights) < fewest:
        power *= 0.7
    weights = np.exp(power * (log_weights - log_weights.max()))
    edges = np.cumsum(weights)
    rows, times = np.unique(
        np.searchsorted(edges, (rng.random() + np.arange(count)) / count * edges[-1]), return_counts=True
    )
    return rows, times.astype(float), power < 1


class Sampler:
    """`sign` is −1 where the medians fail: the rare event is then survival."""

    def __init__(self, emulator: Emulator, size: int, sign: float, rng: np.random.Generator) -> None:
        self.emulator, self.sign, self.rng, self.size = emulator, sign, rng, size
        shares = np.full(len(_EVERYWHERE), 1 / len(_EVERYWHERE))
        self.density = self.everywhere = Mixture(np.zeros((size, len(shares))), _EVERYWHERE**2, shares)

    def draw(self, count: int) -> Population:
        u = self.density.draw(self.rng, count)
        safety, part = self.emulator.safety(u)
        return Population(u, self.density.log_weights(u), self.sign * safety, part)

    def adapt(self) -> None:
        """Move the density to where the emulator may fail, by the cross-entropy method."""
        for _ in range(_MOST_ADAPTATIONS):
            trial = self.draw(_TO_ADAPT)
            wanted = trial.log_weights + log_ndtr(_DEVIATIONS / 2 - trial.safety)
            rows, times, flattened = resampled(wanted, _TO_FIT, 60 + 8 * self.size, self.rng)
            fitted = Mixture.fitted(trial.u[:, rows], times, self.rng)
            rest = (1 - _FOLLOWING_SHARE) / 2
            self.density = Mixture.blend((_FOLLOWING_SHARE, fitted), (rest, fitted.widened()), (rest, self.everywhere))
            if not flattened:
                return

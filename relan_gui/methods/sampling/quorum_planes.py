"""That at least k of n planes fail: its probability, and a density that samples it.

The planes' normals Z = α·u are split into shared factors f and a part of each one's own, as for a credit portfolio
(Glasserman and Li). Given f they fail independently, so their count has an exact law, and only f is left to sample.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from relan_gui.methods.sampling.estimator import generator
from relan_gui.methods.sampling.mixture import Mixture
from relan_gui.probability import special
from relan_gui.probability.arrays import Array

_STREAM = 11
# Admits planes that depend on each other. Directions with less than the second variance count as such.
_JITTER, _DEPENDENT = 1e-10, 1e-7
# Rounds in which the own parts grow, each by this share of what it could, so that none takes another's room.
_SPLITS, _GROWTH = 8, 0.7
# The factors are drawn round so many centres, moved in so many rounds of so many points.
_MOST_CENTRES, _ROUNDS, _ROUND_POINTS = 12, 5, 6000
# These give Pf to about 1 %.
_FINAL_POINTS = 36_000
# Each layer's share of the samples, and the factor and the addition to the blur. The last ignores the planes.
_LAYERS = ((0.7, 1, 0), (0.25, 3, 0.15), (0.05, 1, 1e3))
# The share of the factors that is drawn widely.
_GUARD = 0.1
_TINY = 1e-300


def _own_variances(correlation: Array) -> Array:
    """As much of each variance as can be taken out with a covariance matrix still left."""
    own = np.zeros(len(correlation))
    for share in (*[_GROWTH] * _SPLITS, 1.0):
        precision = np.linalg.inv(correlation + _JITTER * np.eye(len(own)) - np.diag(own))
        room = 1 / np.abs(np.diag(precision))
        own = own + share * room / np.linalg.eigvalsh(precision * np.sqrt(np.outer(room, room)))[-1]
    return own


def _tails(chances: Array, needed: int) -> list[Array]:
    """Entry i is the probability that at least 0, 1 … `needed` of the planes from i on fail, (needed + 1, points)."""
    tails = [np.zeros((needed + 1, chances.shape[1]))]
    tails[0][0] = 1
    for chance in chances[::-1]:
        tail = tails[-1].copy()
        tail[1:] += chance * (tail[:-1] - tail[1:])
        tails.append(tail)
    return tails[::-1]


def _at_least(chances: Array, needed: int) -> Array:
    tail = np.zeros((needed + 1, chances.shape[1]))
    tail[0] = 1
    for chance in chances:
        tail[1:] += chance * (tail[:-1] - tail[1:])
    return tail[-1]


@dataclass(frozen=True, eq=False)
class QuorumPlanes:
    """Plane i fails where alpha[:, i] · u > beta[i]. Its mode does so within about `blur[i]` of that."""

    alpha: Array
    beta: Array
    needed: int
    blur: Array
    # Z = loadings · f + √own · ε, and the inverse of Z's correlation.
    loadings: Array
    own: Array
    precision: Array
    # Where the factors lie at failure.
    factors: Mixture

    @classmethod
    def of(cls, alpha: Array, beta: Array, needed: int, points: Array) -> "QuorumPlanes":
        """`points`, (variables, points), are likely failures, the likeliest first."""
        correlation = alpha.T @ alpha
        own = _own_variances(correlation)
        variances, axes = np.linalg.eigh(correlation - np.diag(own))
        loadings = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
        precision = np.linalg.pinv(correlation, _DEPENDENT, hermitian=True)
        centres = _spread_out(loadings @ precision @ alpha.T @ points)
        even = Mixture(centres, np.ones(centres.shape[1]), np.full(centres.shape[1], 1 / centres.shape[1]))
        return cls(alpha, beta, needed, np.zeros(len(beta)), loadings, own, precision, even).settled(_ROUNDS)

    def settled(self, rounds: int) -> "QuorumPlanes":
        """With each centre moved to the mean of the failures nearest to it."""
        for index in range(rounds):
            f, weights = self._weighted_factors(index, _ROUND_POINTS)
            owned = self.factors.owners(f) * (weights / max(weights.max(), _TINY))
            mass = owned.sum(axis=1)
            centres = np.where(mass > _TINY, f @ owned.T / np.maximum(mass, _TINY), self.factors.centres)
            self = replace(self, factors=replace(self.factors, centres=centres))
        return self

    def _weighted_factors(self, stream: int, count: int) -> tuple[Array, Array]:
        """Always the same normal numbers, so that Pf changes smoothly with the planes."""
        centres = self.factors.centres
        half = generator(0, _STREAM, stream).standard_normal((len(centres), count // 2))
        f = np.tile(centres[:, np.arange(count // 2) % centres.shape[1]], 2) + np.hstack([half, -half])
        return f, np.exp(self.factors.log_weights(f)) * self._given(self.loadings @ f, self.blur)

    def _chances(self, shared: Array, blur: Array) -> Array:
        return special.ndtr((shared - self.beta[:, None]) / np.sqrt(self.own + blur**2)[:, None])

    def _given(self, shared: Array, blur: Array) -> Array:
        return _at_least(self._chances(shared, blur), self.needed)

    def probability(self) -> tuple[float, float]:
        """With its c.o.v."""
        weights = self._weighted_factors(_ROUNDS, _FINAL_POINTS)[1]
        pf = float(weights.mean())
        return min(pf, 1.0), float((weights / pf).std()) / math.sqrt(len(weights)) if pf else math.inf

    def sample(self, rng: np.random.Generator, count: int) -> tuple[Array, Callable[[Array], Array]]:
        """Points u at which about enough planes fail, and the logarithms of the weights of any of them."""
        factors = self.factors.guarded(self.factors, _GUARD)
        f = factors.draw(rng, count)
        shared, blurs = self.loadings @ f, [times * self.blur + more for _, times, more in _LAYERS]
        shares = [share for share, _, _ in _LAYERS]
        layer, z = rng.choice(len(shares), count, p=shares), shared.copy()
        for index, blur in enumerate(blurs):
            z[:, layer == index] += self._own_parts(rng, shared[:, layer == index], blur)
        free = rng.standard_normal((len(self.alpha), count))

        def log_weights(chosen: Array) -> Array:
            beyond, density = z[:, chosen] - self.beta[:, None], np.zeros(1)
            for share, blur in zip(shares, blurs, strict=True):
                before = self._given(shared[:, chosen], blur)
                after = _at_least(special.ndtr(beyond / blur[:, None]), self.needed)
                density = density + share * after / np.maximum(before, _TINY)
            return factors.log_weights(f[:, chosen]) - np.log(density)

        return free + self.alpha @ (self.precision @ (z - self.alpha.T @ free)), log_weights

    def _own_parts(self, rng: np.random.Generator, shared: Array, blur: Array) -> Array:
        """Given that enough of the blurred planes fail: first which do, and then by how much."""
        chances = self._chances(shared, blur)
        tails, points = _tails(chances, self.needed), np.arange(shared.shape[1])
        missing, side = np.full(len(points), self.needed), np.empty(shared.shape)
        for plane, chance in enumerate(chances):
            fewer = np.maximum(missing - 1, 0)
            fails = rng.random(len(points)) * tails[plane][missing, points] < chance * tails[plane + 1][fewer, points]
            missing, side[plane] = np.where(fails, fewer, missing), np.where(fails, 1, -1)
        spread, own = np.sqrt(self.own + blur**2)[:, None], self.own[:, None]
        room = special.log_ndtr(side * (shared - self.beta[:, None]) / spread)
        blurred = -side * special.ndtri_exp(room - rng.standard_exponential(shared.shape))
        return (own * blurred + np.sqrt(own) * blur[:, None] * rng.standard_normal(shared.shape)) / spread


def _spread_out(points: Array) -> Array:
    """The first, and then always the one furthest from those chosen."""
    chosen, gap = [0], np.full(points.shape[1], np.inf)
    while len(chosen) < min(_MOST_CENTRES, points.shape[1]):
        gap = np.minimum(gap, np.linalg.norm(points - points[:, chosen[-1:]], axis=0))
        chosen.append(int(gap.argmax()))
    return points[:, chosen]

"""The sampling density of importance sampling: a mixture of round normal clouds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relan_gui.probability.arrays import Array, dots

# Draws so many points u. It also gives the logarithms of the weights of those among them that a mask chooses.
Proposal = Callable[[np.random.Generator, int], tuple[Array, Callable[[Array], Array]]]


def _log_sum(terms: Array) -> Array:
    top = terms.max(axis=0)
    return top + np.log(np.exp(terms - top).sum(axis=0))


@dataclass(frozen=True, eq=False)
class Mixture:
    centres: Array
    variances: Array
    shares: Array

    @classmethod
    def at(cls, centres: Array, variance: float = 1.0) -> "Mixture":
        """Shares follow the normal density at each centre, with a floor so that none is starved."""
        squared = dots(centres, centres)
        shares = np.exp(-0.5 * (squared - squared.min()))
        return cls(centres, np.full(len(shares), variance), 0.85 * shares / shares.sum() + 0.15 / len(shares))

    @classmethod
    def blend(cls, *parts: tuple[float, "Mixture"]) -> "Mixture":
        shares = np.hstack([share * part.shares for share, part in parts])
        centres, variances = np.hstack([p.centres for _, p in parts]), np.hstack([p.variances for _, p in parts])
        return cls(centres, variances, shares / shares.sum())

    def widened(self) -> "Mixture":
        """As wide as the number of variables allows before the weights degenerate."""
        return Mixture(
            self.centres, np.maximum(self.variances, 1) * (1 + 2.5 / np.sqrt(len(self.centres))), self.shares
        )

    def guarded(self, first: "Mixture", share: float) -> "Mixture":
        """With a share of the samples wider round `first`, and all round the origin, to catch what this one misses."""
        size = len(self.centres)
        radius = float(self.shares @ dots(self.centres, self.centres))
        everywhere = Mixture.at(np.zeros((size, 1)), 1 + radius / size)
        return Mixture.blend((1 - share, self), (0.5 * share, first.widened()), (0.5 * share, everywhere))

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        chosen = rng.choice(len(self.shares), count, p=self.shares)
        return self.centres[:, chosen] + np.sqrt(self.variances[chosen]) * rng.standard_normal(
            (len(self.centres), count)
        )

    def sample(self, rng: np.random.Generator, count: int) -> tuple[Array, Callable[[Array], Array]]:
        u = self.draw(rng, count)
        return u, lambda chosen: self.log_weights(u[:, chosen])

    def owners(self, u: Array) -> Array:
        """The probability that each point came from each cloud, (clouds, points)."""
        terms = self._log_terms(u)
        return np.exp(terms - _log_sum(terms))

    def _squared_distances(self, u: Array) -> Array:
        return dots(u, u) - 2 * self.centres.T @ u + dots(self.centres, self.centres)[:, None]

    def _log_terms(self, u: Array) -> Array:
        constants = np.log(self.shares) - 0.5 * len(u) * np.log(self.variances)
        return constants[:, None] - 0.5 * self._squared_distances(u) / self.variances[:, None]

    def log_weights(self, u: Array) -> Array:
        """ln of the standard normal density over this one."""
        return -0.5 * dots(u, u) - _log_sum(self._log_terms(u))

    @classmethod
    def fitted(cls, u: Array, weights: Array, rng: np.random.Generator) -> "Mixture":
        """The cross-entropy fit to weighted failed points, by a few steps of expectation-maximisation."""
        size, weights = len(u), weights / weights.sum()
        effective = 1 / (weights @ weights)
        count = int(np.clip(effective / (4 * size + 4), 1, 24))
        # Starts are chosen far apart, so that a small separate region gets a cloud of its own.
        starts, gap = [], np.ones(len(weights))
        for _ in range(count):
            chance = weights * gap
            if not chance.sum() > 0:
                break
            starts.append(rng.choice(len(weights), p=chance / chance.sum()))
            away = u - u[:, [starts[-1]]]
            gap = dots(away, away) if len(starts) == 1 else np.minimum(gap, dots(away, away))
        mixture = cls(u[:, starts], np.ones(len(starts)), np.full(len(starts), 1 / len(starts)))
        for _ in range(4):
            owned = mixture.owners(u) * weights + 1e-300
            shares = owned.sum(axis=1)
            mixture = cls(u @ owned.T / shares, mixture.variances, 0.9 * shares + 0.1 / len(shares))
            # Narrower than the normal law is safe only where many variables keep the weights together.
            variance = max(float((owned * mixture._squared_distances(u)).sum()) / size, 1.0 if size < 10 else 0.6)
            mixture = cls(mixture.centres, np.full(len(shares), variance), mixture.shares / mixture.shares.sum())
        return mixture

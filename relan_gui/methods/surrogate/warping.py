"""G on a scale that is easier to fit and has the same sign (Snelson, Rasmussen and Ghahramani 2003).

"limit − response" is often smooth in the logarithm of the response, and "life − demand" in that of the life.
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from relan_gui.probability.arrays import Array

# Which values are compressed: the negative, the positive or both.
Side: TypeAlias = Literal[-1, 0, 1]
SIDES: tuple[Side, ...] = (0, -1, 1)
# The largest leaves G as good as unchanged.
_KNEES = np.geomspace(1e-6, 1e3, 46)
_SHARPEST_BOTH_WAYS = 0.1


@dataclass(frozen=True)
class Warp:
    side: Side
    knee: float = float(_KNEES[-1])

    def of(self, g: Array) -> tuple[Array, float]:
        """The values to fit, and the logarithm of the Jacobian, which makes the fits of different warps comparable."""
        typical = float(np.median(np.abs(g[g != 0]))) if g.any() else 1.0
        if not self.side:
            ratio = g / (self.knee * typical)
            return np.arcsinh(ratio), -float(np.log(self.knee * typical * np.hypot(1, ratio)).sum())
        edge = float((-self.side * g).max())
        pole = max(edge, 0) + self.knee * (abs(edge) or typical)
        return self.side * np.log1p(self.side * g / pole), -float(np.log(pole + self.side * g).sum())

    def likeliest(self, g: Array, whitening: Array) -> "Warp":
        """The knee that suits a given covariance, of which `whitening` is the inverse Cholesky factor."""

        def misfit(warp: Warp) -> float:
            y, log_jacobian = warp.of(g)
            return len(g) * math.log(max(float(np.linalg.norm(whitening @ (y - y.mean()))), 1e-150)) - log_jacobian

        return min((Warp(self.side, knee) for knee in _KNEES if self.side or knee >= _SHARPEST_BOTH_WAYS), key=misfit)

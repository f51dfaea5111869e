"""The step for a costly model: Newton's, with a Hessian of G learnt from the gradients already paid for."""

import numpy as np

from relan_gui.probability.arrays import Array, dots, norms

# Bounds on each estimate of 1 + βκ, so that one poor estimate neither throws the point away nor freezes it.
LEAST_CURVATURE, MOST_CURVATURE = 0.2, 1e3
# The update divides by r·s, and is left out where the cosine of their angle is below this.
_LEAST_COSINE = 0.05
# Over a move of fewer finite-difference steps than this, the change of the gradient is mostly its error.
_LEAST_STEPS = 3


class Hessian:
    """H = Σ wₖ rₖ rₖᵀ for each point, by symmetric rank-one updates. It starts at 0, which gives the HL-RF step."""

    def __init__(self, size: int, count: int) -> None:
        self.vectors, self.weights = np.zeros((size, 0, count)), np.zeros((0, count))

    def keep(self, points: Array) -> None:
        self.vectors, self.weights = self.vectors[..., points], self.weights[:, points]

    def times(self, vector: Array) -> Array:
        return np.einsum("ikp,kp->ip", self.vectors, self.weights * dots(self.vectors, vector[:, None]))

    def update(self, moved: Array, gradient_change: Array, slope: Array, step: float) -> None:
        """H + r rᵀ / r·s, with s the move and r = Δ∇G − H s."""
        residual = (gradient_change - self.times(moved)) / slope
        unit, length = residual / norms(residual), norms(moved)
        usable = (np.abs(dots(unit, moved)) > _LEAST_COSINE * length) & (length > _LEAST_STEPS * step)
        weight = np.where(usable, slope * norms(residual) / dots(unit, moved), 0)
        self.vectors = np.concatenate([self.vectors, np.where(usable, unit, 0)[:, None]], axis=1)
        self.weights = np.vstack([self.weights, weight])

    def turn(self, tangent: Array, to_surface: Array, normal: Array, multiplier: Array) -> Array:
        """The step t along the surface: (I + λ P H P) t = −(tangent + λ P H to_surface), with P the projection."""
        pull = tangent + multiplier * self.times(to_surface)
        pull -= dots(pull, normal) * normal
        if not len(self.weights):
            return -pull
        projected = self.vectors - dots(self.vectors, normal[:, None]) * normal[:, None]
        basis, triangle = np.linalg.qr(np.nan_to_num(projected).transpose(2, 0, 1))
        weights = np.nan_to_num(multiplier * self.weights, posinf=0, neginf=0).T[:, None]
        bends, axes = np.linalg.eigh(triangle * weights @ triangle.transpose(0, 2, 1))
        directions = basis @ axes
        excess = 1 / np.clip(1 + bends, LEAST_CURVATURE, MOST_CURVATURE) - 1
        return -pull - np.einsum("pik,pk->ip", directions, excess * np.einsum("pik,ip->pk", directions, pull))

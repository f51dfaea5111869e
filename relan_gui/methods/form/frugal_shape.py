"""The curvatures of a costly model's surface: their sum, and as many of the least as it takes to rule out a saddle."""

from collections.abc import Callable

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.curvature import LocalShape, tangent_mirror
from relan_gui.methods.form.points import Points
from relan_gui.methods.probing.plugin_slopes import plugin_slopes
from relan_gui.methods.probing.stencils import around, random_directions, reflected
from relan_gui.probability.arrays import Array, norms

# Up to this many variables, all pairs of directions cost no more than Lanczos's iteration.
FEW_VARIABLES = 4
MOST_PRODUCTS = 6
# Lanczos's iteration stops once a saddle could hide only in a direction whose part in the first vector is below this
# share of the usual part.
_HIDDEN_SHARE = 0.05
# A plugin's gradient is exact, so it is differenced over this short step.
_GRADIENT_STEP = 0.02
# A single direction seldom has more than this many times the usual part in the first vector, so a curvature that does
# stands for several.
_SEVERAL = 5


def frugal_shape(view: LimitState, points: Points, h: float) -> LocalShape:
    """As `local_shape`, with one resolved curvature, the least. It takes about 4n calls where that takes n²."""
    shapes = [_shape(view.take(at), points[at], h) for at in np.arange(len(points))[:, None]]
    return LocalShape(*(np.stack(parts, axis=-1) for parts in zip(*shapes, strict=True)))


def _shape(problem: LimitState, point: Points, h: float) -> LocalShape:
    u, size, slope = point.u, len(point.u), point.slope[0]
    tangents = reflected(np.eye(size)[:, :-1, None], tangent_mirror(point.alpha)[0])[..., 0]

    def g(offsets: Array) -> Array:
        return around(problem, u, h * offsets)[:, 0] / slope

    here = plugin_slopes(problem, u)
    exact = here is not None and np.isfinite(here).all()
    if here is not None and exact:
        # The gradient has passed its test, so it vouches for the safe side.
        (centre, beyond), before = g(point.alpha * [0, 1]), -h * (point.alpha.T @ here).item() / slope
        tangential_slope, diagonal = norms(tangents.T @ here)[0] / slope, None
    else:
        values = g(np.hstack([point.alpha * [0, 1, -1], tangents, -tangents]))
        (centre, beyond, before), (ahead, behind) = values[:3], np.split(values[3:], 2)
        tangential_slope, diagonal = norms(ahead - behind) / (2 * h), (ahead + behind - 2 * centre) / h**2

    def times_hessian(vector: Array) -> Array:
        along = tangents @ vector[:, None]
        if not exact:
            values = g(np.hstack([along, along + tangents]))
            return (values[1:] - values[0] - ahead + centre) / h**2
        there = plugin_slopes(problem, u + _GRADIENT_STEP * along)
        return np.nan * vector if there is None else tangents.T @ (there - here)[:, 0] / (_GRADIENT_STEP * slope)

    basis, images = _lanczos(times_hessian, size - 1, float(point.beta[0]))
    projected = basis.T @ images
    found, vectors = np.linalg.eigh((projected + projected.T) / 2)
    counts = (size - 1) * vectors[0] ** 2
    left = found @ np.where(counts > _SEVERAL, counts - 1, 0) if diagonal is None else diagonal.sum() - found.sum()
    others = size - 1 - len(found)
    curvatures = np.sort(np.r_[found, np.full(others, left / max(others, 1))])
    least = tangents @ basis @ vectors[:, :1]
    return LocalShape(curvatures, found[:1], least, centre, beyond, before, tangential_slope)


def _lanczos(times_hessian: Callable[[Array], Array], size: int, beta: float) -> tuple[Array, Array]:
    """Orthonormal vectors v, and each Hv.

    A saddle's direction has a part in the first vector of at most Π βbₖ / det(I + βT), with T the projected Hessian
    and bₖ the lengths of the residuals.
    """
    vector = random_directions(size, 1)[:, 0]
    # Every axis gets a part, since a direction that has none would never be seen.
    vector = vector + np.sign(vector) / size**0.5
    basis, images, hidden = np.zeros((size, 0)), np.zeros((size, 0)), 1.0
    for _ in range(min(size, MOST_PRODUCTS)):
        basis = np.column_stack([basis, vector / np.linalg.norm(vector)])
        images = np.column_stack([images, np.nan_to_num(times_hessian(basis[:, -1]))])
        vector = images[:, -1] - basis @ (basis.T @ images[:, -1])
        vector -= basis @ (basis.T @ vector)
        hidden *= abs(beta) * np.linalg.norm(vector)
        convexity = np.linalg.det(np.eye(basis.shape[1]) + beta * basis.T @ images)
        if convexity <= 0 or hidden <= convexity * _HIDDEN_SHARE / size**0.5:
            break
    return basis, images

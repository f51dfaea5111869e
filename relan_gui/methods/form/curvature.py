"""Principal curvatures: the eigenvalues κ of ∇²G/|∇G| in the tangent plane, positive where failure is convex."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.points import Points
from relan_gui.methods.probing.axes import BLOCK, unit_vectors
from relan_gui.methods.probing.stencils import around, both_ways, gradient, random_directions, reflected
from relan_gui.probability.arrays import Array, norms

# Above this many variables the full Hessian, at n² evaluations, costs too much for a mere check.
_FULL_HESSIAN = 120
# Each costs a gradient, and the extreme eigenvalues are the first to converge.
_LANCZOS_STEPS = 10
# A small random part keeps Lanczos's iteration going where the surface is flat.
_LANCZOS_NUDGE = 1e-6


class LocalShape(NamedTuple):
    """The surface round some points. G is in units of |∇G|, so that it reads as a distance."""

    # (variables − 1, points), least first.
    curvatures: Array
    # Those whose directions are known, (k, points), and the directions, (variables, k, points).
    resolved: Array
    directions: Array
    # (points,): G at the point, one step along alpha, and one step against it.
    centre: Array
    beyond: Array
    before: Array
    # (points,): the length of G's gradient in the tangent plane, over that step.
    tangential_slope: Array


def local_shape(view: LimitState, points: Points, h: float, all_curvatures: bool) -> LocalShape:
    """Central differences with step h, along alpha and along orthonormal tangents t:

        Hᵢᵢ = (G(u + h tᵢ) + G(u − h tᵢ) − 2 G(u)) / h²|∇G|

    The same along tᵢ + tⱼ gives Hᵢᵢ + 2 Hᵢⱼ + Hⱼⱼ. With many variables, and unless `all_curvatures`, the pairs are left
    out and only the extreme curvatures and the sum of all are right.
    """
    size = len(points.u)
    mirror, side = tangent_mirror(points.alpha)
    paired = all_curvatures or size <= _FULL_HESSIAN
    values = np.concatenate([around(view, points.u, h * offsets, mirror) for offsets in _stencil(size, paired)])
    values /= points.slope
    centre, ahead, behind = values[0], values[1 : size + 1], values[size + 1 : 2 * size + 1]
    diagonal = (ahead + behind - 2 * centre)[:-1] / h**2
    if paired:
        curvatures, directions = _eigenpairs(diagonal, (values[2 * size + 1 :] - centre) / h**2, mirror)
        resolved = curvatures
    else:
        curvatures, resolved, directions = _lanczos(view, points, diagonal.sum(axis=0), h)
    beyond, before = np.where(side > 0, ahead[-1], behind[-1]), np.where(side > 0, behind[-1], ahead[-1])
    return LocalShape(curvatures, resolved, directions, centre, beyond, before, norms((ahead - behind)[:-1]) / (2 * h))


def tangent_mirror(alpha: Array) -> tuple[Array, Array]:
    """The Householder vector that turns the last axis into ±alpha and the others into tangents, and that sign."""
    side = np.where(alpha[-1] < 0, 1.0, -1.0)
    mirror = side * alpha
    mirror[-1] -= 1
    return mirror / norms(mirror), side


def _stencil(size: int, paired: bool) -> Iterator[Array]:
    """The centre, both ways along each axis, then both ways along each sum of two tangents; in pieces if large."""
    if size <= _FULL_HESSIAN:
        yield _whole_stencil(size)
        return
    width = BLOCK // (2 * size)
    yield np.zeros((size, 1))
    for sign in (1, -1):
        for at in range(0, size, 2 * width):
            yield sign * unit_vectors(size, np.arange(at, min(at + 2 * width, size)))
    if paired:
        first, second = _pairs(size - 1)
        for at in range(0, len(first), width):
            yield _pair_offsets(size, first[at : at + width], second[at : at + width])


def _pair_offsets(size: int, first: Array, second: Array) -> Array:
    offsets = np.zeros((size, len(first), 2))
    offsets[first, np.arange(len(first))] = offsets[second, np.arange(len(first))] = [1, -1]
    return offsets.reshape(size, 2 * len(first))


@lru_cache(maxsize=4)
def _whole_stencil(size: int) -> Array:
    return np.hstack([np.zeros((size, 1)), both_ways(size, 1.0), _pair_offsets(size, *_pairs(size - 1))])


@lru_cache(maxsize=4)
def _pairs(size: int) -> tuple[Array, ...]:
    return np.triu_indices(size, 1)


def _eigenpairs(diagonal: Array, pair_values: Array, mirror: Array) -> tuple[Array, Array]:
    """Curvatures, least first, and their directions shaped (variables, curvatures, points)."""
    tangents, count = diagonal.shape
    first, second = _pairs(tangents)
    hessian = np.zeros((count, tangents, tangents))
    hessian.reshape(count, tangents**2)[:, :: tangents + 1] = diagonal.T
    hessian[:, second, first] = (pair_values[::2] + pair_values[1::2] - diagonal[first] - diagonal[second]).T / 2
    missing = ~np.isfinite(hessian).all(axis=(1, 2))
    hessian[missing] = 0
    curvatures, vectors = np.linalg.eigh(hessian)
    curvatures[missing] = np.nan
    directions = np.zeros((tangents + 1, tangents, count))
    directions[:-1] = vectors.transpose(1, 2, 0)
    return curvatures.T, reflected(directions, mirror)


def _lanczos(view: LimitState, points: Points, trace: Array, h: float) -> tuple[Array, Array, Array]:
    """The extreme curvatures by Lanczos's iteration, with Hv = (∇G(u + hv) − ∇G(u)) / h|∇G|.

    The rest share what is left of the trace. Returns all, the extreme ones, and the directions of those.
    """
    size, count = points.u.shape
    step = float(points.step[0])
    basis, images = [points.alpha], []
    here = gradient(view, points.u, step)
    vector = np.repeat(random_directions(size, 1), count, axis=1)
    for k in range(_LANCZOS_STEPS):
        vector = vector + _LANCZOS_NUDGE * random_directions(size, _LANCZOS_STEPS)[:, [k]]
        # Twice, since one pass of Gram-Schmidt leaves rounding error along the basis.
        for earlier in basis * 2:
            vector = vector - earlier * np.sum(earlier * vector, axis=0)
        basis.append(vector / norms(vector))
        vector = np.nan_to_num((gradient(view, points.u + h * basis[-1], step) - here) / (h * points.slope))
        images.append(vector)
    projected = np.einsum("inb,jnb->bij", basis[1:], images)
    found, vectors = np.linalg.eigh((projected + projected.transpose(0, 2, 1)) / 2)
    others = size - 1 - _LANCZOS_STEPS
    rest = np.tile((trace - found.sum(axis=1)) / others, (others, 1))
    return np.sort(np.vstack([found.T, rest]), axis=0), found.T, np.einsum("inb,bij->njb", basis[1:], vectors)

"""Sampling a system that fails when at least k of its modes do. Its cut sets are too many to draw round each."""

from dataclasses import replace

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.probing.axes import BLOCK
from relan_gui.methods.probing.stencils import central_stencil
from relan_gui.methods.probing.steps import stepped
from relan_gui.methods.sampling.estimator import generator
from relan_gui.methods.sampling.quorum_planes import QuorumPlanes
from relan_gui.model.systems import cut_sets, modes_needed
from relan_gui.probability.arrays import Array, norms

_STREAM = 12
# Long enough for a noisy G; the planes only guide the samples.
_STEP = 0.02
# A point this near to a mode's surface is on it.
_ON_SURFACE = 0.02
# A mode's planes with a smaller cosine between them belong to different failure regions. So many are kept.
_SAME_REGION, _MOST_REGIONS = 0.8, 4
# The pilot run that shows how far each mode strays from its plane, from those of its samples that lie within
# `_NEAR` of it, if they are enough.
PILOT_SAMPLES, _NEAR, _ENOUGH = 4000, 0.5, 30
# The blur before that is known, the least and the greatest after, and its ratio to the scatter seen.
_FIRST_BLUR, _LEAST_BLUR, _MOST_BLUR, _CAUTION = 0.2, 0.02, 1.0, 1.5


def quorum_of(limit_state: LimitState) -> int:
    """k, where this is the whole of an "at least k" system and more than a series one. Otherwise 0."""
    project, k = limit_state.project, modes_needed(limit_state.project)
    if k < 2 or project.limit_state.mode is not None:
        return 0
    return k * (limit_state.cuts == cut_sets(project, limit_state.members))


def quorum_density(limit_state: LimitState, points: Array, seed: int) -> QuorumPlanes | None:
    """From points on the modes' surfaces, the joint design points first. None where planes cannot guide the samples."""
    if not (needed := quorum_of(limit_state)) or not points.size or stepped(limit_state):
        return None
    found = _planes(limit_state, points)
    origin = _margins(limit_state, np.zeros((limit_state.dimension, 1)))[:, 0]
    needed -= sum(not own and g < 0 for own, g in zip(found, origin.tolist(), strict=True))
    modes = [mode for mode, own in enumerate(found) for _ in own]
    if not 0 < needed <= len(modes):
        return None
    alpha, beta = (np.array([plane[part] for own in found for plane in own]).T for part in (0, 1))
    planes = QuorumPlanes.of(alpha, beta, needed, points)
    planes = replace(planes, blur=np.full(len(beta), _FIRST_BLUR))
    return _calibrated(limit_state, planes, modes, seed)


def _margins(limit_state: LimitState, u: Array) -> Array:
    limit_state.progress(None, "")
    modes = limit_state.modes(u, lenient=True)
    return np.array([modes.get(name, np.full(u.shape[1], np.nan)) for name in limit_state.members])


def _planes(limit_state: LimitState, points: Array) -> list[list[tuple[Array, float]]]:
    """For each mode, α and β at the first of the points that lies on each of its failure regions."""
    size, found = limit_state.dimension, [list[tuple[Array, float]]() for _ in limit_state.members]
    for u in points.T:
        g = _margins(limit_state, u[:, None] + central_stencil(size, _STEP)).T
        with np.errstate(all="ignore"):
            gradients = (g[:size] - g[size:-1]) / (2 * _STEP)
            alpha, distance = -gradients / norms(gradients), g[-1] / norms(gradients)
        for mode in np.flatnonzero(np.abs(distance) < _ON_SURFACE):
            own = found[mode]
            if len(own) < _MOST_REGIONS and all(alpha[:, mode] @ known < _SAME_REGION for known, _ in own):
                own.append((alpha[:, mode], float(u @ alpha[:, mode] + distance[mode])))
    return found


def _calibrated(limit_state: LimitState, planes: QuorumPlanes, modes: list[int], seed: int) -> QuorumPlanes:
    """Each plane moved to where its mode changes sign on average, and blurred by the scatter about that."""
    u = planes.sample(generator(seed, _STREAM), min(PILOT_SAMPLES, largest_block(planes)))[0]
    g, beta, blur = _margins(limit_state, u), planes.beta.copy(), planes.blur.copy()
    for plane, mode in enumerate(modes):
        beyond = planes.alpha[:, plane] @ u - beta[plane]
        near = (np.abs(beyond) < _NEAR) & np.isfinite(g[mode])
        if near.sum() < _ENOUGH:
            continue
        slope, level = np.polyfit(beyond[near], g[mode, near], 1)
        shift, scatter = (-level / slope, np.std(g[mode, near] / slope - beyond[near])) if slope < 0 else (0, np.inf)
        beta[plane] += np.clip(shift, -_NEAR, _NEAR)
        blur[plane] = np.clip(_CAUTION * scatter, _LEAST_BLUR, _MOST_BLUR)
    return replace(planes, beta=beta, blur=blur).settled(rounds=1)


def largest_block(planes: QuorumPlanes) -> int:
    """A sample holds a number for each plane and each count of failures."""
    return max(100, 2 * BLOCK // max(len(planes.beta) * planes.needed, len(planes.alpha)))

"""Failure regions that many variables drive together: where to call the model to meet one.

Such a region is close to a half-space. A call with every variable far out lies in many half-spaces at once, and if it
is safe it rules them all out.
"""

import numpy as np
from scipy.special import ndtr

from relan_gui.methods.surrogate.emulator import Emulator
from relan_gui.methods.surrogate.survey import farthest_that_matters
from relan_gui.probability.arrays import Array, norms
from relan_gui.probability.normal import beta_of

_CANDIDATES, _DIRECTIONS = 600, 3000
# Candidates are normal with this deviation, in units of the farthest that matters, and cut off there.
_SPREAD = 2.0
# A call is made if it would rule out this share of the half-spaces.
_LEAST_GAIN = 0.003
_MOST_CALLS, _MOST_CALLS_A_VARIABLE = 12, 1.5


def _directions(size: int, rng: np.random.Generator) -> Array:
    """Two thirds spread over the sphere, and the rest along sums of variables, as of loads or of resistances."""
    spread, sums = rng.standard_normal((size, 2 * _DIRECTIONS // 3)), _DIRECTIONS // 3
    members = rng.random((size, sums)) < rng.uniform(0.3, 1, sums)
    directions = np.hstack([spread, (members * rng.choice([-1.0, 1.0], sums))[:, members.any(axis=0)]])
    return directions / norms(directions)


def across_half_spaces(
    emulator: Emulator, called: Array, undefined: Array, pf: float, sign: float, rng: np.random.Generator
) -> Array:
    """Points thought safe that lie in the most half-spaces that could matter and that no safe call is in."""
    far, directions = farthest_that_matters(pf), _directions(len(called), rng)
    distances = rng.uniform(float(beta_of(min(pf, 0.1))), far, (directions.shape[1], 1))
    tried = np.hstack([called[:, sign * emulator.safety(called)[0] > 0], undefined])
    untried = ~(directions.T @ tried > distances).any(axis=1)
    u = far * np.clip(_SPREAD * rng.standard_normal((len(called), _CANDIDATES)), -1, 1)
    inside, safety = directions[:, untried].T @ u > distances[untried], sign * emulator.safety(u)[0]
    worth, chosen = np.maximum(2 * ndtr(safety) - 1, 0) / _DIRECTIONS, list[int]()
    most = max(_MOST_CALLS, _MOST_CALLS_A_VARIABLE * len(called))
    while len(chosen) < most and (gain := worth * inside.sum(axis=0)).max() >= _LEAST_GAIN:
        chosen.append(int(gain.argmax()))
        inside = inside[~inside[:, chosen[-1]]]
    return u[:, chosen]

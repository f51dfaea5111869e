"""Following a failure that was met far out to where it is likely. The fit alone would keep it local."""

from collections.abc import Callable

import numpy as np

from relan_gui.probability.arrays import Array, norms
from relan_gui.probability.normal import pf_of

# In standard deviations: long enough to show through a solver's noise, and to cross an edge that is near.
_STEP, _ACROSS = 0.5, 2.5
_HALVINGS = 4
# About the cosine between a direction and the signs of its components.
_BY_SIGNS_ALONE = 0.85

# Calls the model, and gives margins that are negative in the rare event. NaN where there is none.
Margins = Callable[[Array], Array]


def steps_from(point: Array) -> Array:
    """For G's slopes: a step towards the median in each variable."""
    return np.where(point[:, 0] < 0, _STEP, -_STEP)


def _edge(point: Array, margins: Margins) -> Array:
    """A point that only just fails, between the medians and one that fails."""
    safe, failed = 0.0, 1.0
    for _ in range(_HALVINGS):
        middle = (safe + failed) / 2
        safe, failed = (safe, middle) if margins(middle * point)[0] < 0 else (middle, failed)
    return failed * point


def past_a_jump(point: Array, margins: Margins, far: float) -> Array:
    """A likelier failure than `point`, by the signs of G alone. No column if there is none near enough to matter."""
    edge, signs = _edge(point, margins), np.where(point[:, 0] < 0, -1.0, 1.0)
    steps = np.diag(_ACROSS * signs)
    helps = margins(edge - steps) > 0
    hinders = np.zeros(len(point), dtype=bool)
    hinders[~helps] = margins(edge + steps[:, ~helps]) > 0
    direction = (signs * helps - signs * hinders)[:, None]
    if not direction.any():
        return point[:, :0]
    farthest = direction * far / _cosine(direction) / norms(direction)
    return _edge(farthest, margins) if margins(farthest)[0] < 0 else point[:, :0]


def _cosine(direction: Array) -> float:
    return 1.0 if np.count_nonzero(direction) == 1 else _BY_SIGNS_ALONE


def pf_beyond(edge: Array) -> float:
    """Roughly, of a half-space on which `past_a_jump` found this point."""
    return float(pf_of(_cosine(edge) * norms(edge)[0]))

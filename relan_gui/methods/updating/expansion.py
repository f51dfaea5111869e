"""A stand-in for a limit state: its observations as they are, and each of its own modes as a plane or a paraboloid."""

from itertools import combinations_with_replacement

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.search.local import step_of
from relan_gui.methods.form.slopes import linearise
from relan_gui.model.systems import combined
from relan_gui.probability.arrays import Array, dots, norms

_CURVATURE_STEP = 0.1


class Expansion(LimitState):
    """Each mode is expanded round the centre that lies nearest to its surface. After that, `g` calls no model."""

    def __init__(self, limit_state: LimitState, centres: Array, second_order: bool) -> None:
        vars(self).update(vars(limit_state))
        self._observed = limit_state.only(*limit_state.observed_modes)
        self._series = {}
        step = step_of(limit_state, limit_state.project.analysis)
        for name in (name for name in limit_state.mode_names if name not in limit_state.observed_modes):
            view = limit_state.only(name)
            with np.errstate(all="ignore"):
                g, slopes = linearise(view, centres, step, view.frugal)
                best = int(np.nan_to_num(np.abs(g) / norms(slopes), nan=np.inf).round(2).argmin())
                centre, slope = centres[:, [best]], slopes[:, best]
                bends = _bends(view, centre, slope, max(step, _CURVATURE_STEP)) if second_order else None
            self._series[name] = centre, g[best], slope, bends

    def g(self, u: Array, lenient: bool = False) -> Array:
        modes = self._observed.modes(u)
        for name, (centre, g, slope, bends) in self._series.items():
            away = u - centre
            modes[name] = g + slope @ away + (0 if bends is None else 0.5 * dots(away, bends @ away))
        return combined(self.cuts, modes)


def _bends(view: LimitState, u: Array, slope: Array, step: float) -> Array:
    """G's second derivatives across its slope, from differences along each axis and each sum of two."""
    first, second = np.array(list(combinations_with_replacement(range(len(u)), 2))).T
    moves = step * (np.eye(len(u))[:, first] + np.eye(len(u))[:, second])
    g = view.g(u + np.hstack([moves, -moves, np.zeros_like(u)]), lenient=True)
    along = np.zeros((len(u), len(u)))
    along[first, second] = along[second, first] = (g[: len(first)] + g[len(first) : -1] - 2 * g[-1]) / step**2
    own, across = np.diag(along) / 4, np.eye(len(u)) - np.outer(slope, slope) / (slope @ slope)
    return across @ np.nan_to_num((along - own - own[:, None]) / 2) @ across

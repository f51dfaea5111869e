"""Pf in each unit of time of the whole life, having survived until it begins."""

import math

import numpy as np

from relan_gui.probability.arrays import Array
from relan_gui.studies.lifetime.result import MOST_UNITS
from relan_gui.studies.lifetime.timeline import JUMP, Timeline

# As a share of the span: more than rounding, and less than any gap between instants.
_ROUNDING = 1e-12


class Units:
    """The ends of the units of time. Each lies in some span, at one of `times`, with `spans` whole ones before it."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        life = timeline.span * (1 if timeline.whole_life else timeline.time.repeat)
        count = math.ceil(life * (1 - _ROUNDING))
        ends = np.minimum(np.arange(1.0, count + 1), life) if count <= MOST_UNITS else np.zeros(0)
        self.spans = np.maximum(np.ceil(ends / timeline.span * (1 - _ROUNDING)) - 1, 0)
        self.times = np.minimum(timeline.start + ends - self.spans * timeline.span, timeline.end)

    def reached(self, times: Array, cumulative: Array, jumps: Array | None = None) -> Array:
        """A cumulative quantity at `self.times`, without what begins there.

        It grows evenly between two of `times`, unless they are very close or the later is one of the `jumps`.
        """
        span = self.timeline.span
        sudden = np.diff(times, prepend=times[0]) < JUMP * span
        sudden = sudden if jumps is None else sudden | jumps
        later = np.minimum(np.searchsorted(times, self.times - _ROUNDING * span), len(times) - 1)
        before = np.where(sudden[later], cumulative[np.maximum(later - 1, 0)], np.interp(self.times, times, cumulative))
        return np.where(self.times >= self.timeline.end - _ROUNDING * span, cumulative[-1], before)

    def within(self, reached: Array, whole: float) -> Array:
        """The growth in each unit of what has `reached` these values at `times`, and `whole` over a span."""
        return np.maximum(np.diff(np.where(self.spans > 0, self.spans * whole, 0) + reached, prepend=0), 0)

    def pf_from_exposure(self, reached: Array, whole: float) -> Array | None:
        """The exposure is −ln(1 − Pf). The result is NaN once nothing survives, and None if the units are too many."""
        with np.errstate(invalid="ignore"):
            return -np.expm1(-self.within(reached, whole)) if len(self.times) else None

    def pf(self, reached: Array, whole: float) -> Array | None:
        """From the cumulative Pf."""
        with np.errstate(divide="ignore"):
            return self.pf_from_exposure(-np.log1p(-np.minimum(reached, 1)), float(-np.log1p(-whole)))

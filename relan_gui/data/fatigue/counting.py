"""Rainflow counting by ASTM E1049, 5.4.4: unbinned, with half cycles at the ends."""

from dataclasses import dataclass

import numpy as np

from relan_gui.probability.arrays import Array

# A pass over the whole array is worth its time while it removes this share of the reversals.
_WORTH_A_PASS = 0.02
# Ranges that agree to this share of the largest differ only by the rounding of a subtraction.
_SAME_RANGE = 1e-12


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Distinct ranges in rising order, and the cycles of each."""

    ranges: Array
    counts: Array

    @classmethod
    def of(cls, ranges: Array, counts: Array) -> "Spectrum":
        order = np.argsort(ranges)
        ranges, counts = ranges[order], counts[order]
        if not len(ranges):
            return cls(ranges, counts)
        firsts = np.flatnonzero(np.diff(ranges, prepend=-np.inf) > _SAME_RANGE * ranges[-1])
        return cls(ranges[firsts], np.add.reduceat(counts, firsts))

    def equivalent_range(self, slope: float, cycles: float) -> float:
        """The constant range of which that many cycles do the same damage: (Σ n·S^m / N)^(1/m)."""
        if not len(self.ranges):
            return 0.0
        top = self.ranges[-1]
        return float(top * (self.counts @ (self.ranges / top) ** slope / cycles) ** (1 / slope))


def reversals(values: Array) -> Array:
    """The peaks and valleys, with both ends. Equal neighbours are one point."""
    values = values[np.diff(values, prepend=np.nan) != 0]
    if len(values) < 3:
        return values
    rising = np.diff(values) > 0
    return values[np.concatenate(([True], rising[1:] != rising[:-1], [True]))]


def count_cycles(values: Array) -> Spectrum:
    """The `rainflow` library walks point by point, so most cycles are taken out for it in whole-array passes.

    A range smaller than the one before it and no larger than the one after is a full cycle by the standard's rules,
    and removing its two points leaves every other count as it was.
    """
    import rainflow

    points, closed = reversals(values), []
    while len(points) > 3:
        spans = np.abs(np.diff(points))
        inner = 1 + np.flatnonzero((spans[1:-1] < spans[:-2]) & (spans[1:-1] <= spans[2:]))
        if 2 * len(inner) < _WORTH_A_PASS * len(points):
            break
        closed.append(spans[inner])
        points = np.delete(points, np.concatenate((inner, inner + 1)))
    rest = np.array([(cycle[0], cycle[2]) for cycle in rainflow.extract_cycles(points.tolist())]).reshape(-1, 2)
    counts = np.concatenate((np.ones(sum(map(len, closed))), rest[:, 1]))
    return Spectrum.of(np.concatenate((*closed, rest[:, 0])), counts)

"""Rare values of a discrete variable. No slope leads to them, and between likelier values they are thin slabs of u."""

import copy
import math
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.probing.steps import middles, separable
from relan_gui.probability.arrays import Array
from relan_gui.probability.discrete import listed_family
from relan_gui.probability.laws import Law, share_between, within

# A sample seldom gets from one value to the next if that is so many times rarer.
_CLIFF = 20
# Values rarer than this are left with their neighbours.
_REMOTE = 1e-14
# Each stratum is a simulation of its own.
_MOST_STRATA = 64


@dataclass(frozen=True)
class Stratum:
    """A box of standard normal space: for some axes, a lower and an upper end."""

    sides: tuple[tuple[int, float, float], ...] = ()

    @property
    def probability(self) -> float:
        return math.prod(float(share_between(low, high)) for _, low, high in self.sides)

    def placed(self, u: Array) -> Array:
        """Standard normal points, moved into the box."""
        u = u.copy() if self.sides else u
        for axis, low, high in self.sides:
            with np.errstate(all="ignore"):
                u[axis] = within(low, high, u[axis])
        return u


def strata(limit_state: LimitState) -> list[Stratum]:
    """Boxes that make up the whole space and have no cliff inside, as far as their number allows; the rarest first."""
    by_axis: list[list[tuple[int, float, float]]] = []
    for name, law in separable(limit_state).items():
        edges = np.union1d(law.atoms()[1], [-np.inf, np.inf])
        shares = np.maximum(share_between(edges[:-1], edges[1:]), _REMOTE)
        ends = [-np.inf, *edges[1:-1][np.abs(np.diff(np.log(shares))) > math.log(_CLIFF)].tolist(), np.inf]
        if 2 < len(ends) <= _MOST_STRATA // math.prod(map(len, by_axis)) + 1:
            by_axis.append([(limit_state.space.names.index(name), *pair) for pair in pairwise(ends)])
    return sorted(map(Stratum, product(*by_axis)), key=lambda stratum: stratum.probability)


def rearranged(limit_state: LimitState, points: Array, but: Collection[str] = ()) -> tuple[LimitState, Array]:
    """The same problem and points, with values in order of probability where a rare one lies between others."""
    for name, law in separable(limit_state).items():
        values, stretches = law.atoms()
        shares = share_between(*stretches)
        likelier = np.minimum(np.maximum.accumulate(shares), np.maximum.accumulate(shares[::-1])[::-1])
        if name in but or not law.is_discrete or (likelier < _CLIFF * shares).all():
            continue
        order, axis = np.argsort(-shares, kind="stable"), limit_state.space.names.index(name)
        ordered = Law(listed_family(values[order], shares[order]), 0.0, 1.0)
        space, points = copy.copy(limit_state.space), points.copy()
        space.laws = space.laws | {name: ordered}
        points[axis] = middles(ordered.atoms()[1])[np.argsort(order)[np.searchsorted(stretches[1, :-1], points[axis])]]
        limit_state = limit_state.on(space)
    return limit_state, points

"""Calls that test the emulator where it feels sure, before its Pf is believed."""

import math

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.probing.axes import unit_vectors
from relan_gui.methods.probing.steps import middles, separable
from relan_gui.methods.surrogate.emulator import Emulator
from relan_gui.probability.arrays import Array, norms
from relan_gui.probability.normal import beta_of

_CANDIDATES = 600
# A hidden region is looked for if it could hold this share of Pf.
_NOTICED_SHARE = 0.05
_MOST_UNVISITED, _POINTS_FOR_EACH_END = 12, 4
_WORTH_IF_FAILING, _WORTH_OF_AN_END = 0.3, 2.0
# In deviations of the fit.
_SURPRISING, _MOST_SURPRISES = 2.0, 2
# In standard deviations: an edge with no call this near is untested, unless it lies this much too far out to matter.
_NEAR, _TOO_FAR = 1.0, 1.5
_FAILED_NEARER = 3.0
_MOST_EDGES, _STEPS_ALONG_A_RAY = 4, 40
# More listed values than this stand for a quantity, and not for cases that may each have a G of their own.
_MOST_CASES = 20
_FAR_OUT, _SAME_LINE = 0.6, 0.99


def untried_values(limit_state: LimitState, called: Array) -> Array:
    """A point for each listed value of a discrete variable that no call has had, with the others at their medians."""
    points = [called[:, :0]]
    for name, law in separable(limit_state).items():
        axis, (low, high) = limit_state.space.names.index(name), law.atoms()[1]
        if law.family.name == "discrete" and len(low) <= _MOST_CASES:
            tried = ((low < called[axis, :, None]) & (called[axis, :, None] <= high)).any(axis=0)
            points.append(unit_vectors(len(called), np.array([axis])) * middles(np.array([low, high]))[~tried])
    return np.hstack(points)


def farthest_that_matters(pf: float) -> float:
    return float(beta_of(_NOTICED_SHARE * min(pf, 0.1)))


def untested_edges(emulator: Emulator, called: Array, pf: float, sign: float) -> Array:
    """Where the emulator has failure begin on the way to a failed call, if no call is near: it may begin far sooner."""
    fails = sign * emulator.safety(called)[0] < 0
    failed, safe = called[:, fails], called[:, ~fails]
    if not failed.size:
        return failed
    shares = np.linspace(0, 1, _STEPS_ALONG_A_RAY)
    along = sign * emulator.safety((failed[:, :, None] * shares).reshape(len(called), -1))[0].reshape(-1, len(shares))
    edges, chosen = failed * shares[np.argmax(along < 0, axis=1)], called[:, :0]
    for edge in edges.T[np.argsort(norms(edges)), :, None]:
        # A failed call shows only that failure has begun by then, so it must be nearer to count.
        gap = np.r_[norms(np.hstack([safe, chosen]) - edge), _FAILED_NEARER * norms(failed - edge)].min()
        if gap > _NEAR * math.sqrt(len(called) / 2) and norms(edge)[0] < farthest_that_matters(pf) + _TOO_FAR:
            chosen = np.hstack([chosen, edge])
    return chosen[:, :_MOST_EDGES]


def unvisited(emulator: Emulator, called: Array, pf: float, sign: float, rng: np.random.Generator) -> Array:
    """Points that look for a hidden failure region, where the emulator expects none.

    An engineer's model changes its ways where one variable passes a threshold, or two do together. So each point has
    all the variables well out and a few far out, and is chosen for the most ends and corners that no call has reached.
    """
    size, far = len(called), farthest_that_matters(pf)
    out = far / math.sqrt(2)
    farthest = rng.random((size, _CANDIDATES)).argsort(axis=0) < math.ceil(size / _POINTS_FOR_EACH_END)
    u = rng.choice([-1.0, 1.0], (size, _CANDIDATES)) * np.where(farthest, far, out)
    # Where another way to fail rules, a hidden one may not show.
    worth = np.where(sign * emulator.safety(u)[0] > 0, 1, _WORTH_IF_FAILING)

    def reached(points: Array) -> Array:
        """For each point, the corners of two variables that it is in, and the ends of one that it is past."""
        sides = np.vstack([points, -points])
        first, second = np.triu_indices(2 * size, 1)
        return np.vstack([sides >= far, (sides[first] >= out) & (sides[second] >= out)])

    reaches, chosen = reached(u), list[int]()
    wanted = np.where(np.arange(len(reaches)) < 2 * size, _WORTH_OF_AN_END * size, 1.0) * ~reached(called).any(axis=1)
    while len(chosen) < _MOST_UNVISITED and (gain := worth * (wanted @ reaches)).any():
        chosen.append(int(gain.argmax()))
        wanted[reaches[:, chosen[-1]]] = 0
    return u[:, chosen]


def ends_alone(u: Array, surprises: Array) -> Array:
    """Of `unvisited`'s points that surprised most, each variable that was far out, with the rest at their medians.

    A smooth fit can explain one odd value away. If a threshold is behind it, it cannot explain these.
    """
    worst = np.argsort(-surprises)[:_MOST_SURPRISES]
    odd = u[:, worst[surprises[worst] > _SURPRISING]]
    ends = [np.diag(point)[:, np.abs(point) == np.abs(point).max()] for point in odd.T]
    return np.unique(np.hstack([u[:, :0], *ends]), axis=1)


def towards_undefined(undefined: Array, called: Array, radius: float) -> Array:
    """Points at this radius that show whether calls that gave no number far out have a likelier cause.

    They lie along each variable that was far out in such a call, and towards the nearest of those calls.
    """
    if not undefined.size:
        return undefined
    axes = np.eye(len(undefined))
    nearest = undefined[:, [norms(undefined).argmin()]]
    far_out = np.r_[undefined.max(axis=1), -undefined.min(axis=1)] > _FAR_OUT * radius
    u = radius * np.hstack([np.hstack([axes, -axes])[:, far_out], nearest / norms(nearest)])
    # A good call as far along the same line settles it.
    along = u.T @ called / radius
    settled = (along > _SAME_LINE * np.maximum(norms(called), radius)).any(axis=1)
    return np.unique(u[:, ~settled], axis=1)

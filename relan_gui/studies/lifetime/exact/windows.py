"""The stretches of time for which each level of pulses needs the chance of survival.

The outermost level needs it from the start to each of some instants. Such a window is so many whole pulses of the next
level and a part of one more, and those are that level's windows. Given the slower loads, pulses are independent, so
the logarithms of survival add.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from relan_gui.probability.arrays import Array
from relan_gui.studies.lifetime.short_events import g_histories
from relan_gui.studies.lifetime.timeline import JUMP, Timeline

# A window that reaches no further into a pulse than this share of it does not meet it.
_GRAZING = 1e-6
# How β bends does not matter this far above its least.
_REMOTE = 4
# A dip in β that is shallower than this is FORM's own error.
_FORM_NOISE = 1e-5
# G's whole range over the span is taken to be worth this much of β.
_RANGE_AS_BETA = 0.5


@dataclass(frozen=True, eq=False)
class Windows:
    """`sums[i]` makes ln(survival) in the windows of level i, shaped (points, windows), into that of the one above."""

    sums: list[Callable[[Array], Array]]
    # How many windows there are: the outermost, and then each level's.
    counts: list[int]
    # Where G depends on t: the instants to look at, and the first and past-the-last of each innermost window.
    instants: Array | None = None
    ranges: Array | None = None


def steady_windows(timeline: Timeline, periods: list[float], times: Array) -> Windows:
    """Where G does not depend on t, a window is only a number of the shortest pulses."""
    lengths = np.maximum(np.ceil((times - timeline.start) / periods[-1] - _GRAZING), 1).astype(np.int64)
    sums, counts = [], [len(times)]
    for period in periods:
        size = round(period / periods[-1])
        wholes, rest = np.divmod(lengths, size)
        lengths = np.unique(np.r_[rest[rest > 0], size])
        sums.append(partial(_steady_sum, wholes, np.searchsorted(lengths, rest), rest > 0))
        counts.append(len(lengths))
    return Windows(list(sums), counts)


def _steady_sum(wholes: Array, part: Array, has_part: Array, logs: Array) -> Array:
    return logs[:, -1:] * wholes + logs[:, part] * has_part


def changing_windows(timeline: Timeline, periods: list[float], times: Array, stations: Array) -> Windows:
    """A window is a range of instants: the `stations`, and those just inside both ends of every pulse."""
    start, shortest = timeline.start, periods[-1]
    count = max(1, math.ceil(timeline.span / shortest - _GRAZING))
    # A stage that ends with a pulse must not reach the next one.
    margin = min(JUMP * timeline.span, shortest / 100)
    bounds = start + shortest * np.arange(1, count)
    passed = (stations - start) / shortest
    inside = stations[np.abs(passed - passed.round()) * shortest > margin]
    lasts = np.maximum(times - margin, start)
    instants = np.unique(np.r_[start, inside, bounds - margin, bounds + margin, lasts])
    firsts = np.r_[0, np.searchsorted(instants, bounds)]
    ranges = np.array([np.zeros(len(times), dtype=int), np.searchsorted(instants, lasts, "right")])
    sums, counts = [], [len(times)]
    for period in periods:
        own = firsts[:: round(period / shortest)]
        first, last = np.searchsorted(own, ranges[0]), np.searchsorted(own, ranges[1]) - 1
        pulses = np.array([own, np.r_[own[1:], len(instants)]])
        ranges, places = np.unique(np.hstack([pulses, [own[last], ranges[1]]]), axis=1, return_inverse=True)
        places = places.ravel()
        sums.append(partial(_changing_sum, places[: len(own)], first, last, places[len(own) :]))
        counts.append(ranges.shape[1])
    return Windows(list(sums), counts, instants, ranges)


def _changing_sum(pulses: Array, first: Array, last: Array, part: Array, logs: Array) -> Array:
    before = np.zeros((len(logs), len(pulses)))
    np.cumsum(logs[:, pulses[:-1]], axis=1, out=before[:, 1:])
    return before[:, last] - before[:, first] + logs[:, part]


def courses(timeline: Timeline) -> Array:
    """At the resolved instants: the least β, and each mode's G at fixed points, since one mode can hide another."""
    times, beta = timeline.resolved
    found = [np.nan_to_num(np.minimum(beta, np.nanmin(beta, initial=np.inf) + _REMOTE))]
    for g in g_histories(timeline.at(times)):
        if np.isfinite(g).all() and np.ptp(g) > _GRAZING * np.abs(g).max():
            found.append(_RANGE_AS_BETA * g / np.ptp(g))
    return np.array(found)


def troughs(times: Array, beta: Array) -> Array:
    """Where β is least between the resolved instants, by a parabola through each low one and its neighbours."""
    slopes, middles = np.diff(beta) / np.diff(times), (times[1:] + times[:-1]) / 2
    deep = np.maximum(beta[:-2], beta[2:]) > beta[1:-1] + _FORM_NOISE
    low = beta[1:-1] < np.nanmin(beta, initial=np.inf) + _REMOTE
    at = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] > 0) & deep & low)
    return middles[at] + np.diff(middles)[at] * slopes[at] / (slopes[at] - slopes[at + 1])


def stations_for(times: Array, followed: Array, bend: float, even: int) -> Array:
    """So many of `times`, evenly, and those that keep each course within `bend` of a straight line between two."""
    kept = np.zeros(len(times), dtype=bool)
    kept[np.linspace(0, len(times) - 1, even).astype(int)] = True
    while True:
        missed = np.max([np.abs(each - np.interp(times, times[kept], each[kept])) for each in followed], axis=0)
        stretch = np.cumsum(kept) - 1
        worst = (missed > bend) & (missed == np.maximum.reduceat(missed, np.flatnonzero(kept))[stretch])
        if not worst.any():
            return times[kept]
        kept |= worst

"""The first starts of a costly study: most problems start between the design points of two solved neighbours."""

from itertools import pairwise

import numpy as np

from relan_gui.methods.form.points import Points, joined
from relan_gui.methods.form.search.local import LocalSearch
from relan_gui.probability.arrays import Array, dots

# At least one problem in so many starts from the origin, so that another way to fail is found where it takes over.
_COLD_EVERY = 8
# Two design points are of the same way to fail if their directions are within about 20°.
_ALIKE = 0.94


def first_starts(local: LocalSearch, origin: Array, places: Array, history: list[tuple[Array, float]]) -> Points:
    """As `local.run` from each problem's origin. `places` has the values that the study varies, (names, problems).

    The gaps between solved problems are halved in rounds, so that each round is one batch.
    """
    count = origin.shape[1]
    rows = np.unique(np.r_[np.arange(0, count, _COLD_EVERY), count - 1])
    first, restarts, solved = Points.starting(np.arange(count), origin, local.step), [], rows[:0]
    places = (places - places.min(axis=1, keepdims=True)) / np.maximum(np.ptp(places, axis=1, keepdims=True), 1e-300)
    start = origin[:, rows]
    while True:
        points = local.run(rows, start, local.step, history=None if len(solved) else history)
        first[rows] = points[np.arange(len(rows))]
        restarts.append(points[np.arange(len(rows), len(points))])
        solved = np.union1d(solved, rows)
        if not (gaps := [(low, high) for low, high in pairwise(solved) if high > low + 1]):
            return joined([first, *restarts])
        low, high = np.array(gaps).T
        rows = (low + high) // 2
        before, after = places[:, rows] - places[:, low], places[:, high] - places[:, rows]
        alike = dots(first.alpha[:, low], first.alpha[:, high]) > _ALIKE
        warm = first.converged[low] & first.converged[high] & alike & (before * after >= 0).all(axis=0)
        share = np.nan_to_num(dots(before, before + after) / dots(before + after, before + after))
        start = np.where(warm, (1 - share) * first.u[:, low] + share * first.u[:, high], origin[:, rows])

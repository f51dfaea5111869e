"""Finding what happens between the instants at which FORM is run: a lift, a storm, a shutdown."""

import ast
from collections.abc import Callable, Iterator

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.evaluation.workbook.call import WorkbookCall
from relan_gui.methods.probing.axes import BLOCK
from relan_gui.methods.probing.branches import series_branches
from relan_gui.methods.probing.stencils import both_ways
from relan_gui.model.formula import parse_formula
from relan_gui.model.plugin_source import syntax_tree
from relan_gui.model.project import Project
from relan_gui.probability.arrays import Array

_MOST_NAMED, _MOST_UNSEEN = 100, 1000
# G's change between two instants counts from this share of its range over the span.
_NOTICED = 0.02
# Beyond this many variables the axes cost too much, and the origin and the diagonal must do.
_MOST_AXES = 40


def named_instants(project: Project, start: float, end: float) -> Array:
    """Just before and after each number in the model that could be a time, so that no event is too short to see."""
    gfun = project.limit_state
    statistics = [value for variable in project.variables for value in variable.statistics.values()]
    texts = [text for text in (gfun.formula, *gfun.modes.values(), *statistics) if isinstance(text, str)]
    numbers = [*project.parameters.values(), *(number for text in texts for number in parse_formula(text).numbers)]
    nodes = ast.walk(syntax_tree(gfun.plugin)) if gfun.plugin else ()
    numbers += [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, int | float)]
    numbers += WorkbookCall(project).numbers if gfun.workbook and "t" in gfun.workbook.inputs else []
    margin = 1e-8 * (end - start)
    within = list(dict.fromkeys(number for number in numbers if start + margin < number < end - margin))
    return np.add.outer(np.array(within[:_MOST_NAMED], dtype=float), [-margin, margin]).ravel()


def unseen_instants(at: Callable[[Array], LimitState], times: Array, dense: Array) -> Array:
    """Those of `dense` at which G is not what a straight line between its neighbours among `times` gives."""
    both = np.r_[times, dense]
    worst = np.zeros(len(dense))
    for g in g_histories(at(both)):
        coarse, fine = g[: len(times)], g[len(times) :]
        with np.errstate(all="ignore"):
            missed = np.abs(fine - np.interp(dense, times, coarse))
            worst = np.fmax(worst, np.where(missed > 1e-9 * np.abs(fine), missed / np.ptp(fine), 0))
    # Only the worst between each two of `times`: later halving finds the rest of an event.
    order = np.argsort(-worst, kind="stable")[: np.count_nonzero(worst > _NOTICED)]
    first = np.unique(np.searchsorted(times, dense[order]), return_index=True)[1]
    return dense[order[np.union1d(first, np.arange(min(len(order), 200)))[:_MOST_UNSEEN]]]


def g_histories(batch: LimitState) -> Iterator[Array]:
    """G over the instants at fixed points. One mode can hide another, so each is taken alone and far out too."""
    size = batch.dimension
    near = np.full((size, 2), [0.0, 1.0])
    far = both_ways(size, 3 + 3 * size**0.5) if size <= _MOST_AXES else -4 * near[:, 1:]
    width = max(1, BLOCK // 4 // batch.space.size)
    points = np.hstack([near, far])
    for branch in [batch] if batch.plugin else series_branches(batch):
        for first in range(0, points.shape[1], width):
            batch.progress(None, "")
            for g in branch.modes(points[:, first : first + width, None], lenient=True).values():
                yield from g

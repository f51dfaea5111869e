"""Failure regions that the fixed rays can miss. Each function gives problems, and a direction to aim at for each."""

import numpy as np

from relan_gui.evaluation.limit_state import LimitState, is_cheap
from relan_gui.methods.form.points import Points, first_of_each
from relan_gui.methods.form.search.found import Found
from relan_gui.methods.form.search.other_regions import OTHER_REGION_SHARE
from relan_gui.methods.probing.stencils import around, random_directions
from relan_gui.methods.sampling.chains import walked
from relan_gui.methods.sampling.estimator import generator
from relan_gui.methods.sampling.subset import subset_run
from relan_gui.model.plugin_source import has_conditions
from relan_gui.probability.arrays import Array

# So many problems of a batch get a small subset simulation, with these chains and samples, where FORM is stuck.
_MOST_SIMULATED, _SUBSET_CHAINS, _SUBSET_SAMPLES = 8, 20, 3000
# So many points, with this standard deviation, meet a region that needs about nine variables on one side.
_WIDE_POINTS, _WIDE_DEVIATION = 2000, 4.0
# Markov chains for each problem, and their steps, over which the standard deviation shrinks to the last figure.
_CHAINS, _CHAIN_STEPS, _FINAL_DEVIATION = 12, 60, 0.3


def towards_branch(branch: LimitState, rows: Array, best: Points) -> tuple[Array, Array]:
    """At the design points `best` of one argument of a min, which FORM has solved alone for `rows`."""
    for stuck in np.flatnonzero(best.stuck)[:_MOST_SIMULATED]:
        # Too sharp a corner for FORM. Any failure inside it will do to aim at.
        failed = subset_run(branch.take(np.array([stuck])), generator(0), _SUBSET_CHAINS, _SUBSET_SAMPLES).failed
        best.u[:, stuck] = failed.mean(axis=1) if failed.size else np.nan
    aimed = best.converged | best.stuck
    return rows[aimed], best.u[:, aimed]


def may_jump(limit_state: LimitState) -> bool:
    """Whether G has conditions, and is cheap enough for `behind_conditions`."""
    plugin = limit_state.project.limit_state.plugin
    in_formulas = any(formula.has_conditions for formula in limit_state.formulas.values())
    if limit_state.workbook:
        return bool(limit_state.workbook.has_conditions or in_formulas or plugin) and is_cheap(limit_state.project)
    if plugin and plugin.origin != "bundled":
        return has_conditions(plugin) and is_cheap(limit_state.project)
    return in_formulas


def behind_conditions(limit_state: LimitState, rows: Array, found: Found) -> tuple[Array, Array]:
    """A region behind several conditions has no slope that leads to it. Meet it far out, and walk inwards."""
    size = limit_state.dimension
    wide = _WIDE_DEVIATION * size**0.5 * random_directions(size, _WIDE_POINTS)
    g = around(limit_state.take(rows), np.zeros((size, len(rows))), wide)
    column, point = np.nonzero(g.T < 0)
    uncounted = np.flatnonzero(found.shortfall(rows[column], wide[:, point]) > OTHER_REGION_SHARE)
    chosen = first_of_each(column, uncounted, _CHAINS)
    row, u = rows[column[chosen]], wide[:, point[chosen]]
    if len(row):
        deviations = np.geomspace(_WIDE_DEVIATION, _FINAL_DEVIATION, _CHAIN_STEPS)
        u = walked(limit_state.take(row), u, deviations, generator(0))
    return row, u

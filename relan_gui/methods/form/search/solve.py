"""The design points of a batch of problems: a first start, then a search for other failure regions."""

from dataclasses import replace

import numpy as np

from relan_gui.errors import InputError
from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.iteration import TOO_FAR
from relan_gui.methods.form.points import Points, Status
from relan_gui.methods.form.search.fallback import allowances, retry_frugally
from relan_gui.methods.form.search.found import Found
from relan_gui.methods.form.search.local import LocalSearch, step_of
from relan_gui.methods.form.search.narrow_regions import behind_conditions, may_jump, towards_branch
from relan_gui.methods.form.search.other_regions import RegionSearch
from relan_gui.methods.form.search.solution import RayFindings, Solution
from relan_gui.methods.form.search.warm_starts import first_starts
from relan_gui.methods.form.second_order import plausible_pf
from relan_gui.methods.probing.branches import series_branches
from relan_gui.methods.probing.rays import one_of_each_sign_pattern
from relan_gui.methods.probing.stencils import random_directions
from relan_gui.model.options import Analysis
from relan_gui.model.space import Space
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import pf_of

# Where G does not exist at the origin itself, as with 0/0, the origin is taken this far to one side.
_ORIGIN_SHIFT = 0.01
# Distances that differ by less than this, and the finite-difference step, are the same β.
_SAME_BETA = 0.02
# In a larger batch the search is made at this many problems first, and at the rest only if it finds something.
_PILOT_PROBLEMS = 48
# Above so many problems, a plugin is not taken for costly merely because the search is off.
_LARGE_BATCH = 200
# Multiples of the golden ratio are unevenly spaced, so that they cannot all fall on one line of a grid.
_GOLDEN_RATIO = 0.6180339887
# A second region at a pilot problem may matter at another if it is within this of β, or holds this share of Pf.
_NEAR_BETA, _NOTABLE_SHARE = 2, 0.01
_NEAR_TO_SCREEN = 0.5
# Problems searched at once, times the square of the number of variables. It bounds the memory.
_SEARCHED_AT_ONCE = 30_000


def solve(
    limit_state: LimitState,
    options: Analysis,
    all_curvatures: bool = False,
    screening: bool = False,
    places: Array | None = None,
) -> Solution:
    """Iterate from the origin or the user's start, then search for other design points and keep the nearest as best.

    With the search turned off, it is still made for a problem whose first start fails. `all_curvatures` is for SORM.
    `screening` casts the rays at only some problems of a large batch, for an answer that will be solved again.
    `places` has the values that a study varies, (names, problems), by which a costly model gets warm starts.
    """
    with np.errstate(all="ignore"):
        size, count = limit_state.dimension, limit_state.space.size
        rows, history = np.arange(count), list[tuple[Array, float]]()
        origin, origin_g = _origin(limit_state)
        if limit_state.frugal and count > _LARGE_BATCH:
            limit_state.stop_sparing_if_quick()
        local = LocalSearch(limit_state, options, step_of(limit_state, options), np.sign(origin_g), all_curvatures)

        start = _given_start(limit_state, options) if options.start else origin
        if limit_state.frugal and places is not None and count > 2:
            first = first_starts(local, start, places, history)
        else:
            first = local.run(rows, start, local.step, history=history)
        first_beta, found = first.beta[:count], Found(first[rows])
        wanted = options.searches(bool(limit_state.external))
        for_retries, for_search = allowances(limit_state, wanted, int((~found.best.converged).sum()))
        with limit_state.allowing(for_retries) as retrying:
            if limit_state.frugal:
                retry_frugally(local, found, first, origin_g)
            else:
                found.add(local.with_retries(first, found.best))
        if retrying.spent:
            found.add(first)

        search = RegionSearch(local, found, RayFindings.nothing(size, count))
        unsolved = rows[~found.best.converged & ~np.isnan(origin_g) & (found.best.status != Status.CONSTANT)]
        with limit_state.allowing(for_search) as searching:
            if wanted and count > _PILOT_PROBLEMS:
                pilots = _pilot_problems(limit_state, found.best, screening)
                _search_at(search, pilots)
                everywhere = _has_other_regions(search, first_beta, screening)
                _search_at(search, np.setdiff1d(rows if everywhere else unsolved, pilots))
            else:
                _search_at(search, rows if wanted else unsolved)

        best, distance = found.best, found.best.distance
        crosses_nearer = search.findings.nearest_crossing < distance - _SAME_BETA - 2 * best.step
        best.status[best.converged & crosses_nearer] = Status.NOT_NEAREST
        superseded = np.where(np.abs(first_beta) <= distance + _SAME_BETA + best.step, np.nan, first_beta)
        anyway = bool(len(unsolved)) and not wanted
        return Solution(best, found.others(), superseded, search.findings, tuple(history), anyway, searching.spent)


def _origin(limit_state: LimitState) -> tuple[Array, Array]:
    """Each problem's origin, (variables, problems), and G there."""
    origin = np.zeros((limit_state.dimension, limit_state.space.size))
    g = limit_state.g(origin, lenient=True)
    if (undefined := ~np.isfinite(g)).any():
        origin[:, undefined] = _ORIGIN_SHIFT * random_directions(len(origin), 1)
        g = limit_state.g(origin, lenient=True)
    return origin, g


def _given_start(limit_state: LimitState, options: Analysis) -> Array:
    space = limit_state.space
    u = (Space(limit_state.project, names=space.names) if space.batched else space).to_u(options.start)
    for name in np.array(space.names)[~(np.abs(u) < TOO_FAR)]:
        raise InputError("is a value that the variable cannot take.", ("analysis", "start", str(name)))
    return np.repeat(u[:, None], space.size, axis=1)


def _search_at(search: RegionSearch, problems: Array) -> None:
    limit_state, options = search.local.limit_state, search.local.options
    width = max(1, _SEARCHED_AT_ONCE // limit_state.dimension**2)
    for first in range(0, len(problems), width):
        rows = problems[first : first + width]
        search.along_fixed_rays(rows)
        # In a plane the fixed rays lie close enough together, and an external program costs too much for more.
        if limit_state.dimension <= 2 or limit_state.external:
            continue
        if not len(safe := rows[search.local.origin_side[rows] > 0]):
            continue
        branches = series_branches(limit_state.take(safe))
        for branch in branches if len(branches) > 1 else ():
            alone = solve(branch, replace(options, search=False, start={}))
            search.along(*towards_branch(branch, safe, alone.best))
        if may_jump(limit_state) and options.searches(False):
            search.along(*behind_conditions(limit_state, safe, search.found))


def _pilot_problems(limit_state: LimitState, best: Points, screening: bool) -> Array:
    """The first, the last, some between, and unless screening one for each pattern of signs along the rays."""
    count = len(best)
    spaced = np.unique(np.r_[0, -1, np.arange(_PILOT_PROBLEMS) * _GOLDEN_RATIO % 1 * count].astype(int) % count)
    return spaced if screening else np.union1d(spaced, one_of_each_sign_pattern(limit_state, best.beta))


def _has_other_regions(search: RegionSearch, first_beta: Array, screening: bool) -> bool:
    others, distance = search.found.others(), search.found.best.distance
    nearest = distance[others.row]
    notable = (others.distance < nearest + _NEAR_BETA) | (plausible_pf(others) > _NOTABLE_SHARE * pf_of(nearest))
    superseded = np.abs(first_beta) > distance + _SAME_BETA
    # A crossing without a design point gives a warning, which screening does not need, unless it becomes the nearest.
    near = distance + (_NEAR_TO_SCREEN if screening else _NEAR_BETA)
    unresolved = np.minimum(search.findings.unexplained, search.findings.undefined) < near
    return bool(notable.any() or superseded.any() or unresolved.any())

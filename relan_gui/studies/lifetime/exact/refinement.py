"""Where the nested integral applies, and finer passes of it until it is as accurate as the project asks."""

import math
from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np

from relan_gui import limits
from relan_gui.errors import AnalysisError, InputError
from relan_gui.methods.remarks import used_names
from relan_gui.methods.sampling.estimator import generator
from relan_gui.probability.arrays import Array, norms
from relan_gui.probability.normal import pf_of
from relan_gui.studies.lifetime.exact.nesting import Grid, Nest, Pass, TooMuchWorkError
from relan_gui.studies.lifetime.exact.windows import changing_windows, courses, stations_for, steady_windows, troughs
from relan_gui.studies.lifetime.instants import NEVER, Instants
from relan_gui.studies.lifetime.timeline import Timeline

_STREAM = 23
# Every pass is made with so many different offsets, whose scatter shows its error. Student's t at 95 % for them.
_REPLICATES, _STUDENT = 4, 3.18
# In evaluations of G: some seconds of a formula. No further pass is begun that would exceed it.
_USUAL_WORK = 3e7
# The passes that any error estimate needs, and those while the error is above POOR, may take this much.
_MOST_WORK = 1.5e8
POOR = 0.02
# Each pass has about so many times the nodes of the one before.
_GROWTH = 3.0
_FIRST_STEP, _FIRST_POINTS, _FIRST_STATIONS = 0.8, 100, 5
# β may leave a straight line between two stations by this much in the first pass.
_FIRST_BEND = 0.01
# The spacing at which signs are compared: at first, and once no line has had more than one root.
_FINE_SCAN, _COARSE_SCAN = 0.4, 4.0
# With fewer than two other axes there are few lines to come upon a narrow failure, so each is scanned this much finer.
_FEW_LINES = 10
# The least error that is claimed: where G depends on t it is taken a little inside each pulse.
_LEAST_ERROR, _LEAST_ERROR_WITH_T = 1e-6, 2e-4
# The nodes left out hold about this share of Pf.
_LEFT_OUT = 1e-7
# The first pass looks no further than this Pf unless FORM does.
_SMALLEST_GUESS = 1e-12
# Work grows some twentyfold with each axis that has a grid.
_MOST_LOADS, _MOST_GRID_AXES = 5, 3
# Periods such as 1/12 are typed with a few digits.
_DIVIDES = 1e-4
_MOST_CENTRES = 8


@dataclass(frozen=True, eq=False)
class Integral:
    """`pf` is shaped (replicates, instants). `error` is relative, and of Pf over the span."""

    pf: Array
    error: float
    invariant_shift: float
    # The part of Pf that comes from points where G is not a number.
    undefined_share: float


def nest_of(timeline: Timeline) -> Nest:
    for name, rhythm in timeline.rhythms.items():
        if rhythm.kind != "pulses":
            cause = f"the method exact is for pulses of a fixed period, and {name} is not. Use the method paths."
            raise InputError(cause, ("variables", name, "process"))
    if timeline.limit_state.external or timeline.limit_state.frugal:
        cause = "the method exact calls the model millions of times, too many for this one. Use the method turkstra."
        raise InputError(cause, ("limit_state",))
    felt = used_names(timeline.limit_state).union(*(entry.between for entry in timeline.project.correlation))
    periods = {name: rhythm.duration for name, rhythm in timeline.rhythms.items() if name in felt}
    # A pulse that outlasts the span holds throughout, as a time-invariant variable does.
    loads = sorted((name for name in periods if periods[name] < timeline.span), key=lambda name: -periods[name])
    loads = loads or list(periods)[:1]
    if not loads:
        raise InputError("the method exact needs a pulse process in G: give a variable a period.", ("variables",))
    if len(loads) > _MOST_LOADS:
        cause = f"the method exact takes {_MOST_LOADS} pulse loads at most, not {len(loads)}. Use the method paths."
        raise InputError(cause, ("variables",))
    levels, nested = [[loads[0]]], [periods[loads[0]]]
    for slow, fast in pairwise(loads):
        ratio = periods[slow] / periods[fast]
        if abs(ratio / round(ratio) - 1) > _DIVIDES:
            cause = (
                f"the method exact needs periods that divide each other, but {slow}'s, {periods[slow]:g}, is "
                f"{ratio:.5g} times {fast}'s. Change one, or use the method paths."
            )
            raise InputError(cause, ("variables", fast, "process", "period"))
        if round(ratio) > 1:
            levels.append([])
            nested.append(nested[-1] / round(ratio))
        levels[-1].append(fast)
    if timeline.uses_t and 2 * timeline.span / periods[loads[-1]] > limits.PATH_INSTANTS:
        cause = "G depends on t, and the span has too many pulses to follow each. Use a shorter span with repeat."
        raise InputError(cause, ("time", "end"))
    held = [name for name in timeline.names if name not in loads and (name in periods or name not in timeline.rhythms)]
    axes = [[timeline.names.index(name) for name in names] for names in (held, *levels)]
    return Nest(timeline, axes[0], axes[1:], nested)


def integrate(nest: Nest, times: Array, by_cut: list[Instants]) -> Integral:
    """Pf from the start to each of `times`, of which the last is the end. FORM only tells where to put the nodes."""
    timeline, points = nest.timeline, _design_points(by_cut)
    # The integrand is smoothest when the roots are along the axis that G feels most.
    nest.levels[-1].sort(key=lambda axis: np.abs(points[axis]).sum())
    on_lattice = len(nest.invariant) > 1 and len(nest.invariant) + sum(map(len, nest.levels)) - 1 > _MOST_GRID_AXES
    centres = points[nest.invariant] if on_lattice else None
    guess = float(pf_of(norms(points).min())) if points.any() else _SMALLEST_GUESS
    done: list[tuple[Grid, list[Pass]]] = []
    followed = courses(timeline) if timeline.uses_t else None
    fine = _FINE_SCAN / _FEW_LINES ** max(3 - len(nest.invariant) - sum(map(len, nest.levels)), 0)
    scan, spent, error = fine, 0.0, math.inf
    for stage in count():
        timeline.limit_state.progress(None, f"Integrating, pass {stage + 1}")
        grid = _grid(nest, times, stage, guess, scan, centres, followed)
        allowed = ((_MOST_WORK if error > POOR else _USUAL_WORK) - spent) / _REPLICATES
        try:
            passes = [Pass(nest, grid, generator(0, _STREAM, stage, each), allowed) for each in range(_REPLICATES)]
        except TooMuchWorkError:
            break
        pf, work = np.array([each.pf[-1] for each in passes]), sum(each.work for each in passes)
        if done:
            change = abs(pf.mean() - np.mean([each.pf[-1] for each in done[-1][1]]))
            error = max(change, _STUDENT * pf.std(ddof=1) / _REPLICATES**0.5) / max(pf.mean(), pf_of(NEVER))
        done.append((grid, passes))
        spent, guess = spent + work, float(pf.mean()) or guess
        if error <= timeline.time.accuracy or (error <= POOR and spent + _GROWTH * work > _USUAL_WORK):
            break
        one_root = max(each.most_roots for _, made in done for each in made) <= 1
        scan = _COARSE_SCAN if one_root else fine / _GROWTH ** ((stage + 1) / 2)
        if on_lattice:
            centres = np.mean([each.shift for each in passes], axis=0)[:, None]
            centres = np.c_[centres, points[nest.invariant]] if points.shape[1] > 1 else centres
    if len(done) < 2:
        raise AnalysisError("This problem is too large for the method exact. Use the method paths.")
    (grid, passes), undefined = done[-1], 0.0
    if passes[0].met_undefined and passes[0].pf[-1]:
        defined = Pass(nest, grid, generator(0, _STREAM, len(done) - 1, 0), math.inf, undefined_fails=False)
        undefined = 1 - defined.pf[-1] / passes[0].pf[-1]
    shift = np.mean([each.shift for each in passes], axis=0)[timeline.invariant[nest.invariant]]
    error = float(max(error, _LEAST_ERROR_WITH_T if timeline.uses_t else _LEAST_ERROR))
    return Integral(np.array([each.pf for each in passes]), error, float(np.linalg.norm(shift)), float(undefined))


def _design_points(by_cut: list[Instants]) -> Array:
    """Those of each cut set at its worst instant, the nearest first; the origin if there are none."""
    points = np.hstack([each.solution.centres(int(np.nan_to_num(each.beta, nan=NEVER).argmin())) for each in by_cut])
    return points[:, np.argsort(norms(points))[:_MOST_CENTRES]] if points.size else np.zeros((len(points), 1))


def _grid(
    nest: Nest, times: Array, stage: int, pf: float, scan: float, centres: Array | None, followed: Array | None
) -> Grid:
    timeline = nest.timeline
    axes = sum(map(len, nest.levels)) - 1 + (len(nest.invariant) if centres is None else 0)
    # A lattice's error falls slowest, so it takes most of the growth.
    finer = _GROWTH ** (stage / (max(axes + timeline.uses_t, 1) if centres is None else 2 * axes + 2))
    floor = math.log(_LEFT_OUT * max(pf, pf_of(NEVER) / _LEFT_OUT)) - math.log(max(timeline.span / nest.periods[-1], 1))
    stations = None
    if followed is not None:
        even = math.ceil(_FIRST_STATIONS * finer)
        stations = stations_for(timeline.resolved[0], followed, _FIRST_BEND / finer**2, even)
        stations = np.union1d(stations, troughs(*timeline.resolved))
        windows = changing_windows(timeline, nest.periods, times, stations)
    else:
        windows = steady_windows(timeline, nest.periods, times)
    points = round(_FIRST_POINTS * _GROWTH**stage)
    return Grid(_FIRST_STEP / finer, floor, scan, windows, stations, points, centres)

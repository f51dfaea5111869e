"""Systems by FORM and SORM: each mode becomes a plane, and the planes a multinormal probability."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from relan_gui.methods.corners import nearest_beyond
from relan_gui.methods.doubts import VERIFY, data_doubts, shape_doubts, texts
from relan_gui.methods.form import NO_SORM, design_points, form_details, second_order_beta
from relan_gui.methods.points import REASONS, Points, Status
from relan_gui.methods.results import Result, System, existing
from relan_gui.methods.search import Solution, solve, step_of
from relan_gui.methods.stencils import star
from relan_gui.model.limit_state import LimitState
from relan_gui.model.options import Analysis
from relan_gui.probability.arrays import Array, norms
from relan_gui.probability.normal import all_below, beta_of, pf_of


@dataclass(frozen=True, eq=False)
class _Event:
    """Failure of a cut set: alpha · u > beta for every column."""

    alpha: Array
    beta: Array
    # The joint design point, where there is more than one plane.
    corner: Array | None = None


def _probability(events: Iterable[_Event]) -> float:
    """That all of these happen."""
    alpha, beta = (np.concatenate(part, axis=-1) for part in zip(*((e.alpha, e.beta) for e in events), strict=True))
    return all_below(-beta, alpha.T @ alpha) if len(beta) else 1.0


def _union(events: list[_Event], single: list[float]) -> float:
    """That any of these happens. They come most likely first."""
    total = 0.0
    if all(len(event.beta) == 1 for event in events):
        # Disjoint parts, each "this one and none before it", add up without cancellation.
        for i, event in enumerate(events):
            if single[i] > 1e-7 * total:
                total += _probability([event, *(_Event(-earlier.alpha, -earlier.beta) for earlier in events[:i])])
        return total
    terms: list[tuple[tuple[int, ...], float]] = [((i,), p) for i, p in enumerate(single)]
    while terms:
        chosen, p = terms.pop()
        total += p if len(chosen) % 2 else -p
        if p > 1e-6 * single[0]:
            more = [(*chosen, j) for j in range(chosen[-1] + 1, len(events))]
            terms += [(some, _probability(events[i] for i in some)) for some in more]
    return total


def _ditlevsen(events: list[_Event], single: list[float]) -> tuple[float, float]:
    joint = np.zeros((len(events), len(events)))
    for j, i in combinations(range(len(events)), 2):
        joint[i, j] = min(_probability([events[i], events[j]]), single[i])
    return float(np.maximum(single - joint.sum(axis=1), 0).sum()), min(float((single - joint.max(axis=1)).sum()), 1.0)


def _joint_event(limit_state: LimitState, cut: tuple[str, ...], own: _Event, step: float) -> _Event | None:
    """The modes linearised where they all fail together, which can be far from where each fails alone."""
    u, size = nearest_beyond(own.alpha, own.beta), limit_state.dimension
    view, offsets = limit_state.only(*cut), star(size, step)
    if u is not None and not u.any():
        return own
    for iteration in range(200):
        if u is None:
            break
        modes = view.modes(u[:, None] + offsets, lenient=True)
        g = np.array([modes.get(name, np.full(2 * size + 1, np.nan)) for name in cut]).T
        slopes = (g[:size] - g[size:-1]) / (2 * step)
        alpha = -slopes / norms(slopes)
        beta = u @ alpha + g[-1] / norms(slopes)
        target = nearest_beyond(alpha, beta)
        if target is not None and np.linalg.norm(target - u) < max(1e-4, step / 3):
            # A mode that has long failed here is better known from its own design point.
            slack = target @ alpha - beta > 1
            return _Event(np.where(slack, own.alpha, alpha), np.where(slack, np.minimum(own.beta, beta), beta), target)
        u = None if target is None else u + (target - u) / (1 + iteration // 5)
    return None


def system_analysis(limit_state: LimitState, options: Analysis, second_order: bool = False) -> tuple[Result, Array]:
    """The result, and points on the system's surface for sampling to start from."""
    result = Result(project=limit_state.project, method="sorm" if second_order else "form")
    views = {name: limit_state.only(name) for name in limit_state.mode_names}
    solutions = {name: solve(view, options, second_order) for name, view in views.items()}
    hints = np.hstack([solution.surface_points for solution in solutions.values()])
    origin = limit_state.modes(np.zeros((limit_state.dimension, 1)), lenient=True)
    planes: dict[str, _Event] = {}
    warnings, always = [], set()
    for name, solution in solutions.items():
        best = solution.best
        beta = second_order_beta(best) if second_order else best.beta
        if np.isfinite(beta[0]):
            planes[name] = _Event(best.alpha, beta)
            found = [
                *texts(shape_doubts(views[name], solution, second_order)),
                *texts(data_doubts(limit_state, best.u)),
            ]
            warnings += [(name, text) for text in found]
        elif not best.converged[0] and not solution.hints.size and name in origin and abs(origin[name][0]) > 0:
            always |= {name} if origin[name][0] < 0 else set()
            warnings.append(
                (
                    name,
                    "G was nowhere seen to change sign, so it is taken "
                    f"{'always' if name in always else 'never'} to fail.",
                )
            )
        else:
            return replace(result, failure=f"Mode {name}: {REASONS.get(Status(best.status[0]), NO_SORM)}"), hints
    cuts = [tuple(name for name in cut if name not in always) for cut in limit_state.cuts]
    if not all(cuts):
        return replace(
            result, failure=f"The system always fails, since {', '.join(sorted(always))} does. Check the sign of G."
        ), hints
    cuts = [cut for cut in dict.fromkeys(cuts) if all(name in planes for name in cut)]
    events = {}
    for cut in cuts:
        own = _Event(np.hstack([planes[name].alpha for name in cut]), np.hstack([planes[name].beta for name in cut]))
        with np.errstate(all="ignore"):
            event = own if len(cut) == 1 else _joint_event(limit_state, cut, own, step_of(limit_state, options))
        if event is None:
            warnings.append((cut[0], f"No point was found where {' and '.join(cut)} fail together. {VERIFY}"))
        elif second_order and len(cut) > 1:
            return replace(result, failure="SORM does not apply to modes in parallel. Run the method auto."), hints
        events[cut] = event or own
    single = {cut: _probability([event]) for cut, event in events.items()}
    cuts.sort(key=lambda cut: -single[cut])
    if not cuts or not single[cuts[0]]:
        return replace(result, failure=REASONS[Status.NO_FAILURE]), hints
    ordered, chances = [events[cut] for cut in cuts], [single[cut] for cut in cuts]
    lower, upper = _ditlevsen(ordered, chances)
    pf = min(max(_union(ordered, chances), lower), upper)
    # A doubt about a mode that adds next to nothing is no doubt about the system.
    relevant = {name for cut in cuts if single[cut] > 1e-3 * pf for name in cut} | (views.keys() - planes.keys())
    alpha = np.hstack([plane.alpha for plane in planes.values()])
    system = System(
        cuts=limit_state.cuts,
        modes={
            name: design_points(limit_state, s.best)[0] if name in planes else None for name, s in solutions.items()
        },
        correlation=np.clip(alpha.T @ alpha, -1, 1).tolist(),
        ditlevsen=(lower, max(lower, upper)),
        pf=pf,
    )
    corners = [event.corner[:, None] for event in ordered if event.corner is not None]
    form = form_details(limit_state.only(*cuts[0]), _governing(solutions, cuts[0], ordered[0]))
    first_order_pf = pf if not second_order else _series_pf([s.best for s in solutions.values() if s.best.converged[0]])
    return replace(
        result,
        beta=existing(beta_of(pf)),
        pf=pf,
        system=system,
        form=replace(form, beta=float(beta_of(first_order_pf)), pf=first_order_pf),
        warnings=tuple(f"Mode {name}: {text}" for name, text in warnings if name in relevant),
        notes=(
            f"The design point and the sensitivities are those of {' and '.join(cuts[0])}, the likeliest way to fail.",
        ),
    ), np.hstack([*corners, hints])


def _series_pf(points: list[Points]) -> float:
    points = sorted(points, key=lambda point: point.beta[0])
    return _union([_Event(point.alpha, point.beta) for point in points], [pf_of(point.beta[0]) for point in points])


def _governing(solutions: dict[str, Solution], cut: tuple[str, ...], event: _Event) -> Solution:
    solution = max((solutions[name] for name in cut), key=lambda each: each.best.beta[0])
    if event.corner is None or np.linalg.norm(event.corner - solution.best.u[:, 0]) < 1e-2:
        return solution
    point, u = solution.best[np.arange(1)], event.corner[:, None]
    point.u, point.alpha, point.corner[0], point.curvatures[:] = u, u / norms(u), True, np.nan
    return replace(solution, best=point, others=point[np.arange(0)])

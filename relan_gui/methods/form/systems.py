"""Systems by FORM and SORM: each mode becomes a plane, and the planes a multinormal probability."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.calls import SEARCHED_ANYWAY, left_out
from relan_gui.methods.form.corners import nearest_beyond
from relan_gui.methods.form.first_order import design_points, form_details, why_failed
from relan_gui.methods.form.planes import Event, probability, union
from relan_gui.methods.form.points import REASONS, Status
from relan_gui.methods.form.search.local import step_of
from relan_gui.methods.form.search.solution import Solution
from relan_gui.methods.form.search.solve import solve
from relan_gui.methods.form.second_order import second_order_beta
from relan_gui.methods.form.slopes import linearise
from relan_gui.methods.form.warnings.assessment import NO_SEARCH, most_pf
from relan_gui.methods.form.warnings.data import data_warnings
from relan_gui.methods.form.warnings.rule import VERIFY
from relan_gui.methods.form.warnings.sample_check import estimate_text, may_sample
from relan_gui.methods.form.warnings.shape import shape_warnings
from relan_gui.methods.probing.plugin_slopes import refute_gradient
from relan_gui.methods.probing.stencils import central_stencil
from relan_gui.methods.results import DesignPoint, Result, System, existing
from relan_gui.methods.sampling.quick_sample import POOR, quick_sample
from relan_gui.model.options import Analysis
from relan_gui.model.systems import QUORUM, shown
from relan_gui.probability.arrays import Array, norms
from relan_gui.probability.normal import beta_of, pf_of

Cut = tuple[str, ...]
ALWAYS_FAILS, ONE_SIGN = "The system always fails", "G was nowhere seen to change sign"
# The warnings of a mode that can add less than this share of Pf do not concern the system.
_NEGLIGIBLE = 0.01
# The quick sample is drawn round the joint design points of so many of the likeliest cut sets.
_MOST_CENTRES = 300
# If more modes than this have one kind of warning, the first stands for them all.
_MOST_ALIKE = 3
# So many of the likeliest cut sets show what the curvatures do to Pf.
_CURVED_CUT_SETS = 10
# The iteration for a joint design point: its limit, and its tolerance, which is at least a third of the step.
_MOST_ITERATIONS, _TOLERANCE = 200, 1e-4
# After each so many iterations the moves are damped further, since they may be cycling.
_DAMPING_PERIOD = 5
# A mode whose plane lies this many standard deviations before the joint design point is not active there.
_INACTIVE = 1
# A joint design point this near to a mode's own is that point, and no corner.
_SAME_POINT = 1e-2


def joint_event(limit_state: LimitState, cut: Cut, own: Event, step: float) -> Event | None:
    """The modes linearised where they all fail together, which can be far from where each fails alone.

    Each iteration linearises every mode at u, and moves u to the nearest point beyond all those planes.
    """
    u, view = nearest_beyond(own.alpha, own.beta), limit_state.only(*cut)
    if u is not None and not u.any():
        return own
    for iteration in range(_MOST_ITERATIONS):
        if u is None:
            break
        g, gradients = _linearised_modes(view, cut, u[:, None], step)
        alpha = -gradients / norms(gradients)
        beta = u @ alpha + g / norms(gradients)
        target = nearest_beyond(alpha, beta)
        if target is not None and np.linalg.norm(target - u) < max(_TOLERANCE, step / 3):
            if view.frugal and any(refute_gradient(view.only(name), u[:, None]) for name in cut):
                return joint_event(limit_state, cut, own, step)
            # A mode that has long failed here is better known from its own design point.
            slack = target @ alpha - beta > _INACTIVE
            return Event(np.where(slack, own.alpha, alpha), np.where(slack, np.minimum(own.beta, beta), beta), target)
        u = None if target is None else u + (target - u) / (1 + iteration // _DAMPING_PERIOD)
    return None


def _linearised_modes(view: LimitState, cut: Cut, u: Array, step: float) -> tuple[Array, Array]:
    """Each mode's G, (modes,), and gradient, (variables, modes). A costly model remembers the points they share."""
    if view.frugal:
        g, gradients = zip(*(linearise(view.only(name), u, step, frugal=True) for name in cut), strict=True)
        return np.hstack(g), np.hstack(gradients)
    size, modes = len(u), view.modes(u + central_stencil(len(u), step), lenient=True)
    values = np.array([modes.get(name, np.full(2 * size + 1, np.nan)) for name in cut]).T
    return values[-1], (values[:size] - values[size:-1]) / (2 * step)


@dataclass(frozen=True, eq=False)
class Modes:
    """Each mode solved alone. One without a plane fails `always` or never. `failure` is for one that has no result."""

    solutions: dict[str, Solution]
    planes: dict[str, Event]
    always: set[str]
    warnings: list[str]
    failure: str

    @classmethod
    def solved(cls, limit_state: LimitState, options: Analysis, second_order: bool, names: Cut) -> "Modes":
        solutions = {name: solve(limit_state.only(name), options, second_order) for name in names}
        origin = limit_state.modes(np.zeros((limit_state.dimension, 1)), lenient=True)
        modes = cls(solutions, {}, set(), [], "")
        for name, solution in solutions.items():
            best = solution.best
            beta = second_order_beta(best) if second_order else best.beta
            if np.isfinite(beta[0]):
                modes.planes[name] = Event(best.alpha, beta)
            elif (
                not (best.converged[0] or solution.rays.crossings.size or solution.cut_short)
                and name in origin
                and abs(origin[name][0]) > 0
            ):
                modes.always.update([name] * bool(origin[name][0] < 0))
                taken = "always" if name in modes.always else "never"
                modes.warnings.append(f"{_titled(name)}: {ONE_SIGN}, so it is taken {taken} to fail.")
            else:
                reason = why_failed(limit_state.only(name), options, solution)
                return replace(modes, failure=f"{_titled(name)}: {reason}")
        return modes

    @property
    def surface_points(self) -> Array:
        return np.hstack([solution.surface_points for solution in self.solutions.values()])

    @property
    def always_text(self) -> str:
        return f"{ALWAYS_FAILS}, since {', '.join(map(shown, sorted(self.always)))} does. Check the sign of G."

    @property
    def correlation(self) -> Any:
        alpha = np.hstack([plane.alpha for plane in self.planes.values()])
        return np.clip(alpha.T @ alpha, -1, 1).tolist()

    def design_points(self, limit_state: LimitState) -> dict[str, DesignPoint | None]:
        return {
            shown(name): design_points(limit_state, solution.best)[0] if name in self.planes else None
            for name, solution in self.solutions.items()
        }

    def notes(self, limit_state: LimitState) -> list[str]:
        searched = (name for name, solution in self.solutions.items() if solution.searched_anyway)
        return [f"{_titled(name)}: {SEARCHED_ANYWAY}" for name in searched if limit_state.frugal]


def _titled(name: str) -> str:
    return "The system" if name == QUORUM else f"Mode {name}"


def _listed(cut: Cut) -> str:
    return " and ".join(map(shown, cut))


def system_analysis(limit_state: LimitState, options: Analysis, second_order: bool = False) -> tuple[Result, Array]:
    """The result, and points on the system's surface for sampling to start from."""
    result = Result(project=limit_state.project, method="sorm" if second_order else "form")
    modes = Modes.solved(limit_state, options, second_order, limit_state.mode_names)
    solutions, planes, surface_points = modes.solutions, modes.planes, modes.surface_points
    cuts = [tuple(name for name in cut if name not in modes.always) for cut in limit_state.cuts]
    if modes.failure or not all(cuts):
        return replace(result, failure=modes.failure or modes.always_text), surface_points
    cuts = [cut for cut in dict.fromkeys(cuts) if all(name in planes for name in cut)]
    events = {}
    for cut in cuts:
        limit_state.progress(None, "")
        own = Event(np.hstack([planes[name].alpha for name in cut]), np.hstack([planes[name].beta for name in cut]))
        with np.errstate(all="ignore"):
            event = own if len(cut) == 1 else joint_event(limit_state, cut, own, step_of(limit_state, options))
        if event and second_order and len(cut) > 1:
            return replace(
                result, failure="SORM does not apply to modes in parallel. Run the method auto."
            ), surface_points
        events[cut] = event or own
    single = {cut: probability([event]) for cut, event in events.items()}
    cuts.sort(key=lambda cut: -single[cut])
    if not cuts or not single[cuts[0]]:
        return replace(result, failure=REASONS[Status.NO_FAILURE]), surface_points
    events = {cut: events[cut] for cut in cuts}
    whole = union(list(events.values()), [single[cut] for cut in cuts], limit_state.progress)
    warnings = modes.warnings + _warnings(limit_state, solutions, events, single, whole.pf, second_order)
    system = System(
        cuts=tuple(tuple(map(shown, cut)) for cut in limit_state.cuts),
        modes=modes.design_points(limit_state),
        correlation=modes.correlation,
        ditlevsen=whole.ditlevsen,
        pf=whole.pf,
    )
    form = form_details(limit_state.only(*cuts[0]), governing(solutions, cuts[0], events[cuts[0]]))
    first_order_pf = _series_pf([solutions[name] for name in planes]) if second_order else whole.pf
    return replace(
        result,
        beta=existing(beta_of(whole.pf)),
        pf=whole.pf,
        system=system,
        form=replace(form, beta=float(beta_of(first_order_pf)), pf=first_order_pf),
        warnings=tuple(warnings),
        notes=(
            f"The design point and the sensitivities are those of {_listed(cuts[0])}, the likeliest way to fail.",
            *modes.notes(limit_state),
            *left_out(limit_state, second_order, form.beta),
        ),
    ), np.hstack([*_corners(events), surface_points])


def _corners(events: Mapping[Cut, Event]) -> list[Array]:
    return [event.corner[:, None] for event in events.values() if event.corner is not None]


def _warnings(
    limit_state: LimitState,
    solutions: Mapping[str, Solution],
    events: Mapping[Cut, Event],
    single: Mapping[Cut, float],
    pf: float,
    second_order: bool,
) -> list[str]:
    """Each important mode's warnings, and the system's own: errors too small to mention for one mode multiply."""
    most = {name: float(most_pf(solutions[name])[0]) for cut in events for name in cut}
    understated = {name: most[name] / max(float(pf_of(solutions[name].best.beta[0])), 1e-300) for name in most}
    important = dict.fromkeys(
        name
        for cut in events
        if single[cut] > _NEGLIGIBLE * pf
        or not min(single[cut] * math.prod(understated[n] for n in cut), *(most[n] for n in cut)) < _NEGLIGIBLE * pf
        for name in cut
    )
    removable = [
        f"No point was found where {_listed(cut)} fail together. {VERIFY}"
        for cut, event in events.items()
        if len(cut) > 1 and event.corner is None and event.beta.max() > 0 and cut[0] in important
    ]
    own, lasting = mode_warnings(limit_state, {name: solutions[name] for name in important}, second_order)
    removable += own
    error = 1.0 if second_order else _curvature_error(solutions, events, single)
    if not 1 / POOR < error < POOR:
        removable.insert(
            0, f"The modes' curvatures together make FORM's Pf too {'low' if error > 1 else 'high'}. {VERIFY}"
        )
    if may_sample(limit_state) and pf < 1 and (removable or any(len(cut) > 1 for cut in events)):
        centres = np.hstack([*_corners(events)[:_MOST_CENTRES], *_lone_centres(solutions, events)])
        estimate = quick_sample(partial(limit_state.g, lenient=True), centres, pf, limit_state.progress)
        removable = (
            [] if estimate.agrees else [estimate_text(estimate, pf, second_order)] * estimate.disagrees + removable
        )
    return [*removable, *lasting]


def mode_warnings(
    limit_state: LimitState, solutions: Mapping[str, Solution], second_order: bool
) -> tuple[list[str], list[str]]:
    """Those that a sample of the system can remove, and those that it cannot."""
    found: dict[tuple[bool, str], list[tuple[str, str]]] = {}
    for name, solution in solutions.items():
        view = limit_state.only(name)
        for warning in (*shape_warnings(view, solution, second_order), *data_warnings(view, solution.best.u)):
            # What a mode's curvature does to the system is the sample's to say.
            sample_decides = warning.sample_decides or warning.kind == "curved"
            if warning.where[0]:
                found.setdefault((sample_decides, warning.kind), []).append((_titled(name), warning.text(0)))
    removable: list[str] = []
    lasting = [] if limit_state.project.analysis.searches(bool(limit_state.external)) else [NO_SEARCH]
    for (sample_decides, _), alike in found.items():
        if len(alike) > _MOST_ALIKE:
            alike = [(f"{alike[0][0]}, and {len(alike) - 1} other modes likewise", alike[0][1])]
        (removable if sample_decides else lasting).extend(f"{title}: {text}" for title, text in alike)
    return removable, lasting


def _lone_centres(solutions: Mapping[str, Solution], events: Mapping[Cut, Event]) -> list[Array]:
    """The modes' own design points, for the cut sets that have no joint one."""
    lone = dict.fromkeys(name for cut, event in events.items() if event.corner is None for name in cut)
    return [solutions[name].centres(0) for name in lone]


def _curvature_error(
    solutions: Mapping[str, Solution], events: Mapping[Cut, Event], single: Mapping[Cut, float]
) -> float:
    """How many times more the cut sets hold with each plane moved to its mode's SORM β."""
    moves = {name: float(np.nan_to_num(second_order_beta(s.best) - s.best.beta)[0]) for name, s in solutions.items()}
    likeliest = list(events)[:_CURVED_CUT_SETS]
    moved = (replace(events[cut], beta=events[cut].beta + [moves[name] for name in cut]) for cut in likeliest)
    return sum(probability([event]) for event in moved) / sum(single[cut] for cut in likeliest)


def _series_pf(solutions: list[Solution]) -> float:
    points = sorted((solution.best for solution in solutions), key=lambda point: point.beta[0])
    return union([Event(point.alpha, point.beta) for point in points], [pf_of(point.beta[0]) for point in points]).pf


def governing(solutions: dict[str, Solution], cut: Cut, event: Event) -> Solution:
    solution = max((solutions[name] for name in cut), key=lambda each: each.best.beta[0])
    if event.corner is None or np.linalg.norm(event.corner - solution.best.u[:, 0]) < _SAME_POINT:
        return solution
    point, u = solution.best[np.arange(1)], event.corner[:, None]
    point.u, point.alpha, point.corner[0], point.curvatures[:] = u, u / norms(u), True, np.nan
    return replace(solution, best=point, others=point[np.arange(0)])

"""FORM and SORM for a system that fails when at least k modes do: a plane for each, and the law of their count."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from relan_gui.errors import RelanError
from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.calls import left_out
from relan_gui.methods.form.corners import nearest_beyond
from relan_gui.methods.form.first_order import form_details
from relan_gui.methods.form.planes import Event
from relan_gui.methods.form.points import REASONS, Status
from relan_gui.methods.form.search.local import step_of
from relan_gui.methods.form.search.solution import Solution
from relan_gui.methods.form.second_order import second_order_beta
from relan_gui.methods.form.systems import Cut, Modes, governing, joint_event, mode_warnings
from relan_gui.methods.form.warnings.assessment import most_pf
from relan_gui.methods.form.warnings.rule import VERIFY
from relan_gui.methods.form.warnings.sample_check import estimate_text, may_sample
from relan_gui.methods.results import Result, System, existing
from relan_gui.methods.sampling.quick_sample import POOR, QuickEstimate, judged_by, quick_sample
from relan_gui.methods.sampling.quorum import largest_block, quorum_density
from relan_gui.methods.sampling.quorum_planes import QuorumPlanes
from relan_gui.methods.sampling.subset import subset_simulation
from relan_gui.model.options import Analysis
from relan_gui.model.systems import QUORUM
from relan_gui.probability.arrays import Array, norms
from relan_gui.probability.normal import beta_of, pf_of

# A mode whose plane passes this near to a joint design point is on its surface there.
_ACTIVE = 0.01
# A mode's warnings count unless it is this much less likely to fail than the k-th likeliest.
_NEGLIGIBLE = 1e-3
# The planes' own probability is in doubt above this c.o.v.
_UNSETTLED = 0.05
# Above this Pf a sample round the origin is the better check.
_COMMON = 0.05
# A mode's plane is in doubt if it has turned this far, as a cosine, between its own design point and the joint one.
_TURNED = 0.9
# Where the planes are no guide, subset simulation checks Pf, to this c.o.v. or with so many samples.
_SUBSET_COV, _SUBSET_SAMPLES = 0.05, 500_000


def quorum_analysis(limit_state: LimitState, options: Analysis, second_order: bool, k: int) -> tuple[Result, Array]:
    """The result, and points on the modes' surfaces for sampling to start from, the joint design points first."""
    result = Result(project=limit_state.project, method="sorm" if second_order else "form")
    modes = Modes.solved(limit_state, options, second_order, limit_state.members)
    solutions, needed = {name: modes.solutions[name] for name in modes.planes}, k - len(modes.always)
    if modes.failure or not 0 < needed <= len(solutions):
        failure = modes.failure or (REASONS[Status.NO_FAILURE] if needed > 0 else modes.always_text)
        return replace(result, failure=failure), modes.surface_points
    own = Event(
        np.hstack([s.best.alpha for s in solutions.values()]), np.hstack([s.best.beta for s in solutions.values()])
    )
    with np.errstate(all="ignore"):
        joint, events = _linearised(limit_state, list(solutions), own, needed, step_of(limit_state, options))
    corners = [event.corner[:, None] for event in events.values() if event.corner is not None]
    points = np.hstack([*corners, *(solution.centres(0) for solution in solutions.values())])
    planes = QuorumPlanes.of(joint.alpha, joint.beta, needed, np.hstack(corners) if corners else points)
    moves = np.nan_to_num(np.hstack([second_order_beta(s.best) - s.best.beta for s in solutions.values()]))
    (first_order, cov), (curved, _) = planes.probability(), replace(planes, beta=joint.beta + moves).probability()
    if not (pf := curved if second_order else first_order) or not first_order:
        return replace(result, failure=REASONS[Status.NO_FAILURE]), points
    removable, lasting = mode_warnings(limit_state, _important(solutions, needed), second_order)
    if not second_order and not 1 / POOR < curved / pf < POOR:
        removable.append(
            f"The modes' curvatures together make FORM's Pf too {'low' if curved > pf else 'high'}. {VERIFY}"
        )
    if cov > _UNSETTLED or not corners or (own.alpha * joint.alpha).sum(axis=0).min() < _TURNED:
        removable.append(f"Planes may be a poor picture of where {k} of the modes fail together. {VERIFY}")
    if may_sample(limit_state) and pf < 1:
        estimate = _sampled(limit_state, points, pf)
        if not (estimate.agrees or estimate.disagrees):
            estimate = _by_subsets(limit_state, pf) or estimate
        unconfirmed = removable or [f"A quick sample could not confirm Pf. {VERIFY}"] * (not estimate.disagrees)
        removable = (
            [] if estimate.agrees else [estimate_text(estimate, pf, second_order)] * estimate.disagrees + unconfirmed
        )
    cut, event = next(iter(events.items()))
    form = form_details(limit_state.only(*cut), governing(modes.solutions, cut, event))
    system = System(
        cuts=() if QUORUM in limit_state.mode_names else limit_state.cuts,
        modes=modes.design_points(limit_state),
        correlation=modes.correlation,
        ditlevsen=None,
        pf=pf,
        at_least=k,
    )
    note = f"The design point is that of {' and '.join(cut)}, the likeliest of the ways for {k} modes to fail."
    return replace(
        result,
        beta=existing(beta_of(pf)),
        pf=pf,
        system=system,
        form=replace(form, beta=float(beta_of(first_order)), pf=first_order),
        warnings=(*modes.warnings, *removable, *lasting),
        notes=(note, *modes.notes(limit_state), *left_out(limit_state, second_order, form.beta)),
    ), points


def _linearised(
    limit_state: LimitState, names: list[str], own: Event, needed: int, step: float
) -> tuple[Event, dict[Cut, Event]]:
    """Each mode's plane where it fails with its likeliest companions, and those cut sets, the nearest first."""
    alpha, beta, events = own.alpha.copy(), own.beta.copy(), dict[Cut, Event]()
    placed = np.zeros(len(names), dtype=bool)
    for mode in np.argsort(own.beta, kind="stable"):
        if placed[mode]:
            continue
        limit_state.progress(None, "")
        chosen = _companions(own, int(mode), needed)
        cut, alone = tuple(names[each] for each in chosen), Event(own.alpha[:, chosen], own.beta[chosen])
        event = events[cut] = events.get(cut) or joint_event(limit_state, cut, alone, step) or alone
        if event.corner is not None:
            new = ~placed[chosen] & ((np.abs(event.corner @ event.alpha - event.beta) < _ACTIVE) | (chosen == mode))
            alpha[:, chosen[new]], beta[chosen[new]], placed[chosen[new]] = event.alpha[:, new], event.beta[new], True

    def distance(cut: Cut) -> float:
        corner = events[cut].corner
        return float(norms(corner)) if corner is not None else math.inf if events[cut].beta.max() > 0 else 0.0

    return Event(alpha, beta), {cut: events[cut] for cut in sorted(events, key=distance)}


def _companions(planes: Event, mode: int, needed: int) -> Array:
    """This mode, and one after another those that are nearest to failing where the ones so far do."""
    chosen, u = [mode], np.zeros(len(planes.alpha))
    while len(chosen) < needed:
        joint = nearest_beyond(planes.alpha[:, chosen], planes.beta[chosen])
        u = u if joint is None else joint
        distance = planes.beta - u @ planes.alpha
        distance[chosen] = np.inf
        chosen.append(int(distance.argmin()))
    return np.sort(chosen)


def _important(solutions: Mapping[str, Solution], needed: int) -> dict[str, Solution]:
    kth = pf_of(sorted(solution.best.beta[0] for solution in solutions.values())[needed - 1])
    return {name: each for name, each in solutions.items() if not most_pf(each)[0] < _NEGLIGIBLE * kth}


def _sampled(limit_state: LimitState, points: Array, pf: float) -> QuickEstimate:
    g = partial(limit_state.g, lenient=True)
    if pf < _COMMON and (density := quorum_density(limit_state, points, seed=0)):
        return judged_by(g, density.sample, largest_block(density), math.log(pf), pf, limit_state.progress)
    return quick_sample(g, points if pf < _COMMON else np.zeros((len(points), 1)), pf, limit_state.progress)


def _by_subsets(limit_state: LimitState, pf: float) -> QuickEstimate | None:
    try:
        sampling = subset_simulation(limit_state, Analysis(cov=_SUBSET_COV), _SUBSET_SAMPLES)
    except RelanError:
        # A check that was not asked for must not end the analysis.
        return None
    if not (sampling.pf and sampling.cov) or sampling.warnings:
        return None
    return QuickEstimate(sampling.pf, sampling.cov, math.log(sampling.pf / pf))

"""FORM and SORM with discrete variables: Pf = Σ P(state) Pf(state), over the states that can matter."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from relan_gui.evaluation.limit_state import LimitState, is_cheap
from relan_gui.methods.form.discrete.given_state import Given, counted, of_one_mode, of_system
from relan_gui.methods.form.discrete.states import States
from relan_gui.methods.form.first_order import physical
from relan_gui.methods.form.points import REASONS, Status
from relan_gui.methods.form.warnings.assessment import NO_SEARCH
from relan_gui.methods.form.warnings.data import data_warnings
from relan_gui.methods.form.warnings.rule import VERIFY, texts
from relan_gui.methods.form.warnings.sample_check import estimate_text, may_sample
from relan_gui.methods.probing.axes import BLOCK
from relan_gui.methods.probing.steps import deciding
from relan_gui.methods.results import DesignPoint, Form, Result, existing
from relan_gui.methods.sampling.quick_sample import POOR, quick_sample
from relan_gui.methods.sampling.strata import rearranged
from relan_gui.model.options import Analysis
from relan_gui.probability.arrays import Array
from relan_gui.probability.laws import Law
from relan_gui.probability.normal import beta_of

SystemAnalysis = Callable[[LimitState, Analysis, bool], tuple[Result, Array]]
# The most states that take a few seconds: each a call of G, a problem of a batch, or an analysis of its own.
_MOST_COUNTED, _MOST_BATCHED, _MOST_IN_TURN = 200_000, 10_000, 150
# A problem's cost grows with the square of its variables, so from this many a batch has fewer.
_FEW_VARIABLES = 10
# Each round takes so many times the states of all before it. A cheap batch takes no longer for its first few.
_GROWTH, _FIRST_BATCH = 3, 32
# States are added until those left could add only this share of Pf, even if they all failed.
_LEFT_OUT = 1e-3
# A doubt, a state without a result or the states left out count from this share of Pf, as other design points do.
_NOTABLE_SHARE = 0.05
# If the states that cannot be listed have this probability, they swamp any Pf of interest, so none is analysed.
_HOPELESS = 0.01
# Samples are drawn round so many points, of the states that hold most.
_MOST_CENTRES = 200
_NAMED = 6


def conditioned(
    limit_state: LimitState,
    options: Analysis,
    second_order: bool,
    laws: Mapping[str, Law],
    system_analysis: SystemAnalysis | None,
) -> tuple[Result, Array]:
    """With the variables of `laws` held. `system_analysis` is for a limit state that is not one surface."""
    options = replace(options, start={name: x for name, x in options.start.items() if name not in laws})
    free = deciding(limit_state).intersection(limit_state.space.names)
    free -= {name for name, law in laws.items() if law.is_discrete}
    batched = is_cheap(limit_state.project) and not (free and system_analysis)
    in_batch = int(_MOST_BATCHED * min(_FEW_VARIABLES / limit_state.dimension, 1) ** 2) if free else _MOST_COUNTED
    most = max(_MOST_IN_TURN, in_batch * batched)
    states = States.likeliest(limit_state, laws, most)

    if states.rest[-1] > _HOPELESS:
        return _refused(states, second_order)

    def analysed(rows: Array) -> list[Given]:
        if free and system_analysis:
            return [of_system(*system_analysis(states.held(row), options, second_order)) for row in rows[:, None]]
        return of_one_mode(states.held(rows), options, second_order) if free else counted(states.held(rows))

    widest = max(1, BLOCK // limit_state.dimension ** (2 if free else 1))
    given = _until_settled(states, analysed, _FIRST_BATCH if batched else 1, widest)
    result, points = _summed(states, given, second_order)
    if free and not result.failure and not limit_state.project.analysis.searches(bool(limit_state.external)):
        result = replace(result, warnings=(*result.warnings, NO_SEARCH))
    return result, points


def _too_many(states: States) -> str:
    return f"{', '.join(list(states.laws)[:_NAMED])}{', …' * (len(states.laws) > _NAMED)} can take too many values"


def _refused(states: States, second_order: bool) -> tuple[Result, Array]:
    """Without points, since those of the likeliest states would lead a sampler astray."""
    method, limit_state = "sorm" if second_order else "form", states.limit_state
    failure = f"{_too_many(states)} for {method.upper()} to go through. Run the method auto."
    return Result(project=limit_state.project, method=method, failure=failure), np.zeros((limit_state.dimension, 0))


def _until_settled(states: States, analysed: Callable[[Array], list[Given]], first: int, widest: int) -> list[Given]:
    given, pf = list[Given](), 0.0
    while (done := len(given)) < (needed := int(np.sum(states.rest[:-1] > _LEFT_OUT * pf))):
        states.limit_state.progress(None, "")
        rows = np.arange(done, min(needed, done + min(max(first, done * _GROWTH * (first > 1)), widest)))
        given += analysed(rows)
        pf += float(states.probability[rows] @ [each.pf for each in given[done:]])
    return given


def _summed(states: States, given: list[Given], second_order: bool) -> tuple[Result, Array]:
    limit_state, weights = states.limit_state, states.probability[: len(given)]
    result = Result(project=limit_state.project, method="sorm" if second_order else "form")
    shares, first_order, curved, most = np.array([each[:4] for each in given]).T * weights
    pf, centres = min(float(shares.sum()), 1.0), _centres(states, given, most)
    unknown = most * [bool(each.failure) for each in given]
    if unknown.sum() > _NOTABLE_SHARE * pf:
        worst = int(unknown.argmax())
        return replace(result, failure=f"With {states.text(worst)}: {given[worst].failure}"), centres
    left = float(states.rest[len(given)])
    if left > pf:
        return _refused(states, second_order)
    if not pf or all(each.pf == 1 for each in given):
        return replace(result, failure=REASONS[Status.NO_FAILURE]), centres
    removable, lasting = _doubts(states, given, most, pf)
    if not second_order and not 1 / POOR < curved.sum() / pf < POOR:
        removable.insert(0, f"The limit state is curved enough to make FORM's Pf poor. {VERIFY}")
    if removable and may_sample(limit_state) and pf < 1:
        view, moved = rearranged(limit_state, centres)
        estimate = quick_sample(partial(view.g, lenient=True), moved, pf, limit_state.progress)
        figure = [estimate_text(estimate, pf, second_order)] * estimate.disagrees
        removable = [] if estimate.agrees else figure + removable
    if left > _NOTABLE_SHARE * pf:
        lasting.append(f"{_too_many(states)} to go through, so Pf may be higher by up to {left:.2g}. {VERIFY}")
    # As elsewhere, the design point of a problem that mostly fails is its likeliest safe point.
    state = int((shares if pf <= 0.5 else weights - shares).argmax())
    form = _form(states, state, given[state], min(float(first_order.sum()), 1.0))
    lasting += texts(data_warnings(limit_state, np.array(form.point.u)[:, None]))
    note = (
        f"Pf is summed over {len(given):,} {'values' if len(states.laws) == 1 else 'combinations'} of "
        f"{', '.join(states.laws)}. The design point is that for {states.text(state)}, which gives "
        f"{100 * shares[state] / pf:.0f} % of Pf."
    )
    warnings = (*removable, *lasting)
    return replace(result, beta=existing(beta_of(pf)), pf=pf, form=form, warnings=warnings, notes=(note,)), centres


def _centres(states: States, given: list[Given], most: Array) -> Array:
    """Where each state's failures are likeliest. For one that mostly fails, that is its origin."""
    origin = np.zeros((states.limit_state.dimension, 1))
    ranked = np.argsort(-most, kind="stable")[:_MOST_CENTRES]
    ranked = ranked[most[ranked] > _LEFT_OUT * most.max()]
    points = [states.placed(state, origin if given[state].pf > 0.5 else given[state].points) for state in ranked]
    return np.hstack([origin[:, :0], *points])


def _doubts(states: States, given: list[Given], most: Array, pf: float) -> tuple[list[str], list[str]]:
    """Each kind of doubt that concerns a notable share of Pf, at its worst state: those a sample decides, and not."""
    share, example = dict[tuple[str, bool], float](), dict[tuple[str, bool], str]()
    for state in np.argsort(-most, kind="stable"):
        for doubt in given[state].doubts:
            if (kind := (doubt.kind, doubt.sample_decides)) not in example:
                example[kind] = f"With {states.text(state)}: {doubt.text()}"
            share[kind] = share.get(kind, 0) + most[state]
    notable = [kind for kind in share if share[kind] > _NOTABLE_SHARE * pf]
    return [example[kind] for kind in notable if kind[1]], [example[kind] for kind in notable if not kind[1]]


def _form(states: States, state: int, given: Given, pf: float) -> Form:
    limit_state, side = states.limit_state, 1.0 if pf <= 0.5 else -1.0
    origin = np.zeros((limit_state.dimension, 1))
    u = states.placed(state, given.points[:, :1] if (given.pf <= 0.5) == (pf <= 0.5) else origin)
    beta = side * float(np.linalg.norm(u))
    alpha = dict(zip(limit_state.space.names, (u[:, 0] / (beta or 1.0) + 0.0).tolist(), strict=True))
    point = DesignPoint(
        beta=beta,
        x=physical(limit_state, u)[0],
        alpha=dict.fromkeys(limit_state.project.variable_names, 0.0) | alpha,
        u=tuple(u[:, 0].tolist()),
    )
    return Form(
        beta=float(beta_of(pf)),
        pf=pf,
        point=point,
        g=existing(limit_state.g(u, lenient=True)[0]),
        iterations=0,
        start=physical(limit_state, origin)[0],
        history=(),
        curvatures=(),
        others=(),
        changes=None,
    )

"""FORM and SORM where some observations are modes of their own: failure and those together, over those alone."""

import math
from dataclasses import replace

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.approximation import approximate
from relan_gui.methods.form.first_order import error_to_blame
from relan_gui.methods.form.warnings.assessment import NO_SEARCH
from relan_gui.methods.form.warnings.data import data_warnings
from relan_gui.methods.form.warnings.rule import VERIFY, texts
from relan_gui.methods.form.warnings.sample_check import estimate_text, may_sample
from relan_gui.methods.results import DesignPoint, Form, Result, Sampling, existing
from relan_gui.methods.sampling.importance import importance_sampling
from relan_gui.methods.sampling.mixture import Mixture
from relan_gui.methods.sampling.quick_sample import QuickEstimate
from relan_gui.methods.sampling.rare_event import rare_event
from relan_gui.methods.sampling.record import keeping
from relan_gui.methods.updating.evidence import evidence_of
from relan_gui.methods.updating.expansion import Expansion
from relan_gui.model.options import Analysis
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import beta_of

# The c.o.v. to which SORM's expansion is integrated, and to which a result is checked.
_SECOND_ORDER_COV, _CHECK_COV, _MOST_SAMPLES = 0.01, 0.03, 500_000
_NO_POINT = "FORM finds no point where the structure fails and the observations are met. Run the method auto."
_UNSURE = f"With these observations FORM's Pf could not be checked, and may be far off. {VERIFY}"
_HOW = (
    "The design point is the likeliest failure that agrees with the observations. Its distance from the origin is not "
    "β, and there are no sensitivities."
)


def approximate_given(limit_state: LimitState, options: Analysis, second_order: bool = False) -> tuple[Result, Array]:
    """The result, and points for sampling to start from."""
    evidence = evidence_of(limit_state)
    joint, points = approximate(limit_state, options)
    result = Result(project=limit_state.project, method="sorm" if second_order else "form")
    if not (joint.form and joint.pf):
        if options.method in ("form", "sorm") and (error := error_to_blame(limit_state)):
            raise error
        return replace(result, failure=_NO_POINT), points
    u, pf = np.array(joint.form.point.u)[:, None], joint.pf
    # A system's joint design points come first.
    centres = u if len(limit_state.cuts) == 1 else np.hstack([u, points[:, : len(limit_state.cuts)]])
    if second_order:
        pf = _integrated(Expansion(limit_state, centres, second_order), centres, _SECOND_ORDER_COV).pf or pf
    warnings = [*texts(data_warnings(limit_state, u)), *evidence.warnings]
    if not may_sample(limit_state):
        own_modes = tuple(f"Mode {name}:" for name in limit_state.members)
        warnings += [text for text in joint.warnings if text == NO_SEARCH or text.startswith(own_modes)]
    if options.method in ("form", "sorm") and (
        doubt := _doubt(limit_state, np.hstack([u, points]), centres, pf, second_order)
    ):
        warnings.insert(0, doubt)
    return replace(
        result,
        beta=existing(beta_of(evidence.given(pf))),
        pf=evidence.given(pf),
        form=_shown(joint.form, limit_state, evidence.given(joint.pf)),
        warnings=tuple(dict.fromkeys(warnings)),
        notes=(_HOW,),
    ), points


def _integrated(expansion: Expansion, centres: Array, cov: float) -> Sampling:
    with keeping(0):
        return importance_sampling(expansion, Analysis(cov=cov, seed=0), _MOST_SAMPLES, Mixture.at(centres))


def _doubt(limit_state: LimitState, points: Array, centres: Array, pf: float, second_order: bool) -> str:
    """From a sample with a fixed seed. Of a costly model only the observations' share of the error is checked."""
    if may_sample(limit_state):
        with keeping(0):
            sampled = rare_event(limit_state, Analysis(cov=_CHECK_COV, seed=0), points, _MOST_SAMPLES, explore=True)
    elif second_order:
        return ""
    else:
        sampled = _integrated(Expansion(limit_state, centres, second_order), centres, _CHECK_COV)
    if not sampled.pf or sampled.cov is None:
        return _UNSURE
    given = evidence_of(limit_state).given
    estimate = QuickEstimate(given(sampled.pf), sampled.cov, math.log(given(sampled.pf) / given(pf)))
    return (
        "" if estimate.agrees else estimate_text(estimate, given(pf), second_order) if estimate.disagrees else _UNSURE
    )


def _shown(form: Form, limit_state: LimitState, pf: float) -> Form:
    """Without the variable that accepts a point, which is no part of the user's model."""
    alpha = {name: form.point.alpha[name] for name in limit_state.project.variable_names}
    length = float(np.linalg.norm(list(alpha.values()))) or 1.0
    beta = float(np.clip(beta_of(pf), -37, 37))
    point = DesignPoint(beta=beta, x=form.point.x, alpha={k: v / length for k, v in alpha.items()}, u=form.point.u)
    return replace(form, beta=beta, pf=pf, point=point, g=None, history=(), curvatures=(), others=(), changes=None)

"""β at each instant alone, for all failure modes together."""

from functools import partial

import numpy as np

from relan_gui.methods.form.warnings.sample_check import may_sample
from relan_gui.methods.form.warnings.shape import shape_warnings
from relan_gui.methods.sampling.quick_sample import quick_sample
from relan_gui.methods.updating.evidence import evidence_of
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import beta_of, pf_of
from relan_gui.studies.lifetime.instants import NEVER, Instants
from relan_gui.studies.lifetime.timeline import Timeline

# So many instants are sampled, to this c.o.v., and the correction is interpolated between them.
_SAMPLED, _COV = 25, 0.03
# No one reads a Pf that is this many standard deviations beyond the worst.
_REMOTE = 3


def instantaneous(timeline: Timeline, times: Array) -> tuple[Array, Array, list[Instants]]:
    """β, the likeliest cut set's cosines, and FORM on each cut set.

    The cut sets are first taken as independent. Where that or FORM itself is in doubt, a quick sample corrects it.
    """
    by_cut = [timeline.instants(times, cut) for cut in timeline.limit_state.cuts]
    betas = np.array([each.beta for each in by_cut])
    likeliest = np.nan_to_num(betas, nan=np.inf).argmin(axis=0)
    alpha = np.array([each.alpha for each in by_cut])[likeliest, :, np.arange(len(times))].T
    beta = betas.min(axis=0)
    observed = bool(timeline.limit_state.observed_modes)
    doubts = [] if observed else shape_warnings(by_cut[0].limit_state, by_cut[0].solution, False)
    sampled = may_sample(timeline.limit_state)
    doubted = sampled and any((doubt.where & (np.abs(beta) < NEVER)).any() for doubt in doubts)
    if len(by_cut) == 1 and not doubted and not observed:
        return beta, alpha, by_cut
    with np.errstate(all="ignore"):
        pf = -np.expm1(np.log1p(-pf_of(betas)).sum(axis=0))
    rows = np.flatnonzero((beta > 0) & (beta < min(np.nanmin(beta, initial=NEVER) + _REMOTE, NEVER)) & (pf < 0.5))
    if len(rows):
        count = _SAMPLED if timeline.uses_t else 1
        places = np.union1d(np.linspace(0, len(rows) - 1, count).astype(int), beta[rows].argmin())
        errors = [_error(timeline, by_cut, int(rows[at]), pf[rows[at]], sampled) for at in places]
        pf[rows] *= np.exp(np.interp(np.arange(len(rows)), places, errors))
    pf /= evidence_of(timeline.limit_state).probability
    return np.where(np.abs(beta) < NEVER, np.clip(beta_of(np.minimum(pf, 1)), -NEVER, NEVER), beta), alpha, by_cut


def _error(timeline: Timeline, by_cut: list[Instants], row: int, pf: float, sampled: bool) -> float:
    """ln(sampled Pf / `pf`) at one instant. A costly G is stood in for by its cut sets' planes."""
    beta, alpha = np.array([each.beta[row] for each in by_cut]), np.array([each.alpha[:, row] for each in by_cut])

    def planes(u: Array) -> Array:
        return (beta[:, None] - alpha @ u).min(axis=0)

    g = partial(timeline.at(by_cut[0].times[[row]]).g, lenient=True) if sampled else planes
    centres = np.hstack([each.solution.centres(row) for each in by_cut])
    estimate = quick_sample(g, centres, pf, timeline.limit_state.progress, _COV)
    return estimate.error if estimate.disagrees or estimate.cov < 2 * _COV else 0.0

"""Pf over a span from the rate of crossings into failure: FORM at every instant, then Rice's formula."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr

from relan_gui.errors import AnalysisError, InputError
from relan_gui.methods.form.points import REASONS, Status
from relan_gui.methods.form.warnings.assessment import most_pf
from relan_gui.probability.arrays import Array, norms
from relan_gui.probability.normal import density, hazard, pf_of
from relan_gui.studies.lifetime.instants import NEVER, Instants
from relan_gui.studies.lifetime.timeline import Timeline

_MOST_INSTANTS = 50_000
_ASSESSED = 12


@dataclass(frozen=True, eq=False)
class Crossing:
    """`exposure` is −ln(1 − Pf) up to each instant."""

    modes: tuple[str, ...]
    times: Array
    beta: Array
    alpha: Array
    exposure: Array
    error: float
    # The exposure that each instant brings, and the most that it would if FORM's doubts there were borne out.
    shares: Array
    most_shares: Array


def expected_crossings(before: Array, after: Array, turn: Array) -> Array:
    """Rice's rate ω φ(β) Ψ(β′/ω), over Φ(β), integrated across an interval in which β is linear. `turn` is ω Δt.

    The integral over β is exact, so a jump in β or a plain deterioration comes out right.
    """
    rise = after - before
    with np.errstate(all="ignore"):
        mean = np.where(np.abs(rise) > 1e-6, (log_ndtr(after) - log_ndtr(before)) / rise, hazard(-before))
        ratio = np.clip(rise / np.maximum(turn, 1e-300), -40, 40)
    return mean * np.maximum(turn * density(ratio) - rise * ndtr(-ratio), 0)


def _spectral_moments(timeline: Timeline) -> Array:
    """−ρ″(0) along each axis."""
    for name, rhythm in timeline.rhythms.items():
        if rhythm.rate:
            cause = "Rice's formula does not hold here: a Poisson process jumps. Use the method paths."
            raise InputError(cause, ("variables", name, "process"))
        if rhythm.kind != "gaussian":
            what = (
                "a pulse process jumps"
                if rhythm.kind == "pulses"
                else f"a process with {rhythm.kind} correlation has no derivative"
            )
            cause = (
                f"Rice's formula does not hold here: {what}. Use the method "
                f"paths{' or turkstra, or exact' * (rhythm.kind == 'pulses')}."
            )
            raise InputError(cause, ("variables", name, "process"))
    return np.array(
        [2 / timeline.rhythms[name].duration ** 2 if name in timeline.rhythms else 0 for name in timeline.names]
    )


def _process_turn(times: Array, alpha: Array, moments: Array) -> Array:
    return np.sqrt(moments @ (alpha[:, 1:] ** 2 + alpha[:, :-1] ** 2) / 2) * np.diff(times)


def _parts(times: Array, beta: Array, alpha: Array, moments: Array) -> Array:
    turn = np.hypot(_process_turn(times, alpha, moments), norms(np.diff(alpha)))
    return expected_crossings(beta[:-1], beta[1:], turn)


def _usable(found: Instants, least: float) -> Array:
    """β, refusing to go on where FORM failed at an instant that could matter."""
    failed = np.isnan(found.beta)
    least = min(least, np.nanmin(found.beta, initial=NEVER))
    remote = (
        (found.solution.rays.nearest_crossing > least + 3)
        & (found.solution.best.status != Status.UNDEFINED)
        & (least < NEVER)
    )
    for row in np.flatnonzero(failed & ~remote):
        reason = found.limit_state.first_error or REASONS[Status(found.solution.best.status[row])].split(". Run the")[0]
        raise AnalysisError(
            f"FORM has no result at t = {found.times[row]:.5g}. {reason}. Try the method paths.".replace("..", ".")
        )
    return np.where(failed, np.minimum(found.solution.rays.nearest_crossing, NEVER), found.beta)


def upcrossing(timeline: Timeline, modes: tuple[str, ...]) -> Crossing:
    """For the joint failure of `modes`. Intervals are halved until the integral is as accurate as the project asks."""
    moments = _spectral_moments(timeline)
    times = timeline.first_times()
    first = timeline.instants(times, modes)
    beta, alpha, most = _usable(first, NEVER), first.alpha, most_pf(first.solution)
    for _ in range(30):
        parts = _parts(times, beta, alpha, moments)
        errors = np.abs(parts[::2] + parts[1::2] - _parts(times[::2], beta[::2], alpha[:, ::2], moments))
        total = max(parts.sum() - log_ndtr(beta[0]), 1e-290)
        allowed = timeline.time.accuracy * total
        if errors.sum() <= allowed or len(times) > _MOST_INSTANTS:
            break
        # Both halves of a pair are split, so that the pairs stay aligned.
        split = np.flatnonzero(np.repeat(errors > 0.5 * allowed / len(errors), 2))
        more = timeline.instants((times[split] + times[split + 1]) / 2, modes)
        beta = np.insert(beta, split + 1, _usable(more, beta.min()))
        most = np.insert(most, split + 1, most_pf(more.solution))
        times, alpha = np.insert(times, split + 1, more.times), np.insert(alpha, split + 1, more.alpha, axis=1)
    parts = _parts(times, beta, alpha, moments)
    exposure = np.cumsum(np.r_[-log_ndtr(beta[0]), parts])
    shares = np.r_[exposure[0], parts / 2] + np.r_[parts / 2, 0]
    understated = np.maximum(most / pf_of(beta), 1)
    return Crossing(modes, times, beta, alpha, exposure, float(errors.sum() / total), shares, shares * understated)


def form_warnings(timeline: Timeline, crossing: Crossing) -> list[str]:
    """FORM's doubts at instants drawn evenly from the exposure, so that none which weighs is passed over."""
    evenly = (np.arange(_ASSESSED) + 0.5) / _ASSESSED
    totals = (np.cumsum(shares) for shares in (crossing.shares, crossing.most_shares))
    chosen = [np.searchsorted(total, evenly * total[-1]) for total in totals] if timeline.uses_t else [[0]]
    return timeline.instants(crossing.times[np.unique(chosen)], crossing.modes).warnings()


def dependent_exposure(timeline: Timeline, crossing: Crossing, invariant: Array) -> float:
    """The exposure at the end if these axes are held fixed along a path.

    Crossings are nearly independent given w, their part of G at its worst; average over w.
    """
    times, beta, alpha = crossing.times, crossing.beta, crossing.alpha
    moments = np.where(invariant, 0, _spectral_moments(timeline))
    worst = np.where(invariant, alpha[:, beta.argmin()], 0)
    worst /= np.linalg.norm(worst) or 1
    fixed = np.clip(worst @ alpha, -0.998, 0.998)
    moving = np.sqrt(1 - fixed**2)
    rest = (alpha - np.outer(worst, worst @ alpha)) / moving
    turn = np.hypot(_process_turn(times, rest, moments), norms(np.diff(rest)))
    w = np.linspace(-6, max(beta.min(), 0) + 6, 120)
    pf = np.empty(len(w))
    for i, value in enumerate(w):
        given = np.clip((beta - fixed * value) / moving, -9, NEVER)
        pf[i] = -np.expm1(log_ndtr(given[0]) - expected_crossings(given[:-1], given[1:], turn).sum())
    total = float(pf @ density(w) / density(np.arange(-400, 400) * (w[1] - w[0])).sum())
    return -float(np.log1p(-min(total, 1 - 1e-16)))

"""Pf over a span from the rate of crossings into failure: FORM at every instant, then Rice's formula."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr

from relan_gui.errors import AnalysisError, InputError
from relan_gui.methods.points import REASONS, Status
from relan_gui.probability.arrays import Array, norms
from relan_gui.probability.normal import density, hazard
from relan_gui.studies.timeline import NEVER, Instants, Timeline

_MOST_INSTANTS = 50_000


@dataclass(frozen=True, eq=False)
class Crossing:
    """`exposure` is −ln(1 − Pf) up to each instant."""

    times: Array
    beta: Array
    alpha: Array
    exposure: Array
    error: float
    # The exposure at the end if the time-invariant variables are held fixed along a path, as they truly are.
    dependent_exposure: float
    warnings: list[str]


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
        if rhythm.kind != "gaussian":
            what = (
                "a pulse process jumps"
                if rhythm.kind == "pulses"
                else f"a process with {rhythm.kind} correlation has no derivative"
            )
            cause = (
                f"Rice's formula does not hold here: {what}. Use the method "
                f"paths{' or turkstra' * (rhythm.kind == 'pulses')}."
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
        (found.solution.nearest_change > least + 3) & (found.solution.best.status != Status.UNDEFINED) & (least < NEVER)
    )
    for row in np.flatnonzero(failed & ~remote):
        reason = found.limit_state.first_error or REASONS[Status(found.solution.best.status[row])].split(". Run the")[0]
        raise AnalysisError(
            f"FORM has no result at t = {found.times[row]:.5g}. {reason}. Try the method paths.".replace("..", ".")
        )
    return np.where(failed, np.minimum(found.solution.nearest_change, NEVER), found.beta)


def upcrossing(timeline: Timeline, modes: tuple[str, ...]) -> Crossing:
    """For the joint failure of `modes`. Intervals are halved until the integral is as accurate as the project asks."""
    moments = _spectral_moments(timeline)
    times = timeline.first_times()
    first = timeline.instants(times, modes)
    beta, alpha = _usable(first, NEVER), first.alpha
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
        times, alpha = np.insert(times, split + 1, more.times), np.insert(alpha, split + 1, more.alpha, axis=1)
    parts = _parts(times, beta, alpha, moments)
    exposure = np.cumsum(np.r_[-log_ndtr(beta[0]), parts])
    dependent = _dependent_exposure(times, beta, alpha, moments, timeline.invariant)
    return Crossing(times, beta, alpha, exposure, float(errors.sum() / total), dependent, first.warnings())


def _dependent_exposure(times: Array, beta: Array, alpha: Array, moments: Array, invariant: Array) -> float:
    """Crossings are nearly independent given w, the time-invariant part of G at its worst; average over w."""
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

"""A small Pf by sampling: find every failure region that can be found, then sample round them all."""

from dataclasses import replace

import numpy as np

from relan_gui.methods.importance import importance_sampling
from relan_gui.methods.mixture import Mixture
from relan_gui.methods.monte_carlo import monte_carlo
from relan_gui.methods.rays import cast
from relan_gui.methods.results import Sampling
from relan_gui.methods.stencils import BLOCK
from relan_gui.methods.subset import subset_run, subset_simulation
from relan_gui.methods.tally import generator
from relan_gui.model.limit_state import LimitState
from relan_gui.model.options import Analysis
from relan_gui.probability.arrays import Array, dots, norms

SCOUT_STREAM = 4
_MOST_CENTRES = 200


def _centres(limit_state: LimitState, points: Array) -> Array:
    """Those of these points that lie on the system's surface and add something to the ones nearer the origin."""
    points = points[:, np.argsort(norms(points), kind="stable")]
    if len(limit_state.mode_names) > 1 and points.size:
        points = points[:, ~(limit_state.g(points * 1.05, lenient=True) >= 0)]
    kept: list[Array] = []
    for point in points.T:
        if len(kept) == _MOST_CENTRES or (kept and point @ point > kept[0] @ kept[0] + 16):
            break
        if all(point @ other < 0.9 * other @ other for other in kept):
            kept.append(point)
    return np.array(kept).reshape(-1, limit_state.dimension).T


def _overlooked(limit_state: LimitState, centres: Array, rng: np.random.Generator, count: int) -> Array:
    """Points on regions that the centres do not account for, from a widened sample that knows nothing of G's slope."""
    spread = max(1.3, float(norms(centres).min()) / 1.3) if centres.size else 3.5
    u = spread * rng.standard_normal((limit_state.dimension, count))
    beyond = (centres.T @ u > 0.9 * dots(centres, centres)[:, None]).any(axis=0)
    u = u[:, (limit_state.g(u, lenient=True) < 0) & ~beyond]
    if not u.size:
        return u
    directions = np.column_stack([u.mean(axis=1), Mixture.fitted(u / spread, np.ones(u.shape[1]), rng).centres])
    with np.errstate(all="ignore"):
        return cast(limit_state, np.zeros(directions.shape[1], dtype=int), directions, np.ones(1)).u


def rare_event(limit_state: LimitState, options: Analysis, points: Array, samples: int, scout: bool) -> Sampling:
    """Importance sampling round `points`; with `scout`, also round the failures that two independent searches find."""
    centres, parts, run, spent = _centres(limit_state, points), [], None, 0
    if (scout or not centres.size) and samples >= 100:
        limit_state.progress(None, "Looking for failure regions by sampling")
        rng = generator(options.seed, SCOUT_STREAM)
        spent = min(max(3000, 100 * limit_state.dimension), 2 * BLOCK // limit_state.dimension, samples // 10)
        if limit_state.g(np.zeros((limit_state.dimension, 1)), lenient=True)[0] >= 0:
            centres = _centres(limit_state, np.hstack([centres, _overlooked(limit_state, centres, rng, spent)]))
        run = subset_run(limit_state, rng, min(200 if points.size else 500, max(samples // 400, 2)), samples // 4)
        spent += run.samples
        if run.pf:
            parts.append((0.5, Mixture.fitted(run.failed, np.ones(run.failed.shape[1]), rng)))
    parts += [(1.0, Mixture.at(centres))] if centres.size else []
    if not parts:
        sampling = monte_carlo(limit_state, options, samples - spent)
        return replace(sampling, samples=sampling.samples + spent)
    # Keep part of the budget in case the density never comes to fit.
    allowed = (samples - spent) // 2 if run and options.cov else samples - spent
    sampling = importance_sampling(limit_state, options, max(allowed, 1), Mixture.blend(*parts))
    spent += sampling.samples
    missed = bool(run and run.pf > 10 * (sampling.pf or 0))
    if run and samples - spent >= 10_000 and (missed or sampling.doubts or (sampling.cov or 1) > 2 * options.cov):
        second = subset_simulation(limit_state, options, samples - spent)
        spent += second.samples
        sampling = _reconciled(sampling, second)
    return replace(sampling, samples=spent)


def _reconciled(weighted: Sampling, subset: Sampling) -> Sampling:
    """Either sampler errs by missing a region, so the higher estimate counts if it is sound in itself."""
    higher = subset.ci95[0] > weighted.ci95[1]
    if subset.pf and (not weighted.pf or (not subset.doubts and (higher or (subset.cov or 1) < (weighted.cov or 1)))):
        return subset
    if not higher:
        return weighted
    doubt = f"Subset simulation gives a higher, though unsteady, Pf of {subset.pf:.3g}. Allow more samples."
    return replace(weighted, doubts=(*weighted.doubts, doubt))

"""A small Pf by sampling: find every failure region that can be found, then sample round them all."""

import math
from dataclasses import replace

import numpy as np

from relan_gui.evaluation.limit_state import LimitState, is_cheap
from relan_gui.methods.probing.axes import BLOCK
from relan_gui.methods.probing.branches import series_branches
from relan_gui.methods.probing.rays import cast
from relan_gui.methods.results import Sampling
from relan_gui.methods.sampling.chains import walked
from relan_gui.methods.sampling.estimator import generator
from relan_gui.methods.sampling.importance import estimated, importance_sampling
from relan_gui.methods.sampling.mixture import Mixture
from relan_gui.methods.sampling.monte_carlo import monte_carlo
from relan_gui.methods.sampling.quorum import PILOT_SAMPLES, largest_block, quorum_density
from relan_gui.methods.sampling.quorum_planes import QuorumPlanes
from relan_gui.methods.sampling.strata import rearranged
from relan_gui.methods.sampling.subset import SubsetRun, subset_run, subset_simulation
from relan_gui.model.options import Analysis
from relan_gui.probability.arrays import Array, dots, norms

EXPLORATION_STREAM = 4
_MOST_CENTRES = 200
# The nearest point may be the tip of a narrow region that holds less than a far and wide one.
_ALWAYS_KEPT = 3
_MOST_WIDE, _CHAINS, _STEPS = 100_000, 200, 25
_NEGLIGIBLE = 1e-3
# One small subset simulation is seldom too high by more than this factor.
_SUBSET_SCATTER = 3
# Fewer samples than this are not worth a second sampler, nor a pilot run of their own.
_WORTH_SHARING = 10_000
# A density in doubt is tried with one of so many parts of its samples.
_TRIAL_PARTS = 16


def _centres(limit_state: LimitState, points: Array) -> Array:
    """Those of these points that lie on the system's surface and add something to the ones nearer the origin."""
    points = points[:, np.argsort(norms(points), kind="stable")]
    if len(limit_state.mode_names) > 1 and points.size:
        points = points[:, ~(limit_state.g(points * 1.05, lenient=True) >= 0)]
    kept: list[Array] = []
    for point in points.T:
        if len(kept) == _MOST_CENTRES or (len(kept) > _ALWAYS_KEPT and point @ point > kept[0] @ kept[0] + 16):
            break
        if all(point @ other < 0.9 * other @ other for other in kept):
            kept.append(point)
    return np.array(kept).reshape(-1, limit_state.dimension).T


def _wide_count(limit_state: LimitState, samples: int) -> int:
    """Enough to meet a region that needs every variable on one side, as far as the model's cost allows."""
    size = limit_state.dimension
    thorough = min(16 * 2 ** min(size, 20), _MOST_WIDE) if is_cheap(limit_state.project) else 0
    return min(max(3000, 100 * size, thorough), 2 * BLOCK // size, samples // 10)


def _overlooked(limit_state: LimitState, centres: Array, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
    """Regions that the centres do not account for, from a widened sample that knows nothing of G's slope.

    Returns points on their surfaces, and their likeliest failures.
    """
    spread = max(2.0, float(norms(centres).min()) / 1.3) if centres.size else 3.5
    u = spread * rng.standard_normal((limit_state.dimension, count))
    u = u[:, ~_beyond(centres, u)]
    u = u[:, limit_state.g(u, lenient=True) < 0] if u.size else u
    if not u.size:
        return u, u
    clouds = Mixture.fitted(u[:, :3000] / spread, np.ones(u[:, :3000].shape[1]), rng)
    directions = np.column_stack([u.mean(axis=1), clouds.centres])
    with np.errstate(all="ignore"):
        surface = cast(limit_state, np.zeros(directions.shape[1], dtype=int), directions, np.ones(1)).u
    chains = min(_CHAINS, count // 30)
    u = walked(limit_state, _most_unlike(u, centres, chains // 4 + 1), np.geomspace(spread, 1, _STEPS), rng)
    # Chains that began on the skirts of a known region have ended in it.
    u = u[:, ~_beyond(centres, u)]
    return surface, walked(limit_state, u[:, np.arange(chains) % u.shape[1]], np.ones(_STEPS), rng) if u.size else u


def _beyond(centres: Array, u: Array) -> Array:
    """Whether each point lies behind a centre's tangent plane."""
    return np.logical_or.reduce(centres.T @ u > 0.9 * dots(centres, centres)[:, None])


def _most_unlike(u: Array, centres: Array, count: int) -> Array:
    """Points in directions as far as can be from the centres' and from each other's."""
    directions, chosen = u / norms(u), []
    likeness = ((centres / np.maximum(norms(centres), 1e-9)).T @ directions).max(axis=0, initial=-1)
    for _ in range(min(count, u.shape[1])):
        chosen.append(int(likeness.argmin()))
        likeness = np.maximum(likeness, directions[:, chosen[-1]] @ directions)
    return u[:, chosen]


def _explored(
    limit_state: LimitState, options: Analysis, centres: Array, samples: int
) -> tuple[Array, list[tuple[float, Mixture]], SubsetRun]:
    """More centres, clouds of failures with their shares, and a subset simulation of the whole."""
    limit_state.progress(None, "Looking for failure regions by sampling")
    rng, clouds = generator(options.seed, EXPLORATION_STREAM), []
    chains = min(200 if centres.size else 500, max(samples // 400, 2))
    if limit_state.g(np.zeros((limit_state.dimension, 1)), lenient=True)[0] >= 0:
        surface, failures = _overlooked(limit_state, centres, rng, _wide_count(limit_state, samples))
        centres = _centres(limit_state, np.hstack([centres, surface]))
        if failures.size:
            clouds.append((0.5, Mixture.fitted(failures, np.ones(failures.shape[1]), rng)))
    whole = subset_run(limit_state, rng, chains, samples // 4)
    # Subset simulation follows the least G, so a branch in larger units is hidden unless it is followed alone.
    branches = series_branches(limit_state) if is_cheap(limit_state.project) and samples > 50_000 else []
    allowed = samples // 10 // max(len(branches), 1)
    alone = [subset_run(each, rng, min(50, allowed // 100), allowed) for each in branches if len(branches) > 1]
    largest = max(run.pf for run in (whole, *alone))
    for run in (whole, *alone):
        if run.pf > _NEGLIGIBLE * largest:
            fitted = Mixture.fitted(run.failed, np.ones(run.failed.shape[1]), rng)
            clouds.append((0.5 * (run.pf / largest) ** 0.5, fitted))
    return centres, clouds, whole


def rare_event(limit_state: LimitState, options: Analysis, points: Array, samples: int, explore: bool) -> Sampling:
    """Importance sampling round `points`; with `explore`, also round the failures that independent searches find."""
    if samples >= _WORTH_SHARING and (planes := quorum_density(limit_state, points, options.seed)):
        return _of_quorum(limit_state, options, planes, samples, explore)
    parts: list[tuple[float, Mixture]] = []
    whole, (limit_state, points) = limit_state, rearranged(limit_state, points)
    centres, run, before = _centres(limit_state, points), None, limit_state.evaluations
    if (explore or not centres.size) and samples >= 100:
        centres, parts, run = _explored(limit_state, options, centres, samples)
    spent = min(limit_state.evaluations - before, samples // 2) if run else 0
    parts += [(1.0, Mixture.at(centres))] if centres.size else []
    if not parts:
        sampling = monte_carlo(limit_state, options, samples - spent)
        return replace(sampling, samples=sampling.samples + spent)
    # Keep part of the budget in case the density never comes to fit.
    allowed = (samples - spent) // 2 if run and options.cov else samples - spent
    sampling = importance_sampling(limit_state, options, max(allowed, 1), Mixture.blend(*parts))
    spent += sampling.samples
    missed = bool(run and run.pf > 10 * (sampling.pf or 0))
    if (
        run
        and samples - spent >= _WORTH_SHARING
        and (missed or sampling.warnings or (sampling.cov or 1) > 2 * options.cov)
    ):
        second = subset_simulation(whole, options, samples - spent)
        spent += second.samples
        sampling = _reconciled(sampling, second)
    return replace(sampling, samples=spent)


def _of_quorum(
    limit_state: LimitState, options: Analysis, planes: QuorumPlanes, samples: int, explore: bool
) -> Sampling:
    """By the modes' planes; and by subset simulation too if that finds more, or the planes prove a poor guide."""
    run = (
        subset_run(limit_state, generator(options.seed, EXPLORATION_STREAM), _CHAINS, samples // 4) if explore else None
    )
    spent = PILOT_SAMPLES + (run.samples if run else 0)
    level = math.log(planes.probability()[0] or 1.0)
    allowed = (samples - spent) // (2 if options.cov else 1)
    # Planes that depend on each other, as a mode's two sides do, may be no guide. A short run shows that.
    is_doubtful = options.cov and np.linalg.matrix_rank(planes.alpha) < len(planes.beta)
    first = min(allowed, max(allowed // _TRIAL_PARTS, _WORTH_SHARING)) if is_doubtful else allowed
    sampling = estimated(limit_state, options, first, planes.sample, level, largest_block(planes))
    cov = sampling.cov or math.inf
    if first < allowed and options.cov < cov < 2 * options.cov * math.sqrt(allowed / first):
        spent += sampling.samples
        sampling = estimated(limit_state, options, allowed - first, planes.sample, level, largest_block(planes))
    spent += sampling.samples
    missed = run and run.pf > _SUBSET_SCATTER * (sampling.pf or 0)
    if samples - spent >= _WORTH_SHARING and (missed or sampling.warnings or (sampling.cov or 1) > 2 * options.cov):
        second = subset_simulation(limit_state, options, samples - spent)
        spent += second.samples
        sampling = _reconciled(sampling, second)
    return replace(sampling, samples=spent)


def _reconciled(weighted: Sampling, subset: Sampling) -> Sampling:
    """Either sampler errs by missing a region, so the higher estimate counts if it is sound in itself."""
    higher = subset.ci95[0] > weighted.ci95[1]
    if subset.pf and (not weighted.pf or (not subset.warnings and (higher or (subset.cov or 1) < (weighted.cov or 1)))):
        return subset
    if not higher:
        return weighted
    warning = f"Subset simulation gives a higher, though unsteady, Pf of {subset.pf:.3g}. Allow more samples."
    return replace(weighted, warnings=(*weighted.warnings, warning))

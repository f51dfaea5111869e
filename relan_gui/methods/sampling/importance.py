"""Importance sampling round every known failure region, adapting its density where that fits badly.

Pilot runs only choose the density. The estimate comes from fresh samples of the final one, so it is unbiased.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from relan_gui.evaluation.limit_state import LimitState, is_cheap
from relan_gui.methods.probing.axes import BLOCK
from relan_gui.methods.results import Sampling
from relan_gui.methods.sampling.estimator import Block, Estimator, generator, run_blocks
from relan_gui.methods.sampling.mixture import Mixture, Proposal
from relan_gui.methods.sampling.record import Record
from relan_gui.model.options import Analysis
from relan_gui.probability.arrays import Array, dots

_PILOT_STREAM, _STREAM = 2, 3
_MOST_PILOTS = 8


@dataclass(frozen=True, eq=False)
class _Pilot:
    density: Mixture
    failed: Array
    samples: int


def _largest_block(limit_state: LimitState) -> int:
    return max(500, min(20_000, BLOCK // limit_state.dimension))


def _pooled(pilots: list[_Pilot]) -> tuple[Array, Array]:
    """All failed points, weighted as one sample of the blend of all densities tried."""
    u = np.hstack([pilot.failed for pilot in pilots])
    return u, Mixture.blend(*((pilot.samples, pilot.density) for pilot in pilots)).log_weights(u)


def _cost(candidate: Mixture, first: Mixture, u: Array, log_weights: Array, samples: int) -> float:
    """The squared c.o.v. of one sample of a candidate density, judged on all the failed points seen."""
    level = log_weights.max()
    weights, own = np.exp(log_weights - level), candidate.guarded(first, 0.1).log_weights(u) - level
    return float(samples * (weights @ np.exp(np.minimum(own, 300))) / weights.sum() ** 2 - 1)


def _adapted(limit_state: LimitState, first: Mixture, seed: int, allowed: int) -> tuple[Mixture, float, int]:
    """The best density found, the logarithm of a typical weight, and the samples spent."""
    size = min(max(2000, 40 * limit_state.dimension), 2 * _largest_block(limit_state), allowed // 4)
    best = current = first
    pilots: list[_Pilot] = []
    level = -0.5 * float(dots(first.centres, first.centres).min())
    spent = 0
    while size >= 200 and len(pilots) < _MOST_PILOTS and spent + size <= allowed:
        limit_state.progress(None, "Adapting the sampling density")
        rng, density = generator(seed, _PILOT_STREAM, len(pilots)), current.guarded(first, 0.3)
        drawn = density.draw(rng, size)
        pilots.append(_Pilot(density, drawn[:, ~(limit_state.g(drawn) >= 0)], size))
        spent += size
        u, log_weights = _pooled(pilots)
        if not len(log_weights):
            continue
        level = float(log_weights.max())
        weights = np.exp(log_weights - level)
        cost = partial(_cost, first=first, u=u, log_weights=log_weights, samples=spent)
        best = min((best, current), key=cost)
        effective = weights.sum() ** 2 / (weights @ weights)
        # A plane at β costs about 1.25 β; near that there is nothing to gain.
        ideal = 1.25 * math.sqrt(float(best.shares @ dots(best.centres, best.centres))) + 1
        if effective > 100 and cost(best) < (1.5 if len(pilots) < 3 else len(pilots)) * ideal:
            break
        if effective < 10 * limit_state.dimension and len(pilots) > 1 and is_cheap(limit_state.project):
            # Too few failures to fit a density to, as in a narrow corner.
            size = min(3 * size, 4 * _largest_block(limit_state))
        # Flattened weights keep a few lucky points from deciding the fit.
        wanted = min(0.2 * len(weights), 10 * limit_state.dimension + 50)
        flatter = (np.exp((log_weights - level) * 0.8**power) for power in range(60))
        weights = next((each for each in flatter if each.sum() ** 2 / (each @ each) >= wanted), np.ones(len(weights)))
        current = Mixture.blend((0.9, Mixture.fitted(u, weights, rng)), (0.1, first))
    return best, level, spent


def importance_sampling(limit_state: LimitState, options: Analysis, samples: int, first: Mixture) -> Sampling:
    best, level, spent = _adapted(limit_state, first, options.seed, samples // 3)
    result = estimated(limit_state, options, samples - spent, best.guarded(first, 0.1).sample, level)
    return replace(result, samples=result.samples + spent)


def estimated(
    limit_state: LimitState, options: Analysis, samples: int, proposal: Proposal, level: float, most: int = BLOCK
) -> Sampling:
    """From fresh samples, at most `most` at once. `level` is the logarithm of a typical weight."""
    heaviest, record = 0.0, Record.if_wanted(limit_state)

    def draw(index: int, size: int) -> Block:
        nonlocal heaviest
        u, log_weights = proposal(generator(options.seed, _STREAM, index), size)
        if record:
            points = record.evaluated(limit_state.space.values(u), size)
            record.add(points, np.exp(log_weights(np.ones(size, dtype=bool))))
        g = points[-1] if record else limit_state.g(u)
        weights = np.exp(np.minimum(log_weights(failed := ~(g >= 0)) - level, 300))
        heaviest = max(heaviest, weights.max(initial=0))
        return Block.weighted(size, g[failed], weights)

    estimator = Estimator("is", binomial=False, unit=math.exp(level))
    result = run_blocks(
        estimator, draw, samples, min(most, _largest_block(limit_state)), options.cov, limit_state.progress
    )
    warnings = []
    if result.pf and (heaviest > 0.1 * estimator.total.weight or result.failures < 30):
        warnings.append(
            "A few samples carry much of the estimate, so its interval may be too narrow. Allow more samples, or "
            "compare with subset simulation."
        )
    kept = record.samples(result.samples) if record else None
    return replace(result, warnings=tuple(warnings), kept=kept)

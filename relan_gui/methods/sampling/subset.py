"""Subset simulation (Au and Beck), with Papaioannou's adaptive conditional sampling.

The usual c.o.v. formula ignores the dependence between levels and comes out too low. Here the whole simulation is
repeated independently, and the scatter of the repeats gives the c.o.v.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, stdtrit

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.results import Sampling
from relan_gui.methods.sampling.estimator import generator
from relan_gui.methods.sampling.record import Record
from relan_gui.methods.sampling.strata import Stratum, strata
from relan_gui.model.options import Analysis
from relan_gui.probability.arrays import Array

_STREAM = 1
_CHAIN = 10
_MOST_LEVELS = 40
_FEWEST_REPEATS = 10
# A stratum is followed no further once all that is left of it is this share of what the others hold.
_NEGLIGIBLE = 1e-3
_WHOLE = Stratum()


@dataclass(frozen=True, eq=False)
class SubsetRun:
    """`pf` is 0 if failure was not reached."""

    pf: float
    failed: Array
    undefined: int
    undefined_share: float
    samples: int
    out_of_samples: bool


class _Levels:
    """For a record: each level's points that lie outside the next level, with the probability that each stands for."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.left: list[tuple[Array, float]] = []


def subset_run(
    limit_state: LimitState,
    rng: np.random.Generator,
    chains: int,
    allowed: int,
    levels: _Levels | None = None,
    stratum: Stratum = _WHOLE,
    floor: float = 0.0,
) -> SubsetRun:
    """The failures within `stratum`, down to levels with the probability `floor`."""
    size = min(chains * _CHAIN, allowed)
    u = rng.standard_normal((limit_state.dimension, size))
    undefined = 0

    def margin(points: Array) -> Array:
        """G in the last row, under what a record keeps of each point."""
        nonlocal undefined
        points = stratum.placed(points)
        kept = levels.record.evaluated(limit_state.space.values(points), points.shape[1]) if levels else None
        g = limit_state.g(points) if kept is None else kept[-1]
        undefined += int(np.isnan(g).sum())
        g = np.where(np.isnan(g), -np.inf, g)[None]
        return g if kept is None else np.vstack([kept, g])

    rows, reached, samples, spread, out_of_samples = margin(u), stratum.probability, size, 0.6, False
    g = rows[-1]
    for _ in range(_MOST_LEVELS):
        limit_state.progress(None, "")
        threshold = np.sort(g)[size // _CHAIN]
        # Where G is flat, the level is whatever lies below the plateau, or else the plateau itself.
        inside = g < threshold if (g < threshold).any() else g <= threshold
        if threshold < 0 or inside.all() or reached < floor or (out_of_samples := samples + size > allowed):
            break
        limit = threshold if (g < threshold).any() else np.nextafter(threshold, np.inf)
        if levels:
            levels.left.append((rows[:-1, ~inside], reached / len(g)))
        reached *= inside.mean()
        seeds = np.resize(rng.permutation(np.flatnonzero(inside)), chains)
        states, margins = [u[:, seeds]], [rows[:, seeds]]
        for _ in range(_CHAIN):
            proposed = math.sqrt(1 - spread**2) * states[-1] + spread * rng.standard_normal(states[-1].shape)
            accepted = (proposed_rows := margin(proposed))[-1] < limit
            states.append(np.where(accepted, proposed, states[-1]))
            margins.append(np.where(accepted, proposed_rows, margins[-1]))
            spread = min(spread * math.exp(0.7 * (accepted.mean() - 0.4)), 1.0)
        u, rows, samples = np.hstack(states[1:]), np.hstack(margins[1:]), samples + size
        g = rows[-1]
    if levels:
        levels.left.append((rows[:-1], reached / len(g)))
    failed = g < 0
    share = float(np.isneginf(g).sum() / max(failed.sum(), 1)) if undefined else 0.0
    pf = reached * float(failed.mean())
    return SubsetRun(pf, stratum.placed(u[:, failed]), undefined, share, samples, out_of_samples)


def _stratified_run(
    limit_state: LimitState,
    rng: np.random.Generator,
    chains: int,
    allowed: int,
    levels: _Levels | None,
    boxes: list[Stratum],
    expected: float,
) -> SubsetRun:
    """One run in each stratum that can matter beside the `expected` Pf, or beside what the rarer ones have given."""
    if len(boxes) == 1:
        return subset_run(limit_state, rng, chains, allowed, levels)
    runs: list[SubsetRun] = []
    for stratum in boxes:
        floor = _NEGLIGIBLE * max(expected, sum(run.pf for run in runs))
        left = max(allowed - sum(run.samples for run in runs), _CHAIN)
        if stratum.probability > floor or stratum is boxes[-1]:
            runs.append(subset_run(limit_state, rng, chains, left, levels, stratum, floor))
    pf = sum(run.pf for run in runs)
    return SubsetRun(
        min(pf, 1.0),
        np.hstack([run.failed for run in runs]),
        sum(run.undefined for run in runs),
        sum(run.undefined_share * run.pf for run in runs) / (pf or 1),
        sum(run.samples for run in runs),
        any(run.out_of_samples for run in runs),
    )


def subset_simulation(limit_state: LimitState, options: Analysis, samples: int) -> Sampling:
    boxes, pf = strata(limit_state), 0.0
    share = samples // len(boxes)
    chains = int(np.clip(min(share // 1000, 400_000 // limit_state.dimension), min(20, max(share // _CHAIN, 1)), 500))
    runs: list[SubsetRun] = []
    history, drawn, record = [], 0, Record.if_wanted(limit_state)
    while not runs or drawn + max(run.samples for run in runs) <= samples:
        levels = _Levels(record) if record else None
        rng = generator(options.seed, _STREAM, len(runs))
        run = _stratified_run(limit_state, rng, chains, samples - drawn, levels, boxes, pf)
        drawn += run.samples
        if runs and run.out_of_samples:
            break
        runs.append(run)
        if levels:
            for points, weight in levels.left:
                levels.record.add(points, weight)
        pf, cov, interval = _estimate(runs, chains)
        if pf:
            history.append((drawn, pf, *interval))
        limit_state.progress(max(drawn / samples, min((options.cov / cov) ** 2, 1) if cov else 0), f"Pf ≈ {pf:.3g}")
        if len(runs) >= _FEWEST_REPEATS and options.cov > 0 and (cov <= options.cov or not pf):
            break
    estimates = np.array([run.pf for run in runs])
    warnings = []
    if pf and len(runs) < 5:
        warnings.append("The samples allowed too few repeats of subset simulation to judge its error. Allow more.")
    elif pf and (estimates.max() > 6 * np.median(estimates) or estimates.std() > 0.7 * pf):
        warnings.append(
            "Repeats of subset simulation disagree widely, as they do when G leads away from an important failure "
            "region. The interval may be too narrow. Compare with importance sampling."
        )
    return Sampling(
        sampler="subset",
        pf=pf or None,
        cov=cov if math.isfinite(cov) else None,
        ci95=interval,
        samples=drawn,
        failures=sum(run.failed.shape[1] for run in runs),
        undefined=sum(run.undefined for run in runs),
        undefined_share=float(np.average([run.undefined_share for run in runs], weights=estimates)) if pf else 0.0,
        history=tuple(history),
        warnings=tuple(warnings),
        kept=record.samples(len(runs)) if record else None,
    )


def _estimate(runs: list[SubsetRun], chains: int) -> tuple[float, float, tuple[float, float]]:
    estimates = np.array([run.pf for run in runs])
    pf, first_level = float(estimates.mean()), len(runs) * chains * _CHAIN
    if pf == 0:
        # Deep levels only show that the way they took holds no failure; the first level alone is a plain sample.
        return 0.0, math.inf, (0.0, float(betaincinv(1, first_level, 0.975)))
    if pf == 1:
        return 1.0, 0.0, (float(betaincinv(first_level, 1, 0.025)), 1.0)
    if len(runs) < 2:
        return pf, math.inf, (0.0, 1.0)
    cov = float((estimates / pf).std(ddof=1)) / math.sqrt(len(runs))
    factor = math.exp(stdtrit(len(runs) - 1, 0.975) * cov)
    return pf, cov, (pf / factor, min(pf * factor, 1.0))

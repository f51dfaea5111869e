"""Pf over a span by simulating whole paths, in blocks of bounded size.

Most paths are pushed through a design point at a random instant and weighted back, which leaves the estimate unbiased
whatever FORM's errors. The rest are plain, so no failure region is out of reach.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import log_ndtr, logsumexp

from relan_gui.methods.form.points import Status
from relan_gui.methods.results import Sampling
from relan_gui.methods.sampling.estimator import Block, Estimator, generator, run_blocks
from relan_gui.model.options import Analysis
from relan_gui.probability.arrays import Array, dots, norms
from relan_gui.probability.processes import Paths, Pulses
from relan_gui.studies.lifetime.instants import NEVER
from relan_gui.studies.lifetime.timeline import Timeline

_STREAM, PICTURE_STREAM = 5, 6
_PLAIN_SHARE, _EVEN_SHARE = 0.3, 0.15
_BLOCK_NUMBERS = 600_000
_DEFAULT_PATHS = 2_000_000
_DEFAULT_POINTS = 2_000_000_000


@dataclass(frozen=True, eq=False)
class PathsRun:
    """`weights` and their `squares` are summed over the paths that first fail at each of `times`, or since the last."""

    times: Array
    # The instants whose failures happen there, and not on the way from the one before.
    jumps: Array
    sampling: Sampling
    weights: Array
    squares: Array
    # The weighted sum of the time-invariant axes over the failed paths.
    shift: Array
    warnings: tuple[str, ...] = ()

    @property
    def pf_cumulative(self) -> Array:
        return np.cumsum(self.weights) / (self.weights.sum() or 1.0) * (self.sampling.pf or 0)

    @property
    def invariant_shift(self) -> float:
        return float(np.linalg.norm(self.shift / (self.weights.sum() or 1.0)))


def most_paths(options: Analysis, instants: int) -> int:
    return options.samples or min(_DEFAULT_PATHS, _DEFAULT_POINTS // instants)


def _centres(timeline: Timeline, times: Array) -> tuple[Array, Array]:
    """Design points with the index of their instant; none if FORM is so unsure that plain sampling is the safer way."""
    instants, points = [], []
    for cut in timeline.limit_state.cuts:
        found = timeline.instants(times, cut)
        solution, least = found.solution, np.nanmin(found.beta, initial=np.inf)
        unexplained = np.where(
            np.isnan(found.beta) & np.isinf(solution.rays.unexplained), solution.rays.nearest_crossing, np.inf
        )
        if least < 1 or unexplained.min() < least + 1 or solution.rays.undefined.min() < min(least, NEVER) + 1:
            return np.zeros(0, dtype=int), np.zeros((len(timeline.names), 0))
        best, others, crossed = solution.best, solution.others, np.flatnonzero(np.isfinite(solution.rays.unexplained))
        # A design point stays a place where failures lie, though a nearer change of sign has unseated it.
        kept = np.flatnonzero(best.converged | (best.status == Status.NOT_NEAREST))
        instants += [kept, others.row, crossed]
        points += [best.u[:, kept], others.u, solution.rays.unexplained_point[:, crossed]]
    at, u = np.concatenate(instants), np.hstack(points)
    near = norms(u) < norms(u).min(initial=np.inf) + 3
    return at[near], u[:, near]


def _draw(processes: list[Paths], rng: np.random.Generator, count: int, length: int) -> Array:
    u = np.empty((len(processes), count, length))
    for axis, process in enumerate(processes):
        u[axis] = process.draw(rng, count)
    return u


@dataclass(frozen=True, eq=False)
class Failed:
    """The paths of a block that fail: when each first does, with G and u there, and its weight."""

    times: Array
    g: Array
    u: Array
    weights: Array


class PathSource(Protocol):
    """Weights are in `unit`. A path has about so many `instants`, and a block at most `largest` paths."""

    unit: float
    instants: int
    largest: int
    is_plain: bool

    def failed(self, rng: np.random.Generator, count: int) -> Failed: ...


class PushedPaths:
    """Paths at `times`, most of them pushed through one of `centres` at its instant `at`."""

    def __init__(self, timeline: Timeline, times: Array, at: Array, centres: Array, log_shares: Array) -> None:
        self.times, self.at, self.centres, self.log_shares = times, at, centres, log_shares
        self.limit_state, self.processes = timeline.at(times), timeline.processes(times)
        self.level = float(log_ndtr(-norms(centres)).max()) if len(at) else 0.0
        self.unit, self.instants, self.is_plain = float(np.exp(self.level)), len(times), not len(at)
        self.largest = max(1, _BLOCK_NUMBERS // (max(len(times), len(at)) * len(self.processes)))

    def failed(self, rng: np.random.Generator, count: int) -> Failed:
        at, centres, log_shares = self.at, self.centres, self.log_shares
        u = _draw(self.processes, rng, count, len(self.times))
        if len(at):
            pushed = np.flatnonzero(rng.random(count) > _PLAIN_SHARE)
            chosen = rng.choice(len(at), len(pushed), p=np.exp(log_shares) / np.exp(log_shares).sum())
            for axis, process in enumerate(self.processes):
                u[axis, pushed] += centres[axis, chosen, None] * process.correlation(at[chosen])
        g = self.limit_state.g(u)
        failing = ~(g >= 0)
        failed = np.flatnonzero(failing.any(axis=1))
        u, weights = u[:, failed], np.ones(len(failed))
        if len(at) and len(failed):
            exponents = np.einsum("nk,npk->pk", centres, u[:, :, at]) - 0.5 * dots(centres, centres) + log_shares
            ratio = np.logaddexp(np.log(_PLAIN_SHARE), np.log1p(-_PLAIN_SHARE) + logsumexp(exponents, axis=1))
            weights *= np.exp(np.minimum(-ratio - self.level, 300))
        first = failing[failed].argmax(axis=1)
        return Failed(self.times[first], g[failed, first], u[:, np.arange(len(failed)), first], weights)


def simulate(timeline: Timeline) -> PathsRun:
    times = timeline.path_times()
    at, centres = _centres(timeline, times)
    log_shares = log_ndtr(-norms(centres))
    if len(at):
        # The nearest points may be tips of narrow regions that hold less than far ones, so none is starved.
        log_shares = np.logaddexp(log_shares - logsumexp(log_shares), np.log(_EVEN_SHARE / len(at)))
        log_shares -= logsumexp(log_shares)
    paths = PushedPaths(timeline, times, at, centres, log_shares)
    jumps = np.zeros(len(times), dtype=bool)
    for process in paths.processes:
        if isinstance(process, Pulses):
            jumps[1:] |= np.diff(process.pulse) > 0
    return tallied(timeline, paths, _STREAM, times, jumps)


def tallied(
    timeline: Timeline, paths: PathSource, stream: int, times: Array, jumps: Array, slack: float = 0.0
) -> PathsRun:
    """Draw until the c.o.v. is reached. A failure counts at the first of `times` that is at most `slack` before it."""
    options = timeline.project.analysis
    weights, squares, shift = np.zeros(len(times)), np.zeros(len(times)), np.zeros(int(timeline.invariant.sum()))

    def draw(index: int, count: int) -> Block:
        found = paths.failed(generator(options.seed, stream, index), count)
        first = np.searchsorted(times, found.times - slack)
        np.add.at(weights, first, found.weights)
        np.add.at(squares, first, found.weights**2)
        shift[:] += found.u[timeline.invariant] @ found.weights
        return Block.weighted(count, found.g, found.weights)

    estimator, samples = (
        Estimator("paths", binomial=paths.is_plain, unit=paths.unit),
        most_paths(options, paths.instants),
    )
    sampling = run_blocks(estimator, draw, samples, paths.largest, options.cov, timeline.limit_state.progress)
    return PathsRun(times, jumps, sampling, weights, squares, shift)


def pictured_times(timeline: Timeline) -> Array:
    """Over as much of the span as can be told apart in a picture."""
    shown = min(10 / each.rate if each.rate else 50 * each.duration for each in timeline.rhythms.values())
    return np.linspace(timeline.start, min(timeline.end, timeline.start + shown), 600)


def example_paths(timeline: Timeline, count: int = 5) -> tuple[Array, dict[str, Array]]:
    """A few plain paths of each process."""
    times, rng = pictured_times(timeline), generator(timeline.project.analysis.seed, PICTURE_STREAM)
    values = timeline.at(times).space.values(_draw(timeline.processes(times), rng, count, len(times)))
    return times, {name: values[name] for name in list(timeline.rhythms)[:4]}

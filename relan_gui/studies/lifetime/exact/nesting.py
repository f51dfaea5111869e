"""One pass of the nested integral, on grids of one step.

Given the slower variables, a level's pulse fails with the mean over its own values of the chance that the faster ones
fail within it. The fastest load is integrated between the roots of G. Each other axis takes the trapezoidal rule, which
for a smooth integrand converges faster than any power of the step, on a grid whose offset differs from node to node, so
that jumps average out. Many time-invariant axes take a lattice round the likeliest failures instead.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtri

from relan_gui.errors import InputError
from relan_gui.probability.arrays import Array, dots
from relan_gui.probability.normal import density, pf_of
from relan_gui.studies.lifetime.exact.lines import cross
from relan_gui.studies.lifetime.exact.windows import Windows
from relan_gui.studies.lifetime.instants import NEVER
from relan_gui.studies.lifetime.timeline import Timeline

_BLOCK_NUMBERS = 300_000
# ln(survival) where failure is certain. It is finite, so that it can be multiplied by zero and subtracted.
_CERTAIN = -40.0
# An evaluation of G takes about as long as the sums for so many windows.
_WINDOWS_AN_EVALUATION = 4
# The share of a lattice's points that stay round the origin, so that no failure is out of reach.
_PLAIN_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Nest:
    """The axes of each level of pulses, slowest first. The last of the last level is the one with the roots."""

    timeline: Timeline
    invariant: list[int]
    levels: list[list[int]]
    periods: list[float]


@dataclass(frozen=True, eq=False)
class Grid:
    step: float
    # Nodes whose density, relative to the origin's, has a logarithm below this are left out.
    floor: float
    # Signs are compared at this spacing along the fastest load.
    scan: float
    windows: Windows
    # The instants at which roots are found, if G depends on t. They are interpolated between these.
    stations: Array | None
    # For a lattice: its points, and the time-invariant parts of the likeliest failures, shaped (axes, centres).
    points: int
    centres: Array | None


@dataclass(frozen=True, eq=False)
class _Nodes:
    u: Array
    log_density: Array
    # Sets the offsets of the grids within each node.
    phase: Array

    def take(self, rows: Array | slice) -> "_Nodes":
        return _Nodes(self.u[:, rows], self.log_density[rows], self.phase[rows])


class TooMuchWorkError(Exception):
    pass


class Pass:
    """`pf` is from the start to each instant asked for, and `shift` the mean of the time-invariant axes at failure."""

    def __init__(
        self, nest: Nest, grid: Grid, rng: np.random.Generator, most_work: float, undefined_fails: bool = True
    ) -> None:
        self.nest, self.grid, self.most_work = nest, grid, most_work
        self.size = len(nest.timeline.names)
        self.offsets, self.strides = rng.random(self.size), _irrationals(self.size)
        self.undefined_g = -np.inf if undefined_fails else np.inf
        self.work, self.most_roots, self.met_undefined = 0.0, 0, False
        self.limit_state = nest.timeline.at(nest.timeline.even_times(1) if grid.stations is None else grid.stations)
        self.pf, moment = np.zeros(grid.windows.counts[0]), np.zeros(len(nest.invariant))
        origin = _Nodes(np.zeros((self.size, 1)), np.zeros(1), np.zeros(1))
        for nodes, _, weights in self._lattice() if grid.centres is not None else self._product(origin, nest.invariant):
            pf = self._within(nodes, 0)
            self.pf += weights @ pf
            moment += nodes.u[nest.invariant] @ (weights * pf[:, -1])
        self.shift = moment / (self.pf[-1] or 1)
        self.pf = np.minimum(self.pf, 1)

    def _within(self, nodes: _Nodes, level: int) -> Array:
        """Pf in the windows of the level above, at its nodes."""
        windows, is_last = self.grid.windows, level == len(self.nest.levels) - 1
        pf = np.zeros((len(nodes.phase), windows.counts[level + 1]))
        for inner, parent, weights in self._product(nodes, self.nest.levels[level][: -1 if is_last else None]):
            own = self._along_fastest(inner) if is_last else self._within(inner, level + 1)
            firsts = np.flatnonzero(np.diff(parent, prepend=-1))
            pf[parent[firsts]] += np.add.reduceat(own * weights[:, None], firsts)
        self._spend(len(pf) * (windows.counts[level] + windows.counts[level + 1]) / _WINDOWS_AN_EVALUATION)
        with np.errstate(divide="ignore"):
            return -np.expm1(windows.sums[level](np.maximum(np.log1p(-np.minimum(pf, 1)), _CERTAIN)))

    def _product(self, nodes: _Nodes, axes: list[int]) -> Iterator[tuple[_Nodes, Array, Array]]:
        """In blocks: the nodes of the grid over these axes within each of `nodes`, with its row and their weights."""
        if not axes:
            yield nodes, np.arange(len(nodes.phase)), np.ones(len(nodes.phase))
            return
        axis, step = axes[0], self.grid.step
        reach = np.sqrt(2 * np.maximum(nodes.log_density - self.grid.floor, 0)) / step
        offset = (nodes.phase + self.offsets[axis]) % 1
        lowest = np.ceil(-reach - offset)
        counts = (np.floor(reach - offset) - lowest + 1).astype(int)
        parents = np.repeat(np.arange(len(counts)), counts)
        places = lowest[parents] + np.arange(len(parents)) - (np.cumsum(counts) - counts)[parents]
        for block in self._blocks(len(parents)):
            parent, place = parents[block], places[block]
            u = nodes.u[:, parent]
            u[axis] = x = (place + offset[parent]) * step
            own = _Nodes(u, nodes.log_density[parent] - x**2 / 2, nodes.phase[parent] + place * self.strides[axis])
            for inner, rows, weights in self._product(own, axes[1:]):
                yield inner, parent[rows], weights * step * density(x[rows])

    def _blocks(self, count: int) -> Iterator[slice]:
        windows, stations = self.grid.windows, self.grid.stations
        scanned = self.size * (2 * self._reach / self.grid.scan + 2) * (1 if stations is None else len(stations))
        instants = 0 if windows.instants is None else len(windows.instants)
        size = max(1, int(_BLOCK_NUMBERS / max(*windows.counts, scanned, instants)))
        return (slice(first, first + size) for first in range(0, count, size))

    def _lattice(self) -> Iterator[tuple[_Nodes, Array, Array]]:
        """A lattice round each centre, turned so that its evenest coordinate points there; weighted as a mixture."""
        assert self.grid.centres is not None
        axes, (size, count) = self.nest.invariant, self.grid.centres.shape
        centres = np.c_[np.zeros(size), self.grid.centres]
        shares = np.r_[_PLAIN_SHARE, np.full(count, (1 - _PLAIN_SHARE) / count)]
        counts = np.ceil(shares * self.grid.points).astype(int)
        for centre, points in zip(centres.T, counts, strict=True):
            strides = np.r_[1 / points, _irrationals(self.size + size)[self.size + 1 :]]
            cube = (np.outer(strides, np.arange(points)) + self.offsets[axes, None]) % 1
            # Folding makes the integrand periodic.
            cube[1:] = np.abs(2 * cube[1:] - 1)
            turn = np.linalg.qr(np.c_[centre if centre.any() else centres[:, 1], np.eye(size)])[0]
            u = np.zeros((self.size, points))
            u[axes] = centre[:, None] + turn @ np.clip(ndtri(cube), -NEVER, NEVER)
            exponents = centres.T @ u[axes] - dots(centres, centres)[:, None] / 2
            log_weights = -logsumexp(exponents, axis=0, b=counts[:, None])
            nodes = _Nodes(u, log_weights + math.log(counts.sum()), np.arange(points) * self.strides[axes[0]])
            for block in self._blocks(points):
                yield nodes.take(block), np.zeros(0), np.exp(log_weights[block])

    @property
    def _reach(self) -> float:
        return min(math.sqrt(-2 * self.grid.floor), NEVER)

    def _along_fastest(self, nodes: _Nodes) -> Array:
        """Pf over the last axis, in each innermost window."""
        grid, axis, reach = self.grid, self.nest.levels[-1][-1], self._reach
        width = 1 if grid.stations is None else len(grid.stations)

        def g(lines: Array, x: Array) -> Array:
            self._spend(x.size)
            u = np.empty((self.size, *x.shape))
            u[:] = nodes.u[:, lines // width].reshape(self.size, *[1] * (x.ndim - 1), -1)
            u[axis] = x
            values = (self.limit_state.take(lines % width) if width > 1 else self.limit_state).g(u, lenient=True)
            undefined = np.isnan(values)
            self.met_undefined |= bool(undefined.any())
            return np.where(undefined, self.undefined_g, values)

        count = math.ceil(2 * reach / grid.scan)
        offset = np.repeat((nodes.phase + self.offsets[axis]) % 1, width)
        inner = (np.arange(count)[:, None] + offset) * (2 * reach / count) - reach
        lines = cross(g, np.vstack([np.full(len(offset), -reach), inner, np.full(len(offset), reach)]))
        self.most_roots = max(self.most_roots, lines.most_roots)
        if grid.stations is None:
            return lines.pf()[:, None]
        if (safe := lines.safe_range(reach)) is None:
            name = self.nest.timeline.names[axis]
            cause = (
                f"the method exact cannot follow a G that depends on t and is safe in separate ranges of {name}. Use "
                "the method paths."
            )
            raise InputError(cause, ("variables", name))
        below, above = (self._nearest(side.reshape(-1, width)) for side in (-safe[0], safe[1]))
        return np.minimum(below + above, 1)

    def _nearest(self, distances: Array) -> Array:
        """The chance of passing the least of these distances, given at the stations, in each innermost window."""
        stations, instants, ranges = self.grid.stations, self.grid.windows.instants, self.grid.windows.ranges
        assert stations is not None
        assert instants is not None
        assert ranges is not None
        if distances.min() >= self._reach:
            return np.zeros((len(distances), ranges.shape[1]))
        self._spend(len(distances) * len(instants) / _WINDOWS_AN_EVALUATION)
        place = np.interp(np.r_[instants, instants[-1]], stations, np.arange(len(stations)))
        before = np.minimum(place.astype(int), len(stations) - 2)
        between = distances[:, before] + np.diff(distances)[:, before] * (place - before)
        least = np.minimum.reduceat(between, ranges.T.ravel(), axis=1)[:, ::2]
        return np.where(least < self._reach, pf_of(least), 0)

    def _spend(self, work: float) -> None:
        self.work += work
        self.nest.timeline.limit_state.progress(None, "")
        if self.work > self.most_work:
            raise TooMuchWorkError


def _irrationals(count: int) -> Array:
    """The square roots of the first primes, whose multiples fill the unit cube evenly."""
    primes: list[int] = []
    candidate = 2
    while len(primes) < count:
        if all(candidate % prime for prime in primes):
            primes.append(candidate)
        candidate += 1
    return np.sqrt(primes) % 1

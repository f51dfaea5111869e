"""Ways of making a path fail, and how much likelier each makes any path.

A push picks an instant at which failure can begin: one of the grid, or the start or the end of an event that it adds.
There it brings about one situation and moves the values to that situation's design point. By Mecke's formula, adding an
event multiplies a path's density by a sum over the path's own events, so the weights are exact whatever FORM's errors.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import log_ndtr, logsumexp

from relan_gui.methods.form.points import Status
from relan_gui.probability.arrays import Array, dots, norms
from relan_gui.studies.lifetime.events.histories import TICKS, Histories, Layout, Source, keys_of, paths_of, ticks_of
from relan_gui.studies.lifetime.events.situations import NEGLIGIBLE, Situation, situations
from relan_gui.studies.lifetime.instants import NEVER, Instants

# Every push costs a pass over each failed path's instants.
_MOST_PUSHES = 200
# Of a push's instants, this share is spread evenly over time, so that every year has failures.
_EVEN_SHARE = 0.2
# exp() of more overflows.
_LARGEST_EXPONENT = 600.0


@dataclass(frozen=True)
class Onset:
    """A kind of instant at which failure can begin."""

    kind: Literal["grid", "start", "end"]
    source: Source | None = None

    def keys(self, histories: Histories) -> Array:
        if self.source is None:
            return histories.on_grid()
        return histories.starts(self.source) if self.kind == "start" else histories.ends(self.source)


@dataclass(frozen=True, eq=False)
class Push:
    """Time is cut into stages at `edges`, in ticks. Each stage has its own centre, and its chance of being picked."""

    onset: Onset
    present: tuple[Source, ...]
    absent: tuple[Source, ...]
    edges: Array
    centres: Array
    chances: Array
    # The onsets that a plain path is expected to have in each stage.
    expected: Array
    # The logarithm of FORM's estimate of how many of them fail.
    log_failures: float

    def pick(self, layout: Layout, rng: np.random.Generator, paths: Array) -> tuple[Array, Array]:
        """An instant of each of these paths, and the centre there."""
        stages, edges = rng.choice(len(self.chances), len(paths), p=self.chances), self.edges
        if self.onset.source is None:
            edges = np.searchsorted(layout.grid, edges)
        picked = rng.integers(edges[stages], edges[stages + 1])
        return keys_of(paths, picked if self.onset.source else layout.grid[picked]), self.centres[:, stages]

    def events_for(self, rng: np.random.Generator, keys: Array) -> Iterator[tuple[Source, Array]]:
        """The events to add for an onset at these instants."""
        if source := self.onset.source:
            yield source, keys - source.lasts * (self.onset.kind == "end")
        for source in self.present:
            if source is not self.onset.source:
                yield source, keys - rng.integers(0, np.minimum(ticks_of(keys), source.lasts))

    def ratios(self, keys: Array, u: Array, under_way: dict[Source, Array], paths: int) -> Array:
        """Each path's density with this push over its plain density, from all its onsets of this kind."""
        ticks = ticks_of(keys)
        fits = np.ones(len(keys), dtype=bool)
        others = [source for source in (*self.present, *self.absent) if source is not self.onset.source]
        for source in others:
            fits &= (under_way[source] > 0) == (source in self.present)
        rows = np.flatnonzero(fits)
        ticks = ticks[rows]
        stages = np.clip(np.searchsorted(self.edges, ticks, "right") - 1, 0, len(self.chances) - 1)
        centres = self.centres[:, stages] if len(self.chances) > 1 else self.centres
        exponent = (centres * u[:, rows]).sum(axis=0) - 0.5 * dots(self.centres, self.centres)[stages]
        factor = (self.chances / np.where(self.expected > 0, self.expected, 1))[stages]
        for source in others:
            usual = source.per_tick * np.minimum(ticks, source.lasts)
            if source in self.present:
                factor *= under_way[source][rows] / usual
            else:
                exponent += usual
        return np.bincount(paths_of(keys[rows]), factor * np.exp(np.minimum(exponent, _LARGEST_EXPONENT)), paths)


def pushes_for(layout: Layout) -> tuple[list[Push], float]:
    """Those that matter, and the occurrences of the situations that were too many to look at."""
    timeline, found = layout.timeline, list[Push]()
    times = timeline.resolved[0][:-1]
    edges = np.r_[layout.ticks(timeline, times), TICKS + 1]
    (commonest, left_out), least_pf = situations(timeline), 0.0
    for situation in commonest:
        if situation.occurrences < NEGLIGIBLE * least_pf:
            break
        for cut in timeline.limit_state.cuts:
            for centres, log_pf in _regions(timeline.without(situation.absent).instants(times, cut)):
                found += _pushes(layout, situation, edges, centres, log_pf)
                least_pf = max(least_pf, min(situation.occurrences, 1) * float(np.exp(log_pf).mean()))
    found = [each for each in found if np.exp(each.log_failures) > NEGLIGIBLE * least_pf]
    return sorted(found, key=lambda each: -each.log_failures)[:_MOST_PUSHES], left_out


def _regions(found: Instants) -> Iterator[tuple[Array, Array]]:
    """For each failure region, its centre and ln Pf at every instant; −∞ where it is not there."""
    best, others, rays = found.solution.best, found.solution.others, found.solution.rays
    located = (best.converged | (best.status == Status.NOT_NEAREST)) & ~(found.beta <= 0)
    # Without a design point the situation alone is brought about, and is taken to fail as near as any ray does.
    distance = np.where(located, norms(best.u), np.where(np.isnan(found.beta), rays.nearest_crossing, found.beta))
    yield np.where(located, best.u, 0.0), np.where(distance < NEVER, log_ndtr(-distance), -np.inf)
    crossed = np.flatnonzero(np.isfinite(rays.unexplained))
    rank = np.arange(len(others.row)) - np.searchsorted(others.row, others.row)
    further = [(others.row[rank == each], others.u[:, rank == each]) for each in np.unique(rank)]
    for rows, u in (*further, (crossed, rays.unexplained_point[:, crossed])):
        centres, log_pf = np.zeros(best.u.shape), np.full(len(found.times), -np.inf)
        centres[:, rows], log_pf[rows] = u, log_ndtr(-norms(u))
        yield centres, log_pf


def _pushes(layout: Layout, situation: Situation, edges: Array, centres: Array, log_pf: Array) -> Iterator[Push]:
    present = tuple(source for source in layout.sources if source.rhythm in situation.present)
    absent = tuple(source for source in layout.sources if source.rhythm in situation.absent)
    # An absent variable's value is that of an event which is over.
    centres[[axis for source in absent for axis in source.axes]] = 0
    onsets = [Onset("start", source) for source in layout.sources if source not in absent]
    onsets += [Onset("end", source) for source in layout.ending if source in absent]
    for onset in (Onset("grid"), *onsets):
        if source := onset.source:
            own = np.clip(edges, source.lasts + 1 if onset.kind == "end" else 1, TICKS)
            expected = source.per_tick * np.diff(own) * np.exp(-source.per_tick * source.lasts * (onset.kind == "end"))
        else:
            # No event is under way at the very start.
            own = np.maximum(edges, int(bool(present)))
            expected = np.diff(np.searchsorted(layout.grid, own)).astype(float)
        possible = (expected > 0) & np.isfinite(log_pf)
        if not possible.any():
            continue
        log_failures = log_pf + np.log(np.where(possible, expected, 1)) + np.where(possible, 0, -np.inf)
        total, even = logsumexp(log_failures), np.diff(own) * possible
        chances = (1 - _EVEN_SHARE) * np.exp(log_failures - total) + _EVEN_SHARE * even / even.sum()
        total += sum(np.log(each.rhythm.activity()) for each in present if each is not source)
        # At the start, which is on the grid, nothing is under way however long the events are.
        if source or present:
            total -= sum(each.per_tick * each.lasts for each in absent if each is not source)
        yield Push(onset, present, absent, own, centres, chances, expected, float(total))

"""A block of paths: when their events happen, and the values in standard normal space at any instant.

An instant of a path is one integer, its key: the path's number, then the ticks since the start. So one sorted array
holds the events of all paths, and "just before" is exact however short an event is.
"""

from dataclasses import dataclass

import numpy as np

from relan_gui.errors import InputError
from relan_gui.probability.arrays import Array
from relan_gui.studies.lifetime.rhythms import Rhythm
from relan_gui.studies.lifetime.timeline import Timeline

# The ticks in a span. A path takes twice as many keys, so that no event reaches into the next path.
TICKS = 1 << 46
_PATH_BITS = 47
MOST_PATHS = 1 << 15
# Rounding then changes a duration by 0.5 % at most.
_FEWEST_TICKS = 100


def keys_of(paths: Array, ticks: Array | int) -> Array:
    return (paths << _PATH_BITS) + ticks


def paths_of(keys: Array) -> Array:
    return keys >> _PATH_BITS


def ticks_of(keys: Array) -> Array:
    return keys & ((1 << _PATH_BITS) - 1)


@dataclass(frozen=True, eq=False)
class Source:
    """One Poisson process, with the axes of the variables that take a new value at its events."""

    rhythm: Rhythm
    axes: list[int]
    per_tick: float
    # The ticks for which an event lasts; 0 for a renewal.
    lasts: int


class Layout:
    """What all paths share. The other processes are drawn on `grid`, and hold from each of its instants to the next."""

    def __init__(self, timeline: Timeline, times: Array) -> None:
        self.timeline, self.grid = timeline, self.ticks(timeline, times)
        self.sources = [self._source(rhythm) for rhythm in timeline.sources]
        # Where nothing else changes, the end of an event only brings back the state at the start.
        alone = len(self.sources) == 1 and len(times) == 2 and not timeline.uses_t
        self.ending = [source for source in self.sources if source.lasts and not alone]
        poisson = {axis for source in self.sources for axis in source.axes}
        self.processes = {axis: each for axis, each in enumerate(timeline.processes(times)) if axis not in poisson}

    @staticmethod
    def ticks(timeline: Timeline, times: Array) -> Array:
        return np.round((times - timeline.start) / timeline.span * TICKS).astype(np.int64)

    def times(self, keys: Array) -> Array:
        return self.timeline.start + ticks_of(keys) * (self.timeline.span / TICKS)

    def _source(self, rhythm: Rhythm) -> Source:
        timeline = self.timeline
        axes = [axis for axis, name in enumerate(timeline.names) if timeline.rhythms.get(name) == rhythm]
        lasts = round(min(rhythm.duration / timeline.span, 1) * TICKS) if rhythm.kind == "events" else 0
        if rhythm.kind == "events" and lasts < _FEWEST_TICKS:
            cause = f"must be at least {_FEWEST_TICKS / TICKS:.1e} of the span. Use a shorter span with repeat."
            raise InputError(cause, ("variables", rhythm.source, "process", "duration"))
        return Source(rhythm, axes, rhythm.rate * timeline.span / TICKS, lasts)


class Histories:
    """Plain paths, until they are changed. Add and remove events first; then `draw_values`."""

    def __init__(self, layout: Layout, rng: np.random.Generator, count: int) -> None:
        self.layout, self.rng, self.paths = layout, rng, np.arange(count, dtype=np.int64)
        self.events = {source: self._events(source) for source in layout.sources}
        self.values: dict[int, Array] = {}

    def _events(self, source: Source) -> Array:
        paths = np.repeat(self.paths, self.rng.poisson(source.per_tick * TICKS, len(self.paths)))
        drawn = keys_of(paths, self.rng.integers(1, TICKS, len(paths)))
        # Every instant then has an event before it: one that is long over, or a renewal's first value.
        first = np.array([-2 * TICKS]) if source.lasts else keys_of(self.paths, 0)
        return np.sort(np.r_[first, drawn])

    def add(self, source: Source, keys: Array) -> None:
        self.events[source] = np.sort(np.r_[self.events[source], keys], kind="stable")

    def clear(self, source: Source, keys: Array) -> None:
        """Remove the events that are under way at these instants, of which a path has one at most."""
        events, at = self.events[source], np.full(len(self.paths), -2 * TICKS)
        at[paths_of(keys)] = keys
        age = at[paths_of(events[1:])] - events[1:]
        self.events[source] = events[np.r_[True, (age < 0) | (age >= source.lasts)]]

    def draw_values(self) -> None:
        for source, events in self.events.items():
            self.values |= {axis: self.rng.standard_normal(len(events)) for axis in source.axes}
        for axis, process in self.layout.processes.items():
            self.values[axis] = process.draw(self.rng, len(self.paths))

    def shift(self, keys: Array, by: Array) -> None:
        """Move the means of these paths, so that at these instants they are `by`, shaped (axes, instants)."""
        for source in self.events:
            latest = self.latest(source, keys)
            for axis in source.axes:
                self.values[axis][latest] += by[axis]
        cells = self._cells(keys)
        for axis, process in self.layout.processes.items():
            self.values[axis][paths_of(keys)] += by[axis, :, None] * process.correlation(cells)

    def latest(self, source: Source, keys: Array) -> Array:
        return np.searchsorted(self.events[source], keys, "right") - 1

    def under_way(self, source: Source, keys: Array) -> Array:
        """How many events began less than a duration before these instants."""
        return self.latest(source, keys) - self.latest(source, keys - source.lasts)

    def _cells(self, keys: Array) -> Array:
        return np.searchsorted(self.layout.grid, ticks_of(keys), "right") - 1

    def on_grid(self) -> Array:
        return keys_of(self.paths[:, None], self.layout.grid).ravel()

    def starts(self, source: Source) -> Array:
        events = self.events[source]
        return events[ticks_of(events) > 0] if not source.lasts else events[1:]

    def ends(self, source: Source) -> Array:
        """The instants in the span at which the load falls to zero."""
        starts = self.starts(source)
        alone = np.diff(starts, append=np.iinfo(np.int64).max) > source.lasts
        return starts[alone & (ticks_of(starts) + source.lasts < TICKS)] + source.lasts

    def at(self, keys: Array) -> tuple[Array, dict[str, Array]]:
        """u, shaped (axes, instants), and where each variable that comes as events is absent."""
        names, absent = self.layout.timeline.names, dict[str, Array]()
        u, paths = np.empty((len(names), len(keys))), paths_of(keys)
        for source, events in self.events.items():
            latest = self.latest(source, keys)
            for axis in source.axes:
                u[axis] = self.values[axis][latest]
            if source.lasts:
                absent |= dict.fromkeys((names[axis] for axis in source.axes), keys - events[latest] >= source.lasts)
        changing = any(self.values[axis].shape[1] > 1 for axis in self.layout.processes)
        cells = self._cells(keys) if changing else 0
        for axis in self.layout.processes:
            u[axis] = self.values[axis][paths, cells if self.values[axis].shape[1] > 1 else 0]
        return u, absent

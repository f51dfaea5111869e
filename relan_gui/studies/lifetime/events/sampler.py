"""Pf over a span by paths that are followed from event to event. Most are pushed into failure and weighted back."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from relan_gui import limits
from relan_gui.errors import InputError
from relan_gui.methods.sampling.estimator import generator
from relan_gui.probability.arrays import Array
from relan_gui.studies.lifetime.annual import Units
from relan_gui.studies.lifetime.events.histories import MOST_PATHS, Histories, Layout, keys_of, paths_of, ticks_of
from relan_gui.studies.lifetime.events.pushes import Onset, Push, pushes_for
from relan_gui.studies.lifetime.sample_paths import PICTURE_STREAM, Failed, PathsRun, pictured_times, tallied
from relan_gui.studies.lifetime.timeline import JUMP, Timeline

_STREAM, _PILOT_STREAM = 21, 22
# A pilot of so many paths in each round shares the rest out among the pushes, by the part of Pf that each brings.
_PILOT_PATHS, _PILOT_ROUNDS = 400, 2
# Whatever it finds, these shares stay plain and evenly spread, so that no failure is out of reach.
_PLAIN_SHARE, _EVEN_SHARE = 0.15, 0.2
_BLOCK_NUMBERS = 600_000
# First failures are counted in so many equal parts of the span, cut again at every unit of time.
_PARTS = 2400
# Situations that were not looked at are named if they could add this share to Pf.
_NOTICED = 0.05


@dataclass(frozen=True, eq=False)
class _Failures:
    """The paths of a block that fail: when each first does, with G and u there."""

    times: Array
    g: Array
    u: Array
    # Shaped (1 + pushes, paths): the density of each way of drawing the path, over its plain density.
    ratios: Array


def _drawn(layout: Layout, pushes: list[Push], shares: Array, rng: np.random.Generator, count: int) -> Histories:
    """`shares` are those of plain paths and then of each push."""
    histories, chosen = Histories(layout, rng, count), rng.choice(len(shares), count, p=shares) - 1
    used = np.unique(chosen[chosen >= 0])
    picks = [(pushes[i], *pushes[i].pick(layout, rng, histories.paths[chosen == i])) for i in used]
    added = [each for push, keys, _ in picks for each in push.events_for(rng, keys)]
    for source in layout.sources:
        if cleared := [keys for push, keys, _ in picks if source in push.absent]:
            histories.clear(source, np.concatenate(cleared))
        if own := [keys for owner, keys in added if owner is source]:
            histories.add(source, np.concatenate(own))
    histories.draw_values()
    if picks:
        histories.shift(np.concatenate([keys for _, keys, _ in picks]), np.hstack([by for _, _, by in picks]))
    return histories


def _failures(histories: Histories, pushes: list[Push]) -> _Failures:
    layout, count = histories.layout, len(histories.paths)
    onsets = [Onset("grid"), *(Onset("start", source) for source in layout.sources)]
    onsets += [Onset("end", source) for source in layout.ending]
    groups = {onset: onset.keys(histories) for onset in onsets}
    # Where G moves with t, a value may do its worst just before it is replaced.
    last = [keys - 1 for onset, keys in groups.items() if onset.source and layout.timeline.uses_t]
    keys = np.concatenate([*groups.values(), *last])
    u, absent = histories.at(keys)
    g = layout.timeline.at(layout.times(keys), absent).g(u)
    failing = np.flatnonzero(~(g >= 0))
    failing = failing[np.argsort(keys[failing], kind="stable")]
    failed, first = np.unique(paths_of(keys[failing]), return_index=True)
    first = failing[first]
    ratios, has_failed, begin = np.ones((1 + len(pushes), len(failed))), np.isin(histories.paths, failed), 0
    for onset, own in groups.items():
        rows, begin = begin + np.flatnonzero(has_failed[paths_of(own)]), begin + len(own)
        if places := [place for place, push in enumerate(pushes) if push.onset == onset]:
            at, values = keys[rows], u[:, rows]
            under_way = {source: histories.under_way(source, at) for source in layout.sources if source.lasts}
            for place in places:
                ratios[1 + place] = pushes[place].ratios(at, values, under_way, count)[failed]
    return _Failures(layout.times(keys[first]), g[first], u[:, first], ratios)


def _shares(layout: Layout, pushes: list[Push], largest: int) -> tuple[Array, float]:
    """Of plain paths and of each push, and a first estimate of Pf."""
    if not pushes:
        return np.ones(1), 1.0
    least = np.r_[_PLAIN_SHARE, np.full(len(pushes), _EVEN_SHARE / len(pushes))]
    parts, pf = np.r_[0, softmax([push.log_failures for push in pushes])], 1.0
    for stage in range(_PILOT_ROUNDS):
        shares, brought = least + (1 - least.sum()) * parts, np.zeros(len(least))
        for first in range(0, _PILOT_PATHS, largest):
            layout.timeline.limit_state.progress(None, "Trying ways to fail")
            rng = generator(layout.timeline.project.analysis.seed, _PILOT_STREAM, stage, first)
            ratios = _failures(_drawn(layout, pushes, shares, rng, min(largest, _PILOT_PATHS - first)), pushes).ratios
            brought += shares * (ratios / (shares @ ratios) / (shares @ ratios)).sum(axis=1)
        if brought.any():
            parts, pf = brought / brought.sum(), brought.sum() / _PILOT_PATHS
    return least + (1 - least.sum()) * parts, pf


class EventPaths:
    """A `PathSource`. Its `ends` lie just inside the ends of the units of time."""

    def __init__(self, timeline: Timeline) -> None:
        grid, ends = timeline.path_times(), Units(timeline).times
        ends = np.unique(ends[ends < timeline.end - JUMP * timeline.span])
        # Failure at the last instant of a unit must be seen within it, and a step of G at the next must not.
        periods = [each.duration for each in timeline.rhythms.values() if each.kind == "pulses"]
        self.ends = ends - JUMP * min(timeline.span, 1, *periods)
        layout = self.layout = Layout(timeline, np.union1d(grid, self.ends) if len(grid) > 2 else grid)
        changes = sum(source.rhythm.rate * timeline.span * (2 if source.lasts else 1) for source in layout.sources)
        if changes > limits.PATH_INSTANTS:
            cause = (
                f"a path would need {changes:,.0f} instants; the limit is {limits.PATH_INSTANTS:,}. Use a shorter span "
                "with repeat."
            )
            raise InputError(cause, ("time", "end"))
        self.instants = round(len(layout.grid) + (changes + len(layout.sources)) * (1 + timeline.uses_t))
        self.largest = int(np.clip(_BLOCK_NUMBERS // (self.instants * len(timeline.names)), 1, MOST_PATHS))
        self.pushes, self.left_out = pushes_for(layout)
        self.shares, self.unit = _shares(layout, self.pushes, self.largest)
        self.is_plain = not self.pushes

    def failed(self, rng: np.random.Generator, count: int) -> Failed:
        found = _failures(_drawn(self.layout, self.pushes, self.shares, rng, count), self.pushes)
        return Failed(found.times, found.g, found.u, 1 / (self.unit * (self.shares @ found.ratios)))


def simulate_events(timeline: Timeline) -> PathsRun:
    paths = EventPaths(timeline)
    times = np.union1d(timeline.even_times(_PARTS + 1), paths.ends)
    jumps = np.zeros(len(times), dtype=bool)
    jumps[np.searchsorted(times, paths.ends, "right")] = True
    # Rounding to ticks must not move a failure on the grid into the next part.
    run = tallied(timeline, paths, _STREAM, times, jumps, slack=timeline.span * 2.0**-45)
    if paths.left_out <= _NOTICED * (run.sampling.pf or 0):
        return run
    warning = (
        "These loads can coincide in too many ways to aim paths at them all. The rarest were left to chance, and "
        f"if they fail they could add up to {paths.left_out:.2g} to Pf."
    )
    return replace(run, warnings=(warning,))


def example_histories(timeline: Timeline, count: int = 5) -> tuple[Array, dict[str, Array]]:
    """A few plain paths of each process, with both ends of every event, which could else fall between two instants."""
    times = pictured_times(timeline)
    part = timeline.until(float(times[-1]))
    layout = Layout(part, times)
    histories = Histories(layout, generator(timeline.project.analysis.seed, PICTURE_STREAM), count)
    histories.draw_values()
    changes = [histories.starts(source) for source in layout.sources]
    changes += [histories.ends(source) for source in layout.sources if source.lasts]
    ticks = ticks_of(np.concatenate(changes))
    ticks = np.unique(np.r_[layout.grid, ticks, ticks - 1])
    keys = keys_of(histories.paths[:, None], ticks).ravel()
    u, absent = histories.at(keys)
    values = part.at(layout.times(keys), absent).space.values(u)
    return layout.times(ticks), {name: np.reshape(values[name], (count, -1)) for name in list(timeline.rhythms)[:4]}

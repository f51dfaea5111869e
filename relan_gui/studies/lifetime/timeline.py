"""A project over its time span: its processes, and FORM at any set of instants."""

import copy
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Self

import numpy as np

from relan_gui import limits
from relan_gui.errors import InputError
from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.search.solve import solve
from relan_gui.methods.probing.steps import stepped
from relan_gui.methods.remarks import used_names
from relan_gui.methods.sampling.strata import rearranged
from relan_gui.methods.updating.joint_points import with_observations_met
from relan_gui.model.frozen import EMPTY
from relan_gui.model.observations import findings, refuse_processes
from relan_gui.model.project import Project
from relan_gui.model.space import Space
from relan_gui.probability.arrays import Array
from relan_gui.probability.processes import CORRELATIONS, STEPS_PER_LENGTH, Continuous, Paths, Pulses, Unchanging
from relan_gui.progress import Progress
from relan_gui.studies.lifetime.instants import NEVER, Instants
from relan_gui.studies.lifetime.rhythms import Rhythm, axes_of, rhythms_of
from relan_gui.studies.lifetime.short_events import named_instants, unseen_instants

_FIRST_INSTANTS, _DENSE_INSTANTS = 513, 20_001
# In a span of fewer correlation lengths, about a tenth of the failures began in the span before.
_INDEPENDENT_LENGTHS = 5
# In a span of fewer renewals, or durations of an event, over 5 % of the values are shared with the next.
_INDEPENDENT_EVENTS = 20
# As a share of the span: a jump in G is narrowed down to less than this.
JUMP = 4e-6
# A β that rises by less than this is level, and one above this may do what it likes.
_LEVEL, _REMOTE = 0.01, 8.0
# If G only falls with time, so many instants show every design point. So many points test whether it does.
_ANCHORS, _PROBES, _ROUNDING = 25, 9, 1e-12
# FORM takes some ten iterations on an ordinary G, and this many near a pole, as with a crack that runs through.
_SLOW_ITERATIONS = 50


class Timeline:
    """With `whole_life`, the span is all its repetitions end to end, and formulas see t start again in each."""

    def __init__(self, project: Project, progress: Progress, whole_life: bool = False) -> None:
        if project.time is None:
            raise InputError("a lifetime study needs a time span: give start and end.", ("time",))
        self.project, self.time = project, project.time
        self.start, self.end, self.span = self.time.start, self.time.end, self.time.end - self.time.start
        for key, holds, rule in (
            ("end", 0 < self.span < math.inf, "after start"),
            ("repeat", 0 < self.time.repeat < math.inf, "positive"),
            ("accuracy", 1e-6 <= self.time.accuracy <= 0.5, "between 1e-6 and 0.5"),
        ):
            if not holds:
                raise InputError(f"must be {rule}, but is {getattr(self.time, key):g}.", ("time", key))
        self.whole_life = whole_life
        self._resolved: tuple[Array, Array] | None = None
        if whole_life:
            self.span *= self.time.repeat
            self.end = self.start + self.span
        # A declared t is something else, such as a thickness, and time then enters through the processes alone.
        self.t_is_time = "t" not in (*project.parameters, *project.variable_names)
        self.earliest = self.start
        column = self._column(np.linspace(self.start, self.end, 64))
        has_events = any(each.process and each.process.duration is not None for each in project.variables)
        self.limit_state = LimitState(project, column, progress, certain=has_events)
        for number, observation in enumerate(project.observations, 1):
            for finding in findings(replace(project, observations=(observation,))):
                refuse_processes(project, finding.names, ("observations", str(number)))
        self.names = axes_of(project, self.limit_state.space)
        if self.names != self.limit_state.space.names:
            self.limit_state = self.limit_state.on(Space(project, column, names=self.names))
        self.uses_t = self.t_is_time and "t" in used_names(self.limit_state)
        # Damage that grows from nothing often leaves G or a law undefined at the very start, and only there.
        if not np.isfinite(self.limit_state.g(np.zeros((len(self.names), 1)), lenient=True)[0]):
            self.earliest += 1e-6 * (self.time.end - self.start)
        self.rhythms = rhythms_of(project, self.names)
        # The Poisson processes.
        self.sources = tuple(dict.fromkeys(each for each in self.rhythms.values() if each.rate))
        self._absent: tuple[str, ...] = ()
        # Whether FORM only tells a sampler or an integral where to look.
        self.only_aims = True
        self._weakens: bool | None = None
        self._anchors: dict[object, Instants | None] = {}

    def without(self, absent: tuple[Rhythm, ...]) -> Self:
        """With these loads between their events, and so zero."""
        view = copy.copy(self)
        view._absent = tuple(name for name, rhythm in self.rhythms.items() if rhythm in absent)
        return view

    def until(self, end: float) -> Self:
        """The first part of the span."""
        view = copy.copy(self)
        view.end, view.span, view._resolved = end, end - self.start, None
        return view

    def by_units(self, ends: Array) -> Self:
        """For paths that need tell only in which unit of time they fail. If β only falls, its ends are enough."""
        view, (times, beta) = copy.copy(self), self.resolved
        known = np.nan_to_num(beta, nan=NEVER)
        falls = (np.minimum(known, _REMOTE) <= np.minimum.accumulate(known) + _LEVEL).all()
        kept = np.union1d(times[[0, -1]] if falls else times, ends)
        view._resolved = kept, np.interp(kept, times, beta)
        return view

    def _column(self, times: Array) -> Mapping[str, Array]:
        return {"t": self.model_time(times)} if self.t_is_time else {}

    def model_time(self, times: Array) -> Array:
        """The t that formulas see at these instants."""
        if self.whole_life:
            span = self.time.end - self.start
            times = times - span * np.maximum(np.ceil((times - self.start) / span - 1e-12) - 1, 0)
        return np.maximum(times, self.earliest)

    @property
    def has_lasting_process(self) -> bool:
        """Whether a process carries enough from one span into the next that they cannot be taken as independent."""

        def lasts(rhythm: Rhythm) -> bool:
            if rhythm.kind == "pulses":
                return self._pulse_count(rhythm) * rhythm.duration > 1.05 * self.span
            return self.span < (_INDEPENDENT_EVENTS if rhythm.rate else _INDEPENDENT_LENGTHS) * rhythm.duration

        return self.time.repeat > 1 and any(map(lasts, self.rhythms.values()))

    @property
    def invariant(self) -> Array:
        """Which axes of standard normal space do not change with time."""
        return np.array([name not in self.rhythms for name in self.names])

    def at(self, times: Array, absent: Mapping[str, Array] = EMPTY) -> LimitState:
        """The limit state as a batch over these instants. A variable is zero at those where it is `absent`."""
        space = Space(self.project, self._column(times), names=self.names).sized(len(times))
        if absent := {**dict.fromkeys(self._absent, np.ones(len(times), dtype=bool)), **absent}:
            space.held = {**space.held, **{name: np.where(where, 0.0, np.nan) for name, where in absent.items()}}
        # A continuous process must keep its values in order; for the rest, a rare one is easier to find at an end.
        continuous = [name for name, rhythm in self.rhythms.items() if rhythm.kind in CORRELATIONS]
        return rearranged(self.limit_state.on(space), np.zeros((len(self.names), 0)), but=continuous)[0]

    def instants(self, times: Array, modes: tuple[str, ...]) -> Instants:
        """FORM on the joint failure of `modes`."""
        if not self.uses_t and len(times) > 1:
            return self.instants(times[:1], modes).repeated(times, self.at(times).only(*modes))
        limit_state = self.at(times).only(*modes)
        # Differences between neighbouring instants need more digits than β itself.
        options = replace(self.project.analysis, tolerance=min(self.project.analysis.tolerance, 1e-6), start={})
        own = self._own(modes)
        if len(times) > _ANCHORS and (anchors := self._anchors_for(modes)):
            between = anchors.interpolated(times, limit_state)
            return between.polished(options) if own == modes else between
        if own != modes:
            alone = self.instants(times, own)
            joint = with_observations_met(limit_state, alone.solution)
            beta = np.where(alone.beta < NEVER, np.minimum(joint.best.beta, NEVER), alone.beta)
            return Instants(times, beta, np.where(joint.best.converged, joint.best.alpha, 0.0), limit_state, joint)
        solution = solve(limit_state, options)
        best = solution.best
        origin = limit_state.g(np.zeros((len(self.names), len(times))), lenient=True)
        one_sign = (
            ~best.converged
            & ~np.isnan(origin)
            & np.isinf(solution.rays.nearest_crossing)
            & (solution.rays.undefined > 8)
        )
        beta = np.where(one_sign, np.where(origin < 0, -NEVER, NEVER), np.clip(best.beta, -NEVER, NEVER))
        return Instants(times, beta, np.where(best.converged, best.alpha, 0.0), limit_state, solution)

    def _anchors_for(self, modes: tuple[str, ...]) -> Instants | None:
        """A few instants from which the rest may start: where FORM at each would be slow, and G only falls."""
        key = modes, self._absent, self.end
        if key not in self._anchors:
            self._anchors[key] = None
            if not self.limit_state.external and not self.limit_state.frugal and self._only_weakens:
                found = self.instants(self.even_times(_ANCHORS), modes)
                best, others = found.solution.best, found.solution.others
                slow = best.converged.all() and best.iterations.max() > _SLOW_ITERATIONS and not len(others)
                rough = self.only_aims and (best.corner.any() or stepped(self.limit_state))
                self._anchors[key] = found if slow or rough or self._own(modes) != modes else None
        return self._anchors[key]

    @property
    def _only_weakens(self) -> bool:
        # Not cached_property: Python 3.11 locks that for all instances, and an abandoned plugin would keep the lock.
        if self._weakens is None:
            self._weakens = self._falls_with_time()
        return self._weakens

    def _falls_with_time(self) -> bool:
        """Whether G only falls, at most points of a small sample."""
        times, u = self.first_times(), np.random.default_rng(0).standard_normal((len(self.names), _PROBES, 1))
        falling = []
        for cut in self.limit_state.cuts:
            g = self.at(times).only(*self._own(cut)).g(np.repeat(u, len(times), axis=2), lenient=True)
            falling.append((~(np.diff(g) > _ROUNDING * np.abs(g[:, 1:]))).all(axis=1).mean() > 0.5)
        return all(falling)

    def _own(self, modes: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(mode for mode in modes if mode not in self.limit_state.observed_modes)

    def even_times(self, count: int) -> Array:
        return np.linspace(self.start, self.end, count)

    def first_times(self) -> Array:
        """An odd number of instants to start from, with more where a dense look at G shows something between them."""
        times = self._uneven_times(_FIRST_INSTANTS)
        if not self.uses_t:
            return times
        named = named_instants(self.project, self.start, self.time.end)
        if self.whole_life:
            spans = np.arange(min(math.ceil(self.time.repeat), _DENSE_INSTANTS // (len(named) + 1)))
            named = (named + (self.time.end - self.start) * spans[:, None]).ravel()
        named = named[named < self.end]
        if self.project.analysis.searches(bool(self.limit_state.external)) and not self.limit_state.external:
            dense = np.union1d(self._uneven_times(_DENSE_INSTANTS), named)
            named = unseen_instants(self.at, times, dense)
        times = np.union1d(times, named)
        return times if len(times) % 2 else np.insert(times, 1, (times[0] + times[1]) / 2)

    def _uneven_times(self, count: int) -> Array:
        """Slightly uneven, so that no season can hide by keeping step with them."""
        steps = np.arange(count - 1.0)
        return self.start + self.span * np.r_[(steps + 0.3 * np.sin(steps**2)) / (count - 1), 1]

    @property
    def resolved(self) -> tuple[Array, Array]:
        """Instants between which the least β is nearly straight, wherever it is low enough to matter, and that β."""
        if self._resolved is None:
            self._resolved = self._resolve() if self.uses_t else (self.even_times(2), np.full(2, np.nan))
        return self._resolved

    def _least_beta(self, times: Array) -> Array:
        """Without the observations' modes, unless `instants` then has its quick way."""
        cuts = self.limit_state.cuts
        return np.fmin.reduce(
            [self.instants(times, cut if self._anchors_for(cut) else self._own(cut)).beta for cut in cuts]
        )

    def _resolve(self) -> tuple[Array, Array]:
        times = self.first_times()
        beta, open_ = self._least_beta(times), np.arange(len(times) - 1)
        for _ in range(0 if any(map(self._anchors_for, self.limit_state.cuts)) else 10):
            if not len(open_) or len(times) > limits.PATH_INSTANTS / 2:
                break
            middle = (times[open_] + times[open_ + 1]) / 2
            between = self._least_beta(middle)
            ends = np.array([beta[open_], beta[open_ + 1]])
            low = np.minimum(ends.min(axis=0), between) < np.nanmin(beta, initial=NEVER) + 2
            bent = low & (np.abs(between - ends.mean(axis=0)) > 0.003)
            times, beta = (
                np.insert(old, open_[bent] + 1, new[bent]) for old, new in ((times, middle), (beta, between))
            )
            open_ = ((open_[bent] + np.arange(bent.sum()))[:, None] + [0, 1]).ravel()
        return times, beta

    def path_times(self) -> Array:
        """Instants close enough that a sample path does nothing unseen between them, Poisson events apart."""
        rhythms = [each for each in self.rhythms.values() if not each.rate]
        steps = [self.span / r.duration * STEPS_PER_LENGTH.get(r.kind, 1 + self.uses_t) for r in rhythms]
        if sum(steps) > limits.PATH_INSTANTS:
            cause = (
                f"a path would need {sum(steps):,.0f} instants; the limit is {limits.PATH_INSTANTS:,}. Use a shorter "
                "span with repeat."
            )
            raise InputError(cause, ("time", "end"))
        smooth = [count for count, r in zip(steps, rhythms, strict=True) if r.kind != "pulses"]
        times = [self.resolved[0], self.even_times(math.ceil(max([1, *smooth])) + 1)]
        return self._inside_pulses(np.concatenate(times))

    def _inside_pulses(self, times: Array) -> Array:
        """These instants, with each pulse's own just inside its two ends and none on a boundary.

        A stage that ends with a pulse must not reach the next one, whether it is written with < or with <=.
        """
        periods = {each.duration: self._pulse_count(each) for each in self.rhythms.values() if each.kind == "pulses"}
        margin = 1e-6 * min(periods, default=0)
        for period, count in periods.items():
            passed = (times - self.start) / period
            times = times[(np.abs(passed - passed.round()) * period >= margin / 2) | (times == self.start)]
            starts = self.start + period * np.arange(1, count)
            ends = np.r_[starts, self.end] - margin
            times = np.concatenate([times, starts + margin, ends if self.uses_t else ends[-1:]])
        return np.unique(times)

    def _pulse_count(self, rhythm: Rhythm) -> int:
        return max(1, math.ceil(self.span / rhythm.duration - 1e-6))

    def processes(self, times: Array) -> list[Paths]:
        """A generator of paths for each axis of standard normal space. A Poisson process is not drawn by these."""

        def paths(rhythm: Rhythm | None) -> Paths:
            if rhythm is None or rhythm.rate:
                return Unchanging()
            if rhythm.kind != "pulses":
                return Continuous(rhythm.kind, rhythm.duration, times)
            pulse = np.floor((times - self.start) / rhythm.duration).astype(int)
            return Pulses(np.minimum(pulse, self._pulse_count(rhythm) - 1))

        made = {rhythm: paths(rhythm) for rhythm in {None, *self.rhythms.values()}}
        return [made[self.rhythms.get(name)] for name in self.names]

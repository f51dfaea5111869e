"""A project over its time span: its processes, and FORM at any set of instants."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from relan_gui.errors import InputError, suggestion
from relan_gui.methods.doubts import data_doubts, shape_doubts, used_names
from relan_gui.methods.search import Solution, solve
from relan_gui.model.limit_state import LimitState
from relan_gui.model.progress import Progress
from relan_gui.model.project import Project, Variable
from relan_gui.model.space import Space, evaluate
from relan_gui.probability.arrays import Array
from relan_gui.probability.processes import CORRELATIONS, STEPS_PER_LENGTH, Continuous, Paths, Pulses, Unchanging

# Stands for β where nothing can fail: the largest at which Pf is still a number.
NEVER = 37.0
_MOST_INSTANTS = 200_000
_FIRST_INSTANTS, _DENSE_INSTANTS = 513, 20_001


@dataclass(frozen=True)
class Rhythm:
    """How a variable changes: `kind` is "pulses" or the name of a correlation function."""

    kind: str
    duration: float


@dataclass(frozen=True, eq=False)
class Instants:
    """FORM at some instants. β is ±NEVER where G has one sign everywhere, and NaN where FORM failed."""

    times: Array
    beta: Array
    alpha: Array
    limit_state: LimitState
    solution: Solution

    def warnings(self) -> list[str]:
        """The doubts at instants that matter."""
        known = np.nan_to_num(self.beta, nan=NEVER)
        matters = known < known.min() + 0.7
        best = self.solution.best
        u = np.where(best.converged, best.u, np.nan)
        doubts = [*shape_doubts(self.limit_state, self.solution, False), *data_doubts(self.limit_state, u)]
        worst = [
            (doubt, int(np.where(doubt.where, known, np.inf).argmin()))
            for doubt in doubts
            if (doubt.where & matters).any()
        ]
        return [
            f"At t = {self.times[row]:.4g}: {doubt.text(row)}".replace("the method auto", "the method paths")
            for doubt, row in worst
        ]


class Timeline:
    def __init__(self, project: Project, progress: Progress) -> None:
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
        # A declared t is something else, such as a thickness, and time then enters through the processes alone.
        self.t_is_time = "t" not in (*project.parameters, *project.variable_names)
        self.earliest = self.start
        self.limit_state = LimitState(project, self._column(np.linspace(self.start, self.end, 64)), progress)
        self.names = self.limit_state.space.names
        self.uses_t = self.t_is_time and "t" in used_names(self.limit_state)
        # Damage that grows from nothing often leaves G or a law undefined at the very start, and only there.
        if not np.isfinite(self.limit_state.g(np.zeros((len(self.names), 1)), lenient=True)[0]):
            self.earliest += 1e-6 * self.span
        self.rhythms = {v.name: self._rhythm(v) for v in project.variables if v.process and v.name in self.names}
        for entry in project.correlation:
            first, second = (self.rhythms.get(name) for name in entry.between)
            if first != second and entry.rho != 0 and set(entry.between) <= set(self.names):
                cause = (
                    "two variables can be correlated at every instant only if they are the same kind of process, "
                    "with the same length or period."
                )
                raise InputError(cause, ("correlation", " & ".join(entry.between)))

    def _rhythm(self, variable: Variable) -> Rhythm:
        process, place = variable.process, ("variables", variable.name, "process")
        assert process is not None
        kind = "pulses" if process.period is not None else (process.correlation or "gaussian").strip().casefold()
        if process.period is None and kind not in CORRELATIONS:
            raise InputError(
                f"'{kind}' is not a known correlation function.{suggestion(kind, CORRELATIONS)}",
                (*place, "correlation"),
            )
        try:
            duration = float(evaluate(process.period or process.length or 0, self.project.parameters))
        except InputError as error:
            raise error.under(*place) from None
        if not 0 < duration < math.inf:
            raise InputError(f"its length or period must be positive, but is {duration:g}.", place)
        return Rhythm(kind, duration)

    def _column(self, times: Array) -> Mapping[str, Array]:
        return {"t": np.maximum(times, self.earliest)} if self.t_is_time else {}

    @property
    def invariant(self) -> Array:
        """Which axes of standard normal space do not change with time."""
        return np.array([name not in self.rhythms for name in self.names])

    def at(self, times: Array) -> LimitState:
        """The limit state as a batch over these instants."""
        return self.limit_state.on(Space(self.project, self._column(times), names=self.names).sized(len(times)))

    def instants(self, times: Array, modes: tuple[str, ...] = ()) -> Instants:
        """FORM on the system as one surface, or on the joint failure of `modes`."""
        limit_state = self.at(times).only(*modes) if modes else self.at(times)
        # Differences between neighbouring instants need more digits than β itself.
        options = replace(self.project.analysis, tolerance=min(self.project.analysis.tolerance, 1e-6), start={})
        solution = solve(limit_state, options)
        best = solution.best
        origin = limit_state.g(np.zeros((len(self.names), len(times))), lenient=True)
        one_sign = ~best.converged & ~np.isnan(origin) & np.isinf(solution.nearest_change) & (solution.undefined > 8)
        beta = np.where(one_sign, np.where(origin < 0, -NEVER, NEVER), np.clip(best.beta, -NEVER, NEVER))
        return Instants(times, beta, np.where(best.converged, best.alpha, 0.0), limit_state, solution)

    def even_times(self, count: int) -> Array:
        return np.linspace(self.start, self.end, count)

    def first_times(self) -> Array:
        """An odd number of instants to start from, with more where a dense look at G shows something between them."""
        times = self._uneven_times(_FIRST_INSTANTS)
        if not self.uses_t or self.limit_state.external or self.project.analysis.search is False:
            return times
        dense, extra = self._uneven_times(_DENSE_INSTANTS), []
        probes = np.full((len(self.names), 2, 1), [[0.0], [1.0]])
        for fine, coarse in zip(*(self.at(each).g(probes, lenient=True) for each in (dense, times)), strict=True):
            with np.errstate(all="ignore"):
                missed = np.nan_to_num(np.abs(fine - np.interp(dense, times, coarse)) - 0.02 * np.ptp(fine))
            worst = np.argsort(-missed)[:200]
            extra.append(dense[worst[missed[worst] > 1e-12 * np.abs(fine[worst])]])
        times = np.unique(np.concatenate([times, *extra]))
        return times if len(times) % 2 else np.insert(times, 1, (times[0] + times[1]) / 2)

    def _uneven_times(self, count: int) -> Array:
        """Slightly uneven, so that no season can hide by keeping step with them."""
        steps = np.arange(count - 1.0)
        return self.start + self.span * np.r_[(steps + 0.3 * np.sin(steps**2)) / (count - 1), 1]

    def resolved_times(self) -> Array:
        """Instants between which β is nearly straight, wherever it is low enough to matter."""
        if not self.uses_t:
            return self.even_times(2)
        times = self.first_times()
        beta, open_ = self.instants(times).beta, np.arange(len(times) - 1)
        for _ in range(10):
            if not len(open_) or len(times) > _MOST_INSTANTS / 2:
                break
            middle = self.instants((times[open_] + times[open_ + 1]) / 2)
            ends = np.array([beta[open_], beta[open_ + 1]])
            low = np.minimum(ends.min(axis=0), middle.beta) < np.nanmin(beta, initial=NEVER) + 2
            bent = low & (np.abs(middle.beta - ends.mean(axis=0)) > 0.003)
            times, beta = (
                np.insert(old, open_[bent] + 1, new[bent]) for old, new in ((times, middle.times), (beta, middle.beta))
            )
            open_ = ((open_[bent] + np.arange(bent.sum()))[:, None] + [0, 1]).ravel()
        return times

    def path_times(self) -> Array:
        """Instants close enough that a sample path does nothing unseen between them."""
        steps = [self.span / r.duration * STEPS_PER_LENGTH.get(r.kind, 1 + self.uses_t) for r in self.rhythms.values()]
        if sum(steps) > _MOST_INSTANTS:
            cause = (
                f"a path would need {sum(steps):,.0f} instants; the limit is {_MOST_INSTANTS:,}. Use a shorter "
                "span with repeat."
            )
            raise InputError(cause, ("time", "end"))
        smooth = [count for count, r in zip(steps, self.rhythms.values(), strict=True) if r.kind != "pulses"]
        times = [self.resolved_times(), self.even_times(math.ceil(max([1, *smooth])) + 1)]
        for rhythm in self.rhythms.values():
            if rhythm.kind == "pulses":
                starts = self.start + rhythm.duration * np.arange(self._pulse_count(rhythm))
                times += [starts, starts[1:] - 1e-6 * rhythm.duration] if self.uses_t else [starts]
        return np.unique(np.concatenate(times))

    def _pulse_count(self, rhythm: Rhythm) -> int:
        return max(1, math.ceil(self.span / rhythm.duration - 1e-6))

    def processes(self, times: Array) -> list[Paths]:
        """A generator of paths for each axis of standard normal space."""

        def paths(rhythm: Rhythm | None) -> Paths:
            if rhythm is None:
                return Unchanging()
            if rhythm.kind != "pulses":
                return Continuous(rhythm.kind, rhythm.duration, times)
            pulse = np.floor((times - self.start) / rhythm.duration + 1e-8).astype(int)
            return Pulses(np.minimum(pulse, self._pulse_count(rhythm) - 1))

        made = {rhythm: paths(rhythm) for rhythm in {None, *self.rhythms.values()}}
        return [made[self.rhythms.get(name)] for name in self.names]

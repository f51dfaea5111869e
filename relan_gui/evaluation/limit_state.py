"""The limit state as the methods see it: G over arrays of points in standard normal space."""

import copy
import math
import threading
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import TYPE_CHECKING, Self

import numpy as np

from relan_gui.errors import InputError, RelanError
from relan_gui.evaluation.memory import Answer, Memory
from relan_gui.evaluation.plugin.call import SINGLE, PluginCall
from relan_gui.evaluation.plugin.gradient import PluginGradient
from relan_gui.evaluation.plugin.loading import load_gradient, pace_of
from relan_gui.evaluation.point_by_point import Failure
from relan_gui.evaluation.ties import discrete_names, keeping_ties, with_ties_at_zero
from relan_gui.model.checks import structural_problems
from relan_gui.model.conversions import Conversions
from relan_gui.model.frozen import EMPTY
from relan_gui.model.observations import is_moved_by
from relan_gui.model.project import Project
from relan_gui.model.responses import fit_response
from relan_gui.model.space import Space
from relan_gui.model.systems import QUORUM, combined, cut_sets, quorum_margin
from relan_gui.probability.arrays import Array, Values
from relan_gui.progress import Progress, no_progress

if TYPE_CHECKING:
    # Imported only for a project that has one, since they slow the start-up.
    from relan_gui.evaluation.external.call import ExternalCall
    from relan_gui.evaluation.workbook.call import WorkbookCall

# Seconds an evaluation below which a check by sampling takes seconds and not minutes.
_CHEAP = 1e-4


def is_cheap(project: Project) -> bool:
    """Whether G may be sampled unasked. A plugin must have shown so in this run, and not be marked as costly."""
    gfun = project.limit_state
    if gfun.workbook:
        from relan_gui.evaluation.workbook.call import is_quick

        if project.analysis.search is False or not is_quick(gfun.workbook):
            return False
    if gfun.external or not gfun.plugin or gfun.plugin.origin == "bundled":
        return not gfun.external
    pace = pace_of(gfun.plugin)
    marked = project.analysis.search is False or project.analysis.method == "surrogate"
    return not marked and pace.seconds < _CHEAP * pace.points


def has_users_model(project: Project) -> bool:
    """Whether G calls an external program, a workbook or a plugin that is not bundled."""
    gfun = project.limit_state
    return bool(gfun.external or gfun.workbook or (gfun.plugin and gfun.plugin.origin != "bundled"))


def is_frugal(project: Project) -> bool:
    """Whether FORM spares calls: for an external program, a workbook or a user's plugin, with the search off."""
    return has_users_model(project) and not project.analysis.searches(bool(project.limit_state.external))


@dataclass
class Allowance:
    """Whether a block under `LimitState.allowing` was ended for want of calls."""

    spent: bool = False


class _AllowanceSpentError(Exception):
    pass


class _Log:
    """What has happened to a limit state and to every view of it."""

    def __init__(self) -> None:
        self.points = 0
        self.runs = Counter[type]()
        self.first_error: RelanError | None = None
        # The latest error, until `modes` has placed it, and the nearest to the origin with its distance.
        self.unplaced: RelanError | None = None
        self.nearest_error: tuple[float, RelanError | None] = math.inf, None
        self.most_calls = math.inf
        self.lock = threading.Lock()


class LimitState:
    """Points u are shaped (variables, …, problems); G has the shape of the rest. See Space for `batch`."""

    def __init__(
        self,
        project: Project,
        batch: Mapping[str, Array] = EMPTY,
        progress: Progress = no_progress,
        certain: bool = False,
    ) -> None:
        """With `certain`, nothing need be random."""
        for problem in structural_problems(project):
            raise problem
        self.project = project
        self.progress = progress
        self.space = Space(project, batch)
        if not self.space.names and not certain:
            raise InputError("declare at least one random variable, with a standard deviation above 0.", ("variables",))
        if self.space.is_conditional and not batch:
            self.space.laws_at(np.zeros(self.dimension))
        if project.observations:
            from relan_gui.evaluation.observed.update import update_of

            assert not is_moved_by(project, batch), "a batch shares one update"
            progress(None, "Taking in the observations")
            self.space = self.space.updated(update_of(project))
        gfun = project.limit_state
        texts = {SINGLE: gfun.formula} if gfun.formula is not None else gfun.modes
        conversions = Conversions(project)
        self.formulas = {mode: conversions.formula(text) for mode, text in texts.items()}
        self._discrete = discrete_names(project)
        if self._discrete:
            # What a program or a workbook gives may follow from a discrete variable.
            outputs = set(project.declared_names) - {*project.parameters, *project.variable_names, "t"}
            can_tie = self._discrete | outputs
            random = can_tie.union(self.space.names)
            self.formulas = {mode: keeping_ties(each, can_tie, random) for mode, each in self.formulas.items()}
        self.responses = [fit_response(name, conversions.response(name)) for name in project.responses]
        self._plugin_factors = conversions.plugin_factors()
        self.external: ExternalCall | None = None
        self.workbook: WorkbookCall | None = None
        if gfun.external:
            from relan_gui.evaluation.external import call as external

            self.external = external.ExternalCall(gfun.external, conversions.template_factors())
        if gfun.workbook:
            from relan_gui.evaluation.workbook import call as workbook

            self.workbook = workbook.WorkbookCall(project)
        whole = [name for name, value in project.parameters.items() if isinstance(value, int)]
        self.frugal = is_frugal(project)
        costly = self.frugal or bool(gfun.external) or project.analysis.method == "surrogate"
        self.plugin = PluginCall(gfun.plugin, project.declared_names, whole, costly) if gfun.plugin else None
        # The outputs of a program or a workbook have no slopes to carry a plugin's through.
        gradient = load_gradient(gfun.plugin) if gfun.plugin and not (gfun.external or gfun.workbook) else None
        self.gradient = PluginGradient(gradient, self.plugin) if gradient and self.plugin else None
        self._plugin_memory = Memory(self.plugin.names) if self.plugin and costly else None
        self._program_memory = Memory(self.external.task.names) if self.external else None
        self._workbook_memory = Memory(tuple(self.workbook.names)) if self.workbook and costly else None
        self._log = _Log()
        self._cuts: tuple[tuple[str, ...], ...] | None = None
        self._members: tuple[str, ...] = ()

    @property
    def dimension(self) -> int:
        return len(self.space.names)

    @property
    def evaluations(self) -> int:
        """The calls of the true model, for whatever purpose: of a program, a workbook or a plugin, or else points."""
        users_plugin = self.plugin if self.plugin and self.plugin.plugin.origin != "bundled" else None
        if not (self.external or self.workbook or users_plugin):
            return self._log.points
        calls = (users_plugin.calls if users_plugin else 0) + (self.gradient.calls if self.gradient else 0)
        return max([calls, *self._log.runs.values()])

    def stop_sparing_if_quick(self) -> None:
        """For a large batch of a plugin that has proved quick: sparing its calls would take longer than they do."""
        if self.plugin and not (self.external or self.workbook):
            pace = pace_of(self.plugin.plugin)
            if 0 < pace.seconds < _CHEAP * pace.points:
                self.frugal = self.plugin.costly = False
                self._plugin_memory = None

    def continuing(self, earlier: Self) -> Self:
        """This one, with the count and the memory of an earlier limit state of the same project."""
        view = copy.copy(earlier)
        view.space, view.progress = self.space, self.progress
        return view

    @property
    def first_error(self) -> RelanError | None:
        """The first error that a lenient evaluation passed over."""
        return self._log.first_error

    def error_within(self, distance: float) -> RelanError | None:
        """The nearest such error, if it is no further from the origin. One at physical values counts as near."""
        at, error = self._log.nearest_error
        return error if at <= distance else self._log.unplaced

    @contextmanager
    def allowing(self, calls: float) -> Iterator[Allowance]:
        """End the block at the first evaluation after it has made so many calls."""
        allowance, before = Allowance(), self._log.most_calls
        if calls < math.inf:
            self._log.most_calls = min(before, self.evaluations + calls)
        try:
            yield allowance
        except _AllowanceSpentError:
            allowance.spent = True
        finally:
            self._log.most_calls = before

    @property
    def thread_safe(self) -> bool:
        """Whether several threads may evaluate at once. A user's plugin may keep state, so it gets one."""
        return not has_users_model(self.project)

    @property
    def cuts(self) -> tuple[tuple[str, ...], ...]:
        """The system's cut sets."""
        # Not cached_property: Python 3.11 locks that for all instances, and an abandoned plugin would keep the lock.
        if self._cuts is None:
            self._members = tuple(self.formulas) or self._plugin_modes()
            self._cuts = tuple(cut + self.observed_modes for cut in cut_sets(self.project, self._members))
        return self._cuts

    @property
    def observed_modes(self) -> tuple[str, ...]:
        """Modes in every cut set that fail where the observations are met. Any Pf must be divided by theirs."""
        return self.space.update.modes if self.space.update else ()

    @property
    def members(self) -> tuple[str, ...]:
        """All the failure modes that are declared, whatever system they make."""
        _ = self.cuts
        return self._members

    def _plugin_modes(self) -> tuple[str, ...]:
        """They are known only by calling it."""
        modes: dict[str, Array] = {}
        if self.frugal and self.space.size > 1:
            first = copy.copy(self)
            first.space = self.space.take(np.zeros(1, dtype=int))
            modes = first.modes(np.zeros((self.dimension, 1)), lenient=True)
        modes = modes or self.modes(np.zeros((self.dimension, self.space.size)), lenient=True)
        modes = modes or self.modes(np.random.default_rng(0).standard_normal((self.dimension, 8, 1)), lenient=True)
        if not modes and self.first_error:
            raise self.first_error
        return tuple(modes)

    @property
    def mode_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for cut in self.cuts for name in cut))

    def on(self, space: Space) -> Self:
        """The same G over another space."""
        _ = self.cuts
        view = copy.copy(self)
        view.space = space.updated(self.space.update) if self.space.update and not space.update else space
        return view

    def take(self, rows: Array) -> Self:
        """Some problems of the batch, in any order and with repeats."""
        return self.on(self.space.take(rows)) if self.space.batched else self

    def only(self, *modes: str) -> Self:
        """One mode, or several that must all fail."""
        view = copy.copy(self)
        view._cuts = (modes,)
        if QUORUM not in modes:
            view.formulas = {mode: self.formulas[mode] for mode in modes if mode in self.formulas}
        return view

    def shifted(self, response: str, by: float) -> Self:
        """With this added to a response surface."""
        view = copy.copy(self)
        view.responses = [replace(each, shift=by) if each.name == response else each for each in self.responses]
        return view

    def choices(self) -> Iterator[list[Self]]:
        """For each min and max in the formulas, outermost first: this limit state held to each argument."""
        for mode, formula in self.formulas.items():
            for held in formula.choices():
                views = [copy.copy(self) for _ in held]
                for view, own in zip(views, held, strict=True):
                    view.formulas = {**self.formulas, mode: own}
                yield views

    def g(self, u: Array, lenient: bool = False) -> Array:
        """G at points u. An error in a plugin is raised, or with `lenient` gives NaN: a search may stray anywhere."""
        cuts, modes = self.cuts, self.modes(u, lenient)
        return combined(cuts, modes) if modes else np.full(self._shape(u), np.nan)

    def g_at(self, values: dict[str, Values], shape: tuple[int, ...]) -> Array:
        """G at physical values, each a number or an array of this shape."""
        cuts = self.cuts
        with np.errstate(all="ignore"):
            return combined(cuts, self.modes_at(values, shape))

    def g_drawn(self, rng: np.random.Generator, count: int) -> Array:
        """G at a plain random sample."""
        return self.g_at(self.space.draw(rng, count), (count,))

    def modes(self, u: Array, lenient: bool = False) -> dict[str, Array]:
        with np.errstate(all="ignore"):
            modes = self.modes_at(self.space.values(u), self._shape(u), lenient)
        if error := self._log.unplaced:
            distance = np.broadcast_to(np.linalg.norm(u, axis=0), self._shape(u))
            missing = reduce(np.logical_or, map(np.isnan, modes.values()), np.full(distance.shape, not modes))
            nearest = float(distance[missing].min() if missing.any() else distance.max())
            if nearest < self._log.nearest_error[0]:
                self._log.nearest_error = nearest, error
            self._log.unplaced = None
        return modes

    def _shape(self, u: Array) -> tuple[int, ...]:
        return (*u.shape[1:-1], self.space.size) if self.space.size > 1 else u.shape[1:]

    def modes_at(self, values: dict[str, Values], shape: tuple[int, ...], lenient: bool = False) -> dict[str, Array]:
        """Each mode's G at physical values. Empty if a lenient plugin failed at every point."""
        count, observed = math.prod(shape), {mode: _spread(values[mode], shape) for mode in self.observed_modes}
        if observed and self._cuts and observed.keys() >= set(self._cuts[0]):
            return observed
        if self._log.most_calls < math.inf and self.evaluations >= self._log.most_calls:
            raise _AllowanceSpentError
        with self._log.lock:
            self._log.points += count
        values = self.with_outputs(values, shape, lenient)
        if self.plugin:
            ask = partial(self.plugin, progress=self.progress, lenient=lenient)
            given, memory = _flat(self.plugin_arguments(values), shape), self._plugin_memory
            modes, failure = memory.answer(ask, given, count, lenient) if memory else ask(given, count)
            self._note(failure)
            if self._discrete:
                modes = with_ties_at_zero(modes, given, self._discrete, self._plugin_beside, self.plugin.costly)
            modes = {mode: margin.reshape(shape) for mode, margin in modes.items()}
        else:
            modes = {mode: _spread(formula(values), shape) for mode, formula in self.formulas.items()}
        if self.external or self.workbook or self.plugin or self.space.batched or self.space.is_conditional:
            # A plugin's `if`, or a formula that does not use it, could turn a value that does not exist into a verdict.
            missing = reduce(np.logical_or, (np.isnan(value) for value in values.values() if np.ndim(value)), False)
            if np.any(missing):
                modes = {mode: np.where(missing, np.nan, margin) for mode, margin in modes.items()}
        if modes and self._cuts and QUORUM in self._cuts[0]:
            modes = {**modes, QUORUM: quorum_margin(self.project, modes)}
        if modes and observed and self._cuts and observed.keys() <= set(self._cuts[0]):
            # What the observations rule out is no failure, even where G is not a number.
            ruled_out = reduce(np.maximum, observed.values()) >= 0
            modes = {mode: np.where(ruled_out & np.isnan(g), -1.0, g) for mode, g in modes.items()} | observed
        return modes

    def _plugin_beside(self, given: Mapping[str, Values], count: int) -> Mapping[str, Array]:
        """At values that the variables cannot take, so an error there is not the model's fault."""
        assert self.plugin is not None
        return self.plugin(given, count, progress=self.progress, lenient=True)[0]

    def plugin_arguments(self, values: Mapping[str, Values]) -> dict[str, Values]:
        """Those of these values that the plugin takes, in its own units."""
        given = {name: values[name] for name in (self.plugin.names if self.plugin else ())}
        return given | {name: given[name] * factor for name, factor in self._plugin_factors.items() if name in given}

    def with_outputs(self, values: dict[str, Values], shape: tuple[int, ...], lenient: bool) -> dict[str, Values]:
        """These values, with those of the response surfaces, an external program and a workbook."""
        for surface in self.responses:
            values[surface.name] = surface(values)
        for model, memory in (self.external, self._program_memory), (self.workbook, self._workbook_memory):
            if model:
                ask, inputs, count = partial(self._run, model, lenient), _flat(values, shape), math.prod(shape)
                outputs, failure = memory.answer(ask, inputs, count, lenient) if memory else ask(inputs, count)
                self._note(failure)
                values |= {name: column.reshape(shape) for name, column in outputs.items()}
        return values

    def _run(
        self, model: "ExternalCall | WorkbookCall", lenient: bool, inputs: Mapping[str, Values], count: int
    ) -> Answer:
        self._log.runs[type(model)] += count
        return model(inputs, count, self.progress, lenient)

    def _note(self, failure: Failure | None) -> None:
        if failure:
            self._log.unplaced = failure.error
            self._log.first_error = self._log.first_error or failure.error


def _spread(values: Values, shape: tuple[int, ...]) -> Array:
    if isinstance(values, np.ndarray) and values.shape == shape:
        return values
    return np.full(shape, values, dtype=float)


def _flat(values: Mapping[str, Values], shape: tuple[int, ...]) -> dict[str, Values]:
    return {name: _spread(value, shape).ravel() if np.ndim(value) else value for name, value in values.items()}

"""The limit state as the methods see it: G over arrays of points in standard normal space."""

import copy
import math
import threading
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import reduce
from typing import Self

import numpy as np

from relan_gui.errors import InputError, RelanError
from relan_gui.evaluation.external.call import ExternalCall
from relan_gui.evaluation.plugin_call import SINGLE, PluginCall
from relan_gui.evaluation.plugin_loading import pace_of
from relan_gui.evaluation.point_by_point import Failure
from relan_gui.model.checks import cut_sets, structural_problems
from relan_gui.model.conversions import Conversions
from relan_gui.model.frozen import EMPTY
from relan_gui.model.project import Project
from relan_gui.model.responses import fit_response
from relan_gui.model.space import Space
from relan_gui.probability.arrays import Array, Values
from relan_gui.progress import Progress, no_progress

# Seconds an evaluation below which a check by sampling takes seconds and not minutes.
_CHEAP = 1e-4


def is_cheap(project: Project) -> bool:
    """Whether G may be sampled unasked. A plugin must have shown so in this run, and not be marked as costly."""
    gfun = project.limit_state
    if gfun.external or not gfun.plugin or gfun.plugin.origin == "bundled":
        return not gfun.external
    pace = pace_of(gfun.plugin)
    return project.analysis.search is not False and pace.seconds < _CHEAP * pace.points


class _Log:
    """What has happened to a limit state and to every view of it."""

    def __init__(self) -> None:
        self.evaluations = 0
        self.first_error: RelanError | None = None
        self.lock = threading.Lock()


class LimitState:
    """Points u are shaped (variables, …, problems); G has the shape of the rest. See Space for `batch`."""

    def __init__(self, project: Project, batch: Mapping[str, Array] = EMPTY, progress: Progress = no_progress) -> None:
        for problem in structural_problems(project):
            raise problem
        self.project = project
        self.progress = progress
        self.space = Space(project, batch)
        if not self.space.names:
            raise InputError("declare at least one random variable, with a standard deviation above 0.", ("variables",))
        if self.space.is_conditional and not batch:
            self.space.laws_at(np.zeros(self.dimension))
        gfun = project.limit_state
        texts = {SINGLE: gfun.formula} if gfun.formula is not None else gfun.modes
        conversions = Conversions(project)
        self.formulas = {mode: conversions.formula(text) for mode, text in texts.items()}
        self.responses = [fit_response(name, conversions.response(name)) for name in project.responses]
        self._plugin_factors = conversions.plugin_factors()
        self.external = ExternalCall(gfun.external, conversions.template_factors()) if gfun.external else None
        whole = [name for name, value in project.parameters.items() if isinstance(value, int)]
        self.plugin = PluginCall(gfun.plugin, project.declared_names, whole) if gfun.plugin else None
        self._log = _Log()
        self._cuts: tuple[tuple[str, ...], ...] | None = None

    @property
    def dimension(self) -> int:
        return len(self.space.names)

    @property
    def evaluations(self) -> int:
        return self._log.evaluations

    @property
    def first_error(self) -> RelanError | None:
        """The first error that a lenient evaluation passed over."""
        return self._log.first_error

    @property
    def thread_safe(self) -> bool:
        """Whether several threads may evaluate at once. A user's plugin may keep state, so it gets one."""
        return not self.external and (not self.plugin or self.plugin.plugin.origin == "bundled")

    @property
    def cuts(self) -> tuple[tuple[str, ...], ...]:
        """The system's cut sets."""
        # Not cached_property: Python 3.11 locks that for all instances, and an abandoned plugin would keep the lock.
        if self._cuts is None:
            self._cuts = cut_sets(self.project, tuple(self.formulas) or self._plugin_modes())
        return self._cuts

    def _plugin_modes(self) -> tuple[str, ...]:
        """They are known only by calling it."""
        modes = self.modes(np.zeros((self.dimension, self.space.size)), lenient=True)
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
        view.space = space
        return view

    def take(self, rows: Array) -> Self:
        """Some problems of the batch, in any order and with repeats."""
        return self.on(self.space.take(rows)) if self.space.batched else self

    def only(self, *modes: str) -> Self:
        """One mode, or several that must all fail."""
        view = copy.copy(self)
        view._cuts = (modes,)
        view.formulas = {mode: self.formulas[mode] for mode in modes if self.formulas}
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
        return _combined(cuts, modes) if modes else np.full(self._shape(u), np.nan)

    def g_at(self, values: dict[str, Values], shape: tuple[int, ...]) -> Array:
        """G at physical values, each a number or an array of this shape."""
        cuts = self.cuts
        with np.errstate(all="ignore"):
            return _combined(cuts, self.modes_at(values, shape))

    def g_drawn(self, rng: np.random.Generator, count: int) -> Array:
        """G at a plain random sample."""
        return self.g_at(self.space.draw(rng, count), (count,))

    def modes(self, u: Array, lenient: bool = False) -> dict[str, Array]:
        with np.errstate(all="ignore"):
            return self.modes_at(self.space.values_at_z(self.space.correlate(u)), self._shape(u), lenient)

    def _shape(self, u: Array) -> tuple[int, ...]:
        return (*u.shape[1:-1], self.space.size) if self.space.size > 1 else u.shape[1:]

    def modes_at(self, values: dict[str, Values], shape: tuple[int, ...], lenient: bool = False) -> dict[str, Array]:
        """Each mode's G at physical values. Empty if a lenient plugin failed at every point."""
        count = math.prod(shape)
        with self._log.lock:
            self._log.evaluations += count
        values = self.with_outputs(values, shape, lenient)
        if self.plugin:
            given = {name: values[name] for name in self.plugin.names}
            given |= {name: given[name] * factor for name, factor in self._plugin_factors.items() if name in given}
            modes, failure = self.plugin(_flat(given, shape), count, self.progress, lenient)
            self._note(failure)
            modes = {mode: margin.reshape(shape) for mode, margin in modes.items()}
        else:
            modes = {mode: _spread(formula(values), shape) for mode, formula in self.formulas.items()}
        if self.external or self.plugin or self.space.batched or self.space.is_conditional:
            # A plugin's `if`, or a formula that does not use it, could turn a value that does not exist into a verdict.
            missing = reduce(np.logical_or, (np.isnan(value) for value in values.values() if np.ndim(value)), False)
            if np.any(missing):
                modes = {mode: np.where(missing, np.nan, margin) for mode, margin in modes.items()}
        return modes

    def with_outputs(self, values: dict[str, Values], shape: tuple[int, ...], lenient: bool) -> dict[str, Values]:
        """These values, with those of the response surfaces and of an external program."""
        for surface in self.responses:
            values[surface.name] = surface(values)
        if self.external:
            outputs, failure = self.external(_flat(values, shape), math.prod(shape), self.progress, lenient)
            self._note(failure)
            values |= {name: column.reshape(shape) for name, column in outputs.items()}
        return values

    def _note(self, failure: Failure | None) -> None:
        if failure and not self._log.first_error:
            self._log.first_error = failure.error


def _spread(values: Values, shape: tuple[int, ...]) -> Array:
    if isinstance(values, np.ndarray) and values.shape == shape:
        return values
    return np.full(shape, values, dtype=float)


def _flat(values: Mapping[str, Values], shape: tuple[int, ...]) -> dict[str, Values]:
    return {name: _spread(value, shape).ravel() if np.ndim(value) else value for name, value in values.items()}


def _combined(cuts: tuple[tuple[str, ...], ...], modes: Mapping[str, Array]) -> Array:
    try:
        if len(cuts) == len(cuts[0]) == 1:
            return modes[cuts[0][0]]
        return reduce(np.minimum, (reduce(np.maximum, (modes[name] for name in cut)) for cut in cuts))
    except KeyError:
        raise InputError("gfun must return the same failure modes at every point.", ("limit_state", "plugin")) from None

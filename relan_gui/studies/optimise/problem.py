"""A project's [optimise] section, checked and ready to evaluate. Designs are arrays shaped (parameters, designs)."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from relan_gui.errors import InputError, suggestion
from relan_gui.model.conversions import Conversions, typed_value, unit_of, unknown_units
from relan_gui.model.formula import Formula, parse_formula, refuse
from relan_gui.model.margins import Margin, Number, margins
from relan_gui.model.options import Bounds, Statistic
from relan_gui.model.project import Project
from relan_gui.model.space import fixed_values
from relan_gui.model.targets import goal_of
from relan_gui.probability.arrays import Array
from relan_gui.studies.whole_numbers import is_count
from relan_gui.tables.numbers import looks_numeric, parse_number

# A value's own size is its scale, down to this share of its range. Where the range holds 0, size says much less.
_LEAST_SCALE, _LEAST_SCALE_ROUND_ZERO = 1e-7, 0.02


class Rule(NamedTuple):
    """One comparison of a constraint."""

    text: str
    margin: Margin


def check_varied(project: Project, name: str) -> None:
    if name.partition(".")[0] in project.variable_names:
        raise InputError(f"'{name}' is not a parameter. To vary a mean, declare a parameter and give it as the mean.")
    if name not in project.parameters:
        raise InputError(f"'{name}' is not a parameter.{suggestion(name, project.parameters)}")


def bound_value(project: Project, name: str, bound: Statistic) -> float:
    """In the parameter's own unit."""
    value = typed_value(project, name, bound) if isinstance(bound, str) else bound
    if value is None and looks_numeric(str(bound)):
        value = parse_number(str(bound))
    if value is None:
        raise InputError(f"must be a number, with or without a unit, but is '{bound}'. A formula is a constraint.")
    if not math.isfinite(value):
        raise InputError("must be a finite number.")
    return float(value)


def range_of(project: Project, name: str, bounds: Bounds) -> tuple[float, float]:
    check_varied(project, name)
    ends = []
    for key in ("min", "max"):
        try:
            ends.append(bound_value(project, name, getattr(bounds, key)))
        except InputError as error:
            raise error.under(key) from None
    if not ends[0] < ends[1]:
        low, high = (f"{end:g} {unit_of(project, name)}".strip() for end in ends)
        raise InputError(f"min must be less than max, but they are {low} and {high}.")
    return ends[0], ends[1]


def certain_formula(project: Project, text: str, wanted: str | None = None) -> Formula:
    """A formula of the parameters alone."""
    formula, fixed = parse_formula(text), fixed_values(project)
    for name, (_, start) in formula.inputs.items():
        if name in project.declared_names and name not in fixed:
            what = "is a variable" if name in project.variable_names else "comes from the model"
            refuse(text, start, f"'{name}' {what}, but a cost or a constraint can use only parameters.")
    formula.check(fixed)
    return Conversions(project).formula(text, wanted)


def cost_of_failure(project: Project, given: Statistic, unit: str) -> Formula:
    """A pure number is taken in the cost's unit."""
    return certain_formula(project, given if isinstance(given, str) else repr(float(given)), unit)


def rules_of(project: Project, text: str) -> list[Rule]:
    return [Rule(" ".join(text.split()), margin) for margin in margins(certain_formula(project, text))]


class Problem:
    def __init__(self, project: Project) -> None:
        settings = project.optimise
        if not settings or not settings.vary:
            raise InputError("name the parameters to vary, each with its min and max.", ("optimise", "vary"))
        for fault in unknown_units(project):
            raise fault
        self.project, self.names, self._fixed = project, tuple(settings.vary), fixed_values(project)
        self.bounds: dict[str, tuple[float, float]] = {}
        self.rules: list[Rule] = []
        self._failure_cost: Formula | None = None
        place: tuple[str, ...] = ()
        try:
            self.goal = goal_of(settings, project.analysis)
            for name, bounds in settings.vary.items():
                place = ("vary", name)
                self.bounds[name] = range_of(project, name, bounds)
            place = ("cost",)
            if not settings.cost.strip():
                raise InputError("give the cost, as a formula of the parameters.")
            self._cost = certain_formula(project, settings.cost)
            self.cost_unit = self._cost.lines[-1].unit
            self.cost_names = self._cost.inputs.keys() & self.names
            if not self.cost_names:
                raise InputError(f"the cost uses none of the parameters that vary: {', '.join(self.names)}.")
            if settings.failure_cost is not None:
                place = ("failure_cost",)
                self._failure_cost = cost_of_failure(project, settings.failure_cost, self.cost_unit)
            for number, text in enumerate(settings.constraints, 1):
                place = ("constraints", str(number))
                self.rules += rules_of(project, text)
        except InputError as error:
            raise error.under("optimise", *place) from None
        if not self.goal and not self.weighs_failure:
            raise InputError("give a target or a cost of failure: without either, safety has no say.", ("optimise",))
        self.lower, self.upper = np.array(list(self.bounds.values())).T
        self.is_count = np.array([is_count(project, name) for name in self.names])
        self.is_count &= np.ceil(self.lower) <= np.floor(self.upper)
        self.lower = np.where(self.is_count, np.ceil(self.lower), self.lower)
        self.upper = np.where(self.is_count, np.floor(self.upper), self.upper)
        self.start = self.allowed(np.clip([project.parameters[name] for name in self.names], self.lower, self.upper))
        self.equalities = np.array([rule.margin.equality for rule in self.rules], dtype=bool)

    @property
    def weighs_failure(self) -> bool:
        return self._failure_cost is not None

    def check_costs(self, designs: Array) -> None:
        """These designs stand for all within the bounds."""
        if not np.isfinite(self.cost(designs)).any():
            raise InputError("is not a number anywhere within the bounds.", ("optimise", "cost"))
        if self.weighs_failure and not (self.failure_cost(designs) > 0).any():
            raise InputError("must be positive.", ("optimise", "failure_cost"))

    def allowed(self, designs: Array) -> Array:
        """With each count a whole number."""
        return np.where(self.is_count, np.round(designs.T), designs.T).T

    def columns(self, designs: Array) -> dict[str, Array]:
        return dict(zip(self.names, self.allowed(designs), strict=True))

    def values(self, design: Array) -> dict[str, float]:
        return dict(zip(self.names, self.allowed(design).tolist(), strict=True))

    def scale(self, design: Array) -> Array:
        """How large a change is, for each parameter, round this design."""
        width = np.maximum(self.upper - self.lower, self.is_count)
        least = np.where(self.lower * self.upper < 0, _LEAST_SCALE_ROUND_ZERO, _LEAST_SCALE) * width
        return np.where(np.abs(design) < _LEAST_SCALE * width, width, np.clip(np.abs(design), least, width))

    def _of(self, formula: Number, designs: Array) -> Array:
        with np.errstate(all="ignore"):
            found = np.full(designs.shape[1], formula({**self._fixed, **self.columns(designs)}), dtype=float)
        return np.where(np.isfinite(found), found, np.nan)

    def cost(self, designs: Array) -> Array:
        return self._of(self._cost, designs)

    def failure_cost(self, designs: Array) -> Array:
        return self._of(self._failure_cost, designs) if self._failure_cost else np.zeros(designs.shape[1])

    def margins(self, designs: Array) -> Array:
        """Shaped (rules, designs)."""
        return np.reshape([self._of(rule.margin.formula, designs) for rule in self.rules], (-1, designs.shape[1]))

    def text(self, design: Array) -> str:
        return values_text(self.project, self.values(design))


def values_text(project: Project, values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.5g} {unit_of(project, name)}".strip() for name, value in values.items())

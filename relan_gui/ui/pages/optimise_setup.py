"""What the cheapest design is sought over: the cost, the parameters that vary, and the constraints."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from relan_gui.errors import InputError
from relan_gui.model.conversions import unit_of
from relan_gui.model.options import Bounds, Optimise
from relan_gui.model.project import Project
from relan_gui.studies.optimise.problem import bound_value, certain_formula, check_varied, range_of, rules_of
from relan_gui.ui.pages.page import titled
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.fields import Form
from relan_gui.ui.widgets.grid import Column, Grid, Rows, number_or_text, replaced, without
from relan_gui.ui.widgets.messages import button, column, row

_Varied = tuple[str, Bounds]


def settings_of(project: Project) -> Optimise:
    return project.optimise or Optimise()


def with_settings(project: Project, **values: Any) -> Project:
    settings = replace(settings_of(project), **values)
    return replace(project, optimise=None if settings == Optimise() else settings)


def _faults(checks: Sequence[Callable[[], object]], columns: dict[str, int]) -> dict[tuple[int, int], str]:
    """One check for each row. `columns` has the column of each key that a fault may be placed under."""
    faults = {}
    for number, check in enumerate(checks):
        try:
            check()
        except InputError as error:
            faults[number, columns.get("".join(error.place), 0)] = error.cause
    return faults


class _VariedRows(Rows):
    noun = "parameters to vary"
    prompt = "Choose a parameter…"

    def items(self, project: Project) -> Sequence[_Varied]:
        return list(settings_of(project).vary.items())

    def columns(self) -> list[Column]:
        help = "A number in the parameter's own unit, or with another, such as 150 mm."
        return [
            Column("Parameter", lambda item: item[0], self._rename, 22, self._unused),
            Column("Min", lambda item: item[1].min, partial(self._bound, "min"), 10, help=help),
            Column("Max", lambda item: item[1].max, partial(self._bound, "max"), 10, help=help),
            Column("Now", lambda item: self._present(item[0]), width=10),
        ]

    def _present(self, name: str) -> str:
        project = self.session.project
        return f"{project.parameters[name]:.6g} {unit_of(project, name)}".strip() if name in project.parameters else ""

    def _unused(self) -> list[str]:
        project = self.session.project
        return [name for name in project.parameters if name not in settings_of(project).vary]

    def _new(self, project: Project, name: str) -> _Varied:
        """From half to twice its present value."""
        check_varied(project, name)
        if name in settings_of(project).vary:
            raise InputError(f"{name} is already in the list.")
        value = float(project.parameters[name])
        low, high = sorted((value / 2, 2 * value)) if value else (0.0, 1.0)
        return name, Bounds(min=low, max=high)

    def _rename(self, project: Project, row: int, text: str) -> Project:
        items = self.items(project)
        item = items[row] if text == items[row][0] else self._new(project, text)
        return with_settings(project, vary=dict(replaced(items, row, item)))

    def _bound(self, key: str, project: Project, row: int, text: str) -> Project:
        name, bounds = self.items(project)[row]
        bound_value(project, name, value := number_or_text(text))
        return with_settings(project, vary={**settings_of(project).vary, name: replace(bounds, **{key: value})})

    def added(self, project: Project, text: str) -> Project:
        return with_settings(project, vary=dict([*self.items(project), self._new(project, text)]))

    def removed(self, project: Project, rows: list[int]) -> Project:
        return with_settings(project, vary=dict(without(self.items(project), rows)))

    def faults(self) -> dict[tuple[int, int], str]:
        project = self.session.project
        return _faults([partial(range_of, project, *item) for item in self.items(project)], {"min": 1, "max": 2})


class _ConstraintRows(Rows):
    noun = "constraints"
    prompt = "Optional, such as h <= 2*b"

    def items(self, project: Project) -> Sequence[str]:
        return settings_of(project).constraints

    def columns(self) -> list[Column]:
        return [Column("Must hold", str, self._write, 24, help="A comparison of parameters, by <=, >= or ==.")]

    def _write(self, project: Project, row: int, text: str) -> Project:
        if not text:
            return self.removed(project, [row])
        return with_settings(project, constraints=replaced(self.items(project), row, text))

    def added(self, project: Project, text: str) -> Project:
        return with_settings(project, constraints=(*self.items(project), text))

    def removed(self, project: Project, rows: list[int]) -> Project:
        return with_settings(project, constraints=without(self.items(project), rows))

    def faults(self) -> dict[tuple[int, int], str]:
        project = self.session.project
        return _faults([partial(rules_of, project, text) for text in self.items(project)], {})


def _with_cost(project: Project, text: str) -> Project:
    if text:
        certain_formula(project, text)
    return with_settings(project, cost=text)


def _with_failure_cost(project: Project, text: str) -> Project:
    value = number_or_text(text) if text else None
    if isinstance(value, str):
        certain_formula(project, value)
    return with_settings(project, failure_cost=value)


class OptimiseSetup(QWidget):
    def __init__(self, session: Session, is_in_use: Callable[[Project], bool]) -> None:
        """A field that is not in use keeps nothing from running."""
        super().__init__()
        self.form = Form(session)
        self.form.text(
            "Cost",
            lambda project: settings_of(project).cost,
            _with_cost,
            "A formula of the parameters, such as b*h",
            "What is to be least: money, weight or area.",
            is_in_use,
        )
        self.form.text(
            "Cost of failure",
            lambda project: settings_of(project).failure_cost,
            _with_failure_cost,
            "Optional, in the unit of the cost",
            "It is multiplied by Pf and added to the cost. The target may then be left out.",
            is_in_use,
        )
        self.varied, self.constraints = Grid(_VariedRows(session)), Grid(_ConstraintRows(session))
        tables = row(
            (titled("Vary", self.varied, button("Remove", self.varied.remove)), 3),
            (titled("Constraints", self.constraints, button("Remove", self.constraints.remove)), 2),
        )
        tables.setSpacing(14)
        self.setLayout(column(self.form, (tables, 1), margin=6))

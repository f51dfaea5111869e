"""The Model page's tables: variables, parameters, correlations and response surfaces."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from relan_gui.errors import InputError
from relan_gui.files.imports import heads_variables, with_table
from relan_gui.model.edits import with_parameter, without_parameters
from relan_gui.model.project import Correlation, Project, Variable
from relan_gui.model.responses import fit_response
from relan_gui.model.restating import (
    free_name,
    given_as,
    new_variable,
    renamed,
    unfinished_as,
    way_of,
    with_distribution,
    without_variables,
)
from relan_gui.probability.names import DISTRIBUTIONS, distribution_name
from relan_gui.reports.digits import brief_value
from relan_gui.tables.numbers import whole_number
from relan_gui.tables.table import parse_table
from relan_gui.ui.pages.model.row_pictures import Outline, alpha_text, density_outline, draw_density, draw_influence
from relan_gui.ui.pages.model.typed_values import list_text, with_typed_parameter, with_typed_statistic
from relan_gui.ui.state.live import Live
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.fields import pairs_text, text_pairs
from relan_gui.ui.widgets.grid import Column, Rows, number_or_text, replaced, without

_MOMENTS = ("mean", "std", "cov")
_UNIT_HELP = "Such as MPa, kN/m2 or kip*ft. None means a pure number. Changing it here keeps the numbers as they are."


def with_variable(project: Project, row: int, variable: Variable) -> Project:
    return replace(project, variables=replaced(project.variables, row, variable))


def _given(key: str, variable: Variable) -> object:
    return variable.statistics.get(key)


def _unit_hint(session: Session, name: str) -> str:
    """Marks the names that a mismatch in the limit state asks about."""
    asked = (re.search(r"Should (.+) have a unit", error.cause) for error in session.known_problems)
    return "unit?" * any(match is not None and name in match[1].split(" or ") for match in asked)


def _is_table(text: str) -> bool:
    return any(mark in text.strip() for mark in "\t;,") and ("\n" in text.strip() or text.count("\t") > 1)


class VariableRows(Rows):
    noun = "variables"
    prompt = "New name…"
    keeps_refused = True

    def __init__(self, session: Session, live: Live) -> None:
        super().__init__(session)
        self.live = live
        self._outlined: object = None
        self._outlines: dict[str, Outline] = {}

    def items(self, project: Project) -> Sequence[Variable]:
        return project.variables

    def columns(self) -> list[Column]:
        formula = (
            "A number, with its unit if you like (355 MPa), or a formula of parameters, t and the variables above. "
            "Grey values follow from the others."
        )
        moments = [
            Column(
                heading,
                partial(_given, key),
                partial(self._moment, key),
                width,
                hint=partial(self._derived, key),
                help=formula,
            )
            for heading, key, width in (("Mean", "mean", 10), ("Std. dev.", "std", 10), ("C.o.v.", "cov", 8))
        ]
        return [
            Column(
                "Name",
                lambda v: v.name,
                lambda project, row, text: renamed(project, project.variables[row].name, text),
                10,
            ),
            Column(
                "Distribution",
                lambda v: v.distribution,
                self._distribution,
                choices=lambda: DISTRIBUTIONS,
                help="Or any continuous law of scipy.stats.",
            ),
            *moments,
            Column(
                "Unit",
                lambda v: v.unit,
                partial(self._field, "unit", str),
                8,
                hint=lambda v: _unit_hint(self.session, v.name),
                help=_UNIT_HELP,
            ),
            Column("Density", lambda v: v.distribution, width=9, picture=self._density),
            Column(
                "Influence α",
                lambda v: alpha_text(self.live.answer.alpha.get(v.name, 0)) if self.live.is_current else "",
                width=19,
                help="The longer the bar, the more this variable's scatter matters.",
                picture=self._influence,
            ),
            Column(
                "Also",
                _other_statistics,
                width=8,
                help="Further statistics. Edit them on the right.",
                refusal="Paste the table with its headings, or enter further statistics on the right.",
                hidden=not any(map(_other_statistics, self.session.project.variables)),
            ),
            Column("Description", lambda v: v.description, partial(self._field, "description", str), 18, fills=True),
            Column("Role", lambda v: v.role, hidden=True),
            Column("Quantile", lambda v: v.characteristic, hidden=True),
            Column("Source", lambda v: v.source, hidden=True),
        ]

    def _density(self, painter: QPainter, area: QRectF, variable: Variable) -> None:
        if self._outlined is not self.session.laws:
            self._outlined, self._outlines = self.session.laws, {}
        if variable.name not in self._outlines:
            self._outlines[variable.name] = density_outline(self.session.law(variable.name))
        draw_density(painter, area, self._outlines[variable.name])

    def _influence(self, painter: QPainter, area: QRectF, variable: Variable) -> None:
        if (alpha := self.live.answer.alpha.get(variable.name)) is not None:
            draw_influence(painter, area, alpha, self.live.is_current)

    def _derived(self, key: str, variable: Variable) -> str:
        if not (law := self.session.law(variable.name)):
            return ""
        mean, std = map(float, law.parent_moments())
        value = {"mean": mean, "std": std, "cov": std / abs(mean) if mean else math.nan}[key]
        return "" if math.isnan(value) else brief_value(value)

    def _moment(self, key: str, project: Project, row: int, text: str) -> Project:
        variable = project.variables[row]
        if text and way_of(variable) == "own" and (law := self.session.law(variable.name)):
            variable = given_as(variable, law, "moments")
        return with_variable(project, row, with_typed_statistic(variable, key, text, project.declared_names))

    def _distribution(self, project: Project, row: int, text: str) -> Project:
        variable, name = project.variables[row], distribution_name(text)
        if law := self.session.law(variable.name):
            return with_variable(project, row, with_distribution(variable, law, name))
        return with_variable(project, row, unfinished_as(variable, name))

    def _field(self, key: str, read: Any, project: Project, row: int, text: str) -> Project:
        return with_variable(project, row, replace(project.variables[row], **{key: read(text)}))

    def added(self, project: Project, text: str) -> Project:
        return replace(project, variables=(*project.variables, new_variable(free_name(project, text))))

    def removed(self, project: Project, rows: list[int]) -> Project:
        return without_variables(project, {project.variables[row].name for row in rows})

    def pasted(self, project: Project, text: str) -> Project | None:
        # Cells from a spreadsheet without headings go where they are pasted, in the order of these columns.
        whole = heads_variables(text) or (_is_table(text) and "\t" not in text)
        return with_table(project, "variables", parse_table(text)) if whole else None

    def faults(self) -> dict[tuple[int, int], str]:
        rows = {name: row for row, name in enumerate(self.session.project.variable_names)}
        columns = {"": 0, "distribution": 1, "mean": 2, "std": 3, "cov": 4, "unit": 5}
        return {
            (
                rows[error.place[1]],
                # What has no column is in the panel beside the table.
                columns.get("".join(error.place[2:3]), 0),
            ): f"{'.'.join(error.place[1:])}: {error.cause}"
            for error in self.session.problems
            if error.place[:1] == ("variables",) and "".join(error.place[1:2]) in rows
        }


def _other_statistics(variable: Variable) -> str:
    rest = {key: value for key, value in variable.statistics.items() if key not in _MOMENTS}
    lists = f"values = {list_text(variable.values)}; probabilities = {list_text(variable.probabilities)}"
    return "; ".join(
        filter(
            None,
            [
                pairs_text(rest),
                lists if variable.probabilities else f"{len(variable.values)} values" * bool(variable.values),
                "process" * bool(variable.process),
            ],
        )
    )


class ParameterRows(Rows):
    noun = "parameters"
    prompt = "New name…"
    keeps_refused = True

    def items(self, project: Project) -> Sequence[tuple[str, float]]:
        return list(project.parameters.items())

    def columns(self) -> list[Column]:
        return [
            Column(
                "Name",
                lambda item: item[0],
                lambda project, row, text: renamed(project, list(project.parameters)[row], text),
                18,
            ),
            Column(
                "Value",
                lambda item: None if math.isnan(item[1]) else item[1],
                lambda project, row, text: with_typed_parameter(project, list(project.parameters)[row], text),
                help="A number, with its unit if you like: 300 mm.",
            ),
            Column(
                "Unit",
                lambda item: self.session.project.parameter_units.get(item[0], ""),
                partial(self._write, "unit"),
                10,
                hint=lambda item: _unit_hint(self.session, item[0]),
                help=_UNIT_HELP,
            ),
            Column(
                "Description",
                lambda item: self.session.project.parameter_descriptions.get(item[0], ""),
                partial(self._write, "description"),
            ),
        ]

    def _write(self, key: str, project: Project, row: int, text: str) -> Project:
        name, value = self.items(project)[row]
        texts = {
            "unit": project.parameter_units.get(name, ""),
            "description": project.parameter_descriptions.get(name, ""),
        }
        return with_parameter(project, name, value, **texts | {key: text})

    def added(self, project: Project, text: str) -> Project:
        return replace(project, parameters={**project.parameters, free_name(project, text): math.nan})

    def removed(self, project: Project, rows: list[int]) -> Project:
        return without_parameters(project, {self.items(project)[row][0] for row in rows})

    def faults(self) -> dict[tuple[int, int], str]:
        names = list(self.session.project.parameters)
        return {
            (names.index(e.place[1]), 2 if e.place[2:] == ("unit",) else 1): f"{e.place[1]}: {e.cause}"
            for e in self.session.problems
            if e.place[:1] == ("parameters",)
        }


class CorrelationRows(Rows):
    noun = "correlations"
    prompt = "New pair…"

    def items(self, project: Project) -> Sequence[Correlation]:
        return project.correlation

    def columns(self) -> list[Column]:
        def names() -> Sequence[str]:
            return self.session.project.variable_names

        return [
            Column("Between", lambda entry: entry.between[0], partial(self._write, 0), 15, names),
            Column("And", lambda entry: entry.between[1], partial(self._write, 1), 15, names),
            Column(
                "ρ",
                lambda entry: entry.rho,
                partial(self._write, 2),
                help="Pearson's, between the variables themselves.",
            ),
        ]

    def _write(self, part: int, project: Project, row: int, text: str) -> Project:
        entry = project.correlation[row]
        first, second, rho = replaced(
            (*entry.between, entry.rho), part, number_or_text(text or "0") if part == 2 else text
        )
        return replace(project, correlation=replaced(project.correlation, row, Correlation((first, second), rho)))

    def added(self, project: Project, text: str) -> Project:
        taken = {name for entry in project.correlation if text in entry.between for name in entry.between}
        partner = next((name for name in project.variable_names if name != text and name not in taken), text)
        return replace(project, correlation=(*project.correlation, Correlation((text, partner), 0.0)))

    def removed(self, project: Project, rows: list[int]) -> Project:
        return replace(project, correlation=without(project.correlation, rows))

    def pasted(self, project: Project, text: str) -> Project | None:
        return with_table(project, "correlations", parse_table(text)) if _is_table(text) else None

    def faults(self) -> dict[tuple[int, int], str]:
        pairs = [" & ".join(entry.between) for entry in self.session.project.correlation]
        return {
            (row, 2): error.cause[0].upper() + error.cause[1:]
            for error in self.session.problems
            if error.place[:1] == ("correlation",)
            for row, pair in enumerate(pairs)
            if error.place[1:] in ((), (pair,))
        }


class ResponseRows(Rows):
    noun = "response surfaces"
    prompt = ""

    def items(self, project: Project) -> Sequence[Any]:
        return list(project.responses.items())

    def columns(self) -> list[Column]:
        return [
            Column("Name", lambda item: item[0], self._rename, 18),
            Column(
                "Column",
                lambda item: item[1].column or item[0],
                partial(self._write, "column", lambda text: text or None),
            ),
            Column(
                "Inputs",
                lambda item: ", ".join(item[1].inputs),
                partial(self._write, "inputs", lambda text: tuple(text.replace(",", " ").split())),
                20,
            ),
            Column(
                "Rows",
                lambda item: pairs_text(item[1].rows),
                partial(self._write, "rows", text_pairs),
                16,
                hint=lambda _: "all",
                help="Such as mode = parked",
            ),
            Column(
                "Degree",
                lambda item: item[1].degree,
                partial(self._write, "degree", lambda text: whole_number(text) if text else None),
                8,
                hint=lambda _: "best",
            ),
            Column(
                "Unit",
                lambda item: item[1].unit,
                partial(self._write, "unit", str),
                8,
                hint=lambda item: item[1].unit_of(item[1].column or item[0]),
            ),
            Column("Error", _cross_validated, width=9, help="Cross-validated: each row predicted from the others."),
            Column("File", lambda item: Path(item[1].file).name),
        ]

    def _rename(self, project: Project, row: int, text: str) -> Project:
        name, response = self.items(project)[row]
        entry = free_name(project, text), replace(response, column=response.column or name)
        return replace(project, responses=dict(replaced(self.items(project), row, entry)))

    def _write(self, key: str, read: Any, project: Project, row: int, text: str) -> Project:
        name, response = self.items(project)[row]
        return replace(project, responses={**project.responses, name: replace(response, **{key: read(text)})})

    def removed(self, project: Project, rows: list[int]) -> Project:
        return replace(project, responses=dict(without(self.items(project), rows)))

    def faults(self) -> dict[tuple[int, int], str]:
        names = list(self.session.project.responses)
        return {
            (names.index(e.place[1]), 5 if e.place[2:] == ("unit",) else 2): f"{e.place[1]}: {e.cause}"
            for e in self.session.problems
            if e.place[:1] == ("responses",)
        }


def _cross_validated(item: Any) -> str:
    try:
        return f"{fit_response(*item).relative_error:.1%}"
    except InputError:
        return ""

"""What a checker follows: the inputs, the design values, and the limit state line by line."""

import contextlib
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from relan_gui.errors import RelanError
from relan_gui.evaluation.limit_state import LimitState
from relan_gui.evaluation.observed.update import space_of
from relan_gui.evaluation.sheet import SheetLine, sheet_lines
from relan_gui.methods.results import Form, Outcome, Result
from relan_gui.model.checks import typical_laws
from relan_gui.model.conversions import Conversions, unit_of
from relan_gui.model.formula import parse_formula
from relan_gui.model.project import Project, Variable
from relan_gui.model.responses import fit_response, with_responses
from relan_gui.probability.laws import Law
from relan_gui.reports.document import Table
from relan_gui.studies.cases import CasesResult
from relan_gui.studies.design import DesignResult, partial_factors_at
from relan_gui.studies.optimise.result import OptimiseResult

_DIGITS = 6


class Fixed(NamedTuple):
    """A cell with so many decimals, for a figure that nothing is computed from."""

    value: float
    decimals: int

    def __str__(self) -> str:
        return f"{self.value:z.{self.decimals}f}"


class WorkedLine(NamedTuple):
    """A line of a formula as it was typed, with its comments. It has no values without a single analysis."""

    text: str
    comment: str
    values: SheetLine | None


def governing(outcome: Outcome) -> tuple[Result | None, str]:
    """The one analysis that stands for a result, and a sentence that says which it is."""
    if isinstance(outcome, DesignResult) and isinstance(outcome.analysis, Result):
        value = f"{outcome.value:.10g} {unit_of(outcome.project, outcome.solve)}".strip()
        return outcome.analysis, f"The calculation below is at the solution, {outcome.solve} = {value}."
    if isinstance(outcome, OptimiseResult) and outcome.analysis:
        values = (f"{name} = {x:.10g} {unit_of(outcome.project, name)}".strip() for name, x in outcome.values.items())
        return outcome.analysis, f"The calculation below is at the optimum, {', '.join(values)}."
    if isinstance(outcome, CasesResult) and outcome.governing:
        return outcome.governing.result, f"The calculation below is of the governing case, {outcome.governing.name}."
    return outcome if isinstance(outcome, Result) else None, ""


def units_text(project: Project) -> str:
    if project.units == "convert":
        return "converted: each value is in the unit shown, and dimensions are checked"
    return "labels only: nothing is converted, and each number is used as it stands"


def digits_needed(project: Project) -> int:
    """To recompute G by hand. A variable that hardly varies needs more, or rounding would hide its change."""
    moments = [law.moments() for law in typical_laws(project).values() if isinstance(law, Law)]
    ratios = [abs(float(mean) / float(std)) for mean, std in moments if std > 0 and np.isfinite(mean)]
    return min(max(_DIGITS, 4 + math.ceil(math.log10(max([1, *ratios])))), 15)


def _given(variable: Variable) -> str:
    given = [
        f"{key} = {value if len(value) < 60 else 'a formula'}" if isinstance(value, str) else f"{key} = {value:.10g}"
        for key, value in variable.statistics.items()
    ]
    pairs = zip(variable.values, variable.probabilities, strict=False)
    given += [f"P({value:.10g}) = {probability:.10g}" for value, probability in pairs]
    given += [f"{len(variable.values)} values"] if variable.values and not variable.probabilities else []
    process = vars(variable.process) if variable.process else {}
    return "; ".join([*given, *(f"{key} = {value}" for key, value in process.items() if value is not None)])


def input_tables(project: Project) -> Iterator[Table]:
    laws, rows, modified = typical_laws(project), [], False
    for each in project.variables:
        law = laws[each.name]
        moments = map(float, law.moments()) if isinstance(law, Law) else (None, None)
        modified |= (isinstance(law, Law) and law.is_modified) or str in map(type, each.statistics.values())
        rows.append((each.name, each.description, each.distribution, _given(each), *moments, each.unit, each.source))
    note = (
        "Means and deviations include any modifier. Where they depend on other variables, those are at their medians."
    )
    headings = ("Name", "Description", "Distribution", "Given", "Mean", "Std. dev.", "Unit", "Source")
    yield Table.of_rows("Variables", headings, rows, note * modified)
    values = dict(project.parameters)
    if project.time or project.analysis.t is not None:
        values.setdefault("t", project.instant)
    described = {"t": "The time of a single analysis"} | dict.fromkeys(project.parameters, "")
    described |= project.parameter_descriptions
    if values:
        parameters = [(name, described[name], value, unit_of(project, name)) for name, value in values.items()]
        yield Table.of_rows("Parameter values", ("Name", "Description", "Value", "Unit"), parameters)
    if project.correlation:
        pairs = [(*entry.between, entry.rho) for entry in project.correlation]
        yield Table.of_rows("Correlation", ("Between", "And", "ρ"), pairs)


def design_values(project: Project, form: Form) -> Table:
    space, rows = space_of(project), []
    medians = space.values(np.zeros(len(form.point.u)))
    importance = form.sensitivities.importance if form.sensitivities else {}
    for name, entry in partial_factors_at(project, form).items():
        rows.append(
            (
                name,
                unit_of(project, name),
                entry.role,
                float(medians[name]),
                entry.characteristic,
                entry.basis,
                entry.design,
                entry.factor and Fixed(entry.factor, 3),
                Fixed(form.point.alpha[name], 3),
                Fixed(100 * importance[name], 1) if name in importance else None,
            )
        )
    headings = ("Name", "Unit", "Role", "Median", "Characteristic", "Based on", "Design value", "Partial factor")
    note = (
        f"The design values are FORM's design point, at β = {form.point.beta:.3f}. The factors are those that it "
        "implies, not a code's: design over characteristic value for a load, and the inverse for a resistance. "
        "α is the direction cosine, and the share is the variable's importance."
    )
    if space.update:
        medians_are = "may not take in all of the observations" if space.update.modes else "are after the observations"
        note += f" The medians {medians_are}, and the characteristic values are before them."
    return Table.of_rows("", (*headings, "α", "Share [%]"), rows, note)


def response_values(project: Project, form: Form) -> Table:
    """The fitted responses, which a formula uses like variables."""
    space, conversions = space_of(project), Conversions(project)
    fitted = [fit_response(name, conversions.response(name)) for name in project.responses]
    points = [with_responses(space.values(u), fitted) for u in (np.zeros(len(form.point.u)), np.array(form.point.u))]
    rows = [(name, unit_of(project, name), *(float(values[name]) for values in points)) for name in project.responses]
    return Table.of_rows("Fitted responses", ("Name", "Unit", "At the medians", "At the design point"), rows)


def workbook_cells(project: Project, form: Form | None) -> Table:
    """The workbook's inputs and outputs, with what a checker would type into those cells and read from these."""
    workbook = project.limit_state.workbook
    assert workbook is not None
    values: dict[str, list[float]] = {}
    if form and not project.limit_state.external:
        with contextlib.suppress(RelanError), np.errstate(all="ignore"):
            limit_state, u = LimitState(project), np.array([np.zeros(len(form.point.u)), form.point.u]).T
            found = limit_state.with_outputs(limit_state.space.values(u), (2,), lenient=True)
            values = limit_state.workbook.in_cells(found, 2) if limit_state.workbook else {}
    rows = [
        (name, role, each.cell, each.unit or unit_of(project, name), *values.get(name, ()))
        for role, cells in (("input", workbook.inputs), ("output", workbook.outputs))
        for name, each in cells.items()
    ]
    headings = ("Name", "Role", "Cell", "Unit", *(("At the medians", "At the design point") if values else ()))
    return Table.of_rows("", headings, rows)


def _values(result: Result) -> tuple[SheetLine, ...]:
    gfun = result.project.limit_state
    if result.lines or gfun.plugin or gfun.external:
        return result.lines
    try:
        return sheet_lines(LimitState(result.project), result.form.point.u if result.form else None)
    except RelanError:
        return ()


def worked_lines(project: Project, result: Result | None) -> dict[str, list[WorkedLine]]:
    """By failure mode; a single formula has the mode ""."""
    gfun, values, worked = project.limit_state, _values(result) if result else (), {}
    for mode, text in ({"": gfun.formula} if gfun.formula else gfun.modes).items():
        if mode and gfun.mode not in (None, mode):
            continue
        own, lines, done = iter([each for each in values if mode in ("", each.mode)]), [], 0
        for line in parse_formula(text).lines:
            end = f"{text}\n".index("\n", line.end)
            comments = re.findall(r"#+[^\S\n]*(.*)", text[done : line.start] + text[line.end : end])
            lines.append(WorkedLine(text[line.start : line.end], " ".join(comments).strip(), next(own, None)))
            done = end
        worked[mode] = lines
    return worked

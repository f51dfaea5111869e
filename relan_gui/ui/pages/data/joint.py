"""A joint law of two columns, and environmental contours. They run in the worker thread."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from relan_gui.data.choices import conditions
from relan_gui.data.contours import Contour, contour, with_cases
from relan_gui.data.extremes.coverage import YEAR
from relan_gui.data.own_units import renamed, reworded
from relan_gui.data.scatter_tables import JointFit, fit_joint
from relan_gui.errors import InputError
from relan_gui.model.project import Project
from relan_gui.model.restating import free_name
from relan_gui.progress import Progress
from relan_gui.reports.document import Plot
from relan_gui.reports.views.records.contour import contour_document
from relan_gui.reports.views.records.scatter import scatter_document
from relan_gui.tables.table import DataTable
from relan_gui.ui.pages.data.answer import Answer, Question, with_fitted
from relan_gui.ui.pages.data.choices import FIELDS
from relan_gui.ui.pages.data.form import Entries

# Sea states of three hours in a year.
_USUAL_STATES = 2922
# The usual symbols for headings that are too long to type in a formula.
_SYMBOLS = {"Hs": r"sig\w*wave_height", "Tz": r"zero\w*period", "Tp": r"peak\w*period", "U": r"\w*wind_speed"}


def _symbol(name: str) -> str:
    return next((symbol for symbol, pattern in _SYMBOLS.items() if re.fullmatch(pattern, name, re.I)), name)


def _renamed(joint: JointFit, entries: Entries) -> JointFit:
    first, second = joint.variables
    names = entries["first_name"] or _symbol(first.name), entries["second_name"] or _symbol(second.name)
    if names[0] == names[1]:
        raise InputError("The two variables need different names, under “First as” and “Second as”.")
    for name in names:
        free_name(Project(), name)
    new = dict(zip((first.name, second.name), names, strict=True))

    rename = partial(renamed, names=new)
    return replace(
        joint,
        variables=(
            replace(first, name=names[0]),
            replace(reworded(second, rename), name=names[1], description=rename(second.description)),
        ),
        warnings=tuple(map(rename, joint.warnings)),
    )


def _recorded_states(table: DataTable, entries: Entries) -> int:
    """As many as the record has in a year. Readings further apart than three hours still sample shorter states."""
    for heading in table.date_columns()[:1]:
        with suppress(InputError):
            values = table.measured(table.require(entries["first"]), entries.several("missing")).values
            steps = np.diff(np.unique(table.dates(heading)[np.isfinite(values)])) / np.timedelta64(1, "s")
            if len(steps):
                return max(round(YEAR / np.median(steps)), _USUAL_STATES)
    return _USUAL_STATES


def _contour(project: Project, names: tuple[str, ...], entries: Entries, states: float = _USUAL_STATES) -> Contour:
    years, states = entries.number("years"), entries.number("states") if entries["states"] else states
    try:
        return contour(project, names, years, states, entries["method"].lower())
    except InputError as error:
        if error.place in (("years",), ("states",)):
            raise InputError(f"“{FIELDS[error.place[0]].label}” {error.cause}") from None
        raise


def joint_law(question: Question, progress: Progress) -> Answer:
    entries, table = question.entries, question.table
    if not (entries["first"] and entries["second"]):
        raise InputError("Choose two columns under “First” and “Second, given it”.")
    if where := conditions(entries.several("where")):
        table = table.where(where)
    progress(None, "Fitting the joint law")
    count, law = entries["count"] or None, entries["second_law"] or None
    joint = fit_joint(table, entries["first"], entries["second"], count, law, entries.several("missing"))
    joint, states = _renamed(joint, entries), _recorded_states(table, entries)
    hints = {"first_name": joint.variables[0].name, "second_name": joint.variables[1].name}
    hints["states"] = FIELDS["states"].none if states == _USUAL_STATES else f"{states}, as recorded"
    fitted, names = scatter_document(joint), tuple(variable.name for variable in joint.variables)
    progress(None, "Tracing the contour")
    try:
        found = _contour(Project(variables=joint.variables, units="convert"), names, entries, states)
    except InputError as error:
        warnings = (f"There is no contour: {error}", *fitted.warnings)
        return Answer(replace(fitted, warnings=warnings), lambda _: joint.variables, hints=hints)
    drawn = contour_document(found, dict(zip(names, joint.points, strict=True)))
    document = replace(
        drawn,
        headline=(*fitted.headline, *drawn.headline[1:]),
        verdict="",
        warnings=(*fitted.warnings, *drawn.warnings),
        notes=(fitted.verdict, drawn.verdict, *fitted.notes, *drawn.notes),
        settings=(*fitted.settings, *drawn.settings, drawn.headline[0]),
        tables=(*drawn.tables, *fitted.tables),
        plots=(*(replace(plot, tab="Contour") for plot in drawn.plots if isinstance(plot, Plot)), *fitted.plots),
    )
    return Answer(
        document,
        lambda _: joint.variables,
        cases=lambda project: with_cases(with_fitted(project, joint.variables), found),
        hints=hints,
    )


def model_contour(question: Question, progress: Progress) -> Answer:
    entries = question.entries
    if len(question.project.variables) < 2:
        raise InputError("The model has fewer than two variables. Declare them, or fit a joint law to a file here.")
    found = _contour(question.project, (entries["x"], entries["y"]), entries)
    return Answer(contour_document(found), cases=partial(with_cases, found=found))

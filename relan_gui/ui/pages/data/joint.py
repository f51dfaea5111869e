"""A joint law of two columns, and environmental contours. They run in the worker thread."""

from dataclasses import replace
from functools import partial

from relan_gui.data.choices import conditions
from relan_gui.data.contours import Contour, contour, with_cases
from relan_gui.data.scatter_tables import fit_joint
from relan_gui.errors import InputError
from relan_gui.model.project import Project
from relan_gui.progress import Progress
from relan_gui.reports.document import Plot
from relan_gui.reports.views.records.contour import contour_document
from relan_gui.reports.views.records.scatter import scatter_document
from relan_gui.ui.pages.data.answer import Answer, Question, with_fitted
from relan_gui.ui.pages.data.choices import FIELDS
from relan_gui.ui.pages.data.form import Entries


def _contour(project: Project, names: tuple[str, ...], entries: Entries) -> Contour:
    years, states = entries.number("years"), entries.number("states")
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
    fitted, names = scatter_document(joint), tuple(variable.name for variable in joint.variables)
    progress(None, "Tracing the contour")
    try:
        found = _contour(Project(variables=joint.variables), names, entries)
    except InputError as error:
        return Answer(
            replace(fitted, warnings=(f"There is no contour: {error}", *fitted.warnings)), lambda _: joint.variables
        )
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
    )


def model_contour(question: Question, progress: Progress) -> Answer:
    entries = question.entries
    if len(question.project.variables) < 2:
        raise InputError("The model has fewer than two variables. Declare them, or fit a joint law to a file here.")
    found = _contour(question.project, (entries["x"], entries["y"]), entries)
    return Answer(contour_document(found), cases=partial(with_cases, found=found))

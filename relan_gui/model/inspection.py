"""What a plan of inspections is made from: the chance of detection, and the annual target."""

import math

from relan_gui.codes.targets import named_target
from relan_gui.errors import InputError
from relan_gui.model.formula import Formula
from relan_gui.model.observations import formula_of, refuse_outputs, refuse_processes, with_sources
from relan_gui.model.project import Project
from relan_gui.model.targets import goal_of
from relan_gui.model.units.spelling import factor_between, is_pure


def detection_of(project: Project) -> Formula:
    assert project.inspection is not None
    try:
        formula = formula_of(project, project.inspection.detection)
        names = with_sources(project, formula.inputs)
        refuse_outputs(project, names, ())
        refuse_processes(project, names, ())
        if not names & set(project.variable_names):
            raise InputError("uses no variable, so finding nothing would tell nothing.")
        if not is_pure(unit := formula.lines[-1].unit):
            raise InputError(f"is a probability, but comes out in {unit}.")
    except InputError as error:
        raise error.under("inspection", "detection") from None
    return formula


def years_in_unit(project: Project) -> float | None:
    """None where the unit of time is not given, or is no time."""
    unit = project.time.unit if project.time else ""
    try:
        return factor_between(unit, "year") if unit else None
    except InputError:
        return None


def annual_target(project: Project, in_one_unit: bool = True) -> float:
    """The Pf allowed in a year, or in one unit of time. A code's target is spread over its own reference period."""
    assert project.inspection is not None
    try:
        goal = goal_of(project.inspection)
    except InputError as error:
        raise error.under("inspection") from None
    if goal is None:
        raise InputError("needs a target for one year: target_beta, target_pf or target.", ("inspection",))
    period = named_target(project.inspection.target).years if project.inspection.target else 1.0
    years = (years_in_unit(project) or 1.0) if in_one_unit else 1.0
    return goal.pf if years == period else -math.expm1(math.log1p(-goal.pf) * years / period)

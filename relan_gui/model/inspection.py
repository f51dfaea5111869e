"""What a plan of inspections is made from: the chance of detection, and the annual target."""

import math
from contextlib import suppress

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


def annual_target(project: Project) -> float:
    """The Pf allowed in one unit of time. A code's target is spread evenly over its own reference period."""
    assert project.inspection is not None
    try:
        goal = goal_of(project.inspection)
    except InputError as error:
        raise error.under("inspection") from None
    if goal is None:
        raise InputError("needs a target for one unit of time: target_beta, target_pf or target.", ("inspection",))
    if project.inspection.target is None:
        return goal.pf
    years = 1.0
    with suppress(InputError):
        years = factor_between(project.time.unit, "year") if project.time and project.time.unit else years
    return -math.expm1(math.log1p(-goal.pf) * years / named_target(project.inspection.target).years)

"""Warnings and notes on the model itself, whatever its result."""

from collections.abc import Iterable

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.model.conversions import HOW_TO_CONVERT, label_warnings
from relan_gui.model.processes import instant_notes
from relan_gui.model.project import Project
from relan_gui.model.space import names_in

CHECK_UNITS = "Check the units and the signs"
# No code asks for more than about 5, and no structure's statistics are known this far out.
_IMPLAUSIBLE_BETA = 10
# Even fatigue lives scatter less, so this is a percentage without its sign.
_IMPLAUSIBLE_COV = 4


def implausible(project: Project, betas: Iterable[float | None]) -> list[str]:
    """Where every one of these β is more likely a slip than a design."""
    known = [beta for beta in betas if beta is not None and beta == beta]
    if known and max(known) < 0:
        return [f"The structure fails with every variable at its median. {CHECK_UNITS}: failure is G < 0."]
    if known and min(known) > _IMPLAUSIBLE_BETA:
        labels = project.units == "labels" and any(variable.unit for variable in project.variables)
        hint = f" Units are only labels in this project and are not converted. {HOW_TO_CONVERT}" * labels
        return [f"A β above {_IMPLAUSIBLE_BETA} is more often a slip than a design. {CHECK_UNITS}.{hint}"]
    return []


def model_warnings(limit_state: LimitState, over_time: bool = False) -> list[str]:
    """Things in the model that are allowed but are more often a slip."""
    project, warnings = limit_state.project, label_warnings(limit_state.project)
    uses_time = "t" in used_names(limit_state) and "t" not in (*project.parameters, *project.variable_names)
    if uses_time and project.analysis.t is None and not project.time and not over_time:
        warnings.append("t is not declared, so it is taken as time, at the instant 0. Declare it, or set the instant.")
    for variable in project.variables:
        if variable.statistics.get("mean") == 0 and variable.statistics.get("cov"):
            warnings.append(f"{variable.name} has a mean of 0, so its c.o.v. gives it no spread. Give its std instead.")
        if isinstance(cov := variable.statistics.get("cov"), int | float) and cov >= _IMPLAUSIBLE_COV:
            warnings.append(
                f"{variable.name} has a c.o.v. of {cov:g}, which is {100 * cov:g} %. "
                f"For {cov:g} %, write {cov / 100:g}. If it is meant, give its std instead."
            )
    if project.observations:
        from relan_gui.evaluation.observed.surprise import surprises
        from relan_gui.evaluation.observed.update import update_of

        warnings += surprises(update_of(project))
    warnings += limit_state.workbook.warnings(limit_state.space) if limit_state.workbook else []
    warnings += _unused_outputs(limit_state)
    if limit_state.gradient and limit_state.gradient.fault:
        warnings.append(
            f"The plugin's gradient is wrong: {limit_state.gradient.fault.removesuffix('.')}. It was set aside, and "
            "the result rests on differences of gfun instead. Mend it to save calls."
        )
    return warnings


def _names_in_g(limit_state: LimitState) -> set[str]:
    names = {name for formula in limit_state.formulas.values() for name in formula.inputs}
    return names.union(limit_state.plugin.names if limit_state.plugin else ())


def _unused_outputs(limit_state: LimitState) -> list[str]:
    declared = limit_state.project.limit_state
    read = _names_in_g(limit_state).union(*(surface.inputs for surface in limit_state.responses))
    read.update(limit_state.external.task.names if limit_state.external else ())
    return [
        f"G uses none of the {kind}'s outputs ({', '.join(source.outputs)}), so the {kind} has no part in this result. "
        "Write G from them."
        for kind, source in (("workbook", declared.workbook), ("external program", declared.external))
        if source and source.outputs and read.isdisjoint(source.outputs)
    ]


def used_names(limit_state: LimitState) -> set[str]:
    used = _names_in_g(limit_state)
    used.update(limit_state.external.task.names if limit_state.external else ())
    used.update(limit_state.workbook.names if limit_state.workbook else ())
    used.update(name for surface in limit_state.responses for name in surface.inputs)
    return used.union(*map(names_in, limit_state.project.variables))


def model_notes(limit_state: LimitState, over_time: bool = False) -> list[str]:
    project, used, notes = limit_state.project, used_names(limit_state), list[str]()
    if project.observations:
        from relan_gui.evaluation.observed.surprise import update_notes
        from relan_gui.evaluation.observed.update import update_of

        notes += update_notes(update := update_of(project))
        used.update(update.names)
    if unused := [name for name in project.variable_names if name not in used]:
        notes.append(f"The limit state does not use {', '.join(unused[:10])}{', …' if len(unused) > 10 else ''}.")
    if project.time and not over_time:
        notes.append(
            f"This is the single instant t = {project.instant:g}. The lifetime study gives Pf over the whole span."
        )
    notes += [] if over_time else instant_notes(project)
    if limit_state.plugin and limit_state.plugin.wrong_on_arrays:
        notes.append("The plugin gives other values on arrays than on single points, so it was run point by point.")
    if limit_state.gradient and limit_state.gradient.calls and not limit_state.gradient.fault:
        notes.append("FORM used the plugin's gradient, and a difference of gfun did not contradict it.")
        if missing := [name for name in limit_state.gradient.never_a_number if name in project.variable_names]:
            notes.append(
                f"The gradient gave no number for {', '.join(missing)}, so differences of gfun were used there. Mend "
                "it to save calls."
            )
    notes += [
        f"{surface.name} is {surface.description} through {len(surface.observed)} rows; its cross-validated error is "
        f"{surface.error:.3g} ({surface.relative_error:.1%})."
        for surface in limit_state.responses
    ]
    notes += limit_state.workbook.notes() if limit_state.workbook else []
    return notes

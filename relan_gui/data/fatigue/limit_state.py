"""Counted cycles as an ordinary project: Miner's sum against its limit, over the years."""

from dataclasses import replace
from pathlib import Path

from relan_gui.data.fatigue.miner import yearly_damage_lines
from relan_gui.data.fatigue.study import Fatigue
from relan_gui.errors import InputError
from relan_gui.model.edits import with_gfun, with_parameter, without_parameters
from relan_gui.model.options import Sweep, Time
from relan_gui.model.project import Project, Variable

_OPENING = "# Miner's sum for "
_TYPICAL = "A usual value for welded steel: replace it with your own"
_VARIABLES = (
    Variable(
        "Delta",
        "lognormal",
        {"mean": 1.0, "cov": 0.3},
        role="resistance",
        description="Miner's sum at failure",
        source=_TYPICAL,
    ),
    Variable(
        "X_SN",
        "normal",
        {"mean": 0.4, "std": 0.2},
        description="log10 of endurance over the design curve's, which lies two deviations below the mean",
        source=_TYPICAL,
    ),
    Variable(
        "X_load",
        "lognormal",
        {"mean": 1.0, "cov": 0.13},
        role="load",
        description="Model error of the loads and of the stress at the detail",
        source=_TYPICAL,
    ),
)


def _refuse_conflicts(project: Project) -> None:
    gfun = project.limit_state
    formula = (gfun.formula or "").strip()
    if gfun.plugin or gfun.modes or gfun.external or gfun.workbook or (formula and not formula.startswith(_OPENING)):
        raise InputError("This project has a limit state already. Put the fatigue limit state into a new project.")
    taken = {"t", "log_a", "N_knee", "stress_factor"} & set(project.variable_names)
    for name in sorted(taken | {"t", *(variable.name for variable in _VARIABLES)} & set(project.parameters)):
        raise InputError(f"The fatigue limit state needs the name '{name}'. Rename the project's own.")


def _with_limit_state(project: Project, result: Fatigue) -> Project:
    """Counting again replaces the cycles and the curve, and keeps the variables as the user has set them."""
    curve, yearly, life = result.curve, result.yearly, result.choices.life
    assert curve is not None
    _refuse_conflicts(project)
    if not len(yearly.ranges):
        raise InputError("The load has no cycles, so there is no fatigue limit state.", file=result.source)
    formula = (
        f"{_OPENING}{result.heading} in {' '.join(Path(result.source).name.split())}\n"
        f"{yearly_damage_lines(yearly, curve)}\n"
        f"damage = D_year*t{'/[years]' * (project.units == 'convert')}\n"
        "ln(Delta/damage)\n"
    )
    project = without_parameters(with_gfun(project, formula=formula), ["N_knee"])
    project = with_parameter(project, "log_a", curve.log_a, "", "Design S–N curve: log10 N at a range of 1 MPa")
    if curve.slope2:
        project = with_parameter(project, "N_knee", curve.knee, "", "Cycles at the design curve's knee")
    per = f"1 {result.unit}" if result.unit else "a load of 1"
    project = with_parameter(project, "stress_factor", curve.stress_factor, "", f"MPa at the detail for {per}")
    # Nothing can fail at t = 0, where β is infinite. Damage only grows, so a later start loses no failure.
    start = 1.0 if life > 1 else life / 10
    return replace(
        project,
        title=project.title or f"Fatigue under {result.heading}",
        variables=(*project.variables, *(each for each in _VARIABLES if each.name not in project.variable_names)),
        analysis=replace(project.analysis, t=life),
        time=Time(start=start, end=life, unit="years"),
        sweep=project.sweep or Sweep(vary={"t": f"{start:g}:{life:g}:{min(max(round(life), 10), 100)}"}),
    )


def with_fatigue(project: Project, result: Fatigue, name: str | None = None) -> Project:
    """With the limit state, if there is an S–N curve, and the year's largest load, if the peaks were extrapolated."""
    if result.curve is None and result.extreme is None:
        raise InputError(
            "There is nothing for a project yet. Give an S–N curve (--log-a) or a return period (--extreme)."
        )
    if result.curve:
        project = _with_limit_state(project, result)
    for new in result.variables(name):
        if new.name in project.parameters:
            raise InputError(f"The project has a parameter '{new.name}'. Rename it, or give the load another name.")
        variables = tuple(new if old.name == new.name else old for old in project.variables)
        project = replace(project, variables=variables if new.name in project.variable_names else (*variables, new))
    return project

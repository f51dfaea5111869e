"""What is wrong with a project, found without running any of its code."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from relan_gui import limits
from relan_gui.errors import InputError, suggestion
from relan_gui.model.conversions import Conversions, unknown_units
from relan_gui.model.formula import is_name, parse_formula
from relan_gui.model.observations import observation_problems
from relan_gui.model.plugin_source import required_arguments, undeclared_argument
from relan_gui.model.processes import check_process
from relan_gui.model.project import Project, Variable
from relan_gui.model.responses import fit_response
from relan_gui.model.space import Space, evaluate, fixed_values, law_of
from relan_gui.model.systems import cut_sets
from relan_gui.model.targets import goal_of
from relan_gui.model.templates import template_names
from relan_gui.probability.arrays import Values
from relan_gui.probability.laws import Law


def problems(project: Project, laws: Mapping[str, Law | InputError] | None = None) -> list[InputError]:
    """Every fault, each with its place. `laws` are the project's typical laws, if they are at hand."""
    found = [*structural_problems(project)]
    found += [law for law in (laws or typical_laws(project)).values() if isinstance(law, InputError)]
    if not found and project.correlation:
        found += _caught(lambda: Space(project))
    return list({str(error): error for error in found}.values())


def structural_problems(project: Project) -> Iterator[InputError]:
    """The faults that building the laws would not show."""
    if len(project.variables) > limits.VARIABLES:
        count = len(project.variables)
        yield InputError(f"there are {count:,} variables; the limit is {limits.VARIABLES:,}.", ("variables",))
        return
    yield from _names(project)
    if unknown := unknown_units(project):
        yield from unknown
        return
    conversions = Conversions(project)
    position = {name: index for index, name in enumerate(project.variable_names)}
    for variable in project.variables:
        yield from _caught(partial(_variable, variable, position), "variables", variable.name)
    yield from _correlations(project)
    for name, response in project.responses.items():
        for missing in set(response.inputs) - {*position, *project.parameters, "t"}:
            cause = f"'{missing}' is not declared.{suggestion(missing, project.declared_names)}"
            yield InputError(cause, ("responses", name, "inputs"))
        yield from _caught(lambda name=name: fit_response(name, conversions.response(name)))  # type: ignore[misc]
    yield from _limit_state(project, conversions)
    yield from _workbook(project, conversions)
    yield from observation_problems(project)
    yield from _caught(partial(_analysis, project), "analysis")


def typical_laws(project: Project) -> dict[str, Law | InputError]:
    """Each variable's law, with those it depends on at their medians, or what is wrong with it."""
    values, conversions = fixed_values(project), Conversions(project)
    laws: dict[str, Law | InputError] = {}
    for variable in project.variables:
        try:
            law = laws[variable.name] = law_of(conversions.variable(variable), values)
            values[variable.name] = float(law.quantile(0.5))
        except InputError as error:
            laws[variable.name], values[variable.name] = error, 1.0
    return laws


def undeclared_names(project: Project) -> list[str]:
    """The names that the limit state needs and the project lacks. Raises InputError if it cannot be read."""
    gfun, declared = project.limit_state, set(project.declared_names)
    texts = [gfun.formula] if gfun.formula is not None else gfun.modes.values()
    names = [name for text in texts for name in parse_formula(text).undeclared(declared)]
    names += required_arguments(gfun.plugin) if gfun.plugin else []
    names += template_names(gfun.external) if gfun.external else []
    names += gfun.workbook.inputs if gfun.workbook else []
    return [name for name in dict.fromkeys(names) if name not in declared]


def _caught(check: Callable[[], object], *place: str) -> list[InputError]:
    try:
        check()
    except InputError as error:
        return [error.under(*place)]
    return []


def _names(project: Project) -> Iterator[InputError]:
    external, workbook = project.limit_state.external, project.limit_state.workbook
    sections = (
        (("parameters",), project.parameters),
        (("variables",), project.variable_names),
        (("responses",), project.responses),
        (("limit_state", "external", "outputs"), external.outputs if external else ()),
        (("limit_state", "workbook", "outputs"), workbook.outputs if workbook else ()),
    )
    seen: dict[str, str] = {}
    for place, names in sections:
        for name in names:
            if not is_name(name):
                cause = "a name starts with a letter and has only letters, digits and _; and, or, not are taken."
                yield InputError(cause, (*place, name))
            elif name in seen:
                yield InputError(f"the name is already used in {seen[name]}.", (*place, name))
            seen[name] = place[-1]
    for name, value in project.parameters.items():
        if math.isnan(value):
            yield InputError("needs a value.", ("parameters", name))


def _variable(variable: Variable, position: dict[str, int]) -> None:
    for key, statistic in variable.statistics.items():
        if isinstance(statistic, str):
            for error in _caught(partial(parse_formula, statistic), key):
                raise error
            for name in parse_formula(statistic).inputs:
                if position.get(name, -1) >= position[variable.name]:
                    raise InputError(
                        f"a statistic can use only variables declared above it, and {name} is not.", (key,)
                    )
    if variable.characteristic is not None and not 0 < variable.characteristic < 1:
        cause = f"is a quantile, between 0 and 1 (such as 0.05 or 0.98), but is {variable.characteristic:g}."
        raise InputError(cause, ("characteristic",))
    if variable.process:
        check_process(variable.process)


def _correlations(project: Project) -> Iterator[InputError]:
    if not project.correlation:
        return
    names, fixed = set(project.variable_names), fixed_values(project)
    seen: set[frozenset[str]] = set()

    def check(between: tuple[str, str], rho: Values) -> None:
        for name in between:
            if name not in names:
                raise InputError(f"'{name}' is not a variable.{suggestion(name, project.variable_names)}")
        if between[0] == between[1] or frozenset(between) in seen:
            raise InputError("each pair is two different variables, and is given once.")
        seen.add(frozenset(between))
        if not -1 <= (rho := evaluate(Conversions(project).statistic(rho), fixed)) <= 1:
            raise InputError(f"rho must be between -1 and 1, but is {rho:g}.")

    for entry in project.correlation:
        yield from _caught(partial(check, entry.between, entry.rho), "correlation", " & ".join(entry.between))


def _limit_state(project: Project, conversions: Conversions) -> Iterator[InputError]:
    gfun, declared = project.limit_state, dict.fromkeys(project.declared_names)
    if (gfun.formula is not None) + bool(gfun.modes) + (gfun.plugin is not None) != 1:
        yield InputError("give one of formula, modes or plugin.", ("limit_state",))
        return

    def formula(text: str) -> None:
        parse_formula(text).check(declared)
        conversions.formula(text)

    def plugin() -> None:
        assert gfun.plugin is not None
        for name in required_arguments(gfun.plugin):
            if name not in declared:
                raise undeclared_argument(gfun.plugin, name, declared)

    if gfun.formula is not None:
        yield from _caught(partial(formula, gfun.formula), "limit_state", "formula")
    for name, text in gfun.modes.items():
        yield from _caught(partial(formula, text), "limit_state", "modes", name)
    if gfun.modes:
        yield from _caught(lambda: cut_sets(project, tuple(gfun.modes)))
    if gfun.plugin:
        yield from _caught(plugin)
        yield from _caught(conversions.plugin_factors)
    if external := gfun.external:
        place = ("limit_state", "external")
        for name in template_names(external):
            if gfun.workbook and name in gfun.workbook.outputs:
                yield InputError(f"the program runs before the workbook gives {name}.", (*place, "template"))
            elif name not in declared or name in external.outputs:
                yield InputError(f"{{{{{name}}}}} is not declared.{suggestion(name, declared)}", (*place, "template"))
        yield from _caught(conversions.template_factors, *place, "template")
        for key in ("command", "outputs", "time_limit", "step"):
            value = getattr(external, key)
            if not value or (isinstance(value, float | int) and not value > 0):
                yield InputError("cannot be empty, zero or negative.", (*place, key))


def _workbook(project: Project, conversions: Conversions) -> Iterator[InputError]:
    if not (workbook := project.limit_state.workbook):
        return
    place, declared = ("limit_state", "workbook"), project.declared_names
    for name in workbook.inputs:
        if name in workbook.outputs:
            yield InputError(f"{name} cannot be both an input and an output.", (*place, "inputs", name))
        elif name not in declared:
            yield InputError(f"'{name}' is not declared.{suggestion(name, declared)}", (*place, "inputs", name))
    for key, cells in (("inputs", workbook.inputs), ("outputs", workbook.outputs)):
        if not cells:
            yield InputError(f"name at least one cell for the workbook's {key}.", (*place, key))
        for name in (name for name, each in cells.items() if not each.cell.strip()):
            yield InputError("needs a cell, such as Design!B2.", (*place, key, name))
    yield from _caught(conversions.workbook_factors)


def _analysis(project: Project) -> None:
    options = project.analysis
    rules = (
        ("tolerance", 1e-12 <= options.tolerance <= 0.1, "between 1e-12 and 0.1"),
        ("max_iterations", options.max_iterations >= 1, "at least 1"),
        ("step", options.step is None or 1e-9 <= options.step <= 1, "between 1e-9 and 1"),
        ("samples", options.samples is None or 1 <= options.samples <= limits.SAMPLES, f"1 to {limits.SAMPLES:.0e}"),
        ("cov", 0 <= options.cov <= 1, "between 0 and 1"),
        ("budget", options.budget is None or 1 <= options.budget <= limits.BUDGET, f"1 to {limits.BUDGET}"),
        ("seed", options.seed >= 0, "zero or more"),
        ("t", options.t is None or math.isfinite(options.t), "a finite number"),
    )
    for key, holds, rule in rules:
        if not holds:
            raise InputError(f"must be {rule}, but is {getattr(options, key)}.", (key,))
    for name in options.start:
        if name not in project.variable_names:
            raise InputError(f"'{name}' is not a variable.{suggestion(name, project.variable_names)}", ("start",))
    goal_of(options)

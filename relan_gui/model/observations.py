"""A project's observations as numbers to be met, and the part of the project that they concern."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial

from relan_gui.errors import InputError
from relan_gui.model.conversions import Conversions, from_per_cent, units_of
from relan_gui.model.formula import Formula, parse_formula
from relan_gui.model.margins import Number, margins
from relan_gui.model.options import Analysis, Statistic, Time
from relan_gui.model.project import Gfun, Observation, Project
from relan_gui.model.space import evaluate, names_in
from relan_gui.model.units.spelling import factor_between, parse_unit, split_quantity
from relan_gui.tables.numbers import is_per_cent, parse_number


@dataclass(frozen=True, eq=False)
class Finding:
    """A measurement, whose `level` is the model's value less the measured one; or, with no `error`, a condition, whose
    `level` is 0 or more where it holds."""

    label: str
    level: Number
    error: float | None
    t: float
    names: frozenset[str]
    # What was measured, and its value, so that repeated measurements can be pooled.
    text: str = ""
    value: float = 0.0


def label_of(observation: Observation) -> str:
    if observation.name:
        return observation.name
    text = observation.holds or f"{observation.measured} = {observation.value}"
    return " ".join(text.split()) + (f" at t = {observation.t:g}" if observation.t is not None else "")


def findings(project: Project) -> list[Finding]:
    return [each for number in range(len(project.observations)) for each in _placed(project, number)]


def observation_problems(project: Project) -> Iterator[InputError]:
    for number in range(len(project.observations)):
        try:
            _placed(project, number)
        except InputError as error:
            yield error


def _placed(project: Project, number: int) -> list[Finding]:
    return _under(partial(_findings, project, project.observations[number]), "observations", str(number + 1))


def _under(make: Callable[[], list[Finding]], *place: str) -> list[Finding]:
    try:
        return make()
    except InputError as error:
        raise error.under(*place) from None


def _findings(project: Project, observation: Observation) -> list[Finding]:
    if (observation.holds is None) == (observation.measured is None):
        raise InputError('give either holds, such as "R > 1200", or measured with its value and error.')
    if observation.t is not None and not math.isfinite(observation.t):
        raise InputError("must be a finite number.", ("t",))
    key = "measured" if observation.holds is None else "holds"
    try:
        formula = formula_of(project, getattr(observation, key))
        parts = margins(formula) if key == "holds" else ()
    except InputError as error:
        raise error.under(key) from None
    names = with_sources(project, formula.inputs)
    _check_names(project, observation, names, key)
    t = project.instant if observation.t is None else observation.t
    finding = partial(Finding, label_of(observation), t=t, names=frozenset(names))
    if key == "holds":
        for extra in (each for each in ("value", "error") if getattr(observation, each) is not None):
            raise InputError("belongs to a measurement. With holds, leave it out.", (extra,))
        return [finding(part.formula, 0.0 if part.equality else None) for part in parts]
    value, deviation, factor = _measurement(project, observation, formula)
    return [finding(lambda values: factor * formula(values) - value, deviation, text=formula.text, value=value)]


def formula_of(project: Project, text: str) -> Formula:
    """Of the project's names and the limit state's named lines."""
    whole = with_named_lines(project, text)
    parse_formula(whole).check(project.declared_names)
    return Conversions(project).formula(whole)


def with_named_lines(project: Project, text: str) -> str:
    """The text, after those named lines of the limit state that it uses."""
    wanted, gfun = set(parse_formula(text).undeclared(project.declared_names)), project.limit_state
    for source in filter(None, (gfun.formula, *gfun.modes.values())) if wanted else ():
        needed, lines = set(wanted), list[str]()
        for line in reversed(parse_formula(source).lines):
            if line.name in needed:
                lines.insert(0, source[line.start : line.end])
                needed = needed - {line.name} | set(parse_formula(lines[0]).inputs)
        if lines and not parse_formula(whole := "\n".join((*lines, text))).undeclared(project.declared_names):
            return whole
    return text


def with_sources(project: Project, names: Iterable[str]) -> set[str]:
    """With the names that their laws and response surfaces are made from."""
    variables, found, waiting = {each.name: each for each in project.variables}, set[str](), list(names)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += names_in(variables[name]) if name in variables else ()
            waiting += project.responses[name].inputs if name in project.responses else ()
    return found


def refuse_outputs(project: Project, names: set[str], place: tuple[str, ...]) -> None:
    gfun = project.limit_state
    for name in sorted(names & {name for model in (gfun.external, gfun.workbook) if model for name in model.outputs}):
        cause = (
            f"{name} comes from a program or a workbook, and updating needs it at some 100,000 points. Write it as a "
            "formula of the variables, or fit a response surface to it."
        )
        raise InputError(cause, place)


def _check_names(project: Project, observation: Observation, names: set[str], key: str) -> None:
    refuse_outputs(project, names, (key,))
    if not names & set(project.variable_names):
        raise InputError("uses no variable, so it tells nothing.", (key,))
    if "t" in names and "t" not in (*project.parameters, *project.variable_names) and observation.t is None:
        raise InputError("is missing. The observation depends on time, so say when it was made.", ("t",))
    if observation.t is not None and "t" in (*project.parameters, *project.variable_names):
        raise InputError("t is declared in this project, so it is not the time. Rename it.", ("t",))
    if observation.t not in (None, project.instant):
        refuse_processes(project, names, (key,))


def refuse_processes(project: Project, names: Iterable[str], place: tuple[str, ...]) -> None:
    for name in sorted({each.name for each in project.variables if each.process}.intersection(names)):
        cause = (
            f"{name} changes with time, so its value then is not its value at other times. Declare what it was "
            "during the observation as a variable of its own, without a process, and use that."
        )
        raise InputError(cause, place)


def _own_unit(project: Project, text: str) -> str | None:
    """Of a measured variable, or of a named line that states one."""
    *lines, last = parse_formula(whole := with_named_lines(project, text)).lines
    stated = units_of(project) | {line.name: line.unit for line in lines if line.unit}
    return last.unit or stated.get(whole[last.start : last.end])


def measured_unit(project: Project, text: str) -> str:
    own = _own_unit(project, text)
    return formula_of(project, text).lines[-1].unit if own is None else own


def _measurement(project: Project, observation: Observation, formula: Formula) -> tuple[float, float, float]:
    """The value and its error, and what the formula is multiplied by to be in their unit."""
    text = observation.measured or ""
    unit, units = measured_unit(project, text), units_of(project) if project.units == "convert" else {}
    if formula.steps and formula.steps[-1].sign in ("<", "<=", ">", ">=", "==", "and", "or"):
        raise InputError("is a condition. Give it as holds.", ("measured",))
    # The unit that a product comes out in is the program's choice, which a bare number cannot be taken to share.
    scaled = [own for name in formula.inputs if parse_unit(own := units.get(name, "")).size != 1]
    lacking = next(iter([unit] if unit else scaled), "") if _own_unit(project, text) is None else ""
    numbers: list[float] = []
    for key, hint in (("value", "what was measured"), ("error", "the deviation of its error, or 0 if it is exact")):
        given = getattr(observation, key)
        try:
            if given is None:
                raise InputError(f"is missing. Give {hint}.")
            if numbers and is_per_cent(given) and unit != "%" and not is_per_cent(observation.value):
                numbers.append(abs(numbers[0]) * parse_number(given))
            else:
                numbers.append(_number(project, given, unit, lacking))
            if not math.isfinite(numbers[-1]) or (key == "error" and numbers[-1] < 0):
                raise InputError(f"must be a finite number{', 0 or more' * (key == 'error')}, but is {numbers[-1]:g}.")
        except InputError as error:
            raise error.under(key) from None
        # Beside a value in another unit, a bare error could be in either.
        if isinstance(given, str) and (quantity := split_quantity(given)) and quantity[1] != unit:
            lacking = quantity[1]
    return numbers[0], numbers[1], factor_between(formula.lines[-1].unit, unit) if units else 1.0


def _number(project: Project, given: Statistic, unit: str, lacking: str) -> float:
    """`lacking` is a unit to suggest, where a bare number will not do."""
    if not isinstance(given, str):
        if given and lacking:
            raise InputError(f'needs its unit, as in "{given:g} {lacking}".')
        return given
    if is_per_cent(given):
        return from_per_cent(given, unit if project.units == "convert" or unit == "%" else "", "the measurement")
    if quantity := split_quantity(given):
        return parse_number(quantity[0]) * factor_between(quantity[1], unit, "the measurement")
    return float(evaluate(Conversions(project).statistic(given, unit), project.parameters))


@lru_cache(maxsize=16)
def observed_part(project: Project) -> Project:
    """All that the updating depends on, and no more, so that it is made once for a whole study."""
    observations = tuple(
        replace(
            each,
            name=label_of(each),
            holds=each.holds and with_named_lines(project, each.holds),
            measured=each.measured and with_named_lines(project, each.measured),
            **_as_numbers(project, number),
        )
        for number, each in enumerate(project.observations)
    )
    names = with_correlated(project, {name for finding in findings(project) for name in finding.names})
    correlation = tuple(entry for entry in project.correlation if entry.between[0] in names)
    names |= {name for entry in correlation if isinstance(entry.rho, str) for name in parse_formula(entry.rho).inputs}
    variables = tuple(each for each in project.variables if each.name in names)
    timed = any(each.process for each in variables)
    return Project(
        units=project.units,
        limit_state=Gfun(formula="0"),
        parameters={name: value for name, value in project.parameters.items() if name in names},
        parameter_units={name: unit for name, unit in project.parameter_units.items() if name in names},
        variables=variables,
        correlation=correlation,
        responses={name: each for name, each in project.responses.items() if name in names},
        observations=observations,
        analysis=Analysis(t=project.instant if timed else 0.0),
        time=project.time and Time(unit=project.time.unit),
    )


def _as_numbers(project: Project, number: int) -> dict:
    """A measurement's value and error as formulas that need neither parameters nor a stated unit."""
    observation = project.observations[number]
    if observation.measured is None:
        return {}
    (finding,) = _placed(project, number)
    return {"value": f"({finding.value!r})", "error": f"({finding.error!r})"}


def with_correlated(project: Project, names: set[str]) -> set[str]:
    """With every variable that is correlated with one of them, directly or not, and those variables' sources."""
    while more := {name for each in project.correlation if names & set(each.between) for name in each.between} - names:
        names = names | with_sources(project, more)
    return names


def is_moved_by(project: Project, names: Iterable[str]) -> bool:
    """Whether the updating changes with one of these parameters or statistics."""
    part = observed_part(project)
    texts = (given for each in project.observations for given in (each.value, each.error) if isinstance(given, str))
    formulas = (parse_formula(text) for text in texts if not split_quantity(text) and not is_per_cent(text))
    used = {*part.parameters, *part.variable_names, *(name for formula in formulas for name in formula.inputs)}
    return any(name.partition(".")[0] in used for name in names)

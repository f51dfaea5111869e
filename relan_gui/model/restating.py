"""Edits that keep a model's meaning as far as they can: another name, another law, another way of giving it."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from relan_gui.errors import InputError
from relan_gui.model.edits import without_parameters
from relan_gui.model.formula import is_name
from relan_gui.model.options import Situations, Statistic
from relan_gui.model.project import Project, Variable
from relan_gui.probability.discrete import DISCRETE
from relan_gui.probability.laws import Law
from relan_gui.probability.statistics import MODIFIER_KEYS, MOMENT_KEYS, own_keys, statistic_keys

WAYS = {"moments": "Mean and deviation", "nominal": "Nominal value and bias", "own": "The law's own parameters"}


def way_of(variable: Variable) -> str:
    return "nominal" if "nominal" in variable.statistics else "moments" if "mean" in variable.statistics else "own"


def own_parameters(distribution: str, law: Law) -> dict[str, float]:
    location, scale, shapes = float(law.location), float(law.scale), [float(shape) for shape in law.shapes]
    if distribution == "constant":
        return {"value": location}
    if distribution in DISCRETE:
        return dict(zip(DISCRETE[distribution], shapes, strict=True))
    keys = own_keys(distribution)
    if "lower" not in keys:
        return dict(zip(keys, (location, scale, *shapes), strict=False))
    shapes = [location + scale * mode for mode in shapes] if distribution == "triangular" else shapes
    return dict(zip(keys, (location, location + scale, *shapes), strict=False))


def _tidy(statistics: dict[str, Statistic]) -> dict[str, Statistic]:
    return {key: value if isinstance(value, str) else float(f"{value:.10g}") for key, value in statistics.items()}


def modifiers_of(variable: Variable) -> dict[str, Statistic]:
    return {key: value for key, value in variable.statistics.items() if key in MODIFIER_KEYS}


def _moments(variable: Variable, law: Law | None) -> dict[str, Statistic]:
    """As given where they are, so that a formula or a c.o.v. is kept."""
    given = {key: value for key, value in variable.statistics.items() if key in MOMENT_KEYS}
    mean, std = map(float, law.parent_moments()) if law else (1.0, 0.1)
    mean = mean if math.isfinite(mean) else 1.0
    if not given.keys() & {"mean", "nominal"}:
        given["mean"] = mean
    if not given.keys() & {"std", "cov"}:
        given["std"] = std if 0 < std < math.inf else 0.1 * abs(mean) or 1.0
    return given


def given_as(variable: Variable, law: Law | None, way: str) -> Variable:
    """The same law by other statistics. Formulas become the numbers they now give."""
    if way == way_of(variable) or variable.distribution in ("empirical", *DISCRETE):
        return variable
    own: dict[str, Statistic] = dict(own_parameters(variable.distribution, law)) if law else {}
    if way == "own":
        return replace(variable, statistics=_tidy(own) | modifiers_of(variable))
    moments = _moments(variable, law)
    centre = float(law.parent_moments()[0]) if law and "nominal" in moments else moments.get("mean", 1.0)
    spread = {key: moments[key] for key in ("std", "cov") if key in moments and variable.distribution != "constant"}
    # The moments fix two parameters; these are the ones that they leave open.
    if law and law.family.shape_from_cov:
        kept = {"location": own["location"]} if own["location"] else {}
    elif variable.distribution == "beta":
        kept = {key: value for key, value in own.items() if key in ("lower", "upper")}
    else:
        kept = {key: value for key, value in own.items() if key.startswith("shape")}
    first = {"mean": centre} if way == "moments" else {"nominal": centre, "bias": 1.0}
    return replace(variable, statistics=_tidy(first | spread | kept) | modifiers_of(variable))


def with_distribution(variable: Variable, law: Law | None, distribution: str) -> Variable:
    """Another law with the same mean and deviation."""
    if distribution == variable.distribution:
        return variable
    statistics = {} if distribution in ("empirical", "discrete", "binomial") else _moments(variable, law)
    if distribution == "poisson":
        statistics = {"mean": statistics.get("mean", float(law.parent_moments()[0]) if law else 1.0)}
    elif distribution == "constant":
        statistics = {key: value for key, value in statistics.items() if key not in ("std", "cov")}
    elif distribution in ("gev", "gpd"):
        statistics["shape"] = 0.1
    elif distribution == "beta" and law:
        mean, std = map(float, law.parent_moments())
        statistics |= {"lower": mean - 4 * std, "upper": mean + 4 * std} if 0 < std < math.inf else {}
    statistics = _tidy(statistics) | modifiers_of(variable)
    return replace(variable, distribution=distribution, statistics=statistics, values=(), probabilities=())


def unfinished_as(variable: Variable, distribution: str) -> Variable:
    """A variable that has no law yet, under another name. To or from a discrete law, what is of no use goes."""
    if distribution == variable.distribution or not DISCRETE.keys() & {distribution, variable.distribution}:
        return replace(variable, distribution=distribution)
    kept = {key: value for key, value in variable.statistics.items() if key in statistic_keys(distribution)}
    values = variable.values if distribution in ("discrete", "empirical") else ()
    return replace(variable, distribution=distribution, statistics=kept, values=values, probabilities=())


def new_variable(name: str) -> Variable:
    """With no statistics: a made-up mean would give a made-up β."""
    return Variable(name, "normal")


def free_name(project: Project, name: str) -> str:
    """The name, if it is a valid one that is not yet taken."""
    name = name.strip()
    if not is_name(name):
        raise InputError(f"'{name}' cannot be a name: start with a letter, and use only letters, digits and _.")
    outputs = project.limit_state.workbook.outputs if project.limit_state.workbook else ()
    if name in (*project.variable_names, *project.parameters, *project.responses, *outputs):
        raise InputError(f"The name {name} is already taken.")
    return name


def renamed(project: Project, old: str, new: str) -> Project:
    """A variable or parameter under a new name, in the formulas, correlations and studies too."""
    if new.strip() == old:
        return project
    new, word = free_name(project, new), re.compile(rf"(?<![\w.]){re.escape(old)}(?![^\W²³]|\s*\(|[^\[\]\n]*\])")

    def name(each: str) -> str:
        return new if each == old else each

    def text(each: Statistic) -> Statistic:
        return word.sub(new, each) if isinstance(each, str) else each

    gfun = project.limit_state
    defines = re.compile(rf"(?m)^\s*{re.escape(new)}\s*(\[[^\]\n]*\])?\s*=(?!=)")
    if any(defines.search(each) for each in (gfun.formula or "", *gfun.modes.values())):
        raise InputError(f"The name {new} is already taken by a line of the formula.")
    if workbook := gfun.workbook:
        inputs, outputs = ({name(k): cell for k, cell in each.items()} for each in (workbook.inputs, workbook.outputs))
        gfun = replace(gfun, workbook=replace(workbook, inputs=inputs, outputs=outputs))
    formula = gfun.formula and word.sub(new, gfun.formula)
    return replace(
        _renamed_in_studies(project, old, new, text),
        limit_state=replace(
            gfun, formula=formula, modes={mode: word.sub(new, each) for mode, each in gfun.modes.items()}
        ),
        parameters={name(key): value for key, value in project.parameters.items()},
        parameter_units={name(key): value for key, value in project.parameter_units.items()},
        parameter_descriptions={name(key): value for key, value in project.parameter_descriptions.items()},
        variables=tuple(
            replace(
                v,
                name=name(v.name),
                statistics={k: text(s) for k, s in v.statistics.items()},
                process=_with_texts(v.process, text, "length", "period", "rate", "duration"),
            )
            for v in project.variables
        ),
        correlation=tuple(
            replace(c, between=(name(c.between[0]), name(c.between[1])), rho=text(c.rho)) for c in project.correlation
        ),
        analysis=replace(project.analysis, start={name(key): value for key, value in project.analysis.start.items()}),
        observations=tuple(_with_texts(each, text, "holds", "measured") for each in project.observations),
        inspection=_with_texts(project.inspection, text, "detection"),
    )


def _with_texts(record: Any, text: Callable[[Statistic], Statistic], *fields: str) -> Any:
    return record and replace(record, **{field: text(getattr(record, field)) for field in fields})


def _renamed_in_studies(project: Project, old: str, new: str, text: Callable[[Statistic], Statistic]) -> Project:
    """Columns that come from a file keep its headings."""

    def name(each: str) -> str:
        owner, dot, key = each.partition(".")
        return new + dot + key if owner == old else each

    def keys(values: Mapping[str, Any]) -> dict[str, Any]:
        return {name(key): value for key, value in values.items()}

    def situations(each: Situations) -> Situations:
        return each if each.file else replace(each, columns=keys(each.columns))

    sweep, design, study = project.sweep, project.design, project.calibration
    if study:
        scenarios = tuple(
            replace(
                each,
                set=keys(each.set),
                factors=tuple(map(name, each.factors)),
                situations=each.situations and situations(each.situations),
            )
            for each in study.scenarios
        )
        breakdown = study.breakdown if study.situations.file else study.breakdown and name(study.breakdown)
        study = replace(
            study,
            factors=keys(study.factors),
            situations=situations(study.situations),
            scenarios=scenarios,
            breakdown=breakdown,
        )
    if optimise := _with_texts(project.optimise, text, "cost", "failure_cost"):
        optimise = replace(optimise, vary=keys(optimise.vary), constraints=tuple(map(text, optimise.constraints)))
    return replace(
        project,
        optimise=optimise,
        sweep=sweep and replace(sweep, vary=keys(sweep.vary)),
        design=design and replace(design, solve=name(design.solve)),
        calibration=study,
        cases=tuple(
            replace(case, set={name(key): text(value) if "." in key else value for key, value in case.set.items()})
            for case in project.cases
        ),
    )


def without_variables(project: Project, names: set[str]) -> Project:
    return replace(
        project,
        variables=tuple(variable for variable in project.variables if variable.name not in names),
        correlation=tuple(entry for entry in project.correlation if not names & set(entry.between)),
        analysis=replace(project.analysis, start={k: v for k, v in project.analysis.start.items() if k not in names}),
    )


def with_variables(project: Project, variables: tuple[Variable, ...]) -> Project:
    """These added, or in place of the variables and parameters of the same names."""
    merged = {variable.name: variable for variable in (*project.variables, *variables)}
    return replace(without_parameters(project, merged), variables=tuple(merged.values()))

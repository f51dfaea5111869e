"""One analysis as text, in the layout of RELAN's output as Foschi and Bhuyan (2016) print it."""

import math
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path

from relan_gui.methods.results import Form, Result, Sampling
from relan_gui.model.checks import typical_laws
from relan_gui.model.conversions import unit_of
from relan_gui.model.options import DEFAULT_BUDGET, METHOD_NAMES
from relan_gui.model.project import Project
from relan_gui.model.space import names_in
from relan_gui.model.targets import goal_of
from relan_gui.probability.laws import Law
from relan_gui.probability.normal import beta_of
from relan_gui.reports.formats.plain import table_text
from relan_gui.reports.views.analysis import other_points_table, sensitivity_tables, system_tables
from relan_gui.reports.views.common import against_target, checked_text, other_warnings
from relan_gui.reports.views.observations import observation_tables
from relan_gui.version import __version__

# 1 and 5 are RELAN's. The rest are this program's own, and 99 is any law of scipy.stats.
CODES = {
    "constant": 0,
    "normal": 1,
    "gumbel": 5,
    "lognormal": 21,
    "gumbel_min": 22,
    "frechet": 23,
    "weibull": 24,
    "gev": 25,
    "gamma": 26,
    "exponential": 27,
    "rayleigh": 28,
    "uniform": 29,
    "triangular": 30,
    "beta": 31,
    "empirical": 32,
    "gpd": 33,
    "discrete": 34,
    "poisson": 35,
    "binomial": 36,
}
_LAW_NAMES = {"gumbel": "Extreme Type I", "gumbel_min": "Extreme Type I, minima", "gev": "GEV", "gpd": "GPD"}


def fortran(value: float | None, digits: int = 5) -> str:
    """3.0 is .30000E+01."""
    if value is None or not math.isfinite(value):
        return "UNDEFINED"
    mantissa, exponent = f"{abs(value):.{digits - 1}E}".split("E")
    return f"{'-' * (value < 0)}.{mantissa.replace('.', '')}E{int(exponent) + (value != 0):+03d}"


def relan_text(result: Result) -> str:
    project = result.project
    blocks = [_heading(result), _variables(project), _correlation(project), _parameters(project), "RESULTS:"]
    if result.failure:
        blocks.append(_wrapped(f"NO RESULT: {result.failure}"))
    if result.sampling:
        blocks.append(_sampling(result, result.sampling))
    if result.method == "sorm" and result.pf is not None:
        blocks.append(_beta_and_pf("SORM", result.beta, result.pf))
    if result.sorm:
        blocks.append(
            "\n".join(
                f"  {name.upper():<13} PF = {fortran(pf, 8)}" + (f"   BETA = {beta_of(pf):.3f}" if pf else "")
                for name, pf in vars(result.sorm).items()
            )
        )
    if result.form:
        g = f"    G = {fortran(result.form.g, 6)}"
        blocks.append(_beta_and_pf("FORM", result.form.beta, result.form.pf, g))
    if isinstance(prior := result.prior, Result) and prior.pf is not None:
        blocks.append(_beta_and_pf("BEFORE THE OBSERVATIONS", prior.beta, prior.pf))
        blocks += [_wrapped(f"BEFORE THE OBSERVATIONS: {text}") for text in prior.warnings]
    warnings = other_warnings(result, result.verdict)
    blocks += [_wrapped(result.verdict), *(_wrapped(f"WARNING: {text}") for text in warnings)]
    blocks.append(_wrapped(against_target(result.pf, goal_of(project.analysis), result.ci95, bool(warnings))[0]))
    if result.form:
        blocks += _design_point(project, result.form)
    blocks.append(_quantities(result))
    blocks += map(table_text, observation_tables(result)) if project.observations else ()
    blocks += map(table_text, system_tables(result.system)) if result.system else ()
    blocks += [_wrapped(f"NOTE: {text}") for text in result.notes]
    blocks.append(f"CHECKED BY SAMPLING: {checked_text(result).upper()}")
    blocks.append(f"EVALUATIONS OF G = {result.evaluations}\nrelan-gui {__version__}, which is independent of RELAN")
    return "\n\n".join(filter(None, blocks)) + "\n"


def _wrapped(text: str) -> str:
    return text if "\n" in text else textwrap.fill(text, 100, subsequent_indent="  ", break_on_hyphens=False)


def _heading(result: Result) -> str:
    project, options = result.project, result.project.analysis
    gfun = project.limit_state
    given = (
        [f"G = {gfun.formula.strip()}"]
        if gfun.formula
        else [f"{name}: G = {text.strip()}" for name, text in gfun.modes.items()]
    )
    given += [f"PLUGIN {gfun.plugin.name}"] if gfun.plugin else []
    given += [f"MODE {gfun.mode}"] if gfun.mode else []
    given += [f"PROGRAM {' '.join(gfun.external.command)}"] if gfun.external else []
    if workbook := gfun.workbook:
        given.append(f"WORKBOOK {Path(workbook.file).name}, SHA-256 {workbook.digest[:16]}")
        given += [f"  INPUT {name} = {each.cell}" for name, each in workbook.inputs.items()]
        given += [f"  OUTPUT {name} = {each.cell}" for name, each in workbook.outputs.items()]
    approach = "STANDARD FORM/SORM" if result.method in ("form", "sorm") else METHOD_NAMES[result.method].upper()
    tolerance = f"{options.tolerance:.5f}".lstrip("0") if options.tolerance >= 1e-5 else fortran(options.tolerance)
    lines = [
        "RELAN RELIABILITY ANALYSIS OUTPUT",
        f"PERFORMANCE FUNCTION: {' '.join(project.title.split()) or 'GIVEN EXPLICITLY'}",
        textwrap.indent("\n".join(given), "  "),
        f"ANALYSIS APPROACH: {approach}",
    ]
    if result.method not in ("mc", "subset", "surrogate"):
        lines += [
            f"CONVERGENCE TOLERANCE ON BETA = {tolerance}",
            f"MAXIMUM NUMBER OF ITERATIONS = {options.max_iterations}",
        ]
    if result.sampling:
        budget = f"BUDGET = {options.budget or DEFAULT_BUDGET} CALLS"
        lines += [
            budget if result.method == "surrogate" else f"TARGET C.O.V. = {options.cov:g}",
            f"SEED = {result.seed}",
        ]
    return "\n".join(lines)


def _variables(project: Project) -> str:
    lines, laws = ["VARIABLE  CODE   MEAN VALUE    STD. DEV."], typical_laws(project)
    for number, variable in enumerate(project.variables, 1):
        law = laws[variable.name]
        mean, std = map(float, law.moments()) if isinstance(law, Law) else (None, None)
        details = [_LAW_NAMES.get(variable.distribution, variable.distribution.capitalize())]
        for key, value in variable.statistics.items():
            if isinstance(value, str):
                details.append(f"{key} = {value}" if len(value) < 40 and "\n" not in value else f"{key} by formula")
            elif isinstance(law, Law) and law.is_modified:
                details.append(f"{key} = {value:g}")
        label = " ".join(
            filter(
                None,
                (
                    variable.name,
                    variable.unit and f"[{variable.unit}]",
                    f"({', '.join(details)})",
                    variable.description,
                ),
            )
        )
        lines.append(
            f"{number:>8}  {CODES.get(variable.distribution, 99):>4}  {fortran(mean):>11}  {fortran(std):>11}  {label}"
        )
    return "\n".join(lines)


def _correlation(project: Project) -> str:
    pairs = [
        f"  {entry.between[0]} AND {entry.between[1]}: RHO = {entry.rho}"
        for entry in project.correlation
        if entry.rho != 0
    ]
    names = set(project.variable_names)
    conditional = [variable.name for variable in project.variables if names_in(variable) & names]
    lines = ["NOTE: THESE BASIC VARIABLES ARE CORRELATED (NATAF MODEL):", *pairs] if pairs else []
    if conditional:
        lines.append(
            "NOTE: CONDITIONAL ON VARIABLES ABOVE THEM, WHICH ARE AT THEIR MEDIANS IN THE TABLE: "
            f"{', '.join(conditional)}"
        )
    return "\n".join(lines) or "NOTE: ALL THE BASIC VARIABLES ARE UNCORRELATED."


def _parameters(project: Project) -> str:
    values = dict(project.parameters) | ({"t": project.instant} if project.analysis.t is not None else {})
    entries = (f"{name} = {value:.10g} {unit_of(project, name)}".strip() for name, value in values.items())
    listed = ", ".join(entry.replace(" ", "\0") for entry in entries)
    return _wrapped(f"PARAMETERS: {listed}").replace("\0", " ") if values else ""


def _quantities(result: Result) -> str:
    lines = [
        f"  {fortran(line.at_median, 6):>14}"
        + f"  {fortran(line.at_design, 6):>15}" * bool(result.form)
        + f"  {name}{f' [{line.unit}]' * bool(line.unit)}"
        for name, line in result.quantities.items()
    ]
    heading = "  AT THE MEDIANS" + "  AT DESIGN POINT" * bool(result.form)
    return "\n".join(["NAMED QUANTITIES:", heading, *lines]) if lines else ""


def _beta_and_pf(label: str, beta: float | None, pf: float | None, after: str = "") -> str:
    shown = "UNDEFINED" if beta is None else f"{beta:.3f}"
    return f"BETA ({label}) = {shown}{after}\nPROBABILITY OF FAILURE ({label}) = {fortran(pf, 8)}"


def _sampling(result: Result, sampling: Sampling) -> str:
    lines = [_beta_and_pf(METHOD_NAMES[sampling.sampler].upper(), result.beta, sampling.pf)] if sampling.pf else []
    lines += [f"95 % INTERVAL = {fortran(sampling.ci95[0])} TO {fortran(sampling.ci95[1])}"]
    lines += [f"COEFFICIENT OF VARIATION = {sampling.cov:.4f}"] if sampling.cov is not None else []
    if sampling.sampler == "surrogate":
        return "\n".join(lines if sampling.pf else ())
    return "\n".join([*lines, f"SAMPLES = {sampling.samples}    FAILURES = {sampling.failures}"])


def _vector(title: str, values: Iterable[float]) -> str:
    cells = [f"{fortran(value):>12}" for value in values]
    return "\n".join([title, *(" ".join(cells[first : first + 7]) for first in range(0, len(cells), 7))])


def _design_point(project: Project, form: Form) -> Iterator[str]:
    yield f"ITERATIONS TO CONVERGE = {form.iterations}"
    yield _vector("STARTING VECTOR:", form.start.values())
    yield _vector("DESIGN POINT:", form.point.x.values())
    yield _vector("SENSITIVITY FACTORS (DIRECTION COSINES IN STANDARD NORMAL SPACE):", form.point.alpha.values())
    importance = (
        form.sensitivities.importance if form.sensitivities else {k: v * v for k, v in form.point.alpha.items()}
    )
    ranked, width = sorted(importance, key=lambda name: -importance[name]), max(map(len, importance))
    yield "\n".join(
        [
            "VARIABLE RANKING OF IMPORTANCE:",
            *(f"{n:>4}) {name:<{width}}  {importance[name]:6.1%}" for n, name in enumerate(ranked, 1)),
        ]
    )
    if form.sensitivities:
        yield from map(table_text, sensitivity_tables(project, form.sensitivities))
    if form.others:
        yield table_text(other_points_table(form))

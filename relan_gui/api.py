"""The public Python functions. The command line and the window are fronts over the same calls."""

import os
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from relan_gui.archive.record import SavedRun
from relan_gui.data import contours
from relan_gui.data.choices import FitChoices
from relan_gui.data.fatigue.choices import FatigueChoices
from relan_gui.data.fatigue.limit_state import with_fatigue
from relan_gui.data.fatigue.study import count_fatigue
from relan_gui.data.record_fit import fit_record
from relan_gui.data.scatter_tables import fit_joint
from relan_gui.errors import InputError, suggestion
from relan_gui.evaluation.pools import computing
from relan_gui.files.imports import with_table
from relan_gui.files.inputs import is_same_file, refuse_input
from relan_gui.files.locate import located
from relan_gui.files.own_library import read_library
from relan_gui.files.places import is_borrowed, results_folder
from relan_gui.files.project_reader import open_project, project_from_data
from relan_gui.files.project_writer import save_project
from relan_gui.files.schema import choice, placed
from relan_gui.files.writing import write_atomic
from relan_gui.methods.analysis import analyse, with_slice
from relan_gui.methods.results import Outcome, Result
from relan_gui.model.edits import with_values
from relan_gui.model.options import LIFETIME_METHODS, METHODS, Design, Sweep
from relan_gui.model.project import Project
from relan_gui.progress import Progress, no_progress
from relan_gui.reports.formats.files import EXPORT_SUFFIXES as EXPORT_SUFFIXES
from relan_gui.reports.formats.files import document_file, format_of, printing
from relan_gui.reports.formats.html import html_report
from relan_gui.reports.formats.json_data import json_pieces
from relan_gui.reports.formats.json_data import to_json as to_json
from relan_gui.reports.formats.samples import samples_file
from relan_gui.reports.formats.spreadsheets import csv_bytes
from relan_gui.reports.formats.text_report import text_report
from relan_gui.reports.views.analysis import flat_table
from relan_gui.reports.views.blade import BLADE_FIELDS, blade_json, blade_settings
from relan_gui.reports.views.calculation import input_tables
from relan_gui.reports.views.calculators import Field
from relan_gui.reports.views.codes import CALCULATORS
from relan_gui.reports.views.describe import describe
from relan_gui.reports.views.library import library_json
from relan_gui.reports.views.records.contour import contour_document, contour_json
from relan_gui.reports.views.records.fatigue import fatigue_json
from relan_gui.reports.views.records.fit import fit_json
from relan_gui.reports.views.records.scatter import scatter_json
from relan_gui.rotor.inputs import example_paths, read_blade, read_polars
from relan_gui.rotor.momentum import solve_blade
from relan_gui.studies.calibration.study import CalibrationResult, run_calibration
from relan_gui.studies.cases import CasesResult, run_cases
from relan_gui.studies.design import DesignResult, run_design
from relan_gui.studies.lifetime.inspected import run_lifetime
from relan_gui.studies.lifetime.result import LifetimeResult
from relan_gui.studies.observed import with_prior
from relan_gui.studies.optimise.result import OptimiseResult
from relan_gui.studies.optimise.study import run_optimise
from relan_gui.studies.sweep import SweepResult, run_sweep
from relan_gui.studies.verification import verified
from relan_gui.tables.table import read_table

FileName = str | os.PathLike[str]
Source = Project | FileName | Mapping[str, Any]
R = TypeVar("R", bound=Outcome)


def load(source: Source, *, set: Mapping[str, float | str] | None = None) -> Project:
    """A project from a file, the name of a plugin or example, or a dict laid out like a file; with values changed."""
    if isinstance(source, Mapping):
        source = project_from_data(source, Path.cwd())
    return with_values(source if isinstance(source, Project) else open_project(source), set or {})


def save(project: Project, path: FileName, *, overwrite: bool = False) -> Project:
    """Write a project file atomically, keeping its comments. Returns the project as saved.

    If another program has changed the file since it was loaded, it is replaced only with `overwrite`.
    """
    return save_project(project, path, overwrite)


def saved_results(project: Source) -> list[SavedRun]:
    """The results saved with a project, newest first. One that cannot be read is left out, with a Python warning."""
    from relan_gui.archive.folder import read_runs

    project = load(project)
    runs, faults = read_runs(results_folder(project.path), project) if project.path else ([], [])
    for fault in faults:
        warnings.warn(f"A saved result was left out. {fault}", stacklevel=2)
    return runs


def pack(project: Source, path: FileName) -> None:
    """Write one .relanz file with the project, all that it reads, and its saved results."""
    from relan_gui.archive.run_file import run_bytes
    from relan_gui.files.packing import packed

    project = load(project)
    results = {run.name: run_bytes(run) for run in saved_results(project)}
    write_atomic(Path(path), packed(project, Path(path), results))


def import_tables(
    project: Source,
    *,
    variables: FileName | None = None,
    correlations: FileName | None = None,
    situations: FileName | None = None,
) -> Project:
    """The project with tables from CSV or xlsx files brought in."""
    changed = load(project)
    for kind, file in (("variables", variables), ("correlations", correlations), ("situations", situations)):
        changed = with_table(changed, kind, read_table(Path(file))) if file else changed
    return changed


def _method(written: str | None, choices: tuple[str, ...]) -> Any:
    return written and placed("method", choice, written, choices)


def _run(
    source: Source,
    study: Callable[[Project, Progress], R],
    *,
    set: Mapping[str, float | str] | None = None,
    seed: int | None = None,
    samples: int | None = None,
    cov: float | None = None,
    budget: int | None = None,
    search: bool | None = None,
    verify: bool = False,
    keep: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> R:
    project, began = (basis := load(source, set=set)), time.monotonic()
    if keep and (not project.path or is_borrowed(project.path)):
        raise InputError("results are kept beside a project's own .relan file. Save it as one first.", ("keep",))
    given: dict[str, Any] = {"seed": seed, "samples": samples, "cov": cov, "budget": budget, "search": search}
    project = _with(project, "analysis", project.analysis, **given)
    with computing(workers, scheduler):
        try:
            result = with_prior(study, project, progress)
            result = verified(result, progress) if verify else result
        except InputError as error:
            raise located(error, project) from None
        return _kept(result, basis, time.monotonic() - began) if keep else result


def _kept(result: R, basis: Project, seconds: float) -> R:
    from relan_gui.archive.folder import write_run

    try:
        write_run(results_folder(basis.path), SavedRun(basis, result, seconds=seconds))
    except InputError as error:
        return replace(result, warnings=(*result.warnings, f"This result was not saved. {error}"))
    return result


def _with(project: Project, section: str, settings: Any, **changes: Any) -> Project:
    """The project with those of the changes to one section that are not None. A new target replaces the old."""
    changes = {key: value for key, value in changes.items() if value is not None}
    if changes.keys() & {"target", "target_beta", "target_pf"}:
        changes = {"target": None, "target_beta": None, "target_pf": None} | changes
    unchanged = not changes and settings is getattr(project, section)
    return project if unchanged else replace(project, **{section: replace(settings, **changes)})


def _targets(options: dict[str, Any]) -> dict[str, Any]:
    return {key: options.pop(key, None) for key in ("target_beta", "target_pf", "target")}


def run(project: Source, *, method: str | None = None, **options: Any) -> Result:
    """One analysis.

    Every run and study takes these options: `set`, `seed`, `samples`, `cov`, `budget`, `search`, `verify`,
    `keep`, `workers`, `scheduler`, `progress`, and one of `target_beta`, `target_pf` and `target`. Left out, the
    project's own setting holds.
    """
    changes = {"method": _method(method, METHODS), **_targets(options)}
    return _run(project, lambda p, progress: analyse(_with(p, "analysis", p.analysis, **changes), progress), **options)


def _listed(values: Sequence[float | str]) -> tuple[float, ...] | str:
    """Texts may have units, which a list of numbers cannot hold."""
    return "; ".join(map(str, values)) if any(isinstance(v, str) for v in values) else tuple(map(float, values))


def sweep(
    project: Source,
    *,
    vary: Mapping[str, Sequence[float | str] | str] | None = None,
    method: str | None = None,
    **options: Any,
) -> SweepResult:
    """β over one or two parameters or statistics: `vary={"z": "10:20:101", "V.mean": [1, 1.5, 2]}`."""
    lists = vary and {name: values if isinstance(values, str) else _listed(values) for name, values in vary.items()}
    changes = {"vary": lists or None, "method": _method(method, METHODS + LIFETIME_METHODS), **_targets(options)}

    def study(p: Project, progress: Progress) -> SweepResult:
        # The saved method belongs to the saved sweep, not to a sweep of something else.
        same = p.sweep if p.sweep and (not vary or vary.keys() & p.sweep.vary.keys()) else None
        return run_sweep(_with(p, "sweep", same or Sweep(), **changes), progress)

    return _run(project, study, **options)


def design(
    project: Source,
    *,
    solve: str | None = None,
    method: str | None = None,
    compare: bool | None = None,
    slenderness: float | None = None,
    **options: Any,
) -> DesignResult:
    """The value of `solve` that meets the target, with design values and partial factors."""
    changes = {"solve": solve, "method": _method(method, METHODS + LIFETIME_METHODS), **_targets(options)}
    changes |= {"compare": compare or slenderness is not None or None, "slenderness": slenderness}

    def study(p: Project, progress: Progress) -> DesignResult:
        saved = p.design or Design()
        return run_design(
            _with(p, "design", saved if solve in (None, saved.solve) else replace(saved, method=None), **changes),
            progress,
        )

    return _run(project, study, **options)


def optimise(project: Source, *, method: str | None = None, **options: Any) -> OptimiseResult:
    """The cheapest values of the project's [optimise] parameters that meet its target and its constraints.

    By a lifetime method, the target and the cost of failure are for the whole life.
    """
    method, targets = _method(method, METHODS + LIFETIME_METHODS), _targets(options)

    def study(p: Project, progress: Progress) -> OptimiseResult:
        return run_optimise(_with(p, "optimise", p.optimise, **targets) if p.optimise else p, progress, method)

    return _run(project, study, **options)


def calibrate(project: Source, *, method: str | None = None, **options: Any) -> CalibrationResult:
    """The project's calibration of code factors."""
    targets = _targets(options)
    changes = {
        "method": _method(method, METHODS),
        "targets": () if any(v is not None for v in targets.values()) else None,
        **targets,
    }

    def study(p: Project, progress: Progress) -> CalibrationResult:
        return run_calibration(_with(p, "calibration", p.calibration, **changes) if p.calibration else p, progress)

    return _run(project, study, **options)


def lifetime(project: Source, *, method: str | None = None, **options: Any) -> LifetimeResult:
    """Pf over the project's time span, by upcrossing, paths, turkstra or exact."""
    method, targets = _method(method, LIFETIME_METHODS), _targets(options)
    return _run(
        project,
        lambda p, progress: run_lifetime(_with(p, "analysis", p.analysis, **targets), progress, method),
        **options,
    )


def cases(project: Source, *, method: str | None = None, **options: Any) -> CasesResult:
    """Each of the project's load cases against its target."""
    changes = {"method": _method(method, METHODS), **_targets(options)}
    return _run(
        project, lambda p, progress: run_cases(_with(p, "analysis", p.analysis, **changes), progress), **options
    )


def check_export(path: Path, project: Project) -> str:
    """The file's format. Called before a long run too, so that a slip in the name does not waste it."""
    suffix = format_of(path)
    refuse_input(path, project)
    return suffix


def export(result: Outcome, path: FileName) -> None:
    """Write a result in the format that the file's suffix names. A picture is of the result's first plot."""
    if isinstance(result, Result) and check_export(Path(path), result.project) in (".pdf", ".html", ".png", ".svg"):
        result = with_slice(result)
    write_atomic(Path(path), exported(result, Path(path)))


def exported(result: Outcome, path: Path) -> bytes | str:
    suffix = check_export(path, result.project)
    if suffix == ".txt":
        return text_report(result)
    if suffix == ".json":
        return "".join(json_pieces(result))
    if suffix == ".html":
        return html_report(result)
    if suffix == ".pdf":
        return printing().pdf_bytes(result)
    if suffix == ".csv" and isinstance(result, Result):
        return csv_bytes(flat_table(result))
    return document_file(describe(result), path, more_sheets=list(input_tables(result.project)) * (suffix == ".xlsx"))


def _texts(tool: str, fields: Sequence[Field], given: Mapping[str, float | str]) -> dict[str, str]:
    texts, known = {name.rstrip("_"): str(value) for name, value in given.items()}, [field.name for field in fields]
    for name in texts.keys() - known:
        raise InputError(f"{tool} takes no '{name}'.{suggestion(name, known)}")
    return dict.fromkeys(known, "") | texts


def code(calculator: str, /, **fields: float | str) -> dict[str, Any]:
    """One of `relan code`'s calculators, as its JSON: `code("target", name="SL2")`. Write `class_` and `from_`."""
    by_name = {each.name.replace("-", "_"): each for each in CALCULATORS}
    chosen = by_name[choice(calculator, tuple(by_name))]
    return chosen.run(_texts(calculator, chosen.fields, fields))[1]


def library(name: str = "", *, value: float | str | None = None, variable: str = "") -> dict[str, Any]:
    """The library of variables, or the entries that `name` finds, as the JSON of `relan library`."""
    return library_json(read_library(), name, None if value is None else str(value), variable)


def blade(
    table: FileName | None = None, polar: FileName | Sequence[FileName] | None = None, **settings: float | str
) -> dict[str, Any]:
    """C_sum and the rotor's coefficients, as the JSON of `relan blade`, whose flags are the settings.

    `polar` is one file, or a list of airfoil files in the order of the blade's numbers.
    """
    example = example_paths()
    chosen = blade_settings(_texts("blade", BLADE_FIELDS, settings))
    files = [polar or example[1]] if polar is None or isinstance(polar, str | os.PathLike) else polar
    polars = read_polars([Path(file) for file in files])
    return blade_json(solve_blade(read_blade(Path(table or example[0])), polars, chosen))


def export_samples(result: Outcome, path: FileName) -> None:
    """Write a run's samples, with G and their weights, as .csv or .xlsx. Warns if there is room for only some."""
    content, _, left_out = samples_file(result, Path(path))
    write_atomic(Path(path), content)
    if left_out:
        warnings.warn(left_out, stacklevel=2)


def fit(
    file: FileName,
    column: str | None = None,
    *,
    sheet: str | None = None,
    missing: str | float | Sequence[str | float] = (),
    where: Mapping[str, str | float] | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Laws fitted to a column of measurements, as the JSON of `relan fit`, whose options these are.

    For example `annual_maxima="date", year_starts=10`, or `peaks=4, time="date", separation=72`.
    """
    marks = (missing,) if isinstance(missing, str | int | float) else missing
    rows = {heading: str(value) for heading, value in (where or {}).items()}
    choices = FitChoices(column=column, missing=tuple(map(str, marks)), where=rows, **options)
    return fit_json(fit_record(read_table(Path(file), sheet), choices))


def fit_scatter(file: FileName, x: str, y: str) -> dict[str, Any]:
    """The law of x, and of y given x, from a scatter table, as the JSON of `relan fit --scatter`."""
    return scatter_json(fit_joint(read_table(Path(file)), x, y))


def contour(project: Source, variables: Sequence[str], years: float, states: float, **options: Any) -> dict[str, Any]:
    """An environmental contour, as the JSON of `relan contour`, whose flags are the options."""
    return contour_json(drawn_contour(project, variables, years, states, **options))


def drawn_contour(
    source: Source,
    variables: Sequence[str],
    years: float,
    states: float,
    *,
    method: str = "iform",
    data: FileName | None = None,
    columns: Sequence[str] | None = None,
    save_cases: FileName | None = None,
    export: FileName | Sequence[FileName] = (),
) -> contours.Contour:
    project, observed = load(source), {}
    found = contours.contour(project, list(variables), years, states, method)
    if columns and (not data or len(columns) != len(variables)):
        raise InputError("needs a file of data, and one column for each variable.", ("columns",))
    if data:
        table = read_table(Path(data))
        observed = {
            name: table.measured(table.require(own)).values
            for name, own in zip(variables, columns or variables, strict=True)
        }
    for path in map(Path, [export] if isinstance(export, str | os.PathLike) else export):
        check_export(path, project)
        if data and is_same_file(path, Path(data)):
            raise InputError("This is the file of data. Choose another name.", file=str(path))
        write_atomic(path, document_file(contour_document(found, observed), path, contour_json(found)))
    if save_cases:
        if os.path.exists(save_cases) and not is_same_file(Path(save_cases), project.path):
            raise InputError("This file exists. Name a new one, or the project itself.", file=str(save_cases))
        save(contours.with_cases(project, found), save_cases)
    return found


def rainflow(file: FileName, column: str | None = None, *, sheet: str | None = None, **choices: Any) -> dict[str, Any]:
    """The cycles of a history or a list of simulations, as the JSON of `relan rainflow`, whose flags these are."""
    return fatigue_json(count_fatigue(read_table(Path(file), sheet), FatigueChoices.named(column=column, **choices)))


def fatigue_project(file: FileName, column: str | None = None, *, sheet: str | None = None, **choices: Any) -> Project:
    """The project that `relan rainflow --project` makes: Miner's sum as a limit state, and the year's largest load."""
    result = count_fatigue(read_table(Path(file), sheet), FatigueChoices.named(column=column, **choices))
    return with_fatigue(Project(units="convert"), result)

"""Results as strict JSON data: a value that does not exist is null."""

import dataclasses
import json
import math
import textwrap
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from relan_gui.methods.results import Outcome, Result
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import pf_of
from relan_gui.reports.views.sweep import statuses
from relan_gui.studies.calibration.study import Calibrated, CalibrationResult
from relan_gui.studies.cases import CasesResult
from relan_gui.studies.design import DesignResult
from relan_gui.studies.lifetime.result import LifetimeResult
from relan_gui.studies.optimise.result import OptimiseResult
from relan_gui.studies.sweep import SweepResult
from relan_gui.version import __version__

_CELLS_AT_ONCE = 100_000


def strict(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): strict(item) for key, item in value.items()}
    return strict(vars(value)) if dataclasses.is_dataclass(value) else value


def _picked(source: object, names: str) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names.split()}


def common_data(result: Outcome) -> dict[str, Any]:
    rest = _picked(result, "evaluations seed warnings notes checks") | {"verdict": result.verdict or None}
    if result.prior:
        posterior = {name: _picked(each, "mean std prior_mean prior_std") for name, each in result.posterior.items()}
        rest |= {"prior": to_json(result.prior), "posterior": posterior}
    return {
        "method": result.method,
        "status": result.status,
        "failure": result.failure or None,
        **rest,
        "version": __version__,
    }


def analysis_data(result: Result) -> dict[str, Any]:
    data = _picked(result, "beta pf cov ci95 sorm")
    data |= {
        "design_point": result.design_point or None,
        "alpha": result.alpha or None,
        "sensitivities": result.sensitivities,
    }
    data["quantities"] = {name: _picked(line, "unit at_median at_design") for name, line in result.quantities.items()}
    if form := result.form:
        data["form"] = _picked(form, "beta pf iterations curvatures")
        data["design_points"] = [
            {"beta": p.beta, "design_point": p.x, "alpha": p.alpha} for p in (form.point, *form.others)
        ]
    if result.sampling:
        data["sampling"] = _picked(result.sampling, "sampler samples failures undefined")
    if system := result.system:
        modes = {
            name: p and {"beta": p.beta, "pf": pf_of(p.beta), "design_point": p.x, "alpha": p.alpha}
            for name, p in system.modes.items()
        }
        data["system"] = _picked(system, "pf ditlevsen cuts correlation at_least") | {"modes": modes}
    return data


def _sweep_columns(result: SweepResult) -> dict[str, Array]:
    own = {"beta": result.beta, "pf": result.pf, "cov": result.cov, "status": statuses(result)}
    # A parameter may itself be called beta or cov.
    return {
        f"vary.{name}" if name in (*own, "alpha", "failure") else name: values
        for name, values in result.columns.items()
    } | own


def sweep_data(result: SweepResult) -> dict[str, Any]:
    columns = _sweep_columns(result)
    cosines = np.array(list(result.alpha.values())).T.tolist()
    return {
        "rows": [
            dict(zip(columns, cells, strict=True))
            | {"alpha": dict(zip(result.alpha, cosines[row], strict=True)), "failure": result.failures.get(row)}
            for row, cells in enumerate(zip(*(values.tolist() for values in columns.values()), strict=True))
        ]
    }


def design_data(result: DesignResult) -> dict[str, Any]:
    characteristic = {name: entry.characteristic for name, entry in result.factors.items()}
    return _picked(result, "solve value beta pf design_point partial_factors") | {
        "characteristic_values": characteristic,
        "target_beta": result.goal.beta,
    }


def optimise_data(result: OptimiseResult) -> dict[str, Any]:
    data = _picked(result, "cost cost_unit expected_failure_cost beta pf modes limits cost_per_beta other_targets")
    data |= {"target_beta": result.goal and result.goal.beta, "nearest": result.nearest or None}
    return {"values": result.values or None} | data


def _calibrated(run: Calibrated, breakdown: str | None) -> dict[str, Any]:
    situations = [
        {name: column[i] for name, column in run.table.columns.items()}
        | {"weight": run.table.weights[i], "beta_before": run.before[i], "beta": run.beta[i], "pf": pf_of(run.beta[i])}
        | {"factors": {name: values[i] for name, values in run.by_situation.items()}}
        for i in range(len(run.table))
    ]
    data = {"scenario": run.scenario, "target": run.goal.label, "target_beta": run.goal.beta, "situations": situations}
    data |= {"factors": run.factors or None, "error": run.error, "summary": run.summary}
    return data | ({"breakdown": run.breakdown(breakdown)} if breakdown else {})


def calibration_data(result: CalibrationResult) -> dict[str, Any]:
    settings = result.project.calibration
    runs = [_calibrated(run, settings.breakdown if settings else None) for run in result.runs]
    return {"objective": result.objective} | (runs[0] if len(runs) == 1 else {"runs": runs})


def lifetime_data(result: LifetimeResult) -> dict[str, Any]:
    data = _picked(result, "pf beta pf_life beta_life accuracy times pf_cumulative pf_annual beta_instant rate")
    data |= _picked(result.sampling, "cov ci95") if result.sampling else {}
    optional = _picked(result, "pf_annual_cov pf_annual_as_known") | {"inspections": result.plan}
    data |= {key: value for key, value in optional.items() if value is not None}
    data |= {"psi0": result.psi0} if result.psi0 else {}
    leading = {name: _picked(each, "beta pf") for name, each in result.combinations.items()}
    return data | {"pf_instant": pf_of(result.beta_instant)} | ({"combinations": leading} if leading else {})


def cases_data(result: CasesResult) -> dict[str, Any]:
    cases = [
        {
            "name": case.name,
            "target_beta": case.goal and case.goal.beta,
            "margin": case.goal and case.margin,
            "g": case.g,
        }
        | _picked(case.result, "status beta pf ci95 warnings verdict design_point alpha")
        for case in result.cases
    ]
    return {"cases": cases, "governing": result.governing and result.governing.name}


_KINDS: dict[type, Callable[[Any], dict[str, Any]]] = {
    Result: analysis_data,
    SweepResult: sweep_data,
    DesignResult: design_data,
    OptimiseResult: optimise_data,
    CalibrationResult: calibration_data,
    LifetimeResult: lifetime_data,
    CasesResult: cases_data,
}


def to_json(result: Outcome) -> dict[str, Any]:
    """The data that `--json` prints."""
    return strict(common_data(result) | _KINDS[type(result)](result))


def json_pieces(result: Outcome) -> Iterator[str]:
    """`to_json` as indented text. A sweep's comes in pieces: as data, a million rows would take gigabytes."""
    if not isinstance(result, SweepResult):
        yield json.dumps(to_json(result), indent=2, allow_nan=False) + "\n"
        return
    yield json.dumps(strict(common_data(result)), indent=2).removesuffix("\n}") + ',\n  "rows": [\n'
    columns = _sweep_columns(result)
    blank = dict.fromkeys(columns, "%s") | {"alpha": dict.fromkeys(result.alpha, "%s"), "failure": "%s"}
    template = textwrap.indent(json.dumps(blank, indent=2), "    ").replace('"%s"', "%s")
    arrays, count = [*columns.values(), *result.alpha.values()], len(result.beta)
    height = max(1, _CELLS_AT_ONCE // len(arrays))
    for first in range(0, count, height):
        rows = range(first, min(first + height, count))
        cells = [_json_cells(values[first : rows.stop]) for values in arrays]
        cells.append([json.dumps(result.failures[row]) if row in result.failures else "null" for row in rows])
        yield ",\n" * bool(first) + ",\n".join(template % row for row in zip(*cells, strict=True))
    yield "\n  ]\n}\n"


def _json_cells(values: Array) -> list[str]:
    if values.dtype.kind != "f":
        return [json.dumps(value) for value in values.tolist()]
    return [repr(value) if math.isfinite(value) else "null" for value in values.tolist()]

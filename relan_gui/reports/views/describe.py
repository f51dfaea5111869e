"""Any result as a document."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from relan_gui.methods.results import Check, Outcome, Result
from relan_gui.model.options import CHECKABLE_METHODS
from relan_gui.probability.normal import beta_of
from relan_gui.reports.digits import Figure, brief
from relan_gui.reports.document import Document, Table
from relan_gui.reports.views.analysis import analysis_document
from relan_gui.reports.views.calibration import calibration_document
from relan_gui.reports.views.design import cases_document, design_document
from relan_gui.reports.views.lifetime.study import lifetime_document
from relan_gui.reports.views.observations import with_observations
from relan_gui.reports.views.optimise import optimise_document
from relan_gui.reports.views.sweep import sweep_document
from relan_gui.studies.calibration.study import CalibrationResult
from relan_gui.studies.cases import CasesResult
from relan_gui.studies.design import DesignResult
from relan_gui.studies.lifetime.result import LifetimeResult
from relan_gui.studies.optimise.result import OptimiseResult
from relan_gui.studies.sweep import SweepResult


class _Kind(NamedTuple):
    command: str
    document: Callable[[Any], Document]


_KINDS = {
    Result: _Kind("run", analysis_document),
    SweepResult: _Kind("sweep", sweep_document),
    DesignResult: _Kind("design", design_document),
    OptimiseResult: _Kind("optimise", optimise_document),
    CalibrationResult: _Kind("calibrate", calibration_document),
    LifetimeResult: _Kind("lifetime", lifetime_document),
    CasesResult: _Kind("cases", cases_document),
}


def command_of(result: Outcome) -> str:
    """The command that repeats a result from its project, saved as check.relan."""
    verify = " --verify" * (bool(result.checks) and result.method in CHECKABLE_METHODS)
    return f"relan {_KINDS[type(result)].command} check.relan --method {result.method}{verify}"


def describe(result: Outcome) -> Document:
    document_of = _KINDS[type(result)].document
    document = with_observations(document_of(result), result, document_of(result.prior) if result.prior else None)
    if result.verdict not in (*document.warnings, ""):
        texts = (f"{own} {result.verdict}".strip() for own in (document.verdict, brief(document.verdict)))
        document = replace(document, verdict=Figure(*texts))
    return replace(document, tables=(*document.tables, _checks_table(result.checks))) if result.checks else document


def _checks_table(checks: tuple[Check, ...]) -> Table:
    rows = [
        (
            check.where,
            "contradicted" if check.outcome == "corrected" else check.outcome,
            *(beta_of(pf) if pf else None for pf in (check.approximate, check.sampled)),
            check.approximate,
            check.sampled,
            *(check.ci95 or (None, None)),
        )
        for check in checks
    ]
    headings = ("At", "Outcome", "β", "Sampled β", "Pf", "Sampled Pf", "95 % from", "95 % to")
    first = int(not checks[0].where)
    return Table.of_rows("Check", headings[first:], [row[first:] for row in rows])


def thinned(table: Table, most: int) -> Table:
    """Evenly chosen rows of a table too long to read, saying so."""
    if table.length <= most:
        return table
    rows = np.linspace(0, table.length - 1, most).round().astype(int)
    note = f"{table.note} {most} of {table.length:,} rows are shown; a CSV or xlsx export has them all.".strip()
    return replace(table, columns=tuple([column[row] for row in rows] for column in table.columns), note=note)

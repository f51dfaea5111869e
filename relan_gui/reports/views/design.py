"""An inverse design, and a table of load cases, as documents."""

import numpy as np

from relan_gui.methods.results import Result
from relan_gui.model.conversions import unit_of
from relan_gui.reports.digits import Figure, brief, brief_value
from relan_gui.reports.document import Bars, Document, Plot, Series, Table
from relan_gui.reports.views.analysis import cosine_bars
from relan_gui.reports.views.codes import code_factor_table
from relan_gui.reports.views.common import against_target, beta_text, pf_text, run_settings, titled, with_unit
from relan_gui.studies.cases import CaseResult, CasesResult
from relan_gui.studies.design import DesignResult


def design_document(result: DesignResult) -> Document:
    project, value = result.project, result.value
    tables, plots = [], []
    if result.factors:
        rows = [
            (
                name,
                entry.role,
                entry.characteristic,
                entry.design,
                project.variable(name).unit,
                entry.factor,
                entry.basis,
            )
            for name, entry in result.factors.items()
        ]
        headings = ("Variable", "Role", "Characteristic", "Design value", "Unit", "Factor", "Based on")
        note = "For a load the factor is design over characteristic value; for a resistance, the inverse."
        tables.append(Table.of_rows("Partial factors", headings, rows, note))
    tables.append(
        Table.of_rows(
            "Values tried",
            (with_unit(result.solve, project) if project.units == "convert" else result.solve, "β"),
            list(result.tried),
            given=1,
            targets=[result.goal.beta],
        )
    )
    if result.factors and project.design and project.design.compare:
        tables += [code_factor_table("load"), code_factor_table("resistance", project.design.slenderness)]
    if result.tried:
        x, beta = np.array(result.tried).T
        # The far values of the search would flatten the part that matters.
        near = np.abs(x - value) <= 3 * abs(value) if value else np.ones(len(x), dtype=bool)
        series = [Series("Tried", x[near], beta[near], "marked line")]
        series += [Series("Solution", [value], [result.beta], "points")] if value is not None else []
        levels = ((f"Target {result.goal.label}", result.goal.beta),)
        plots.append(Plot("Search", with_unit(result.solve, project), "β", tuple(series), levels=levels))
    cosines = (cosine_bars(result.analysis.alpha),) if result.analysis and result.analysis.alpha else ()
    unit = unit_of(project, result.solve)
    found = "—"
    if value is not None:
        found = Figure(
            f"{value:.6g} {unit * (project.units == 'convert')}".strip(), f"{brief_value(value)} {unit}".strip()
        )
    meets = (f"{result.solve} = {text} just meets the target {result.goal.cited}." for text in (found, brief(found)))
    return Document(
        titled("Design", project),
        (
            (result.solve, found),
            ("β", beta_text(result.beta)),
            ("Pf", pf_text(result.pf)),
        ),
        result.failure or Figure(*meets),
        "bad" if result.failure else "neutral" if result.warnings else "good",
        result.warnings,
        result.notes,
        run_settings(result),
        tuple(tables),
        (*plots, *cosines),
    )


def _standing(case: CaseResult) -> str:
    if case.g is not None:
        return "fails" if case.g < 0 else "safe"
    result: Result = case.result
    if result.failure:
        return "no result"
    _, tone = against_target(result.pf, case.goal, result.ci95, False)
    words = {"good": "meets", "bad": "FAILS", "neutral": "too close to tell" if case.goal else "no target"}[tone]
    if result.checks and result.checks[0].outcome == "corrected":
        words += ", by sampling"
    return words + (", with warnings" if set(result.warnings) - {result.verdict} else "")


def _certain_cases(result: CasesResult, governing: CaseResult) -> Document:
    """Nothing is random, so each has a G and no β."""
    rows = [(case.name, case.g, _standing(case) + " (governs)" * (case is governing)) for case in result.cases]
    fails = (governing.g or 0) < 0
    return Document(
        titled("Load cases", result.project),
        (("Cases", str(len(rows))), ("Least G", f"{governing.g:.4g}")),
        f"{governing.name} governs, and {'fails' if fails else 'is safe'}.",
        "bad" if fails else "neutral",
        result.warnings,
        (*result.notes, "The cases leave nothing random, so there is no β."),
        tables=(Table.of_rows("Cases", ("Case", "G", "Verdict"), rows),),
        plots=(Bars("Margins", "G", tuple(row[0] for row in rows), tuple(row[1] or 0.0 for row in rows)),),
    )


def cases_document(result: CasesResult) -> Document:
    cases, governing = result.cases, result.governing
    if governing and all(case.g is not None for case in cases):
        return _certain_cases(result, governing)
    rows = [
        (
            case.name,
            case.result.beta,
            case.result.pf,
            case.goal and case.goal.beta,
            case.goal and case.margin,
            _standing(case) + " (governs)" * (case is governing),
            case.goal and case.goal.cited,
        )
        for case in cases
    ]
    verdict, tone = result.failure, "bad"
    if governing:
        verdict, tone = against_target(
            governing.result.pf, governing.goal, governing.result.ci95, bool(result.warnings)
        )
        verdict = Figure(*(f"{governing.name} governs. {text}" for text in (verdict, brief(verdict))))
    drawn = [case for case in cases if case.margin is not None and np.isfinite(case.margin)]
    axis = "β less its target" if any(case.goal for case in cases) else "β"
    return Document(
        titled("Load cases", result.project),
        (
            ("Cases", str(len(cases))),
            ("Governing β", beta_text(governing.result.beta, governing.goal) if governing else beta_text(None)),
        ),
        verdict,
        tone,  # type: ignore[arg-type]
        result.warnings,
        result.notes,
        run_settings(result),
        (
            Table.of_rows(
                "Cases",
                ("Case", "β", "Pf", "Target β", "Margin", "Verdict", "Target"),
                rows,
                targets=[row[3] for row in rows],
            ),
        ),
        (Bars("Margins", axis, tuple(case.name for case in drawn), tuple(case.margin or 0.0 for case in drawn)),)
        if drawn
        else (),
    )

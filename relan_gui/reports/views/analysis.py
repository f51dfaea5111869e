"""One analysis as a document."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from relan_gui.methods.results import Form, Result, Sampling, Sensitivities, System
from relan_gui.model.conversions import unit_of
from relan_gui.model.options import METHOD_NAMES
from relan_gui.model.project import Project
from relan_gui.model.targets import goal_of
from relan_gui.probability.normal import beta_of, pf_of
from relan_gui.reports.document import Bars, Document, Plot, Series, Surface, Table
from relan_gui.reports.views.common import (
    against_target,
    beta_text,
    interval_text,
    other_warnings,
    pf_text,
    run_settings,
    titled,
)
from relan_gui.reports.views.pictures import picture_plots

_MOST_BARS = 15
_BOUNDS_IN_VIEW = 1000


def analysis_document(result: Result) -> Document:
    goal = goal_of(result.project.analysis)
    headline = [("β", beta_text(result.beta, goal)), ("Pf", pf_text(result.pf))]
    if result.sampling and result.ci95:
        headline.append(("95 % interval", interval_text(result.ci95)))
    warnings = other_warnings(result)
    verdict, tone = against_target(result.pf, goal, result.ci95, bool(set(warnings) - {result.verdict}))
    return Document(
        titled("Analysis", result.project),
        tuple(headline),
        result.failure or verdict,
        "bad" if result.failure else tone,
        warnings,
        result.notes,
        run_settings(result),
        tuple(analysis_tables(result)),
        tuple(_plots(result)),
    )


def analysis_tables(result: Result) -> Iterator[Table]:
    if form := result.form:
        yield _design_point(result.project, form)
    if result.sampling or result.sorm or not form:
        yield _estimates(result)
    if result.quantities:
        yield _quantities(result)
    if result.system:
        yield from system_tables(result.system)
    if form and form.sensitivities:
        for table in sensitivity_tables(result.project, form.sensitivities):
            yield _with_units(table, result.project) if table.title == "Parameters" else table
    if form and form.others:
        yield other_points_table(form)


def _design_point(project: Project, form: Form) -> Table:
    point, importance = form.point, form.sensitivities.importance if form.sensitivities else {}
    rows = [
        (
            v.name,
            point.x[v.name],
            v.unit,
            round(point.alpha[v.name], 14) + 0.0,
            round(100 * importance[v.name], 12) if v.name in importance else None,
        )
        for v in project.variables
    ]
    return Table.of_rows("Design point", ("Variable", "Design value", "Unit", "Cosine α", "Importance [%]"), rows)


def _quantities(result: Result) -> Table:
    rows = [(name, line.unit, line.at_median, line.at_design) for name, line in result.quantities.items()]
    kept = 4 if result.form else 3
    headings = ("Quantity", "Unit", "At the medians", "At the design point")
    return Table.of_rows("Quantities", headings[:kept], [row[:kept] for row in rows])


def _with_units(table: Table, project: Project) -> Table:
    """A table of names and their values, with a column of units after the values if any has one."""
    units = [unit_of(project, name) for name in table.columns[0]]
    if not any(units):
        return table
    headings, columns = table.headings, table.columns
    return replace(table, headings=(*headings[:2], "Unit", *headings[2:]), columns=(*columns[:2], units, *columns[2:]))


def flat_table(result: Result) -> Table:
    """All of an analysis in one table, for CSV."""
    rows: list[tuple] = [("Result", "", "β", result.beta), ("Result", "", "Pf", result.pf)]
    rows += [("Result", "", "Warning", text) for text in filter(None, (result.failure, *other_warnings(result)))]
    for table in analysis_tables(result):
        for name, *cells in zip(*table.columns, strict=True):
            rows += [(table.title, name, *pair) for pair in zip(table.headings[1:], cells, strict=True)]
    return Table.of_rows("Analysis", ("Table", "Row", "Quantity", "Value"), rows)


def _estimates(result: Result) -> Table:
    rows: list[tuple] = [("FORM", result.form.beta, result.form.pf, None, None, None, None)] if result.form else []
    for name, pf in vars(result.sorm).items() if result.sorm else ():
        rows.append((f"SORM, {name.title()}", pf and beta_of(pf), pf, None, None, None, None))
    if sampling := result.sampling:
        rows.append(
            (METHOD_NAMES[sampling.sampler], result.beta, sampling.pf, sampling.cov, *sampling.ci95, sampling.samples)
        )
    counted = "Calls" if result.method == "surrogate" else "Samples"
    return Table.of_rows("Estimates", ("Method", "β", "Pf", "c.o.v.", "95 % from", "95 % to", counted), rows)


def sensitivity_tables(project: Project, changes: Sensitivities) -> Iterator[Table]:
    rows = [
        (name, round(gamma, 5) + 0.0, changes.dbeta_dmean[name], changes.dbeta_dstd[name], changes.omission[name])
        for name, gamma in changes.gamma.items()
    ]
    note = (
        "Of FORM's β. γ is the cosine corrected for correlation; γ² is the importance. ∂β/∂mean holds the standard "
        "deviation fixed. The omission factor is how many times larger β would be with the variable fixed at "
        "its median; there is none if nothing can then fail, or if a costly model would have to be solved again."
    )
    yield Table.of_rows("Sensitivities", ("Variable", "γ", "∂β/∂mean", "∂β/∂std", "Omission factor"), rows, note)
    if changes.dbeta_dparameter:
        by_parameter = [
            (
                name,
                project.parameters[name],
                slope,
                None if slope is None else 0.01 * slope * abs(project.parameters[name]),
            )
            for name, slope in changes.dbeta_dparameter.items()
        ]
        yield Table.of_rows(
            "Parameters", ("Parameter", "Value", "∂β/∂parameter", "Change in β for +1 %"), by_parameter, given=2
        )


def other_points_table(form: Form) -> Table:
    points = (form.point, *form.others[:8])
    rows = [
        ("β", *(point.beta for point in points)),
        *((name, *(point.x[name] for point in points)) for name in form.point.x),
    ]
    return Table.of_rows(
        "All design points", ("", "Nearest", *(f"No. {n}" for n in range(2, len(points) + 1))), rows, is_transposed=True
    )


def system_tables(system: System) -> Iterator[Table]:
    rows = [(name, point and point.beta, point and pf_of(point.beta)) for name, point in system.modes.items()]
    cuts = " or ".join(f"({' and '.join(cut)})" if len(cut) > 1 else cut[0] for cut in system.cuts)
    when = f"when at least {system.at_least} of these {len(rows)} modes do" if system.at_least else f"with {cuts}"
    bounds = f"; Ditlevsen's bounds are {interval_text(system.ditlevsen)}" if system.ditlevsen else ""
    note = f"The system fails {when}. Its Pf from the linearised modes is {pf_text(system.pf)}{bounds}."
    yield Table.of_rows("Failure modes", ("Mode", "β", "Pf"), rows, note)
    names = [name for name, point in system.modes.items() if point]
    yield Table(
        "Mode correlation", ("Mode", *names), (names, *(np.round(system.correlation, 4) + 0.0)), is_correlation=True
    )


def cosine_bars(alpha: Mapping[str, float]) -> Bars:
    ranked = sorted(alpha, key=lambda name: -abs(alpha[name]))[:_MOST_BARS]
    return Bars(
        "Cosines" if len(alpha) <= _MOST_BARS else f"The {_MOST_BARS} largest cosines",
        "α (resistances to the left, loads to the right)",
        tuple(ranked),
        tuple(alpha[name] for name in ranked),
    )


def bounds_plot(history: Sequence[tuple[int, float, float, float]]) -> Plot:
    """A surrogate's bounds. The first may span many orders, which would flatten the rest."""
    calls, *figures = np.array(history).T
    top = figures[2][-1] or 1.0
    pf, low, high = np.clip(figures, top / _BOUNDS_IN_VIEW, top * _BOUNDS_IN_VIEW)
    series = (
        Series("Estimate", calls, pf, "marked line"),
        Series("Bounds", np.r_[calls, np.nan, calls], np.r_[low, np.nan, high], "dashed"),
    )
    return Plot("Bounds on Pf", "Calls of the model", "Pf", series, log_y=True)


def sampling_plot(sampling: Sampling, form_pf: float | None = None) -> Plot:
    if sampling.sampler == "surrogate":
        return bounds_plot(sampling.history)
    count, pf, low, high = np.array(sampling.history).T
    series = (
        Series("Estimate", count, pf, "marked line"),
        Series("95 % interval", np.r_[count, np.nan, count], np.r_[low, np.nan, high], "dashed"),
    )
    near = form_pf and pf[-1] / 20 < form_pf < 20 * pf[-1]
    return Plot(
        "Sampling",
        "Samples",
        "Pf",
        series,
        log_x=True,
        log_y=True,
        levels=(("FORM", form_pf),) if form_pf and near else (),
    )


def _plots(result: Result) -> Iterator[Plot | Bars]:
    form = result.form
    sampling = result.sampling
    sampled = [sampling_plot(sampling, form.pf if form else None)] if sampling and sampling.history else []
    learnt = result.method == "surrogate"
    yield from sampled * learnt
    yield from picture_plots(result)
    if form:
        yield cosine_bars(form.point.alpha)
    yield from sampled * (not learnt)
    if form and form.slice:
        cut = form.slice
        labels = (f"u of {name} [standard deviations]" for name in cut.names)
        # Only the sign and the contour matter, so extreme values must not use up the colours.
        g = np.array(cut.g, dtype=float)
        limit = np.nanquantile(np.abs(g[np.isfinite(g)]), 0.8) if np.isfinite(g).any() else 1.0
        points = (
            Series("Design point", [cut.point[0]], [cut.point[1]], "points"),
            Series("From the origin", [0, cut.point[0]], [0, cut.point[1]], "dashed"),
        )
        yield Plot(
            "Slice",
            next(labels),
            next(labels),
            points,
            surface=Surface("G", np.array(cut.x), np.array(cut.y), np.clip(g, -limit, limit), (0.0,)),
        )
    if form and form.history:
        distance = [each for each, _ in form.history]
        series = (Series("First start", np.arange(len(distance)), distance, "marked line"),)
        yield Plot(
            "Convergence",
            "Iteration",
            "Distance from the origin",
            series,
            levels=(("Design point", abs(form.point.beta)),),
        )

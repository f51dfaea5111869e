"""A lifetime study as a document."""

from collections.abc import Iterator

import numpy as np

from relan_gui.model.targets import goal_of
from relan_gui.probability.normal import pf_of
from relan_gui.reports.document import Document, Plot, Series, Table
from relan_gui.reports.views.analysis import sampling_plot
from relan_gui.reports.views.common import (
    against_target,
    beta_text,
    interval_text,
    other_warnings,
    pf_text,
    run_settings,
    titled,
    with_unit,
)
from relan_gui.reports.views.lifetime.annual import annual_plots, annual_tables, period_notes
from relan_gui.reports.views.lifetime.inspections import annual_verdict, inspection_settings, plan_headline, plan_tables
from relan_gui.studies.lifetime.result import LifetimeResult

_INSTANT_NOTE = "β and Pf at t are of that instant alone, for all failure modes together."


def lifetime_document(result: LifetimeResult) -> Document:
    time, sampling = result.project.time, result.sampling
    assert time is not None
    goal = goal_of(result.project.analysis)
    headline = [("Pf over the span", pf_text(result.pf)), ("β", beta_text(result.beta, goal))]
    if result.repeat != 1:
        headline[1:] = [
            (f"Pf over {result.repeat:g} spans", pf_text(result.pf_life)),
            ("β over the life", beta_text(result.beta_life, goal)),
        ]
    settings = [*run_settings(result), ("Span", f"{time.start:g} to {time.end:g} {time.unit}".strip())]
    settings += [("95 % interval of Pf over the span", interval_text(sampling.ci95))] if sampling else []
    settings += [("Error of integration", f"about {result.accuracy:.1g}")] if result.accuracy is not None else []
    settings += inspection_settings(result)
    verdict, tone = against_target(result.pf_life, goal, result.ci95_life, bool(result.warnings))
    verdict = verdict and f"Over the whole life: {verdict[0].lower()}{verdict[1:]}"
    annual, annual_tone = annual_verdict(result)
    if annual:
        tone = annual_tone if not verdict or tone == "good" or annual_tone == "bad" else tone
        verdict = f"{annual} {verdict}".strip()
    return Document(
        titled("Lifetime", result.project),
        (*headline, *plan_headline(result)),
        result.failure or verdict,
        "bad" if result.failure else tone,
        other_warnings(result),
        (*result.notes, *period_notes(result)),
        tuple(settings),
        tuple(_tables(result)),
        tuple(_plots(result)),
    )


def _tables(result: LifetimeResult) -> Iterator[Table]:
    yield from plan_tables(result)
    if result.method == "turkstra" and result.combinations:
        rows = [(name, each.beta, each.pf) for name, each in result.combinations.items()]
        yield Table.of_rows("Combinations", ("Leading load", "β", "Pf"), rows, "The largest Pf governs.")
    columns = {
        with_unit("t", result.project): result.times,
        "β": result.beta_instant,
        "Pf at t": pf_of(result.beta_instant),
    }
    columns |= {"Pf up to t": result.pf_cumulative} | ({} if result.rate is None else {"Crossing rate": result.rate})
    yield Table("Over time", tuple(columns), tuple(columns.values()), _INSTANT_NOTE)
    if result.method == "exact" and result.combinations and result.pf:
        yield from _rules_beside(result, result.pf)
    yield from annual_tables(result)


def _rules_beside(result: LifetimeResult, pf: float) -> Iterator[Table]:
    rows = [(f"{name} leading", each.beta, each.pf, (each.pf or 0) / pf) for name, each in result.combinations.items()]
    yield Table.of_rows(
        "Turkstra's rule",
        ("Combination", "β", "Pf", "Share of the true Pf"),
        [("True combination", result.beta, pf, 1.0), *rows],
        "Over one span. The rule takes the largest Pf of its combinations, which are sampled here.",
    )
    if factors := [(leader, *pair) for leader, own in result.psi0.items() for pair in own.items()]:
        yield Table.of_rows(
            "ψ0",
            ("Leading load", "Accompanying load", "ψ0"),
            factors,
            "By the general expression of EN 1990, Table C4, at this β, with a Gumbel maximum over the span.",
        )


def _plots(result: LifetimeResult) -> Iterator[Plot]:
    times, label, instantaneous = result.times, with_unit("t", result.project), pf_of(result.beta_instant)
    # Ten decades below the top show the seasons; the rest would only squeeze them.
    top = np.nanmax(np.r_[instantaneous, result.pf_cumulative], initial=0)
    series = (
        Series(
            "Cumulative",
            times,
            np.where(result.pf_cumulative > 1e-10 * top, result.pf_cumulative, np.nan),
            "points" if result.method == "turkstra" else "line",
        ),
        Series("Instantaneous", times, np.where(instantaneous > 1e-10 * top, instantaneous, np.nan)),
    )
    plots = [Plot("Pf", label, "Pf", series, log_y=True), *annual_plots(result)]
    yield from reversed(plots) if result.project.inspection or result.project.observations else plots
    yield Plot("β(t)", label, "Instantaneous β", (Series("β", times, result.beta_instant),))
    if result.rate is not None:
        yield Plot(
            "Crossing rate", label, "Crossings into failure per unit time", (Series("Rate", times, result.rate),)
        )
    leading = sorted(result.alpha_instant, key=lambda name: -np.nanmax(np.abs(result.alpha_instant[name]), initial=0))[
        :8
    ]
    yield Plot("Cosines", label, "α", tuple(Series(name, times, result.alpha_instant[name]) for name in leading))
    for name, paths in result.paths.items():
        lines = tuple(Series(f"Path {n}", result.path_times, path) for n, path in enumerate(paths, 1))
        yield Plot(f"Paths of {name}", label, with_unit(name, result.project), lines)
    if result.sampling and result.sampling.history:
        yield sampling_plot(result.sampling)

"""What the observations changed: the result, and the variables' laws."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from relan_gui.methods.results import Marginal, Outcome, Result
from relan_gui.model.observations import measured_unit
from relan_gui.model.options import Statistic
from relan_gui.model.project import Observation, Project
from relan_gui.reports.document import Bars, Choice, Document, Plot, Series, Table
from relan_gui.reports.views.pictures import bin_edges, density_label, labelled

_BEFORE = "Before the observations"
# A variable has changed if its mean or deviation has moved by this share of its deviation. Noise moves it less.
_CHANGED = 0.02
# A longer table is a curve, and is compared in the plot.
_MOST_ROWS = 20
# More figures would leave a study's verdict no room.
_MOST_FIGURES = 3


def with_observations(document: Document, result: Outcome, before: Document | None) -> Document:
    """`before` is the document of the same study without the observations."""
    if not result.project.observations:
        return document
    headline, plots, tables = document.headline, document.plots, [*document.tables, *observation_tables(result)]
    if before and result.prior:
        earlier = dict(before.headline)
        first = [(f"{name} before", earlier[name]) for name, _ in headline[:1] if name in earlier]
        first = first * (len(headline) < _MOST_FIGURES or isinstance(result, Result))
        headline, plots = (*headline, *first), tuple(_over(plot, before) for plot in plots)
        if not isinstance(result, Result) and before.tables and before.tables[0].length <= _MOST_ROWS:
            tables.append(replace(before.tables[0], title=_BEFORE))
        if rows := [(name, earlier[name], figure) for name, figure in document.headline if name in earlier]:
            note = (
                "Without the observations there are warnings too: " + result.prior.warnings[0]
                if result.prior.warnings
                else ""
            )
            tables.insert(len(document.tables), Table.of_rows("Before and after", ("", "Before", "After"), rows, note))
    if changed := _changed(result.posterior):
        plots = (*plots[:1], _densities(changed, next(iter(changed))), *plots[1:])
    return replace(document, headline=headline, tables=tuple(tables), plots=plots)


def observation_tables(result: Outcome) -> Iterator[Table]:
    project = result.project
    rows = [(each.name, _stated(project, each), each.t) for each in project.observations]
    note = "An observation's time does not imply that the structure survived until then."
    timed = any(each.t is not None for each in project.observations)
    yield Table.of_rows(
        "Observations", ("Name", "Observed", "t")[: 2 + timed], [row[: 2 + timed] for row in rows], note * timed
    )
    if changed := _changed(result.posterior):
        headings = ("Name", "Unit", "Mean before", "Mean after", "Std. dev. before", "Std. dev. after")
        laws = [(name, m.after.unit, m.prior_mean, m.mean, m.prior_std, m.std) for name, m in changed.items()]
        yield Table.of_rows("Updated variables", headings, laws, "From a sample, so good to about three digits.")


def _stated(project: Project, observation: Observation) -> str:
    if observation.measured is None:
        return observation.holds or ""
    unit = measured_unit(project, observation.measured)

    def shown(given: Statistic | None) -> str:
        return given if isinstance(given, str) else f"{given:.10g} {unit}".strip()

    error = f"with an error of deviation {shown(observation.error)}" if observation.error else "exactly"
    return f"{observation.measured} measured as {shown(observation.value)}, {error}"


def _changed(posterior: Mapping[str, Marginal]) -> dict[str, Marginal]:
    """The most changed first."""

    def change(law: Marginal) -> float:
        if law.mean is None or law.std is None or law.prior_mean is None or not law.prior_std:
            return 0.0
        return max(abs(law.mean - law.prior_mean), abs(law.std - law.prior_std)) / law.prior_std

    ranked = sorted(posterior.items(), key=lambda item: -change(item[1]))
    return {name: law for name, law in ranked if change(law) > _CHANGED}


def _densities(changed: Mapping[str, Marginal], name: str) -> Plot:
    law, series, marks = changed[name], [], []
    for label, density in (("Before", law.before), ("After", law.after)):
        if len(density.heights):
            edges = bin_edges(density)
            x, y = np.r_[edges[0], edges[:-1] + density.width / 2, edges[-1]], np.r_[0, density.heights, 0]
            series.append(Series(label, x, y, "area"))
        else:
            marks.append((label, density.start))
    unit = law.after.unit
    return Plot(
        f"{name} before and after the observations",
        labelled(name, unit),
        density_label(unit),
        tuple(series),
        marks=tuple(marks),
        tab="Updating",
        choices=(Choice("Of", tuple(changed), name),),
        redraw=partial(_densities, changed),
    )


def _over(plot: Plot | Bars, before: Document) -> Plot | Bars:
    """A study's curve of β or Pf, with the same curve before the observations."""
    if not isinstance(plot, Plot) or plot.surface or plot.choices or not any(x in plot.y_label for x in ("β", "Pf")):
        return plot
    if any("the observations" in each.label for each in plot.series):
        return plot
    for other in before.plots:
        if isinstance(other, Plot) and (other.title, other.x_label) == (plot.title, plot.x_label) and other.series:
            first = other.series[0]
            if first.style in ("line", "marked line") and first.label in [each.label for each in plot.series[:1]]:
                label = f"{first.label}, before the observations" if len(plot.series) > 1 else _BEFORE
                return replace(plot, series=(*plot.series, Series(label, first.x, first.y, "dashed")))
    return plot

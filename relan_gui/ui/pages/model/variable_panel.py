"""Beside the table: the selected variable's density, and its statistics that have no column."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, cast

from PySide6.QtWidgets import QCheckBox, QWidget

from relan_gui.model.project import Project, Variable
from relan_gui.model.restating import WAYS, given_as, own_parameters, way_of
from relan_gui.model.space import names_in
from relan_gui.probability.discrete import DISCRETE
from relan_gui.probability.laws import Law
from relan_gui.probability.statistics import own_keys
from relan_gui.reports.digits import brief_value
from relan_gui.reports.document import Plot, Series
from relan_gui.reports.views.common import with_unit
from relan_gui.ui.pages.model.density_view import DensityView
from relan_gui.ui.pages.model.row_pictures import bar_outline
from relan_gui.ui.pages.model.tables import with_variable
from relan_gui.ui.pages.model.typed_values import list_text, typed_list, with_typed_statistic
from relan_gui.ui.state.live import Live
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.fields import Form, optional_number
from relan_gui.ui.widgets.messages import Text, column

_OWN = ("value", "location", "scale", "lower", "mode", "upper", "shape", "shape2", "shape3", "shape4")
_ROLES = {"": "Not given", "load": "Load", "resistance": "Resistance"}
_MODIFIERS = (
    ("min", "Cut off below", "The law described above is truncated here."),
    ("max", "Cut off above", "The law described above is truncated here."),
    ("zero_share", "Share of zeros", "The probability of exactly 0, such as 0.1 for calms. The law is for the rest."),
    ("max_of", "Largest of", "The largest of this many independent repetitions, such as 50 years."),
    ("min_of", "Smallest of", "The smallest of this many independent repetitions."),
)


class VariablePanel(QWidget):
    def __init__(self, session: Session, live: Live) -> None:
        super().__init__()
        self.session, self.live, self.row = session, live, 0
        self.drawn: tuple[Law | None, float | None] = None, None
        self.heading, self.derived, self.form = Text(tone="heading"), Text(tone="quiet"), Form(session)
        self.picture = DensityView()
        self.picture.hide()
        self.more = QCheckBox("More: bias, bounds, largest of several")
        self.more.toggled.connect(self.form.refresh)
        self.more.toggled.connect(self.refresh)
        self.description = Text()
        self._add_lists_and_counts()
        self._add_notes()
        self._add_fields()
        self.setLayout(column(self.heading, self.description, self.picture, self.derived, self.form, self.more))
        live.changed.connect(self._draw_if_shown)

    def variable(self, project: Project) -> Variable | None:
        return project.variables[min(self.row, len(project.variables) - 1)] if project.variables else None

    def _when(self, test: Callable[[Variable], object]) -> Callable[[Project], object]:
        return lambda project: (variable := self.variable(project)) and test(variable)

    def _writing(self, change: Callable[[Variable, str], Variable]) -> Callable[[Project, str], Project]:
        def write(project: Project, text: str) -> Project:
            row = min(self.row, len(project.variables) - 1)
            return with_variable(project, row, change(project.variables[row], text))

        return write

    def _statistic(self, key: str, label: str, test: Callable[[Variable], object], help: str = "") -> None:
        write = self._writing(
            lambda variable, text: with_typed_statistic(variable, key, text, self.session.project.declared_names)
        )
        shown = self._when(lambda variable: key in variable.statistics or test(variable))
        self.form.text(label, self._when(lambda variable: variable.statistics.get(key)), write, help=help, when=shown)

    def _add_lists_and_counts(self) -> None:
        """They come first, since the table has no place for them and the law needs them."""
        self._statistic("trials", "Trials", partial(_takes, "trials"), "How many there are, such as a cable's wires.")
        self._statistic("probability", "Probability", partial(_takes, "probability"), "Of each one, such as 8%.")
        self.form.text(
            "Values",
            self._when(lambda v: list_text(v.values)),
            self._writing(lambda v, text: replace(v, values=typed_list(text))),
            self._when(lambda v: "Such as 0.5 0.8 1" if v.distribution == "discrete" else "Paste the measurements"),
            when=self._when(lambda v: v.distribution in ("empirical", "discrete") or v.values),
        )
        self.form.text(
            "Probabilities",
            self._when(lambda v: list_text(v.probabilities)),
            self._writing(lambda v, text: replace(v, probabilities=typed_list(text))),
            "Such as 1% 9% 90%",
            "One for each value, in the same order. They must add up to 1.",
            self._when(lambda v: v.distribution == "discrete" or v.probabilities),
        )

    def _add_fields(self) -> None:
        restate = self._writing(lambda variable, way: given_as(variable, self.session.law(variable.name), way))
        self.form.choice(
            "Given by",
            WAYS,
            self._when(_way),
            restate,
            when=self._when(lambda v: v.distribution not in ("empirical", *DISCRETE) and self._is_unfolded(v)),
        )
        self._statistic("nominal", "Nominal value", lambda variable: False)
        self._statistic(
            "bias", "Bias", lambda variable: way_of(variable) == "nominal", "The mean over the nominal value."
        )
        for key in _OWN:
            self._statistic(key, key.capitalize(), partial(self._offers, key))
        for key, label, help in _MODIFIERS:
            self._statistic(key, label, lambda v: v.distribution != "constant" and self.more.isChecked(), help)

    def _is_unfolded(self, variable: Variable) -> bool:
        return self.more.isChecked() or (bool(variable.statistics) and _way(variable) != "moments")

    def _offers(self, key: str, variable: Variable) -> bool:
        """Beside moments, only a location can always be left out."""
        return _takes(key, variable) and (key != "location" or self._is_unfolded(variable))

    def _add_notes(self) -> None:
        self.form.text(
            "Source",
            self._when(lambda v: v.source),
            self._writing(lambda v, text: replace(v, source=text)),
            "Of the statistics",
            "It is printed in the report.",
            self.variable,
        )
        self.form.choice(
            "Role",
            _ROLES,
            self._when(lambda v: v.role or ""),
            self._writing(lambda v, role: replace(v, role=cast(Any, role or None))),
            "Decides which way a partial factor points.",
            self.variable,
        )
        self.form.text(
            "Quantile",
            self._when(lambda v: v.characteristic),
            self._writing(lambda v, text: replace(v, characteristic=optional_number(text))),
            "Such as 5% or 0.98",
            "Of the characteristic value.",
            self.variable,
        )

    def select(self, row: int) -> None:
        self.session.selected = "".join(self.session.project.variable_names[row : row + 1])
        if row != self.row:
            self.form.confirm()
            for field in self.form.fields.values():
                self.session.bad_fields.pop(field, None)
            self.row = max(row, 0)
            self.form.refresh()
            self.refresh()

    def refresh(self) -> None:
        variable = self.variable(self.session.project)
        law = self.session.law(variable.name) if variable else None
        self.heading.say(f"{variable.name}: {variable.distribution}" if variable else "")
        self.description.say(variable.description if variable else "")
        self.more.setVisible(variable is not None)
        self.derived.say(self._summary(variable, law) if variable and law else "")
        self._draw()

    def _summary(self, variable: Variable, law: Law) -> str:
        has_own = self._is_unfolded(variable) and not (law.is_constant or law.is_discrete)
        own = own_parameters(variable.distribution, law) if has_own else {}
        moments = dict(zip(("mean", "std"), law.moments(), strict=True))
        figures = moments | {"5\u00a0%": law.quantile(0.05), "95\u00a0%": law.quantile(0.95)} | own
        parents = sorted(names_in(variable) & set(self.session.project.variable_names))
        given = f"\nWith {', '.join(parents)} at the median." if parents else ""
        given += "\nAs declared, before the observations." * bool(self.session.project.observations)
        return ",  ".join(f"{name}\u00a0{brief_value(float(value))}" for name, value in figures.items()) + given

    def _draw_if_shown(self) -> None:
        if self.isVisible():
            self._draw()

    def _draw(self) -> None:
        variable = self.variable(self.session.project)
        law = self.session.law(variable.name) if variable else None
        design = self.live.answer.design_point.get(variable.name) if variable and self.live.is_current else None
        if law is not self.drawn[0] or design != self.drawn[1]:
            self.drawn = law, design
            self.picture.show_plot(self._density(variable, law, design) if variable and law else None)

    def _density(self, variable: Variable, law: Law, design: float | None) -> Plot:
        marks = [("mean", float(law.moments()[0]))]
        if variable.characteristic and 0 < variable.characteristic < 1:
            marks.append(("characteristic", float(law.quantile(variable.characteristic))))
        if design is not None:
            marks.append(("design value", design))
        bars = bar_outline(law)
        heading = "Density" if bars is None else "Probability"
        series = Series(heading, *law.density_curve(-3.6, 3.6)) if bars is None else Series(heading, *bars, "area")
        return Plot(
            f"{heading} of {variable.name}",
            with_unit(variable.name, self.session.project),
            heading,
            () if law.is_constant else (series,),
            marks=tuple(mark for mark in marks if abs(mark[1]) < 1e300),
        )


def _way(variable: Variable) -> str:
    return (
        way_of(variable)
        if variable.statistics.keys() - {"std", "cov"} or variable.distribution != "normal"
        else "moments"
    )


def _takes(key: str, variable: Variable) -> bool:
    """Whether the field is of use: for the law's own parameters all are, and beside moments those left open."""
    if key not in own_keys(variable.distribution):
        return False
    if _way(variable) == "own" or variable.distribution in DISCRETE:
        return True
    if variable.distribution in ("lognormal", "weibull", "frechet", "gamma"):
        return key == "location"
    return key in ("lower", "upper") if variable.distribution == "beta" else key.startswith("shape")

"""The Lifetime page."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QScrollArea

from relan_gui.errors import InputError
from relan_gui.files.schema import choice
from relan_gui.model.options import LIFETIME_METHODS, Statistic
from relan_gui.model.project import Process, Project, Variable
from relan_gui.probability.processes import CORRELATIONS
from relan_gui.studies.lifetime.inspected import run_lifetime
from relan_gui.studies.lifetime.study import default_method
from relan_gui.tables.numbers import parse_number
from relan_gui.ui.pages.model.tables import with_variable
from relan_gui.ui.pages.page import StudyPage, titled
from relan_gui.ui.state.jobs import Jobs
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.document_view import DocumentView
from relan_gui.ui.widgets.fields import changed, section, target_choices, target_text, target_values
from relan_gui.ui.widgets.grid import Column, Grid, Rows, number_or_text

# The key of `process` that each kind keeps in the column Length.
_LENGTH_KEYS = {**dict.fromkeys(CORRELATIONS, "length"), "pulses": "period", "events": "duration"}
_KINDS = ("no", *_LENGTH_KEYS, "renewals")
_WITH_RATE = ("events", "renewals")
_KINDS_HELP = """gaussian: smooth, with ρ = exp(−(τ/length)²).
exponential: jagged.
pulses: a new value in each period.
events: come at random at a rate and last a while, such as storms; zero between them.
renewals: always there, with a new value at random times, such as a new tenant's load."""
# A new process of events is present for this share of the time, until its own figures are typed.
_FIRST_DURATION = 0.01
# In letters.
_WIDER = 6


def _kind(variable: Variable) -> str:
    process = variable.process
    if process is None:
        return "no"
    if process.rate is not None:
        return "renewals" if process.duration is None else "events"
    return "pulses" if process.period is not None else (process.correlation or "gaussian").strip().casefold()


def _length(variable: Variable) -> Statistic | None:
    process = variable.process
    return process.length or process.period or process.duration if process else None


def _rate(variable: Variable) -> Statistic | None:
    return variable.process.rate if variable.process else None


def _with_process(project: Project, row: int, process: Process | None) -> Project:
    return with_variable(project, row, replace(project.variables[row], process=process))


class _ProcessRows(Rows):
    noun = "processes"
    prompt = ""

    def items(self, project: Project) -> Sequence[Variable]:
        return project.variables

    def columns(self) -> list[Column]:
        length = "The correlation length, the period of a pulse, or how long an event lasts, such as 3 h."
        rate = "The mean number of events or renewals in a unit of time, or such as 2/year."
        return [
            Column("Name", lambda variable: variable.name, width=6),
            Column("Process", _kind, self._kind, 10, lambda: _KINDS, help=_KINDS_HELP),
            Column("Length", _length, self._length, 7, help=length),
            Column("Rate", _rate, self._rate, 6, help=rate),
        ]

    def _kind(self, project: Project, row: int, text: str) -> Project:
        kind, old = choice(text or "no", _KINDS), project.variables[row]
        keys: dict[str, Any] = {"correlation": kind} if kind in CORRELATIONS else {}
        if kind in _LENGTH_KEYS:
            keys[_LENGTH_KEYS[kind]] = _length(old) or (_FIRST_DURATION if kind == "events" else 1.0)
        if kind in _WITH_RATE:
            keys["rate"] = _rate(old) or 1.0
        return _with_process(project, row, Process(**keys) if keys else None)

    def _length(self, project: Project, row: int, text: str) -> Project:
        kind = _kind(project.variables[row])
        if kind == "renewals" and text:
            raise InputError("A renewal lasts until the next. For a load that ends, choose events.")
        if kind in ("no", "renewals") and not text:
            return project
        if kind == "no" or not text:
            raise InputError("Choose the kind of process, and then give its length.")
        return self._with_key(project, row, _LENGTH_KEYS.get(kind, "length"), text)

    def _rate(self, project: Project, row: int, text: str) -> Project:
        if (_kind(project.variables[row]) in _WITH_RATE) != bool(text):
            raise InputError("Events and renewals need a rate, and no other process has one.")
        return self._with_key(project, row, "rate", text) if text else project

    def _with_key(self, project: Project, row: int, key: str, text: str) -> Project:
        process = project.variables[row].process
        assert process is not None
        keys: dict[str, Any] = {key: number_or_text(text)}
        return _with_process(project, row, replace(process, **keys))

    def removed(self, project: Project, rows: list[int]) -> Project:
        for row in rows:
            project = _with_process(project, row, None)
        return project


class LifetimePage(StudyPage):
    section = "time"
    methods = LIFETIME_METHODS
    study = staticmethod(run_lifetime)
    title = "Lifetime"
    invitation = "Give a time span and say which variables change within it. G and any statistic may use t."

    def __init__(self, session: Session, jobs: Jobs) -> None:
        super().__init__(session, jobs, DocumentView(table_share=42))
        form = self.form
        form.text(
            "Start",
            lambda p: p.time and p.time.start,
            lambda p, text: changed(p, "time", start=parse_number(text or "0")),
            "0",
        )
        form.text(
            "End",
            lambda p: p.time and p.time.end,
            lambda p, text: changed(p, "time", end=parse_number(text)) if text else replace(p, time=None),
        )
        form.text(
            "Unit",
            lambda project: section(project, "time").unit,
            lambda project, text: changed(project, "time", unit=text),
            "Such as years",
            when=lambda p: p.time,
        )
        form.number(
            "Repeated",
            "time",
            "repeat",
            help="The life is this many independent repetitions of the span.",
            when=lambda p: p.time,
        )
        form.target("analysis")
        form.text(
            "Annual target",
            lambda project: target_text(section(project, "inspection")),
            lambda p, text: changed(p, "inspection", **target_values(text)) if text else replace(p, inspection=None),
            "For planning inspections",
            "β or Pf for each year, given survival until then; or a code's level.",
            when=lambda p: p.time,
            choices=lambda _: target_choices(),
        )
        form.text(
            "Detection",
            lambda project: section(project, "inspection").detection,
            lambda project, text: changed(project, "inspection", detection=text),
            "Such as 1 - exp(-a/a_d)",
            "The chance that an inspection at t finds the damage. It may use the limit state's named lines.",
            when=lambda p: p.time and p.inspection,
        )
        self.add_solver_fields()
        form.number(
            "Accuracy",
            "time",
            "accuracy",
            help="The relative error allowed in the integral.",
            when=lambda p: p.time and self.method(p) in ("upcrossing", "exact"),
        )
        self.processes = Grid(_ProcessRows(self.session))
        self.processes.setMinimumHeight(9 * self.fontMetrics().height())
        self.lay_out((titled("What changes with time", self.processes), 1))
        # Four columns need more room than the other pages' settings do.
        for side in self.findChildren(QScrollArea):
            if side.isAncestorOf(self.processes):
                side.setFixedWidth(side.width() + _WIDER * self.fontMetrics().averageCharWidth())

    def samples(self, project: Project) -> bool:
        return self.method(project) != "exact" and super().samples(project)

    def method(self, project: Project) -> str:
        return default_method(project)

"""A result with what is needed to keep it, and to tell whether it still holds."""

import datetime
import uuid
from dataclasses import dataclass, field, replace
from typing import Any

from relan_gui.files.inputs import placeless
from relan_gui.methods.results import Outcome
from relan_gui.model.project import Project, Variable

SUFFIX = ".relan-run"
# The section of the project that each kind of result belongs to.
_SECTIONS = {
    "Result": "analysis",
    "SweepResult": "sweep",
    "DesignResult": "design",
    "OptimiseResult": "optimise",
    "CalibrationResult": "calibration",
    "LifetimeResult": "time",
    "CasesResult": "cases",
}
# The sections that only their own study reads, each with its empty value.
_STUDIES: dict[str, Any] = {"sweep": None, "design": None, "optimise": None, "calibration": None, "cases": ()}
# A run that took this long is work: it is never dropped for newer ones, nor closed without a question.
_LONG_SECONDS = 10


def _new_name() -> str:
    return f"{datetime.datetime.now():%Y%m%d-%H%M%S}-{uuid.uuid4().hex[:6]}{SUFFIX}"


@dataclass(frozen=True, eq=False)
class SavedRun:
    """`basis` is the project as it stood when the run began, before any option of that run alone."""

    basis: Project = field(repr=False)
    result: Outcome
    when: datetime.datetime = field(default_factory=datetime.datetime.now, kw_only=True)
    seconds: float = field(default=0.0, kw_only=True)
    # Of its file.
    name: str = field(default_factory=_new_name, kw_only=True, repr=False)

    @property
    def section(self) -> str:
        return _SECTIONS[type(self.result).__name__]

    @property
    def is_long(self) -> bool:
        return self.seconds >= _LONG_SECONDS

    def is_stale(self, project: Project) -> bool:
        """Whether the project, its plugin or its tables now differ in anything that this result depends on."""
        others = {key: empty for key, empty in _STUDIES.items() if key != self.section}
        others |= {} if self.section == "time" else {"inspection": None}
        then, now = replace(self.basis, **others), replace(project, **others)
        return then != now and placeless(worded_as(then, now)) != placeless(now)


def worded_as(then: Project, now: Project) -> Project:
    """A result's project with today's descriptions, sources and report details, on which no result depends.

    A variable that has changed in anything else keeps its own, or the old statistics would be given the new source.
    """
    newer = {variable.name: variable for variable in now.variables}

    def reworded(old: Variable) -> Variable:
        new = newer.get(old.name, old)
        return new if replace(old, description=new.description, source=new.source) == new else old

    return replace(
        then,
        description=now.description,
        parameter_descriptions=now.parameter_descriptions,
        variables=tuple(map(reworded, then.variables)),
        report=now.report,
    )

"""The failure modes of a limit state, and how they make a system."""

import re
from collections.abc import Sequence

from relan_gui.errors import InputError
from relan_gui.model.edits import with_gfun
from relan_gui.model.project import AtLeast, Project
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.fields import Form
from relan_gui.ui.widgets.grid import Column, Rows, replaced, without

# "at least 3", "at_least = 3" or "3 of 6".
_QUORUM = re.compile(r"(?:at[ _]?least\s*=?\s*)?(?P<k>\d{1,9})(?:\s+(?:out )?of\s+(?P<of>\d{1,9}))?", re.IGNORECASE)


class ModeRows(Rows):
    noun = "failure modes"
    prompt = "New mode…"

    def items(self, project: Project) -> Sequence[tuple[str, str]]:
        return list(project.limit_state.modes.items())

    def columns(self) -> list[Column]:
        return [Column("Failure mode", lambda item: item[0], self._rename)]

    def _rename(self, project: Project, row: int, text: str) -> Project:
        return self._with(project, replaced(self.items(project), row, (text, self.items(project)[row][1])))

    def _with(self, project: Project, modes: Sequence[tuple[str, str]]) -> Project:
        if len(dict(modes)) < len(modes) or "" in dict(modes):
            raise InputError("Each mode needs a name of its own.")
        return with_gfun(project, modes=dict(modes), formula=None, plugin=None)

    def added(self, project: Project, text: str) -> Project:
        return self._with(project, [*self.items(project), (text, "")])

    def removed(self, project: Project, rows: list[int]) -> Project:
        return self._with(project, without(self.items(project), rows))

    def faults(self) -> dict[tuple[int, int], str]:
        names = list(self.session.project.limit_state.modes)
        return {
            (names.index(e.place[2]), 0): f"Mend {e.place[2]}."
            for e in self.session.problems
            if e.place[:2] == ("limit_state", "modes")
        }


def _system_text(project: Project) -> str:
    system = project.limit_state.system
    if isinstance(system, AtLeast):
        return f"at least {system.at_least}"
    return system if isinstance(system, str) else "; ".join(" & ".join(cut) for cut in system)


def _with_system(project: Project, text: str) -> Project:
    if text not in project.limit_state.modes and (quorum := _QUORUM.fullmatch(text)):
        count = len(project.limit_state.modes)
        if quorum["of"] and count and int(quorum["of"]) != count:
            raise InputError(f"There are {count} failure modes, not {quorum['of']}.")
        return with_gfun(project, system=AtLeast(int(quorum["k"])))
    cuts = [[name.strip() for name in cut.split("&")] for cut in text.split(";") if cut.strip()]
    return with_gfun(
        project, system=(text.casefold() or "series") if text.casefold() in ("series", "parallel", "") else cuts
    )


def _systems(project: Project) -> tuple[str, ...]:
    """A plugin's modes are not known here, so it gets one example."""
    count = len(project.limit_state.modes) or 3
    return "series", "parallel", *(f"at least {k}" for k in range(2, count))


def has_modes(project: Project) -> bool:
    gfun = project.limit_state
    return bool(
        gfun.modes
        or gfun.mode
        or gfun.system != "series"
        or (gfun.plugin and re.search(r"(?m)^\s+return (\{|dict\()", gfun.plugin.source))
    )


def system_forms(session: Session) -> tuple[Form, Form]:
    """Two, to stand side by side."""
    system, only = Form(session), Form(session)
    help = (
        "series: any mode failing is enough. parallel: all must fail. at least 3: so many must fail. "
        "Or cut sets, such as a & b; c"
    )
    system.text("System", _system_text, _with_system, help=help, when=has_modes, choices=_systems)
    only.text(
        "Only the mode",
        lambda p: p.limit_state.mode,
        lambda p, text: with_gfun(p, mode=text or None),
        "None: the whole system",
        when=has_modes,
    )
    return system, only

"""The table of observations. What is typed says which kind each is: a comparison was seen to hold."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from relan_gui.model.conversions import typed_value
from relan_gui.model.project import Observation, Project
from relan_gui.tables.numbers import is_per_cent, parse_number
from relan_gui.ui.widgets.grid import Column, Rows, number_or_text, replaced, without

_COLUMN_OF = {"value": 1, "error": 2, "t": 3}
_IN_BRACKETS = re.compile(r"\w\s*\((?:[^()]|\([^()]*\))*\)")


def _as_typed(observation: Observation, text: str) -> Observation:
    # A comparison inside a function, as in where(a > b, …), makes no condition of the whole.
    if re.search(r"[<>≤≥≠]|[=!]=", _IN_BRACKETS.sub("", text)):
        return replace(observation, holds=text, measured=None, value=None, error=None)
    return replace(observation, holds=None, measured=text)


class ObservationRows(Rows):
    noun = "observations"
    prompt = "Such as R > 1200, or a measured name…"

    def items(self, project: Project) -> Sequence[Observation]:
        return project.observations

    def columns(self) -> list[Column]:
        return [
            Column(
                "Seen to hold, or measured",
                lambda each: each.holds or each.measured,
                self._write_formula,
                36,
                help="A condition that was true, such as a load survived; or a formula that was measured.",
                fills=True,
            ),
            Column(
                "Value",
                lambda each: each.value,
                partial(self._write, "value"),
                10,
                hint=lambda each: "—" * bool(each.holds),
                help="What the measurement gave, such as 1.5 mm.",
            ),
            Column(
                "Error",
                lambda each: each.error,
                partial(self._write, "error"),
                10,
                hint=lambda each: "—" * bool(each.holds),
                help="The standard deviation of the measurement's error, such as 0.2 mm or 5 %. 0 is exact.",
            ),
            Column("At t", lambda each: each.t, partial(self._write, "t"), 7, help="If the formula depends on time."),
            Column("Name", lambda each: each.name, partial(self._write, "name"), 24, hint=lambda _: "optional"),
        ]

    def _with(self, project: Project, row: int, observation: Observation) -> Project:
        return replace(project, observations=replaced(project.observations, row, observation))

    def _write_formula(self, project: Project, row: int, text: str) -> Project:
        return self._with(project, row, _as_typed(project.observations[row], text))

    def _write(self, key: str, project: Project, row: int, text: str) -> Project:
        value: object = text
        if key == "t" and (typed := typed_value(project, "t", text)) is not None:
            value = typed
        elif key != "name" and not is_per_cent(text):
            value = (parse_number if key == "t" else number_or_text)(text) if text else None
        return self._with(project, row, replace(project.observations[row], **{key: value}))  # type: ignore[arg-type]

    def added(self, project: Project, text: str) -> Project:
        return replace(project, observations=(*project.observations, _as_typed(Observation(), text)))

    def removed(self, project: Project, rows: list[int]) -> Project:
        return replace(project, observations=without(project.observations, rows))

    def faults(self) -> dict[tuple[int, int], str]:
        faults = {}
        for error in self.session.problems:
            if error.place[:1] == ("observations",) and len(error.place) > 1:
                key = "".join(error.place[2:3])
                about = f"Observation {error.place[1]}" + f", {key}" * (key in _COLUMN_OF)
                faults[int(error.place[1]) - 1, _COLUMN_OF.get(key, 0)] = f"{about}: {error.cause}"
        return faults

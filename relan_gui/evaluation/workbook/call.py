"""A workbook's outputs at many points."""

import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from relan_gui.errors import AnalysisError, InputError
from relan_gui.evaluation.point_by_point import Failure, Outcomes, map_points
from relan_gui.evaluation.workbook import engine
from relan_gui.evaluation.workbook.book import Address, ErrorValue
from relan_gui.evaluation.workbook.preparing import Prepared, first_cause, prepare, shown
from relan_gui.evaluation.workbook.slips import SPREAD, hidden_errors, skipped_text, sought_values, wrong_scales
from relan_gui.model.conversions import Conversions, units_of
from relan_gui.model.project import Project, Workbook
from relan_gui.model.space import Space
from relan_gui.probability.arrays import Array, Values
from relan_gui.progress import Progress

# Seconds a recalculation below which a check by sampling takes seconds and not minutes.
_CHEAP = 1e-4
_CONDITIONS = frozenset({"IF", "IFS", "IFERROR", "CHOOSE", "SWITCH"})
# The window's live answer, a run and a Dask worker's threads share each loaded model.
_in_use = threading.Lock()
_loaded = lru_cache(maxsize=2)(engine.load)


def is_quick(workbook: Workbook) -> bool:
    """Whether it may be sampled unasked, by its measured pace."""
    try:
        return prepare(workbook).seconds < _CHEAP
    except InputError:
        return False


class _NoNumber(AnalysisError):
    """An output is no number at this point. Finding why is too slow to do at every such point."""

    def __init__(self, point: Sequence[float]) -> None:
        super().__init__(point)
        self.point = point


def _recalculated(model: Any, inputs: Sequence[Address], point: Sequence[float]) -> None:
    for at, value in zip(inputs, point, strict=True):
        model.update_cell_with_number(*at, value)
    model.evaluate()


@dataclass(frozen=True)
class WorkbookTask:
    """Recalculates point by point. It carries the workbook, so any process can run it."""

    plain: bytes
    inputs: tuple[Address, ...]
    outputs: tuple[tuple[str, Address], ...]

    def __call__(self, points: Sequence[Sequence[float]]) -> Outcomes:
        with _in_use:
            return [self._at(point) for point in points]

    def _at(self, point: Sequence[float]) -> dict[str, float] | Failure:
        if not all(map(math.isfinite, point)):
            return {name: math.nan for name, _ in self.outputs}
        try:
            with engine.guarded():
                _recalculated(model := _loaded(self.plain), self.inputs, point)
                values = {name: model.get_cell_value(*at) for name, at in self.outputs}
        except InputError as error:
            _loaded.cache_clear()
            return Failure(AnalysisError(f"At a point, {error.cause}"))
        return values if all(type(value) is float for value in values.values()) else Failure(_NoNumber(point))


class WorkbookCall:
    def __init__(self, project: Project) -> None:
        workbook = project.limit_state.workbook
        assert workbook is not None
        self.project, self.file, self.prepared = project, Path(workbook.file).name, prepare(workbook)
        inputs, outputs = self.prepared.inputs, self.prepared.outputs
        self.names = tuple(inputs)
        self.task = WorkbookTask(self.prepared.plain, tuple(inputs.values()), tuple(outputs.items()))
        self.factors = _factors(project, workbook, self.prepared)

    def __call__(
        self, values: Mapping[str, Values], count: int, progress: Progress, lenient: bool
    ) -> tuple[dict[str, Array], Failure | None]:
        """Each output at `count` points. With `lenient`, NaN where one is no number, and the first such failure."""
        points = np.empty((count, len(self.names)))
        for column, name in enumerate(self.names):
            points[:, column] = values[name] * self.factors[name]
        try:
            found, failure = map_points(self.task, points, progress, lenient)
        except _NoNumber as error:
            raise self._explained(error.point) from None
        if failure and isinstance(failure.error, _NoNumber):
            failure = Failure(self._explained(failure.error.point))
        missing = np.full(count, np.nan)
        return {name: found.get(name, missing) * self.factors[name] for name in self.prepared.outputs}, failure

    def in_cells(self, values: Mapping[str, Values], count: int) -> dict[str, list[float]]:
        """The inputs and outputs among these values, in their cells' units. A cell in % reads as it is shown."""
        factors = Conversions(self.project).workbook_factors()
        return {name: np.resize(values[name] * factors.get(name, 1.0), count).tolist() for name in self.factors}

    def _explained(self, point: Sequence[float]) -> AnalysisError:
        prepared, book = self.prepared, self.prepared.book
        with _in_use, engine.guarded():
            _recalculated(model := _loaded(prepared.plain), self.task.inputs, point)
            values = {at: engine.value_at(model, at) for at in prepared.needed}
        name, at = next((name, at) for name, at in prepared.outputs.items() if type(values[at]) is not float)
        errors = {each for each in prepared.dependence.upstream([at], False) if isinstance(values[each], ErrorValue)}
        cause = first_cause(prepared.dependence, errors) if at in errors else at
        return AnalysisError(
            f"In {self.file}, {book.label(at)} ({name}) gives {shown(values[at])}"
            + f", which starts in {book.label(cause)}," * (cause != at)
            + f" with {', '.join(f'{each} = {value:.6g}' for each, value in zip(self.names, point, strict=True))}. "
            "That is neither safe nor failed. Make the workbook give a number there, or bound the variables."
        )

    @property
    def has_conditions(self) -> bool:
        return any(self.prepared.dependence.formula(at).uses(_CONDITIONS) for at in self.prepared.varying)

    @property
    def numbers(self) -> list[float]:
        """Those that the changing formulas hold or read, among which may be the time of an event."""
        prepared = self.prepared
        typed = (prepared.book.cells[at].value for at in sorted(prepared.needed - prepared.varying))
        written = [number for at in sorted(prepared.varying) for number in prepared.dependence.formula(at).numbers]
        return [number / self.factors.get("t", 1.0) for number in (*written, *typed) if isinstance(number, float)]

    def warnings(self, space: Space) -> list[str]:
        with np.errstate(all="ignore"):
            values = space.values_at_z(np.tile(np.array(SPREAD)[:, None], (len(space.names), 1, 1)))
        # The instant of an analysis need not be like the saved one.
        names = [name for name in self.names if name in values and name != "t"]
        # A batch is judged by its middle problem.
        spreads = {n: np.median(values[n] * np.ones((len(SPREAD), 1)), axis=1) * self.factors[n] for n in names}
        return [
            *wrong_scales(self.prepared, {n: s.tolist() for n, s in spreads.items()}),
            *sought_values(self.prepared),
        ]

    def notes(self) -> list[str]:
        prepared = self.prepared
        if prepared.unsaved:
            count = f"{prepared.unsaved:,} of " * bool(prepared.compared)
            check = (
                f"{self.file} has no saved values for {count}the formulas used, so its recalculation could not be "
                "compared with them. Open it in a spreadsheet program and save it to have that check."
            )
        else:
            check = f"{self.file} was recalculated, and the formulas used give their saved values."
        fixed = [name for name, at in prepared.outputs.items() if at not in prepared.varying]
        unchanged = [f"No input of the workbook changes {', '.join(fixed)}."] if fixed else []
        return [check, *unchanged, *hidden_errors(prepared), *skipped_text(prepared)]


def _factors(project: Project, workbook: Workbook, prepared: Prepared) -> dict[str, float]:
    """From each input to its cell, and from each output's cell. A cell that shows 5 % holds 0.05."""
    factors, units = dict.fromkeys(prepared.outputs, 1.0) | Conversions(project).workbook_factors(), units_of(project)
    for name, at in (*prepared.inputs.items(), *prepared.outputs.items()):
        unit = (workbook.inputs.get(name) or workbook.outputs[name]).unit or units[name]
        if prepared.book.cells[at].per_cent and unit.strip() in ("%", "percent"):
            factors[name] *= 0.01 if name in prepared.inputs else 100
    return factors

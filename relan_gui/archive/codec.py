"""Results as JSON and plain arrays. Only the classes listed here can come out, and none of them runs anything.

A record is {"class": name, "fields": {…}}. Its class and field names are part of the format: to rename one, raise
FORMAT in `run_file.py` and migrate there. A field that is added needs a default.
"""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from relan_gui.evaluation.sheet import SheetLine
from relan_gui.methods import results
from relan_gui.model import options, project, targets
from relan_gui.model.frozen import FrozenDict
from relan_gui.probability.arrays import Array
from relan_gui.studies import cases, design, sweep
from relan_gui.studies.calibration import least_squares, situations
from relan_gui.studies.calibration import study as calibration
from relan_gui.studies.lifetime import result as lifetime
from relan_gui.studies.optimise import result as optimise

_CLASSES: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        *(kind for module in (results, options, project, lifetime, optimise) for kind in vars(module).values()),
        targets.Goal,
        SheetLine,
        cases.CaseResult,
        cases.CasesResult,
        design.DesignResult,
        design.PartialFactor,
        sweep.SweepResult,
        calibration.Calibrated,
        calibration.CalibrationResult,
        situations.SituationTable,
        least_squares.ErrorSurface,
    )
    if isinstance(kind, type) and dataclasses.is_dataclass(kind)
}
Prepare = Callable[[project.Project], project.Project]


class Encoder:
    """Each record and table goes once into `objects`, after all that it holds, and is then {"at": its place}."""

    def __init__(self, prepare: Prepare) -> None:
        self.prepare = prepare
        self.objects: list[Any] = []
        self.arrays: list[Array] = []
        # With the object itself, so that its id is not used again.
        self._seen: dict[int, tuple[Any, Any]] = {}

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, list | tuple):
            return [self.encode(item) for item in value]
        if id(value) not in self._seen:
            self.objects.append(self._entry(value))
            self._seen[id(value)] = {"at": len(self.objects) - 1}, value
        return self._seen[id(value)][0]

    def _entry(self, value: Any) -> dict[str, Any]:
        if isinstance(value, np.ndarray):
            self.arrays.append(value)
            return {"array": len(self.arrays) - 1}
        if isinstance(value, Mapping):
            return {"pairs": [[self.encode(key), self.encode(item)] for key, item in value.items()]}
        if isinstance(value, project.Project):
            value = self.prepare(value)
        elif isinstance(value, results.Form):
            value = dataclasses.replace(value, changes=value.sensitivities)
        fields = {field.name: self.encode(getattr(value, field.name)) for field in dataclasses.fields(value)}
        return {"class": _CLASSES[type(value).__name__].__name__, "fields": fields}


def decoded(objects: list[Any], root: Any, array: Callable[[int], Array], prepare: Prepare) -> Any:
    """Raises LookupError, TypeError or ValueError if the data is not what an Encoder made."""
    made: list[Any] = []

    def value(data: Any) -> Any:
        if isinstance(data, list):
            return tuple(map(value, data))
        return made[data["at"]] if isinstance(data, dict) else data

    for entry in objects:
        if "array" in entry:
            made.append(results.read_only(array(entry["array"])))
        elif "pairs" in entry:
            made.append(FrozenDict(value(entry["pairs"])))
        else:
            record = _CLASSES[entry["class"]](**{name: value(data) for name, data in entry["fields"].items()})
            made.append(prepare(record) if isinstance(record, project.Project) else record)
    return value(root)

"""Running a plugin: on whole arrays where that gives the same values as single points do, else point by point."""

import inspect
import math
import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relan_gui.errors import Cancelled
from relan_gui.evaluation.call_board import recorder
from relan_gui.evaluation.plugin.loading import explained, load_gfun, pace_of
from relan_gui.evaluation.point_by_point import Failure, map_points
from relan_gui.model.plugin_source import PluginError, gfun_definition, undeclared_argument
from relan_gui.model.project import Plugin
from relan_gui.probability.arrays import Array, Values, take
from relan_gui.progress import Progress

# The name of the one mode of a limit state that is no system.
SINGLE = "G"
# Arrays are first tried on a few points, in case the plugin is slow.
_FIRST_TRY = 8
# Each call on arrays is tested by further calls. A costly plugin is spared that until it has had so many, as in
# sampling, and until a batch of this size has come.
_SPARED_CALLS, _SPARED_BATCH = 2000, 100


def _number(value: Any) -> float:
    if isinstance(value, float):
        return value
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, complex):
        return value.real if value.imag == 0 else math.nan
    if value is None:
        raise TypeError("gfun returned nothing. Is a 'return' missing?")
    if isinstance(value, bool | np.bool_):
        raise TypeError("gfun returned True or False. Return the margin itself, such as R - S; failure is below 0")
    if isinstance(value, str) or not hasattr(value, "__float__") or np.ndim(value):
        raise TypeError(f"gfun must return a number or a dict of numbers, not this {type(value).__name__}")
    return float(value)


@dataclass(frozen=True)
class PluginTask:
    """Evaluates points one by one. It carries the plugin's text, so any process can run it."""

    plugin: Plugin
    names: tuple[str, ...]
    # Parameters declared as whole numbers stay so, for range() and the like.
    whole: tuple[str, ...]
    as_arrays: bool = False

    def arguments(self, row: Sequence[float]) -> dict[str, Any]:
        point: dict[str, Any] = dict(zip(self.names, row, strict=True))
        for name in self.whole:
            point[name] = int(point[name]) if point[name].is_integer() else point[name]
        return point

    def __call__(self, points: Sequence[Sequence[float]]) -> list[dict[str, float] | Failure]:
        gfun = load_gfun(self.plugin)
        outcomes: list[dict[str, float] | Failure] = []
        with np.errstate(all="ignore"):
            for row in points:
                point = self.arguments(row)
                recorder.calling(self.names, row)
                try:
                    value = gfun(**({k: np.array([v]) for k, v in point.items()} if self.as_arrays else point))
                    if isinstance(value, dict) and value:
                        outcomes.append({str(mode): _number(margin) for mode, margin in value.items()})
                    else:
                        outcomes.append({SINGLE: _number(value)})
                except (Cancelled, KeyboardInterrupt):
                    raise
                except BaseException as error:
                    outcomes.append(Failure(explained(self.plugin, error, point)))
        recorder.returned()
        return outcomes


class PluginCall:
    """G from a plugin. Every call on arrays is checked against single points, so `np.max([a, b])` is found out."""

    def __init__(self, plugin: Plugin, declared: Collection[str], whole: Collection[str], costly: bool = False) -> None:
        self.plugin, self.costly = plugin, costly
        # Every point that gfun has been given, those that test it on arrays included.
        self.calls = 0
        self.gfun = load_gfun(plugin)
        self.names = self._arguments(declared)
        self.task = PluginTask(plugin, self.names, tuple(name for name in whole if name in self.names))
        self.takes_arrays = True
        self.wrong_on_arrays = False
        self._calls = 0
        self._scales: dict[str, float] = {}

    def _arguments(self, declared: Collection[str]) -> tuple[str, ...]:
        definition = gfun_definition(self.plugin)
        names = []
        for name, argument in inspect.signature(self.gfun).parameters.items():
            if argument.kind is argument.VAR_KEYWORD:
                # Unless gfun itself takes **names, this is a decorator's, and the definition says what to pass.
                if definition is None or definition.args.kwarg:
                    return tuple(declared)
                return tuple(
                    each.arg for each in (*definition.args.args, *definition.args.kwonlyargs) if each.arg in declared
                )
            if name in declared:
                names.append(name)
            elif argument.default is argument.empty and argument.kind is not argument.VAR_POSITIONAL:
                raise undeclared_argument(self.plugin, name, declared)
        return tuple(names)

    def __call__(
        self, values: Mapping[str, Values], count: int, progress: Progress, lenient: bool
    ) -> tuple[dict[str, Array], Failure | None]:
        """Each mode at `count` points, with NaN where the plugin raised an error, and the first such error."""
        pace, began = pace_of(self.plugin), time.perf_counter()
        outcome = self._evaluate(values, count, progress, lenient)
        # The first call may import libraries or start workers.
        if pace.points:
            pace.seconds += time.perf_counter() - began
        else:
            pace.first = (time.perf_counter() - began) / max(count, 1)
        pace.points += count
        return outcome

    def _evaluate(
        self, values: Mapping[str, Values], count: int, progress: Progress, lenient: bool
    ) -> tuple[dict[str, Array], Failure | None]:
        least = 2 * _FIRST_TRY if self._calls else _SPARED_BATCH
        if self.costly and (self.calls + count < _SPARED_CALLS or count < least):
            return self._sparingly(self.points(values, np.arange(count)), progress, lenient)
        if self.takes_arrays and not self._calls and count > 2 * _FIRST_TRY:
            self._on_arrays({name: take(values[name], np.arange(_FIRST_TRY)) for name in self.names}, _FIRST_TRY)
        if self.takes_arrays and count > 1 and (modes := self._on_arrays(values, count)) is not None:
            return modes, None
        self.calls += count
        return map_points(self.task, self.points(values, np.arange(count)), progress, lenient)

    def _sparingly(self, points: Array, progress: Progress, lenient: bool) -> tuple[dict[str, Array], Failure | None]:
        """Point by point. Only if the very first points all fail is it tried as one written for arrays alone."""
        is_first = not self.calls
        self.calls += len(points)
        try:
            modes, failure = map_points(self.task, points, progress, lenient)
        except PluginError:
            if not (is_first and self._needs_arrays(points)):
                raise
        else:
            if modes or not (is_first and self._needs_arrays(points)):
                return modes, failure
        return self._sparingly(points, progress, lenient)

    def _needs_arrays(self, points: Array) -> bool:
        self.calls += 2
        array_task = replace(self.task, as_arrays=True)
        as_number, as_array = (task(points[:1].tolist())[0] for task in (self.task, array_task))
        if needed := isinstance(as_number, Failure) and not isinstance(as_array, Failure):
            needed = any(map(math.isfinite, as_array.values()))
        self.task = array_task if needed else self.task
        return needed

    def points(self, values: Mapping[str, Values], chosen: Array) -> Array:
        points = np.empty((len(chosen), len(self.names)))
        for column, name in enumerate(self.names):
            points[:, column] = take(values[name], chosen)
        return points

    def _on_arrays(self, values: Mapping[str, Values], count: int) -> dict[str, Array] | None:
        recorder.calling_on_arrays(self.names, (values[name] for name in self.names), count)
        began = time.perf_counter()
        try:
            # Copies, since a plugin may well write R *= 2.
            returned = self.gfun(**{n: values[n].copy() if np.ndim(values[n]) else values[n] for n in self.names})
            named = returned if isinstance(returned, dict) and returned else {SINGLE: returned}
            modes = {str(mode): np.broadcast_to(margin, count) for mode, margin in named.items()}
        except (Cancelled, KeyboardInterrupt):
            raise
        except BaseException:
            self.calls += 1
            self.takes_arrays = False
            return None
        finally:
            recorder.returned()
        self.calls += count
        per_point = (time.perf_counter() - began) / count
        if any(margin.dtype.kind not in "fiu" for margin in modes.values()):
            self.takes_arrays = False
            return None
        if self.plugin.origin == "bundled" and self._calls:
            # These are written for arrays, and checking each call would take as long as the call.
            return {mode: margin.astype(float) for mode, margin in modes.items()}
        chosen = self._telling_points(values, modes)
        began = time.perf_counter()
        agrees = self._agrees(self.points(values, chosen).tolist(), chosen, modes)
        # A slow plugin that only loops over its arrays is better run by point: that can be shared out and stopped.
        loops = count >= 6 and 2 * per_point > (time.perf_counter() - began) / len(chosen) > 2e-3
        self.takes_arrays = self.takes_arrays and agrees and not loops
        return {mode: margin.astype(float) for mode, margin in modes.items()} if agrees else None

    def _telling_points(self, values: Mapping[str, Values], modes: Mapping[str, Array]) -> Array:
        """Mixing points up shows most where G or a variable is extreme. Each call looks at another variable."""
        self._calls += 1
        varying = [values[name] for name in self.names if np.ndim(values[name])]
        turn = self._calls % max(len(varying), 1)
        columns = [*modes.values(), *varying[turn : turn + 1]]
        return np.array(sorted({int(i) for column in columns for i in (column.argmin(), column.argmax())}))

    def _agrees(self, points: list[list[float]], chosen: Array, modes: Mapping[str, Array]) -> bool:
        outcomes = self.task(points)
        self.calls += len(points)
        if self._calls == 1 and all(isinstance(outcome, Failure) for outcome in outcomes):
            # Perhaps it is written for arrays alone.
            array_task = replace(self.task, as_arrays=True)
            as_arrays = array_task(points)
            self.calls += len(points)
            if not any(isinstance(outcome, Failure) for outcome in as_arrays):
                self.task, outcomes = array_task, as_arrays
        for mode, margin in modes.items():
            together = margin[chosen].tolist()
            # Near G = 0 only rounding is left, so differences are judged against G's size where the run began.
            scale = self._scales.setdefault(mode, min(filter(math.isfinite, map(abs, together)), default=0.0))
            for value, outcome in zip(together, outcomes, strict=True):
                alone = math.nan if isinstance(outcome, Failure) else outcome.get(mode, math.nan)
                exists = math.isfinite(alone) or math.isfinite(value)
                if exists and not math.isclose(alone, value, rel_tol=1e-10, abs_tol=1e-11 * scale):
                    self.wrong_on_arrays = not isinstance(outcome, Failure)
                    return False
        return True

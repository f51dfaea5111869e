"""A plugin's own `gradient`: ∂G/∂x by name, or for several modes one such dict for each."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from relan_gui.errors import Cancelled, suggestion
from relan_gui.evaluation.call_board import recorder
from relan_gui.evaluation.plugin.call import SINGLE, PluginCall
from relan_gui.evaluation.plugin.loading import explained
from relan_gui.probability.arrays import Array, Values

Slopes = dict[str, dict[str, float]]


class PluginGradient:
    """Called one point at a time. Once it has a `fault` it is not used again."""

    def __init__(self, function: Callable[..., Any], gfun: PluginCall) -> None:
        self._function, self._gfun = function, gfun
        self._known: dict[bytes, Slopes] = {}
        self.calls, self.fault = 0, ""
        # The last error that it raised. That is no fault in itself: a slope need not exist everywhere.
        self.error = ""
        # Set once differences have proved the faster.
        self.idle = False
        arguments = inspect.signature(function).parameters
        takes_all = any(each.kind is each.VAR_KEYWORD for each in arguments.values())
        self._names = [name for name in gfun.names if takes_all or name in arguments]

    def __call__(self, mode: str, values: Mapping[str, Values], count: int) -> dict[str, Array]:
        """One mode's slope by each of gfun's arguments, (points,). NaN where the plugin gives none."""
        names = self._gfun.names
        points = self._gfun.points(values, np.arange(count))
        slopes = np.full(points.shape, np.nan)
        for at, row in enumerate(points):
            if (key := row.tobytes()) not in self._known and not self.fault and np.isfinite(row).all():
                self._known[key] = self._at(row.tolist())
            given = self._known.get(key, {})
            if given and mode not in given and SINGLE in given:
                self.fault = "gfun has several modes, so it must return a dict of slopes for each mode"
            slopes[at] = [given.get(mode, {}).get(name, math.nan) for name in names]
        return dict(zip(names, slopes.T, strict=True))

    @property
    def never_a_number(self) -> list[str]:
        """The names for which it has returned only NaN or infinity."""
        given = [pair for slopes in self._known.values() for each in slopes.values() for pair in each.items()]
        return sorted({name for name, _ in given} - {name for name, slope in given if math.isfinite(slope)})

    def _at(self, row: Sequence[float]) -> Slopes:
        task = self._gfun.task
        point = task.arguments(row)
        self.calls += 1
        recorder.calling(task.names, row)
        try:
            with np.errstate(all="ignore"):
                returned = self._function(
                    **{n: np.array([point[n]]) if task.as_arrays else point[n] for n in self._names}
                )
        except (Cancelled, KeyboardInterrupt):
            raise
        except BaseException as error:
            self.error = str(explained(task.plugin, error, point))
            return {}
        finally:
            recorder.returned()
        return self._read(returned)

    def _read(self, returned: Any) -> Slopes:
        try:
            by_mode = returned if all(isinstance(each, Mapping) for each in returned.values()) else {SINGLE: returned}
            slopes = {
                str(mode): {name: np.asarray(value, dtype=float).item() for name, value in each.items()}
                for mode, each in by_mode.items()
            }
        except (AttributeError, TypeError, ValueError):
            self.fault = 'it must return a dict of numbers by name, such as {"R": 1, "S": -1}'
            return {}
        known = {*self._gfun.names, *inspect.signature(self._gfun.gfun).parameters}
        for name in (name for each in slopes.values() for name in each if name not in known):
            self.fault = f"it returns '{name}', which gfun does not take.{suggestion(str(name), known)}"
        return slopes

"""Keeping a sampler's points for export, in bounded memory and with weights that still give its Pf."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.results import Samples, read_only
from relan_gui.model.conversions import units_of
from relan_gui.model.systems import combined, declared_modes
from relan_gui.model.units.spelling import is_pure
from relan_gui.probability.arrays import Array, Values

# What a worksheet holds under its headings.
MOST_ROWS = 1_048_575
_FEWEST_ROWS = 100
_numbers: ContextVar[int] = ContextVar("numbers", default=0)


@contextmanager
def keeping(numbers: int) -> Iterator[None]:
    """Samplers run in this block keep their samples, up to so many numbers."""
    token = _numbers.set(numbers)
    try:
        yield
    finally:
        _numbers.reset(token)


class _Pile:
    """Every `stride`-th of the samples added, with the weight of them all. A sample is a column, its weight last."""

    def __init__(self) -> None:
        self.parts: list[Array] = []
        self.seen, self.stride, self.weight = 0, 1, 0.0

    def __len__(self) -> int:
        return -(-self.seen // self.stride)

    def add(self, points: Array, weights: Array, columns: Array) -> None:
        kept = columns[-self.seen % self.stride :: self.stride]
        self.parts.append(np.vstack([points[:, kept], weights[kept]]))
        self.seen += len(columns)
        self.weight += float(weights[columns].sum())

    def halve(self) -> None:
        self.parts, self.stride = [np.hstack(self.parts)[:, ::2].copy()], 2 * self.stride

    def taken(self, weight: float) -> Array:
        """With weights that add up to this."""
        points, self.parts = np.hstack(self.parts), []
        if (total := points[-1].sum()) > 0:
            points[-1] *= weight / total
        return points


class Record:
    """Points are columns: the variables, the outputs of a program or workbook, the modes of a system, and G last."""

    def __init__(self, limit_state: LimitState, numbers: int) -> None:
        self.limit_state, self.units = limit_state, units_of(limit_state.project)
        project = limit_state.project
        outputs = [name for name in self.units if name not in (*project.variable_names, *project.parameters, "t")]
        self.names = (*project.variable_names, *outputs)
        self.modes = modes if len(modes := declared_modes(limit_state.mode_names, limit_state.members)) > 1 else ()
        lines = sum(bool(line.name) for formula in limit_state.formulas.values() for line in formula.lines[:-1])
        width = len(self.names) + lines + len(self.modes) + len(("G", "Failed", "Weight"))
        self.most_rows = int(np.clip(numbers // width, _FEWEST_ROWS, MOST_ROWS))
        self.failed, self.safe = _Pile(), _Pile()

    @classmethod
    def if_wanted(cls, limit_state: LimitState) -> "Record | None":
        return cls(limit_state, _numbers.get()) if _numbers.get() else None

    def evaluated(self, values: dict[str, Values], count: int) -> Array:
        """Calls the model, in place of `LimitState.g_at`."""
        with np.errstate(all="ignore"):
            return self.points(values, self.limit_state.modes_at(values, (count,)), count)

    def points(self, values: Mapping[str, Values], modes: Mapping[str, Array], count: int) -> Array:
        g = combined(self.limit_state.cuts, modes)
        rows = (*(values.get(name, np.nan) for name in self.names), *(modes[mode] for mode in self.modes), g)
        return np.array([np.broadcast_to(row, count) for row in rows], dtype=float)

    def add(self, points: Array, weights: Values = 1.0) -> None:
        safe, each = points[-1] >= 0, np.broadcast_to(weights, points.shape[1])
        self.failed.add(points, each, np.flatnonzero(~safe))
        self.safe.add(points, each, np.flatnonzero(safe))
        while len(self.failed) + len(self.safe) > self.most_rows:
            max(self.safe, self.failed, key=len).halve()

    def samples(self, divisor: float | None) -> Samples:
        """The failures' weights over `divisor` add up to Pf. None is for points that are no random sample."""
        pf = min(self.failed.weight / (divisor or 1), 1.0)
        # Importance sampling seldom visits the safe side, whose own weights would add up to 1 − Pf only roughly.
        points = np.hstack([self.failed.taken(pf), self.safe.taken(1 - pf)])
        columns = list(self._columns(points[:-1]))
        columns.append((("Failed", "Sample failed"), "", ~(points[-2] >= 0)))
        columns += [(("Weight", "Sample weight"), "", points[-1])] if divisor else []
        headings, taken = [], set()
        for names, unit, _ in columns:
            name = next((each for each in names if each.casefold() not in taken), names[-1])
            taken.add(name.casefold())
            headings.append(name if is_pure(unit) and unit != "%" else f"{name} [{unit}]")
        return Samples(
            headings=tuple(headings),
            columns=tuple(read_only(np.broadcast_to(column, points.shape[1]).astype(float)) for *_, column in columns),
            failures=(len(self.failed), self.failed.seen),
            survivals=(len(self.safe), self.safe.seen),
        )

    def _columns(self, points: Array) -> Iterator[tuple[tuple[str, ...], str, Values]]:
        """Each with its name, then another for when that is taken, and its unit."""
        formulas, own = self.limit_state.formulas, dict(zip(self.names, points, strict=False))
        yield from (((name,), self.units[name], column) for name, column in own.items())
        uses = Counter(name for formula in formulas.values() for name in {line.name for line in formula.lines})
        for mode, formula in formulas.items():
            with np.errstate(all="ignore"):
                values = formula.line_values(self.limit_state.space.fixed | own)
            # Of a name that is assigned twice, the last value.
            named = {line.name: (line.unit, value) for line, value in zip(formula.lines[:-1], values, strict=False)}
            for name in filter(None, named):
                yield (f"{name} of {mode}" if uses[name] > 1 else name,), *named[name]
        units = {mode: formula.lines[-1].unit for mode, formula in formulas.items()}
        # A last line may ask to be shown in another unit than G is computed in.
        factors = {mode: formula.lines[-1].factor for mode, formula in formulas.items()}
        for mode, column in zip(self.modes, points[len(self.names) :], strict=False):
            yield (f"G of {mode}",), units.get(mode, ""), column * factors.get(mode, 1.0)
        shown = {(units[mode], factors[mode]) for mode in formulas}
        unit, factor = shown.pop() if len(shown) == 1 else ("", 1.0)
        yield ("G", "Limit state G"), unit, points[-1] * factor

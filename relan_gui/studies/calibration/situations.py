"""The weighted design situations of a calibration, and the values that its factors may take."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from relan_gui import limits
from relan_gui.errors import InputError
from relan_gui.model.conversions import converted_columns
from relan_gui.model.edits import by_folded_case, settable_names, with_value
from relan_gui.model.options import Factor, Situations
from relan_gui.model.project import Project
from relan_gui.probability.arrays import Array

_LABELS = ("name", "label", "id", "no", "no.", "#", "situation", "case", "group")


@dataclass(frozen=True, eq=False)
class SituationTable:
    """`columns` is the whole table, labels included; `values` is the part that changes the project.

    Weights sum to 1.
    """

    columns: Mapping[str, tuple[float | str, ...]]
    values: Mapping[str, Array]
    weights: Array

    def __len__(self) -> int:
        return len(self.weights)


def situation_table(project: Project, situations: Situations) -> SituationTable:
    columns = dict(converted_columns(project, situations.columns, situations.column_units))
    lengths = {name: len(column) for name, column in columns.items()}
    count = math.prod(lengths.values()) if situations.grid else max(lengths.values(), default=1)
    if not 0 < count <= limits.SITUATIONS:
        raise InputError(f"there are {count:,} situations; there must be 1 to {limits.SITUATIONS:,}.")
    if situations.grid:
        columns = dict(zip(columns, zip(*product(*columns.values()), strict=True), strict=False))
    known = settable_names(project)
    spelt = by_folded_case(known)
    shown, values, weights = {}, {}, np.ones(count)
    for heading, column in columns.items():
        if len(column) != count:
            raise InputError(f"has {len(column)} values, and the longest column has {count}.", (heading,))
        name = heading if heading in known else spelt.get(heading.casefold(), heading)
        texts = [cell for cell in column if isinstance(cell, str)]
        if name not in known and (name.casefold() in _LABELS or len(texts) == count) and name.casefold() != "weight":
            shown[name] = column
        elif texts:
            raise InputError(f"must hold numbers, not '{texts[0]}'.", (heading,))
        elif name not in known and name.casefold() in ("weight", "weights"):
            weights = np.array(column, dtype=float)
            if not (np.all(weights >= 0) and 0 < weights.sum() < np.inf):
                raise InputError("weights cannot be negative, nor all zero.", (heading,))
        else:
            try:
                with_value(project, name, 1.0)
            except InputError as error:
                raise error.under(heading) from None
            shown[name], values[name] = column, np.array(column, dtype=float)
    return SituationTable(shown, values, weights / weights.sum())


@dataclass(frozen=True, eq=False)
class Choices:
    """The values that a factor may take, in rising order. A continuous one has a very fine grid of them."""

    low: float
    high: float
    count: int
    listed: Array | None = None
    continuous: bool = False

    @classmethod
    def of(cls, factor: Factor) -> "Choices":
        if (
            factor.values
            and (factor.min, factor.max, factor.step) == (None, None, None)
            and np.isfinite(factor.values).all()
        ):
            listed = np.unique(np.array(factor.values, dtype=float))
            return cls(listed[0], listed[-1], len(listed), listed)
        if factor.values or factor.min is None or factor.max is None:
            raise InputError("give either values, or min and max with or without a step.")
        if not 0 < factor.max - factor.min < math.inf:
            raise InputError("max must be above min.")
        if factor.step is None:
            return cls(factor.min, factor.max, 2**22 + 1, continuous=True)
        if not (factor.max - factor.min) / limits.SWEEP_POINTS <= factor.step < math.inf:
            raise InputError(f"step must be positive and give at most {limits.SWEEP_POINTS:,} values.", ("step",))
        steps = math.floor((factor.max - factor.min) / factor.step + 1e-9)
        listed = np.round(factor.min + factor.step * np.arange(steps + 1), 10 - math.floor(math.log10(factor.step)))
        return cls(listed[0], listed[-1], len(listed), listed)

    def at(self, index: Array) -> Array:
        return (
            self.low + (self.high - self.low) * index / (self.count - 1) if self.listed is None else self.listed[index]
        )

    def spread(self, most: int) -> Array:
        """Up to `most` indices, evenly from the first to the last."""
        return np.unique(np.linspace(0, self.count - 1, min(most, self.count)).round().astype(int))

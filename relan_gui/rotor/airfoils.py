"""Polars, and which of them holds where along a blade."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from relan_gui.errors import InputError
from relan_gui.probability.arrays import Array

# Sections get thinner outwards. One with this many times the least drag of an inner one is probably out of order.
_DRAGGIER = 1.75


@dataclass(frozen=True, eq=False)
class Polar:
    """Lift and drag coefficients by rising angle of attack, in degrees."""

    name: str
    angle: Array
    lift: Array
    drag: Array
    warnings: tuple[str, ...] = ()
    # The further tables of its file, for other Reynolds numbers or flap settings.
    others: tuple["Polar", ...] = ()

    @property
    def unstalled(self) -> tuple[float, float]:
        """The angles of the lift's first trough and peak either side of zero; infinite where the polar has none."""
        falling = np.diff(self.lift) < 0
        below = self.angle[1:][falling & (self.angle[1:] < -5)]
        above = self.angle[:-1][falling & (self.angle[:-1] > 5)]
        return max(below, default=-math.inf), min(above, default=math.inf)

    def table(self, number: int | None) -> "Polar":
        """A file's only table serves for any number."""
        tables = (self, *self.others)
        if self.others and number and number > len(tables):
            raise InputError(f"is {number}, but {Path(self.name).name} has {len(tables)} tables.", ("polar_table",))
        return tables[int(number) - 1] if self.others and number else self


def polar_of_rows(blade: str, labels: Sequence[str], rows: int, polars: Sequence[Polar], strict: bool) -> list[int]:
    """For each row, the index of its polar. `labels` are numbers from 1, or the names of the polars' files.

    Unless `strict`, a single polar holds for all rows.
    """
    if len(polars) == 1 and not strict:
        return [0] * rows
    if not labels:
        cause = f"{len(polars)} polars were given, but no column says where each holds. Add one headed 'airfoil'."
        raise InputError(cause, file=blade)
    if all(label.isdecimal() for label in labels) and not {Path(each.name).stem for each in polars} >= set(labels):
        numbers = [int(label) for label in labels]
        if min(numbers) < 1 or max(numbers) > len(polars):
            given = "1 airfoil file was" if len(polars) == 1 else f"{len(polars)} airfoil files were"
            raise InputError(
                f"The airfoils are numbered {min(numbers)} to {max(numbers)} (BlAFID), but {given} given. Give one "
                "for each number from 1, in that order, or AeroDyn's main input file, which lists them.",
                file=blade,
            )
        return [number - 1 for number in numbers]
    stems = [Path(polar.name).stem.casefold() for polar in polars]
    for label in labels:
        if stems.count(label.casefold()) != 1:
            cause = f"The airfoil '{label}' needs one polar file of that name. Or number the airfoils from 1."
            raise InputError(cause, file=blade)
    return [stems.index(label.casefold()) for label in labels]


def blended(inner: Polar, outer: Polar, share: float) -> Polar:
    """Between two sections, with this share of the outer one, over the angles that either has."""
    if inner is outer or share in (0, 1):
        return outer if share else inner
    angle = np.union1d(inner.angle, outer.angle)
    lift, drag = (
        (1 - share) * np.interp(angle, inner.angle, near) + share * np.interp(angle, outer.angle, far)
        for near, far in ((inner.lift, outer.lift), (inner.drag, outer.drag))
    )
    return Polar(inner.name, angle, lift, drag)


def choice_doubts(polars: Sequence[Polar], of_rows: Sequence[int], table: int | None) -> Iterator[str]:
    names, used = [Path(polar.name).name for polar in polars], list(dict.fromkeys(of_rows))
    if spare := [name for index, name in enumerate(names) if index not in used]:
        yield (
            f"{len(polars)} airfoil files were given, but no section uses {', '.join(spare)}. Check that the files are "
            "in the order of the blade's numbers (BlAFID)."
        )
    if table is None and (several := [names[index] for index in used if polars[index].others]):
        yield (
            f"There are several tables in {', '.join(several)}, for other Reynolds numbers or settings. The first was "
            "used, as AeroDyn does by default. Choose with Polar table (--polar-table)."
        )
    least = np.array([polars[index].drag.min() for index in used])
    for outer in np.flatnonzero(least > _DRAGGIER * np.minimum.accumulate(np.where(least > 0, least, np.inf)))[:1]:
        yield (
            f"{names[used[outer]]} has much more drag than {names[used[least[:outer].argmin()]]}, yet lies further "
            "out. Check that the airfoil files are in the order of the blade's numbers (BlAFID)."
        )

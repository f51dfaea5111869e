"""A blade's chord and twist, and an airfoil's polar, from tables."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import resources
from pathlib import Path

import numpy as np

from relan_gui.errors import InputError, suggestion
from relan_gui.probability.arrays import Array
from relan_gui.rotor.aerodyn import AeroDynFile
from relan_gui.rotor.airfoils import Polar
from relan_gui.rotor.momentum import Blade
from relan_gui.tables.contents.grids import Uncalculated
from relan_gui.tables.table import DataTable, parse_table, read_table, split_unit
from relan_gui.tables.text import decode, read_bytes

_LENGTH = {"m": 1.0, "metres": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "inch": 0.0254, "ft": 0.3048}
_ANGLE = dict.fromkeys(("deg", "degree", "degrees", "°", "o"), 1.0) | dict.fromkeys(("rad", "radians"), 180 / math.pi)
_RATIO = {"-": 1.0, "1": 1.0, "%": 0.01}
# The rule that XFOIL and XFLR5 draw under their headings.
_RULE = re.compile(r" *-{3,}(?: +-{3,}){2,} *")


@dataclass(frozen=True)
class _Quantity:
    """`headings` are in order of preference, and without spaces."""

    headings: str
    units: Mapping[str, float]


_RADIUS = _Quantity("radius r localradius radialposition radialdistance radialstation rnodes", _LENGTH)
_SPAN = _Quantity("span blspn bladespan distancefromroot distancefrombladeroot", _LENGTH)
_RELATIVE_RADIUS = _Quantity("r/r radius/r relativeradius normalisedradius normalizedradius", _RATIO)
_CHORD = _Quantity("chord c chordlength blchord", _LENGTH)
_RELATIVE_CHORD = _Quantity("c/r chord/r relativechord", _RATIO)
_TWIST = _Quantity("twist twistangle aerotwst bltwist theta θ thetat θt beta β", _ANGLE)
_ATTACK = _Quantity("alpha α aoa angleofattack alfa angle", _ANGLE)
_LIFT = _Quantity("cl lift liftcoefficient liftcoeff", {"-": 1.0, "1": 1.0})
_DRAG = _Quantity("cd drag dragcoefficient dragcoeff", _LIFT.units)


@dataclass(frozen=True, eq=False)
class _Column:
    """`values` are in metres or degrees. `unit` is as written, and empty where the heading has none."""

    table: DataTable
    heading: str
    unit: str
    values: Array

    def require(self, holds: Array, rule: str) -> None:
        for row in np.flatnonzero(~holds):
            with self.table.placed(self.heading, int(row)):
                raise InputError(f"{rule}, but is {self.table.texts(self.heading)[row]}.")


def _plain(text: str) -> str:
    return re.sub(r"[\s_.]+", "", unicodedata.normalize("NFKC", text).casefold())


def _name_and_unit(heading: str, quantity: _Quantity) -> tuple[str, str]:
    """From headings such as "r [mm]", "r_mm", "Radius (r/R)", "Chord c" and "Lift (Cl)"."""
    name, unit = split_unit(heading[:200])
    suffixed = None if unit else re.fullmatch(r"(.+?)(?: in |[ _,/]+)([^ _,/]+)", name)
    if suffixed and _plain(suffixed[2]) in quantity.units:
        name, unit = suffixed[1], suffixed[2]
    if ratio := re.search(r"\b[rc] ?/ ?r\b", heading, re.IGNORECASE):
        return _plain(ratio[0]), "" if unit == ratio[0] else _plain(unit)
    names = quantity.headings.split()
    if _plain(unit) in names:
        unit = ""
    words, _, symbol = split_unit(name)[0].replace(",", " ").rpartition(" ")
    described = _plain(words) in names and _plain(symbol) in names
    return _plain(words if described else split_unit(name)[0]), _plain(unit)


def _find(table: DataTable, quantity: _Quantity) -> _Column | None:
    read = [(heading, *_name_and_unit(heading, quantity)) for heading in table.headings]
    for wanted in quantity.headings.split():
        found = [(heading, unit) for heading, name, unit in read if name == wanted]
        if len(found) > 1:
            raise InputError(f"Two columns match: '{found[0][0]}' and '{found[1][0]}'. Keep one.", file=table.name)
        for heading, unit in found:
            if unit and unit not in quantity.units:
                cause = f"The unit '{unit}' cannot be used here.{suggestion(unit, quantity.units)}"
                raise InputError(cause, (heading,), table.name)
            # "20%" has been divided by 100 already.
            scales = [1.0 if cell.endswith("%") else quantity.units.get(unit, 1.0) for cell in table.texts(heading)]
            column = _Column(table, heading, unit, table.numbers(heading) * scales)
            column.require(np.abs(column.values) < 1e6, "must be below a million")
            return column
    table.refuse_uncalculated_headings()
    return None


def _need(table: DataTable, *quantities: _Quantity) -> tuple[_Column, bool]:
    """The first of these that the table has, and whether it is a later one."""
    for index, quantity in enumerate(quantities):
        if column := _find(table, quantity):
            return column, index > 0
    first = [quantity.headings.split()[0].replace("/r", "/R") for quantity in quantities]
    has = (
        f"The headings are: {', '.join(table.headings[:12])}." if table.has_header else "Put headings above the table."
    )
    raise InputError(f"There is no column {' or '.join(map(repr, first))}. {has}", file=table.name)


def _sorted(key: _Column, *others: _Column) -> list[Array]:
    """The columns by rising key. A row may be repeated, but not contradicted."""
    values, first, group = np.unique(key.values, return_index=True, return_inverse=True)
    for other in others:
        for row in np.flatnonzero(~np.isclose(other.values, other.values[first][group], rtol=0.01, atol=1e-4)):
            with key.table.placed(key.heading, int(row)):
                line = key.table.lines[first[group[row]]]
                raise InputError(f"Line {line} has the same value with another {other.heading}. Keep one of the two.")
    if len(values) < 2:
        raise InputError("At least two different rows are needed.", (key.heading,), key.table.name)
    return [values, *(other.values[first] for other in others)]


def blade_of_table(table: DataTable) -> Blade:
    span = None if _find(table, _RADIUS) or _find(table, _RELATIVE_RADIUS) else _find(table, _SPAN)
    radius, relative_radius = (span, False) if span else _need(table, _RADIUS, _RELATIVE_RADIUS)
    chord, relative_chord = _need(table, _CHORD, _RELATIVE_CHORD)
    twist, _ = _need(table, _TWIST)
    radius.require(radius.values >= 0, "cannot be negative")
    if relative_radius:
        radius.require(radius.values <= 1.001, "cannot be above 1 (head the column 'r/R [%]' for percentages)")
    else:
        radius.require(radius.values <= 1000, "cannot be above 1000 m (head the column 'r [mm]' for millimetres)")
    at_tip = radius.values == radius.values.max(initial=0)
    chord.require((chord.values > 0) | (at_tip & (chord.values == 0)), "must be positive")
    twist.require(np.abs(twist.values) <= 90, "must be between -90° and 90°")
    radii, chords, twists = _sorted(radius, chord, twist)
    tip = None
    if not relative_radius and (share := _find(table, _RELATIVE_RADIUS)) and 0.5 < share.values.max() <= 1:
        tip = float(radii[-1] / share.values.max())
    warnings = []
    if not twist.unit and 0 < np.abs(twists).max() < math.pi / 2:
        warnings.append(
            "The twist was read as degrees, but is small enough to be radians. If so, head it 'twist [rad]'."
        )
    if twists[-1] > twists[0]:
        warnings.append(
            "The twist rises from root to tip. It is measured from the rotor plane towards feather, and so usually "
            "falls: check its sign."
        )
    if not relative_radius and not radius.unit and radii[-1] > 15:
        warnings.append(f"The radius has no unit and was read as metres, up to {radii[-1]:g} m. Head it 'r [m]' or so.")
    if not relative_radius and not radius.unit and radii[-1] == 1:
        warnings.append("The radius has no unit and ends at 1. It was read as metres: head it 'r [m]' or 'r/R'.")
    if span and radii[0] > 0:
        warnings.append(
            f"The span was taken from the blade's root, yet starts at {radii[0]:g} m. If it is from the rotor axis, "
            "head it 'r'."
        )
    blade = Blade(table.name, radii, chords, twists, relative_radius, relative_chord, tip, tuple(warnings))
    return replace(blade, from_root=bool(span), airfoils=_airfoils(table, radius))


def _airfoils(table: DataTable, radius: _Column) -> tuple[str, ...]:
    """The number or name of the airfoil at each radius, rising."""
    rows = np.unique(radius.values, return_index=True)[1]
    for heading in table.headings:
        cells = table.cells(heading)
        if re.search("foil|profil|afid", heading, re.IGNORECASE) and not any(
            isinstance(c, Uncalculated) for c in cells
        ):
            return tuple(re.sub(r"(?<=\d)[.,]0+$", "", cells[row]) for row in rows)
    return ()


def polar_of_table(table: DataTable) -> Polar:
    angle, lift, drag = (_need(table, quantity)[0] for quantity in (_ATTACK, _LIFT, _DRAG))
    angle.require(np.abs(angle.values) <= 181, "must be between -180° and 180°")
    lift.require(np.abs(lift.values) <= 10, "must be a coefficient, between -10 and 10")
    drag.require((drag.values >= 0) & (drag.values <= 5), "must be a coefficient, between 0 and 5")
    angles, lifts, drags = _sorted(angle, lift, drag)
    warnings = []
    # Thin airfoil theory gives 0.11 a degree.
    if not angle.unit and np.abs(angles).max() < 3.2 and np.ptp(lifts) > 0.25 * np.ptp(angles):
        warnings.append(
            "The polar's angles were read as degrees, but look like radians. If so, head them 'alpha [rad]'."
        )
    if np.interp(4, angles, lifts) < np.interp(0, angles, lifts):
        warnings.append("The polar's lift falls between 0° and 4°. Check the signs of the angle and of the lift.")
    return Polar(table.name, angles, lifts, drags, tuple(warnings))


def _aerodyn(path: Path) -> AeroDynFile:
    """It has no lines unless it holds one of AeroDyn's settings."""
    data = read_bytes(path)
    known = re.search(rb"num(blnds|alf|affiles|tabs)", data.replace(b"\0", b""), re.IGNORECASE)
    return AeroDynFile(decode(data, str(path)) if known else "", str(path))


def read_blade(path: Path) -> Blade:
    """Any table, or AeroDyn 15's blade file."""
    file = _aerodyn(path)
    if file.has("NumBlNds"):
        table, notes = file.blade()
        numbers = _Column(table, table.headings[-1], "", table.numbers(table.headings[-1]))
        numbers.require((numbers.values >= 1) & (numbers.values % 1 == 0), "must be a whole number from 1")
        spans = _need(table, _SPAN)[0]
        spans.require(np.diff(spans.values, prepend=-np.inf) > 0, "must rise from row to row")
        return replace(blade_of_table(table), needs_each_polar=True, notes=notes)
    if file.has("NumAlf") or file.has("NumAFfiles"):
        kind = "an airfoil file" if file.has("NumAlf") else "AeroDyn's main input file"
        raise InputError(f"This is {kind}. Give the blade's file, with NumBlNds, first.", file=str(path))
    return blade_of_table(read_table(path))


def read_polars(paths: Sequence[Path]) -> list[Polar]:
    """One from each file, or those that AeroDyn's main input file lists."""
    if len(paths) == 1 and (main := _aerodyn(paths[0])).has("NumAFfiles"):
        listed, columns = main.airfoil_files()
        return [read_polar(path, columns) for path in listed]
    return [read_polar(path) for path in paths]


def read_polar(path: Path, columns: Sequence[int] | None = None) -> Polar:
    """Any table, a polar as XFOIL and XFLR5 save it, or AeroDyn 15's airfoil file with its data in `columns`."""
    file = _aerodyn(path)
    if file.has("NumAlf") or file.has("NumTabs"):
        first, *others = map(polar_of_table, file.polars(columns))
        return replace(first, others=tuple(others))
    if file.has("NumBlNds") or file.has("NumAFfiles"):
        kind = "a blade's file" if file.has("NumBlNds") else "AeroDyn's main input file, which must be the only one"
        raise InputError(f"An airfoil's file is needed here, but this is {kind}.", file=str(path))
    data = read_bytes(path)
    lines = decode(data, str(path)).split("\n") if b"--- ---" in data.replace(b"\0", b"") else []
    for index, line in enumerate(lines[1:], 1):
        if _RULE.fullmatch(line) and lines[index - 1].lower().split()[:3] == ["alpha", "cl", "cd"]:
            # Later headings have spaces in them. The empty lines keep the line numbers.
            rows = ["\t".join(row.split()[:3]) for row in (lines[index - 1], *lines[index + 1 :])]
            return polar_of_table(parse_table("\n" * index + "\n".join(rows), str(path)))
    return polar_of_table(read_table(path))


def example_paths() -> tuple[Path, Path]:
    """The illustrative blade and its polar."""
    folder = Path(str(resources.files("gfun_plugins"))) / "data"
    return folder / "illustrative_blade.csv", folder / "illustrative_polar.csv"

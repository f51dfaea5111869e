"""Blade element momentum theory, for the blade coefficient C_sum of Hu and Du (2012), Eq. 9 to 24."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from relan_gui.errors import AnalysisError, InputError
from relan_gui.probability.arrays import Array, Values
from relan_gui.rotor.airfoils import Polar, blended, choice_doubts, polar_of_rows

_ELEMENTS = 100
# Inflow angles at which each element's equation is scanned for a change of sign.
_SCAN = np.radians(np.append(1e-6, np.linspace(0.1, 90, 900)))
# Glauert's empirical thrust curve touches that of momentum theory at this axial induction.
_HIGH_THRUST = 0.4
# Radii within this share of each other are the same one, rounded.
_SAME_RADIUS = 0.001
# Most large blades are stalled next to the root. That matters once the part carries this share of C_sum.
_STALL_MATTERS = 0.02


def _setting(default: Any, label: str, help: str) -> Any:
    return field(default=default, metadata={"label": label, "help": help})


@dataclass(frozen=True, kw_only=True)
class BladeSettings:
    """Each field's metadata has a `label` and a `help`. Ratio, pitch and diffuser default to Hu and Du's Table 1."""

    tip_speed_ratio: float = _setting(3.0, "Tip speed ratio", "tip speed over the flow speed at the rotor")
    pitch: float = _setting(6.0, "Pitch [°]", "added to the twist; positive towards feather")
    blades: int = _setting(3, "Blades", "how many the rotor has")
    diffuser: float = _setting(2.0, "Diffuser factor", "flow speed at the rotor over the river's; 1 for a bare rotor")
    tip_radius: float | None = _setting(None, "Tip radius [m]", "R; if left out, from the table")
    root_radius: float | None = _setting(None, "Root radius [m]", "the hub's; if left out, the first row's radius")
    tip_loss: bool = _setting(True, "Tip loss", "Prandtl's correction at the tip")
    hub_loss: bool = _setting(True, "Hub loss", "Prandtl's correction at the root")
    polar_table: int | None = _setting(
        None, "Polar table", "which, of an airfoil file that has several; else the first"
    )

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(self) if not isinstance(each.default, bool)):
            value = getattr(self, name)
            low, high = {"pitch": (-90, 90), "blades": (1, 100), "polar_table": (1, 100)}.get(name, (0.001, 1000))
            if value is not None and not low <= value <= high:
                raise InputError(f"must be between {low} and {high}, but is {value:g}.", (name,))
            if name in ("blades", "polar_table") and value and value % 1:
                raise InputError(f"must be a whole number, but is {value:g}.", (name,))


@dataclass(frozen=True, eq=False)
class Blade:
    """Rows by rising radius. Twist is in degrees, and lengths are in metres or, if relative, in tip radii."""

    name: str
    radius: Array
    chord: Array
    twist: Array
    relative_radius: bool = False
    relative_chord: bool = False
    # Known where the table gives both r and r/R.
    tip_radius: float | None = None
    warnings: tuple[str, ...] = ()
    # Whether `radius` is a span, measured from the blade's root and not from the rotor axis.
    from_root: bool = False
    # Each row's airfoil, by its number from 1 or by name, and whether each must have a polar of its own.
    airfoils: tuple[str, ...] = ()
    needs_each_polar: bool = False
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class BladeResult:
    """Arrays run from root to tip, with angles in degrees. Where the loss factor is 0, the flow is NaN."""

    blade: Blade
    # All that were given, and for each row of the blade its radius and the index of its polar.
    polars: tuple[Polar, ...]
    rows: Array
    polar_of_row: tuple[int, ...]
    # With both radii filled in.
    settings: BladeSettings
    # One blade's flapwise moment over the river's dynamic pressure, m³: about the rotor axis, and about the root.
    c_sum: float
    c_root: float
    # Of the whole rotor, on its disc and the flow speed at the rotor.
    thrust_coefficient: float
    power_coefficient: float
    radius: Array
    chord: Array
    twist: Array
    attack: Array
    axial: Array
    tangential: Array
    loss: Array
    # Normal force per length over the river's dynamic pressure, m: Hu and Du's C1·C2.
    load: Array
    warnings: tuple[str, ...] = ()

    @property
    def polar(self) -> Polar:
        """The one at three quarters of the tip radius, where the load is greatest."""
        return self.polars[self.polar_of_row[np.abs(self.rows - 0.75 * self.radius[-1]).argmin()]]


class _Flow(NamedTuple):
    residual: Values
    # 1 / (1 - a), which stays finite where the axial induction a does not.
    slowing: Values
    loss: Values
    normal: Values
    driving: Values


@dataclass(frozen=True)
class _Rotor:
    polar: Polar
    settings: BladeSettings
    root: float
    tip: float

    def loss(self, inflow: Values, radius: Values) -> Values:
        factor: Values = np.ones_like(inflow)
        for applies, gap in (
            (self.settings.tip_loss, self.tip / radius - 1),
            (self.settings.hub_loss, radius / self.root - 1),
        ):
            if applies:
                factor = factor * 2 / np.pi * np.arccos(np.exp(-self.settings.blades / 2 * gap / np.sin(inflow)))
        return factor

    def flow(self, inflow: Values, radius: Values, chord: Values, twist: Values) -> _Flow:
        """The residual is 0 where the induction that this inflow angle causes gives the same angle back."""
        sin, cos, attack = np.sin(inflow), np.cos(inflow), np.degrees(inflow) - twist - self.settings.pitch
        lift, drag = (np.interp(attack, self.polar.angle, curve) for curve in (self.polar.lift, self.polar.drag))
        normal, driving, loss = lift * cos + drag * sin, lift * sin - drag * cos, self.loss(inflow, radius)
        share = self.settings.blades * chord / (2 * np.pi * radius) / (4 * loss * sin)
        k = share * normal / sin
        slowing = np.where(k <= 2 / 3, 1 + k, 2 / 3 + np.sqrt(np.maximum(2 * k - 1 / 3, 0)))
        speed_ratio = self.settings.tip_speed_ratio * radius / self.tip
        return _Flow(sin * slowing - (cos - share * driving) / speed_ratio, slowing, loss, normal, driving)

    def inflow(self, radius: float, chord: float, twist: float) -> tuple[float, int]:
        """The smallest inflow angle that balances, which is the least stalled, and how many do. NaN if unloaded."""
        from scipy.optimize import brentq

        if self.loss(1.0, radius) == 0:
            return math.nan, 0
        (changes,) = np.nonzero(np.diff(self.flow(_SCAN, radius, chord, twist).residual > 0))
        if not changes.size:
            raise AnalysisError(
                f"No inflow angle between 0° and 90° balances the blade's forces at r = {radius:.4g} m, so the rotor "
                "does not work as a turbine there. Check the tip speed ratio, the pitch, and the units of the chord."
            )
        bracket = _SCAN[changes[0] : changes[0] + 2]
        return brentq(lambda angle: self.flow(angle, radius, chord, twist).residual, *bracket), changes.size


def first_moment(radius: Array, load: Array) -> float:
    """The integral of load × radius, for a load that is linear between the radii: Eq. 24, without its cancellation."""
    inner, outer = radius[:-1], radius[1:]
    return float(np.sum((outer - inner) * (load[:-1] * (2 * inner + outer) + load[1:] * (inner + 2 * outer))) / 6)


def _radii(blade: Blade, settings: BladeSettings) -> tuple[Array, float, float]:
    """Of the table's rows, the root and the tip, all from the rotor axis."""
    hub, tip = settings.root_radius, settings.tip_radius or blade.tip_radius
    if blade.from_root and not hub:
        cause = "is needed: the span (BlSpn) is measured from the blade's root, and the file lacks the hub's radius."
        raise InputError(cause, ("root_radius",))
    if blade.relative_radius:
        rows = blade.radius * (tip := tip or 1.0)
    else:
        reaches_tip = hub and tip and blade.radius[0] < hub and blade.radius[-1] < (1 - _SAME_RADIUS) * tip
        from_root = blade.from_root or (
            reaches_tip and math.isclose(blade.radius[-1] + (hub or 0), tip or 0, rel_tol=_SAME_RADIUS)
        )
        rows = blade.radius + (hub if hub and from_root else 0)
    root, tip = hub or float(rows[0]), tip or float(rows[-1])
    if rows[-1] > (1 + _SAME_RADIUS) * tip:
        raise InputError(f"is {tip:g} m, but the blade's table runs to {rows[-1]:g} m.", ("tip_radius",))
    if root == 0:
        raise InputError(
            "is needed, since the table starts at r = 0. r is measured from the rotor axis: if yours is from the "
            "blade's root, head the column 'span' too.",
            ("root_radius",),
        )
    if root >= 0.99 * tip:
        raise InputError(f"is {root:g} m, which leaves no blade inside the tip radius of {tip:g} m.", ("root_radius",))
    return rows, root, tip


def _sections(radius: Array, rows: Array, polars: Sequence[Polar]) -> Iterator[tuple[Polar, Polar]]:
    """For each radius: the blend of the polars of the rows either side, and the nearer of the two."""
    for place in np.interp(radius, rows, np.arange(len(rows))):
        inner = min(int(place), len(rows) - 2)
        yield blended(polars[inner], polars[inner + 1], place - inner), polars[round(place)]


def solve_blade(blade: Blade, polars: Polar | Sequence[Polar], settings: BladeSettings) -> BladeResult:
    """Several polars are in the order of the blade's airfoil numbers."""
    given = (polars,) if isinstance(polars, Polar) else polars
    chosen = tuple(polar.table(settings.polar_table) for polar in given)
    of_rows = polar_of_rows(blade.name, blade.airfoils, len(blade.radius), chosen, blade.needs_each_polar)
    rows, root, tip = _radii(blade, settings)
    # Closer towards both ends, where the load falls like a square root.
    radius = np.interp(-np.cos(np.linspace(0, np.pi, _ELEMENTS + 1)), (-1, 1), (root, tip))
    chord = np.interp(radius, rows, blade.chord) * (tip if blade.relative_chord else 1)
    twist = np.interp(radius, rows, blade.twist)
    blends, nearest = zip(*_sections(radius, rows, [chosen[index] for index in of_rows]), strict=True)
    solved = []
    for polar, *element in zip(blends, radius, chord, twist, strict=True):
        rotor = _Rotor(polar, settings, root, tip)
        angle, count = rotor.inflow(*element)
        solved.append((angle, count, *rotor.flow(angle, *element)))
    inflow, solutions, *parts = np.array(solved, dtype=float).T
    flow = _Flow(*parts)
    # The relative velocity, over the flow speed at the rotor.
    relative = 1 / (flow.slowing * np.sin(inflow))
    normal, driving = (np.nan_to_num(relative**2 * chord * part) for part in (flow.normal, flow.driving))
    thrust = float(np.sum(np.diff(radius) * (normal[:-1] + normal[1:]) / 2))
    load, per_disc = settings.diffuser**2 * normal, settings.blades / (np.pi * tip**2)
    result = BladeResult(
        blade=blade,
        polars=chosen,
        rows=rows,
        polar_of_row=tuple(of_rows),
        settings=replace(settings, tip_radius=tip, root_radius=root),
        c_sum=first_moment(radius, load),
        c_root=first_moment(radius - root, load),
        thrust_coefficient=per_disc * thrust,
        power_coefficient=per_disc * settings.tip_speed_ratio / tip * first_moment(radius, driving),
        radius=radius,
        chord=chord,
        twist=twist,
        attack=np.degrees(inflow) - twist - settings.pitch,
        axial=1 - 1 / flow.slowing,
        tangential=relative * np.cos(inflow) * tip / (settings.tip_speed_ratio * radius) - 1,
        loss=np.nan_to_num(flow.loss),
        load=load,
    )
    warnings = list(blade.warnings)
    if len(chosen) == 1 and len(set(blade.airfoils)) > 1:
        warnings.append("The table names several airfoils, but the one polar is used from root to tip.")
    for polar in dict.fromkeys(chosen[index] for index in of_rows):
        warnings += [f"{Path(polar.name).name}: " * (len(chosen) > 1) + text for text in polar.warnings]
    warnings += choice_doubts(chosen, of_rows, settings.polar_table)
    warnings += (*_geometry_doubts(result, settings, rows), *_flow_doubts(result, solutions, nearest))
    return replace(result, warnings=tuple(warnings))


def _geometry_doubts(result: BladeResult, given: BladeSettings, rows: Array) -> Iterator[str]:
    blade, root, tip = result.blade, result.radius[0], result.radius[-1]
    if blade.needs_each_polar and given.diffuser != 1:
        yield (
            f"An AeroDyn blade is usually a bare rotor's, but the diffuser factor {given.diffuser:g} multiplies C_sum "
            f"by {given.diffuser**2:.4g}. Without a diffuser, give 1."
        )
    if blade.relative_radius and not given.tip_radius:
        yield "The table gives r/R, and R was taken as 1 m. Give the tip radius: C_sum grows with its cube."
    if rows[0] < root / 2 and not (blade.relative_radius or blade.tip_radius or given.tip_radius):
        yield (
            f"The table starts at r = {rows[0]:.4g} m, inside the hub, and r was taken from the rotor axis. If it is "
            f"measured from the blade's root, as AeroDyn's BlSpn is, C_sum is too low: head the column 'span', or give "
            f"the tip radius, which is then {root + tip:.6g} m and otherwise {tip:.6g} m."
        )
    if max(rows[0] - root, tip - rows[-1]) > 0.05 * (tip - root):
        yield (
            f"The table covers r = {rows[0]:.4g} to {rows[-1]:.4g} m of a blade from {root:.4g} to {tip:.4g} m. "
            "The chord and twist of its end rows were used beyond them."
        )
    solidity = given.blades * first_moment(result.radius, result.chord / result.radius) / (np.pi * tip**2)
    if not 0.005 < solidity < 0.7:
        yield f"The blades' area is {solidity:.2g} times the rotor disc's. Check the units of the chord and the radius."


def _flow_doubts(result: BladeResult, solutions: Array, polars: Sequence[Polar]) -> Iterator[str]:
    attack, radius = result.attack, result.radius
    lows, highs, trough, peak = np.array([(*polar.angle[[0, -1]], *polar.unstalled) for polar in polars]).T
    outside, stalled = (attack < lows) | (attack > highs), (attack < trough) | (attack > peak)
    low, high = lows[outside.argmax()], highs[outside.argmax()]
    moments = np.abs(result.load) * radius * np.gradient(radius)
    stalled &= len(result.polars) == 1 or moments[stalled].sum() > _STALL_MATTERS * moments.sum()
    # Each is passed over below its share of the span: at the very ends the loss factor drives the flow to extremes.
    for where, least, text in (
        (
            outside,
            0.01,
            f"the angle of attack is outside the polar ({low:g}° to {high:g}°; the blade sees {np.nanmin(attack):.1f}° "
            f"to {np.nanmax(attack):.1f}°). The polar's end values were used, so C_sum may be far out: extend it.",
        ),
        (
            stalled,
            0.01,
            "the blade is stalled. A rotating blade keeps more lift than its polar shows, so C_sum may be too low.",
        ),
        (solutions > 1, 0.01, "more than one flow balances the forces. The least stalled was used."),
        (
            result.axial > _HIGH_THRUST,
            0.25,
            f"the axial induction is above {_HIGH_THRUST}, where the thrust rests on Glauert's empirical curve.",
        ),
    ):
        share = float(np.gradient(radius)[where].sum() / np.ptp(radius))
        if share > least:
            yield f"On {share:.0%} of the span, within r = {radius[where][0]:.3g} to {radius[where][-1]:.3g} m, {text}"
    if result.power_coefficient <= 0:
        yield "The rotor gives no power: it would have to be driven. Check the tip speed ratio, pitch and twist."
    if result.c_sum <= 0:
        yield "C_sum is not positive: the blade bends upstream, which flapwise_moment would count as safe."

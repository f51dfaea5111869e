"""What a blade's solution shows, and the form that asks for its settings."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from relan_gui.reports.cells import format_cell
from relan_gui.reports.document import Document, Plot, Series, Table
from relan_gui.reports.views.calculators import Field
from relan_gui.rotor.momentum import BladeResult, BladeSettings

BLADE_FIELDS = tuple(
    Field(
        each.name,
        each.metadata["label"],
        kind="choice" if isinstance(each.default, bool) else "number",
        default="" if each.default is None else format_cell(each.default),
        optional=each.default is None,
        choices=("yes", "no") if isinstance(each.default, bool) else (),
        help=each.metadata["help"],
    )
    for each in fields(BladeSettings)
)
_COLUMNS = {
    "radius": "r [m]",
    "chord": "Chord [m]",
    "twist": "Twist [°]",
    "attack": "Attack [°]",
    "axial": "a",
    "tangential": "a′",
    "loss": "Loss F",
    "load": "Load [m]",
}
_SHOWN_EVERY = 5


def blade_settings(texts: Mapping[str, str]) -> BladeSettings:
    """From what was typed into BLADE_FIELDS. An InputError's place is the name of the field at fault."""
    values = {field.name: field.read(texts.get(field.name, "")) for field in BLADE_FIELDS}
    values |= {field.name: values[field.name] == "yes" for field in BLADE_FIELDS if field.kind == "choice"}
    values |= {name: int(values[name]) for name in ("blades", "polar_table") if values[name] and values[name] % 1 == 0}
    return BladeSettings(**values)


def elements_table(result: BladeResult, every: int = 1) -> Table:
    return Table(
        "Along the blade",
        tuple(_COLUMNS.values()),
        tuple(getattr(result, name)[::every] for name in _COLUMNS),
        "a and a′ are the axial and tangential induction. The load is the normal force per length over ½ρv².",
    )


def _airfoils_table(result: BladeResult) -> Table:
    indices = np.array(result.polar_of_row)
    return Table.of_rows(
        "Airfoils",
        ("Number", "File", "First row at r [m]", "Last row at r [m]"),
        [
            (index + 1, Path(result.polars[index].name).name, *result.rows[indices == index][[0, -1]].tolist())
            for index in dict.fromkeys(result.polar_of_row)
        ],
    )


def blade_document(result: BladeResult) -> Document:
    settings, radius, polar = result.settings, result.radius, result.polar
    several, name = len(result.polars) > 1, Path(polar.name).name
    stall = tuple(("Stall", angle) for angle in polar.unstalled[1:] if np.isfinite(angle))
    diffuser = f" The diffuser multiplies it by {settings.diffuser**2:.4g}; for a bare rotor, set that factor to 1."
    induction = (Series("Axial, a", radius, result.axial), Series("Tangential, a′", radius, result.tangential))
    attack = (Series("Attack", radius, result.attack),)
    curves = (Series("Lift", polar.angle, polar.lift), Series("Drag", polar.angle, polar.drag))
    return Document(
        "Blade coefficient",
        (
            ("C_sum", f"{result.c_sum:.5g} m³"),
            ("Thrust coefficient", f"{result.thrust_coefficient:.3f}"),
            ("Power coefficient", f"{result.power_coefficient:.3f}"),
        ),
        "One blade's flapwise moment is ½ρv²·C_sum, where v is the river's velocity."
        + (diffuser if settings.diffuser != 1 else ""),
        warnings=result.warnings,
        notes=(
            f"C_sum takes the moment about the rotor axis, as Hu and Du do. About the root it is "
            f"{result.c_root:.5g} m³. The thrust and power coefficients refer to the disc and the flow speed there.",
            *result.blade.notes,
        ),
        settings=(
            ("Blade", Path(result.blade.name).name),
            ("Polar", f"{len(result.polars)} files" if several else name),
            *(
                (field.label, format_cell(value))
                for field in BLADE_FIELDS
                if (value := getattr(settings, field.name)) is not None
            ),
        ),
        tables=(elements_table(result, _SHOWN_EVERY), *([_airfoils_table(result)] if several else [])),
        plots=(
            Plot("Load", "r [m]", "Normal force per length over ½ρv² [m]", (Series("Load", radius, result.load),)),
            Plot("Angle of attack", "r [m]", "Angle [°]", attack, levels=() if several else stall),
            Plot("Induction", "r [m]", "Induction factor", induction),
            Plot(f"Polar of {name}" if several else "Polar", "Angle of attack [°]", "Coefficient", curves, marks=stall),
        ),
    )


def blade_json(result: BladeResult) -> dict[str, Any]:
    rows = np.column_stack([getattr(result, name) for name in _COLUMNS]).tolist()
    return {
        "C_sum": result.c_sum,
        "C_root": result.c_root,
        "thrust_coefficient": result.thrust_coefficient,
        "power_coefficient": result.power_coefficient,
        "blade": result.blade.name,
        "polar": result.polar.name,
        "polars": [polar.name for polar in result.polars],
        "settings": asdict(result.settings),
        "elements": [{name: None if np.isnan(x) else x for name, x in zip(_COLUMNS, row, strict=True)} for row in rows],
        "warnings": list(result.warnings),
        "notes": list(result.blade.notes),
    }

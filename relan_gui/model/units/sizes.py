"""The sizes of the usual units, by Pint's names for them. Pint itself takes longer to load than the whole window."""

import math

Dimension = tuple[tuple[str, float], ...]

# These four are exact by definition.
_INCH, _FOOT, _POUND, _GRAVITY = 0.0254, 0.3048, 0.45359237, 9.80665
_LBF = _POUND * _GRAVITY
_KIP = 1e3 * _LBF


def _of(sizes: dict[str, float], **powers: int) -> dict[str, tuple[float, Dimension]]:
    dimension = tuple(sorted((base, float(power)) for base, power in powers.items()))
    return {name: (float(size), dimension) for name, size in sizes.items()}


_LENGTHS = {"micrometer": 1e-6, "mm": 1e-3, "cm": 1e-2, "dm": 0.1, "m": 1, "km": 1e3}
_LENGTHS |= {"thou": _INCH / 1e3, "inch": _INCH, "ft": _FOOT, "yd": 0.9144, "mi": 1609.344}
_FORCES = {"N": 1, "daN": 10, "kN": 1e3, "MN": 1e6, "GN": 1e9}
_FORCES |= {"lbf": _LBF, "kip": _KIP, "kgf": _GRAVITY, "force_metric_ton": 1e3 * _GRAVITY}
_PRESSURES = {"Pa": 1, "hPa": 100, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "mbar": 100, "bar": 1e5}
_PRESSURES |= {"psi": _LBF / _INCH**2, "ksi": _KIP / _INCH**2}
_PRESSURES |= {"lbf/ft**2": _LBF / _FOOT**2, "kip/ft**2": _KIP / _FOOT**2, "2000*lbf/ft**2": 2 * _KIP / _FOOT**2}
_WEIGHTS = {"lbf/ft**3": _LBF / _FOOT**3, "kip/ft**3": _KIP / _FOOT**3, "lbf/inch**3": _LBF / _INCH**3}
_ENERGIES = {"J": 1, "kJ": 1e3, "MJ": 1e6, "GJ": 1e9, "Wh": 3600, "kWh": 3.6e6, "MWh": 3.6e9}
_NUMBERS = {"1": 1, "percent": 0.01, "0.001": 1e-3, "ppm": 1e-6, "rad": 1, "mrad": 1e-3, "degree": math.pi / 180}

# Each one's size in SI base units, and its dimension.
SIZES = {
    **_of(_NUMBERS),
    **_of(_LENGTHS, length=1),
    **_of({"liter": 1e-3}, length=3),
    **_of({"mg": 1e-6, "gram": 1e-3, "kg": 1, "Mg": 1e3, "metric_ton": 1e3, "pound": _POUND}, mass=1),
    **_of({"ms": 1e-3, "s": 1, "min": 60, "hour": 3600, "day": 86400, "year": 365.25 * 86400}, time=1),
    **_of({"1/min": 1 / 60, "Hz": 1, "kHz": 1e3}, time=-1),
    **_of({"km/hour": 1000 / 3600, "mph": 0.44704, "knot": 1852 / 3600}, length=1, time=-1),
    **_of(_FORCES, mass=1, length=1, time=-2),
    **_of({"lbf/ft": _LBF / _FOOT, "kip/ft": _KIP / _FOOT}, mass=1, time=-2),
    **_of(_PRESSURES, mass=1, length=-1, time=-2),
    **_of(_WEIGHTS, mass=1, length=-2, time=-2),
    **_of(_ENERGIES, mass=1, length=2, time=-2),
    **_of({"W": 1, "kW": 1e3, "MW": 1e6, "GW": 1e9, "hp": 550 * _FOOT * _LBF}, mass=1, length=2, time=-3),
    **_of({"V": 1, "kV": 1e3}, mass=1, length=2, time=-3, current=-1),
    **_of({"A": 1, "kA": 1e3}, current=1),
    **_of({"kelvin": 1, "delta_degC": 1, "delta_degF": 5 / 9}, temperature=1),
}

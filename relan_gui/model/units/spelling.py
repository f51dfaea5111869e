"""Units as engineers type them. Short names are an engineer's, not Pint's, which knows the rarer units in words."""

import re
import threading
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any, NoReturn

from relan_gui.errors import InputError, suggestion
from relan_gui.model.units.sizes import SIZES, Dimension

_AS_IN_PINT = (
    "m mm cm dm km N kN MN GN daN Pa hPa kPa MPa GPa bar mbar kg mg Mg s ms min Hz kHz J kJ MJ GJ W kW MW GW "
    "Wh kWh MWh V kV A kA ft yd mi psi ksi kip lbf kgf mph rad mrad ppm hp"
)
# Pint reads t as a tonne but kt as a knot, lb as a mass, Nm as a yarn count, and rpm as 2π radians a minute.
_SYMBOLS = {name: name for name in _AS_IN_PINT.split()} | {
    spelling: meaning
    for spellings, meaning in (
        ("µm μm um", "micrometer"),
        ("in inch inches", "inch"),
        ("mil mils", "thou"),
        ("g", "gram"),
        ("t tonne tonnes", "metric_ton"),
        ("tf", "force_metric_ton"),
        ("lb lbs pound pounds", "lbf"),
        ("lbm", "pound"),
        ("kips k", "kip"),
        ("psf", "lbf/ft**2"),
        ("ksf", "kip/ft**2"),
        ("tsf", "2000*lbf/ft**2"),
        ("plf", "lbf/ft"),
        ("klf", "kip/ft"),
        ("pcf", "lbf/ft**3"),
        ("pci", "lbf/inch**3"),
        ("kcf", "kip/ft**3"),
        ("KN", "kN"),
        ("KPa kpa KPA Kpa", "kPa"),
        ("Mpa mpa MPA", "MPa"),
        ("Gpa gpa GPA", "GPa"),
        ("l L", "liter"),
        ("sec", "s"),
        ("h hr hrs", "hour"),
        ("d", "day"),
        ("a y yr yrs", "year"),
        ("kt kts", "knot"),
        ("kph", "km/hour"),
        ("rpm RPM", "1/min"),
        ("deg ° º degree degrees", "degree"),
        ("% percent", "percent"),
        ("‰", "0.001"),
        ("cycle cycles rev", "1"),
        ("K", "kelvin"),
        ("°C degC ℃", "delta_degC"),
        ("°F degF", "delta_degF"),
    )
    for spelling in spellings.split()
}
_WORDS = {"year": "year", "day": "day", "hour": "hour", "minute": "min", "second": "s", "metre": "m", "meter": "m"}
_KINDS = {"degree": "angle", "rad": "angle", "mrad": "angle", "radian": "angle", "radians": "angle"}
_KINDS |= {"percent": "ratio", "0.001": "ratio", "ppm": "ratio", "kelvin": "K", "delta_degC": "°C", "delta_degF": "°F"}
TEMPERATURES = ("K", "°C", "°F")
SPINS = ("turns", "radians")
_AMBIGUOUS = {
    "kn": "Write kN for a kilonewton, or knot.",
    "ton": "Write t for a tonne, tf for its weight, or kip.",
    "tons": "Write t for a tonne, tf for its weight, or kip.",
    "C": "Write °C or degC.",
    "F": "Write °F or degF.",
}
# Moments written as one word, such as kNm and kipft.
_MOMENT = re.compile(r"(N|[kKMG]N|kgf|tf|kips?|k|lbf?)(mm|cm|m|ft|in|s)|(ft|in)(kips?|lbf?|lbs)")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")
_TOKEN = re.compile(
    r"\s*(?:(?P<word>°?[^\W\d⁰¹²³⁴-⁹]+|[°%‰℃1])|(?P<sign>[()/√])|(?P<times>[*·⋅×.]|-(?=[^\W\d])))"
    r"(?:(?<![*·⋅×./(√-])(?:(?:\s*(?:\^|\*\*)\s*)(?P<power>\(?[-−]?\d+(?:\.\d+)?(?:/\d+(?=\)))?\)?)|(?P<bare>[-⁻]?[\d⁰¹²³⁴-⁹]+)))?"
)
_QUANTITY = re.compile(
    r"\s*([-+−]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(?:\[([^\[\]]+)\]|((?:[^\W\d]|[°‰℃]|1?/\s*(?:[^\W\d]|°)).*?))\s*"
)
_lock = threading.Lock()


@dataclass(frozen=True)
class Unit:
    """`size` is in SI base units. `kind` marks those that a factor alone does not describe, such as angles."""

    size: float = 1.0
    dimension: Dimension = ()
    kind: str = ""

    def __mul__(self, other: "Unit") -> "Unit":
        powers = dict(self.dimension)
        for base, power in other.dimension:
            powers[base] = round(powers.get(base, 0) + power, 9)
        dimension = tuple(sorted((base, power) for base, power in powers.items() if abs(power) > 1e-6))
        alone = [each.kind for each in (self, other) if each.kind or each.dimension]
        return Unit(self.size * other.size, dimension, alone[0] if len(alone) == 1 else "")

    def __pow__(self, exponent: float) -> "Unit":
        dimension = tuple((base, round(power * exponent, 9)) for base, power in self.dimension if exponent)
        return Unit(
            self.size**exponent, dimension, self.kind if exponent == 1 or not self.kind else f"{self.kind}^{exponent}"
        )

    def is_like(self, other: "Unit") -> bool:
        return not (self * other**-1).dimension


PURE = Unit()


def registry() -> Any:
    """It takes a third of a second to build, so a window may call this early from another thread."""
    with _lock:
        return _registry()


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def is_pure(text: str) -> bool:
    return text.strip() in ("", "-", "–", "—", "1")


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    if is_pure(text):
        return PURE
    tokens, at, text = [], 0, text.strip()
    while at < len(text) <= 80 and (match := _TOKEN.match(text, at)):
        tokens.append(match)
        at = match.end()
    try:
        unit = _product(text, tokens) if at == len(text) else _refuse(text)
    except ArithmeticError:
        _refuse(text)
    if unit.dimension == (("time", -1),):
        turns, radians = re.search("rpm|hz|rev|cycle", text, re.IGNORECASE), re.search("rad|deg|°", text)
        unit = replace(unit, kind=SPINS[0] if turns else SPINS[1] if radians else "")
    return unit if not tokens and 0 < unit.size < float("inf") else _refuse(text)


def _refuse(text: str) -> NoReturn:
    raise InputError(f"'{text}' cannot be read as a unit. Write one such as kN/m2, kN·m or N/mm^2.")


def _product(text: str, tokens: list[re.Match[str]]) -> Unit:
    """Takes from `tokens` up to a closing bracket. A product after a / needs brackets: kN/m·s could mean either."""
    total, divides = _factor(text, tokens), False
    while tokens and tokens[0]["sign"] != ")":
        if tokens[0]["sign"] == "/":
            divides = True
        elif divides:
            raise InputError(f"'{text}' is ambiguous. Put brackets round what is divided by, as in kg/(m·s).")
        if tokens[0]["sign"] == "/" or tokens[0]["times"]:
            tokens.pop(0)
        total *= _factor(text, tokens) ** (-1 if divides else 1)
    return total


def _factor(text: str, tokens: list[re.Match[str]]) -> Unit:
    token = tokens.pop(0) if tokens else _refuse(text)
    if token["sign"] == "√":
        return _factor(text, tokens) ** 0.5
    if token["sign"] == "(":
        unit, token = _product(text, tokens), tokens.pop(0) if tokens else _refuse(text)
        return unit ** _power(token)
    if not (word := token["word"]):
        _refuse(text)
    if word not in _SYMBOLS and (moment := _MOMENT.fullmatch(word)):
        # In kNm2, a bending stiffness, the power is the length's alone.
        first, second = filter(None, moment.groups())
        return _word(first) * _word(second) ** _power(token)
    return _word(word) ** _power(token)


def _power(token: re.Match[str]) -> float:
    above, _, below = (token["power"] or token["bare"] or "1").translate(_RAISED).strip("()").partition("/")
    return float(above) / float(below or 1)


def _word(word: str) -> Unit:
    if word == "1":
        return PURE
    if meaning := _SYMBOLS.get(word) or _WORDS.get(word.removesuffix("s")):
        return Unit(*SIZES[meaning], _KINDS.get(meaning, ""))
    # Beyond the lists, only whole words are left to Pint: it finds a prefix and a unit in nearly any short one.
    hint = _AMBIGUOUS.get(word)
    if not hint and len(word) > 2 and word.isalpha() and _is_spelt_out(word, registry()):
        quantity = registry().Quantity(word).to_base_units()
        dimension = tuple(sorted((base.strip("[]"), float(power)) for base, power in quantity.dimensionality.items()))
        return Unit(float(quantity.magnitude), dimension, _KINDS.get(word, ""))
    choices = [*_SYMBOLS, "kNm", "metres", "years", "days", "months", "hours"]
    near = suggestion(word, choices)
    raise InputError(f"'{word}' is not a known unit.{f' {hint}' if hint else near * near.endswith('?')}")


def _is_spelt_out(word: str, known: Any) -> bool:
    for prefix, name, _ in known.parse_unit_name(word):
        spelt = word.replace("metre", "meter").replace("litre", "liter").replace("feet", "foot").removesuffix("s")
        if spelt == (prefix + name).removesuffix("s") and not name.startswith("degree_"):
            return True
    return False


def split_quantity(text: str) -> tuple[str, str] | None:
    """("300", "mm") from "300 mm" or "300 [mm]"; None if the text does not look like a number and a unit."""
    match = _QUANTITY.fullmatch(text)
    # An exponent is no unit, whatever follows it.
    if not match or re.match(r"[eEdD][-+]?\d", match[3] or ""):
        return None
    return match[1], (match[2] or match[3]).strip()


def factor_between(given: str, wanted: str, what: str = "it") -> float:
    """What a value in the unit `given` is multiplied by to be in `wanted`, which is the unit of `what`."""
    if given.strip() == wanted.strip():
        return 1.0
    first, second = parse_unit(given), parse_unit(wanted)
    if not first.is_like(second):
        own = f"{given} is {described(first)}" if not is_pure(given) else "there is no unit"
        raise InputError(f"{own}, but {what} is {described(second)}{'' if is_pure(wanted) else f', in {wanted}'}.")
    if first.kind != second.kind and {first.kind, second.kind} <= set(TEMPERATURES):
        raise InputError(f"a temperature and a difference of temperatures convert differently. Give it in {wanted}.")
    if {first.kind, second.kind} == set(SPINS):
        raise InputError(f"{given} and {wanted} differ by a turn's 2π, which no unit shows. Give it in {wanted}.")
    return tidy(first.size / second.size)


def tidy(factor: float) -> float:
    """Without the rounding that would make 6500 mm 6.500000000000001 m."""
    return float(f"{factor:.14g}")


# Each dimension's name, with its usual SI and US unit.
USUAL = {
    "a length": ("m", "ft"),
    "an area": ("m²", "in²"),
    "a volume or section modulus": ("m³", "in³"),
    "a second moment of area": ("m⁴", "in⁴"),
    "a force": ("kN", "kip"),
    "a moment": ("kN·m", "kip·ft"),
    "a force per length": ("kN/m", "kip/ft"),
    "a stress or pressure": ("MPa", "ksi"),
    "a weight per volume": ("kN/m³", "pcf"),
    "a bending stiffness": ("kN·m²", "kip·in²"),
    "a mass": ("kg", "lbm"),
    "a density": ("kg/m³", "lbm/ft³"),
    "a time": ("s", "s"),
    "a frequency or rate": ("Hz", "Hz"),
    "a speed": ("m/s", "ft/s"),
    "an acceleration": ("m/s²", "ft/s²"),
    "a flow": ("m³/s", "ft³/s"),
    "a power": ("kW", "hp"),
    "a temperature": ("K", "°F"),
}
_BASES = {"length": "m", "mass": "kg", "time": "s", "temperature": "K", "current": "A"}


def described(unit: Unit) -> str:
    if not unit.dimension:
        return "a pure number"
    named = (name for name, (si, _) in USUAL.items() if parse_unit(si).is_like(unit))
    return next(named, f"a quantity in {in_base_units(unit)}")


def in_base_units(unit: Unit) -> str:
    """With newtons in place of kilograms where that is shorter."""
    mass = dict(unit.dimension).get("mass", 0)
    rest = unit * parse_unit("N") ** -mass
    parts = [("N", mass), *rest.dimension] if mass and "time" not in dict(rest.dimension) else unit.dimension
    return "·".join(_BASES.get(base, base) + f"^{power:.7g}" * (power != 1) for base, power in parts)

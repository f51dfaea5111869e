"""What to make of a load history, or of a list of simulations."""

import math
from dataclasses import dataclass, fields
from typing import Any

from relan_gui.errors import InputError, suggestion

YEAR = 365.25 * 86400
DEFAULT_SLOPE, DEFAULT_LIFE, DEFAULT_KNEE = 4.0, 20.0, 1e7
# No material's S–N curve is flatter, and higher powers of a load overflow.
_FLATTEST = 50


@dataclass(frozen=True, kw_only=True)
class FatigueChoices:
    """Each field is a flag of `relan rainflow`."""

    column: str | None = None
    # Of the S–N curve, above its knee.
    slope: float | None = None
    # How many cycles the equivalent range stands for; by default one a second.
    cycles: float | None = None
    time: str | None = None
    # Seconds between rows, for a history without times.
    time_step: float | None = None
    # Seconds of start-up to leave out of each history.
    skip: float = 0.0
    missing: tuple[str, ...] = ()
    # "point" or "comma", for a table that does not show its decimal mark.
    decimal: str | None = None
    # The scale and shape of the mean wind speed's law, and the list's column of those speeds.
    weibull: tuple[float, float] | None = None
    wind: str | None = None
    years: float | None = None
    # The design curve is log10 N = log_a − slope·log10 S, with S in MPa, and has `slope2` beyond `knee` cycles.
    log_a: float | None = None
    slope2: float | None = None
    knee: float | None = None
    # MPa for one unit of the load.
    stress_factor: float | None = None
    # The return period in years to which the peaks are extrapolated, or with `lowest` the troughs.
    extreme: float | None = None
    lowest: bool = False

    @classmethod
    def named(cls, **given: Any) -> "FatigueChoices":
        """From a script's keywords, which may be misspelt, or have lists for tuples."""
        known = [field.name for field in fields(cls)]
        for name in given.keys() - known:
            raise InputError(f"rainflow takes no '{name}'.{suggestion(name, known)}")
        marks = given.get("missing", ())
        given["missing"] = tuple(map(str, marks if isinstance(marks, list | tuple) else [marks]))
        if given.get("weibull") is not None:
            given["weibull"] = tuple(given["weibull"])
        return cls(**given)

    @property
    def exponent(self) -> float:
        return self.slope or DEFAULT_SLOPE

    @property
    def life(self) -> float:
        return self.years or DEFAULT_LIFE

    def check(self) -> None:
        positive = ("slope", "cycles", "time_step", "years", "log_a", "slope2", "knee", "stress_factor", "extreme")
        for name in positive:
            if (value := getattr(self, name)) is not None and not 0 < value < 1e30:
                raise InputError(f"{_flag(name)} must be a number above zero, not {value:g}.")
        if not 0 <= self.skip < math.inf:
            raise InputError(f"--skip must be zero or more seconds, not {self.skip:g}.")
        if self.weibull is not None and not (len(self.weibull) == 2 and all(0 < x < 100 for x in self.weibull)):
            raise InputError("--weibull takes the wind's scale and shape, such as 10.5 and 2.")
        for name in ("slope", "slope2"):
            if not 1 <= (getattr(self, name) or 1) <= _FLATTEST:
                raise InputError(f"{_flag(name)} is m in N = a/S^m, from 1 to {_FLATTEST}: about 3 for welds.")
        if self.log_a is not None and self.log_a > 200:
            raise InputError("--log-a is the logarithm of a in N = a/S^m, such as 12.164.")
        if self.extreme is not None and self.extreme < 1:
            raise InputError("--extreme is a return period of one year or more, such as 50.")
        needs = {"log_a": "slope", "slope2": "log_a", "knee": "slope2", "stress_factor": "log_a"}
        for name, other in (needs | {"wind": "weibull", "lowest": "extreme"}).items():
            if getattr(self, name) and not getattr(self, other):
                raise InputError(f"{_flag(name)} needs {_flag(other)}.")
        if self.slope2 is not None and self.slope2 <= self.exponent:
            raise InputError("--slope2 holds for the small ranges, and must exceed --slope: 5 and 3, for example.")
        if self.time and self.time_step:
            raise InputError("Give --time or --time-step, not both.")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")

"""Miner's sum on a one- or two-slope S–N curve, as a number and as a formula."""

from dataclasses import dataclass

import numpy as np

from relan_gui.data.fatigue.choices import DEFAULT_KNEE, FatigueChoices
from relan_gui.data.fatigue.counting import Spectrum
from relan_gui.errors import InputError
from relan_gui.model.units.spelling import factor_between
from relan_gui.probability.arrays import Array

# Each class of ranges ends at this multiple of its start. Only the class that holds the knee is not exact.
_CLASS_RATIO = 1.1
_CLASSES = 40


@dataclass(frozen=True)
class Curve:
    """log10 N = log_a − slope·log10 S, with S = stress_factor · range in MPa; `slope2` beyond `knee` cycles."""

    log_a: float
    slope: float
    slope2: float | None
    knee: float
    stress_factor: float

    @property
    def knee_stress(self) -> float:
        return float(10 ** ((self.log_a - np.log10(self.knee)) / self.slope))

    def damage(self, spectrum: Spectrum) -> Array:
        """Of each range. Of the two lines, the one with the longer life holds."""
        ratio = self.stress_factor * spectrum.ranges / self.knee_stress
        return spectrum.counts * np.minimum(ratio**self.slope, ratio ** (self.slope2 or self.slope)) / self.knee


def curve_of(choices: FatigueChoices, unit: str) -> Curve | None:
    if choices.log_a is None:
        return None
    try:
        factor = choices.stress_factor or factor_between(unit, "MPa")
    except InputError:
        raise InputError(
            f"The S–N curve is in MPa, and the load {f'is in {unit}' if unit else 'has no unit'}. "
            f"Give --stress-factor: the stress in MPa for {f'1 {unit}' if unit else 'a load of 1'}."
        ) from None
    return Curve(choices.log_a, choices.exponent, choices.slope2, choices.knee or DEFAULT_KNEE, factor)


def classes(spectrum: Spectrum, slope: float, slope2: float) -> Spectrum:
    """A few ranges for the many. Each has its class's damage on both slopes, so the knee may lie anywhere."""
    ratios = spectrum.ranges / spectrum.ranges[-1]
    index = np.minimum(-np.log(ratios) // np.log(_CLASS_RATIO), _CLASSES - 1).astype(int)
    first, second = (np.bincount(index, spectrum.counts * ratios**power) for power in (slope, slope2))
    first, second = first[second > 0], second[second > 0]
    typical = (second / first) ** (1 / (slope2 - slope))
    return Spectrum.of(typical * spectrum.ranges[-1], first / typical**slope)


def yearly_damage_lines(yearly: Spectrum, curve: Curve) -> str:
    """Lines of a formula that end in `D_year`. The slopes are written as numbers, since the ranges depend on them."""
    if curve.slope2 is None:
        cycles = yearly.counts.sum()
        return (
            f"S_eq = X_load*stress_factor*{yearly.equivalent_range(curve.slope, cycles):.7g}  # MPa\n"
            f"D_year = {cycles:.7g}*S_eq^{curve.slope:g}/10^(log_a + X_SN)"
        )
    few = classes(yearly, curve.slope, curve.slope2)
    terms = "\n  + ".join(
        f"{count:.6g}*min(({size:.6g}*per_knee)^{curve.slope:g}, ({size:.6g}*per_knee)^{curve.slope2:g})"
        for size, count in zip(few.ranges[::-1], few.counts[::-1], strict=True)
    )
    return (
        f"S_knee = (10^log_a/N_knee)^(1/{curve.slope:g})  # MPa\n"
        "per_knee = X_load*stress_factor/S_knee\n"
        "# A year's cycles in each class of ranges, on the slope that its stress falls on.\n"
        f"D_year = (\n    {terms}\n)/(N_knee*10^X_SN)"
    )

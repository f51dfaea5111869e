"""The combination factor ψ0 of an accompanying load (EN 1990, Table C4), and its change with the target, K_CI."""

import math
from dataclasses import dataclass

from scipy.special import log_ndtr, ndtri_exp

from relan_gui.codes.conversions import require_beta, require_positive
from relan_gui.codes.design_values import ALPHA, NOT_DOMINANT, Coefficient, relative_quantile, require_cov
from relan_gui.codes.targets import Target
from relan_gui.errors import InputError

_DISAGREEMENT = 0.1


@dataclass(frozen=True)
class Psi0:
    """`value` is by the approximation and `general` by the general expression. Neither is ever negative."""

    value: float | None
    general: float | None
    warnings: tuple[str, ...]


def _approximation(distribution: str, beta: float, cov: float, periods: float) -> tuple[float, float]:
    """Numerator and denominator, with the constants rounded as the standard prints them."""
    if distribution == "normal":
        return 1 + (0.28 * beta - 0.7 * math.log(periods)) * cov, 1 + 0.7 * beta * cov
    return (
        1 - 0.78 * cov * (0.58 + math.log(-log_ndtr(0.28 * beta)) + math.log(periods)),
        1 - 0.78 * cov * (0.58 + math.log(-log_ndtr(0.7 * beta))),
    )


def _general(distribution: str, beta: float, cov: float, periods: float) -> tuple[float, float]:
    """F⁻¹(Φ(0.4 β′)^N) and F⁻¹(Φ(0.7 β)), where β′ = -Φ⁻¹(Φ(-0.7 β) / N)."""
    leading = ALPHA["load"] * beta
    beta_of_period = -ndtri_exp(log_ndtr(-leading) - math.log(periods))
    accompanying = float(ndtri_exp(periods * log_ndtr(NOT_DOMINANT * beta_of_period)))
    return relative_quantile(distribution, cov, accompanying), relative_quantile(distribution, cov, leading)


def _ratio(numerator: float, denominator: float) -> float | None:
    return numerator / denominator if numerator >= 0 and denominator > 0 else None


def psi0(distribution: str, beta: float, cov: float, periods: float) -> Psi0:
    """`cov` is that of the load's maximum over the reference period, which holds `periods` base periods."""
    require_beta(beta)
    require_positive(beta, "beta")
    require_cov(cov)
    if not 1 <= periods <= 1e12:
        raise InputError(f"The number of base periods must be from 1 to 1e12, not {periods:g}.", ("periods",))
    general = _ratio(*_general(distribution, beta, cov, periods))
    value = None if distribution == "lognormal" else _ratio(*_approximation(distribution, beta, cov, periods))
    negative = (
        "gives a negative ψ0, which has no meaning: with this c.o.v. and so many base periods, "
        f"the {distribution} law puts the load of one period below zero."
    )
    warnings = []
    if distribution == "lognormal":
        warnings.append("EN 1990 has no approximation for a lognormal load: use the general expression.")
    elif value is None:
        warnings.append(f"The approximation {negative}")
    if general is None:
        warnings.append(f"The general expression {negative}")
    if value is not None and general is not None and abs(value - general) > _DISAGREEMENT:
        warnings.append(f"The approximation ({value:.2f}) is far from the general expression ({general:.2f}) here.")
    return Psi0(value, general, tuple(warnings))


def k_ci(distribution: str, start: Target, end: Target, cov: float, base_period: float | None = None) -> Coefficient:
    """ψ0 under `end` over ψ0 under `start`, by the approximation. Without `base_period` (years), N = 1 in both."""
    if distribution == "lognormal":
        raise InputError("EN 1990 approximates ψ0 for normal and gumbel loads only.", ("distribution",))
    if base_period is not None:
        require_positive(base_period, "base_period")
        if not max(start.years, end.years) / 1e12 <= base_period <= min(start.years, end.years):
            raise InputError("The base period must fit into both reference periods.", ("base_period",))
    values = []
    for target in (start, end):
        periods = 1 if base_period is None else round(target.years / base_period)
        value = psi0(distribution, target.beta, cov, periods).value if target.beta > 0 else None
        if not value:
            cause = f"with {periods:,} base periods ψ0 is not positive" if target.beta > 0 else "β is not positive"
            return Coefficient(None, (f"K_CI does not exist here: for {target.name}, {cause}.",))
        values.append(value)
    return Coefficient(values[1] / values[0])

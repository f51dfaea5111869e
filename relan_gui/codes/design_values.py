"""EN 1990's design values from fixed sensitivity factors, and K_FI, which follows from them."""

import math
from dataclasses import dataclass

from scipy.special import log_ndtr, ndtri

from relan_gui.codes.conversions import LARGEST_BETA, require_beta, require_positive
from relan_gui.errors import AnalysisError, InputError, suggestion

DISTRIBUTIONS = ("normal", "lognormal", "gumbel")
ROLES = ("load", "resistance")
# Signed as everywhere in this program, positive for a load. EN 1990 prints the opposite signs.
ALPHA = {"load": 0.7, "resistance": -0.8}
NOT_DOMINANT = 0.4
RATIO_RANGE = (0.16, 7.6)
_LARGEST_COV = 10.0
_LOGNORMAL_COV = 0.2
_EULER = 0.5772156649015329


@dataclass(frozen=True)
class Coefficient:
    """`value` is None where the expression has no meaning; a warning then says why."""

    value: float | None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class DesignValue:
    """`value` is by EN 1990's expression and `exact` is the law's true quantile: they differ for a lognormal."""

    value: float
    exact: float
    alpha: float
    warnings: tuple[str, ...]


def require_role(role: str) -> None:
    if role not in ROLES:
        raise InputError(f"There is no role '{role}'.{suggestion(role, ROLES)}", ("role",))


def require_cov(cov: float, name: str = "cov") -> None:
    if not 0 <= cov <= _LARGEST_COV:
        raise InputError(
            f"A c.o.v. is a fraction from 0 to {_LARGEST_COV:g}, such as 0.2 or 20%, not {cov:g}.", (name,)
        )


def relative_quantile(distribution: str, cov: float, u: float) -> float:
    """The value at Φ(u) over the mean."""
    if distribution == "normal":
        return 1 + u * cov
    if distribution == "lognormal":
        variance = math.log1p(cov**2)
        return math.exp(u * math.sqrt(variance) - variance / 2)
    if distribution == "gumbel":
        return 1 - cov * math.sqrt(6) / math.pi * (_EULER + math.log(-log_ndtr(min(u, LARGEST_BETA))))
    hint = f"Choose from: {', '.join(DISTRIBUTIONS)}."
    raise InputError(f"EN 1990 has no expression for '{distribution}'. {hint}", ("distribution",))


def _code_quantile(distribution: str, cov: float, u: float) -> float:
    return math.exp(u * cov) if distribution == "lognormal" else relative_quantile(distribution, cov, u)


def _lognormal_warnings(distribution: str, cov: float) -> tuple[str, ...]:
    if distribution == "lognormal" and cov >= _LOGNORMAL_COV:
        return (f"EN 1990's lognormal expression holds for a c.o.v. under {_LOGNORMAL_COV}, and this one is {cov:g}.",)
    return ()


def sensitivity(role: str, dominant: bool = True, std_ratio: float | None = None) -> tuple[float, tuple[str, ...]]:
    """α and any warning. `std_ratio` is σE/σR, the load effect's standard deviation over the resistance's."""
    require_role(role)
    alpha = ALPHA[role]
    warnings: tuple[str, ...] = ()
    if std_ratio is not None:
        require_positive(std_ratio, "std_ratio")
        low, high = RATIO_RANGE
        if not low < std_ratio < high:
            larger = (std_ratio > 1) == (role == "load")
            alpha = math.copysign(1.0 if larger else 0.4, alpha)
            warnings = (
                f"σE/σR = {std_ratio:g} is outside {low} to {high}, so the usual α does not hold. EN 1990 then takes "
                "1.0 for the side with the larger standard deviation and 0.4 for the other, as is done here.",
            )
    return alpha * (1 if dominant else NOT_DOMINANT), warnings


def design_value(
    distribution: str,
    mean: float,
    cov: float,
    beta: float,
    role: str = "load",
    dominant: bool = True,
    std_ratio: float | None = None,
) -> DesignValue:
    require_positive(mean, "mean")
    require_cov(cov)
    require_beta(beta)
    alpha, warnings = sensitivity(role, dominant, std_ratio)
    value = mean * _code_quantile(distribution, cov, alpha * beta)
    if not math.isfinite(value):
        raise AnalysisError("The design value is too large to represent. Check the mean and the c.o.v.")
    warnings += _lognormal_warnings(distribution, cov)
    if value <= 0:
        warnings += (
            f"The design value is not positive: a {distribution} law does not suit this c.o.v. Try lognormal.",
        )
    return DesignValue(value, mean * relative_quantile(distribution, cov, alpha * beta), alpha, warnings)


def load_factor(distribution: str, cov: float, beta: float) -> float | None:
    """A dominant load's design value over its 95 % characteristic value; None unless that is positive."""
    design = _code_quantile(distribution, cov, ALPHA["load"] * beta)
    return design / _code_quantile(distribution, cov, float(ndtri(0.95))) if design > 0 else None


def k_fi(distribution: str, beta: float, to_beta: float, cov: float, to_cov: float | None = None) -> Coefficient:
    """What a load's partial factor is multiplied by when the target, and with it perhaps the c.o.v., changes."""
    to_cov = cov if to_cov is None else to_cov
    require_cov(cov)
    require_cov(to_cov, "to_cov")
    require_beta(beta)
    require_beta(to_beta)
    before, after = load_factor(distribution, cov, beta), load_factor(distribution, to_cov, to_beta)
    if before is None or after is None:
        return Coefficient(None, ("K_FI does not exist here: a design value of the load is not positive.",))
    return Coefficient(after / before, _lognormal_warnings(distribution, max(cov, to_cov)))

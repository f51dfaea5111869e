"""Between β and Pf, and between reference periods."""

import math

from relan_gui.errors import InputError
from relan_gui.probability import special

LARGEST_BETA = 37.0  # Beyond it Pf underflows.


def require_positive(value: float, name: str) -> None:
    if not 0 < value < math.inf:
        raise InputError(f"This must be a positive number, not {value:g}.", (name,))


def require_beta(beta: float) -> None:
    if not abs(beta) <= LARGEST_BETA:
        raise InputError(f"β must lie between -{LARGEST_BETA:g} and {LARGEST_BETA:g}, not {beta:g}.", ("beta",))


def pf_of_beta(beta: float) -> float:
    require_beta(beta)
    return float(special.ndtr(-beta))


def beta_of_pf(pf: float) -> float:
    if not 0 < pf < 1:
        raise InputError(f"A probability must lie between 0 and 1, both excluded, not {pf:g}.", ("pf",))
    return float(0.0 - special.ndtri(pf))


def beta_of_log_survival(log_survival: float, name: str) -> float:
    """β from ln(1 - Pf), which stays exact where 1 - Pf rounds to 1. `name` is the input to blame if out of range."""
    beta = float(special.ndtri_exp(log_survival))
    if not abs(beta) <= LARGEST_BETA:
        raise InputError("Over this period Pf cannot be told from 0 or 1.", (name,))
    return beta


def beta_for_period(beta: float, years: float, to_years: float) -> float:
    """Φ(β') = Φ(β)^(to_years / years), which holds where failures in different years are independent."""
    require_beta(beta)
    require_positive(years, "years")
    require_positive(to_years, "to_years")
    return beta_of_log_survival(float(special.log_ndtr(beta)) * to_years / years, "to_years")

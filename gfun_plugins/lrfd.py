"""A member designed by load and resistance factors: Foschi and Bhuyan (2016), Eq. 15 to 29.

The member just meets alpha_D Dc + alpha_1 L1c + alpha_2 L2c = Rc / gamma. Loads are in units of the first live load's
annual mean. A characteristic live load has a return period of N years, and the load itself is the largest in N years.
"""

import numpy as np

TITLE = "Load and resistance factor design"
DESCRIPTION = "A generic member under a permanent load and one or two live loads, for calibrating their factors."

PARAMETERS = {
    "alpha_D": 1.1,  # load factors: permanent, first and second live load
    "alpha_1": 1.12,
    "alpha_2": 1.36,
    "gamma": 1.1,  # resistance factor
    "p_c": 0.25,  # quantile of the characteristic resistance
    "Dm_M1": 0.05,  # mean permanent load over the first live load's annual mean
    "M2_M1": 0.1,  # the same for the second live load; 0 for one live load
    "V_R": 0.05,  # coefficients of variation
    "V_D": 0.1,
    "V_1": 0.1,
    "V_2": 0.1,
    "N_1": 50.0,  # return periods, years
    "N_2": 25.0,
}

VARIABLES = {
    "r": dict(
        distribution="weibull",
        scale="(-log(1 - p_c))**(-V_R/1.2)",
        shape="1.2/V_R",
        role="resistance",
        description="Resistance over its characteristic value",
    ),
    "d": dict(distribution="normal", mean=1, cov="V_D", role="load", description="Permanent load over its mean"),
    # The largest of N Gumbel years is Gumbel too, moved up by 0.78 ln N standard deviations.
    "l_1": dict(
        distribution="gumbel",
        mean="1 + V_1*sqrt(6)/pi*log(N_1)",
        std="V_1",
        role="load",
        description="First live load: largest in N_1 years over the annual mean",
    ),
    "l_2": dict(
        distribution="gumbel",
        mean="1 + V_2*sqrt(6)/pi*log(N_2)",
        std="V_2",
        role="load",
        description="Second live load: largest in N_2 years over the annual mean",
    ),
}

ANALYSIS = {"target": "SL4"}
SWEEP = {"vary": {"alpha_1": "1:2.5:31", "V_1": [0.1, 0.2, 0.3]}}
DESIGN = {"solve": "alpha_1"}
CALIBRATION = {
    "objective": "closest_safe",
    "breakdown": "V_1",
    "factors": {"alpha_1": {"min": 1.0, "max": 4.0, "step": 0.01}, "alpha_2": {"min": 1.0, "max": 4.0, "step": 0.01}},
    "situations": {
        "grid": True,
        "Dm_M1": [0.05, 0.1],
        "M2_M1": [0.1, 0.2, 0.3],
        "V_R": [0.05, 0.1],
        "V_1": [0.1, 0.2, 0.3],
        "V_2": [0.1, 0.2],
    },
}


def characteristic(cov: float, years: float) -> float:
    """The load with this return period, over the annual mean. For one year, where that is undefined, the median."""
    probability = np.where(years > 1, 1 - 1 / years, 0.5)
    deviations = -np.sqrt(6) / np.pi * (np.euler_gamma + np.log(-np.log(probability)))
    return 1 + cov * deviations


def gfun(
    r: float,
    d: float,
    l_1: float,
    l_2: float,
    alpha_D: float,
    alpha_1: float,
    alpha_2: float,
    gamma: float,
    Dm_M1: float,
    M2_M1: float,
    V_1: float,
    V_2: float,
    N_1: float,
    N_2: float,
) -> float:
    design_load = alpha_D * Dm_M1 + alpha_1 * characteristic(V_1, N_1) + alpha_2 * M2_M1 * characteristic(V_2, N_2)
    return r - (Dm_M1 * d + l_1 + M2_M1 * l_2) / (gamma * design_load)

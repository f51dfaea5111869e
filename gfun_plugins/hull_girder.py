"""Ultimate bending of a ship's hull girder, from B. Bhattacharya's lecture on code development (IIT Kharagpur).

Each variable is divided by its nominal value, and the girder just meets the design equation.
"""

TITLE = "Hull girder in bending"
DESCRIPTION = "Calibrate the wave and dynamic load factors over nine weighted situations by least squares."

PARAMETERS = {
    "phi": 0.8,  # strength factor
    "gamma_sw": 1.2,  # load factors: still water, wave, dynamic
    "gamma_w": 1.6,
    "gamma_d": 1.4,
    "k_w": 1.0,  # load coincidence factors
    "k_d": 0.5,
    "r_w": 1.0,  # nominal wave and dynamic moments over the still-water moment
    "r_d": 1.0,
}

VARIABLES = {
    "Y": dict(distribution="lognormal", mean=1.11, cov=0.068, role="resistance", description="Yield strength"),
    "Z": dict(distribution="lognormal", mean=1.04, cov=0.05, role="resistance", description="Section modulus"),
    "f_M": dict(distribution="lognormal", mean=1.0, cov=0.10, role="resistance", description="Modelling error"),
    "f_A": dict(distribution="lognormal", mean=0.95, cov=0.05, role="resistance", description="Ageing"),
    "M_sw": dict(distribution="normal", mean=0.6, cov=0.40, role="load", description="Still-water moment"),
    "M_w": dict(distribution="gumbel", mean=1.0, cov=0.20, role="load", description="Wave moment"),
    "M_d": dict(distribution="gumbel", mean=1.0, cov=0.30, role="load", description="Dynamic moment"),
}

ANALYSIS = {"target_beta": 3.75}
SWEEP = {"vary": {"gamma_w": "1:2:21", "gamma_d": "1:2:21"}}
DESIGN = {"solve": "phi"}
CALIBRATION = {
    "objective": "least_squares",
    "max_shortfall": 0.75,
    "factors": {"gamma_w": {"min": 1.0, "max": 2.0, "step": 0.2}, "gamma_d": {"min": 1.0, "max": 2.0, "step": 0.2}},
    "situations": {
        "r_w": [0.5, 0.5, 0.5, 1, 1, 1, 2, 2, 2],
        "r_d": [0.5, 1, 2, 0.5, 1, 2, 0.5, 1, 2],
        "weight": [0.05, 0.10, 0.15, 0.10, 0.10, 0.10, 0.15, 0.10, 0.15],
    },
}


def gfun(
    Y: float,
    Z: float,
    f_M: float,
    f_A: float,
    M_sw: float,
    M_w: float,
    M_d: float,
    phi: float,
    gamma_sw: float,
    gamma_w: float,
    gamma_d: float,
    k_w: float,
    k_d: float,
    r_w: float,
    r_d: float,
) -> float:
    nominal_capacity = (gamma_sw + k_w * (gamma_w * r_w + k_d * gamma_d * r_d)) / phi
    return Y * Z * f_M * f_A * nominal_capacity - M_sw - k_w * (M_w * r_w + k_d * M_d * r_d)

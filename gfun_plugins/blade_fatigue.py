"""Fatigue of a river turbine's blade: Foschi and Bhuyan (2016), Eq. 2 to 9.

The report omits the rotor diameter. G = 0 at its printed design point gives 1.3 m.
"""

import numpy as np

TITLE = "Blade stresses not to exceed the fatigue limit"
DESCRIPTION = "A river turbine's blade in the year's strongest current: RELAN's published example."

PARAMETERS = {
    "S_rated": 24.0,  # rotor speed that the controller holds, rpm
    "D": 1.3,  # rotor diameter, m
    "slope": 40.0,  # rotor speed per current speed below the rated speed, rpm per m/s
    "F_limit": 85.0,  # fatigue limit, MPa
    "F_gravity": 3.0,  # stress from the blade's weight, MPa
    "F_centripetal": 0.2,  # stress from rotation at S_ref, MPa
    "S_ref": 20.0,  # rpm
    "V_ref": 2.0,  # m/s
    "c0": -0.5555,  # hydrodynamic stress at V_ref, as a polynomial in the tip speed ratio, MPa
    "c1": 30.7228,
    "c2": -1.2468,
    "cov_speed": 0.05,
    "cov_slope": 0.02,
    "cov_limit": 0.05,
    "cov_model": 0.05,
}

VARIABLES = {
    "V": dict(distribution="gumbel", mean=3.0, std=0.6, unit="m/s", role="load", description="Annual maximum current"),
    "e_speed": dict(distribution="normal", mean=0, std=1, description="Error in the controlled rotor speed"),
    "e_slope": dict(distribution="normal", mean=0, std=1, description="Error in the ratio S/V"),
    "e_limit": dict(distribution="normal", mean=0, std=1, description="Error in the fatigue limit"),
    "e_model": dict(distribution="normal", mean=0, std=1, description="Model error"),
}

ANALYSIS = {"target": "SL3"}
SWEEP = {"vary": {"V.mean": "2:4:41"}}
DESIGN = {"solve": "S_rated"}


# Written with NumPy's functions, gfun works on whole arrays of samples, which is much faster than one at a time.
def gfun(
    V: float,
    e_speed: float,
    e_slope: float,
    e_limit: float,
    e_model: float,
    S_rated: float,
    D: float,
    slope: float,
    F_limit: float,
    F_gravity: float,
    F_centripetal: float,
    S_ref: float,
    V_ref: float,
    c0: float,
    c1: float,
    c2: float,
    cov_speed: float,
    cov_slope: float,
    cov_limit: float,
    cov_model: float,
) -> float:
    speed = np.minimum(slope * (1 + cov_slope * e_slope) * V, S_rated * (1 + cov_speed * e_speed))
    tip_speed_ratio = np.pi * D * speed / (60 * V)
    hydrodynamic = (c0 + c1 * tip_speed_ratio + c2 * tip_speed_ratio**2) * (V / V_ref) ** 2
    stress = F_gravity + F_centripetal * speed / S_ref + hydrodynamic
    return F_limit * (1 + cov_limit * e_limit) - (1 + cov_model * e_model) * stress

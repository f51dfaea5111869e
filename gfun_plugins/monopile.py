"""Tower and monopile of a 5 MW offshore wind turbine, in the framework of Asgarpour and Peeringa (ECN, 2017), ch. 3.

The report gives no numbers: every dimension, statistic and table here is illustrative. The tables hold for this
structure at this site, and do not follow a change of D or wall, nor the fatigue table a change of the sea's laws.
Units are m, s, MN and MPa.
"""

import numpy as np
from scipy.special import gamma, gammainc, gammaincc

TITLE = "Offshore wind turbine on a monopile"
DESCRIPTION = (
    "Illustrative data. Yield and buckling over one year, and fatigue over the life. A single analysis is of the "
    "monopile in a storm; the load cases cover the tower too, and every operating mode."
)

PARAMETERS = {
    "D": 7.0,  # outer diameter, m
    "wall": 0.08,  # thickness, m
    "N": 10.0,  # weight above the section, MN
    "Q": 25.0,  # fabrication quality in EN 1993-1-6: 40, 25 or 16 for class A, B or C
    "log_a1": 11.764,  # design S-N curve, slopes 3 and 5: curve D of DNV-RP-C203 in seawater with cathodic protection
    "log_a2": 15.606,
    "SCF": 1.1,  # stress concentration at the girth weld
    "life": 20.0,  # years
    "cycles": 1e7,  # a year; the fatigue table is scaled to this number
    "I_ref": 0.12,  # turbulence intensity at 15 m/s
}

# A statistic in quotes is a formula. It may use the variables above it, which makes the law conditional on them.
VARIABLES = {
    "Hs": dict(
        distribution="weibull",
        scale=1.9,
        shape=1.6,
        max=15,  # half the water depth: higher seas break
        max_of=2922,  # three-hour sea states in a year
        unit="m",
        role="load",
        description="Significant wave height",
    ),
    "Tp": dict(
        distribution="lognormal",
        mean="3.2 + 3*sqrt(Hs)",
        std="0.9 + 0.7*exp(-0.3*Hs)",
        max=20,
        unit="s",
        description="Peak period, given Hs",
    ),
    "U10": dict(
        distribution="weibull",
        scale="3.6 + 4.1*Hs",
        shape="2 + Hs",
        unit="m/s",
        role="load",
        description="Ten-minute mean wind speed at the hub, given Hs",
    ),
    "sigma_U": dict(
        distribution="lognormal",
        mean="I_ref*(0.75*U10 + 3.8)",
        std="1.4*I_ref",
        unit="m/s",
        role="load",
        description="Standard deviation of the wind speed, given U10",
    ),
    "X_peak": dict(distribution="gumbel", mean=1, cov=0.07, role="load", description="Largest moment over its mean"),
    "X_load": dict(distribution="lognormal", mean=1, cov=0.12, role="load", description="Model error of the loads"),
    "f_y": dict(
        distribution="lognormal", mean=385, cov=0.05, unit="MPa", role="resistance", description="Yield stress"
    ),
    "E": dict(distribution="lognormal", mean=210e3, cov=0.02, unit="MPa", description="Young's modulus"),
    "X_yield": dict(distribution="lognormal", mean=1, cov=0.05, role="resistance", description="Model error, yield"),
    "X_buckling": dict(
        distribution="lognormal", mean=1.15, cov=0.10, role="resistance", description="Strength over the design curve's"
    ),
    "damping": dict(distribution="lognormal", mean=0.01, cov=0.2, description="Damping ratio without the rotor's"),
    "X_SCF": dict(
        distribution="lognormal", mean=1, cov=0.05, role="load", description="Model error, stress at the weld"
    ),
    "X_SN": dict(distribution="normal", mean=0.4, std=0.2, description="log10 of endurance over the design curve's"),
    "Delta": dict(distribution="lognormal", mean=1, cov=0.3, role="resistance", description="Miner's sum at failure"),
}

# Each response is a surface fitted to the table's column of that name, and reaches gfun like a variable.
FATIGUE_TABLE = dict(
    file="data/illustrative_monopile_fatigue.csv", inputs=["damping", "I_ref"], rows={"component": "monopile"}
)
RESPONSES = {
    "M": dict(
        file="data/illustrative_monopile_extremes.csv",
        inputs=["Hs", "Tp", "U10", "sigma_U"],
        rows={"component": "monopile", "operation": "parked"},
    ),
    "dM_scale": FATIGUE_TABLE,
    "dM_shape": FATIGUE_TABLE,
}

# Fatigue has another reference period, so it is left out of the system and has cases of its own.
SYSTEM = [["yield"], ["buckling"]]
ANALYSIS = {"method": "sorm", "target": "DNV:normal"}

# The defaults above are the monopile at the mudline, parked. A case sets what differs.
TOWER = {"D": 6.5, "wall": 0.04, "N": 6.0, "log_a1": 12.164}  # at its base; curve D in air
# In operation the wind lies in a band, round the rated speed or below cut-out, and Hs has its law within that band.
RATED = {"U10.min": 10, "U10.max": 14, "Hs.location": 0.68, "Hs.scale": 1.46, "Hs.shape": 1.86, "Hs.max_of": 1}
STRONG = {"U10.min": 20, "U10.max": 25, "Hs.location": 2.53, "Hs.scale": 1.65, "Hs.shape": 1.99, "Hs.max_of": 1}
# The peak is the largest of a year's sea states in that band, or of a year's starts or stops.
PRODUCTION = {**RATED, "X_peak.max_of": 666}
CUT_OUT = {**STRONG, "X_peak.max_of": 89}
START = {**RATED, "X_peak.max_of": 100}
STOP = {**RATED, "X_peak.max_of": 10}
# For fatigue over the life. It leaves about 1e-4, the annual target, for the last year.
LIFE_PF = 5e-4

# Declarations are read without running the file, so there can be no loop here.
TOWER_PRODUCTION = dict(set={**TOWER, **PRODUCTION}, rows={"component": "tower", "operation": "production at rated"})
TOWER_CUT_OUT = dict(set={**TOWER, **CUT_OUT}, rows={"component": "tower", "operation": "production near cut-out"})
TOWER_START = dict(set={**TOWER, **START}, rows={"component": "tower", "operation": "start-up"})
TOWER_STOP = dict(set={**TOWER, **STOP}, rows={"component": "tower", "operation": "emergency shutdown"})
TOWER_PARKED = dict(set=TOWER, rows={"component": "tower", "operation": "parked"})
TOWER_LIFE = dict(set=TOWER, rows={"component": "tower"}, target_pf=LIFE_PF)
PILE_PRODUCTION = dict(set=PRODUCTION, rows={"component": "monopile", "operation": "production at rated"})
PILE_CUT_OUT = dict(set=CUT_OUT, rows={"component": "monopile", "operation": "production near cut-out"})
PILE_START = dict(set=START, rows={"component": "monopile", "operation": "start-up"})
PILE_STOP = dict(set=STOP, rows={"component": "monopile", "operation": "emergency shutdown"})
PILE_PARKED = dict(rows={"component": "monopile", "operation": "parked"})
PILE_LIFE = dict(rows={"component": "monopile"}, target_pf=LIFE_PF)
CASES = [
    {"name": "Tower, production at rated: yield, 1 year", "mode": "yield", **TOWER_PRODUCTION},
    {"name": "Tower, production at rated: buckling, 1 year", "mode": "buckling", **TOWER_PRODUCTION},
    {"name": "Tower, production near cut-out: yield, 1 year", "mode": "yield", **TOWER_CUT_OUT},
    {"name": "Tower, production near cut-out: buckling, 1 year", "mode": "buckling", **TOWER_CUT_OUT},
    {"name": "Tower, start-up: yield, 1 year", "mode": "yield", **TOWER_START},
    {"name": "Tower, start-up: buckling, 1 year", "mode": "buckling", **TOWER_START},
    {"name": "Tower, emergency shutdown: yield, 1 year", "mode": "yield", **TOWER_STOP},
    {"name": "Tower, emergency shutdown: buckling, 1 year", "mode": "buckling", **TOWER_STOP},
    {"name": "Tower, parked: yield, 1 year", "mode": "yield", **TOWER_PARKED},
    {"name": "Tower, parked: buckling, 1 year", "mode": "buckling", **TOWER_PARKED},
    {"name": "Tower, all operating modes: fatigue, whole life", "mode": "fatigue", **TOWER_LIFE},
    {"name": "Monopile, production at rated: yield, 1 year", "mode": "yield", **PILE_PRODUCTION},
    {"name": "Monopile, production at rated: buckling, 1 year", "mode": "buckling", **PILE_PRODUCTION},
    {"name": "Monopile, production near cut-out: yield, 1 year", "mode": "yield", **PILE_CUT_OUT},
    {"name": "Monopile, production near cut-out: buckling, 1 year", "mode": "buckling", **PILE_CUT_OUT},
    {"name": "Monopile, start-up: yield, 1 year", "mode": "yield", **PILE_START},
    {"name": "Monopile, start-up: buckling, 1 year", "mode": "buckling", **PILE_START},
    {"name": "Monopile, emergency shutdown: yield, 1 year", "mode": "yield", **PILE_STOP},
    {"name": "Monopile, emergency shutdown: buckling, 1 year", "mode": "buckling", **PILE_STOP},
    {"name": "Monopile, parked: yield, 1 year", "mode": "yield", **PILE_PARKED},
    {"name": "Monopile, parked: buckling, 1 year", "mode": "buckling", **PILE_PARKED},
    {"name": "Monopile, all operating modes: fatigue, whole life", "mode": "fatigue", **PILE_LIFE},
]


def section(D: float, wall: float) -> tuple[float, float]:
    """A tube's area and elastic section modulus."""
    inner = D - 2 * wall
    return np.pi / 4 * (D**2 - inner**2), np.pi / 32 * (D**4 - inner**4) / D


def buckling_stress(D: float, wall: float, f_y: float, E: float, Q: float) -> float:
    """Meridional buckling of an unstiffened cylinder of medium length: EN 1993-1-6:2007, 8.5.2 and D.1.2."""
    r_over_t = (D - wall) / (2 * wall)
    slenderness = np.sqrt(f_y * r_over_t / (0.605 * E))
    imperfection = 0.62 / (1 + 1.91 * (np.sqrt(r_over_t) / Q) ** 1.44)
    plastic_limit = np.sqrt(imperfection / 0.4)
    inelastic = np.minimum(1, 1 - 0.6 * (slenderness - 0.2) / (plastic_limit - 0.2))
    return f_y * np.where(slenderness < plastic_limit, inelastic, imperfection / slenderness**2)[()]


def damage_per_cycle(scale: float, shape: float, log_a1: float, log_a2: float) -> float:
    """Miner's sum for Weibull stress ranges S, where N = a1 / S³ above the S-N curve's knee and a2 / S⁵ below."""
    knee = (10 ** ((log_a2 - log_a1) / 2) / scale) ** shape
    above = scale**3 / 10**log_a1 * gamma(1 + 3 / shape) * gammaincc(1 + 3 / shape, knee)
    below = scale**5 / 10**log_a2 * gamma(1 + 5 / shape) * gammainc(1 + 5 / shape, knee)
    return above + below


def gfun(
    M: float,
    dM_scale: float,
    dM_shape: float,
    X_peak: float,
    X_load: float,
    f_y: float,
    E: float,
    X_yield: float,
    X_buckling: float,
    X_SCF: float,
    X_SN: float,
    Delta: float,
    D: float,
    wall: float,
    N: float,
    Q: float,
    log_a1: float,
    log_a2: float,
    SCF: float,
    life: float,
    cycles: float,
) -> dict[str, float]:
    if np.any((wall <= 0) | (wall >= D / 2)):
        raise ValueError("wall must lie between 0 and D/2; both are in metres")
    area, modulus = section(D, wall)
    stress = N / area + X_load * X_peak * M / modulus
    thickness_effect = np.maximum(wall / 0.025, 1) ** 0.2
    range_scale = X_load * X_SCF * SCF * thickness_effect * dM_scale / modulus
    damage = life * cycles * damage_per_cycle(range_scale, dM_shape, log_a1, log_a2) / 10**X_SN
    return {
        "yield": X_yield * f_y - stress,
        "buckling": X_buckling * buckling_stress(D, wall, f_y, E, Q) - stress,
        # Damage spans orders of magnitude; in logarithms the margin is nearly linear.
        "fatigue": np.log(Delta / damage),
    }

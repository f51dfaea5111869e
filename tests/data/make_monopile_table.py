"""Writes the monopile plugin's illustrative tables: python tests/data/make_monopile_table.py

A few closed-form load formulas stand in for aeroelastic simulations of a 5 MW turbine. Units: m, s, MN.
"""

from pathlib import Path

import numpy as np
from scipy import optimize, special

DEPTH, HUB, TOWER_BASE, PILE_DIAMETER = 30.0, 90.0, 10.0, 7.0
CUT_IN, RATED, CUT_OUT = 3.0, 11.4, 25.0
FREQUENCY = 0.28  # of the first bending mode, Hz
MODE_AT_SURFACE = 0.1  # that mode's deflection where the waves act, over the hub's
GRAVITY, WATER, AIR = 9.81, 1025e-6, 1.225e-6
INERTIA = 2.0 * WATER * GRAVITY * np.pi * PILE_DIAMETER**2 / 4  # Morison's force per wave amplitude in deep water
# MacCamy and Fuchs: waves as short as the resonant ones push less than Morison's formula says.
KA = (2 * np.pi * FREQUENCY) ** 2 / GRAVITY * PILE_DIAMETER / 2
DIFFRACTION = 2 / (np.pi * KA**2 * np.hypot(special.jvp(1, KA), special.yvp(1, KA)))
LEVER = {"tower": HUB - TOWER_BASE, "monopile": HUB + DEPTH}
# The Hs and U10 that each operating mode's rows cover. Parked, U10 follows Hs.
OPERATIONS = {
    "production at rated": ((0.3, 6), (9, 15)),
    "production near cut-out": ((1.5, 11), (19, 26)),
    "start-up": ((0.3, 6), (9, 15)),
    "emergency shutdown": ((0.3, 6), (9, 15)),
    "parked": ((4, 15), None),
}
CYCLES = 1e7  # a year, to which the fatigue table refers
FACING = 0.5  # wind and waves change direction, so the worst point of the weld meets this share of the cycles
HEADER = "# Illustrative: made from simple formulas with random scatter, not from a real turbine or site.\n"


def site(u, I_ref=0.12, Hs=None):
    """Hs, Tp, U10 and sigma_U of a three-hour sea state, from four standard normal values."""
    Hs = 1.9 * (-special.log_ndtr(-u[0])) ** (1 / 1.6) if Hs is None else Hs
    Tp = lognormal(mean_period(Hs), 0.9 + 0.7 * np.exp(-0.3 * Hs), u[1])
    U10 = (3.6 + 4.1 * Hs) * (-special.log_ndtr(-u[2])) ** (1 / (2 + Hs))
    return Hs, Tp, U10, turbulence(U10, I_ref, u[3])


def mean_period(Hs):
    return 3.2 + 3 * np.sqrt(Hs)


def turbulence(U10, I_ref, u):
    return lognormal(I_ref * (0.75 * U10 + 3.8), 1.4 * I_ref, u)


def lognormal(mean, std, u):
    spread = np.sqrt(np.log1p((std / mean) ** 2))
    return mean * np.exp(spread * u - spread**2 / 2)


def thrust(U10, sigma_U, running):
    """The mean and the standard deviation of the wind force at the hub."""
    # A running rotor's thrust peaks at the rated speed; above it the blades pitch and shed load.
    ratio = U10 / RATED
    turning = 0.84 * ratio**2 / (1 + ratio**12) ** 0.25
    idle = 0.5 * AIR * 450 * U10**2  # 450 m² is the drag area of the feathered rotor, nacelle and tower
    return np.where(running, turning, idle), sigma_U * np.where(running, 0.06 * np.minimum(ratio, 1), 2 * idle / U10)


def waves(component, Hs, Tp, damping):
    """The standard deviation of the moment from inertia forces: quasi-static, and resonant in the first mode."""
    peak = 1 / (Tp * FREQUENCY)
    spectrum = 5 / 16 * Hs**2 / FREQUENCY * peak**4 * np.exp(-1.25 * peak**4)  # Pierson and Moskowitz
    resonant = (
        DIFFRACTION
        * INERTIA
        * MODE_AT_SURFACE
        * LEVER[component]
        * np.sqrt(spectrum * np.pi * FREQUENCY / (4 * damping))
    )
    if component == "tower":
        return resonant
    kd = depth_number(Tp)
    return np.hypot(resonant, INERTIA * Hs / 4 * DEPTH * (np.tanh(kd) - (1 - 1 / np.cosh(kd)) / kd))


def depth_number(Tp):
    """Wave number times depth for the largest waves, by Eckart's approximation."""
    deep = np.minimum((2 * np.pi / (0.9 * Tp)) ** 2 * DEPTH / GRAVITY, 50)
    return deep / np.sqrt(np.tanh(deep))


def wave_drag(Hs, Tp):
    """The mudline moment of Morison's drag under the highest wave, which the depth limits, stretched to its crest."""
    height, kd = np.minimum(1.86 * Hs, 0.78 * DEPTH), depth_number(Tp)
    velocity = np.pi * height / (0.9 * Tp) / np.sinh(kd)
    profile = 0.25 + np.sinh(2 * kd) / (4 * kd) - (np.cosh(2 * kd) - 1) / (8 * kd**2)
    return 0.5 * WATER * 1.0 * PILE_DIAMETER * velocity**2 * (DEPTH + 0.65 * height) ** 2 * profile


def largest_moment(component, operation, Hs, Tp, U10, sigma_U):
    """The expected largest moment in three hours or, for a start or a stop, in that event."""
    # The factor on the mean thrust, the peak factor on the fluctuations, and the damping ratio.
    overshoot, peak, damping = {
        "production at rated": (1.0, 3.8, 0.05),
        "production near cut-out": (1.0, 3.8, 0.05),
        "start-up": (1.15, 2.0, 0.03),
        "emergency shutdown": (1.5, 2.0, 0.01),
        "parked": (1.0, 3.8, 0.01),
    }[operation]
    mean, std = (LEVER[component] * part for part in thrust(U10, sigma_U, operation != "parked"))
    drag = wave_drag(Hs, Tp) * (peak / 3.8) ** 2 if component == "monopile" else 0
    return overshoot * mean + np.sqrt(peak**2 * (std**2 + waves(component, Hs, Tp, damping) ** 2) + drag**2)


def moment_ranges(component, damping, I_ref, u):
    """The Weibull scale and shape that give a year's ranges the same damage on S-N slopes of 3 and of 5."""
    Hs, Tp, U10, sigma_U = site(u, I_ref)
    running = (U10 > CUT_IN) & (U10 < CUT_OUT)
    wind = LEVER[component] * thrust(U10, sigma_U, running)[1]
    # The wind's variance is mostly in slow cycles: half its deviation counts at the structure's frequency.
    producing = np.hypot(0.5 * wind, waves(component, Hs, Tp, damping + 0.04 * running))
    idling = np.hypot(0.5 * LEVER[component] * thrust(U10, sigma_U, False)[1], waves(component, Hs, Tp, damping))
    stop = 1.5 * 0.7 * LEVER[component]  # the range of a start or a stop at the rated speed; 110 of them a year

    def mean_power(m):
        rayleigh = 8 ** (m / 2) * special.gamma(1 + m / 2) * np.mean(0.95 * producing**m + 0.05 * idling**m)
        return FACING * (FREQUENCY * 365.25 * 86400 * rayleigh + 110 * stop**m) / CYCLES

    third, fifth = mean_power(3), mean_power(5)

    def scale(h, m=3, power=third):
        return (power / special.gamma(1 + m / h)) ** (1 / m)

    shape = optimize.brentq(lambda h: scale(h) - scale(h, 5, fifth), 0.3, 5)
    return scale(shape), shape


def extremes_table(rng):
    lines = ["component,operation,Hs,Tp,U10,sigma_U,M"]
    for component in LEVER:
        for operation, (heights, speeds) in OPERATIONS.items():
            box = np.array([rng.permutation(np.linspace(0, 1, 200)) for _ in range(4)])  # a Latin hypercube
            u = 7 * box - 3.5
            Hs, _, U10, sigma_U = site(u, Hs=np.interp(box[0], (0, 1), heights))
            shortest = 0.6 * mean_period(Hs)
            Tp = shortest + box[1] ** 2 * (20 - shortest)
            if speeds:
                U10 = np.interp(box[2], (0, 1), speeds)
                sigma_U = turbulence(U10, 0.12, 1.5 * u[3] + 1)
            # Each row stands for the mean of six simulations, whose largest values scatter by 7 %.
            M = largest_moment(component, operation, Hs, Tp, U10, sigma_U) * rng.normal(1, 0.07 / 6**0.5, len(Hs))
            rows = zip(Hs, Tp, U10, sigma_U, M, strict=True)
            lines += [f"{component},{operation}," + ",".join(f"{x:.2f}" for x in row) for row in rows]
    return "# M is the expected largest bending moment, MNm.\n" + "\n".join(lines)


def fatigue_table(rng):
    u = rng.standard_normal((4, 20_000))
    lines = ["component,damping,I_ref,dM_scale,dM_shape"]
    for component in LEVER:
        for damping in np.linspace(0.004, 0.02, 9):
            for I_ref in (0.10, 0.12, 0.14, 0.16):
                scale, shape = moment_ranges(component, damping, I_ref, u) * rng.normal(1, (0.01, 0.002))
                lines.append(f"{component},{damping:.4f},{I_ref:.2f},{scale:.2f},{shape:.4f}")
    return "# The Weibull law of the moment ranges (MNm) in all operating modes, at 1e7 a year.\n" + "\n".join(lines)


def scatter_table(rng):
    Hs, Tp, *_ = site(rng.standard_normal((4, 58_440)))
    heights, periods = np.arange(0, np.ceil(Hs.max()) + 0.1, 0.5), np.arange(int(Tp.min()), np.ceil(Tp.max()) + 1)
    counts = np.histogram2d(Hs, Tp, (heights, periods))[0].astype(int)
    lines = ["Hs [m] \\ Tp [s]," + ",".join(f"{low:g} to {low + 1:g}" for low in periods[:-1])]
    lines += [f"{low:g} to {low + 0.5:g}," + ",".join(map(str, row)) for low, row in zip(heights, counts, strict=False)]
    return "# Three-hour sea states in 20 years.\n" + "\n".join(lines)


def tables():
    makers = {"monopile_extremes": extremes_table, "monopile_fatigue": fatigue_table, "scatter": scatter_table}
    return {f"illustrative_{name}.csv": HEADER + make(np.random.default_rng(1)) + "\n" for name, make in makers.items()}


if __name__ == "__main__":
    for name, text in tables().items():
        (Path(__file__).parents[2] / "gfun_plugins" / "data" / name).write_text(text, "utf-8")

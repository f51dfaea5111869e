"""Writes the monopile's illustrative load histories: python tests/data/make_monopile_histories.py

Gaussian mudline moments with the means and deviations of make_monopile_table.py, two seeds to each wind speed.
"""

from pathlib import Path

import numpy as np
from make_monopile_table import CUT_OUT, FREQUENCY, HEADER, LEVER, mean_period, thrust, turbulence, waves

STEP, START_UP, LENGTH = 0.4, 30, 600
# Each mean wind speed, with a significant wave height that is usual for it.
STATES = ((4, 0.8), (8, 1.4), (12, 2.0), (16, 2.9), (20, 3.7), (24, 4.5))


def noise(rng, count, centre, width):
    """A Gaussian signal of unit deviation, with its variance round one frequency."""
    amplitudes = np.exp(-(((np.fft.rfftfreq(count, STEP) - centre) / width) ** 2) / 4)
    signal = np.fft.irfft(amplitudes * np.exp(2j * np.pi * rng.random(len(amplitudes))), count)
    return (signal - signal.mean()) / signal.std()


def history(rng, wind, Hs):
    time = np.arange(0, START_UP + LENGTH + STEP / 2, STEP)
    Tp = mean_period(Hs)
    mean, gusts = (LEVER["monopile"] * part for part in thrust(wind, turbulence(wind, 0.12, 0), wind < CUT_OUT))
    sea = waves("monopile", Hs, Tp, 0.05)
    parts = ((0.87 * gusts, 0.02, 0.02), (0.5 * gusts, FREQUENCY, 0.02), (sea, 1.3 / Tp, 0.04))
    moment = mean + sum(std * noise(rng, len(time), centre, width) for std, centre, width in parts)
    # A simulation starts from rest, and rings until the damping has settled it.
    moment -= mean * np.exp(-time / 6) * np.cos(2 * np.pi * FREQUENCY * time)
    return HEADER + "time [s],M [MN*m]\n" + "".join(f"{t:.1f},{m:.1f}\n" for t, m in zip(time, moment, strict=True))


if __name__ == "__main__":
    folder = Path(__file__).parents[2] / "gfun_plugins" / "data" / "monopile_histories"
    folder.mkdir(exist_ok=True)
    rng, rows = np.random.default_rng(1), ["file,wind [m/s],Hs [m],seed"]
    for wind, Hs in STATES:
        for seed in (1, 2):
            name = f"wind{wind:02}_seed{seed}.csv"
            (folder / name).write_text(history(rng, wind, Hs), "utf-8")
            rows.append(f"{name},{wind},{Hs},{seed}")
    (folder / "simulations.csv").write_text(HEADER + "\n".join(rows) + "\n", "utf-8")

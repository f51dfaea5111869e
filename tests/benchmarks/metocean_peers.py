"""Extremes against pyextremes, and contours against virocon. Neither is a dependency, so give them a venv of their own:

python -m venv peers && peers/bin/pip install pyextremes virocon
peers/bin/python tests/benchmarks/metocean_peers.py .venv/bin/relan
"""

import json
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import virocon
from pyextremes import EVA
from scipy import signal, stats

PERIODS = [10, 50, 100, 1000]
THRESHOLD, SEPARATION = 8.0, 72
YEARS, STATES = 25, 2922
NORTH_ATLANTIC = """
[limit_state]
formula = "20 - Hs"
[variables]
Hs = { distribution = "weibull", scale = 2.776, shape = 1.471, location = 0.8888 }
Tp = { distribution = "lognormal", scale = "exp(0.1 + 1.489*Hs**0.1901)", shape = "0.04 + 0.1748*exp(-0.2243*Hs)" }
"""


def relan(*arguments):
    return json.loads(subprocess.check_output([sys.argv[1], *map(str, arguments), "--json"]))


def waves():
    """Forty years of three-hourly heights, with storms that last and rough winters."""
    times = pd.date_range("1980-01-01", "2019-12-31 21:00", freq="3h", name="time")
    u = signal.lfilter([np.sqrt(1 - 0.95**2)], [1, -0.95], np.random.default_rng(1).standard_normal(len(times)))
    season = 1 + 0.3 * np.cos(2 * np.pi * times.day_of_year.to_numpy() / 365.25)
    return pd.Series(season * stats.weibull_min(1.5, 0.5, 2.2).ppf(stats.norm.cdf(u)), times, name="Hs").round(3)


def largest_difference(ours, theirs):
    return f"{np.max(np.abs(np.asarray(ours) / theirs - 1)):.1e}"


def compare_extremes(folder):
    series, path = waves(), folder / "waves.csv"
    series.to_csv(path)
    blocks = ("--annual-maxima", "time"), {"method": "BM", "block_size": "365.25D"}
    storms = (
        ("--peaks", THRESHOLD, "--time", "time", "--separation", SEPARATION),
        {"method": "POT", "threshold": THRESHOLD, "r": f"{SEPARATION}h"},
    )
    laws = {"gumbel": "gumbel_r", "gev": "genextreme", "gpd": "genpareto", "exponential": "expon"}
    for (law, peer), (flags, extraction) in zip(laws.items(), (blocks, blocks, storms, storms), strict=True):
        ours, model = relan("fit", path, "--column", "Hs", *flags, "--distribution", law), EVA(series)
        model.get_extremes(**extraction)
        model.fit_model("MLE", peer)
        values = [each["value"] for each in ours.get("peaks") or ours["annual_maxima"]]
        theirs = model.get_return_value(PERIODS, return_period_size="365.25D")[0]
        print(
            f"{law}: {len(values)} values, {np.isin(values, model.extremes).sum()} of them among its "
            f"{len(model.extremes)}; 100 years {ours['return_values']['100']:.4f} and {theirs[2]:.4f}; "
            f"largest difference {largest_difference([ours['return_values'][str(t)] for t in PERIODS], theirs)}"
        )


def compare_contours(folder):
    (path := folder / "sea.relan").write_text(f"format = 2{NORTH_ATLANTIC}")

    def log_median(x, a=0.1, b=1.489, c=0.1901):
        return a + b * x**c

    def log_deviation(x, a=0.04, b=0.1748, c=-0.2243):
        return a + b * np.exp(c * x)

    given = {"mu": virocon.DependenceFunction(log_median), "sigma": virocon.DependenceFunction(log_deviation)}
    height = {"distribution": virocon.WeibullDistribution(alpha=2.776, beta=1.471, gamma=0.8888)}
    period = {"distribution": virocon.LogNormalDistribution(), "conditional_on": 0, "parameters": given}
    model = virocon.GlobalHierarchicalModel([height, period])
    for method, peer in (("iform", virocon.IFORMContour), ("isorm", virocon.ISORMContour)):
        ours = relan(
            "contour", path, "--variables", "Hs", "Tp", "--years", YEARS, "--states", STATES, "--method", method
        )
        points = np.column_stack([ours["points"]["Hs"], ours["points"]["Tp"]])
        theirs = peer(model, 1 / (YEARS * STATES), len(points)).coordinates
        print(
            f"{method}: {len(points)} points; largest Hs {points[:, 0].max():.4f} and {theirs[:, 0].max():.4f}; "
            f"largest difference {largest_difference(points, theirs)}"
        )


if __name__ == "__main__":
    print(", ".join(f"{name} {version(name)}" for name in ("pyextremes", "virocon")))
    with tempfile.TemporaryDirectory() as name:
        compare_extremes(Path(name))
        compare_contours(Path(name))

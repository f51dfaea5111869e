"""Small builders for the tests of lifetimes."""

import numpy as np
from scipy import stats

from tests.builders import project

U = np.linspace(-9, 9, 901)
W = stats.norm.pdf(U) * (U[1] - U[0])
above = stats.norm.sf


def normal(mean=0, std=1, **process):
    return law("normal", mean, std, **process)


def law(name, mean, std, **process):
    return {"distribution": name, "mean": mean, "std": std} | ({"process": process} if process else {})


def life(g, end=50, time=None, sections=None, **variables):
    return project(g, {"format": 2, "time": {"end": end, **(time or {})}, **(sections or {})}, **variables)


def any_of(pf, count):
    with np.errstate(divide="ignore"):
        return -np.expm1(count * np.log1p(-np.minimum(pf, 1)))


def agrees(result, truth):
    """Within 3.5 of its own standard errors, and without a warning."""
    return abs(result.pf_life / truth - 1) < 3.5 * (result.whole_life or result).sampling.cov and not result.warnings

"""The 26 problems of the TNO reliability benchmark (Rozsas and Slobbe, 2019) as otbenchmark collects them.

Each Pf is the benchmark's, or exact where it has a closed form or a single integral. The benchmark's own figures for
RP77 (2.87e-7), RP107 (2.92e-7) and RP111 (7.65e-7) are 2 to 7 % off the exact ones.
"""

from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, special, stats

import relan_gui as relan
from tests.builders import STANDARD, project, standard, uniform


def xs(*specs):
    return {f"x{n}": spec for n, spec in enumerate(specs, 1)}


def terms(first, last, power=""):
    return " + ".join(f"x{n}{power}" for n in range(first, last + 1))


def two(formula):
    return standard(formula, "x1 x2")


def normals(*moments):
    return xs(*(("normal", *pair) for pair in moments))


def over_x(tail, *breaks):
    edges = [-12, *breaks, 12]
    return sum(
        integrate.quad(lambda x: stats.norm.pdf(x) * tail(x), a, b, epsabs=0, epsrel=1e-7, limit=200)[0]
        for a, b in pairwise(edges)
    )


Q = stats.norm.sf
RP38 = "15.59e4 - x1*x2**3/(2*x3**3)*(x4**2 - 4*x5*x6*x7**2 + x4*(x6 + 4*x5 + 2*x6*x7))/(x4*x5*(x4 + x6 + 2*x6*x7))"
RP55 = "min(0.2 + 0.6*(x1 - x2)**4 - abs(x1 - x2)/sqrt(2), 5/sqrt(2) - 2.2 - abs(x1 - x2))"
RP60 = "min(x1 - x5, max(min(x2 - x5/2, x3 - x5/2, x4 - x5/2), max(x4 - x5, min(x2 - x5, x3 - x5))))"
RP91 = (
    "min(0.847 + 0.96*x2 + 0.986*x3 - 0.216*x4 + 0.077*x2**2 + 0.11*x3**2 + 7/378*x4**2 - x2*x3 - "
    "0.106*x2*x4 - 0.11*x3*x4,"
    " 84000*x1/sqrt(x3**2 + x4**2 - x3*x4 + 3*x5**2) - 1, 84000*x1/abs(x4) - 1)"
)

PROBLEMS = {
    "RP8": (
        lambda: project(
            "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6",
            **xs(*[("lognormal", 120, 12)] * 4, ("lognormal", 50, 10), ("lognormal", 40, 8)),
        ),
        7.898e-4,
    ),
    "RP14": (
        lambda: project(
            "x1 - 32/(pi*x2**3)*sqrt(x3**2*x4**2/16 + x5**2)",
            **xs(
                uniform(70, 80),
                ("normal", 39, 0.1),
                ("gumbel", 1500, 350),
                ("normal", 400, 0.1),
                ("normal", 25e4, 35e3),
            ),
        ),
        7.73e-4,
    ),
    "RP22": (lambda: two("2.5 - (x1 + x2)/sqrt(2) + 0.1*(x1 - x2)**2"), 4.207e-3),
    "RP25": (lambda: two("max(x1**2 - 8*x2 + 16, -16*x1 + x2 + 32)"), 4.149e-5),
    "RP28": (lambda: project("x1*x2 - 146.14", **normals((78064, 11710), (0.0104, 0.00156))), 1.453e-7),
    "RP33": (lambda: standard("min(3*sqrt(3) - x1 - x2 - x3, 3 - x3)", "x1 x2 x3"), 2.57e-3),
    "RP54": (lambda: project(f"{terms(1, 20)} - 8.951", **xs(*[("exponential", 1, 1)] * 20)), 9.98e-4),
    "RP57": (lambda: two("min(max(3 - x1**2 + x2**3, 2 - x1 - 8*x2), (x1 + 3)**2 + (x2 + 3)**2 - 4)"), 2.84e-2),
    "RP63": (lambda: project(f"0.1*({terms(2, 100, '**2')}) - 4.5 - x1", **xs(*[STANDARD] * 100)), 3.79e-4),
    "RP75": (lambda: two("3 - x1*x2"), 9.819e-3),
    "RP107": (lambda: project(f"5*sqrt(10) - ({terms(1, 10)})", **xs(*[STANDARD] * 10)), 2.867e-7),
    "RP110": (
        lambda: two("min(where(x1 <= 3.5, 0.85 - 0.1*x1, 4 - x1), where(x2 <= 2, 2.3 - x2, 0.5 - 0.1*x2))"),
        3.19e-5,
    ),
    "four branches": (
        lambda: two("min(3 + 0.1*(x1 - x2)**2 - abs(x1 + x2)/sqrt(2), 7/sqrt(2) - abs(x1 - x2))"),
        2.2228e-3,
    ),
    "RP24": (
        lambda: project("2.5 - 0.2357*(x1 - x2) + 0.00463*(x1 + x2 - 20)**4", **normals((10, 3), (10, 3))),
        2.86e-3,
    ),
    "RP31": (lambda: two("2 - x2 + 256*x1**4"), over_x(lambda x: Q(2 + 256 * x**4), -1, 1)),
    "RP35": (lambda: two("min(2 - x2 + exp(-0.1*x1**2) + (0.2*x1)**4, 4.5 - x1*x2)"), 3.479e-3),
    "RP38": (
        lambda: project(RP38, **normals(*((m, m / 10) for m in (350, 50.8, 3.81, 173, 9.38, 33.1, 0.036)))),
        8.1e-3,
    ),
    "RP53": (
        lambda: project("sin(5*x1/2) + 2 - (x1**2 + 4)*(x2 - 1)/20", **normals((1.5, 1), (2.5, 1))),
        3.13e-2,
    ),
    "RP55": (lambda: project(RP55, **xs(*[uniform(-1, 1)] * 2)), 0.56),
    "RP60": (
        lambda: project(
            RP60, **xs(*(("lognormal", *m) for m in ((2200, 220), (2100, 210), (2300, 230), (2000, 200), (1200, 480))))
        ),
        4.56e-2,
    ),
    "RP77": (
        lambda: project("where(x3 <= 5, x1 - x2 - x3, x3 - x2)", **normals((10, 0.5), (0, 1), (4, 1))),
        over_x(lambda u: Q((6 - u) / 1.25**0.5) if u <= 1 else Q(4 + u), 1),
    ),
    "RP89": (
        lambda: two("min(-x1**2 - x2 + 8, -x1/5 - x2 + 6)"),
        over_x(lambda x: Q(min(8 - x * x, 6 - x / 5)), -3, 0, 3),
    ),
    "RP91": (
        lambda: project(RP91, **normals((0.07433, 0.005), (0.1, 0.01), (13, 60), (4751, 48), (-684, 11))),
        6.97e-4,
    ),
    "RP111": (lambda: two("12.5 - abs(x1*x2)"), integrate.quad(special.k0, 12.5, 60)[0] * 2 / np.pi),
    "R - S": (lambda: project("x1 - x2", **normals((4, 1), (2, 1))), Q(2**0.5)),
    "axial beam": (
        lambda: project("x1 - x2/(100*pi)", **xs(("lognormal", 300, 30), ("normal", 75000, 5000))),
        2.92e-2,
    ),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_auto_is_within_ten_per_cent_and_form_is_right_or_warns(name):
    make, pf = PROBLEMS[name]
    model = make()
    for seed in (1, 2, 3):
        result = relan.run(model, method="auto", seed=seed)
        assert result.pf == pytest.approx(pf, rel=0.1)
        assert result.evaluations <= 2_000_000
    form = relan.run(model)
    assert form.failure or form.warnings or 1 / 1.3 < form.pf / pf < 1.3

"""Problems with an independently computed Pf, and the most calls that each may take."""

import numpy as np
from scipy.integrate import quad
from scipy.stats import norm

from tests.builders import project, standard


def least(one, other):
    return f"where({one} < {other}, {one}, {other})"


def four_branches():
    """Waarts 2000, with k = 6. Without min, which the surrogate would take apart: this is one black box."""
    return standard(least("3 + 0.1*(a - b)^2 - abs(a + b)/sqrt(2)", "6/sqrt(2) - abs(a - b)"))


def oscillator():
    """Bucher and Bourgund 1990."""
    moments = dict(m=(1, 0.05), c1=(1, 0.1), c2=(0.1, 0.01), r=(0.5, 0.05), F=(1, 0.2), t1=(1, 0.2))
    formula = "3*r - abs(2*F/(c1 + c2)*sin(sqrt((c1 + c2)/m)*t1/2))"
    return project(formula, **{name: ("normal", *pair) for name, pair in moments.items()})


def truss():
    """The 23 bars of Lee and Kwak 2006."""
    chords = "(36*(P1 + P6) + 100*(P2 + P5) + 140*(P3 + P4))/(E1*A1)"
    diagonals = "sqrt(2)*(2*(P1 + P6) + 6*(P2 + P5) + 10*(P3 + P4))/(E2*A2)"
    bars = {name: ("lognormal", mean, mean / 10) for name, mean in dict(E1=210, E2=210, A1=20, A2=10).items()}
    return project(f"12 - {chords} - {diagonals}", **bars, **{f"P{n}": ("gumbel", 50, 7.5) for n in range(1, 7)})


def beam():
    return project(
        "theta*fy*W - 8*(g + q)",
        theta=("lognormal", 1, 0.05),
        fy=("lognormal", 390, 27.3),
        W=("normal", 1.3, 0.052),
        g=("normal", 14, 1.4),
        q=("gumbel", 10.8, 3.24),
    )


PROBLEMS = {
    "four branches": (four_branches, 4.4622e-3, 80),
    "oscillator": (oscillator, 2.8574e-2, 60),
    "truss": (truss, 1.519e-3, 100),
    "beam": (beam, 1.6061e-6, 100),
}

# G in two independent directions: failure along a is plain to see, and that along v shows only close to it.
# Each has the least a that fails at a given v.
HIDDEN = {
    "a second way to fail": (least("3.5 - {a}", "10*(3.3 - {v})"), lambda v: 3.5 if v < 3.3 else -np.inf),
    "a steep amplification": ("3.5 - {a} - 0.02*exp(2.5*({v} - 1))", lambda v: 3.5 - 0.02 * np.exp(2.5 * (v - 1))),
    "a jump": ("3.5 - {a} - 10*({v} > 3.3)", lambda v: 3.5 if v < 3.3 else -6.5),
    "a band": (least("3.5 - {a}", "10*(abs({v} - 3.8) - 0.5)"), lambda v: -np.inf if 3.3 < v < 4.3 else 3.5),
}


def hidden(kind, size, seed):
    """One of HIDDEN with a and v in random directions among so many variables, and its Pf."""
    formula, edge = HIDDEN[kind]
    names, axes = [f"x{n}" for n in range(size)], np.linalg.qr(np.random.default_rng(seed).normal(size=(size, 2)))[0]
    a, v = (f"({' + '.join(f'({x:.9f})*{name}' for x, name in zip(axis, names, strict=True))})" for axis in axes.T)
    pf = quad(lambda v: norm.pdf(v) * norm.sf(edge(v)), -8, 8, points=[3.3, 4.3], epsabs=0, epsrel=1e-6)[0]
    return standard(formula.format(a=a, v=v), " ".join(names)), pf

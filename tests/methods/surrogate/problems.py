"""Problems with an independently computed Pf, and the most calls that each may take."""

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

"""Optimal designs whose answers follow from linear programming or from a fine grid, with no FORM in them."""

import numpy as np
from scipy import optimize
from scipy.special import ndtr

_STANDARD = {"distribution": "normal", "mean": 0, "std": 1}


def _lognormal(median, spread):
    return {"distribution": "lognormal", "mean": median * np.exp(spread**2 / 2), "cov": np.sqrt(np.expm1(spread**2))}


def _data(modes, variables, names, start, lower, upper, **settings):
    vary = {name: {"min": low, "max": high} for name, low, high in zip(names, lower, upper, strict=True)}
    return {
        "limit_state": {"modes": modes},
        "variables": variables,
        "parameters": dict(zip(names, start, strict=True)),
        "optimise": {"vary": vary, **settings},
    }


def _product(names, powers):
    return "*".join(f"{name}^{power}" for name, power in zip(names, powers, strict=True))


def power_laws(rng):
    """Lognormal modes and a cost that are products of powers: a linear programme in the logarithms.

    The sizes are of any magnitude. Returns the project and its least cost, or None if nothing is feasible.
    """
    size, count, target = rng.integers(1, 6), rng.integers(1, 4), rng.uniform(2, 4.5)
    names, typical = [f"d{i}" for i in range(size)], rng.uniform(-7, 9, size)
    half = rng.uniform(0.2, 3, size)
    powers, prices = rng.uniform(0.3, 3, (count, size)).round(2), rng.uniform(0.5, 2, size).round(2)
    spreads = rng.uniform(0.05, 0.3, (count, 2))
    needed = powers @ (typical + rng.uniform(-0.6, 1.2) * half)
    loads = np.exp(needed - target * np.hypot(*spreads.T))
    modes = {f"m{k}": f"R{k}*{_product(names, powers[k])}/{loads[k]} - S{k}" for k in range(count)}
    variables = {f"{kind}{k}": _lognormal(1, spreads[k, j]) for k in range(count) for j, kind in enumerate("RS")}
    rows, ends, constraints = -powers, -needed, []
    if size > 1:
        ratio = typical[0] - typical[1] + rng.uniform(-0.3, 0.3)
        rows, ends = np.vstack([rows, np.eye(size)[0] - np.eye(size)[1]]), np.r_[ends, ratio]
        constraints = [f"d0 <= {np.exp(ratio)}*d1"]
    answer = optimize.linprog(prices, rows, ends, bounds=np.column_stack([typical - half, typical + half]))
    start, lower, upper = np.exp(
        [typical + rng.uniform(-1.5, 1.5, size) * half, typical - half, typical + half]
    ).tolist()
    settings = {"cost": _product(names, prices), "target_beta": target, "constraints": constraints}
    return _data(modes, variables, names, start, lower, upper, **settings), np.exp(
        answer.fun
    ) if answer.success else None


def wavy_edge(rng):
    """The edge of the feasible region is a wave, with a local optimum in each trough."""
    height, pace, phase, tilt = rng.uniform(0.5, 1.5), rng.uniform(1, 3), rng.uniform(0, 6), rng.uniform(-0.3, 0.3)
    modes = {"m": f"y - 2 - {height}*sin({pace}*x + {phase}) - 0.5*a"}
    x = np.linspace(0, 10, 200_001)
    least = (10 + tilt * x + 2 + height * np.sin(pace * x + phase) + 0.5 * 3).min()
    variables, start = {"a": _STANDARD}, rng.uniform(0, 10, 2).tolist()
    return _data(modes, variables, "xy", start, (0, 0), (10, 10), cost=f"10 + {tilt}*x + y", target_beta=3), least


def expected_cost(rng):
    """Two independent modes in series, each with its own size, and no target."""
    prices, loss = rng.uniform(1, 20, 2), 10 ** rng.uniform(3.5, 7)
    x, y = np.meshgrid(*[np.linspace(1, 7, 1201)] * 2, sparse=True)
    least = (prices[0] * x + prices[1] * y + loss * (ndtr(-x) + ndtr(-y) - ndtr(-x) * ndtr(-y))).min()
    variables, start = dict.fromkeys("ab", _STANDARD), rng.uniform(1, 7, 2).tolist()
    settings = {"cost": f"{prices[0]}*x + {prices[1]}*y", "failure_cost": loss}
    return _data({"one": "x - a", "two": "y - b"}, variables, "xy", start, (1, 1), (7, 7), **settings), least


FAMILIES = (power_laws, wavy_edge, expected_cost)

"""Nataf's model: the correlation in standard normal space that gives a Pearson correlation between the variables.

Each law is expanded in Hermite polynomials, which makes the Pearson correlation a power series in the normal one.
"""

from collections.abc import Mapping
from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from relan_gui.errors import InputError
from relan_gui.probability.arrays import Array, Values
from relan_gui.probability.laws import NODES, WEIGHTS, Law

_TERMS = 48


@cache
def _weighted_hermite() -> Array:
    basis = np.ones((_TERMS + 1, len(NODES)))
    basis[1] = NODES
    for k in range(1, _TERMS):
        basis[k + 1] = (NODES * basis[k] - np.sqrt(k) * basis[k - 1]) / np.sqrt(k + 1)
    return basis[1:] * WEIGHTS


def _expansion(name: str, law: Law) -> Array:
    """The standardised variable's Hermite coefficients and then its weighted values, a column for each problem."""
    if law.family.name == "normal" and not law.is_modified:
        return np.ones((1, 1))
    if law.is_discrete:
        cause = f"{name} is discrete, so it cannot be correlated. Write the other variable's mean as a formula of it."
        raise InputError(cause, ("correlation",))
    if law.bounds is None and not np.any(np.isfinite(law.parent_moments()[1])):
        raise InputError(f"{name} has no finite standard deviation, so it has no correlation.", ("correlation",))
    x = law.at_nodes()
    # A row without spread is correlated with nothing; any law will do there.
    x = np.where(np.reshape(law.scale == 0, (-1, 1)), NODES, x - (x @ WEIGHTS)[:, None])
    return np.vstack([_weighted_hermite() @ x.T, (x * np.sqrt(WEIGHTS)).T]) / np.sqrt(x**2 @ WEIGHTS)


def _series(first: Array, second: Array) -> Array:
    """Pearson's correlation by rising powers of the normal one. Two last terms make it exact at ±1."""
    if min(len(first), len(second)) == 1:
        return first[:1] * second[:1]
    series, values = first[:_TERMS] * second[:_TERMS], first[_TERMS:]
    odd = np.sum(values * (second[_TERMS:] - second[_TERMS:][::-1]), axis=0) / 2 - series[::2].sum(axis=0)
    even = np.sum(values * (second[_TERMS:] + second[_TERMS:][::-1]), axis=0) / 2 - series[1::2].sum(axis=0)
    return np.vstack([series, odd, even])


def _normal_correlation(pair: tuple[str, str], rho: Values, first: Array, second: Array) -> Array:
    series = _series(first, second)

    def pearson(normal: Values) -> Array:
        return normal * polyval(normal, series, tensor=False)

    lowest, highest = pearson(-1.0), pearson(1.0)
    reachable = (lowest - 1e-9 <= rho) & (rho <= highest + 1e-9)
    if reachable.size == 1 and not reachable[0]:
        raise InputError(
            f"no pair with the laws of {pair[0]} and {pair[1]} has a correlation of {np.ravel(rho)[0]:g}. "
            f"The reachable range is {lowest[0]:.4g} to {highest[0]:.4g}.",
            ("correlation", " & ".join(pair)),
        )
    slopes = series * np.arange(1, len(series) + 1)[:, None]
    normal = np.where(reachable, np.clip(rho / series[0], -1, 1), np.nan)
    for _ in range(60):
        step = (pearson(normal) - rho) / np.maximum(polyval(normal, slopes, tensor=False), 1e-9)
        normal, before = np.clip(normal - step, (normal - 1) / 2, (normal + 1) / 2), normal
        if not np.any(np.abs(normal - before) > 1e-13):
            break
    return normal


def correlation_factor(laws: Mapping[str, Law], pairs: Mapping[tuple[str, str], Values]) -> Array:
    """Lower-triangular L with z = L·u over `laws` in order, shaped (problems, variables, variables).

    A single matrix that cannot exist is refused. In a batch it gives NaN.
    """
    names = list(laws)
    position = {name: i for i, name in enumerate(names)}
    with np.errstate(all="ignore"):
        expansions = {name: _expansion(name, law) for name, law in laws.items()}
        entries = {
            pair: _normal_correlation(pair, rho, expansions[pair[0]], expansions[pair[1]])
            for pair, rho in pairs.items()
        }
    matrix = np.tile(np.eye(len(names)), (max(map(len, entries.values())), 1, 1))
    for (first, second), normal in entries.items():
        matrix[:, position[first], position[second]] = matrix[:, position[second], position[first]] = normal
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        factor = _semidefinite_cholesky(matrix)
    if len(matrix) == 1 and np.isnan(factor).any():
        raise _impossible_matrix(names, matrix[0], factor[0], expansions)
    return factor


def _semidefinite_cholesky(matrix: Array) -> Array:
    """Admits a correlation of exactly ±1. Rows from the first impossible one on are NaN."""
    factor = np.zeros_like(matrix)
    for j in range(matrix.shape[1]):
        rest = matrix[:, j:, j] - np.einsum("bik,bk->bi", factor[:, j:, :j], factor[:, j, :j])
        pivot = rest[:, :1]
        usable = rest / np.sqrt(np.maximum(pivot, 1e-8))
        dependent = np.where((pivot >= -1e-8) & (np.abs(rest) < 1e-4), 0, np.nan)
        factor[:, j:, j] = np.where(pivot > 1e-8, usable, dependent)
    return factor


def _impossible_matrix(names: list[str], matrix: Array, factor: Array, expansions: Mapping[str, Array]) -> InputError:
    last = int(np.isnan(factor).any(axis=1).argmax())
    values, vectors = np.linalg.eigh(matrix[: last + 1, : last + 1])
    involved = np.flatnonzero(np.abs(vectors[:, values.argmin()]) > 1e-3)
    cause = f"the correlations among {', '.join(names[i] for i in involved)} contradict each other."
    # With all others kept, a pair's correlation is bounded by its partial correlation of ±1.
    for partner in involved[-2::-1]:
        others = [i for i in range(last) if i != partner]
        links = matrix[np.ix_(others, [partner, last])]
        explained = links.T @ np.linalg.pinv(matrix[np.ix_(others, others)]) @ links
        if explained[1, 1] < 1:
            reach = np.sqrt(max(1 - explained[0, 0], 0) * (1 - explained[1, 1])) * np.array([-1, 1]) + explained[0, 1]
            low, high = reach * polyval(reach, _series(expansions[names[partner]], expansions[names[last]])[:, 0])
            cause += f" With the others kept, {names[partner]} and {names[last]} can reach {low:.3g} to {high:.3g}."
            break
    return InputError(cause, ("correlation",))

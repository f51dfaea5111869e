"""Laws fitted to measurements, ranked, with an honest word on how far each can be trusted."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import log_ndtr, ndtri

from relan_gui.data.estimators import ESTIMATORS, estimate, landmarks
from relan_gui.errors import InputError
from relan_gui.probability.arrays import Array, Values
from relan_gui.probability.laws import Law
from relan_gui.probability.statistics import make_law
from relan_gui.progress import Progress, no_progress

FEWEST_VALUES = 5
FEWEST_FOR_GEV = 15
FEW_VALUES = 30
_NEARLY_EQUAL = 4.0  # in AICc
_RANK_STEPS = 1.4  # a correlation of 0.3 between neighbours
_TAIL = 1e-4
_SIMULATIONS = 999
_SEARCHED_SIMULATIONS = 199  # for gev and gpd, where each fit is a search
_LONG_SAMPLE = 20_000
_SIMULATED_SIZE = 100  # The law of A² hardly changes beyond it.
_HOPELESS = 10.0  # an A² that no simulated sample reaches
# Where the data are fitted by location and scale alone, or their logarithms are, A² has one law for all parameters.
_SAME_TEST = {"lognormal": "normal", "gumbel_min": "gumbel", "weibull": "gumbel", "frechet": "gumbel"}


@dataclass(frozen=True)
class Fit:
    """`statistics` are as a project file holds them. `p_value` is that of the Anderson-Darling statistic."""

    distribution: str
    statistics: Mapping[str, float]
    log_likelihood: float
    aicc: float
    anderson_darling: float
    p_value: float

    @property
    def law(self) -> Law:
        return make_law(self.distribution, self.statistics)

    def quantile(self, probability: Values) -> Values:
        return self.law.quantile(probability)

    def return_value(self, period: Values) -> Values:
        """The value exceeded once in `period` observations on average: years, for annual maxima."""
        return self.law.from_u(-ndtri(1 / np.asarray(period, dtype=float)))


def fit_laws(
    values: Sequence[float] | Array, laws: Collection[str] = tuple(ESTIMATORS), progress: Progress = no_progress
) -> tuple[Fit, ...]:
    """Every law that the data allow, the best (lowest AICc) first."""
    x = np.sort(np.asarray(values, dtype=float))
    if not np.all(np.abs(x) < 1e100):
        raise InputError("Every value must be a finite number, smaller than 1e100.")
    if len(x) < FEWEST_VALUES:
        raise InputError(f"A fit needs at least {FEWEST_VALUES} values, and there are {len(x)}.")
    if np.count_nonzero(np.diff(x)) < 2 or np.ptp(x) < max(1e-12 * np.abs(x).max(), 1e-100):
        raise InputError("A fit needs at least 3 different values. For one that never varies, use a constant.")
    fits = []
    for index, name in enumerate(laws):
        progress(index / len(laws), f"Fitting the {name} law")
        if name != "gev" or len(x) >= FEWEST_FOR_GEV:
            fits.append(_fit(name, x))
    return tuple(sorted((fit for fit in fits if fit), key=lambda fit: fit.aicc))


def _fit(distribution: str, x: Array) -> Fit | None:
    found = estimate(distribution, x)
    if found is None:
        return None
    exact, likelihood = found
    digits = 6 + int(math.log10(max(abs(x.mean()) / x.std(), 1)))  # Rounding must stay small beside the spread.
    statistics = {key: float(f"{value:.{digits}g}") for key, value in exact.items()}
    k, n = len(statistics), len(x)
    aicc = 2 * k - 2 * likelihood + 2 * k * (k + 1) / (n - k - 1)
    distance = _anderson_darling(make_law(distribution, statistics), x)
    return Fit(distribution, statistics, likelihood, aicc, distance, _p_value(distribution, statistics, n, distance))


def _anderson_darling(law: Law, ordered: Array) -> float:
    n = len(ordered)
    knots = np.unique(ordered[landmarks(n)]) if n > _LONG_SAMPLE else ordered
    u = np.clip(law.to_u(knots), -37, 37)
    below, above = log_ndtr(u), log_ndtr(-u)
    if n > _LONG_SAMPLE:
        below, above = np.interp(ordered, knots, below), np.interp(ordered, knots, above)
    return float(-n - np.arange(1.0, 2 * n, 2) @ (below + above[::-1]) / n)


def _p_value(distribution: str, statistics: Mapping[str, float], n: int, distance: float) -> float:
    """By simulation, refitting each sample: tables for known parameters would flatter a fitted law."""
    if distance > _HOPELESS:
        return 1 / (_SIMULATIONS + 1)
    shape = None
    if distribution in ("gev", "gpd"):
        shape = round(statistics["shape"], 1)
    elif distribution == "gamma":
        shape = float(f"{min(max((statistics['mean'] / statistics['std']) ** 2, 0.05), 20):.1g}")
    simulated = _simulated(_SAME_TEST.get(distribution, distribution), shape, min(n, _SIMULATED_SIZE))
    return (1 + int(np.sum(simulated >= distance))) / (1 + len(simulated))


@lru_cache(maxsize=256)
def _simulated(distribution: str, shape: float | None, size: int) -> Array:
    standard = {"lower": 0.0, "upper": 1.0} if distribution == "uniform" else {"scale": 1.0}
    law = make_law(distribution, standard if shape is None else standard | {"shape": shape})
    count = _SEARCHED_SIMULATIONS if distribution in ("gev", "gpd") else _SIMULATIONS
    samples = np.sort(law.from_u(np.random.default_rng(0).standard_normal((count, size))))
    refits = ((estimate(distribution, sample), sample) for sample in samples)
    return np.array([_anderson_darling(make_law(distribution, fit[0]), sample) for fit, sample in refits if fit])


def rivals(fits: Sequence[Fit], chosen: Fit) -> tuple[Fit, ...]:
    """The chosen law, then those that the data cannot tell from the best."""
    return (chosen, *(fit for fit in fits if fit is not chosen and fit.aicc <= fits[0].aicc + _NEARLY_EQUAL))


def fit_warnings(values: Array, fits: Sequence[Fit], chosen: Fit, maxima: bool = False) -> tuple[str, ...]:
    """What could make `chosen` mislead. `values` are in the order measured; for `maxima` only high ones matter."""
    warnings = []
    if len(values) < FEW_VALUES:
        warnings.append(
            f"Only {len(values)} values: the parameters are uncertain, the tails more so, and a reliability analysis "
            "will take them as exact. Prefer a law that theory or a code supports."
        )
    if chosen.p_value <= 0.05:
        warnings.append(
            f"The {chosen.distribution} law fits poorly (Anderson-Darling p = {chosen.p_value:.3f}). Look at the "
            "probability plot, above all at the tail that causes failure. Mixed populations and "
            "coarsely rounded values also do this."
        )
    for side, word in ((1, "above"), (-1, "below"))[: 1 if maxima else 2]:
        warnings += _tail_warnings(rivals(fits, chosen), side, word)
    if len(values) >= FEW_VALUES and _persists(values):
        warnings.append(
            "Each value is close to the one before, so they are not independent and the intervals are too narrow. "
            + (
                "Look for a trend in the record or, among peaks, for storms counted twice."
                if maxima
                else "For a load measured over time, fit its annual maxima or its peaks."
            )
        )
    return tuple(warnings)


def _persists(values: Array) -> bool:
    """The ranks must show it too, or two large neighbours would be enough."""
    steps = np.diff(values)
    if not (steps.min() < 0 < steps.max() and np.mean(steps**2) < values.var()):
        return False
    ranks = np.searchsorted(np.sort(some := values[:_LONG_SAMPLE]), some).astype(float)
    return bool(np.mean(np.diff(ranks) ** 2) <= _RANK_STEPS * ranks.var())


def _tail_warnings(laws: Sequence[Fit], side: int, word: str) -> list[str]:
    chosen = laws[0]
    warnings = []
    has_end = chosen.distribution in ("gev", "gpd") and side * chosen.statistics["shape"] < 0
    if chosen.distribution == "uniform" or has_end:
        bound = chosen.statistics.get("upper" if side > 0 else "lower")
        if bound is None:
            bound = chosen.statistics["location"] - chosen.statistics["scale"] / chosen.statistics["shape"]
        warnings.append(
            f"This {chosen.distribution} law calls any value {word} {bound:.4g} impossible. "
            "If failure lies that way, use it only where a physical limit exists."
        )
    ends = sorted((float(fit.quantile(0.5 + side * (0.5 - _TAIL))), fit.distribution) for fit in laws)
    reach = abs(chosen.quantile(0.5 + side * (0.5 - _TAIL)) - chosen.quantile(0.5))
    if ends[-1][0] - ends[0][0] > 0.2 * reach:
        warnings.append(
            f"Laws that fit about equally well disagree in the {'upper' if side > 0 else 'lower'} tail: one value in "
            f"{1 / _TAIL:,.0f} lies {word} {ends[0][0]:.4g} ({ends[0][1]}) or {word} {ends[-1][0]:.4g} "
            f"({ends[-1][1]}). If failure lies that way, run the analysis with both."
        )
    return warnings

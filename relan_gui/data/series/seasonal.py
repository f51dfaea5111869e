"""A law whose centre and log spread are Fourier series over the year. t is in years, and 0 as 1 January begins."""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import product

import numpy as np

from relan_gui.data.record import Record, variable_name
from relan_gui.data.series.likelihood import TWO_PARAMETERS, formulas_of, log_density, scaled, statistics_of, sum_text
from relan_gui.data.series.ranking import RankedLaw, candidates, chosen_law, ranked, rivals, tail_warnings
from relan_gui.errors import InputError
from relan_gui.model.project import Process, Variable
from relan_gui.probability.arrays import Array
from relan_gui.probability.laws import Law
from relan_gui.probability.statistics import make_law
from relan_gui.progress import Progress, part_of

_MOST_HARMONICS, _FEWEST_VALUES, _FEW_YEARS = 5, 24, 10
_YEAR_SECONDS = 365.25 * 86400
# The longest part of the year without any value: monthly values pass, and a missing season does not.
_WIDEST_GAP = 0.135
# A longer record is thinned at random to choose the law and the harmonics, which are then fitted to more of it.
_RANKED_VALUES, _FITTED_VALUES = 10_000, 200_000
_INDEPENDENT = 0.1
_POOR_FIT = 1.1  # Kolmogorov's statistic, on the values that count as independent
_STEP = 1e-5
_QUOTED_BETA = 3.5
_WEEKS = np.arange(52) / 52


@dataclass(frozen=True, eq=False)
class Seasons:
    """Coefficients of 1, cos 2πt, sin 2πt, cos 4πt and so on."""

    distribution: str
    centre: Array
    log_spread: Array
    mean_log_density: float

    def law(self, t: Array) -> Law:
        centre, log_spread = (_waves(t, len(each) // 2) @ each for each in (self.centre, self.log_spread))
        return make_law(self.distribution, statistics_of(self.distribution, centre, np.exp(log_spread)))

    def formulas(self) -> dict[str, str]:
        waves = [f"{kind}({k}*w)".replace("(1*", "(") for k in range(1, _MOST_HARMONICS + 1) for kind in ("cos", "sin")]
        centre, spread = (sum_text(c[0], *zip(c[1:], waves, strict=False)) for c in (self.centre, self.log_spread))
        found = formulas_of(self.distribution, centre, f"exp({spread})")
        return {key: "w = 2*pi*in_years(t)\n" * ("w)" in text) + text for key, text in found.items()}


@dataclass(frozen=True, eq=False)
class SeasonalFit:
    """`phases` are the values' times of year. `step` is the years between values, and `rho` their correlation."""

    record: Record
    values: Array
    phases: Array
    fits: tuple[RankedLaw, ...]
    chosen: RankedLaw
    seasons: Seasons
    step: float
    rho: float
    warnings: tuple[str, ...]

    @property
    def length(self) -> float | None:
        """Of the Gaussian correlation with `rho` between neighbours, and so with the record's rate of crossings."""
        return self.step / math.sqrt(-math.log(self.rho)) if self.rho > _INDEPENDENT else None

    @property
    def notes(self) -> tuple[str, ...]:
        return (
            "t is in years, and t = 0 is the start of 1 January. Each value counts at its own date. A single analysis "
            "is for one instant; for the whole year, run a lifetime analysis.",
            *self._about_peaks_between(),
            *self.record.notes,
        )

    def _about_peaks_between(self) -> tuple[str, ...]:
        """Rice's crossings of a high level in one step, against the chance that one value lies above it."""
        if not self.length:
            return ()
        crossings = self.step / self.length / (math.pi * math.sqrt(2)) * math.exp(-(_QUOTED_BETA**2) / 2)
        if (factor := crossings / (math.erfc(_QUOTED_BETA / math.sqrt(2)) / 2)) < 1.25:
            return ()
        return (
            f"The process is continuous, so it also peaks between the values: near β = {_QUOTED_BETA}, Pf is about "
            f"{factor:.2g} times that of the values alone. If only they count, give it "
            f'process = {{ period = "({self.step:.10g})/in_years(1)" }}.',
        )

    def variables(self, name: str | None = None) -> tuple[Variable, ...]:
        # in_years(1) is the project's unit of time, which need not be the year. The brackets make it no unit.
        duration = f"({self.length or self.step:.10g})/in_years(1)"
        variable = Variable(
            name or variable_name(self.record.heading),
            self.chosen.distribution,
            self.chosen.statistics,
            unit=self.record.unit,
            description=f"Reference period: one observation. There is one every {step_text(self.step)}, "
            "and t = 0 is 1 January.",
            source=f"{self.record.source}: {len(self.values)} values, by season",
            process=Process(correlation="gaussian", length=duration) if self.length else Process(period=duration),
            data_range=(float(self.values.min()), float(self.values.max())),
        )
        return (variable,)


def step_text(years: float) -> str:
    units = (("month", 12), ("day", 365.25), ("hour", 8766), ("minute", 525_960))
    unit, count = next((each for each in units if years * each[1] > 0.99), ("second", _YEAR_SECONDS))
    return unit if (number := f"{years * count:.3g}") == "1" else f"{number} {unit}s"


def _waves(t: Array, harmonics: int) -> Array:
    angles = [2 * math.pi * k * t for k in range(1, harmonics + 1)]
    return np.column_stack([np.ones(len(t)), *(wave(angle) for angle in angles for wave in (np.cos, np.sin))])


def _likeliest(law: str, x: Array, waves: Array, harmonics: tuple[int, int]) -> Seasons | None:
    from scipy.optimize import minimize

    first, second = (np.ascontiguousarray(waves[:, : 2 * count + 1]) for count in harmonics)
    start = np.linalg.lstsq(first, scaled(law, x), rcond=None)[0]
    base, size = first @ start, first.shape[1]
    width = float(np.std(scaled(law, x) - base))
    if width < 1e-9 * np.abs(base).max():
        return None

    def cost(point: Array) -> tuple[float, Array]:
        centre, spread = base + width * (first @ point[:size]), width * np.exp(second @ point[size:])
        here = log_density(law, x, centre, spread)
        by_centre = (log_density(law, x, centre + _STEP * spread, spread) - here) * width / spread
        by_spread = log_density(law, x, centre, spread * math.exp(_STEP)) - here
        slope = np.concatenate([by_centre @ first, by_spread @ second]) / (_STEP * len(x))
        return (-here.mean(), -slope) if np.isfinite(here.mean() + slope.sum()) else (1e100, np.zeros(len(point)))

    with np.errstate(all="ignore"):
        best = minimize(cost, np.zeros(size + second.shape[1]), jac=True, method="BFGS", options={"gtol": 1e-4})
    # A spread that collapses onto equal values has no maximum.
    if best.fun >= 1e100 or np.abs(best.jac).max() > 1e-2 or np.min(second @ best.x[size:]) < -10:
        return None
    log_spread = best.x[size:] + math.log(width) * (np.arange(second.shape[1]) == 0)
    return Seasons(law, start + width * best.x[:size], log_spread, -float(best.fun))


def _score(seasons: Seasons, independent: float) -> float:
    """Schwarz's criterion."""
    size = len(seasons.centre) + len(seasons.log_spread)
    return size * math.log(independent) - 2 * independent * seasons.mean_log_density


def _best(law: str, x: Array, waves: Array, independent: float, progress: Progress) -> Seasons | None:
    """The harmonics of the centre and of the spread are chosen in turn."""
    tried: dict[tuple[int, int], Seasons | None] = {}
    best, counts = (1, 1), range(waves.shape[1] // 2 + 1)
    for turn in range(3):
        for each in product(counts, [best[1]]) if turn % 2 == 0 else product([best[0]], counts):
            if each not in tried:
                progress(turn / 3, "")
                tried[each] = _likeliest(law, x, waves, each)
        scores = {each: _score(found, independent) for each, found in tried.items() if found}
        best = min(scores, key=scores.__getitem__, default=best)
    return tried[best]


def _persistence(scores: Array, gaps: Array, step: float) -> float:
    """The correlation of values one step apart, from their differences, which keeps its digits near 1."""
    neighbours = np.abs(gaps - step) < 0.25 * step
    if neighbours.sum() < 3 or not scores.var():
        return 0.0
    return float(np.clip(1 - np.mean(np.diff(scores)[neighbours] ** 2) / (2 * scores.var()), 0, 1 - 1e-9))


def _timing(dates: Array) -> tuple[Array, Array, float]:
    """The times of year, the years from each date to the next, and the usual such step."""
    years = dates.astype("datetime64[Y]")
    begin, end = years.astype(dates.dtype), (years + 1).astype(dates.dtype)
    phases, gaps = (dates - begin) / (end - begin), np.diff(dates) / np.timedelta64(1, "s") / _YEAR_SECONDS
    if len(dates) < _FEWEST_VALUES or gaps.sum() < 1.9:
        raise InputError(
            f"Seasonal statistics need two years and {_FEWEST_VALUES} values, and there are {gaps.sum():.2g} years "
            f"and {len(dates)} values."
        )
    ordered = np.unique(phases)
    holes = np.diff(ordered, append=ordered[0] + 1)
    if holes.max() > _WIDEST_GAP:
        day = date(2001, 1, 1) + timedelta(int(365 * ordered[holes.argmax()]))
        raise InputError(
            f"Seasonal statistics need values from all through the year, and no year has any in the "
            f"{365 * holes.max():.0f} days after {day.day} {day:%B}."
        )
    step = float(np.sort(gaps[gaps > 0])[np.sum(gaps > 0) // 2])
    return phases, gaps, 1 / 12 if abs(12 * step - 1) < 0.1 else step


def _warnings(seasons: Seasons, scores: Array, gaps: Array, step: float, independent: float) -> list[str]:
    from scipy.special import ndtr

    warnings, count = [], len(scores)
    if (years := np.minimum(gaps, max(step, 1 / 12)).sum() + step) < _FEW_YEARS - 0.5:
        warnings.append(f"Only {years:.2g} years: each season's statistics are uncertain, and the tails more so.")
    if np.mean(np.abs(gaps - step) < 0.25 * step) < 0.5:
        warnings.append("The values are not evenly spaced in time, so check the variable's process.")
    distance = np.abs(np.sort(ndtr(scores)) - (np.arange(count) + 0.5) / count).max()
    if distance * math.sqrt(independent) > _POOR_FIT:
        warnings.append(
            f"The {seasons.distribution} law fits poorly. Look at the probability plot, above all at the tail that "
            "causes failure. For the year's largest value, fit annual maxima."
        )
    return warnings


def fit_seasonal(record: Record, progress: Progress) -> SeasonalFit:
    assert record.dates is not None
    kept = np.flatnonzero(~np.isnan(record.values) & ~np.isnat(record.dates))
    kept = kept[np.argsort(record.dates[kept], kind="stable")]
    values, wanted = record.values[kept], record.choices.distribution
    with record.table.placed(record.heading):
        phases, gaps, step = _timing(record.dates[kept])
        laws = candidates(TWO_PARAMETERS, values, wanted, "--seasonal")
        shuffled = np.random.default_rng(0).permutation(len(values))
        some, more = shuffled[:_RANKED_VALUES], shuffled[:_FITTED_VALUES]
        waves = _waves(phases[some], min(_MOST_HARMONICS, len(values) // 12))
        # Neighbours that are alike tell less than their number, and would otherwise buy harmonics for noise.
        pilot = _likeliest("lognormal" if values.min() > 0 else "normal", values[some], waves, (2, 1))
        if pilot is None:
            raise InputError("In some season the values do not vary, so no law fits them.")
        rho = _persistence(pilot.law(phases).to_u(values), gaps, step)
        independent = max(min(len(values) * (1 - rho) / (1 + rho), len(some)), _FEWEST_VALUES / 2)
        found = {
            law: _best(law, values[some], waves, independent, part_of(progress, done, len(laws), f"Fitting {law}"))
            for done, law in enumerate(laws)
        }
        fits = ranked(_ranked(each, len(values), independent) for each in found.values() if each)
        chosen = chosen_law(fits, wanted)
    seasons = found[chosen.distribution]
    assert seasons is not None
    if len(more) > len(some):
        harmonics = len(seasons.centre) // 2, len(seasons.log_spread) // 2
        refitted = _likeliest(chosen.distribution, values[more], _waves(phases[more], max(harmonics)), harmonics)
        seasons = refitted or seasons
        final = RankedLaw(chosen.distribution, seasons.formulas(), seasons.mean_log_density * len(values), chosen.score)
        fits, chosen = tuple(final if fit is chosen else fit for fit in fits), final
    scores = np.clip(seasons.law(phases).to_u(values), -8, 8)
    close = {fit.distribution: each.law(_WEEKS) for fit in rivals(fits, chosen) if (each := found[fit.distribution])}
    tails = (*tail_warnings(close, values, 1), *tail_warnings(close, values, -1))
    warnings = (*record.warnings, *_warnings(seasons, scores, gaps, step, independent), *tails)
    return SeasonalFit(record, values, phases, fits, chosen, seasons, step, _persistence(scores, gaps, step), warnings)


def _ranked(seasons: Seasons, count: int, independent: float) -> RankedLaw:
    likelihood = seasons.mean_log_density * count
    return RankedLaw(seasons.distribution, seasons.formulas(), likelihood, _score(seasons, independent))

"""Laws fitted by maximum likelihood to tests of which some were stopped before failure."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from relan_gui.data.record import Record, variable_name
from relan_gui.data.series.likelihood import TWO_PARAMETERS, UNCENTRED, Sample, rough_parameters, statistics_of
from relan_gui.data.series.ranking import RankedLaw, candidates, chosen_law, ranked, rivals, tail_warnings
from relan_gui.errors import InputError
from relan_gui.model.project import Variable
from relan_gui.probability.arrays import Array
from relan_gui.probability.laws import Law
from relan_gui.probability.statistics import make_law
from relan_gui.progress import Progress
from relan_gui.tables.contents.measured import typed

_LAWS = (*TWO_PARAMETERS, "exponential", "rayleigh")
_TRUE = {"1", "yes", "y", "true", "t", "x", ">", "+", "*", "ja", "oui"}
_TRUE |= {"runout", "ro", "censored", "suspended", "stopped", "survived"}
_FALSE = {"0", "no", "n", "false", "f", "nein", "non", "failed", "failure", "broken", "fracture"}
_YES, _NO = {"1", "yes", "y", "true", "t", "x", "ja", "oui"}, {"0", "no", "n", "false", "nein", "non", ""}
_FAILURE_HEADING = re.compile(r"(?i)(?:(?:is|has)[ _]?)?(fail(ed|ure)?|broken?|fractured?|ruptured?|bruch)\W*")
# Under these, statisticians write 1 for a failure, and others 1 for a run-out.
_DOUBTFUL_HEADING = re.compile(r"(?i)(event|observed|status)\W*")
_FEWEST_FAILURES, _FEW_FAILURES = 3, 30
# About the 2 % point of Kolmogorov's statistic where two parameters were fitted.
_POOR_FIT = 1.0


@dataclass(frozen=True, eq=False)
class CensoredFit:
    """`values` marked in `censored` are lower bounds. `fits` come best first."""

    record: Record
    values: Array
    censored: Array
    fits: tuple[RankedLaw, ...]
    chosen: RankedLaw
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def law(self) -> Law:
        return make_law(self.chosen.distribution, self.chosen.statistics)

    def variables(self, name: str | None = None) -> tuple[Variable, ...]:
        variable = Variable(
            name or variable_name(self.record.heading),
            self.chosen.distribution,
            self.chosen.statistics,
            unit=self.record.unit,
            description="Reference period: one observation.",
            source=f"{self.record.source}: {len(self.values)} tests, {self.censored.sum()} of them run-outs",
            data_range=(float(self.values.min()), float(self.values.max())),
        )
        return (variable,)


def product_limit(values: Array, censored: Array) -> tuple[Array, Array, Array]:
    """Kaplan and Meier's share surviving each different failure, and Greenwood's relative variance of it."""
    failures, failed = np.unique(values[~censored], return_counts=True)
    at_risk = len(values) - np.searchsorted(np.sort(values), failures)
    with np.errstate(divide="ignore"):
        return failures, np.cumprod(1 - failed / at_risk), np.cumsum(failed / at_risk / (at_risk - failed))


def _run_outs(record: Record, heading: str, mark: str | None) -> tuple[Array, str]:
    """Which rows are run-outs, and what marks them unless it is simply "true"."""
    cells, table = record.table.texts(heading), record.table
    if heading == record.heading:
        raise InputError("The values and their run-out marks must be in different columns.", (heading,), table.name)
    words = {cell: re.sub(r"(?<=^[01])[.,]0+$|[\s_-]", "", cell.casefold()) for cell in set(cells)}
    if mark is not None:
        lines = table.where({heading: mark}).lines
        return np.isin(table.lines, lines), f"'{mark}'"
    # Beside an explicit "no", an empty cell says nothing.
    known = _TRUE | _FALSE | (set() if _FALSE & set(words.values()) else {""})
    for row in np.flatnonzero(~np.isnan(record.values)) if set(words.values()) - known else ():
        if words[cells[row]] not in known:
            with table.placed(heading, int(row)):
                what = f"'{cells[row]}'" if cells[row] else "An empty cell"
                raise InputError(f"{what} does not say whether this is a run-out. Write yes or no, or 1 or 0.")
    said = {words[cells[row]] for row in np.flatnonzero(~np.isnan(record.values))}
    if _FAILURE_HEADING.fullmatch(heading) and said <= _YES | _NO | {"f"} and (said & _YES or "f" not in said):
        return np.array([words[cell] not in _YES for cell in cells], dtype=bool), "False"
    return np.array([words[cell] in _TRUE for cell in cells], dtype=bool), ""


def _fitted(law: str, sample: Sample, values: Array) -> RankedLaw | None:
    from scipy.optimize import minimize

    centre, spread = rough_parameters(law, values)
    size = 1 if law in UNCENTRED else 2

    def parameters(point: Array) -> tuple[float, float]:
        return centre + spread * point[1:].sum(), spread * np.exp(point[0])

    def cost(point: Array) -> float:
        return min(-float(sample.log_likelihood(law, *parameters(point))) / len(values), 1e300)

    simplex = np.vstack([np.zeros(size), 0.5 * np.eye(size)])
    options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-11, "maxiter": 2000}
    with np.errstate(all="ignore"):
        best = minimize(cost, np.zeros(size), method="Nelder-Mead", options=options)
        statistics: Mapping[str, float] = statistics_of(law, *parameters(best.x))
        if not best.success or best.fun >= 1e300 or not np.all(np.isfinite(list(statistics.values()))):
            return None
    if law not in ("weibull", "frechet", *UNCENTRED):
        statistics = dict(zip(("mean", "std"), make_law(law, statistics).moments(), strict=True))
    if not np.all(np.isfinite(list(statistics.values()))):
        return None
    likelihood = -best.fun * len(values)
    aicc = 2 * size - 2 * likelihood + 2 * size * (size + 1) / max(len(values) - size - 1, 1)
    return RankedLaw(law, {key: float(f"{value:.8g}") for key, value in statistics.items()}, likelihood, aicc)


def _warnings(values: Array, censored: Array, fits: tuple[RankedLaw, ...], chosen: RankedLaw) -> list[str]:
    warnings, law = [], make_law(chosen.distribution, chosen.statistics)
    failures, surviving, variance = product_limit(values, censored)
    # Hall and Wellner's scaling, which gives the distance one law whatever the censoring.
    inner, n = surviving > 0, len(values)
    middle = (surviving + np.append(1, surviving[:-1])) / 2
    gaps = np.abs(middle - ndtr(-law.to_u(failures)))[inner] / (surviving * (1 + n * variance.clip(0, 1e300)))[inner]
    if math.sqrt(n) * gaps.max(initial=0) > _POOR_FIT:
        warnings.append(f"The {chosen.distribution} law fits poorly. Look at the probability plot.")
    if censored.mean() > 0.5:
        warnings.append(
            f"{censored.sum()} of the {n} tests are run-outs. Above {failures[-1]:g}, the largest failure, the law "
            "is extrapolated, and so are its mean and deviation."
        )
    if min(values[censored], default=1) > 0 and failures[0] > 0 >= law.quantile(0.001):
        warnings.append(
            f"This {chosen.distribution} law is negative with probability {ndtr(law.to_u(0.0)):.2g}. "
            "For a life or a strength, prefer lognormal or weibull."
        )
    close = {fit.distribution: make_law(fit.distribution, fit.statistics) for fit in rivals(fits, chosen)}
    return warnings + tail_warnings(close, values, -1, most_ratio=2)


def fit_censored(record: Record, progress: Progress) -> CensoredFit:
    heading = record.table.require(record.choices.run_outs[0])
    marked, mark = _run_outs(record, heading, record.choices.run_outs[1])
    values, censored = record.measured, marked[~np.isnan(record.values)]
    failures = values[~censored]
    with record.table.placed(record.heading):
        if len(np.unique(failures)) < _FEWEST_FAILURES:
            raise InputError(
                f"A fit needs at least {_FEWEST_FAILURES} different values that are not run-outs, and there are "
                f"{len(np.unique(failures))}. {mark or 'True'} in the column {heading} marks a run-out."
            )
        sample, found = Sample.of(values, censored), []
        for done, law in enumerate(laws := candidates(_LAWS, values, record.choices.distribution, "--censored")):
            progress(done / len(laws), f"Fitting {law}")
            found.append(_fitted(law, sample, values))
        fits = ranked(found)
        chosen = chosen_law(fits, record.choices.distribution)
    warnings = [*record.warnings, *_warnings(values, censored, fits, chosen)]
    cells = record.table.texts(heading)
    if not mark and _DOUBTFUL_HEADING.fullmatch(heading) and {"1", "yes", "true"} & set(map(str.lower, cells)):
        other = typed(f"{heading}={cells[int(marked.argmin())]}")
        warnings.insert(
            0, f"True in the column {heading} was taken as a run-out. If it marks a failure, use --censored {other}."
        )
    if len(failures) < _FEW_FAILURES and not record.choices.uncertainty:
        warnings.append(
            f"Only {len(failures)} failures: the parameters are uncertain, and a reliability analysis will take them "
            "as exact. Make them variables too (--uncertainty)."
        )
    notes = record.notes + (() if censored.any() else (f"The column {heading} marks no value as a run-out.",))
    if mark:
        notes += (f"{mark} in the column {heading} marks a run-out.",)
    if chosen is not fits[0] and not record.choices.distribution:
        notes += (f"The {fits[0].distribution} law ranks first, but it fixes the scatter instead of fitting it.",)
    return CensoredFit(record, values, censored, fits, chosen, tuple(warnings), notes)

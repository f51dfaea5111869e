"""Characteristic and design values of a resistance from a few tests, by EN 1990 D.7."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtrit

from relan_gui.data.record import Record, variable_name
from relan_gui.data.series.likelihood import scaled
from relan_gui.data.series.posterior import student_chain
from relan_gui.data.series.ranking import candidates
from relan_gui.data.series.uncertainty import chained
from relan_gui.errors import InputError
from relan_gui.model.project import Variable
from relan_gui.probability.arrays import Array
from relan_gui.probability.names import distribution_name

# The fractiles behind Tables D1 and D2. The second is about Φ(−0.8 × 3.8).
CHARACTERISTIC, DESIGN = 0.05, 0.001
COV_FLOOR = 0.10
_FEWEST, _FEWEST_FOR_DESIGN = 3, 4


def fractile_factor(probability: float, count: int, cov_is_known: bool) -> float:
    """k_n or k_d,n: how many deviations below the mean that fractile of one more test lies."""
    return -float(ndtri(probability) if cov_is_known else stdtrit(count - 1, probability)) * math.sqrt(1 + 1 / count)


@dataclass(frozen=True, eq=False)
class AnnexD:
    """The conversion factor η is 1. Table D2 has no `k_dn` for three tests with V unknown, so there is no `design`."""

    record: Record
    values: Array
    distribution: str
    known_cov: float | None

    @property
    def mean(self) -> float:
        """Of the values or, for the lognormal law, of their logarithms. So is `deviation`."""
        return float(scaled(self.distribution, self.values).mean())

    @property
    def deviation(self) -> float:
        if self.known_cov is None:
            return float(scaled(self.distribution, self.values).std(ddof=1))
        return self.known_cov * self.mean if self.distribution == "normal" else math.sqrt(math.log1p(self.known_cov**2))

    @property
    def cov(self) -> float:
        if self.distribution == "normal":
            return self.deviation / self.mean
        return math.sqrt(math.expm1(min(self.deviation**2, 700)))

    @property
    def k_n(self) -> float:
        return fractile_factor(CHARACTERISTIC, len(self.values), self.known_cov is not None)

    @property
    def k_dn(self) -> float | None:
        if self.known_cov is None and len(self.values) < _FEWEST_FOR_DESIGN:
            return None
        return fractile_factor(DESIGN, len(self.values), self.known_cov is not None)

    @property
    def characteristic(self) -> float:
        return self._below_mean(self.k_n)

    @property
    def design(self) -> float | None:
        return None if self.k_dn is None else self._below_mean(self.k_dn)

    def _below_mean(self, factor: float) -> float:
        value = self.mean - factor * self.deviation
        return value if self.distribution == "normal" else math.exp(value)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.record.warnings, *self._about_cov(), *self._about_values())

    def _about_cov(self) -> list[str]:
        warnings = []
        if self.cov < COV_FLOOR * (1 - 1e-9):
            floor, factors = replace(self, known_cov=COV_FLOOR), filter(None, (self.k_n, self.k_dn))
            pairs = zip(("characteristic", "design"), map(floor._below_mean, factors), strict=False)
            warnings.append(
                f"V = {self.cov:.3g} is below {COV_FLOOR:.2f}, the floor that Annex D sets where V is unknown. "
                f"With V = {COV_FLOOR:.2f}, {' and '.join(f'the {what} value is {x:.4g}' for what, x in pairs)}."
            )
        if self.known_cov is not None:
            from scipy.special import chdtrc

            own, freedom = replace(self, known_cov=None), len(self.values) - 1
            if chdtrc(freedom, freedom * (own.deviation / self.deviation) ** 2) < 0.05:
                warnings.append(
                    f"The tests scatter more (V = {own.cov:.3g}) than the known V = {self.known_cov:g} explains. "
                    "The values may be unsafe: take V as unknown."
                )
        return warnings

    def _about_values(self) -> list[str]:
        warnings = []
        if self.design is None:
            warnings.append(f"With V unknown, a design value needs {_FEWEST_FOR_DESIGN} tests. Give V (--known-cov).")
        if min(self.characteristic, self.design or math.inf) <= 0:
            warnings.append(
                "The normal law gives a value below zero, which no resistance has. Use lognormal, or more tests."
            )
        return warnings

    @property
    def notes(self) -> tuple[str, ...]:
        return (
            "For a resistance, with η = 1. The design value is that of D.7.3, for β = 3.8 and α = 0.8.",
            "The variable is the law of one more test, whose 5 % and 0.1 % fractiles these values are.",
            *self.record.notes,
        )

    def variables(self, name: str | None = None) -> tuple[Variable, ...]:
        count, cov = len(self.values), "unknown" if self.known_cov is None else f"= {self.known_cov:g}"
        variable = Variable(
            name or variable_name(self.record.heading),
            self.distribution,
            unit=self.record.unit,
            role="resistance",
            description="Reference period: one observation.",
            source=f"{self.record.source}: {count} tests, EN 1990 D.7, V {cov}",
        )
        if self.known_cov is None:
            return chained(variable, student_chain(self.distribution, self.values))
        wider = self.deviation * math.sqrt(1 + 1 / count)
        own = {"mean": self.mean, "std": wider}
        if self.distribution == "lognormal":
            own = {"scale": math.exp(self.mean), "shape": wider}
        return (replace(variable, statistics={key: float(f"{value:.8g}") for key, value in own.items()}),)


def fit_annex_d(record: Record) -> AnnexD:
    values, cov, law = record.measured, record.choices.known_cov, record.choices.distribution or "normal"
    if cov is not None and not 0 < cov < 1:
        raise InputError(f"--known-cov is a fraction above 0 and below 1, such as 0.12 for 12 %, not {cov:g}.")
    with record.table.placed(record.heading):
        if len(values) < _FEWEST:
            raise InputError(f"Annex D needs at least {_FEWEST} values here, and there are {len(values)}.")
        if values.min() <= 0:
            raise InputError(f"Annex D is for resistances, which are positive, and the smallest is {values.min():g}.")
        candidates(("normal", "lognormal"), values, law, "--annex-d")
        if cov is None and np.ptp(values) < 1e-12 * values.max():
            raise InputError("The values are all the same, so they say nothing of V. Give it: --known-cov V.")
    return AnnexD(record, values, distribution_name(law), cov)

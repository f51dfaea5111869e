"""Statistical uncertainty: a fitted law whose parameters are variables too."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from relan_gui.data.measurements import Measurements
from relan_gui.data.series.censored import CensoredFit
from relan_gui.data.series.likelihood import LOGARITHMIC, SHAPED, TWO_PARAMETERS, UNCENTRED, formulas_of, sum_text
from relan_gui.data.series.posterior import Chain, even_points, fitted_chain, student_chain
from relan_gui.data.series.zeros import ZerosFit
from relan_gui.errors import InputError
from relan_gui.model.conversions import Conversions
from relan_gui.model.options import Statistic
from relan_gui.model.project import Project, Variable
from relan_gui.model.space import Space, law_of
from relan_gui.probability.arrays import Array
from relan_gui.probability.statistics import make_law
from relan_gui.progress import Progress

# Far quantiles come from rare parameters, so these are drawn this much wider and weighted back.
_WIDENING = 1.6
# The chain's normal centre lacks the skew that decides these tails after few values.
_SHORT_TAILS = dict.fromkeys(("gumbel", "frechet", "gev"), "low") | dict.fromkeys(("gumbel_min", "weibull"), "high")
_FEW_VALUES = 30
# Words of the warnings that hold only for exact parameters. An uncertain shape leaves no hard bound.
_ONLY_IF_EXACT = ("will take them as exact", "law calls any value")


@dataclass(frozen=True, eq=False)
class UncertainFit:
    """`fit` is the same with its parameters taken as exact."""

    fit: Measurements | ZerosFit | CensoredFit
    chain: Chain

    @property
    def fits(self) -> tuple[Any, ...]:
        return self.fit.fits

    @property
    def chosen(self) -> Any:
        return self.fit.chosen

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(text for text in self.fit.warnings if not any(words in text for words in _ONLY_IF_EXACT))

    @property
    def notes(self) -> tuple[str, ...]:
        return (
            "The parameters are variables too, and go into the project above the one that the limit state uses. "
            "Only that one takes a max_of or a process. "
            "They cover the shortness of the record, not the choice of the law.",
            *self._about_short_tail(),
            *self.fit.notes,
        )

    def _about_short_tail(self) -> tuple[str, ...]:
        law, fitted = self.chosen.distribution, self.fit.rest if isinstance(self.fit, ZerosFit) else self.fit
        count = len(fitted.values) - (fitted.censored.sum() if isinstance(fitted, CensoredFit) else 0)
        if law not in _SHORT_TAILS or count >= _FEW_VALUES or (isinstance(fitted, Measurements) and fitted.in_years):
            return ()
        return (
            f"If {_SHORT_TAILS[law]} values cause failure, prefer another law. That is the {law} law's short tail, "
            "where so few values can leave β too high by 0.2 or more.",
        )

    def variables(self, name: str | None = None) -> tuple[Variable, ...]:
        (plain,) = self.fit.variables(name)
        *parameters, last = chained(replace(plain, distribution=self.chosen.distribution), self.chain)
        if isinstance(self.fit, ZerosFit) and self.fit.zeros:
            # Jeffreys's posterior.
            shapes = {"shape": self.fit.zeros + 0.5, "shape2": self.fit.count - self.fit.zeros + 0.5}
            parameters.append(_parameter(plain, "zeros", "beta", shapes, "The share of zeros"))
            last = replace(last, statistics={**last.statistics, "zero_share": parameters[-1].name})
        if isinstance(self.fit, Measurements) and (peaks := self.fit.peaks):
            rate = {"mean": peaks.rate, "cov": 1 / math.sqrt(len(self.fit.values))}
            parameters.append(_parameter(plain, "rate", "gamma", rate, "The peaks a year"))
            last = _largest_of_a_year(last, peaks.threshold, parameters[-1].name)
        return (*parameters, last)


def _parameter(of: Variable, suffix: str, law: str, statistics: dict[str, Any], what: str, unit: str = "") -> Variable:
    rounded = {key: each if isinstance(each, str) else float(f"{each:.10g}") for key, each in statistics.items()}
    about = f"{what} of {of.name}: statistical uncertainty"
    return Variable(f"{of.name}_{suffix}", law, rounded, unit=unit, description=about, source=of.source)


def _plus(constant: float) -> str:
    """A formula's last term."""
    return f"{'-' if constant < 0 else '+'} {abs(constant):.10g}"


def chained(variable: Variable, chain: Chain) -> tuple[Variable, ...]:
    """The parameters, then the variable. No formula mixes units, so they hold whether or not a project converts."""
    law, name, parameters = variable.distribution, variable.name, []
    powers = (f"{name}_shape", f"{name}_shape^2")
    spread = f"{math.exp(chain.log_spread[0]):.10g}"
    if law in SHAPED:
        parameters.append(_parameter(variable, "shape", chain.shape_law, dict(chain.shape), "The shape"))
        spread = f"exp({sum_text(chain.log_spread[0], *zip(chain.log_spread[1:], powers, strict=True))})"
    precision = {"mean": 1, "cov": 1 / math.sqrt(chain.precision)}
    parameters.append(_parameter(variable, "precision", "gamma", precision, "The relative precision"))
    spread += f"/sqrt({name}_precision)" if chain.power == 0.5 else f"/{name}_precision"
    if law not in UNCENTRED:
        mean: Statistic = chain.centre
        if any(chain.drift):
            drift = sum_text(chain.drift[0], *zip(chain.drift[1:], powers, strict=False))
            mean = f"({drift})*{spread} {_plus(chain.centre)}"
        statistics = {"mean": mean, "std": f"{chain.scatter:.10g}*{spread}"}
        about = ("The centre of the logarithm", "") if law in LOGARITHMIC else ("The centre", variable.unit)
        parameters.append(_parameter(variable, "centre", "normal", statistics, *about))
    own = formulas_of(law, f"{name}_centre", spread) | ({"shape": powers[0]} if law in SHAPED else {})
    return (*parameters, replace(variable, statistics=own))


def _largest_of_a_year(excess: Variable, threshold: float, rate: str) -> Variable:
    """Poisson storms with Pareto excesses have a GEV law as their largest, and with exponential ones Gumbel's."""
    scale, shape = excess.statistics["scale"], excess.statistics.get("shape")
    if shape is None:
        statistics = {"location": f"ln({rate})*{scale} {_plus(threshold)}", "scale": scale}
        return replace(excess, distribution="gumbel", statistics=statistics)
    growth = f"where(abs({shape}) < 1e-8, ln({rate}), ({rate}^{shape} - 1)/{shape})"
    statistics = {"location": f"{growth}*{scale} {_plus(threshold)}", "scale": f"{rate}^{shape}*{scale}"}
    return replace(excess, distribution="gev", statistics=statistics | {"shape": shape})


def with_uncertainty(fit: Measurements | ZerosFit | CensoredFit, progress: Progress) -> UncertainFit:
    law, fitted = fit.chosen.distribution, fit.rest if isinstance(fit, ZerosFit) else fit
    if law not in (*TWO_PARAMETERS, *UNCENTRED, *SHAPED):
        others = ", ".join(each.distribution for each in fit.fits if each.distribution != law)
        raise InputError(f"--uncertainty is not for the {law} law. Choose another (--distribution): {others}.")
    censored = fitted.censored if isinstance(fitted, CensoredFit) and fitted.censored.any() else None
    peaks = fitted.peaks if isinstance(fitted, Measurements) else None
    values = fitted.values - (peaks.threshold if peaks else 0)
    if law in ("normal", "lognormal") and censored is None:
        return UncertainFit(fit, student_chain(law, values))
    return UncertainFit(fit, fitted_chain(law, values, censored, likeliest(law, fit.chosen.statistics), progress))


def likeliest(name: str, statistics: Any) -> Array:
    """A fitted law's centre, log spread and shape."""
    law = make_law(name, statistics)
    shape = law.shapes[0] if law.shapes else 0.0
    if name == "gamma":
        return np.array([math.log(law.scale * shape), -math.log(shape) / 2, 0])
    if name in LOGARITHMIC:
        return np.array([math.log(law.scale), math.log(shape if name == "lognormal" else 1 / shape), 0])
    return np.array([0 if name in UNCENTRED else law.location, math.log(law.scale), shape])


def predictive_quantiles(variables: Sequence[Variable], probabilities: Sequence[float]) -> Array:
    """Of the last variable, over all values of those before it. NaN where one is beyond any number."""
    project = Project(variables=tuple(variables))
    *parameters, last = variables
    u = _WIDENING * special.ndtri(even_points(len(parameters)))
    weights = special.softmax(np.sum(u * u, axis=0) * (_WIDENING**-2 - 1) / 2)
    with np.errstate(all="ignore"):
        values = Space(replace(project, variables=tuple(parameters))).values(u)
        law = law_of(Conversions(project).variable(last), values)
        low, middle, high = np.nanmedian(law.quantile(np.array([[0.01], [0.5], [0.9999]])), axis=1)

        def below(step: float) -> float:
            return float(np.nansum(weights * special.ndtr(law.to_u(middle + (high - low) * math.sinh(step)))))

        return middle + (high - low) * np.sinh([_reaching(below, probability) for probability in probabilities])


def _reaching(below: Callable[[float], float], probability: float) -> float:
    from scipy.optimize import brentq

    try:
        return float(brentq(lambda step: below(step) - probability, -30, 30, xtol=1e-9))
    except ValueError:
        return math.nan

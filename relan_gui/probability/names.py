"""The names of distributions, as engineers write them."""

import re

from relan_gui.errors import InputError, suggestion
from relan_gui.probability.discrete import DISCRETE
from relan_gui.probability.families import FAMILIES, scipy_laws

DISTRIBUTIONS = (*FAMILIES, "constant", "empirical", *DISCRETE)

_OTHER_NAMES = {
    "normal": "gauss gaussian norm n",
    "lognormal": "ln logn loggaussian",
    "gumbel": "gumbelmax extremetype1 extremetype1max extremevaluetype1 extremevalue1 extreme1 type1 type1max "
    "type1largest ev1 gumbellargest gumbelmaximum",
    "gumbel_min": "extremetype1min type1min type1smallest gumbelsmallest gumbelminimum",
    "frechet": "fréchet extremetype2 extremevaluetype2 extreme2 type2 type2max type2largest ev2",
    "weibull": "extremetype3 extremevaluetype3 extreme3 type3 type3min type3smallest ev3",
    "gev": "generalizedextremevalue generalisedextremevalue",
    "gpd": "generalizedpareto generalisedpareto gp",
    "exponential": "exp shiftedexponential",
    "uniform": "rectangular",
    "triangular": "triangle",
    "discrete": "categorical",
    "binomial": "binom",
    "constant": "deterministic fixed const det",
}
_BY_SPELLING = {name.replace("_", ""): name for name in DISTRIBUTIONS} | {
    other: name for name, others in _OTHER_NAMES.items() for other in others.split()
}


def distribution_name(written: str) -> str:
    """The name in its one spelling: "Extreme Type I" is "gumbel". Any continuous law of scipy.stats is known too."""
    if written in DISTRIBUTIONS:
        return written
    plain = written.strip().casefold()
    words = [{"i": "1", "ii": "2", "iii": "3"}.get(word, word) for word in re.split(r"[\W_]+", plain)]
    known = _BY_SPELLING.get("".join(word for word in words if word != "distribution"))
    if known:
        return known
    plain = plain.removeprefix("scipy.").removeprefix("stats.")
    if plain in scipy_laws():
        return plain
    hint = suggestion(written, DISTRIBUTIONS)
    if "mean" not in hint and "mean" in (among_all := suggestion(written, scipy_laws())):
        hint = among_all
    raise InputError(f"'{written}' is not a known distribution.{hint}", ("distribution",))

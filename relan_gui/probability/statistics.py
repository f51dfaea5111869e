"""From the statistics an engineer gives to a law.

A statistic that is a single number and cannot be is refused. In an array, the impossible entries give NaN instead, so
that one bad row of a sweep leaves the others standing.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from relan_gui.errors import InputError, suggestion
from relan_gui.probability.arrays import Values
from relan_gui.probability.discrete import BINOMIAL, DISCRETE, POISSON, listed_family
from relan_gui.probability.families import FAMILIES, Family, empirical_family, scipy_family
from relan_gui.probability.laws import Law
from relan_gui.probability.names import distribution_name

MOMENT_KEYS = ("mean", "std", "cov", "nominal", "bias")
MODIFIER_KEYS = ("min", "max", "zero_share", "max_of", "min_of")
_BOUNDED = ("uniform", "triangular", "beta")
_SHAPE_KEYS = ("shape", "shape2", "shape3", "shape4")
# Probabilities may miss a sum of 1 by this much, as three of 0.333 do.
_ROUNDED_SUM = 0.0015
# The tails' functions are accurate up to counts of this size, and a normal law is as good long before.
_LARGEST_COUNT = 1e9


def own_keys(distribution: str) -> tuple[str, ...]:
    """The law's own parameters."""
    name = distribution_name(distribution)
    if name == "constant":
        return ("value",)
    if name == "empirical":
        return ()
    if name in DISCRETE:
        return DISCRETE[name]
    if name in _BOUNDED:
        return ("lower", "upper", *FAMILIES[name].shapes)
    shapes = _family(name).shapes
    return tuple(dict.fromkeys(("location", "scale", *_SHAPE_KEYS[: len(shapes)], *shapes)))


def statistic_keys(distribution: str) -> tuple[str, ...]:
    """Every statistic that this distribution takes."""
    moments = () if distribution_name(distribution) in ("empirical", *DISCRETE) else MOMENT_KEYS
    return (*moments, *own_keys(distribution), *MODIFIER_KEYS)


def _family(name: str) -> Family:
    return FAMILIES[name] if name in FAMILIES else scipy_family(name)


class _Given:
    """Hands out each statistic once, so that one left over is known to conflict with those used."""

    def __init__(self, statistics: Mapping[str, Values]) -> None:
        self.left: dict[str, Values] = {key: np.asarray(value, dtype=float)[()] for key, value in statistics.items()}
        self.used: dict[str, Values] = {}
        self.valid: Values = True

    def pop(self, key: str, default: Values = None) -> Values:
        if key not in self.left:
            return default
        value = self.used[key] = self.left.pop(key)
        self.require(value == value if key in ("min", "max") else abs(value) < np.inf, key, "must be a finite number")
        return value

    def need(self, key: str, how: str) -> Values:
        if key not in self.left:
            raise InputError(f"is missing. {how}", (key,))
        return self.pop(key)

    def require(self, holds: Values, key: str, rule: str, quoting: bool = True) -> None:
        if isinstance(holds, np.ndarray) and holds.ndim:
            self.valid = self.valid & holds
        elif not holds:
            value = self.used.get(key) if quoting else None
            raise InputError(f"{rule}." if value is None or np.ndim(value) else f"{rule}, but is {value:g}.", (key,))


def make_law(
    distribution: str,
    statistics: Mapping[str, Values],
    values: tuple[float, ...] = (),
    probabilities: tuple[float, ...] = (),
) -> Law:
    name = distribution_name(distribution)
    keys = statistic_keys(name)
    for key in statistics:
        if key not in keys:
            raise InputError(f"a {name} variable has no '{key}'.{suggestion(key, keys)}", (key,))
    if values and name not in ("empirical", "discrete"):
        cause = f"only a discrete or an empirical variable takes a list of values; this one is {name}."
        raise InputError(cause, ("values",))
    if probabilities and name != "discrete":
        raise InputError(f"only a discrete variable takes probabilities; this one is {name}.", ("probabilities",))
    given = _Given(statistics)
    with np.errstate(all="ignore"):
        law = _modified(
            _discrete(name, given, values, probabilities) if name in DISCRETE else _parent(name, given, values), given
        )
    for key in given.left:
        others = ", ".join(used for used in given.used if used not in MODIFIER_KEYS)
        raise InputError(f"is one statistic too many: the law is already fixed by {others}. Remove one.", (key,))
    if given.valid is not True:
        law = replace(law, location=np.where(given.valid, law.location, np.nan))
    return law


def _discrete(name: str, given: _Given, values: tuple[float, ...], probabilities: tuple[float, ...]) -> Law:
    if name == "discrete":
        return Law(listed_family(*_listed(values, probabilities)), 0.0, 1.0)
    too_large = f"must be at most {_LARGEST_COUNT:,.0f} (use a normal law above that)"
    if name == "poisson":
        mean = given.need("mean", "Give the mean number.")
        given.require(mean >= 0, "mean", "cannot be negative")
        given.require(mean <= _LARGEST_COUNT, "mean", too_large)
        return Law(POISSON, 0.0, 1.0, (np.where(given.valid, mean, 0)[()],))
    trials, probability = (given.need(key, "Give trials, and the probability of each.") for key in BINOMIAL.shapes)
    # A formula such as 0.1*30 misses its whole number in the last digit.
    whole = np.round(trials)
    given.require((whole >= 0) & np.isclose(trials, whole, 1e-12, 0), "trials", "must be a whole number, 0 or more")
    given.require(whole <= _LARGEST_COUNT, "trials", too_large)
    given.require((probability >= 0) & (probability <= 1), "probability", "must be between 0 and 1")
    return Law(BINOMIAL, 0.0, 1.0, tuple(np.where(given.valid, each, 0)[()] for each in (whole, probability)))


def _listed(values: tuple[float, ...], probabilities: tuple[float, ...]) -> tuple[Values, Values]:
    """The possible values in rising order, each once, and their probabilities."""
    if not values or not np.all(np.isfinite(values)):
        raise InputError("a discrete variable needs its values, each a finite number.", ("values",))
    if len(probabilities) != len(values):
        cause = f"give one for each of the {len(values)} values; there are {len(probabilities)}."
        raise InputError(cause, ("probabilities",))
    if wrong := [each for each in probabilities if not 0 <= each <= 1]:
        raise InputError(f"each must be between 0 and 1, but one is {wrong[0]:g}.", ("probabilities",))
    if abs((total := sum(probabilities)) - 1) > _ROUNDED_SUM:
        raise InputError(f"must add up to 1, but add up to {total:.6g}.", ("probabilities",))
    distinct, place = np.unique(np.array(values, dtype=float), return_inverse=True)
    shares = np.bincount(place, probabilities) / total
    return distinct[shares > 0], shares[shares > 0]


def _parent(name: str, given: _Given, values: tuple[float, ...]) -> Law:
    if name == "empirical":
        if len(set(values)) < 2 or not np.all(np.isfinite(values)):
            raise InputError("an empirical variable needs at least two different, finite values.", ("values",))
        return Law(empirical_family(values), 0.0, 1.0)
    mean, std = _moments(given)
    if name == "constant":
        given.require(std is None or std == 0, "cov" if "cov" in given.used else "std", "must be 0 for a constant")
        return Law(FAMILIES["normal"], given.need("value", "Give the constant.") if mean is None else mean, 0.0)
    if std is None or not np.count_nonzero(std == 0):
        return _parent_with_spread(name, given, mean, std)
    if np.all(std == 0):
        for key in own_keys(name):
            given.pop(key)
        return Law(FAMILIES["normal"], mean, 0.0)
    # Rows without spread borrow a small one to find a shape, then drop it.
    law = _parent_with_spread(name, given, mean, np.where(std == 0, 1e-3 * np.abs(mean) + 1e-12, std))
    return replace(law, location=np.where(std == 0, mean, law.location), scale=np.where(std == 0, 0, law.scale))


def _parent_with_spread(name: str, given: _Given, mean: Values, std: Values) -> Law:
    return _bounded(name, given, mean, std) if name in _BOUNDED else _unbounded(_family(name), given, mean, std)


def _moments(given: _Given) -> tuple[Values, Values]:
    mean = given.pop("mean")
    if mean is None and "nominal" in given.left:
        mean = given.pop("nominal") * given.pop("bias", 1.0)
    if mean is None:
        if given.left.keys() & {"std", "cov", "bias"}:
            given.need("mean", "Give mean (or nominal and bias) with std or cov.")
        return None, None
    if (std := given.pop("std")) is not None:
        given.require(std >= 0, "std", "a standard deviation cannot be negative")
    elif (cov := given.pop("cov")) is not None:
        given.require(cov >= 0, "cov", "a coefficient of variation cannot be negative")
        std = cov * abs(mean)
    return mean, std


def _by_moments(family: Family, shapes: tuple[Values, ...], given: _Given, mean: Values, std: Values) -> Law:
    unit_mean, unit_std = family.moments(*shapes)
    rule = f"this {family.name} law has no finite standard deviation; give location and scale instead"
    given.require((unit_std > 0) & (unit_std < np.inf), "shape" if shapes else "distribution", rule, quoting=False)
    return Law(family, mean - std / unit_std * unit_mean, std / unit_std, shapes)


def _unbounded(family: Family, given: _Given, mean: Values, std: Values) -> Law:
    how = f"Give mean with std or cov, or {', '.join(('scale', *family.shapes))} and location."
    if std is not None and family.shape_from_cov and "shape" not in given.left:
        location = _lower_bound(family, given, mean)
        shape = family.shape_from_cov(std / (mean - location))
        return Law(family, location, (mean - location) / family.moments(shape)[0], (shape,))
    if mean is None and family.name not in FAMILIES and family.shapes:
        # As in SciPy itself, where laws such as t and chi2 are commonly given by their shapes alone.
        given.left.setdefault("scale", 1.0)
    if std is None and "scale" not in given.left and not (family.starts_at_zero and mean is not None):
        given.need("mean" if mean is None and not given.left.keys() - set(MODIFIER_KEYS) else _spread(mean), how)
    if std is None and mean is not None and family.shape_from_cov and "shape" not in given.left:
        given.need("std", how)
    shapes = tuple(
        given.need(own if own in given.left else key, f"A {family.name} law needs it.")
        for own, key in zip(family.shapes, _SHAPE_KEYS, strict=False)
    )
    if family.shape_from_cov:
        given.require(shapes[0] > 0, "shape", "must be positive")
    elif shapes:
        given.require(np.isfinite(family.from_u(0.0, *shapes)), "shape", f"is outside what {family.name} allows")
    if std is not None:
        return _by_moments(family, shapes, given, mean, std)
    if mean is not None and "scale" not in given.left:
        location, unit_mean = _lower_bound(family, given, mean), family.moments(*shapes)[0]
        given.require(unit_mean < np.inf, "shape", "must be large enough for the law to have a mean")
        return Law(family, location, (mean - location) / unit_mean, shapes)
    scale = given.pop("scale")
    given.require(scale > 0, "scale", "must be positive")
    location = given.pop("location", 0.0) if mean is None else mean - scale * family.moments(*shapes)[0]
    return Law(family, location, scale, shapes)


def _spread(mean: Values) -> str:
    return "scale" if mean is None else "std"


def _lower_bound(family: Family, given: _Given, mean: Values) -> Values:
    location = given.pop("location", 0.0)
    floor = "its location" if "location" in given.used else "zero"
    given.require(mean > location, "mean", f"the mean of a {family.name} variable must be above {floor}")
    return location


def _bounded(name: str, given: _Given, mean: Values, std: Values) -> Law:
    family = FAMILIES[name]
    if name != "beta" and mean is not None and not given.left.keys() & {"lower", "upper"}:
        if std is None:
            given.need("std", "Give mean with std or cov, or lower and upper.")
        return _by_moments(family, (0.5,) * len(family.shapes), given, mean, std)
    if name == "beta":
        lower, upper = given.pop("lower", 0.0), given.pop("upper", 1.0)
    elif mean is not None:
        raise InputError("conflicts with lower and upper. Give the bounds or the moments, not both.", ("mean",))
    else:
        lower, upper = (given.need(key, "Give lower and upper, or mean with std or cov.") for key in ("lower", "upper"))
    width = upper - lower
    given.require(width > 0, "upper", "must be above lower")
    shapes: tuple[Values, ...] = ()
    if name == "triangular":
        shapes = ((given.need("mode", "Give the most likely value.") - lower) / width,)
        given.require((shapes[0] >= 0) & (shapes[0] <= 1), "mode", "must lie between lower and upper")
    elif name == "beta":
        shapes = _beta_shapes(given, None if mean is None else (mean - lower) / width, std, width)
    return Law(family, lower, width, shapes)


def _beta_shapes(given: _Given, unit_mean: Values, std: Values, width: Values) -> tuple[Values, ...]:
    how = "Give lower and upper, with mean and std or with shape and shape2."
    if unit_mean is None:
        shapes = given.need("shape", how), given.need("shape2", how)
        for key, shape in zip(_SHAPE_KEYS, shapes, strict=False):
            given.require(shape > 0, key, "must be positive")
        return shapes
    if std is None:
        given.need("std", how)
    given.require((unit_mean > 0) & (unit_mean < 1), "mean", "must lie between lower and upper (0 and 1 if not given)")
    total = unit_mean * (1 - unit_mean) * (width / std) ** 2 - 1
    given.require(total > 0, "cov" if "cov" in given.used else "std", "must be smaller for these bounds and this mean")
    return unit_mean * total, (1 - unit_mean) * total


def _modified(law: Law, given: _Given) -> Law:
    if given.left.keys() & {"min", "max"}:
        key = "min" if "min" in given.left else "max"
        low, high = given.pop("min", -np.inf), given.pop("max", np.inf)
        given.require(low < high, key, "min must be below max")
        inside = (law.scale > 0) | ((low <= law.location) & (law.location <= high))
        if np.any(np.isfinite(low)) or np.any(np.isfinite(high)):
            law = law.truncated(low, high)
            assert law.window is not None
            given.require(inside & (law.window[0] < law.window[1]), key, "must leave the law some probability")
    if (share := given.pop("zero_share")) is not None:
        given.require((share >= 0) & (share < 1), "zero_share", "must be at least 0 and below 1")
        if np.any(share):
            given.require(law.scale > 0, "zero_share", "needs a law with some spread")
            law = replace(law, zero_share=share)
    if "max_of" in given.left and "min_of" in given.left:
        raise InputError("cannot be used together with max_of.", ("min_of",))
    for key, side in (("max_of", 1), ("min_of", -1)):
        if (count := given.pop(key)) is not None:
            given.require(count > 0, key, "must be positive")
            law = replace(law, repeats=side * count)
    return law

"""Existing structures: z*R*W - S, after something was seen of R, or of R*W. The answers are by quadrature."""

import numpy as np
from scipy.special import ndtr, ndtri

from tests.generated.parts import Law, U, W, load, log_uniform, pick, project, resistance, solve_factor, unit
from tests.generated.simulation import evaluated, physical

# Laws whose densities have no jump, which would spoil the trapezoidal rule.
SMOOTH = ("normal", "lognormal", "weibull", "gamma")


def members(rng):
    mean = unit(rng)
    return resistance(rng, mean, SMOOTH), Law(pick(rng, SMOOTH), 1.0, rng.uniform(0.03, 0.1)), load(rng, mean)


def sized(pf, laws, observations, strength, weights):
    """`strength` has values of R*W, and `weights` their updated probabilities."""

    def pf_at(z):
        return float((weights * laws[2].above(z * strength)).sum() / weights.sum())

    z, variables = solve_factor(pf_at, pf), {name: law.spec() for name, law in zip("RWS", laws, strict=True)}
    return dict(data=project("z*R*W - S", variables, parameters={"z": z}, observations=observations), truth=pf_at(z))


def beyond(law, least):
    """Values of the law above `least`, and their probabilities, with a row for each of W's nodes."""
    above = law.above(least)[:, None]
    return law.at(-ndtri(np.clip(above * ndtr(-U), 1e-300, 1 - 1e-16))), W[:, None] * above * W


def proof_load(rng, pf):
    laws = R, width, _ = members(rng)
    least = float(R.at(rng.uniform(-3, 1)))
    strength, weights = beyond(R, np.full(len(U), least))
    return sized(pf, laws, [{"holds": f"R > {least}"}], strength * width.at(U)[:, None], weights)


def proof_load_on_a_product(rng, pf):
    laws = R, width, _ = members(rng)
    least = float(R.at(rng.uniform(-3, 1.5)))
    strength, weights = beyond(R, least / width.at(U))
    return sized(pf, laws, [{"holds": f"R*W > {least}"}], strength * width.at(U)[:, None], weights)


def measurement(rng, pf, text):
    laws = R, width, _ = members(rng)
    value, error = float(R.at(rng.uniform(-2, 2))), R.std * log_uniform(rng, 0.01, 1.5)
    seen, across = value + error * np.linspace(-9, 9, 601), width.at(U)[:, None]
    own = seen / across if text == "R*W" else seen + 0 * across
    with np.errstate(over="ignore"):
        weights = W[:, None] * np.exp(-0.5 * ((seen - value) / error) ** 2) * R.scipy.pdf(own)
    weights = weights / across if text == "R*W" else weights
    return sized(pf, laws, [{"measured": text, "value": value, "error": error}], own * across, weights)


def measured_strength(rng, pf):
    return measurement(rng, pf, "R")


def measured_product(rng, pf):
    return measurement(rng, pf, "R*W")


def updated_pf(data, samples):
    """By plain sampling, weighted by the likelihood."""
    rng, (observation,) = np.random.default_rng(0), data["observations"]
    names = {name: physical(spec, rng.standard_normal(samples), {}) for name, spec in data["variables"].items()}
    if "holds" in observation:
        weights = evaluated(observation["holds"], names)
    else:
        weights = np.exp(
            -0.5 * ((evaluated(observation["measured"], names) - observation["value"]) / observation["error"]) ** 2
        )
    return np.average(evaluated(data["limit_state"]["formula"], names | data["parameters"]) < 0, weights=weights)


ORDINARY = (proof_load, measured_strength)
AWKWARD = (proof_load_on_a_product, measured_product)

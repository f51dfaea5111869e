"""Plain Monte Carlo of a problem with discrete laws, zeros or "at least k", by NumPy's own generators."""

import numpy as np

from tests.generated.simulation import evaluated, physical


def counts_something(data):
    specs = data["variables"].values()
    has_steps = any("std" not in spec or "zero_share" in spec for spec in specs)
    return "time" not in data and (has_steps or isinstance(data["limit_state"].get("system"), dict))


def drawn(spec, rng, samples, names):
    match spec["distribution"]:
        case "discrete":
            return rng.choice(spec["values"], samples, p=spec["probabilities"])
        case "poisson":
            return rng.poisson(evaluated(spec["mean"], names), samples)
        case "binomial":
            return rng.binomial(spec["trials"], spec["probability"], samples)
    return physical(spec, rng.standard_normal(samples), names) * (rng.random(samples) >= spec.get("zero_share", 0))


def counted_pf(data, samples):
    rng, names, limit_state = np.random.default_rng(0), dict(data.get("parameters", {})), data["limit_state"]
    for name, spec in data["variables"].items():
        names[name] = drawn(spec, rng, samples, names)
    if "formula" in limit_state:
        return np.mean(evaluated(limit_state["formula"], names) < 0)
    failed = sum(evaluated(g, names) < 0 for g in limit_state["modes"].values())
    return np.mean(failed >= limit_state["system"]["at_least"])

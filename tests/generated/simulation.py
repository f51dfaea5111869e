"""Plain Monte Carlo of a problem as it is written down, to check the families' answers. It uses NumPy and SciPy."""

import re
from functools import cache, reduce

import numpy as np
from scipy import optimize
from scipy.special import ndtr

from tests.generated.parts import scipy_law

FUNCTIONS = {name: getattr(np, name) for name in ["abs", "cos", "exp", "log", "pi", "round", "sin", "sqrt", "where"]}
FUNCTIONS |= {"min": lambda *terms: reduce(np.minimum, terms), "max": lambda *terms: reduce(np.maximum, terms)}
GRID = np.linspace(-6.5, 6.5, 2601)


def evaluated(formula, names):
    *lines, last = str(formula).replace(" and ", " & ").splitlines()
    scope = FUNCTIONS | names
    exec("\n".join(lines), scope)
    return eval(last, scope)


@cache
def quantiles(name, mean, std, low, high, count):
    law = scipy_law(name, mean, std)
    first, last = law.cdf(low) if low else 0, law.cdf(high) if high else 1
    return law.ppf(first + (last - first) * ndtr(GRID) ** (1 / count))


def physical(spec, u, names):
    name, mean, std = spec["distribution"], evaluated(spec["mean"], names), evaluated(spec["std"], names)
    if name == "normal" and not {"min", "max", "max_of"} & set(spec):
        return mean + std * u
    if np.ndim(mean):
        # The conditional laws all have a fixed c.o.v.
        return mean * physical(spec | {"mean": 1.0, "std": float(np.mean(std / mean))}, u, names)
    return np.interp(u, GRID, quantiles(name, mean, std, spec.get("min"), spec.get("max"), spec.get("max_of", 1)))


def instants(data):
    """Both ends of every pulse, twelve to a correlation length, 48 to a season, and both ends of a stage."""
    if "time" not in data:
        return np.zeros(1)
    end = data["time"]["end"] * data["time"].get("repeat", 1)
    stage = np.array(re.findall(r"\(t [<>] ([^)]+)\)", str(data["limit_state"])), dtype=float)
    times = [stage - 1e-9, stage + 1e-9]
    for spec in data["variables"].values():
        process = spec.get("process", {})
        if "period" in process:
            starts = process["period"] * np.arange(round(end / process["period"]))
            times += [starts + 1e-9, starts + process["period"] - 1e-9]
        elif "length" in process:
            steps = 48 * end if isinstance(spec["mean"], str) else int(12 * end / process["length"])
            times.append(np.linspace(0, end, steps + 1))
    return np.unique(np.concatenate(times))


def path_maker(process, times):
    """The matrix that turns independent standard normals into a path."""
    if process is None:
        return np.ones((1, 1))
    if "period" in process:
        pulse = (times // process["period"]).astype(int)
        return np.eye(pulse.max() + 1)[:, pulse]
    values, vectors = np.linalg.eigh(np.exp(-((np.subtract.outer(times, times) / process["length"]) ** 2)))
    return (vectors[:, values > 1e-7] * np.sqrt(values[values > 1e-7])).T


def normal_correlation(first, second, pearson):
    a, b = np.random.default_rng(0).standard_normal((2, 400_000))
    x = physical(first, a, {})

    def gap(rho):
        return np.corrcoef(x, physical(second, rho * a + np.sqrt(1 - rho**2) * b, {}))[0, 1] - pearson

    return optimize.brentq(gap, -0.95, 0.95, xtol=1e-3)


def fails(limit_state, names):
    if "formula" in limit_state:
        return evaluated(limit_state["formula"], names) < 0
    failed = {mode: evaluated(g, names) < 0 for mode, g in limit_state["modes"].items()}
    cuts = limit_state["system"]
    if isinstance(cuts, str):
        cuts = [[mode] for mode in failed] if cuts == "series" else [list(failed)]
    return reduce(np.logical_or, (reduce(np.logical_and, (failed[mode] for mode in cut)) for cut in cuts))


def event_times(process, end, rng, count):
    """Shaped (paths, events), from exponential gaps. The last of every path is past the end."""
    times = np.zeros((count, 1))
    while times[:, -1].min() <= end:
        times = np.c_[times, times[:, -1] + rng.exponential(1 / process["rate"], count)]
    return times


def first_failures(data, rng, count, **parameters):
    """When each path with Poisson processes first fails; infinity if it does not. Nothing is correlated."""
    variables, end = data["variables"], data["time"]["end"]
    processes = {name: spec.get("process", {}) for name, spec in variables.items()}
    events = {name: event_times(each, end, rng, count) for name, each in processes.items() if "rate" in each}
    changes = [each + lasts for name, each in events.items() for lasts in {0, processes[name].get("duration", 0)}]
    grid = np.union1d(instants(data), [0, end - 1e-9])
    times = np.c_[np.tile(grid, (count, 1)), *(each + side for each in changes for side in (-1e-10, 1e-10))]
    times = np.sort(times.clip(0, end - 1e-9), axis=1)
    names = data.get("parameters", {}) | parameters | {"t": times}
    for name, spec in variables.items():
        present, process = True, processes[name]
        if name in events:
            which = np.array([np.searchsorted(*pair, "right") - 1 for pair in zip(events[name], times, strict=True)])
            u = rng.standard_normal(events[name].shape)
            if "duration" in process:
                present = (which > 0) & (times - np.take_along_axis(events[name], which, 1) < process["duration"])
        else:
            maker = path_maker(process or None, grid)
            u = rng.standard_normal((count, len(maker))) @ maker
            which = np.minimum(np.searchsorted(grid, times, "right"), u.shape[1]) - 1
        names[name] = present * physical(spec, np.take_along_axis(u, which, 1), names)
    return np.where(fails(data["limit_state"], names), times, np.inf).min(axis=1)


def simulated_pf(problem, samples, **parameters):
    data, rng, block = problem.data, np.random.default_rng(0), 5000
    if any("rate" in spec.get("process", {}) for spec in data["variables"].values()):
        return np.isfinite([first_failures(data, rng, block, **parameters) for _ in range(samples // block)]).mean()
    variables, times = data["variables"], instants(data)
    makers = {name: path_maker(spec.get("process"), times) for name, spec in variables.items()}
    pairs = [
        (*pair["between"], normal_correlation(*(variables[name] for name in pair["between"]), pair["rho"]))
        for pair in data.get("correlation", ())
    ]
    shares = []
    for _ in range(samples // block):
        u = {name: rng.standard_normal((block, len(maker))) @ maker for name, maker in makers.items()}
        for first, second, rho in pairs:
            u[second] = rho * u[first] + np.sqrt(1 - rho**2) * u[second]
        names = data.get("parameters", {}) | parameters | {"t": times}
        for name, spec in variables.items():
            names[name] = physical(spec, u[name], names)
        names |= {name: evaluated(formula, names) for name, formula in problem.tabulated.items()}
        shares.append(fails(data["limit_state"], names).any(axis=1).mean())
    return np.mean(shares)

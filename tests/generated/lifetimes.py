"""Failure at any time in a life.

Pulses and Poisson events have exact answers. A Gaussian process has Rice's formula, but only given all that changes
more slowly than it does, so that its crossings really are nearly independent. Where they cannot be made so, paths are
sampled.
"""

import numpy as np
from scipy.integrate import trapezoid
from scipy.special import ndtr, ndtri

from tests.generated.parts import (
    FINE_U,
    FINE_W,
    Law,
    U,
    W,
    any_of,
    load,
    log_survival,
    log_uniform,
    pick,
    project,
    repeated,
    resistance,
    solve,
    solve_factor,
    unit,
    whole,
)

PULSES, SMOOTH, POISSON = ("paths", "turkstra", "exact"), ("upcrossing", "paths"), ("paths",)
SAMPLED_COV = 0.007


def life(g, variables, methods, z, truth, end, repeat=1):
    time = {"start": 0, "end": end} | ({"repeat": repeat} if repeat > 1 else {})
    data = project(g, variables, parameters={"z": float(z)}, time=time)
    return dict(data=data, truth=truth, call="lifetime", methods=methods)


def sized(g, variables, methods, pf_at, pf, end, repeat=1):
    z = solve_factor(pf_at, pf)
    return life(g, variables, methods, z, pf_at(z), end, repeat)


def gaussian(length):
    return {"correlation": "gaussian", "length": length}


def density(u):
    return np.exp(-(u**2) / 2) / np.sqrt(2 * np.pi)


def exceeds(level, lengths):
    """P(a standard process passes a fixed level within so many correlation lengths)."""
    below = ndtr(level)
    return -np.expm1(log_survival(ndtr(-level)) - lengths * density(level) / np.sqrt(np.pi) / below)


def exceeds_moving(levels, lengths):
    """The same for a level given at even instants along the last axis."""
    levels, step = np.maximum(levels, -8), lengths / (levels.shape[-1] - 1)
    slope = np.gradient(levels, step, axis=-1) / np.sqrt(2)
    rate = np.sqrt(2) * density(levels) * (density(slope) - slope * ndtr(-slope)) / ndtr(levels)
    return -np.expm1(log_survival(ndtr(-levels[..., 0])) - trapezoid(rate, dx=step, axis=-1))


def path_basis(times, length):
    """Its product with independent standard normals is a path, and with its transpose the correlation matrix."""
    values, vectors = np.linalg.eigh(np.exp(-(((times[:, None] - times) / length) ** 2)))
    kept = values > 1e-9 * values[-1]
    return vectors[:, kept] * np.sqrt(values[kept])


def settled_mean(draw):
    values = draw()
    while values.std() > SAMPLED_COV * values.mean() * np.sqrt(values.size):
        values = np.concatenate([values, draw()])
    return values.mean()


def plain_pulses(rng, pf):
    mean, count, period = unit(rng), whole(rng, 5, 100), pick(rng, (0.25, 1.0, 2.0))
    R, S = resistance(rng, mean), load(rng, mean)
    r = R.at(U)
    variables = {"R": R.spec(), "S": S.spec(process={"period": period})}
    return sized("z*R - S", variables, PULSES, lambda z: repeated(S.above(z * r), count) @ W, pf, count * period)


def plain_process(rng, pf):
    """A known capacity, which may wear."""
    S, end, lengths = load(rng, unit(rng)), pick(rng, (1, 20, 50)), log_uniform(rng, 5, 60)
    wear = pick(rng, (0, rng.uniform(0.05, 0.3)))
    capacity = S.mean * (1 - wear * np.linspace(0, 1, 201))
    g = f"z*{S.mean}*(1 - {wear / end}*t) - S" if wear else f"z*{S.mean} - S"
    variables = {"S": S.spec(process=gaussian(end / lengths))}
    return sized(g, variables, SMOOTH, lambda z: exceeds_moving(S.standard(z * capacity), lengths), pf, end)


def nested_pulses(rng, pf):
    mean, outer, inner = unit(rng), whole(rng, 2, 15), pick(rng, (2, 4, 8, 16))
    R, A, B = resistance(rng, mean), load(rng, mean * rng.uniform(0.5, 1.5)), load(rng, mean)
    r, a = R.at(U)[:, None], A.at(U)
    variables = {"R": R.spec(), "A": A.spec(process={"period": 1.0}), "B": B.spec(process={"period": 1 / inner})}

    def pf_at(z):
        return repeated(repeated(B.above(z * r - a), inner) @ W, outer) @ W

    return sized("z*R - A - B", variables, PULSES, pf_at, pf, outer)


def degrading_pulses(rng, pf):
    """Each pulse does its worst at its end."""
    mean, count, wear, power = unit(rng), whole(rng, 3, 60), rng.uniform(0.1, 0.5), pick(rng, (1, 2, 4))
    R, S = resistance(rng, mean), load(rng, mean)
    capacity = np.outer(1 - wear * (np.arange(1, count + 1) / count) ** power, R.at(U))
    variables = {"R": R.spec(), "S": S.spec(process={"period": 1.0})}
    g = f"z*R*(1 - {wear}*(t/{count})**{power}) - S"
    return sized(g, variables, PULSES, lambda z: any_of(S.above(z * capacity)) @ W, pf, count)


def long_pulses(rng, pf):
    """A pulse outlasts the span, so the repeated spans are not independent."""
    mean, period, count, inner = unit(rng), whole(rng, 2, 25), whole(rng, 1, 5), pick(rng, (1, 4, 8))
    A, B = load(rng, mean), load(rng, mean * rng.uniform(0.15, 1))
    a = A.at(FINE_U)
    variables = {"A": A.spec(process={"period": period}), "B": B.spec(process={"period": 1 / inner})}

    def pf_at(z):
        return repeated(repeated(B.above(z * mean - a), inner * period) @ FINE_W, count)

    return sized(f"z*{mean} - A - B", variables, PULSES, pf_at, pf, 1, repeat=period * count)


def fixed_capacity(rng, pf):
    """An uncertain capacity that holds for life makes the crossings come in clusters."""
    mean, end, lengths = unit(rng), pick(rng, (1, 20, 50)), log_uniform(rng, 10, 100)
    R = resistance(rng, mean, ("normal", "lognormal", "weibull"))
    S = Law(pick(rng, ("normal", "lognormal", "gumbel")), mean, mean * rng.uniform(0.08, 0.25))
    r = R.at(U)
    variables = {"R": R.spec(), "S": S.spec(process=gaussian(end / lengths))}
    return sized("z*R - S", variables, SMOOTH, lambda z: exceeds(S.standard(z * r), lengths) @ W, pf, end)


def slow_and_fast(rng, pf):
    """Slow paths are sampled, pushed up at a random instant and weighted back. Rice's formula does the fast one."""
    scale, end, slow_lengths = unit(rng), pick(rng, (1, 20, 50)), log_uniform(rng, 0.5, 4)
    fast_lengths = slow_lengths * log_uniform(rng, 10, 30)
    slow = np.sqrt(rng.uniform(0.3, 0.9))
    fast = np.sqrt(1 - slow**2)
    basis = path_basis(np.linspace(0, slow_lengths, int(12 * slow_lengths) + 12), 1)

    def draw(level, rng, count):
        push = slow * level
        paths = (rng.standard_normal((count, basis.shape[1])) + push * rng.choice(basis, count)) @ basis.T
        weights = 1 / np.exp(push * paths - push**2 / 2).mean(1)
        return weights * exceeds_moving((level - slow * paths) / fast, fast_lengths)

    level = solve(lambda level: draw(level, np.random.default_rng(0), 200).mean(), pf, 1, 8)
    variables = {
        "A": Law("normal", 3 * scale, slow * scale).spec(process=gaussian(end / slow_lengths)),
        "B": Law("normal", 0, fast * scale).spec(process=gaussian(end / fast_lengths)),
    }
    truth = settled_mean(lambda: draw(level, rng, 4000))
    return life("z - A - B", variables, SMOOTH, scale * (3 + level), truth, end)


def seasons(rng, pf):
    """One slow excursion fails in several seasons. Paths are drawn given failure at an instant (Owen's ALOE)."""
    scale, years, length, swing = unit(rng), whole(rng, 3, 12), log_uniform(rng, 0.7, 10), rng.uniform(0.5, 3)
    times = np.arange(48 * years + 1) / 48
    dips = swing * (1 + np.cos(2 * np.pi * times))
    # Far from a season's peak, only a path that also fails at the peak can fail.
    times, dips = times[dips < 0.7], dips[dips < 0.7]
    basis = path_basis(times, length)

    def draw(level, rng, count):
        chances = ndtr(-level - dips)
        at = rng.choice(times.size, count, p=chances / chances.sum())
        normals, rows = rng.standard_normal((count, basis.shape[1])), basis[at]
        value = -ndtri(chances[at] * (1 - rng.random(count)))
        normals += rows * (value - (normals * rows).sum(1))[:, None]
        return chances.sum() / np.maximum((normals @ basis.T > level + dips).sum(1), 1)

    level = solve(lambda level: draw(level, np.random.default_rng(0), 300).mean(), pf, 0, 8)
    mean = f"{scale}*(5 - {swing}*cos(2*pi*t))"
    variables = {"S": {"distribution": "normal", "mean": mean, "std": scale, "process": gaussian(length)}}
    truth = settled_mean(lambda: draw(level, rng, 5000))
    return life("z - S", variables, SMOOTH, scale * (5 + swing + level), truth, years)


def short_stage(rng, pf):
    """A brief extra load, such as a lift, carries most of Pf."""
    S, end, count = load(rng, unit(rng)), pick(rng, (1, 20, 50)), whole(rng, 20, 60)
    start, duration = rng.uniform(0.05, 0.9), log_uniform(rng, 1e-4, 3e-2)
    if rng.random() < 0.5:
        process, methods = gaussian(end / count), SMOOTH
        inside = count * duration

        def pf_over(capacity, lengths):
            return exceeds(S.standard(capacity), lengths)
    else:
        process, methods = {"period": end / count}, PULSES
        inside = int(count * (start + duration)) - int(count * start) + 1

        def pf_over(capacity, pulses):
            return repeated(S.above(capacity), pulses)

    share = log_uniform(rng, 0.01, 0.2)
    z = S.mean * solve_factor(lambda k: pf_over(k * S.mean, count - inside), share * pf)
    left = S.mean * solve_factor(lambda k: pf_over(k * S.mean, inside), (1 - share) * pf)
    g = f"z - S - where((t > {start * end}) and (t < {(start + duration) * end}), {z - left}, 0)"
    truth = any_of([pf_over(z, count - inside), pf_over(left, inside)])
    return life(g, {"S": S.spec(process=process)}, methods, z, truth, end)


def series_over_time(rng, pf):
    """Members that cross together under one process, or each under its own."""
    mean, count, end, lengths = unit(rng), whole(rng, 2, 5), pick(rng, (1, 20, 50)), log_uniform(rng, 10, 40)
    S, process = load(rng, mean), gaussian(end / lengths)
    covs = log_uniform(rng, 0.02, 0.1) * rng.uniform(0.8, 1.2, count)
    laws = [Law("lognormal", mean * rng.uniform(1, 1.06), mean * cov) for cov in covs]
    variables, capacities = {f"R{i}": law.spec() for i, law in enumerate(laws)}, np.array([law.at(U) for law in laws])
    if rng.random() < 0.7:
        modes = {f"m{i}": f"z*R{i} - S" for i in range(count)}
        variables["S"] = S.spec(process=process)
        edges = np.linspace(capacities.min(), capacities.max(), 1001)
        weakest, masses = (edges[1:] + edges[:-1]) / 2, np.diff(any_of([law.below(edges) for law in laws]))

        def pf_at(z):
            return exceeds(S.standard(z * weakest), lengths) @ masses
    else:
        modes = {f"m{i}": f"z*R{i} - S{i}" for i in range(count)}
        variables |= {f"S{i}": S.spec(process=process) for i in range(count)}

        def pf_at(z):
            return any_of(exceeds(S.standard(z * capacities), lengths) @ W)

    return sized(modes, variables, SMOOTH, pf_at, pf, end)


def three_pulses(rng, pf):
    mean, outer, middle, inner = unit(rng), whole(rng, 2, 5), pick(rng, (2, 5)), pick(rng, (2, 4))
    A, B, C = (load(rng, mean * rng.uniform(0.5, 1.5)) for _ in range(3))
    slower = A.at(U)[:, None] + B.at(U)
    variables = {
        name: law.spec(process={"period": period})
        for name, law, period in (("A", A, middle), ("B", B, 1.0), ("C", C, 1 / inner))
    }

    def pf_at(z):
        return repeated(repeated(repeated(C.above(z * mean - slower), inner) @ W, middle) @ W, outer)

    return sized(f"z*{mean} - A - B - C", variables, PULSES, pf_at, pf, outer * middle)


def pulses_on_many_factors(rng, pf):
    """The capacity is a product of lognormal factors, and so lognormal itself."""
    mean, count, covs = unit(rng), whole(rng, 5, 50), rng.uniform(0.02, 0.1, whole(rng, 4, 8))
    S, r = load(rng, mean), Law("lognormal", mean, mean * np.sqrt(np.prod(1 + covs**2) - 1)).at(U)
    variables = {f"K{i}": Law("lognormal", 1.0, cov).spec() for i, cov in enumerate(covs)}
    g = f"z*{mean}*{'*'.join(variables)} - S"
    variables["S"] = S.spec(process={"period": 1.0})
    return sized(g, variables, PULSES, lambda z: repeated(S.above(z * r), count) @ W, pf, count)


def storms(rng, pf):
    """Given the capacity, the events that exceed it are a Poisson process too. One may also hold from the start."""
    mean, end, count, renewed = unit(rng), pick(rng, (1, 20, 50)), log_uniform(rng, 2, 40), rng.random() < 0.5
    R, S = resistance(rng, mean, ("lognormal", "weibull")), load(rng, mean)
    r, process = R.at(U), {"rate": count / end} | ({} if renewed else {"duration": end * log_uniform(rng, 1e-7, 0.1)})

    def pf_at(z):
        above = S.above(z * r)
        return any_of([-np.expm1(-count * above), above * renewed]) @ W

    return sized("z*R - S", {"R": R.spec(), "S": S.spec(process=process)}, POISSON, pf_at, pf, end)


def storms_on_pulses(rng, pf):
    """The storms are too short to reach from one pulse into the next."""
    mean, count, rate = unit(rng), whole(rng, 2, 15), log_uniform(rng, 0.3, 3)
    A, B = load(rng, mean * rng.uniform(0.3, 1)), load(rng, mean)
    a = A.at(FINE_U)
    variables = {"A": A.spec(process={"period": 1.0}), "B": B.spec(process={"rate": rate, "duration": 1e-5})}

    def pf_at(z):
        return repeated(np.where(a > z * mean, 1, -np.expm1(-rate * B.above(z * mean - a))) @ FINE_W, count)

    return sized(f"z*{mean} - A - B", variables, POISSON, pf_at, pf, count)


def coinciding_storms(rng, pf):
    """Events so short that each meets one other at most, as in Wen's load coincidence method."""
    mean, end, counts, share = unit(rng), pick(rng, (1, 50)), rng.uniform(10, 25, 2), log_uniform(rng, 1e-6, 2e-4)
    A, B = (Law(pick(rng, ("normal", "gumbel")), mean, mean * rng.uniform(0.08, 0.2)) for _ in range(2))
    a = A.at(FINE_U)
    variables = {
        name: law.spec(process={"rate": count / end, "duration": share * end})
        for name, law, count in zip("AB", (A, B), counts, strict=True)
    }

    def pf_at(z):
        alone = counts[0] * A.above(z * mean) + counts[1] * B.above(z * mean)
        return -np.expm1(-alone - 2 * share * counts.prod() * (B.above(z * mean - a) @ FINE_W))

    return sized(f"z*{mean} - A - B", variables, POISSON, pf_at, pf, end)


ORDINARY = (plain_pulses, plain_process, storms)
AWKWARD = (
    nested_pulses,
    degrading_pulses,
    long_pulses,
    fixed_capacity,
    slow_and_fast,
    seasons,
    short_stage,
    series_over_time,
    three_pulses,
    pulses_on_many_factors,
    storms_on_pulses,
    coinciding_storms,
)

"""One failure mode of ordinary variables. Answers: one variable's exact tail, integrated over the others."""

import numpy as np
from scipy import stats
from scipy.special import ndtr

from tests.generated.parts import (
    FINE_U,
    FINE_W,
    LOADS,
    Law,
    U,
    W,
    load,
    log_uniform,
    pick,
    project,
    repeated,
    resistance,
    solve_factor,
    unit,
    whole,
)


def sized(g, variables, pf_at, pf, **sections):
    z = solve_factor(pf_at, pf)
    return dict(data=project(g, variables, parameters={"z": z}, **sections), truth=pf_at(z))


def margin(rng, pf):
    mean = unit(rng)
    R, S = resistance(rng, mean), load(rng, mean, (*LOADS, "uniform"))
    r = R.at(FINE_U)
    g = pick(rng, ("z*R - S", "z*R - S", "R - S/z"))
    return sized(g, {"R": R.spec(), "S": S.spec()}, lambda z: S.above(z * r) @ FINE_W, pf)


def load_sum(rng, pf):
    mean = unit(rng)
    R, Q = resistance(rng, mean), load(rng, mean)
    D = resistance(rng, mean * rng.uniform(0.2, 1.5))
    r, d = R.at(U)[:, None], D.at(U)
    variables = {"R": R.spec(), "D": D.spec(), "Q": Q.spec()}
    return sized("z*R - D - Q", variables, lambda z: W @ Q.above(z * r - d) @ W, pf)


def product(rng, pf):
    """Powers of lognormal factors on both sides, which together are one lognormal."""
    mean = unit(rng)
    R, S = resistance(rng, mean), load(rng, mean)
    variables, sides = {"R": R.spec(), "S": S.spec()}, {1: "z*R", -1: "S"}
    log_mean = log_variance = 0.0
    for i in range(whole(rng, 1, 8)):
        side, power, cov = pick(rng, (1, -1)), pick(rng, (1, 1, 2, 0.5)), rng.uniform(0.02, 0.12)
        variables[f"K{i}"] = {"distribution": "lognormal", "mean": 1.0, "std": cov}
        sides[side] += f"*K{i}**{power}"
        log_mean -= side * power * np.log1p(cov**2) / 2
        log_variance += power**2 * np.log1p(cov**2)
    capacity = R.at(U)[:, None] * np.exp(log_mean + np.sqrt(log_variance) * U)
    return sized(f"{sides[1]} - {sides[-1]}", variables, lambda z: W @ S.above(z * capacity) @ W, pf)


def truncated(rng, pf):
    """A load with a ceiling, or a proof-loaded resistance."""
    mean = unit(rng)
    R, S = resistance(rng, mean, ("normal", "lognormal", "weibull")), load(rng, mean)
    if rng.random() < 0.5:
        ceiling, r = float(S.at(rng.uniform(1.5, 4))), R.at(FINE_U)
        cut = S.above(ceiling)
        variables = {"R": R.spec(), "S": S.spec(max=ceiling)}
        return sized("z*R - S", variables, lambda z: np.maximum(S.above(z * r) - cut, 0) @ FINE_W / (1 - cut), pf)
    floor, s = float(R.at(-rng.uniform(1, 3))), S.at(FINE_U)
    cut = R.below(floor)
    variables = {"R": R.spec(min=floor), "S": S.spec()}
    return sized("z*R - S", variables, lambda z: np.maximum(R.below(s / z) - cut, 0) @ FINE_W / (1 - cut), pf)


def largest_of(rng, pf):
    mean, count = unit(rng), whole(rng, 2, 1000)
    R, S = resistance(rng, mean), load(rng, mean)
    r = R.at(FINE_U)
    variables = {"R": R.spec(), "S": S.spec(max_of=count)}
    return sized("z*R - S", variables, lambda z: repeated(S.above(z * r), count) @ FINE_W, pf)


def correlated(rng, pf):
    """Nataf's model backwards: the normal correlation is drawn, and Pearson's follows from it."""
    mean, rho = unit(rng), rng.uniform(-0.5, 0.8)
    R, A, B = resistance(rng, mean), load(rng, mean * rng.uniform(0.3, 1)), load(rng, mean)
    r, a, rest = R.at(U)[:, None], A.at(U), np.sqrt(1 - rho**2)
    b = np.interp(rho * U[:, None] + rest * U, FINE_U, B.at(FINE_U))
    pearson = float(W * (a - A.mean) @ (b - B.mean) @ W / (A.std * B.std))
    return sized(
        "z*R - A - B",
        {"R": R.spec(), "A": A.spec(), "B": B.spec()},
        lambda z: W @ ndtr((rho * U - B.standard(z * r - a)) / rest) @ W,
        pf,
        correlation=[{"between": ["A", "B"], "rho": pearson}],
    )


def conditional(rng, pf):
    """A response whose mean and deviation grow with the sea state."""
    mean, power, cov = unit(rng), rng.uniform(0.5, 1.5), rng.uniform(0.1, 0.3)
    H, R = load(rng, rng.uniform(1, 4), ("weibull", "lognormal", "gamma")), resistance(rng, mean)
    scatter = Law(pick(rng, ("normal", "lognormal", "gumbel")), 1, cov)
    level = f"{mean}*(0.4 + 0.6*(H/{H.mean})**{power})"
    S = {"distribution": scatter.name, "mean": level, "std": f"{cov}*{level}"}
    ratio = R.at(U)[:, None] / (mean * (0.4 + 0.6 * (H.at(U) / H.mean) ** power))
    return sized("z*R - S", {"H": H.spec(), "R": R.spec(), "S": S}, lambda z: W @ scatter.above(z * ratio) @ W, pf)


def two_sided(rng, pf):
    """A skewed quantity, read with a normal error, that must stay between two limits."""
    X = load(rng, unit(rng))
    error, x = X.std * rng.uniform(0.1, 0.7), X.at(FINE_U)

    def over(limit):
        return ndtr((x - limit) / error) @ FINE_W

    def under(limit):
        return ndtr((limit - x) / error) @ FINE_W

    share = rng.uniform(0.2, 0.8)
    high = X.mean + X.std * solve_factor(lambda k: over(X.mean + k * X.std), share * pf)
    low = X.mean - X.std * solve_factor(lambda k: under(X.mean - k * X.std), (1 - share) * pf)
    middle, half = (high + low) / 2, (high - low) / 2
    forms = (
        f"{half} - abs(X + E - {middle})",
        f"min({high} - X - E, X + E - ({low}))",
        f"1 - ((X + E - {middle})/{half})**2",
    )
    variables = {"X": X.spec(), "E": Law("normal", 0, error).spec()}
    return dict(data=project(pick(rng, forms), variables), truth=over(high) + under(low))


def listed(values, probabilities):
    return {"distribution": "discrete", "values": values.tolist(), "probabilities": probabilities.tolist()}


def summed(g, variables, R, S, strength, extra, shares, pf):
    """Each state has a factor on the resistance, a load that is added, and its probability."""
    r = R.at(FINE_U[::4])[:, None] * strength
    variables = variables | {"R": R.spec(), "S": S.spec()}
    return sized(g, variables, lambda z: FINE_W[::4] @ S.above(z * r - extra) @ shares / FINE_W[::4].sum(), pf)


def damage_states(rng, pf):
    """Mostly sound. Each further state is weaker and rarer."""
    mean, count = unit(rng), whole(rng, 2, 6)
    left = np.r_[1, np.sort(rng.uniform(0.3, 0.95, count - 1))[::-1]]
    shares = np.cumprod([1, *(log_uniform(rng, 1e-3, 0.5) for _ in left[1:])])
    shares /= shares.sum()
    R, S = resistance(rng, mean), load(rng, mean)
    return summed("z*left*R - S", {"left": listed(left, shares)}, R, S, left, 0, shares, pf)


def counts(rng, pf):
    """A Poisson number of like loads, on wires of which a binomial number are broken, or on a whole member."""
    mean, rate, trials, chance = unit(rng), log_uniform(rng, 0.01, 30), whole(rng, 8, 30), log_uniform(rng, 1e-4, 0.05)
    R, S, weight = resistance(rng, mean), load(rng, mean), mean * rng.uniform(0.1, 0.5) / (1 + rate) ** 0.5
    n, variables = np.arange(int(stats.poisson.isf(1e-13, rate)) + 2), {"n": {"distribution": "poisson", "mean": rate}}
    if rng.random() < 0.5:
        return summed(f"z*R - S - {weight}*n", variables, R, S, 1, weight * n, stats.poisson.pmf(n, rate), pf)
    variables["broken"] = {"distribution": "binomial", "trials": trials, "probability": chance}
    n, broken = (each.ravel() for each in np.meshgrid(n, np.arange(trials + 1)))
    shares = stats.poisson.pmf(n, rate) * stats.binom.pmf(broken, trials, chance)
    n, broken, shares = n[shares > 1e-13], broken[shares > 1e-13], shares[shares > 1e-13]
    g = f"z*R*(1 - broken/{trials}) - S - {weight}*n"
    return summed(g, variables, R, S, 1 - broken / trials, weight * n, shares, pf)


def rare_scenario(rng, pf):
    """A rare state that holds much of Pf, and whose number lies anywhere among those of the common ones."""
    mean, count = unit(rng), whole(rng, 2, 5)
    R, S, rare = resistance(rng, mean), load(rng, mean), int(rng.integers(count))
    is_rare, chance = np.arange(count) == rare, pf * log_uniform(rng, 0.3, 0.9)
    shares = np.where(is_rare, chance, (1 - chance) / (count - 1))
    left = log_uniform(rng, 0.05, 0.4)
    variables = {"case": listed(np.arange(count, dtype=float), shares)}
    g = f"z*R*where(case == {rare}, {left}, 1) - S"
    return summed(g, variables, R, S, np.where(is_rare, left, 1), 0, shares, pf)


def often_absent(rng, pf):
    """A second load that is mostly zero, or a second resistance that sometimes is."""
    mean, side = unit(rng), pick(rng, (1, -1))
    R, S = resistance(rng, mean), load(rng, mean)
    X = (resistance if side > 0 else load)(rng, mean * rng.uniform(0.3, 1.5))
    zeros = log_uniform(rng, 1e-4, 0.3) if side > 0 else 1 - log_uniform(rng, 1e-3, 0.9)
    shares, extra = np.r_[zeros, (1 - zeros) * W], np.r_[0, -side * X.at(U)]
    return summed(f"z*R {side:+}*X - S", {"X": X.spec(zero_share=zeros)}, R, S, 1, extra, shares, pf)


def uncertain_rate(rng, pf):
    """A Poisson count whose mean is itself random, which makes it negative binomial."""
    mean, rate, cov = unit(rng), log_uniform(rng, 0.1, 10), rng.uniform(0.1, 0.5)
    R, S, weight = resistance(rng, mean), load(rng, mean), mean * log_uniform(rng, 0.003, 0.4)
    n = np.arange(200)
    variables = {"rate": Law("gamma", rate, cov * rate).spec(), "n": {"distribution": "poisson", "mean": "rate"}}
    shares = stats.nbinom.pmf(n, cov**-2, 1 / (1 + rate * cov**2))
    return summed(f"z*R - S - {weight}*n", variables, R, S, 1, weight * n, shares, pf)


ORDINARY = (
    margin,
    load_sum,
    product,
    truncated,
    largest_of,
    correlated,
    conditional,
    damage_states,
    counts,
    often_absent,
)
AWKWARD = (two_sided, rare_scenario, uncertain_rate)

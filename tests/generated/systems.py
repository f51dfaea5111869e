"""Several modes. Answers: the modes are independent given one shared variable, which is integrated out."""

from itertools import combinations

import numpy as np
from scipy import stats
from scipy.special import ndtr, ndtri

from tests.generated.parts import (
    FINE_U,
    FINE_W,
    Space,
    U,
    W,
    any_of,
    load,
    log_uniform,
    pick,
    project,
    resistance,
    solve,
    solve_factor,
    unit,
    whole,
)


def members(rng, pf, count, needed, system=None):
    """Members under one load. The system fails when `needed` of them do."""
    mean = unit(rng)
    S = load(rng, mean)
    laws = [resistance(rng, mean * rng.uniform(1, 1.25)) for _ in range(count)]
    s = S.at(FINE_U)

    def pf_at(z):
        by_failures = np.zeros((count + 1, s.size))
        by_failures[0] = 1
        for law in laws:
            fails = law.below(s / z)
            by_failures = by_failures * (1 - fails) + np.roll(by_failures, 1, axis=0) * fails
        return by_failures[needed:].sum(0) @ FINE_W

    z = solve_factor(pf_at, pf)
    modes = {f"m{i}": f"z*R{i} - S" for i in range(count)}
    system = system or {1: "series", count: "parallel"}.get(needed)
    system = system or [list(cut) for cut in combinations(modes, needed)]
    variables = {f"R{i}": law.spec() for i, law in enumerate(laws)} | {"S": S.spec()}
    return dict(data=project(modes, variables, system, parameters={"z": z}), truth=pf_at(z))


def series(rng, pf):
    return members(rng, pf, whole(rng, 2, 8), 1)


def parallel(rng, pf):
    count = whole(rng, 2, 5)
    return members(rng, pf, count, count)


def k_out_of_n(rng, pf):
    count = whole(rng, 3, 5)
    return members(rng, pf, count, int(rng.integers(2, count)))


def at_least(rng, pf):
    count = whole(rng, 4, 20)
    needed = whole(rng, 2, count - 1)
    return members(rng, pf, count, needed, {"at_least": needed})


def at_least_of_planes(rng, pf):
    """From independent modes to nearly equal ones, and some that the shared variable relieves."""
    count = whole(rng, 4, 16)
    needed, signs = whole(rng, 2, count // 2), np.where(rng.random(count) < pick(rng, (0, 0.5)), -1, 1)

    def enough(fails, axis):
        by_failures = np.eye(count + 1, 1)
        for chance in fails:
            by_failures = by_failures * (1 - chance) + np.roll(by_failures, 1, axis) * chance
        return by_failures[needed:].sum(axis)

    modes, truth = planes(rng, pf, signs * (rng.uniform(0, 0.85) + rng.uniform(0, 0.1, count)), enough)
    return dict(data=Space(rng, count + 1).system(modes, {"at_least": needed}), truth=truth)


def plane_and_sphere(rng, pf):
    """The sphere is far from the origin, but there is so much of it that it carries most of Pf."""
    count, share = whole(rng, 3, 30), rng.uniform(0.4, 0.95)
    shift = pick(rng, (0, rng.uniform(0.1, 0.8)))
    law = stats.ncx2(count, shift**2) if shift else stats.chi2(count)
    limit = law.isf(share * pf)
    squares = " + ".join([f"(v1 + {shift})**2", *(f"v{i}**2" for i in range(2, count + 1))])
    sphere = pick(rng, (f"{limit} - ({squares})", f"{np.sqrt(limit)} - sqrt({squares})"))
    modes = [f"{-ndtri((1 - share) * pf)} - v0", sphere]
    return Space(rng, count + 1), modes, any_of([law.sf(limit), (1 - share) * pf])


def chi_square_mode(rng, pf):
    space, modes, truth = plane_and_sphere(rng, pf)
    return dict(data=space.system(modes), truth=truth)


def chi_square_in_min(rng, pf):
    space, modes, truth = plane_and_sphere(rng, pf)
    return dict(data=space.single(space.joined("min", modes)), truth=truth)


def planes(rng, pf, shared, combine):
    """Planes that have the cosines `shared` with v0, and each a variable of its own."""
    own, offsets = np.sqrt(1 - shared**2), rng.uniform(0, 0.4, shared.size)

    def pf_at(level):
        return combine(ndtr((np.outer(shared, U) - (level + offsets)[:, None]) / own[:, None]), axis=0) @ W

    level = solve(pf_at, pf)
    modes = [f"{level + offsets[i]} {-shared[i]:+}*v0 - {own[i]}*v{i + 1}" for i in range(shared.size)]
    return modes, pf_at(level)


def design_points(rng, pf):
    count = whole(rng, 2, 8)
    modes, truth = planes(rng, pf, rng.uniform(-0.95, 0.95, count), any_of)
    space = Space(rng, count + 1)
    return dict(data=space.single(space.joined("min", modes)), truth=truth)


def constraints(rng, pf):
    count = whole(rng, 2, 12)
    return planes(rng, pf, rng.uniform(0, 0.85) + rng.uniform(0, 0.1, count), np.prod)


def corner(rng, pf):
    modes, truth = constraints(rng, pf)
    space = Space(rng, len(modes) + 1)
    return dict(data=space.single(space.joined("max", modes)), truth=truth)


def hidden_corner(rng, pf):
    share = rng.uniform(0.5, 0.95)
    modes, in_corner = constraints(rng, share * pf)
    space = Space(rng, len(modes) + 2)
    plane = f"{-ndtri((1 - share) * pf)} - v{len(modes) + 1}"
    g = space.joined("min", [space.joined("max", modes), plane])
    return dict(data=space.single(g), truth=any_of([in_corner, (1 - share) * pf]))


def curved_parallel(rng, pf):
    """Each mode bends too little to matter alone, but the errors multiply."""
    count = whole(rng, 2, 6)
    shared = rng.uniform(0, 0.7) + rng.uniform(0, 0.1, count)
    own, offsets = np.sqrt(1 - shared**2), rng.uniform(0, 0.4, count)
    bends = pick(rng, (1, -1)) * log_uniform(rng, 0.02, 0.08) * rng.uniform(0.7, 1.3, count)

    def pf_at(level):
        fails = [
            ndtr((shared[i] * U[:, None] - level - offsets[i] - bends[i] * U**2) / own[i]) @ W for i in range(count)
        ]
        return np.prod(fails, axis=0) @ W

    level = solve(pf_at, pf)
    modes = [
        f"{level + offsets[i]} - {shared[i]}*v0 - {own[i]}*v{2 * i + 1} {bends[i]:+}*v{2 * i + 2}**2"
        for i in range(count)
    ]
    return dict(data=Space(rng, 2 * count + 1).system(modes, "parallel"), truth=pf_at(level))


ORDINARY = (series, parallel, k_out_of_n, at_least)
AWKWARD = (
    chi_square_mode,
    chi_square_in_min,
    design_points,
    corner,
    hidden_corner,
    curved_parallel,
    at_least_of_planes,
)

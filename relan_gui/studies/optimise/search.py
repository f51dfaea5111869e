"""The best of several descents, from starts that a survey of all the designs suggests."""

from itertools import permutations

import numpy as np

from relan_gui.methods.probing.stencils import random_directions
from relan_gui.probability.arrays import Array
from relan_gui.studies.optimise.descent import Descent
from relan_gui.studies.optimise.problem import Problem
from relan_gui.studies.optimise.reliability import Reliability
from relan_gui.studies.optimise.trial import Trial

# Designs surveyed for each parameter: where a batch is quick, where each design is analysed alone, and if costly.
_SURVEYED_QUICK, _SURVEYED_SLOW, _SURVEYED_COSTLY = 256, 16, 2
_MOST_SURVEYED = 1024
# Starts of each kind, feasible and not, where a batch is quick and where it is not.
_STARTS_QUICK, _STARTS_SLOW = 5, 2
# A descent first keeps within this share of the scale from its start.
_NEARBY = 0.2
# A range of positive values wider than this ratio is surveyed in even ratios.
_WIDE = 20.0
# An optimum is tested against designs round it, in so many directions at these shares of the scale.
_RING_DIRECTIONS, _RING_RADII = 24, (0.003, 0.03, 0.15)
# A design is cheaper if by more than this share of the cost's steepness, and more than the precision can explain.
_CHEAPER = 1e-4
_MOST_RESTARTS = 4


def spread_designs(problem: Problem, count: int) -> Array:
    """Evenly over the bounds, in any number of parameters (a Kronecker sequence), and the present design first."""
    size, ratio = len(problem.names), 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / (size + 1))
    shares = (0.5 + np.outer(ratio ** -np.arange(1.0, size + 1), np.arange(count))) % 1
    ends = zip(problem.lower, problem.upper, shares, strict=True)
    designs = [low * (high / low) ** s if 0 < _WIDE * low < high else low + s * (high - low) for low, high, s in ends]
    return problem.allowed(np.column_stack([problem.start, designs]))


def misses(model: Reliability, designs: Array, beta: Array, target: float | None) -> Array:
    """How far each design is from feasible, in β and in each margin's own spread. Equalities are left out."""
    margins = model.problem.margins(designs)[~model.problem.equalities]
    spread = np.nan_to_num(margins).std(axis=1, keepdims=True)
    breach = np.maximum(-margins / np.where(spread > 0, spread, 1), 0).sum(axis=0)
    weakest = beta[:-1].min(axis=0)
    total = breach + np.maximum((-np.inf if target is None else target) - weakest, 0)
    return np.where(np.isnan(total + model.total_cost(designs, beta)), np.inf, total)


class Survey:
    def __init__(self, model: Reliability) -> None:
        size = len(model.problem.names)
        each = _SURVEYED_QUICK if model.is_quick else _SURVEYED_SLOW if model.is_cheap else _SURVEYED_COSTLY
        self.model, self.designs = model, spread_designs(model.problem, min(each * size, _MOST_SURVEYED))
        self.beta = model.beta(self.designs)

    def starts(self, target: float | None) -> list[Array]:
        """The designs that are better than their neighbours. An infeasible one may lie beside a feasible pocket."""
        model, designs = self.model, self.designs
        cost, miss = model.total_cost(designs, self.beta), misses(model, designs, self.beta, target)
        order = np.lexsort((cost, miss))
        if not model.is_cheap:
            return [designs[:, order[0]]]
        places = designs.argsort(axis=1).argsort(axis=1)[:, order].astype(float)
        distances = sum(np.subtract.outer(place, place) ** 2 for place in places)
        neighbours = np.argpartition(distances, count := 2 * len(places) + 3, axis=1)[:, :count]
        leaders = order[neighbours.min(axis=1) == np.arange(len(order))]
        most = _STARTS_QUICK if model.is_quick else _STARTS_SLOW
        feasible = leaders[miss[leaders] == 0][:most]
        cheaper = cost[leaders] < cost[feasible].min(initial=np.inf)
        others = leaders[(miss[leaders] > 0) & np.isfinite(miss[leaders]) & cheaper][:most]
        present = [0] * bool(np.isfinite(miss[0]))
        return [designs[:, index] for index in dict.fromkeys([*feasible, *others, *present] or order[:1])]


def optima(descent: Descent, starts: list[Array]) -> list[Trial]:
    """Where these starts lead, each place once and the best first."""
    distinct: list[Trial] = []
    radius = _NEARBY if len(starts) > 1 else np.inf
    trials = sorted((descent.from_design(start, radius) for start in starts), key=lambda trial: trial.rank)
    for trial in (_best_counts(descent, trials[0]), *trials):
        distinct += [trial] * (not any(trial.is_near(other) for other in distinct))
    return distinct


def _best_counts(descent: Descent, best: Trial) -> Trial:
    """Steps each count up and down, and trades one for another, with a descent of the other parameters at each."""
    problem = descent.model.problem
    axes = np.eye(len(best.design))[problem.is_count]
    moves = [side * length * axis for length in (1, 2) for axis in axes for side in (1, -1)]
    moves += [length * up - down for up, down in permutations(axes, 2) for length in (1, 2)]
    moves += [up - 2 * down for up, down in permutations(axes, 2)]
    seen, before = {tuple(best.design[problem.is_count])}, None
    while best is not before:
        before = best
        for move in moves:
            # A move that gains is doubled, so that a count in the hundreds takes few steps.
            while True:
                design = np.clip(best.design + move, problem.lower, problem.upper)
                if (counts := tuple(design[problem.is_count])) in seen:
                    break
                seen.add(counts)
                if not (trial := descent.from_design(design)).rank < best.rank:
                    break
                best, move = trial, 2 * move
    return best


def settled(descent: Descent, best: Trial) -> tuple[Trial, bool]:
    """The optimum, and whether no design round it is cheaper. That takes no slopes, which a step or a kink spoils."""
    model = descent.model
    if not (model.is_quick and best.is_feasible) or model.problem.equalities.any():
        return best, True
    size = len(best.design)
    directions = np.hstack([np.eye(size), -np.eye(size), random_directions(size, _RING_DIRECTIONS * (size > 1))])
    for _ in range(_MOST_RESTARTS):
        moves = np.hstack([radius * best.scale[:, None] * directions for radius in _RING_RADII])
        ring = np.clip(best.design[:, None] + moves, descent.box[0][:, None], descent.box[1][:, None])
        beta = model.beta(ring)
        cost = np.where(misses(model, ring, beta, descent.target) == 0, model.total_cost(ring, beta), np.inf)
        if not cost.min() < best.cost - max(_CHEAPER, model.precision.slack) * best.steepness:
            return best, True
        best = min(best, descent.from_design(ring[:, cost.argmin()]), key=lambda trial: trial.rank)
    return best, False

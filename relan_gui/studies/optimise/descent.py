"""From one design to the cheapest near it, by SLSQP. Where none is feasible, to the one that comes nearest."""

import math
from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

import numpy as np

from relan_gui.probability.arrays import Array
from relan_gui.studies.optimise.reliability import Reliability
from relan_gui.studies.optimise.trial import FORBIDDING, SAME_DESIGN, Trial, slope_sizes, tried

Box: TypeAlias = tuple[Array, Array]
# What a pass lessens: the cost, the shortfall of β, or the breach of the constraints.
_Aim: TypeAlias = Literal["cost", "beta", "rules"]
_MOST_ITERATIONS, _MOST_DESIGNS, _MOST_PASSES = 40, 60, 8
# After a pass that gains nothing, the next may move this share as far; below the least, the search ends.
_SHRINK, _LEAST_RADIUS = 0.25, 2e-3
# A pass is repeated if a parameter's scale has changed by more than this factor, since its steps no longer fit.
_RESCALED = 4.0
# Within this share of its scale, a value is on its bound.
_ON_BOUND = 1e-9
# SLSQP can dither at an optimum for hundreds of steps. It is stopped once so many designs in a row, the last of them
# feasible, lie within this share of the finite-difference step.
_DITHERING_DESIGNS, _DITHERING = 3, 1e-2
# It is stopped too after so many designs that are unsafe with no slope to follow, or feasible but no cheaper.
_MOST_WASTED = 4
# The way from there to a cheaper, infeasible design is searched for its edge at so many points, so many times over.
_EDGE_POINTS, _EDGE_ROUNDS = 16, 3


class _NoHeadwayError(Exception):
    pass


def _wasted(trials: Iterable[Trial]) -> int:
    count, least = 0, math.inf
    for trial in trials:
        is_lost = trial.shortfall > 0 and not trial.beta_slopes[np.argmin(trial.beta[:-1])].any()
        count += is_lost or (trial.is_feasible and trial.cost >= least)
        least = min(least, trial.cost) if trial.is_feasible else least
    return count


class Descent:
    """Keeps within `box`, and to `target` if there is one. A count has no slope, so it stays as it starts."""

    def __init__(self, model: Reliability, target: float | None, box: Box | None = None) -> None:
        self.model, self.target = model, target
        self.box = box or (model.problem.lower, model.problem.upper)

    def tried(self, design: Array, scale: Array | None = None) -> Trial:
        return tried(self.model, self.target, design, scale)

    def from_design(self, design: Array, radius: float = math.inf) -> Trial:
        """The first pass keeps within `radius`, in shares of the scale, so as not to leap past a near optimum."""
        problem = self.model.problem
        best = self.tried(np.where(problem.is_count, problem.allowed(design), np.clip(design, *self.box)))
        if problem.is_count.all():
            return best
        if best.breach:
            best = self._repeated(best, "rules")
        if best.shortfall and not best.breach and self.target is not None:
            best = self._repeated(best, "beta")
        if best.is_feasible and radius < math.inf:
            best, at_rest = self._pass(start := best, "cost", radius)
            if at_rest and np.abs((best.design - start.design) / start.scale).max() < (1 - SAME_DESIGN) * radius:
                return best
        return self._repeated(best, "cost") if best.is_feasible else best

    def _repeated(self, best: Trial, aim: _Aim) -> Trial:
        """Passes until one ends at rest. One that is thrown off, as by designs without a result, is tried shorter."""
        radius = math.inf
        for _ in range(_MOST_PASSES):
            scale = self.model.problem.scale(best.design)
            start = best if np.array_equal(scale, best.scale) else self.tried(best.design)
            best, at_rest = self._pass(start, aim, radius)
            moved = float((np.abs(best.design - start.design) / scale).max())
            change = np.abs(np.log(self.model.problem.scale(best.design) / scale)).max()
            done = {"cost": False, "beta": not best.shortfall, "rules": not best.breach}[aim]
            if done or (at_rest and moved < (1 - SAME_DESIGN) * radius and change < math.log(_RESCALED)):
                break
            if moved < SAME_DESIGN * min(radius, 1.0):
                radius = _SHRINK * min(radius, 1.0)
                if radius < max(_LEAST_RADIUS, self.model.precision.step):
                    break
        return best

    def _pass(self, start: Trial, aim: _Aim, radius: float) -> tuple[Trial, bool]:
        """The best design that one run of SLSQP comes across, and whether it ended there.

        Its variables are the scaled moves from the start. For an aim other than cost, one more is the miss allowed.
        """
        # Not at the top: SciPy's optimisers take long to import.
        from scipy.optimize import minimize

        model, size, scale = self.model, len(start.design), start.scale
        seen, extra = {start.design.tobytes(): start}, int(aim != "cost")
        box = [np.where(model.problem.is_count, start.design, end) for end in self.box]
        lower, upper = (np.clip((end - start.design) / scale, -radius, radius) for end in box)
        sizes, equal = slope_sizes(start.margin_slopes), model.problem.equalities

        def at(moves: Array) -> Trial:
            design = np.clip(start.design + np.nan_to_num(moves[:size]) * scale, box[0], box[1])
            for end in box:
                design = np.where(np.abs(design - end) < _ON_BOUND * scale, end, design)
            if design.tobytes() not in seen:
                seen[design.tobytes()] = trial = self.tried(design, scale)
                recent = [each.design for each in seen.values()][-_DITHERING_DESIGNS:]
                is_still = (np.ptp(recent, axis=0) < _DITHERING * model.precision.step * scale).all()
                if len(recent) == _DITHERING_DESIGNS and is_still and (extra or trial.is_feasible):
                    raise _NoHeadwayError
                if _wasted(seen.values()) >= _MOST_WASTED or len(seen) > _MOST_DESIGNS:
                    raise _NoHeadwayError
            return seen[design.tobytes()]

        def objective(moves: Array) -> tuple[float, Array]:
            if extra:
                return moves[-1], np.eye(size + 1)[-1]
            trial = at(moves)
            rise = (trial.cost - np.nan_to_num(start.cost)) / start.steepness
            return rise if math.isfinite(rise) else FORBIDDING, trial.cost_slope / start.steepness

        def rules(moves: Array) -> Array:
            trial = at(moves)
            margins = np.nan_to_num(trial.margins / sizes, nan=-FORBIDDING)
            return np.column_stack([margins, trial.margin_slopes / sizes[:, None]])

        def betas(moves: Array) -> Array:
            trial = at(moves)
            excess = np.nan_to_num(trial.beta, nan=-model.reach) - (self.target or 0) - model.precision.slack
            return np.column_stack([excess, trial.beta_slopes])[:-1]

        def constraint(kind: str, rows: Any, relaxed: bool = False) -> dict[str, Any]:
            """`rows` gives each margin followed by its slopes."""
            return {
                "type": kind,
                "fun": lambda moves: rows(moves)[:, 0] + relaxed * moves[-1],
                "jac": lambda moves: np.pad(rows(moves)[:, 1:], ((0, 0), (0, extra)), constant_values=relaxed),
            }

        if aim == "rules":
            constraints = [constraint("ineq", lambda moves: np.vstack([rules(moves), -rules(moves)[equal]]), True)]
        else:
            constraints = [constraint("ineq", lambda moves: rules(moves)[~equal])] * bool((~equal).any())
            constraints += [constraint("eq", lambda moves: rules(moves)[equal])] * bool(equal.any())
            constraints += [constraint("ineq", betas, aim == "beta")] * (self.target is not None)
        miss = min(start.breach if aim == "rules" else start.shortfall, FORBIDDING)
        try:
            answer = minimize(
                objective,
                np.r_[np.zeros(size), [miss] * extra],
                jac=True,
                method="SLSQP",
                bounds=[*zip(lower, upper, strict=True), *[(0, None)] * extra],
                constraints=constraints,
                options={"maxiter": _MOST_ITERATIONS, "ftol": model.precision.tolerance},
            )
            last, ended = at(answer.x), bool(answer.success)
        except _NoHeadwayError:
            # Only a fresh pass that dithers where it began shows that there is nowhere to go.
            last = list(seen.values())[-1]
            ended = all(start.is_near(trial) and math.isfinite(trial.shortfall) for trial in seen.values())
        best = min(seen.values(), key=lambda trial: trial.rank)
        if ended and last.is_near(best) and not last.breach > best.breach:
            return best, True
        beyond = [trial for trial in seen.values() if not (trial.breach or trial.cost >= best.cost)]
        if beyond and best.is_feasible and model.is_quick:
            nearest = min(beyond, key=lambda trial: np.abs((trial.design - best.design) / scale).max())
            best = min(best, self.tried(self._edge(best.design, nearest.design), scale), key=lambda trial: trial.rank)
        return best, False

    def _edge(self, safe: Array, unsafe: Array) -> Array:
        """The last design on the way that meets the target."""
        least = -math.inf if self.target is None else self.target + self.model.precision.slack
        for _ in range(_EDGE_ROUNDS):
            way = np.linspace(safe, unsafe, _EDGE_POINTS + 2, axis=1)
            meets = (self.model.beta(way[:, 1:-1])[:-1] >= least).all(axis=0)
            last = int(np.argmin(np.append(meets, False)))
            safe, unsafe = way[:, last], way[:, last + 1]
        return safe

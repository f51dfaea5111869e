"""One design with its cost, β and margins, and their slopes by central differences."""

import math
from dataclasses import dataclass

import numpy as np

from relan_gui.probability.arrays import Array
from relan_gui.studies.optimise.reliability import Reliability

# A constraint holds if its edge is within this share of the parameters' scale.
HOLDS = 1e-7
# What SLSQP is told of a scaled cost or margin that does not exist, so that it steps back.
FORBIDDING = 1e3
# Two designs are the same if no parameter differs by more than this share of its scale.
SAME_DESIGN = 0.02


@dataclass(frozen=True, eq=False)
class Trial:
    """A design with its figures, and their slopes for a change of one `scale` in each parameter."""

    design: Array
    scale: Array
    cost: float
    # Of each part, and then the system's.
    beta: Array
    margins: Array
    cost_slope: Array
    beta_slopes: Array
    margin_slopes: Array
    # The size of the cost's slope before the cost of failure cancels it, as it does at an optimum.
    steepness: float
    # The distance from each constraint's edge, negative where it is broken.
    clearance: Array
    shortfall: float

    @property
    def breach(self) -> float:
        return max(-HOLDS - float(self.clearance.min(initial=math.inf)), 0.0)

    @property
    def is_feasible(self) -> bool:
        return not (self.breach or self.shortfall) and math.isfinite(self.cost)

    @property
    def rank(self) -> tuple[float, float, float]:
        return self.breach, self.shortfall, self.cost if math.isfinite(self.cost) else math.inf

    def is_near(self, other: "Trial") -> bool:
        return bool((np.abs(self.design - other.design) <= SAME_DESIGN * np.maximum(self.scale, other.scale)).all())


def slope_sizes(slopes: Array) -> Array:
    sizes = np.linalg.norm(slopes, axis=-1)
    return np.where(sizes > 0, sizes, 1.0)


def _slopes(values: Array, offsets: Array) -> Array:
    """From values at a design, after it and before it. One-sided where the other side has no value."""
    size = offsets.shape[1]
    centre, sides = values[..., None, :1], values[..., 1:].reshape(*values.shape[:-1], 2, size)
    missing = np.isnan(sides)
    sides, offsets = np.where(missing, centre, sides), np.where(missing, 0.0, offsets)
    with np.errstate(all="ignore"):
        slopes = (sides[..., 0, :] - sides[..., 1, :]) / (offsets[..., 0, :] - offsets[..., 1, :])
    return np.where(np.isfinite(slopes), slopes, 0.0)


def stencil(model: Reliability, design: Array, steps: Array) -> Array:
    """The design, then a step up in each parameter, then a step down, all within the bounds."""
    problem = model.problem
    moves = np.hstack([np.zeros((len(design), 1)), np.diag(steps), -np.diag(steps)])
    return np.clip(design[:, None] + moves, problem.lower[:, None], problem.upper[:, None])


def slopes_on(designs: Array, values: Array) -> Array:
    """Of values on a `stencil`, for a unit change in each parameter."""
    size = len(designs)
    moves = designs[:, 1:] - designs[:, :1]
    return _slopes(values, np.stack([np.diag(moves[:, :size]), np.diag(moves[:, size:])]))


def tried(model: Reliability, target: float | None, design: Array, scale: Array | None = None) -> Trial:
    """One batch gives the design and its stencil."""
    problem = model.problem
    scale = problem.scale(design) if scale is None else scale
    designs = stencil(model, design, model.precision.step * scale)
    beta, margins = model.beta(designs), problem.margins(designs)
    cost = model.total_cost(designs, beta)
    cost_slope, own_slope, beta_slopes, margin_slopes = (
        slopes_on(designs, values) * scale for values in (cost, problem.cost(designs), beta, margins)
    )
    clearance = np.nan_to_num(margins[:, 0] / slope_sizes(margin_slopes), nan=-FORBIDDING)
    weakest = float(beta[:-1, 0].min())
    return Trial(
        design,
        scale,
        float(cost[0]),
        beta[:, 0],
        margins[:, 0],
        cost_slope,
        beta_slopes,
        margin_slopes,
        float(np.linalg.norm(np.abs(own_slope) + np.abs(cost_slope - own_slope))) or abs(float(cost[0])) or 1.0,
        np.where(problem.equalities, -np.abs(clearance), clearance),
        math.inf if math.isnan(weakest) else 0.0 if target is None else max(target - weakest, 0.0),
    )

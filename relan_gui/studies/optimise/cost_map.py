"""The cost and the feasible region round an optimum, for its picture."""

import numpy as np

from relan_gui.probability.arrays import Array
from relan_gui.studies.optimise.reliability import Reliability
from relan_gui.studies.optimise.result import CostMap

# Values of each parameter at which β is found, for one parameter and for two: where a batch is quick, and if not.
_ANALYSED_QUICK, _ANALYSED_SLOW = (121, 21), (25, 9)
# β is interpolated to so many, at which the cost and the constraints are exact.
_DRAWN = 121
# Far wider bounds are cut to so many times a parameter's scale on each side, or the optimum would be lost in a corner.
_MOST_SCALES = 3.0


def _grid(design: Array, chosen: list[int], axes: list[Array]) -> Array:
    designs = np.repeat(design[:, None], np.prod([len(axis) for axis in axes]), axis=1)
    designs[chosen] = [each.ravel() for each in np.meshgrid(*axes, indexing="ij")]
    return designs


def _refined(values: Array, axis: int) -> Array:
    places = np.linspace(0, values.shape[axis] - 1, _DRAWN)
    return np.apply_along_axis(lambda line: np.interp(places, np.arange(len(line)), line), axis, values)


def cost_map(model: Reliability, design: Array, target: float | None) -> CostMap:
    """Over the first two parameters, of those that are not on a bound if there are enough."""
    problem = model.problem
    on_bound = (design == problem.lower) | (design == problem.upper)
    chosen = sorted(np.argsort(on_bound, kind="stable")[:2].tolist())
    reach = _MOST_SCALES * problem.scale(design)
    ends = np.clip([design - reach, design + reach], problem.lower, problem.upper).T[chosen]
    count = (_ANALYSED_QUICK if model.is_quick else _ANALYSED_SLOW)[len(chosen) - 1]
    coarse, axes = ([np.linspace(low, high, points) for low, high in ends] for points in (count, _DRAWN))
    beta = model.beta(_grid(design, chosen, coarse), thorough=True).reshape(-1, *[count] * len(chosen))
    for axis in range(len(chosen)):
        beta = _refined(beta, axis + 1)
    designs, shape = _grid(design, chosen, axes), beta.shape[1:]
    cost = model.total_cost(designs, beta.reshape(len(beta), -1)).reshape(shape)
    margins = problem.margins(designs).reshape(-1, *shape)
    # An equality leaves only a line, which is drawn as one.
    feasible = (margins[~problem.equalities] >= 0).all(axis=0) & np.isfinite(cost)
    return CostMap(
        axes={problem.names[index]: axis for index, axis in zip(chosen, axes, strict=True)},
        cost=cost,
        feasible=feasible & (beta[:-1] >= (-np.inf if target is None else target)).all(axis=0),
        beta=dict(zip(model.parts, beta, strict=False)),
        margins=tuple((rule.text, margin) for rule, margin in zip(problem.rules, margins, strict=True)),
    )

"""How β depends on the inputs. All but the omission factors follow from the design point, without solving again."""

from dataclasses import replace

import numpy as np

from relan_gui.errors import InputError
from relan_gui.evaluation.limit_state import LimitState, is_cheap
from relan_gui.methods.form.search.solve import solve
from relan_gui.methods.form.slopes import COARSE_STEP, FINE_STEP
from relan_gui.methods.probing.axes import BLOCK, moves_alone, replacing_each, unit_vectors
from relan_gui.methods.probing.plugin_slopes import has_gradient
from relan_gui.methods.probing.stencils import both_ways
from relan_gui.methods.results import Sensitivities, existing
from relan_gui.model.observations import is_moved_by
from relan_gui.model.space import Space, names_in
from relan_gui.probability.arrays import Array

# Variables differentiated in one batch.
_GROUP = 200
# Fewer if their correlation matrices together would have more entries than this.
_GROUP_ENTRIES = 500_000
# Below this share of G's variance left, the omitted variable was all of it, and there is no omission factor.
_NO_VARIANCE = 1e-12
# The step in u for ∂x/∂u, and the singular value below which that matrix is singular, as at a correlation of 1.
_JACOBIAN_STEP, _SINGULAR = 1e-5, 1e-10
# Below this, its inverse would magnify the error of the design point too much.
_NEARLY_SINGULAR = 0.02
# A parameter has no deviation to set its step, so a tenth of its value stands in for one, or of this if it is 0.
_ZERO_PARAMETER = 1e-2
# Where a variable has less of G's variance than this, its omission moves the design point too little for any bend to
# show, and the linear formula holds.
_SLIGHT = 0.01


def sensitivities(
    limit_state: LimitState, u: Array, alpha: Array, slope: float, step: float, several_regions: bool
) -> Sensitivities:
    """At the design point u, (variables,), where `slope` is |∇G|:

    γ = α J⁻¹ D, normalised, with J = ∂x/∂u and D the linearised variables' deviations (Der Kiureghian)
    ∂β/∂θ = (∂G/∂θ) / |∇G|, for each mean, standard deviation and parameter θ
    """
    names, laws = limit_state.space.names, limit_state.space.laws_at(u)
    with np.errstate(all="ignore"):
        weights, correlations = _physical_weights(limit_state, u, alpha)
        gamma = weights / np.linalg.norm(weights)
        left = 1 - 2 * weights * correlations + weights**2
        omission = _omission(limit_state, float(u @ alpha), left, several_regions)
        by_value = None
        if limit_state.frugal or has_gradient(limit_state):
            by_value = _slopes_by_value(limit_state, u, -slope * alpha)
        by_moment, by_parameter = _derivatives(limit_state, u, step, by_value)
        by_moment = by_moment / slope / np.array([laws[name].parent_moments()[1] for name in names])[:, None]
    if limit_state.space.update:
        # These would change the updating too, which is held fixed here.
        project = limit_state.project
        by_moment[[is_moved_by(project, [name]) for name in names]] = np.nan
        by_parameter |= {name: np.nan for name in by_parameter if is_moved_by(project, [name])}
    return Sensitivities(
        gamma=dict(zip(names, (gamma + 0.0).tolist(), strict=True)),
        importance=dict(zip(names, (gamma**2).tolist(), strict=True)),
        omission=dict(zip(names, map(existing, omission), strict=True)),
        dbeta_dmean=dict(zip(names, map(existing, by_moment[:, 0]), strict=True)),
        dbeta_dstd=dict(zip(names, map(existing, by_moment[:, 1]), strict=True)),
        dbeta_dparameter={name: existing(value / slope) for name, value in by_parameter.items()},
    )


def _omission(limit_state: LimitState, beta: float, left: Array, several_regions: bool) -> Array:
    """β with each variable fixed at its median, over β. `left` is the variance that the linearised G then keeps."""
    factors = np.where(left > _NO_VARIANCE, left, np.nan) ** -0.5
    important = np.flatnonzero(np.abs(left - 1) > _SLIGHT)
    project = limit_state.project
    factors[important] = np.nan
    if len(important) and (is_cheap(project) or project.analysis.searches(bool(limit_state.external))):
        options = replace(project.analysis, search=several_regions, start={})
        omitting = limit_state.on(limit_state.space.omitting([limit_state.space.names[axis] for axis in important]))
        factors[important] = solve(omitting, options).best.beta / beta
    return factors


def _physical_weights(limit_state: LimitState, u: Array, alpha: Array) -> tuple[Array, Array]:
    """The linearised G's weight on each standardised variable, and each variable's correlation with it.

    Both are alpha for independent variables. The first, normalised, is Der Kiureghian's γ.
    """
    space = limit_state.space
    tied = _dependent_axes(limit_state)
    if not len(tied):
        return alpha, alpha
    jacobian = _jacobian(limit_state, u, tied) if space.is_conditional or space.factor is None else space.factor[0]
    weights, correlations = alpha.copy(), alpha.copy()
    weights[tied] = np.linalg.lstsq(jacobian.T, alpha[tied], rcond=_SINGULAR)[0]
    correlations[tied] = jacobian @ alpha[tied]
    return weights, correlations


def _dependent_axes(limit_state: LimitState) -> Array:
    """Of the variables that are correlated, conditional, or a condition. J is the identity for all others."""
    space = limit_state.space
    tied = set(space.update.names if space.update else ())
    for variable in limit_state.project.variables if space.is_conditional else ():
        if parents := names_in(variable):
            tied |= {variable.name, *parents}
    axes = {axis for axis, name in enumerate(space.names) if name in tied}
    return np.array(sorted(axes.union(space.correlated)), dtype=int)


def _jacobian(limit_state: LimitState, u: Array, axes: Array) -> Array:
    """∂x/∂u among these axes, each row scaled to unit length."""
    jacobian = _physical_jacobian(limit_state, u, axes)
    lengths = np.linalg.norm(jacobian, axis=1, keepdims=True)
    return np.where(lengths > 0, jacobian / lengths, np.eye(len(axes)))


def _physical_jacobian(limit_state: LimitState, u: Array, axes: Array) -> Array:
    space, columns, width = limit_state.space, [], max(1, BLOCK // (2 * len(u)))
    for first in range(0, len(axes), width):
        limit_state.progress(None, "")
        steps = _JACOBIAN_STEP * unit_vectors(len(u), axes[first : first + width])
        values = space.values(u[:, None] + np.hstack([steps, -steps]))
        ahead, behind = np.split(np.array([values[space.names[axis]] for axis in axes]), 2, axis=1)
        columns.append(ahead - behind)
    return np.hstack(columns) / (2 * _JACOBIAN_STEP)


def _slopes_by_value(limit_state: LimitState, u: Array, gradient: Array) -> Array | None:
    """∂G/∂x = J⁻ᵀ ∇G, with no call of the model. None where J is singular, as at a correlation of 1."""
    space, tied = limit_state.space, _dependent_axes(limit_state)
    ahead, behind = (space.values(u[:, None] + by) for by in (_JACOBIAN_STEP, -_JACOBIAN_STEP))
    slopes = gradient * 2 * _JACOBIAN_STEP / np.hstack([ahead[name] - behind[name] for name in space.names])
    if len(tied):
        jacobian = _physical_jacobian(limit_state, u, tied)
        lengths = np.linalg.norm(jacobian, axis=1)
        if not (lengths > 0).all():
            return None
        scaled, _, rank, _ = np.linalg.lstsq(jacobian.T / lengths, gradient[tied], rcond=_NEARLY_SINGULAR)
        slopes[tied] = scaled / lengths if rank == len(tied) else np.nan
    return slopes if np.isfinite(slopes).all() else None


def _derivatives(
    limit_state: LimitState, u: Array, step: float, by_value: Array | None
) -> tuple[Array, dict[str, float]]:
    """∂G at fixed u: by each variable's mean and deviation, per deviation; and by each parameter.

    Given ∂G/∂x as `by_value`, only the parameters take calls of the model.
    """
    project, names = limit_state.project, limit_state.space.names
    parameters = {name: value for name, value in project.parameters.items() if np.isfinite(value)}
    steps = {name: step / 10 * (abs(value) or _ZERO_PARAMETER) for name, value in parameters.items()}
    forward = limit_state.frugal and step < COARSE_STEP
    step = step if by_value is None else FINE_STEP
    group = (
        _GROUP
        if limit_state.space.factor is None
        else max(1, min(_GROUP, _GROUP_ENTRIES // limit_state.space.factor.size))
    )
    moments, alone = np.empty((len(names), 2)), moves_alone(limit_state, np.arange(len(names)))
    if alone.any():
        moments[alone] = _independent_derivatives(limit_state, u, step, np.flatnonzero(alone))
    rest = np.flatnonzero(~alone)
    by_parameter: dict[str, float] = {}
    # The parameters go with the first group.
    for first in range(0, max(len(rest), bool(parameters)), group):
        limit_state.progress(None, "")
        axes, varied = rest[first : first + group], {} if first else parameters
        some = [names[axis] for axis in axes]
        count = 2 * len(some) + len(varied)
        unit = both_ways(count, 1.0)
        moves = {name: (step * unit[2 * i], step * unit[2 * i + 1]) for i, name in enumerate(some)}
        batch = {name: value + steps[name] * unit[i] for i, (name, value) in enumerate(varied.items(), 2 * len(some))}
        try:
            moved = limit_state.on(Space(project, batch, moves, names))
            if by_value is None:
                g = moved.g(u[:, None], lenient=True)
                change = (g[:count] - g[count:]) / 2
            else:
                change = _changes_by_value(moved, u, by_value, 2 * len(some), limit_state if forward else None)
        except InputError:
            change = np.full(count, np.nan)
        moments[axes] = change[: 2 * len(some)].reshape(-1, 2) / step
        by_parameter |= {name: change[i] / steps[name] for i, name in enumerate(varied, 2 * len(some))}
    return moments, by_parameter


def _changes_by_value(moved: LimitState, u: Array, by_value: Array, moments: int, still: LimitState | None) -> Array:
    """G's change over each step of a batch of steps forwards and then backwards: the first `moments` by chain rule.

    The others are central differences, or with `still` forward ones from its G.
    """
    values, count = moved.space.values(u[:, None]), moved.space.size // 2
    x = np.array([np.broadcast_to(values[name], 2 * count) for name in moved.space.names])
    change = by_value @ (x[:, :count] - x[:, count:]) / 2
    if len(rest := np.arange(moments, count)):
        g = moved.take(rest if still else np.r_[rest, rest + count]).g(u[:, None], lenient=True)
        change[rest] = g - still.g(u[:, None], lenient=True) if still else (g[: len(rest)] - g[len(rest) :]) / 2
    return change


def _independent_derivatives(limit_state: LimitState, u: Array, step: float, axes: Array) -> Array:
    """The same by moments, (axes, 2), for variables whose laws touch no other: the space need not be built again."""
    names, laws = limit_state.space.names, limit_state.space.laws_at(u)
    mean_by, std_by = both_ways(2, step)
    moved = {}
    for axis in axes:
        limit_state.progress(None, "")
        moved[names[axis]] = laws[names[axis]].moved(mean_by, std_by).from_u(u[axis])
    g = replacing_each(limit_state, u, moved)
    return (g[:2] - g[2:]).T / (2 * step)

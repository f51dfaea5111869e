"""What holds an optimum in place, and what moving it would cost."""

from dataclasses import replace

import numpy as np

from relan_gui.probability.arrays import Array
from relan_gui.studies.optimise.descent import Descent
from relan_gui.studies.optimise.reliability import Reliability
from relan_gui.studies.optimise.result import DesignLimit, OtherTarget
from relan_gui.studies.optimise.search import optima
from relan_gui.studies.optimise.trial import Trial, stencil

# A target binds within this in β, and a constraint or a bound within this share of the parameters' scale.
BINDS_BETA, _BINDS = 2e-3, 1e-4
# The other targets, from the present one.
_BETA_STEPS = (-0.5, 0.5, 1.0)


def limits_at(model: Reliability, best: Trial, target: float | None) -> tuple[list[DesignLimit], float]:
    """Every limit, and the share of the cost's slope that those which bind do not hold back: 0 at an optimum.

    The prices are the Lagrange multipliers: ∇cost = Σ price ∇limit, with no price negative.
    """
    from scipy.optimize import nnls

    problem, axes = model.problem, np.eye(len(best.design))
    near = max(BINDS_BETA, 2 * model.precision.slack)
    # Each with its normal, and the factor from its multiplier to its price.
    listed: list[tuple[DesignLimit, Array, float | None]] = [
        (DesignLimit(kind="target", name=name, binds=bool(beta < target + near)), slopes, 1.0)
        for name, beta, slopes in zip(model.parts, best.beta, best.beta_slopes, strict=False)
        if target is not None
    ]
    for rule, clearance, slopes in zip(problem.rules, best.clearance, best.margin_slopes, strict=True):
        limit = DesignLimit(kind="constraint", name=rule.text, binds=bool(clearance < _BINDS))
        listed += [(limit, side * slopes, None) for side in (1, -1)[: 1 + rule.margin.equality]]
    for name, value, scale, axis in zip(problem.names, best.design, best.scale, axes, strict=True):
        low, high = (bool(abs(value - end) < _BINDS * scale) for end in problem.bounds[name])
        listed.append((DesignLimit(kind="min", name=name, binds=low), axis, 1 / scale))
        listed.append((DesignLimit(kind="max", name=name, binds=high), -axis, -1 / scale))
    normals = np.array([normal * limit.binds for limit, normal, _ in listed])
    sizes = np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    multipliers, residual = nnls((normals / sizes[:, None]).T, best.cost_slope / best.steepness)
    limits: dict[tuple[str, str], DesignLimit] = {}
    for (limit, _, factor), multiplier, size in zip(listed, multipliers, sizes, strict=True):
        if limit.binds or (limit.kind, limit.name) not in limits:
            price = float(multiplier / size * best.steepness * factor) + 0.0 if limit.binds and factor else None
            limits[limit.kind, limit.name] = replace(limit, price=price)
    for name in _holding_counts(model, best, target):
        limits["target", name] = replace(limits["target", name], binds=True)
    return list(limits.values()), float(residual)


def _holding_counts(model: Reliability, best: Trial, target: float | None) -> list[str]:
    """The parts that rule out a cheaper count, where nothing else could make up for it."""
    if target is None or not (model.problem.is_count.all() and best.is_feasible):
        return []
    beside = stencil(model, best.design, np.ones(len(best.design)))
    beta = model.beta(beside)
    fall_short = (beta[:-1] < target) & (model.total_cost(beside, beta) < best.cost)
    return [name for name, own in zip(model.parts, fall_short, strict=True) if own.any()]


def other_targets(model: Reliability, found: list[Trial], binding_target: float | None) -> list[OtherTarget]:
    """Round the target if it binds, and else above the weakest β."""
    base = float(found[0].beta[:-1].min()) if binding_target is None else binding_target
    starts, rows = [each.design for each in found if each.is_feasible], []
    for target in (base + step for step in _BETA_STEPS if step > 0 or binding_target is not None):
        model.stage = f"Pricing β = {target:.2f}"
        best = optima(Descent(model, target), starts)[0]
        if overstates(model, best):
            model.hurries = False
            best = optima(Descent(model, target), starts)[0]
        priced = OtherTarget(beta=target, cost=best.cost, values=model.problem.values(best.design))
        rows.append(priced if best.is_feasible else OtherTarget(beta=target))
    return rows


def overstates(model: Reliability, best: Trial) -> bool:
    """Whether FORM in a hurry has missed a nearer design point here, of a part that could matter."""
    if not model.hurries:
        return False
    beta = model.beta(best.design[:, None], thorough=True)[:, 0]
    return not ((beta > best.beta - BINDS_BETA) | (beta >= model.reach)).all()

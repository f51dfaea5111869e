"""The warnings that go with design points, for one problem or for each of a batch."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from relan_gui.methods.descent import FINE_STEP
from relan_gui.methods.search import Solution, step_of
from relan_gui.methods.second_order import breitung, hohenbichler
from relan_gui.model.limit_state import LimitState
from relan_gui.model.space import names_in
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import pf_of

VERIFY = "Verify it by sampling (the method auto)."
# FORM's Pf is called poor when it is out by this factor.
POOR = 1.25
NAN_CAUSES = "Look for the root or logarithm of a negative value, or a statistic whose formula leaves its range."


@dataclass(frozen=True, eq=False)
class Doubt:
    """`where` marks the problems it applies to, and `text` words it for one of them."""

    where: Array
    text: Callable[[int], str]


def texts(doubts: Iterator[Doubt]) -> list[str]:
    """The warnings of a single problem."""
    return [doubt.text(0) for doubt in doubts if doubt.where[0]]


def shape_doubts(limit_state: LimitState, solution: Solution, second_order: bool) -> Iterator[Doubt]:
    """Reasons to doubt the Pf that FORM or SORM gives."""
    best, others = solution.best, solution.others
    beta, found = best.beta, best.converged
    pf, name = pf_of(beta), "SORM" if second_order else "FORM"
    with np.errstate(all="ignore"):
        extra = np.bincount(others.row, pf_of(others.distance), len(best)) / pf if len(others) else 0 * pf
        ratio = hohenbichler(beta, best.curvatures) / pf
        spread = ratio * pf / breitung(beta, best.curvatures) if second_order else ratio
        stray, undefined = pf_of(solution.stray) / pf, pf_of(solution.undefined) / np.minimum(pf, 1 - pf)

    def rivals(row: int) -> str:
        betas = others.beta[others.row == row]
        listed = ", ".join(f"{value:.3f}" for value in betas[:4]) + (", …" if len(betas) > 4 else "")
        return (
            f"There {'is another design point' if len(betas) == 1 else f'are {len(betas)} other design points'} "
            f"(β = {listed}). {name} counts only the nearest; the rest could change Pf by about "
            f"{extra[row]:.0%}. {VERIFY}"
        )

    yield Doubt(found & (extra > 0.01), rivals)
    yield Doubt(
        found & np.isfinite(solution.displaced) & ~(extra > 0.01),
        lambda row: (
            f"The first start led to a design point at β = {solution.displaced[row]:.3f}, but a search found "
            f"this nearer one. The limit state has several failure regions. {VERIFY}"
        ),
    )
    yield Doubt(
        found & (stray > 0.05),
        lambda row: (
            f"G also changes sign at a distance of {solution.stray[row]:.2f} in another direction, where no "
            "design point could be found. It may jump there, as where a divisor passes zero. Pf may be too "
            f"low. {VERIFY}"
        ),
    )
    yield Doubt(
        found & (undefined > 0.05),
        lambda row: (
            f"G is not a number at a distance of {solution.undefined[row]:.1f} from the origin, near enough to "
            f"matter. {name} takes no account of that region. "
            f"{limit_state.first_error or NAN_CAUSES}"
        ),
    )
    yield Doubt(
        found & best.corner,
        lambda row: (
            f"The design point lies on or beside an edge of the limit state. β is its distance, but {name}'s "
            f"Pf may be far out. {VERIFY}"
        ),
    )
    smooth = found & ~best.corner & (pf > 0)
    curved = smooth & ~((spread < POOR) & (spread > 1 / POOR))

    def curvature(row: int) -> str:
        if second_order:
            return f"The limit state is so curved that SORM's formulas disagree. {VERIFY}"
        size = f": SORM gives about {ratio[row]:.2g} times as much" if np.isfinite(ratio[row]) else ""
        return f"The limit state is curved enough to make FORM's Pf poor{size}. {VERIFY}"

    yield Doubt(curved, curvature)
    yield Doubt(
        smooth & best.irregular & ~curved,
        lambda row: (
            f"Near the design point the limit state departs from the shape that {name} assumes, so Pf may be "
            f"poor. {VERIFY}"
        ),
    )
    yield Doubt(
        found & (best.step > max(step_of(limit_state, limit_state.project.analysis), FINE_STEP)),
        lambda row: (
            f"G is noisy, rounded or kinked, so its gradient was taken over {best.step[row]:g} standard "
            f"deviations and β is good to about {best.step[row] / 5:g} only. {VERIFY}"
        ),
    )
    yield Doubt(found & (pf == 0), lambda row: "Pf is too small for a floating-point number. Check the units.")


def data_doubts(limit_state: LimitState, u: Array) -> Iterator[Doubt]:
    """Where a design point rests on more than the data can tell. These hold for every method."""
    project = limit_state.project
    measured = [
        (v.name, v.data_range or (min(v.values), max(v.values)), v.values)
        for v in project.variables
        if v.data_range or v.values
    ]
    if not measured and not limit_state.responses:
        return
    values = {name: np.broadcast_to(value, u.shape[1]) for name, value in limit_state.space.values(u).items()}
    for name, (low, high), sample in measured:
        yield _beyond_sample(name, values[name], sample) if sample else _beyond_range(name, values[name], low, high)
    for surface in limit_state.responses:
        reasons = [surface.outside({n: values[n][row] for n in surface.inputs}) for row in range(u.shape[1])]
        yield _outside_table(surface.name, reasons, np.isfinite(u[0]))


def _beyond_range(name: str, x: Array, low: float, high: float) -> Doubt:
    margin = 0.25 * (high - low)
    return Doubt(
        (x < low - margin) | (x > high + margin),
        lambda row: (
            f"The design value of {name}, {x[row]:.4g}, lies far beyond the data it was fitted to ({low:.4g} "
            f"to {high:.4g}). The result rests on the tail of the chosen law: compare with another."
        ),
    )


def _beyond_sample(name: str, x: Array, sample: tuple[float, ...]) -> Doubt:
    ordered = np.sort(sample)
    edge = min(5, (len(ordered) - 1) // 2)
    return Doubt(
        (x < ordered[edge]) | (x > ordered[-1 - edge]),
        lambda row: (
            f"The design value of {name} lies among its few most extreme values, and an empirical law allows "
            "none beyond them. Pf may be far too low: fit a law to the data instead."
        ),
    )


def _outside_table(name: str, reasons: list[str | None], found: Array) -> Doubt:
    return Doubt(
        found & np.array([reason is not None for reason in reasons]),
        lambda row: (
            f"The design point lies outside the table behind {name}: {reasons[row]}. The response surface is "
            "extrapolating; add simulations there."
        ),
    )


def model_warnings(limit_state: LimitState, over_time: bool = False) -> list[str]:
    """Things in the model that are allowed but are more often a slip."""
    project, warnings = limit_state.project, []
    uses_time = "t" in used_names(limit_state) and "t" not in (*project.parameters, *project.variable_names)
    if uses_time and project.analysis.t is None and not project.time and not over_time:
        warnings.append("t is not declared, so it is taken as time, at the instant 0. Declare it, or set the instant.")
    for variable in project.variables:
        if variable.statistics.get("mean") == 0 and variable.statistics.get("cov"):
            warnings.append(f"{variable.name} has a mean of 0, so its c.o.v. gives it no spread. Give its std instead.")
    for surface in limit_state.responses:
        if surface.relative_error > 0.1:
            warnings.append(
                f"The response surface for {surface.name} has a cross-validated error of {surface.relative_error:.0%}. "
                "Add simulations, or a model uncertainty of that size."
            )
    return warnings


def used_names(limit_state: LimitState) -> set[str]:
    used = {name for formula in limit_state.formulas.values() for name in formula.inputs}
    used.update(limit_state.plugin.names if limit_state.plugin else ())
    used.update(limit_state.external.task.names if limit_state.external else ())
    used.update(name for surface in limit_state.responses for name in surface.inputs)
    return used.union(*map(names_in, limit_state.project.variables))


def model_notes(limit_state: LimitState, over_time: bool = False) -> list[str]:
    project, used, notes = limit_state.project, used_names(limit_state), []
    if unused := [name for name in project.variable_names if name not in used]:
        notes.append(f"The limit state does not use {', '.join(unused[:10])}{', …' if len(unused) > 10 else ''}.")
    if project.time and not over_time:
        notes.append(
            f"This is the single instant t = {project.instant:g}. The lifetime study gives Pf over the whole span."
        )
    if limit_state.plugin and limit_state.plugin.wrong_on_arrays:
        notes.append("The plugin gives other values on arrays than on single points, so it was run point by point.")
    notes += [
        f"{surface.name} is a response surface of degree "
        f"{surface.degree}{' in its logarithm' * surface.logarithmic} through "
        f"{len(surface.observed)} rows; its cross-validated error is {surface.error:.3g} "
        f"({surface.relative_error:.1%})."
        for surface in limit_state.responses
    ]
    return notes

"""A formula that goes through infinity and comes back, as a crack's depth does once the crack has run through."""

from dataclasses import replace

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.model.formula import Formula
from relan_gui.model.responses import with_responses
from relan_gui.model.space import Space
from relan_gui.probability.arrays import Values

_SAMPLES = 20_000
# It is named if so many samples lie beyond it, and they could be this share of Pf.
_FEWEST, _NOTICED = 3, 0.05


def pole_warnings(limit_state: LimitState, pf: float | None, t: float | None = None) -> list[str]:
    """Of the model as declared, at its own instant or at `t`."""
    project = limit_state.project
    if limit_state.external or limit_state.workbook or pf is None:
        return []
    project = project if t is None else replace(project, analysis=replace(project.analysis, t=t))
    for formula in filter(_may_have_one, limit_state.formulas.values()):
        space, count = Space(project), min(_SAMPLES, 100 * _SAMPLES // limit_state.dimension)
        with np.errstate(all="ignore"):
            values = with_responses(space.draw(np.random.default_rng(0), count), limit_state.responses)
            for start, base in _squared_divisors(formula, values):
                beyond = min(np.count_nonzero(base < 0), np.count_nonzero(base > 0))
                if beyond >= max(_FEWEST, _NOTICED * pf * count):
                    line = next(each for each in formula.lines if start < each.end)
                    return [
                        f"In '{' '.join(formula.text[line.start : line.end].split())[:70]}', a divisor passes through "
                        f"zero for {beyond / count:.2g} of the samples, and the value then comes back from infinity. "
                        "If that is a crack that has run through, Pf is wrong: guard the base with max(…, 1e-6)."
                    ]
    return []


def _may_have_one(formula: Formula) -> bool:
    """Whether a difference is raised to a power."""
    last: dict[int, str] = {}
    for step in formula.steps:
        if step.sign == "**" and last.get(step.sources[0]) in ("+", "-"):
            return True
        last[step.target] = step.sign
    return False


def _squared_divisors(formula: Formula, values: dict[str, Values]) -> list[tuple[int, Values]]:
    """The place and the base of each even power that divides, by its sign or by standing under the line."""
    found, squares = [], dict[int, tuple[int, Values]]()
    for at, step in enumerate(formula.steps):
        if step.sign == "/" and step.sources[1] in squares:
            found.append(squares[step.sources[1]])
        squares.pop(step.target, None)
        if step.sign == "**":
            base, power = (operand(values) for operand in formula.operands(at))
            if np.ndim(base) and not np.ndim(power) and power and power % 2 == 0:
                if power < 0:
                    found.append((step.start, base))
                else:
                    squares[step.target] = step.start, base
    return found

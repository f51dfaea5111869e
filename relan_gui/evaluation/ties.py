"""A discrete value can equal a capacity exactly, and G = 0 is safe. Rounding must not decide such a tie."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from relan_gui.model.formula import Formula
from relan_gui.model.operations import Operation
from relan_gui.model.project import Project
from relan_gui.model.space import names_in
from relan_gui.probability.arrays import Array, Values
from relan_gui.probability.discrete import DISCRETE

# Two numbers are the same if they differ by this share: room for thousands of roundings, and below any typed digit.
_ROUNDING = 1e-12


def discrete_names(project: Project) -> set[str]:
    """The discrete variables, and the constants that are formulas of them."""
    names: set[str] = set()
    for variable in project.variables:
        follows = names and variable.distribution == "constant" and names & names_in(variable)
        if follows or variable.distribution in DISCRETE:
            names.add(variable.name)
    return names


def _snapped(value: Values, to: Values) -> Values:
    return np.where(np.abs(value - to) < _ROUNDING * np.abs(to), to, value)


def _of_equals(operation: Operation, a: Values, b: Values) -> Values:
    return operation(_snapped(a, b), b)


def _of_opposites(operation: Operation, a: Values, b: Values) -> Values:
    return operation(_snapped(a, -b), b)


def _of_whole(operation: Operation, a: Values) -> Values:
    return operation(_snapped(a, np.round(a)))


# The operations whose sign or jump a last digit can decide.
_TOLERANT: dict[str, Operation] = {
    **dict.fromkeys(("-", "<", "<=", ">", ">=", "==", "!="), _of_equals),
    "+": _of_opposites,
}
_TOLERANT.update(dict.fromkeys(("floor", "ceil", "log", "ln", "log10", "log2"), _of_whole))


def keeping_ties(formula: Formula, discrete: Collection[str], variables: Collection[str]) -> Formula:
    """With what is equal but for rounding taken as equal. Steps of continuous variables alone stay as they are."""
    if not any(name in discrete for name in formula.inputs):
        return formula
    # For each slot that is random, whether a discrete variable has a part in it.
    can_tie = {slot: name in discrete for name, (slot, _) in formula.inputs.items() if name in variables}
    steps = []
    for step in formula.steps:
        random = [can_tie[slot] for slot in step.sources if slot in can_tie]
        can_tie.pop(step.target, None)
        if random:
            can_tie[step.target] = any(random)
        tolerant = _TOLERANT.get(step.sign) if can_tie.get(step.target, True) else None
        steps.append(step._replace(function=partial(tolerant, step.function)) if tolerant else step)
    return replace(formula, steps=tuple(steps))


def with_ties_at_zero(
    modes: dict[str, Array],
    given: Mapping[str, Values],
    discrete: Collection[str],
    ask: Callable[[Mapping[str, Values], int], Mapping[str, Array]],
    is_costly: bool,
) -> dict[str, Array]:
    """For a plugin, whose steps cannot be seen: a tie is where G passes smoothly through 0 as a last digit changes."""
    nudged = [name for name in given if name in discrete]
    if not (nudged and modes):
        return modes
    # A large argument, such as a modulus, makes many failures look small, and each suspect costs calls.
    size = reduce(np.fmax, (np.abs(given[name]) for name in (nudged if is_costly else given)), 1.0)
    rows = np.flatnonzero(reduce(np.logical_or, ((g < 0) & (g > -_ROUNDING * size) for g in modes.values())))
    if not len(rows):
        return modes
    modes = {mode: g.copy() for mode, g in modes.items()}
    suspects = {name: value[rows] if np.ndim(value) else value for name, value in given.items()}
    for name in nudged:
        up, down = (ask(suspects | {name: suspects[name] * (1 + side * _ROUNDING)}, len(rows)) for side in (1, -1))
        for mode in modes.keys() & up.keys() & down.keys():
            rise, fall = up[mode] - modes[mode][rows], modes[mode][rows] - down[mode]
            is_smooth = np.abs(rise - fall) < np.abs(rise + fall) / 2
            modes[mode][rows[is_smooth & ((up[mode] < 0) != (down[mode] < 0))]] = 0.0
    return modes

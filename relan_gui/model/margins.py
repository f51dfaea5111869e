"""A condition as margins: numbers that say by how much it holds, so that a search can follow them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from relan_gui.errors import InputError
from relan_gui.model.formula import Formula, Step
from relan_gui.probability.arrays import Values

Number = Callable[[Mapping[str, Values]], Values]


@dataclass(frozen=True, eq=False)
class Margin:
    """`formula` is 0 or more where the condition holds; for an `equality`, just 0."""

    formula: Number
    equality: bool = False


def margins(formula: Formula) -> tuple[Margin, ...]:
    """One for each part that `and` joins. Raises InputError if the formula is no condition."""
    return tuple(_parts(formula))


def _last_step(formula: Formula) -> tuple[Step, list[Formula]]:
    """The step that gives the result, and a formula for each of its operands."""
    for at, step in reversed(list(enumerate(formula.steps))):
        if step.target == formula.result:
            return step, formula.operands(at)
    return Step(np.positive, (), formula.result), []


def _parts(formula: Formula) -> Iterator[Margin]:
    step, operands = _last_step(formula)
    if step.sign == "and":
        for operand in operands:
            yield from _parts(operand)
    elif step.sign == "==":
        yield Margin(lambda values: operands[0](values) - operands[1](values), equality=True)
    else:
        yield Margin(_margin(formula))


def _strict(margin: Values) -> Values:
    return np.nextafter(margin, -np.inf)


_COMPARED: dict[str, Callable[[Values, Values], Values]] = {
    ">=": np.subtract,
    ">": lambda a, b: _strict(a - b),
    "<=": lambda a, b: b - a,
    "<": lambda a, b: _strict(b - a),
    "==": lambda a, b: -np.abs(a - b),
    "!=": lambda a, b: _strict(np.abs(a - b)),
}
_JOINED: dict[str, Callable[..., Values]] = {"and": np.minimum, "or": np.maximum, "not": lambda a: _strict(-a)}


def _margin(formula: Formula) -> Number:
    step, operands = _last_step(formula)
    if step.sign in _COMPARED:
        return lambda values: _COMPARED[step.sign](*(operand(values) for operand in operands))
    if step.sign in _JOINED:
        parts = [_margin(operand) for operand in operands]
        return lambda values: _JOINED[step.sign](*(part(values) for part in parts))
    raise InputError("must be a condition, with one of <, <=, >, >= and ==.")

"""The parameters that count something, such as bolts or wires, so that a study gives them whole values."""

import re

from relan_gui.model.conversions import unit_of
from relan_gui.model.formula import parse_formula
from relan_gui.model.project import Project

_ROUNDED = re.compile(r"\b(?:floor|ceil|round)\s*\(\s*(\w+)\s*\)")


def is_count(project: Project, name: str) -> bool:
    """Whether it gives a binomial variable's trials, or the model uses it only as in floor(n)."""
    if name.endswith(".trials"):
        return True
    if name not in project.parameters or unit_of(project, name):
        return False
    trials = (variable.statistics.get("trials") for variable in project.variables)
    if any(_keeps_whole(project, text, name) for text in trials if isinstance(text, str)):
        return True
    gfun = project.limit_state
    if gfun.plugin or gfun.external or gfun.workbook or any(name in r.inputs for r in project.responses.values()):
        return False
    statistics = (statistic for variable in project.variables for statistic in variable.statistics.values())
    texts = [text for text in (gfun.formula, *gfun.modes.values(), *statistics) if isinstance(text, str)]
    using = [text for text in texts if name in parse_formula(text).inputs]
    return bool(using) and not any(name in parse_formula(_ROUNDED.sub("(0)", text)).inputs for text in using)


def _keeps_whole(project: Project, text: str, name: str) -> bool:
    """Such as N or 2*N - 1, but not 100*share."""
    formula = parse_formula(text)
    numbers = (*formula.numbers, *(project.parameters.get(each, 0) for each in formula.inputs))
    is_plain = all(step.sign in ("+", "-", "*") for step in formula.steps)
    return name in formula.inputs and is_plain and all(float(number).is_integer() for number in numbers)

"""What a variable's process may say, and its times as numbers in the project's unit of time."""

import math

from relan_gui.errors import InputError
from relan_gui.model.conversions import Conversions, is_divided_by_a_name
from relan_gui.model.formula import parse_formula
from relan_gui.model.project import Process, Project
from relan_gui.model.space import evaluate
from relan_gui.model.units.spelling import factor_between, split_quantity
from relan_gui.tables.numbers import parse_number

_KEY_SETS = ({"length"}, {"correlation", "length"}, {"period"}, {"rate"}, {"rate", "duration"})


def check_process(process: Process) -> None:
    given = {key: value for key, value in vars(process).items() if value is not None}
    if set(given) not in _KEY_SETS:
        cause = "give either correlation and length, or period, or rate (with duration if the events end)."
        raise InputError(cause, ("process",))
    for key, value in given.items():
        if isinstance(value, float | int) and not 0 < value < math.inf:
            raise InputError(f"must be positive, but is {value:g}.", ("process", key))


def process_number(project: Project, process: Process, key: str) -> float:
    """The `length`, `period`, `duration` or `rate`, from a number, a formula or a text such as "3 h" or "2/year"."""
    given, unit = getattr(process, key), project.time.unit if project.time else ""
    wanted = f"1/({unit})" if key == "rate" and unit else unit
    quantity = split_quantity(given) if isinstance(given, str) else None
    if not quantity or is_divided_by_a_name(project, quantity[1]):
        _check_steady(project, given, key)
        value = float(evaluate(Conversions(project).statistic(given, wanted), project.parameters))
    elif not unit:
        raise InputError(f"'{given}' has a unit, but time has none. Give the time span a unit, such as years.")
    else:
        own = f"1{quantity[1]}" if quantity[1].startswith("/") else quantity[1]
        value = parse_number(quantity[0]) * factor_between(own, wanted, f"the {key}")
    if not 0 < value < math.inf:
        raise InputError(f"its {key} must be positive, but is {value:g}.")
    return value


def _check_steady(project: Project, given: float | str, key: str) -> None:
    for name in parse_formula(given).inputs if isinstance(given, str) else ():
        if name in project.variable_names:
            raise InputError(f"its {key} cannot depend on the variable {name}. Give a number, or use parameters.")
        if name == "t" and name not in project.parameters:
            raise InputError(f"its {key} cannot depend on time. Give one value for the whole span.")


def instant_notes(project: Project) -> list[str]:
    """What an analysis of one instant makes of the variables that come as events."""
    names = [each.name for each in project.variables if each.process and each.process.duration is not None]
    if not names:
        return []
    taken = "is taken during one of its events" if len(names) == 1 else "are taken during an event of each, all at once"
    return [
        f"{', '.join(names)} {taken}, so this Pf is conditional on that. The lifetime study counts how often it "
        "happens."
    ]

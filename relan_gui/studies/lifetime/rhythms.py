"""How each variable changes with time."""

import math
from dataclasses import dataclass, replace

from relan_gui.errors import InputError, suggestion
from relan_gui.model.processes import process_number
from relan_gui.model.project import Process, Project
from relan_gui.model.space import Space, names_in
from relan_gui.probability.processes import CORRELATIONS


@dataclass(frozen=True)
class Rhythm:
    """`kind` is "pulses", "events", "renewals" or the name of a correlation function.

    `duration` is the period, the length of an event, the mean time between renewals or the correlation length.
    """

    kind: str
    duration: float
    # Of a Poisson process: its rate, and the first of the variables that share its events.
    rate: float = 0.0
    source: str = ""

    def activity(self) -> float:
        """The share of the time for which the variable has a value."""
        return -math.expm1(-self.rate * self.duration) if self.kind == "events" else 1.0


def axes_of(project: Project, space: Space) -> tuple[str, ...]:
    """The random variables, and the constants that come as events, since those are zero between them."""
    events = [each.name for each in project.variables if each.process and each.process.duration is not None]
    constants = [name for name in events if name not in space.names]
    for variable in project.variables:
        for name in names_in(variable).intersection(constants):
            cause = f"its statistics cannot follow {name}, a constant that comes as events. Use {name} in G instead."
            raise InputError(cause, ("variables", variable.name))
    return (*space.names, *constants)


def rhythms_of(project: Project, names: tuple[str, ...]) -> dict[str, Rhythm]:
    """Correlated Poisson processes share their events. Others have their own, even at the same rate."""
    rhythms = {}
    for variable in project.variables:
        if variable.process and variable.name in names:
            try:
                rhythms[variable.name] = _rhythm(project, variable.process, variable.name)
            except InputError as error:
                raise error.under("variables", variable.name, "process") from None
    for entry in project.correlation:
        if entry.rho == 0 or not set(entry.between) <= set(names):
            continue
        first, second = (rhythms.get(name) for name in entry.between)
        if first and second and first == replace(second, source=first.source):
            rhythms = {name: first if each == second else each for name, each in rhythms.items()}
        elif first != second:
            cause = (
                "two variables can be correlated at every instant only if they are the same kind of process, "
                "with the same length or period, or the same rate and duration."
            )
            raise InputError(cause, ("correlation", " & ".join(entry.between)))
    return rhythms


def _rhythm(project: Project, process: Process, name: str) -> Rhythm:
    if process.rate is not None:
        rate = process_number(project, process, "rate")
        if process.duration is None:
            return Rhythm("renewals", 1 / rate, rate, name)
        return Rhythm("events", process_number(project, process, "duration"), rate, name)
    if process.period is not None:
        return Rhythm("pulses", process_number(project, process, "period"))
    kind = (process.correlation or "gaussian").strip().casefold()
    if kind not in CORRELATIONS:
        cause = f"'{kind}' is not a known correlation function.{suggestion(kind, CORRELATIONS)}"
        raise InputError(cause, ("correlation",))
    return Rhythm(kind, process_number(project, process, "length"))

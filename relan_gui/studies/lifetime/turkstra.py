"""Turkstra's rule for pulse processes: each load in turn takes its extreme over the span."""

import math
from collections.abc import Mapping
from dataclasses import replace

from relan_gui.errors import InputError
from relan_gui.methods.analysis import analyse
from relan_gui.methods.results import Result
from relan_gui.model.options import Analysis
from relan_gui.model.project import Variable
from relan_gui.progress import Progress, part_of
from relan_gui.studies.lifetime.timeline import Timeline


def _extreme(variable: Variable, count: float, load: bool) -> Variable:
    if count <= 1:
        return variable
    key, opposite = ("max_of", "min_of") if load else ("min_of", "max_of")
    if opposite in variable.statistics:
        raise InputError(
            f"Turkstra's rule cannot take the {key[:3]}imum of this. Use the method paths.",
            ("variables", variable.name, opposite),
        )
    own = variable.statistics.get(key, 1)
    return replace(
        variable, statistics={**variable.statistics, key: f"({own})*{count!r}" if isinstance(own, str) else own * count}
    )


def combinations(
    timeline: Timeline, instant: float, alpha: Mapping[str, float], progress: Progress, options: Analysis
) -> dict[str, Result]:
    """A companion takes its extreme over one pulse of the leading load. `alpha` tells which extreme is unfavourable."""
    project, rhythms = timeline.project, timeline.rhythms
    if not rhythms:
        raise InputError("Turkstra's rule needs a pulse process: give a variable a period.", ("variables",))
    for name, rhythm in rhythms.items():
        if rhythm.kind != "pulses":
            raise InputError(
                "Turkstra's rule is for pulse processes of a fixed period. Use the method paths."
                if timeline.sources
                else "Turkstra's rule is for pulse processes. Use the method upcrossing or paths.",
                ("variables", name, "process"),
            )
    for entry in project.correlation:
        if entry.between[0] in rhythms and entry.rho != 0:
            raise InputError(
                "Turkstra's rule is for independent loads. Use the method paths.",
                ("correlation", " & ".join(entry.between)),
            )
    results = {}
    for done, (leader, leading) in enumerate(rhythms.items()):
        variables = []
        for variable in project.variables:
            if own := rhythms.get(variable.name):
                window = timeline.span if variable.name == leader else min(leading.duration, timeline.span)
                load = alpha[variable.name] > 0 if alpha.get(variable.name) else variable.role != "resistance"
                variable = _extreme(variable, math.ceil(window / own.duration - 1e-6), load)
            variables.append(variable)
        combined = replace(project, variables=tuple(variables), analysis=replace(options, t=instant))
        results[leader] = analyse(
            combined, part_of(progress, done, len(rhythms), f"{leader} leading"), keep_samples=False
        )
    return results

"""The rules of load combination, to set beside the true combination."""

import math
from dataclasses import replace
from itertools import permutations

import numpy as np

from relan_gui.codes.combination import psi0
from relan_gui.errors import RelanError
from relan_gui.evaluation.limit_state import is_cheap
from relan_gui.methods.results import Result
from relan_gui.probability import special
from relan_gui.probability.normal import density
from relan_gui.studies.lifetime.timeline import Timeline
from relan_gui.studies.lifetime.turkstra import combinations

# Nodes for the moments of a load's maximum.
_NODES = np.linspace(-6, 6, 61)


def turkstra_beside(timeline: Timeline, alpha: dict[str, float]) -> dict[str, Result]:
    """Sampled, so that the difference is the rule's and not FORM's. Empty where it does not apply or is costly."""
    if len(timeline.rhythms) < 2 or timeline.uses_t or not is_cheap(timeline.project):
        return {}
    options = replace(timeline.project.analysis, method="auto")
    try:
        found = combinations(timeline, timeline.start, alpha, timeline.limit_state.progress, options)
    except RelanError:
        return {}
    return {} if any(each.failure for each in found.values()) else found


def combination_factors(timeline: Timeline, alpha: dict[str, float], beta: float) -> dict[str, dict[str, float]]:
    """EN 1990's ψ0 at this β, by leading and then accompanying load, whose maximum over the span is taken as Gumbel."""
    loads = {name: min(each.duration, timeline.span) for name, each in timeline.rhythms.items() if alpha[name] > 0}
    factors: dict[str, dict[str, float]] = {}
    for leader, companion in permutations(loads, 2):
        cov = _cov_of_maximum(timeline, companion, math.ceil(timeline.span / loads[companion] - 1e-6))
        try:
            value = psi0("gumbel", beta, cov, timeline.span / max(loads[leader], loads[companion])).general
        except RelanError:
            continue
        if value is not None:
            factors.setdefault(leader, {})[companion] = value
    return factors


def _cov_of_maximum(timeline: Timeline, name: str, pulses: int) -> float:
    u = np.zeros((len(timeline.names), len(_NODES)))
    u[timeline.names.index(name)] = special.ndtri_exp(special.log_ndtr(_NODES) / pulses)
    values, weights = timeline.at(timeline.even_times(1)).space.values(u)[name], density(_NODES)
    mean = np.average(values, weights=weights)
    return float(np.sqrt(np.average((values - mean) ** 2, weights=weights)) / mean) if mean > 0 else math.nan

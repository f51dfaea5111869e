"""All of a project's observations, as one change of its standard normal space."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import ndtri_exp

from relan_gui.errors import InputError
from relan_gui.evaluation.observed.levels import Levels
from relan_gui.evaluation.observed.line import Line, only_direction
from relan_gui.evaluation.observed.surface import Surface
from relan_gui.model.observations import Finding, findings, observed_part, with_correlated
from relan_gui.model.project import Project
from relan_gui.model.space import Space
from relan_gui.probability.arrays import Array

# The variable that accepts a point with a chance in proportion to its weight, and the mode that says so. No user's
# name starts with a space.
ACCEPTANCE, ACCEPTED = " acceptance", " accepted"
# The largest weight is looked for at so many points, out to this distance along a typical axis.
_PROBES, _PROBED_SPREAD = 20_000, 3.0
# Room above the largest weight found. A weight is left out where the law is this much less than its peak.
_HEADROOM, _REMOTE = math.log(1.25), 25.0
_CONSTANT_WEIGHT = 1e-4
# Margins in standard deviations: where a condition is not a number, and the least that still has a sign.
_FAR, _TINY = 37.0, 1e-300


def update_of(project: Project) -> "Update":
    return _update(observed_part(project))


@lru_cache(maxsize=32)
def _update(part: Project) -> "Update":
    return Update(part)


def space_of(project: Project) -> Space:
    """The space that a result's design point lies in."""
    return Space(project).updated(update_of(project)) if project.observations else Space(project)


def impossible(labels: Sequence[str]) -> InputError:
    what = f"{listed(labels)} {'cannot all be true' if len(labels) > 1 else 'cannot be true'} in this model"
    return InputError(f"{what}. Check the value, its unit, and the variables' laws and bounds.", ("observations",))


def listed(labels: Iterable[str]) -> str:
    *others, last = (f"'{label}'" for label in labels)
    return f"{', '.join(others)} and {last}" if others else last


class Update:
    """`names` are the axes that it changes. `modes` each fail where what they stand for was observed."""

    def __init__(self, part: Project) -> None:
        self.part = part
        self.groups = [Levels(part, group) for group in _groups(part, findings(part))]
        self.lines: dict[Levels, Line] = {}
        self.surfaces: dict[Levels, Surface] = {}
        self._conditions: dict[Levels, list[str]] = {}
        for group in self.groups:
            self._add(group)
        self.names = tuple(name for group in self.groups for name in group.names)
        self.modes = tuple(mode for modes in self._conditions.values() for mode in modes)
        weights = [_weight_range(surface) for surface in self.surfaces.values()]
        self._ceiling = sum(high for _, high in weights) + _HEADROOM
        if any(high - low > _CONSTANT_WEIGHT for low, high in weights):
            self.names, self.modes = (*self.names, ACCEPTANCE), (*self.modes, ACCEPTED)

    def _add(self, group: Levels) -> None:
        if not group.names:
            raise InputError(f"{listed(group.labels)} uses no random variable, so it tells nothing.", ("observations",))
        pooled = Levels(self.part, _pooled(group.findings))
        if (direction := only_direction(pooled)) is not None:
            line = self.lines[group] = Line(group, direction)
            if math.isinf(line.misfit) or not line.share:
                raise impossible(self._culprits(group))
            return
        if group.is_measured.any():
            surface = self.surfaces[group] = Surface(pooled)
            if math.isinf(surface.misfit):
                raise impossible(self._culprits(group))
        if count := int((~group.is_measured).sum()):
            self._conditions[group] = [f" seen {len(self._conditions)}.{number}" for number in range(count)]

    def _culprits(self, group: Levels) -> Sequence[str]:
        """Raises for the first that is impossible alone, if one is."""
        for each in self.part.observations if len(group.labels) > 1 else ():
            if each.name in group.labels:
                Update(replace(self.part, observations=(each,)))
        return group.labels

    def __call__(self, u: Array) -> tuple[Array, dict[str, Array]]:
        """For points over `names`: the same before the observations, and the margin of each of `modes`."""
        flat = u.reshape(len(u), -1)
        # Along a path in time these variables stay as they are.
        fresh = np.r_[True, (flat[:, 1:] != flat[:, :-1]).any(axis=0)][: flat.shape[1]]
        before, margins = self._at(flat[:, fresh].astype(float))
        back = (np.cumsum(fresh) - 1).reshape(u.shape[1:])
        return before[:, back], {mode: margin[back] for mode, margin in margins.items()}

    def _at(self, flat: Array) -> tuple[Array, dict[str, Array]]:
        margins, log_weights, first = dict[str, Array](), np.zeros(flat.shape[1]), 0
        for group in self.groups:
            rows, first = slice(first, first + len(group.names)), first + len(group.names)
            if group in self.lines:
                flat[rows] = self.lines[group](flat[rows])
            elif group in self.surfaces:
                flat[rows], own = self.surfaces[group](flat[rows])
                log_weights += own
            if group in self._conditions:
                margins |= zip(self._conditions[group], _condition_margins(group, flat[rows]), strict=True)
        if ACCEPTED in self.modes:
            chance = np.clip(log_weights - self._ceiling, -1e12, -1e-12)
            margins[ACCEPTED] = flat[-1] - ndtri_exp(chance)
        return flat, margins


def _condition_margins(group: Levels, u: Array) -> Array:
    levels = group(u)[~group.is_measured]
    margins = np.nan_to_num(-levels / group.spreads[~group.is_measured, None], nan=_FAR)
    return np.where(levels >= 0, np.minimum(margins, -_TINY), np.abs(margins))


def _weight_range(surface: Surface) -> tuple[float, float]:
    """The logarithms of the least and the largest weight, wherever the updated law is not negligible."""
    v = np.random.default_rng(2).standard_normal((surface.size, _PROBES)) * np.linspace(0, _PROBED_SPREAD, _PROBES)
    if not surface.followed:
        v += surface.likeliest[:, None]
    log_weights = surface(v)[1]
    squares = np.einsum("ij,ij->j", v, v)
    # In many variables a typical point is far from the peak.
    reach = 2 * (_REMOTE + surface.size)
    matters = squares - 2 * log_weights < (squares - 2 * log_weights).min() + reach
    high = log_weights[matters].max()
    return (log_weights[squares < reach].min(), high) if surface.followed else (-np.inf, min(high + 1, 0))


def _groups(part: Project, found: Sequence[Finding]) -> list[list[Finding]]:
    """Findings that share no random variable are independent."""
    constant = {each.name for each in part.variables if each.distribution == "constant"}
    groups: list[tuple[set[str], list[Finding]]] = []
    for finding in found:
        names = with_correlated(part, set(finding.names)).intersection(part.variable_names) - constant
        joined = [group for group in groups if group[0] & names]
        members = [each for _, own in joined for each in own]
        groups = [group for group in groups if not group[0] & names]
        groups.append((names.union(*(own for own, _ in joined)), [*members, finding]))
    return [members for _, members in groups]


def _pooled(found: Sequence[Finding]) -> list[Finding]:
    """Repeated measurements of one quantity as one: their mean, weighted by precision."""
    repeats = defaultdict[object, list[Finding]](list)
    for each in found:
        repeats[(each.text, each.t) if each.error else each].append(each)
    return [same[0] if len(same) == 1 else _mean(same) for same in repeats.values()]


def _mean(same: Sequence[Finding]) -> Finding:
    first, precisions = same[0], np.array([each.error for each in same]) ** -2.0
    mean = float(np.average([each.value for each in same], weights=precisions))
    shift, error = first.value - mean, float(precisions.sum() ** -0.5)
    return replace(first, level=lambda values: first.level(values) + shift, error=error, value=mean)

"""Observations over the standard normal space of the variables that they concern, as it was before them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from relan_gui.model.conversions import Conversions
from relan_gui.model.observations import Finding, with_correlated
from relan_gui.model.project import Project
from relan_gui.model.responses import fit_response, with_responses
from relan_gui.model.space import Space, names_in
from relan_gui.probability.arrays import Array, Values

_TYPICAL_POINTS = 4000


class Levels:
    """Of findings that share variables. Points are (variables, points), over `names`."""

    def __init__(self, project: Project, findings: Sequence[Finding]) -> None:
        used = with_correlated(project, {name for each in findings for name in each.names})
        own = replace(
            project,
            variables=tuple(each for each in project.variables if each.name in used),
            correlation=tuple(each for each in project.correlation if each.between[0] in used),
        )
        at = {each.t: replace(own, analysis=replace(own.analysis, t=each.t)) for each in findings}
        random = {name for each in at.values() for name in Space(each).names}
        self.names = tuple(name for name in own.variable_names if name in random)
        self.findings, self.labels = findings, tuple(dict.fromkeys(each.label for each in findings))
        self._spaces = {t: Space(each, names=self.names) for t, each in at.items()}
        self._laws_change = any("t" in names_in(each) for each in own.variables)
        conversions = Conversions(project)
        self._responses = [fit_response(name, conversions.response(name)) for name in project.responses if name in used]
        self.is_measured = np.array([each.error is not None for each in findings])
        self.errors = np.array([each.error for each in findings if each.error is not None])

    def __call__(self, u: Array) -> Array:
        """Each finding's level, (findings, points)."""
        levels, instant = np.empty((len(self.findings), u.shape[1])), None
        values: dict[str, Values] = {}
        with np.errstate(all="ignore"):
            for row, finding in enumerate(self.findings):
                if finding.t != instant:
                    space, instant = self._spaces[finding.t], finding.t
                    values = space.values(u) if self._laws_change or not values else values | space.fixed
                    values = with_responses(values, self._responses)
                levels[row] = finding.level(values)
        return levels

    @cached_property
    def spreads(self) -> Array:
        """Each level's scatter: half the range of its central 68 %, which a heavy tail does not inflate."""
        levels = self(np.random.default_rng(0).standard_normal((len(self.names), _TYPICAL_POINTS)))
        spreads = []
        for row in levels:
            known = row[np.isfinite(row)]
            central = np.ptp(np.quantile(known, [0.16, 0.84])) / 2 if len(known) else 0
            spreads.append(central or (len(known) and (np.ptp(known) or abs(known[0]))) or 1.0)
        return np.array(spreads)
